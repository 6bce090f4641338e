"""The signal: every lead, cycles tinted by cluster, a label over each."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.marks import draw_line, stroke, vertical_lines
from wsfapp.gui.drawing.plot import Drag
from wsfapp.gui.drawing.text import duration
from wsfapp.gui.drawing.time_plot import TimePlot, draw_poor_signal
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.view import Selection
from wsfapp.gui.views import cycle_marks
from wsfapp.gui.views.cycle_marks import FOOT_HEIGHT, HEAD_HEIGHT
from wsfapp.gui.views.lanes import Lane
from wsfapp.report.wording import rate

_GRID = ((0.04, 0.1, 0.13), (0.2, 0.5, 0.4))  # ECG paper's small and large squares: seconds, millivolts, opacity
_FINEST_GRID_PIXELS = 3.5
_CLOSE_CYCLES = 150
_GRIP_PIXELS = 10  # either side of a label, within which a drag moves its cycle


class SignalPane(TimePlot):
    """Dragging a label moves its cycle. While measuring, a drag lays calipers."""

    def __init__(self, document: Document) -> None:
        super().__init__(document, document.traced)
        self.setMinimumHeight(170)
        self.lanes: list[Lane] = []
        self.calipers: tuple[float, float, float, str] | None = None
        """Their two times, their height in the pane and their reading."""
        self._moving: tuple[int, float] | None = None
        """The row whose label is being dragged, and the pixel that it has reached."""

    def refresh(self) -> None:
        display, area = self.view.display, self.area
        self.follow_span(0, max(area.height(), 1))
        self.setCursor(Qt.CursorShape.CrossCursor if display.measuring else Qt.CursorShape.ArrowCursor)
        self.calipers = self.calipers if display.measuring else None
        leads = [lead for lead in self.document.leads if lead.channel.name not in display.hidden_leads]
        middles = {lane.lead: lane.middle for lane in self.lanes}
        foot = FOOT_HEIGHT if self.document.reference is not None else 4
        height = max(area.height() - HEAD_HEIGHT - foot, 1) / max(len(leads), 1)
        self.lanes = [
            Lane.of(
                lead,
                QRectF(0, HEAD_HEIGHT + place * height, area.width(), height),
                self.view.span_s,
                display.gain,
                middles.get(lead, lead.middle),
            )
            for place, lead in enumerate(leads)
        ]
        self.set_ticks([(area.height() - y, text) for lane in self.lanes for y, text in lane.ticks()])

    def draw_under(self, painter: QPainter) -> None:
        cycle_marks.draw_tints(self, painter)
        for band, reason in draw_poor_signal(painter, self.document, self.time_pixel, self.area):
            if band.width() > 60:
                painter.setPen(theme.current().faint)
                painter.drawText(
                    band.adjusted(0, 0, -4, -6), Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight, reason
                )
        if self.view.selection.range_s:
            painter.fillRect(self.band(*self.view.selection.range_s), theme.faded(theme.current().accent, 0.16))
        if self.view.display.ecg_grid and not self.view.warp:
            self._draw_grid(painter)
        self.draw_change_points(painter, HEAD_HEIGHT)
        # From close by a tall wave may reach into the next lane, as on paper. From afar the lanes would run together.
        close = self.view.width < _CLOSE_CYCLES * (1 if self.view.warp else self.document.period_s)
        for lane in self.lanes:
            room = self.area.adjusted(0, -2, 0, 2) if close else lane.box.adjusted(0, 1, 0, -1)
            y = np.clip(lane.y_pixel(lane.values.astype(float)), room.top(), room.bottom())
            draw_line(painter, self.time_pixel(lane.time_s), y, theme.current().ink if close else theme.current().faint)

    def draw_over(self, painter: QPainter) -> None:
        cycle_marks.draw_labels(self, painter)
        cycle_marks.draw_events(self, painter)
        cycle_marks.draw_reference(self, painter)
        self.draw_selected(painter)
        self.draw_current(painter, HEAD_HEIGHT)
        painter.setFont(theme.small_font())
        for lane in self.lanes:
            if not lane.thin:
                self.draw_caption(painter, lane.title, lane.box.top() + 1)
        cursor_s = self.view.selection.cursor_s
        if self._moving or cursor_s is not None:
            x = self._moving[1] if self._moving else np.clip(self.time_pixel(cursor_s), -2, self.area.width() + 2)
            line = vertical_lines(np.array([x]), HEAD_HEIGHT, self.area.height())
            stroke(painter, line, theme.current().accent, Qt.PenStyle.DotLine)
        if self.calipers:
            self._draw_calipers(painter, *self.calipers)

    def dragged(self, drag: Drag) -> None:
        if self.view.display.measuring:
            self._measure(drag)
            return
        row = self._moving[0] if self._moving else self._label_gripped(drag)
        if row is None:
            super().dragged(drag)
            return
        self._moving = None if drag.finished else (row, drag.now.x())
        if drag.finished:
            self.view.select(Selection.of([row]))
            self.document.edit(lambda review: review.move(int(review.ids[row]), float(self.time_at(drag.now.x()))))
        self.repaint_layers()

    def _label_gripped(self, drag: Drag) -> int | None:
        if drag.last != drag.start or drag.start.y() > HEAD_HEIGHT or drag.modifiers:
            return None
        row = self.document.row_at(self.time_at(drag.start.x()))
        if row is None or not cycle_marks.has_room_for_labels(self):
            return None
        return row if abs(self.time_pixel(self.document.cycles.anchor_s[row]) - drag.start.x()) < _GRIP_PIXELS else None

    def _measure(self, drag: Drag) -> None:
        first_s, second_s = (float(self.time_at(point.x())) for point in (drag.start, drag.now))
        interval_s = abs(second_s - first_s)
        parts = [duration(interval_s)]
        if interval_s:
            parts.append(rate(1 / interval_s, self.document.kind))
        for lane in self.lanes:
            if lane.box.contains(drag.start) and abs(drag.start.y() - drag.now.y()) > 1:
                rise = (drag.start.y() - drag.now.y()) * lane.extent / lane.box.height()
                parts.append(f"{rise:+.3g} {lane.lead.channel.unit}".strip())
        self.calipers = first_s, second_s, drag.start.y(), " · ".join(parts)
        self.repaint_layers()

    def _draw_calipers(self, painter: QPainter, first_s: float, second_s: float, y: float, reading: str) -> None:
        band, colours = self.band(*sorted((first_s, second_s))), theme.current()
        painter.setPen(pg.mkPen(colours.accent, width=1.5, cosmetic=False))
        painter.drawLine(QLineF(band.left(), y, band.right(), y))
        for x in (band.left(), band.right()):
            painter.drawLine(QLineF(x, HEAD_HEIGHT, x, band.bottom()))
        painter.setFont(theme.font(bold=True))
        plate = QRectF(painter.fontMetrics().boundingRect(reading)).adjusted(-6, -2, 6, 2)
        x = np.clip(band.center().x(), plate.width() / 2, self.area.width() - plate.width() / 2)
        plate.moveCenter(QPointF(x, max(y - plate.height(), plate.height())))
        painter.fillRect(plate, colours.accent)
        painter.setPen(colours.paper)
        painter.drawText(plate, Qt.AlignmentFlag.AlignCenter, reading)

    def _draw_grid(self, painter: QPainter) -> None:
        (start_s, end_s), width = self.view.span_s, self.area.width()
        for step_s, step_mv, opacity in _GRID:
            if step_s * width / (end_s - start_s) < _FINEST_GRID_PIXELS:
                continue
            times_s = np.arange(np.ceil(start_s / step_s), end_s / step_s) * step_s
            lines = vertical_lines(self.time_pixel(times_s), HEAD_HEIGHT, self.area.height())
            for lane in self.lanes:
                step = step_mv * (lane.millivolt or 0)
                if step * lane.box.height() / lane.extent >= _FINEST_GRID_PIXELS:
                    for y in np.floor(lane.y_pixel(lane.multiples(step))) + 0.5:
                        lines.moveTo(0, y)
                        lines.lineTo(width, y)
            stroke(painter, lines, theme.faded(theme.current().grid, opacity))
