"""Where each lead of a large wave-shape is drawn, and at what scale: on ECG paper where that fits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from wsfapp.gui.drawing import theme
from wsfapp.gui.state.leads import Lead
from wsfapp.report.axes import round_step
from wsfapp.report.wording import duration

_ABREAST = 2  # more leads than this are laid over each other in one large cell, beside a small one for each
_SMALL_ROWS = 3
_COLUMN_SHARE, _MOST_SMALL_SHARE = 0.25, 0.48  # of the width, for one column of small cells and for all
_WIDEST = 2.6  # a cell's width over its height
_SMALL_SQUARE_S, _FEWEST_PIXELS = 0.04, 4
_SQUARES_MV = (0.025, 0.05, 0.1, 0.2, 0.4)  # the height of a small square: 40 to 2.5 mm/mV


@dataclass(frozen=True)
class Cell:
    leads: tuple[int, ...]
    title: str
    box: QRectF
    span_s: tuple[float, float]
    """From the anchor."""
    middle: float
    extent: float
    """The value at half height, and the range of values from foot to head."""
    unit: str
    square_mv: float | None
    """The height of a small square of its ECG paper; None without paper."""
    large: bool
    """Marks are named and dragged in the large cells alone."""

    @property
    def pixels_per_s(self) -> float:
        return self.box.width() / (self.span_s[1] - self.span_s[0])

    def x(self, time_s: Any) -> Any:
        return self.box.left() + (time_s - self.span_s[0]) * self.pixels_per_s

    def time_at(self, x: float) -> float:
        return float(np.clip(self.span_s[0] + (x - self.box.left()) / self.pixels_per_s, *self.span_s))

    def line(self, values: NDArray[np.floating]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        box = self.box
        y = np.clip(box.center().y() - (values - self.middle) * box.height() / self.extent, box.top(), box.bottom())
        return np.linspace(box.left(), box.right(), len(values)), y


def lay_out(
    area: QRectF,
    leads: Sequence[Lead],
    shapes: NDArray[np.floating],
    gains: Sequence[float],
    span_s: tuple[float, float],
    together: Sequence[int],
    ecg: bool,
) -> list[Cell]:
    """`shapes` (any, leads, points) must all fit. `together` are the leads that may share a cell."""

    def cell(own: Sequence[int], box: QRectF, large: bool = True) -> Cell:
        first, box = leads[own[0]], box.adjusted(6, 0, -6, -2)
        low, high = float(shapes[:, own].min()), float(shapes[:, own].max())
        extent, square_mv = max(1.08 * (high - low), 0.6 * first.height) / gains[own[0]], None
        square_pixels = _SMALL_SQUARE_S * box.width() / (span_s[1] - span_s[0])
        if ecg and first.millivolt and square_pixels >= _FEWEST_PIXELS:
            squares = box.height() / square_pixels * first.millivolt
            square_mv = next((each for each in _SQUARES_MV if each * squares >= extent), None)
            extent = square_mv * squares if square_mv else extent
        title = first.channel.name if len(own) == 1 else f"{len(own)} {'leads' if ecg else 'channels'}"
        return Cell(tuple(own), title, box, span_s, (low + high) / 2, extent, first.channel.unit, square_mv, large)

    if len(leads) <= _ABREAST:
        return [cell([place], box) for place, box in enumerate(_grid(area, len(leads), 1))]
    left = area.right() - min(math.ceil(len(leads) / _SMALL_ROWS) * _COLUMN_SHARE, _MOST_SMALL_SHARE) * area.width()
    large = QRectF(area.left(), area.top(), left - area.left(), area.height())
    small = _grid(QRectF(left, area.top(), area.right() - left, area.height()), len(leads), _SMALL_ROWS)
    return [cell(together or [0], large), *(cell([place], box, False) for place, box in enumerate(small))]


def _grid(area: QRectF, count: int, rows: int) -> list[QRectF]:
    """Column by column, as the twelve leads are printed."""
    columns, height = math.ceil(count / rows), area.height() / rows
    width = min(area.width() / columns, _WIDEST * height)
    left = area.center().x() - columns * width / 2
    return [QRectF(left + n // rows * width, area.top() + n % rows * height, width, height) for n in range(count)]


def draw_paper(painter: QPainter, cell: Cell) -> None:
    if cell.square_mv is None:
        return
    box, side = cell.box, _SMALL_SQUARE_S * cell.pixels_per_s
    zero_x, zero_y = cell.x(0), box.center().y() + cell.middle * box.height() / cell.extent
    for step, opacity in ((side, 0.16), (5 * side, 0.45)):
        across = np.arange(box.left() + (zero_x - box.left()) % step, box.right(), step).round()
        down = np.arange(box.top() + (zero_y - box.top()) % step, box.bottom(), step).round()
        painter.setPen(QPen(theme.faded(theme.current().grid, opacity), 0))
        painter.drawLines([QLineF(x, box.top(), x, box.bottom()) for x in across])
        painter.drawLines([QLineF(box.left(), y, box.right(), y) for y in down])


def draw_scale(painter: QPainter, cell: Cell) -> None:
    box = cell.box.adjusted(3, 2, -3, -2)
    painter.setPen(theme.current().faint)
    painter.drawText(box, Qt.AlignmentFlag.AlignLeft, cell.title)
    if not cell.large:
        return
    step_s, step = round_step((cell.span_s[1] - cell.span_s[0]) / 10), round_step(cell.extent / 8)
    if cell.square_mv:
        painter.drawText(
            box,
            Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight,
            f"□ {duration(_SMALL_SQUARE_S)}, {cell.square_mv:g} mV",
        )
        return
    right, top = int(box.right()), int(box.top()) + painter.fontMetrics().height() + 1
    painter.drawLine(right, top, right - round(step_s * cell.pixels_per_s), top)
    painter.drawLine(right, top, right, top + round(step / cell.extent * cell.box.height()))
    painter.drawText(box, Qt.AlignmentFlag.AlignRight, f"{duration(step_s)}, {step:g} {cell.unit}".strip())
