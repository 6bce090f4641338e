"""The intervals of a span: their histogram and Poincaré plot, and for a heart its variability and spectrum."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from wsfapp.core.rhythm.episodes import HEART_KINDS
from wsfapp.core.rhythm.variability import VARIABILITY_NAMES
from wsfapp.core.rhythm.variability_spectrum import HF_HZ, LF_HZ
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.plot import Drag
from wsfapp.gui.figure.parts import Area, Bands, Column, Layer, Line, Panel, Table, on_both, padded
from wsfapp.gui.trends.choices import Choices
from wsfapp.gui.trends.lanes import SPAN_COLOURS
from wsfapp.gui.trends.pane import FigurePane
from wsfapp.gui.trends.points import Points, PointsPane, dots_by_label, no_points, usual_range
from wsfapp.gui.trends.series import Plottable, with_unit
from wsfapp.gui.trends.spans import table_header, table_row
from wsfapp.gui.trends.tab import Tab, copy_button, scrolling
from wsfapp.report.axes import Axis
from wsfapp.report.palette import label_colour

_HIGHEST_HZ = 0.5
_BARS = 48
_LEAST_SHARE = 0.15  # of the interval, on an axis: a steady rhythm should look steady
_NO_INTERVALS = "No interval can be measured here"


class VariabilityTab(Tab):
    def __init__(self, choices: Choices) -> None:
        super().__init__(choices)
        self.table = FigurePane(choices, self._table, choices.spans_changed)
        self.spectrum = FigurePane(choices, self._spectrum, choices.spans_changed)
        self.poincare = PointsPane(choices, self._poincare, choices.spans_changed)
        self.histogram = Histogram(choices)
        self._holder, self.controls = scrolling(self.table), [copy_button(self.table)]
        self.add(11, self.table, self._holder)
        self.add(10, self.spectrum)
        self.add(13, self.poincare)
        self.add(8, self.histogram)

    def title(self, plottable: Plottable) -> str:
        return "Variability" if plottable.settings.kind in HEART_KINDS else "Intervals"

    def refresh(self, plottable: Plottable) -> None:
        of_heart = plottable.settings.kind in HEART_KINDS
        for widget in (self._holder, self.spectrum, *self.controls):
            widget.setVisible(of_heart)
        self.line.setStretchFactor(self.histogram, 8 if of_heart else 24)

    def _table(self, plottable: Plottable) -> Column:
        if plottable.settings.kind not in HEART_KINDS:
            return ()
        spans = {name: plottable.normal_intervals(span_s) for name, span_s in self.choices.spans.items()}
        rows = [
            table_header("", self.choices),
            table_row("NN intervals", [len(each.nn_ms) for each in spans.values()], 100),
        ]
        for key, (name, unit) in VARIABILITY_NAMES.items():
            values = [getattr(each.variability, key) for each in spans.values()]
            if any(value is not None for value in values):
                rows.append(table_row(with_unit(name, unit), values, 1))
        reasons: dict[str, dict[str, None]] = {}
        for normal in spans.values():
            for key, reason in normal.variability.why_empty().items():
                reasons.setdefault(reason, {})[VARIABILITY_NAMES[key][0]] = None
        notes = (
            f"{'Empty' if len(names) == len(VARIABILITY_NAMES) else ', '.join(names)}: {reason}."
            for reason, names in reasons.items()
        )
        return Table(tuple(rows), tuple(notes))

    def _spectrum(self, plottable: Plottable) -> Column:
        """Scaled to the two bands: the slower swings are often far larger, and are cut off at the top."""
        if plottable.settings.kind not in HEART_KINDS:
            return ()
        title, scale, highest = "Spectrum (s²/Hz)", plottable.settings.time_scale or 1.0, 0.0
        bands = [
            Bands(scale * np.array([hz]), "faint", share, name)
            for name, hz, share in (("LF", LF_HZ, 0.14), ("HF", HF_HZ, 0.07))
        ]
        lines, spans = [], self.choices.spans
        for name, span_s in spans.items():
            if (spectrum := plottable.normal_intervals(span_s).spectrum) is not None:
                shown = spectrum.frequency_hz <= _HIGHEST_HZ
                frequency_hz, density = spectrum.frequency_hz[shown], spectrum.density_ms2_per_hz[shown] / 1e6 / scale
                highest = max(highest, density[frequency_hz >= LF_HZ[0]].max())
                lines.append(Line(scale * frequency_hz, density, SPAN_COLOURS[name], "bold", name * (len(spans) > 1)))
        if not lines:
            return (Panel.empty(title, "Too little unbroken normal rhythm"),)
        across = Axis(0, scale * _HIGHEST_HZ, "Frequency (Hz)")
        return (Panel(title, across, Axis(0, max(1.2 * highest, 1e-5 / scale**3)), (*bands, *lines)),)

    def _poincare(self, plottable: Plottable) -> Points:
        title, interval_ms = _titled("Poincaré", self.choices), _intervals_ms(self.choices, plottable)
        next_ms = np.append(interval_ms[1:], np.nan)
        if not np.isfinite(interval_ms + next_ms).any():
            return no_points(plottable, title, _NO_INTERVALS)
        extent = _extent(interval_ms)
        layers: tuple[Layer, ...] = (
            Line(np.array(extent), np.array(extent), "rule"),
            *dots_by_label(self.document, interval_ms, next_ms, slice(None)),
        )
        return Points(
            Panel(title, Axis(*extent, "Interval (ms)"), Axis(*extent, "The next (ms)"), layers, square=True),
            interval_ms,
            next_ms,
        )


class Histogram(FigurePane):
    """A click or a drag selects the cycles that end those intervals. Heights go by the root, so that rare ones show."""

    def __init__(self, choices: Choices) -> None:
        super().__init__(choices, self._bars, choices.spans_changed)
        self._bins, self._edges_ms = np.empty(0, np.intp), np.empty(0)
        """The bar of each cycle, or −1 if it has none; and where the bars meet."""
        self._dragging: tuple[float, float] | None = None
        self.setCursor(Qt.CursorShape.CrossCursor)

    def draw_over(self, painter: QPainter) -> None:
        if self._dragging:
            (left, right), box = self._dragging, self.boxes[0]
            painter.fillRect(
                QRectF(left, box.top(), right - left, box.height()), theme.faded(theme.current().accent, 0.15)
            )

    def clicked(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> None:
        self._select(point.x(), point.x())

    def dragged(self, drag: Drag) -> None:
        left, right = sorted((drag.start.x(), drag.now.x()))
        self._dragging = None if drag.finished else (left, right)
        if drag.finished:
            self._select(left, right)
        self.update()

    def _select(self, left: float, right: float) -> None:
        first, last = (
            self._edges_ms.searchsorted([self.panels[0].x.value_across(self.boxes[0], x) for x in (left, right)]) - 1
        )
        if len(rows := np.flatnonzero((self._bins >= max(first, 0)) & (self._bins <= last))):
            self.document.go_to(self.document.scattered(rows))

    def _bars(self, plottable: Plottable) -> Column:
        title, interval_ms = _titled("Histogram", self.choices), _intervals_ms(self.choices, plottable)
        known, self._bins = np.isfinite(interval_ms), np.full(len(interval_ms), -1)
        if not known.any():
            return (Panel.empty(title, _NO_INTERVALS),)
        low, high = _extent(interval_ms)
        sample_ms = 1000 / self.document.loaded_review.analysis.sampling_rate_hz
        samples = interval_ms[known] / sample_ms
        width = (high - low) / _BARS
        if np.mean(abs(samples - samples.round()) < 0.01) > 0.9:  # bars of unequal numbers of samples would make a comb
            low, width = (low // sample_ms - 0.5) * sample_ms, sample_ms * np.ceil(width / sample_ms)
        self._edges_ms = edges_ms = np.arange(low, high + width, width)
        self._bins[known] = np.clip((interval_ms[known] - low) // width, 0, len(edges_ms) - 2)
        counts, x, layers = np.zeros(len(edges_ms) - 1), edges_ms.repeat(2)[1:-1], list[Layer]()
        for code, rows in [*self.document.flagged_rows.items(), ("N", np.flatnonzero(~plottable.cycles.flagged))]:
            counts = counts + np.bincount(self._bins[rows] + 1, minlength=len(edges_ms))[1:]
            layers.insert(0, Area(x, np.zeros(len(x)), np.sqrt(counts).repeat(2), on_both(label_colour, code), 1))
        up = Axis(0, 1.05 * np.sqrt(counts.max()), "Root of the count", numbered=False)
        return (Panel(title, Axis(edges_ms[0], edges_ms[-1], "Interval (ms)"), up, tuple(layers)),)


def _titled(title: str, choices: Choices) -> str:
    return f"{title} of {list(choices.spans)[-1]}" if choices.kept_s else title


def _intervals_ms(choices: Choices, plottable: Plottable) -> np.ndarray:
    """For each cycle; NaN outside the span last selected."""
    rows, interval_ms = plottable.rows_in(choices.span_s or choices.kept_s), np.full(len(plottable.cycles), np.nan)
    interval_ms[rows] = 1000 * plottable.interval_s[rows]
    return interval_ms


def _extent(interval_ms: np.ndarray) -> tuple[float, float]:
    usual = usual_range(interval_ms, 0.05)
    return padded(usual, least=_LEAST_SHARE * float(usual.mean()))
