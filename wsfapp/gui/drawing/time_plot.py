"""The base of the panes that lie on the shared time axis."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, SignalInstance
from PySide6.QtGui import QBrush, QMouseEvent, QPainter, QWheelEvent

from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.marks import stroke, vertical_lines
from wsfapp.gui.drawing.plot import Drag, Plot
from wsfapp.gui.drawing.text import clock
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.view import Selection, View

_CLOCK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400)
_TICK_PIXELS = 90
_ZOOM_PER_NOTCH = 1.3
_FEWEST_PIXELS_A_CHANGE = 70  # change points any closer together would only hide the signal


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, ... times a power of ten that is at least so large."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= least)


class TimeAxis(pg.AxisItem):
    """Ticks at round clock times, or at whole cycles while time is warped."""

    def __init__(self) -> None:
        super().__init__("bottom")
        self.warped = False

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        least = max(high - low, 1e-9) * _TICK_PIXELS / max(size, 1)
        if self.warped or least < 1:
            return [(round_step(least), 0)]
        return [(next((step for step in _CLOCK_STEPS_S if step >= least), math.ceil(least / 86400) * 86400), 0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        decimals = max(0, -math.floor(math.log10(spacing)))
        return [f"cycle {value:,.{decimals}f}" if self.warped else clock(value, decimals) for value in values]


class TimePlot(Plot):
    """Drag pans, the wheel zooms, a click selects a cycle and Shift+drag a range of time."""

    def __init__(self, document: Document, *signals: SignalInstance) -> None:
        axis, view = TimeAxis(), document.view
        super().__init__(document, view.span_changed, view.display_changed, *signals, bottom=axis)
        self.time_axis = axis

    def follow_span(self, bottom: float, top: float) -> None:
        self.time_axis.warped = self.view.warp is not None
        self.box.setRange(xRange=self.view.span, yRange=(bottom, top), padding=0)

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
        rows = self.view.selection.within(self.document.rows_touching(*self.view.span_s))
        if len(rows) > self.area.width() / 4:
            marks = vertical_lines(self.time_pixel(cycles.anchor_s[rows]), height - 4, height)
            stroke(painter, marks, theme.current().accent)
            return
        for left, right in zip(self.time_pixel(cycles.start_s[rows]), self.time_pixel(cycles.end_s[rows]), strict=True):
            painter.fillRect(QRectF(left, height - 4, max(right - left, 1), 4), theme.current().accent)

    def draw_change_points(self, painter: QPainter, top: float = 0) -> None:
        if self.document.review is None:
            return
        times_s = self.document.review.change_points_s
        first, last = np.searchsorted(times_s, self.view.span_s)
        if 0 < last - first < self.area.width() / _FEWEST_PIXELS_A_CHANGE:
            lines = vertical_lines(self.time_pixel(times_s[first:last]), top, self.area.height())
            stroke(painter, lines, theme.faded(theme.current().faint, 0.8), Qt.PenStyle.DashLine)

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
            row = self.document.row_at(self.time_at(self.point_of(event).x()))
            if row is None or len(self.view.selection.rows) < 2 or row not in self.view.selection.rows:
                self.clicked(self.point_of(event), Qt.KeyboardModifier.NoModifier)

    def dragged(self, drag: Drag) -> None:
        if drag.modifiers & Qt.KeyboardModifier.ShiftModifier:
            self.view.select(self.document.time_range(self.time_at(drag.start.x()), self.time_at(drag.now.x())))
        else:
            self.view.pan((drag.last.x() - drag.now.x()) / self.area.width())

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
