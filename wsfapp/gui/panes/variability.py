"""The histogram of intervals, and for a heart the measures of its variability."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from wsfapp.core.rhythm.episodes import HEART_KINDS, clean_intervals_s
from wsfapp.core.rhythm.variability import VARIABILITY_NAMES, Variability, measure_variability
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.plot import Drag, Plot
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.worker import Worker
from wsfapp.report.wording import number

_BAR_PIXELS = 4
_LINES = 4  # of measures, in two columns


class VariabilityPane(Plot):
    """A click or a drag selects the cycles that end those intervals. Heights go by the root, so that rare ones show."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.hideAxis("left")
        self.plotItem.layout.setContentsMargins(8, 2, 8, 2)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.worker = Worker(self)
        self.measures: Variability | None = None
        self._bins = np.empty(0, np.intp)
        """For each cycle; −1 if it has no interval."""
        self._bars: list[tuple[QColor, np.ndarray]] = []
        self._measured = False
        self._dragging: tuple[float, float] | None = None
        document.changed.connect(self._forget)

    def refresh(self) -> None:
        document, review = self.document, self.document.review
        interval_ms = 1000 * clean_intervals_s(document.cycles, document.poor_signal[0])
        known = np.isfinite(interval_ms)
        self._bins, self._bars = np.full(len(known), -1), []
        if review is None or not known.any():
            return
        low, high = np.percentile(interval_ms[known], (0.02, 99.98)) * (0.93, 1.07)
        step = 1000 / review.analysis.sampling_rate_hz  # bars of unequal numbers of samples would make a comb
        width = step * np.ceil((high - low) * _BAR_PIXELS / max(self.area.width(), 1) / step)
        low, count = (low // step - 0.5) * step, int((high - low) // width) + 1
        self.box.setRange(xRange=(low, low + count * width), yRange=(0, 1), padding=0)
        self._bins[known] = np.clip((interval_ms[known] - low) // width, 0, count - 1)
        counts = np.zeros(count)
        for code, rows in [*document.flagged_rows.items(), ("N", np.flatnonzero(~document.cycles.flagged))]:
            counts = counts + np.bincount(self._bins[rows] + 1, minlength=count + 1)[1:]
            self._bars.insert(0, (theme.label_colour(code), np.sqrt(counts)))
        if document.kind in HEART_KINDS and not self._measured:
            self._measured = True
            state = document.cycles, document.poor_signal[0], document.settings, document.bands.episodes
            self.worker.submit(lambda _: measure_variability(*state), self._take)  # it loads scipy

    def draw_under(self, painter: QPainter) -> None:
        if not self._bars:
            return
        area, line, tallest = self.area, painter.fontMetrics().height(), self._bars[0][1]
        room = area.height() - line * (1.3 + _LINES * (self.document.kind in HEART_KINDS))
        width, scale = area.width() / len(tallest), max(room, 8) / tallest.max()
        for colour, heights in self._bars:
            for place in np.flatnonzero(heights).tolist():
                height = max(heights[place] * scale, 2)
                painter.fillRect(QRectF(place * width, area.height() - 4 - height, max(width - 1, 1), height), colour)
        for place in np.flatnonzero(np.bincount(self._bins[self.view.selection.rows] + 1)[1:]).tolist():
            painter.fillRect(QRectF(place * width, area.height() - 3, width, 3), theme.current().accent)
        if self._dragging:
            left, right = self._dragging
            painter.fillRect(QRectF(left, 0, right - left, area.height()), theme.faded(theme.current().accent, 0.15))

    def draw_over(self, painter: QPainter) -> None:
        colours, line, top = theme.current(), painter.fontMetrics().height(), 0
        if self.document.kind in HEART_KINDS:
            width, top = self.area.width() / 2, _LINES * line + 2
            for place, (key, (name, unit)) in enumerate(VARIABILITY_NAMES.items()):
                box = QRectF(place // _LINES * (width + 6), place % _LINES * line, width - 8, line)
                value = getattr(self.measures, key, None)
                painter.setPen(colours.faint)
                painter.drawText(box, Qt.AlignmentFlag.AlignLeft, name)
                painter.setPen(colours.ink)
                painter.drawText(box, Qt.AlignmentFlag.AlignRight, "–" if value is None else f"{number(value)} {unit}")
        self.draw_caption(painter, "Intervals (ms); drag across them to select", top, -4)

    def clicked(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> None:
        self._select(point.x(), point.x())

    def dragged(self, drag: Drag) -> None:
        left, right = sorted((drag.start.x(), drag.now.x()))
        self._dragging = None if drag.finished else (left, right)
        if drag.finished:
            self._select(left, right)
        self.repaint_layers()

    def _select(self, left: float, right: float) -> None:
        if self._bars:
            first, last = (x * len(self._bars[0][1]) // self.area.width() for x in (left, right))
            rows = np.flatnonzero((self._bins >= max(first, 0)) & (self._bins <= last))
            self.document.go_to(self.document.scattered(rows))

    def _take(self, measures: Variability | None) -> None:
        self.measures = measures
        self.repaint_layers()

    def _forget(self) -> None:
        self.worker.cancel()
        self.measures, self._measured = None, False
