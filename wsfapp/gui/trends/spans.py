"""The medians and the wave-shape of a span, or of two spans with their differences."""

from dataclasses import replace

import numpy as np

from wsfapp.core.measures.marks import offset_s, shape_of
from wsfapp.core.model.kinds import KINDS
from wsfapp.core.numeric.series import Floats, Indices
from wsfapp.core.rhythm.rates import mean_rate_hz
from wsfapp.gui.figure.parts import Column, Line, Panel, Range, Table, padded
from wsfapp.gui.trends.choices import Choices
from wsfapp.gui.trends.lanes import SPAN_COLOURS
from wsfapp.gui.trends.pane import FigurePane
from wsfapp.gui.trends.series import RATE, Plottable, with_unit, written
from wsfapp.gui.trends.tab import Tab, copy_button, scrolling
from wsfapp.report.axes import Axis
from wsfapp.report.wording import count_of_cycles, cycles_word, rate_unit

DIFFERENCE = "B \N{MINUS SIGN} A"
_MOSTLY_MEASURED = 0.75
_BEFORE_QRS_S = 0.014  # where an ECG's level is read


def table_row(heading: str, values: list[float | None], least: float = 0.0) -> tuple[str, ...]:
    """With the difference, if there are two values."""
    if len(values) < 2:
        return heading, *written(values, least)
    first, second = values
    difference = None if first is None or second is None else second - first
    *texts, change = written([first, second, difference], least)
    return heading, *texts, "+" * bool((difference or 0) > 0 and change.strip("0.")) + change


def table_header(title: str, choices: Choices) -> tuple[str, ...]:
    return title, *choices.spans, *[DIFFERENCE] * (len(choices.spans) > 1)


class SpansTab(Tab):
    def __init__(self, choices: Choices) -> None:
        super().__init__(choices)
        self.table = FigurePane(choices, self._table, choices.spans_changed, choices.lanes_changed)
        signals = choices.spans_changed, choices.lead_changed, self.document.traced
        self.shapes = FigurePane(choices, self._shapes, *signals)
        self.add(2, self.table, scrolling(self.table))
        self.add(3, self.shapes)
        self.controls = [copy_button(self.table)]

    def title(self, plottable: Plottable) -> str:
        return "Medians" if plottable.has_shapes else ""

    def _table(self, plottable: Plottable) -> Table:
        measures, kind = plottable.measures, plottable.settings.kind
        spans = {name: plottable.rows_in(span_s) for name, span_s in self.choices.spans.items()}
        summaries = [
            measures.summary(rows) if measures.regular[rows].any() else measures.medians(rows)
            for rows in spans.values()
        ]
        unit, per_hz = rate_unit(kind)
        rates_hz = [mean_rate_hz(plottable.interval_s[rows]) for rows in spans.values()]
        lines = {RATE: table_row(f"Mean rate ({unit})", [each and per_hz * each for each in rates_hz])}
        for name, column in measures.figures.items():
            least = plottable.series[name].fixed_least if name in plottable.series else 0
            lines[name] = table_row(with_unit(column.title, column.unit), [each.get(name) for each in summaries], least)
        order = list(dict.fromkeys((RATE, *self.choices.lanes(plottable), *lines)))
        order.sort(key=lambda name: name.startswith("drift_"))
        notes = [
            f"{name}: none of its {cycles_word(kind)} is regular, so its medians are of all."
            for name, rows in spans.items()
            if rows.stop > rows.start and not measures.regular[rows].any()
        ]
        for name, span_s in self.choices.spans.items():
            start_s, end_s = span_s or plottable.span_s
            measured = np.nansum(plottable.interval_s[spans[name]]) / (end_s - start_s)
            if measured < _MOSTLY_MEASURED:
                notes.append(f"{name}: the rate could be measured in {100 * measured:.0f} % of the time.")
        header = table_header(f"Of the regular {cycles_word(kind)}", self.choices)
        return Table((header, *(lines[name] for name in order if name in lines)), tuple(notes))

    def _shapes(self, plottable: Plottable) -> Column:
        lead, settings, recording = self.choices.lead(plottable), plottable.settings, self.document.analysed_recording
        if recording is None:
            return (Panel.empty("", "Reading the signal…"),)
        lines = []
        for name, span_s in self.choices.spans.items():
            if len(rows := _typical_rows(plottable, span_s)):
                time_s, height = shape_of(recording, replace(settings, channels=(lead,)), plottable.cycles, rows)
                x, y = _comparable(plottable, rows, time_s, height[0])
                label = f"{name}, {count_of_cycles(len(rows), settings.kind)}"
                lines.append(
                    Line(x, y, SPAN_COLOURS[name], "dashed" if name == "A" and self.choices.span_s else "bold", label)
                )
        unit = recording.channel(lead).unit
        title = with_unit(f"Median shape of {lead}", unit)
        if not lines:
            return (Panel.empty(title, f"There are no {cycles_word(settings.kind)} in good signal here"),)
        x_title = f"{'Time' if KINDS[settings.kind].heartbeat else 'Phase'} from the anchor"
        x_title += " (ms)" if KINDS[settings.kind].heartbeat else " (cycles)"
        across = Axis(*padded(np.concatenate([line.x for line in lines]), 0), x_title)
        up = Axis(*padded(np.concatenate([line.y for line in lines])))
        if len(lines) < 2:
            return (Panel(title, across, up, tuple(lines)),)
        first, second = lines
        difference = np.interp(first.x, second.x, second.y, np.nan, np.nan) - first.y
        zero = Line(np.array([across.start, across.end]), np.zeros(2), "rule")
        below = Axis(*padded(np.append(difference, 0), 0.1, (up.end - up.start) / 8))
        return (
            Panel(title, replace(across, title="", numbered=False), up, tuple(lines), weight=2.4),
            Panel(DIFFERENCE, across, below, (zero, Line(first.x, difference, "ink", "bold"))),
        )


def _typical_rows(plottable: Plottable, span_s: Range | None) -> Indices:
    """The regular cycles in good signal, or else the others. Where clusters are what differs, those of the largest."""
    rows = np.arange(len(plottable.cycles))[plottable.rows_in(span_s)]
    rows = rows[plottable.in_good_signal[rows]]
    regular = rows[plottable.measures.regular[rows]]
    if len(regular) and KINDS[plottable.settings.kind].heartbeat:
        return regular
    rows = regular if len(regular) else rows
    cluster = plottable.cycles.cluster[rows]
    return rows[cluster == np.bincount(cluster).argmax()] if len(rows) else rows


def _comparable(plottable: Plottable, rows: Indices, time_s: Floats, height: Floats) -> tuple[Floats, Floats]:
    """A heartbeat in its own time and any other cycle by its phase; an ECG from its level before the QRS complex."""
    cycles, settings = plottable.cycles, plottable.settings
    if not KINDS[settings.kind].heartbeat:
        return time_s / np.median(cycles.end_s[rows] - cycles.start_s[rows]), height
    if settings.kind == "ecg" and np.isfinite(height).any():
        marked = "qrs_onset_s" in plottable.measures.columns
        onset_s = offset_s(settings, cycles, rows, plottable.measures["qrs_onset_s"]) if marked else np.nan
        level = np.interp(onset_s - _BEFORE_QRS_S / (settings.time_scale or 1), time_s, height)
        height = height - (level if np.isfinite(level) else np.nanmedian(height))
    return 1000 * time_s, height
