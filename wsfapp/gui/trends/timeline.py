"""The lanes on their one time axis, which has a zoom of its own."""

import numpy as np
from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPen, QWheelEvent

from wsfapp.core.model.columns import Why
from wsfapp.core.model.episodes import EPISODE_NAMES, Episode, episode_title
from wsfapp.core.numeric.series import nearest
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.marks import stroke, vertical_lines
from wsfapp.gui.drawing.plot import Drag
from wsfapp.gui.figure.parts import Column, Range
from wsfapp.gui.trends.choices import Choices
from wsfapp.gui.trends.lanes import lane_panels
from wsfapp.gui.trends.pane import FigurePane
from wsfapp.gui.trends.points import nearest_dot
from wsfapp.gui.trends.series import Plottable, written

_ZOOM_PER_NOTCH = 1.4
_FEWEST_CYCLES = 10  # in the closest view
_LANE_LINES = 3.1  # the least height of a lane, in lines of text


class Timeline(FigurePane):
    """A click goes to the signal, a drag selects a span, and the wheel zooms."""

    zoomed = Signal()
    pointed = Signal(str)
    """What lies under the mouse, in words; empty once it has left."""

    def __init__(self, choices: Choices) -> None:
        signals = choices.lanes_changed, choices.spans_changed, choices.lead_changed
        super().__init__(choices, self._lanes, *signals, choices.document.view.display_changed)
        self.zoom_s: Range | None = None
        self.names: list[str] = []
        """Of its panels."""
        self._dragging: tuple[float, float] | None = None
        self.setMouseTracking(True)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.zoomed.connect(self.redraw.request)
        self.document.analysed.connect(self.zoom_to)
        choices.moment_changed.connect(self.update)
        self.document.view.selection_changed.connect(self.update)

    @property
    def span_s(self) -> Range:
        plottable = self.choices.plottable
        return self.zoom_s or (plottable.span_s if plottable else (0.0, 1.0))

    def zoom_to(self, span_s: Range | None = None) -> None:
        """Show that span, or the nearest of its length that exists; without one, everything."""
        self.zoom_s = None
        if span_s is not None and (plottable := self.choices.plottable) is not None:
            first_s, last_s = plottable.span_s
            length_s = max(span_s[1] - span_s[0], _FEWEST_CYCLES * self.document.period_s)
            start_s = min(max(span_s[0], first_s), last_s - length_s)
            self.zoom_s = (start_s, start_s + length_s) if length_s < last_s - first_s else None
        self.zoomed.emit()

    def pan(self, screens: float) -> None:
        start_s, end_s = self.span_s
        self.zoom_to(self.zoom_s and (start_s + screens * (end_s - start_s), end_s + screens * (end_s - start_s)))

    def make_room(self, lanes: int) -> None:
        self.setMinimumHeight(round((_LANE_LINES * lanes + 3) * self.fontMetrics().height()))

    def x_of(self, time_s: float) -> float:
        return float(self.panels[0].x.across(self.boxes[0], time_s))

    def time_at(self, x: float) -> float:
        return float(np.clip(self.panels[0].x.value_across(self.boxes[0], x), *self.span_s))

    def draw_over(self, painter: QPainter) -> None:
        colours, selection, anchor_s = theme.current(), self.document.view.selection, self.document.cycles.anchor_s
        area = self.boxes[0].united(self.boxes[-1])
        painter.setClipRect(area.adjusted(-1, 0, 1, 0))
        if self._dragging:
            left, right = self._dragging
            painter.fillRect(QRectF(left, area.top(), right - left, area.height()), theme.faded(colours.accent, 0.15))
        if selection.range_s is None and len(selection.rows):
            x = self.panels[0].x.across(area, anchor_s[selection.rows]).clip(0, self.width())
            stroke(painter, vertical_lines(x + 0.5, area.bottom() - 5, area.bottom()), colours.accent)
        current_s = None if selection.range_s or selection.current is None else float(anchor_s[selection.current])
        for time_s, pen in ((current_s, QPen(colours.accent, 0.6)), (self.choices.moment_s, QPen(colours.ink, 1.2))):
            if time_s is not None:
                painter.setPen(pen)
                for box in self.boxes:
                    painter.drawLine(QLineF(self.x_of(time_s), box.top(), self.x_of(time_s), box.bottom()))

    def clicked(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> None:
        if (episode := self._episode_at(point)) is not None:
            self.document.go_to_range(self.document.episode_range(episode))
        else:
            time_s = float(self.document.cycles.anchor_s[self._row_at(point)])
            at_s = self.time_at(point.x())
            far = abs(self.x_of(time_s) - point.x()) > 10 and self.document.row_at(at_s) is None
            self.document.view.set_mode("Signal")
            self.document.go_to_time(at_s if far else time_s)

    def dragged(self, drag: Drag) -> None:
        left, right = sorted((drag.start.x(), drag.now.x()))
        self._dragging = None if drag.finished else (left, right)
        self.update()
        if drag.finished and self.time_at(left) < self.time_at(right):
            if drag.modifiers & Qt.KeyboardModifier.ControlModifier:
                self.choices.keep_span()
            self.document.view.select(self.document.time_range(self.time_at(left), self.time_at(right)))

    def wheelEvent(self, event: QWheelEvent) -> None:
        across, along = event.angleDelta().x() / 120, event.angleDelta().y() / 120
        if not self.boxes:
            return
        if abs(across) > abs(along) or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.pan(-0.1 * (across + along))
            return
        (start_s, end_s), about_s = self.span_s, self.time_at(event.position().x())
        factor = max(_ZOOM_PER_NOTCH**-along, _FEWEST_CYCLES * self.document.period_s / (end_s - start_s))
        self.zoom_to((about_s + factor * (start_s - about_s), about_s + factor * (end_s - about_s)))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if self.boxes and (plottable := self.choices.plottable) is not None:
            self.pointed.emit(self._words_at(event.position(), plottable))

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed.emit("")

    def _lanes(self, plottable: Plottable) -> Column:
        panels = lane_panels(self.choices, plottable, self.span_s)
        self.names = list(panels)
        return tuple(panels.values())

    def _lane_at(self, point: QPointF) -> int:
        return next((place for place, box in enumerate(self.boxes) if point.y() <= box.bottom() + 3), -1)

    def _row_at(self, point: QPointF) -> int:
        """The cycle of the dot under the mouse, or else the nearest in time."""
        plottable, lane, anchor_s = self.choices.plottable, self._lane_at(point), self.document.cycles.anchor_s
        if self.choices.by_cycle and plottable and (series := plottable.series.get(self.names[lane])):
            rows = plottable.rows_in((self.time_at(point.x() - 10), self.time_at(point.x() + 10)))
            row = nearest_dot(self.panels[lane], self.boxes[lane], anchor_s[rows], series.values[rows], point)
            if row is not None:
                return int(rows.start + row)
        return int(nearest(np.array([self.time_at(point.x())]), anchor_s)[0])

    def _episode_at(self, point: QPointF) -> Episode | None:
        """The gravest, if the point is in the strip."""
        if self.names[self._lane_at(point)]:
            return None
        bands = self.document.bands
        near = [bands.episodes[row] for row in bands.touching(self.time_at(point.x() - 2), self.time_at(point.x() + 2))]
        return min(near, key=lambda each: list(EPISODE_NAMES).index(each.kind), default=None)

    def _words_at(self, point: QPointF, plottable: Plottable) -> str:
        clock, decimals = self.document.clock, self.document.rough_decimals
        if (episode := self._episode_at(point)) is not None:
            return f"{clock.text(episode.start_s, decimals)}   {episode_title(episode.kind, episode.name)}"
        row = self._row_at(point)
        words = [f"{clock.text(plottable.cycles.anchor_s[row], decimals)}  {plottable.cycles.label[row]}"]
        for series in (plottable.series[name] for name in self.names if name in plottable.series):
            if np.isfinite(value := float(series.values[row])):
                words.append(f"{series.title} {written([value], series.least_range)[0]} {series.unit}".strip())
            else:
                words.append(f"{series.title}: {Why(int(series.why()[row])).words if series.why else 'no interval'}")
        return "  ·  ".join(words)
