"""ECG paper and calipers, for the signal pane."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen
from PySide6.QtWidgets import QWidget

from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.marks import stroke, vertical_lines
from wsfapp.gui.drawing.plot import Drag
from wsfapp.gui.drawing.time_plot import TimePlot
from wsfapp.gui.views.cycle_marks import HEAD_HEIGHT
from wsfapp.gui.views.lanes import Lane
from wsfapp.report.wording import duration, rate

_GRID = ((0.04, 0.1, 0.16), (0.2, 0.5, 0.5))  # small and large squares: seconds, millivolts, opacity
_FINEST_GRID_PIXELS = 3.5
_LIKELY_DPI = (60, 260)  # some screens report a size that no screen has


def pixels_per_mm(widget: QWidget) -> float:
    dpi = widget.screen().physicalDotsPerInchX()
    return (dpi if _LIKELY_DPI[0] < dpi < _LIKELY_DPI[1] else 96) / 25.4


def draw_grid(pane: TimePlot, painter: QPainter, lanes: Sequence[Lane]) -> None:
    (start_s, end_s), width = pane.view.span_s, pane.area.width()
    for step_s, step_mv, opacity in _GRID:
        if step_s * width / (end_s - start_s) < _FINEST_GRID_PIXELS:
            continue
        times_s = np.arange(np.ceil(start_s / step_s), end_s / step_s) * step_s
        lines = vertical_lines(pane.time_pixel(times_s), HEAD_HEIGHT, pane.area.height())
        for lane in lanes:
            step = step_mv * (lane.lead.millivolt or 0)
            if step * lane.box.height() / lane.extent >= _FINEST_GRID_PIXELS:
                for y in np.floor(lane.y_pixel(lane.multiples(step))) + 0.5:
                    lines.moveTo(0, y)
                    lines.lineTo(width, y)
        stroke(painter, lines, theme.faded(theme.current().grid, opacity))


@dataclass(frozen=True)
class Calipers:
    start_s: float
    end_s: float
    y: float
    reading: str

    @classmethod
    def laid(cls, pane: TimePlot, drag: Drag, lanes: Sequence[Lane]) -> "Calipers":
        start_s, end_s = sorted(float(pane.time_at(point.x())) for point in (drag.start, drag.now))
        parts = [duration(end_s - start_s)]
        if end_s > start_s:
            parts.append(rate(1 / (end_s - start_s), pane.document.kind))
        for lane in lanes:
            if lane.box.contains(drag.start) and abs(drag.start.y() - drag.now.y()) > 1:
                rise = (drag.start.y() - drag.now.y()) * lane.extent / lane.box.height()
                parts.append(f"{rise:+.3g} {lane.lead.channel.unit}".strip())
        return cls(start_s, end_s, drag.start.y(), " · ".join(parts))

    def draw(self, pane: TimePlot, painter: QPainter) -> None:
        band, colours = pane.band(self.start_s, self.end_s), theme.current()
        painter.setPen(QPen(colours.accent, 1.5))
        painter.drawLine(QLineF(band.left(), self.y, band.right(), self.y))
        for x in (band.left(), band.right()):
            painter.drawLine(QLineF(x, HEAD_HEIGHT, x, band.bottom()))
        painter.setFont(theme.font(bold=True))
        plate = QRectF(painter.fontMetrics().boundingRect(self.reading)).adjusted(-6, -2, 6, 2)
        x = np.clip(band.center().x(), plate.width() / 2, pane.area.width() - plate.width() / 2)
        plate.moveCenter(QPointF(x, max(self.y - plate.height(), plate.height())))
        painter.fillRect(plate, colours.accent)
        painter.setPen(colours.paper)
        painter.drawText(plate, Qt.AlignmentFlag.AlignCenter, self.reading)
