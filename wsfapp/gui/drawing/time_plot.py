"""The base of the panes that lie on the shared time axis."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, SignalInstance
from PySide6.QtGui import QBrush, QMouseEvent, QPainter, QWheelEvent

from wsfapp.core.rhythm.episodes import HEART_KINDS
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.marks import stroke, vertical_lines
from wsfapp.gui.drawing.plot import Drag, Plot
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.view import Selection, View
from wsfapp.report.axes import clock_step_s, clock_tick, round_step
from wsfapp.report.wording import Clock

_TICK_PIXELS = 105
_ZOOM_PER_NOTCH = 1.3
_FEWEST_PIXELS_A_CHANGE = 30  # change points any closer together would only hide the signal


class TimeAxis(pg.AxisItem):
    """Ticks at round clock times, or at whole cycles while time is warped."""

    def __init__(self) -> None:
        super().__init__("bottom")
        self.warped, self.clock = False, Clock()

    def count_in(self, clock: Clock, warped: bool = False) -> None:
        if (clock, warped) != (self.clock, self.warped):
            self.clock, self.warped, self.picture = clock, warped, None
            self.update()

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        least = max(high - low, 1e-9) * _TICK_PIXELS / max(size, 1)
        step = round_step(least) if self.warped else clock_step_s(least)
        return [(step, 0 if self.warped else -(self.clock.offset_s or 0) % step)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if self.warped:
            decimals = max(0, -math.floor(math.log10(spacing)))
            return [f"cycle {value:,.{decimals}f}" for value in values]
        return [clock_tick(self.clock, value, spacing) for value in values]


class TimePlot(Plot):
    """Drag pans, the wheel zooms, a click selects a cycle and Shift+drag a range of time."""

    def __init__(self, document: Document, *signals: SignalInstance) -> None:
        axis, view = TimeAxis(), document.view
        super().__init__(document, view.span_changed, view.display_changed, *signals, bottom=axis)
        self.time_axis = axis

    @property
    def span(self) -> tuple[float, float]:
        """The part of the shared axis that it shows."""
        return self.view.span

    @property
    def span_s(self) -> tuple[float, float]:
        return float(self.view.to_time_s(self.span[0])), float(self.view.to_time_s(self.span[1]))

    def follow_span(self, bottom: float, top: float) -> None:
        self.time_axis.count_in(self.document.clock, self.view.warp is not None)
        self.box.setRange(xRange=self.span, yRange=(bottom, top), padding=0)

    def time_pixel(self, time_s: Any) -> Any:
        return self.x_pixel(self.view.to_axis(time_s))

    def time_at(self, pixel: Any) -> Any:
        return self.view.to_time_s(self.x_at(pixel))

    def band(self, start_s: float, end_s: float) -> QRectF:
        """The full-height rectangle of a range of time, cut to just beyond the plotting area."""
        left, right = np.clip(self.time_pixel(np.array((start_s, end_s))), -4, self.area.width() + 4)
        return QRectF(left, 0, max(right - left, 1), self.area.height())

    def draw_current(self, painter: QPainter, top: float = 1) -> None:
        """Frame the current cycle."""
        cycles, row = self.document.cycles, self.view.selection.current
        if row is not None:
            painter.setPen(pg.mkPen(theme.current().accent, width=2, cosmetic=False))
            painter.drawRect(self.band(cycles.start_s[row], cycles.end_s[row]).adjusted(0, top, 0, -1))

    def draw_selected(self, painter: QPainter) -> None:
        """A bar along the foot, under each selected cycle."""
        cycles, height = self.document.cycles, self.area.height()
        rows = self.view.selection.within(self.document.rows_touching(*self.span_s))
        if len(rows) > self.area.width() / 4:
            marks = vertical_lines(self.time_pixel(cycles.anchor_s[rows]), height - 4, height)
            stroke(painter, marks, theme.current().accent)
            return
        for left, right in zip(self.time_pixel(cycles.start_s[rows]), self.time_pixel(cycles.end_s[rows]), strict=True):
            painter.fillRect(QRectF(left, height - 3, max(right - left, 1), 3), theme.current().accent)

    def draw_change_points(self, painter: QPainter, top: float = 0) -> None:
        """Each in its 95 % interval. Every ectopic heartbeat is a change, so of those only the one gone to is drawn."""
        if (review := self.document.review) is None:
            return
        cursor_s, times_s = self.view.selection.cursor_s, None
        if self.document.kind not in HEART_KINDS:
            first, last = (times_s := review.change_points_s).searchsorted(self.span_s)
        elif self.view.selection.way == "change" and cursor_s is not None:
            first = int((times_s := review.change_points_s).searchsorted(cursor_s))
            last = first + 1
        if times_s is not None and 0 < last - first < self.area.width() / _FEWEST_PIXELS_A_CHANGE:
            ink = theme.current().ink
            for start_s, end_s in review.change_point_intervals_s[first:last]:
                painter.fillRect(self.band(start_s, end_s).adjusted(0, top, 0, 0), theme.faded(ink, 0.12))
            lines = vertical_lines(np.clip(self.time_pixel(times_s[first:last]), -2, 1e5), top, self.area.height())
            stroke(painter, lines, theme.faded(ink, 0.8), Qt.PenStyle.DashLine)

    def clicked(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> None:
        time_s = float(self.time_at(point.x()))
        row, selection = self.document.row_at(time_s), self.view.selection
        if row is None:
            self.view.select(Selection(cursor_s=time_s))
        elif modifiers & Qt.KeyboardModifier.ControlModifier:
            self.view.select(Selection.of(np.setxor1d(selection.rows, [row])))
        elif modifiers & Qt.KeyboardModifier.ShiftModifier and selection.current is not None:
            first, last = sorted((row, selection.current))
            self.view.select(Selection.of(np.arange(first, last + 1), current=row))
        else:
            self.view.select(Selection.of([row], cursor_s=time_s))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """The menu of a right click applies to the cycle under it, or to the selection that holds that cycle."""
        super().mousePressEvent(event)
        if event.button() == Qt.MouseButton.RightButton:
            selection, time_s = self.view.selection, self.time_at(self.point_of(event).x())
            in_range = selection.range_s and selection.range_s[0] <= time_s <= selection.range_s[1]
            if not in_range and (len(selection.rows) < 2 or self.document.row_at(time_s) not in selection.rows):
                self.clicked(self.point_of(event), Qt.KeyboardModifier.NoModifier)

    def dragged(self, drag: Drag) -> None:
        if drag.modifiers & Qt.KeyboardModifier.ShiftModifier:
            self.view.select(self.document.time_range(self.time_at(drag.start.x()), self.time_at(drag.now.x())))
        else:
            self.view.pan((self.x_at(drag.last.x()) - self.x_at(drag.now.x())) / self.view.width)

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn_wheel(self.view, event, self.point_of(event).x() / self.area.width())


def turn_wheel(view: View, event: QWheelEvent, share: float) -> None:
    """Zoom about that share of the span; pan if the wheel turns sideways or Shift is down."""
    across, along = event.angleDelta().x() / 120, event.angleDelta().y() / 120
    if abs(across) > abs(along) or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
        view.pan(-0.1 * (across + along))
    else:
        view.zoom(_ZOOM_PER_NOTCH**-along, view.span[0] + share * view.width)


def draw_poor_signal(
    painter: QPainter, document: Document, time_pixel: Callable[[Any], Any], area: QRectF
) -> list[tuple[QRectF, str]]:
    """Shade the spans of poor signal, at most one to every few pixels. Returns where each is, and its reason."""
    spans, bounds_s = document.poor_signal
    left, right = np.clip(time_pixel(bounds_s), -1, area.width() + 1).T
    shown = np.flatnonzero((right > 0) & (left < area.width()))
    shown = shown[np.unique(np.ceil(right[shown] / 3), return_index=True)[1]]
    bands = [(QRectF(left[i], 0, max(right[i] - left[i], 1), area.height()), spans[i].reason) for i in shown]
    shade = theme.faded(theme.noise_colour(), 0.25)
    for band, _ in bands:
        painter.fillRect(band, shade)
        if band.width() > 8:
            painter.fillRect(band, QBrush(shade, Qt.BrushStyle.BDiagPattern))
    return bands
