"""Axes, and the one way in which the report and the window's figures draw them."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen

from wsfapp.report.wording import Clock

_CLOCK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400)
# Lengths are in heights of a line of the painter's text.
_TICK, _PEN = 0.25, 0.055
_BETWEEN_ACROSS, _BETWEEN_TIMES, _BETWEEN_UP, _BETWEEN_COUNTS = 3.2, 6.0, 1.5, 1.7
_MOST_UP = 8


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, ... times a power of ten that is at least so large."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= least * (1 - 1e-9))


def clock_step_s(least_s: float) -> float:
    """The same for a clock: 15 s, 30 min and 6 h are round too."""
    if least_s < 1:
        return round_step(least_s)
    return next((step_s for step_s in _CLOCK_STEPS_S if step_s >= least_s), math.ceil(least_s / 86400) * 86400)


def clock_tick(clock: Clock, time_s: float, step_s: float) -> str:
    """With as many digits as ticks so far apart need."""
    text = clock.text(time_s, max(0, -math.floor(math.log10(step_s))))
    return re.sub(r"(?<=:\d\d):00| 00s", "", text) if step_s >= 60 else text


def round_ticks(low: float, high: float, most: float) -> NDArray[np.float64]:
    """At most about `most` round numbers between the two."""
    return _multiples(low, high, round_step((high - low) / most))


@dataclass(frozen=True)
class Axis:
    """`start` is the value at the left or at the bottom, and may be the larger."""

    start: float
    end: float
    title: str = ""
    numbered: bool = True
    whole: bool = False
    """Whether it counts something."""
    clock: Clock | None = None
    """If given, its values are seconds of the recording, written as that clock's times."""

    def across(self, box: QRectF, value: Any) -> Any:
        return box.left() + (value - self.start) * (box.width() / (self.end - self.start))

    def up(self, box: QRectF, value: Any) -> Any:
        return box.bottom() - (value - self.start) * (box.height() / (self.end - self.start))

    def value_across(self, box: QRectF, x: float) -> float:
        return self.start + (x - box.left()) * (self.end - self.start) / box.width()

    def ticks(self, most: float) -> list[tuple[float, str]]:
        """Round values with their text: about `most` at most, but two at least wherever two round ones fit."""
        low, high = sorted((self.start, self.end))
        offset = (self.clock and self.clock.offset_s) or 0
        for count in (max(most, 2), 3, 5):
            step = max((clock_step_s if self.clock else round_step)((high - low) / count), self.whole)
            if len(values := _multiples(low + offset, high + offset, step) - offset) > 1:
                break
        if self.clock:
            return [(value, clock_tick(self.clock, value, step)) for value in values.tolist()]
        return [(value, f"{value + 0:.8g}".replace("-", "\N{MINUS SIGN}")) for value in values.tolist()]


def margins(metrics: QFontMetricsF, x: Axis, y: Axis, height: float) -> tuple[float, float]:
    """The room that the numbers and titles take at the left of a box so high, and under it."""
    line = metrics.height()
    left = _widest(metrics, _ticks_up(y, height, line)) + 2 * _TICK * line if y.numbered else 0
    return left + 1.3 * line * bool(y.title), line * (
        x.numbered + bool(x.title) + _TICK * (x.numbered or bool(x.title))
    )


def draw_axes(painter: QPainter, box: QRectF, x: Axis, y: Axis, ink: QColor, grid: QColor | None = None) -> None:
    """At the left and the bottom of the box, in the painter's font. A grid goes under the data, so draw it first."""
    metrics = QFontMetricsF(painter.font())
    line = metrics.height()
    between = _BETWEEN_TIMES if x.clock else _BETWEEN_COUNTS if x.whole else _BETWEEN_ACROSS
    across = [(x.across(box, value), text) for value, text in x.ticks(box.width() / line / between)]
    up = [(y.up(box, value), text) for value, text in _ticks_up(y, box.height(), line)] if y.numbered else []
    if grid is not None:
        painter.setPen(QPen(grid, _PEN * line))
        for at, _ in across:
            painter.drawLine(QLineF(at, box.top(), at, box.bottom()))
        for at, _ in up:
            painter.drawLine(QLineF(box.left(), at, box.right(), at))
    painter.setPen(QPen(ink, _PEN * line))
    painter.drawPolyline([box.topLeft(), box.bottomLeft(), box.bottomRight()])
    for at, text in across:
        painter.drawLine(QLineF(at, box.bottom(), at, box.bottom() + _TICK * line))
        if x.numbered:
            middle = min(at, box.right() + line / 2 - metrics.horizontalAdvance(text) / 2)
            _write(painter, middle, box.bottom() + (_TICK + 0.5) * line, text, 0.5)
    for at, text in up:
        painter.drawLine(QLineF(box.left() - _TICK * line, at, box.left(), at))
        _write(painter, box.left() - 2 * _TICK * line, at, text, 1)
    left, below = margins(metrics, x, y, box.height())
    _write(painter, box.center().x(), box.bottom() + below - line / 2, _fitted(metrics, x.title, box.width()), 0.5)
    if y.title:
        painter.save()
        painter.translate(box.left() - left + line / 2, box.center().y())
        painter.rotate(-90)
        _write(painter, 0, 0, _fitted(metrics, y.title, box.height()), 0.5)
        painter.restore()


def _multiples(low: float, high: float, step: float) -> NDArray[np.float64]:
    return np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1) * np.float64(step)


def _ticks_up(axis: Axis, height: float, line: float) -> list[tuple[float, str]]:
    return axis.ticks(min(height / line / _BETWEEN_UP, _MOST_UP))


def _widest(metrics: QFontMetricsF, ticks: list[tuple[float, str]]) -> float:
    return max((metrics.horizontalAdvance(text) for _, text in ticks), default=0)


def _fitted(metrics: QFontMetricsF, title: str, side: float) -> str:
    """A title may overhang its side of the box by a line at each end."""
    return metrics.elidedText(title, Qt.TextElideMode.ElideMiddle, side + 2 * metrics.height())


def _write(painter: QPainter, x: float, middle: float, text: str, align: float) -> None:
    """`align` is the share of the text that lies left of `x`."""
    metrics = QFontMetricsF(painter.font())
    painter.drawText(QPointF(x - align * metrics.horizontalAdvance(text), middle + metrics.capHeight() / 2), text)
