"""The signal: every lead in a lane of its own, under the rhythms and a label for each cycle."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPen, QWheelEvent

from wsfapp.core.model.episodes import Episode
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.marks import draw_line, stroke, vertical_lines
from wsfapp.gui.drawing.plot import Drag
from wsfapp.gui.drawing.time_plot import TimePlot, draw_poor_signal
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.view import Selection
from wsfapp.gui.views import cycle_marks
from wsfapp.gui.views.cycle_marks import FOOT_HEIGHT, HEAD_HEIGHT, RHYTHM_HEIGHT
from wsfapp.gui.views.evidence import Evidence
from wsfapp.gui.views.lanes import Lane, trace_of
from wsfapp.gui.views.model_traces import ModelTraces
from wsfapp.gui.views.paper import Calipers, draw_grid, pixels_per_mm
from wsfapp.gui.views.rhythm_marks import draw_strip

_CLOSE_CYCLES = 150
_GRIP_PIXELS = 10  # either side of a label or of an episode's end, within which a drag moves it


class SignalPane(TimePlot):
    """A label or the end of an episode can be dragged. The wheel on a lead's scale sets its gain."""

    gain_turned = Signal(float, str)
    episode_moved = Signal(object, float, float)

    def __init__(self, document: Document) -> None:
        super().__init__(document, document.traced)
        self.setMinimumHeight(170)
        self.lanes: list[Lane] = []
        self.calipers: Calipers | None = None
        self._held: int | tuple[Episode, float] | None = None
        """What is being dragged: the row of a label, or an episode with the time of its other end."""
        self._held_x = 0.0
        self._model = ModelTraces(self, document)
        self.evidence = Evidence(self, document)
        self._model.ready.connect(self.redraw.request)
        document.changed.connect(self._let_go)
        self.viewport().setMouseTracking(True)

    def refresh(self) -> None:
        document, display, area = self.document, self.view.display, self.area
        self._keep_speed()
        self.evidence.refresh()
        self.follow_span(0, max(area.height(), 1))
        self.calipers = self.calipers if display.measuring else None
        rebuilt = self._model.current() if display.model else {}
        leads = document.shown_leads
        middles = {(lane.lead, lane.title): lane.middle for lane in self.lanes}
        count = len(leads) + sum(lead.channel.name in rebuilt for lead in leads)
        foot = FOOT_HEIGHT if document.reference is not None else 4
        height = max(area.height() - HEAD_HEIGHT - foot, 1) / max(count, 1)
        boxes = (QRectF(0, HEAD_HEIGHT + place * height, area.width(), height) for place in range(count))
        mm, span_s, self.lanes = pixels_per_mm(self), self.view.span_s, []
        for lead in leads:
            name = lead.channel.name
            channel = lead.channel if name in rebuilt else document.displayed(lead)
            lane = Lane.of(lead, channel, next(boxes), span_s, display, mm, middles)
            if name in rebuilt:
                model, remainder = (trace_of(lead, each, span_s, area.width()) for each in rebuilt[name])
                below = Lane(lead, f"Remainder of {name}", next(boxes), 0.0, lane.extent / 2, *remainder)
                self.lanes += [replace(lane, title=f"{lane.title}, over its model", model=model), below.centred()]
            else:
                self.lanes.append(lane)
        self.set_ticks([(area.height() - y, text) for lane in self.lanes for y, text in lane.ticks()])

    def draw_under(self, painter: QPainter) -> None:
        colours = theme.current()
        cycle_marks.draw_tints(self, painter)
        below = self.area.adjusted(0, 0, 0, -6)
        for band, reason in draw_poor_signal(painter, self.document, self.time_pixel, self.area):
            if band.width() > 60:
                painter.setPen(colours.faint)
                corner = Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight
                painter.drawText(band.adjusted(0, 0, -4, 0) & below, corner, reason)
        if self.view.selection.range_s:
            painter.fillRect(self.band(*self.view.selection.range_s), theme.faded(colours.accent, 0.08))
        if self.view.display.ecg_grid and not self.view.warp:
            draw_grid(self, painter, self.lanes)
        self.draw_change_points(painter, HEAD_HEIGHT)
        close = self.view.width < _CLOSE_CYCLES * (1 if self.view.warp else self.document.period_s)
        for lane in self.lanes:
            if lane.box.top() > HEAD_HEIGHT:
                painter.fillRect(QRectF(0, round(lane.box.top()), lane.box.width(), 1), theme.faded(colours.rule, 0.5))
            if lane.model is not None:
                x, y = self.time_pixel(lane.model[0]), lane.line(lane.model[1])
                for aside in (-1.0, 0.0, 1.0):
                    draw_line(painter, x + aside, y + aside, theme.faded(theme.diverging()[0], 0.6))
            draw_line(
                painter, self.time_pixel(lane.time_s), lane.line(lane.values), colours.ink if close else colours.faint
            )

    def draw_over(self, painter: QPainter) -> None:
        strip = QRectF(0, 0, self.area.width(), RHYTHM_HEIGHT)
        cycle_marks.draw_clusters(self, painter)
        draw_strip(painter, self.document, self.view.span_s, self.time_pixel, strip)
        cycle_marks.draw_labels(self, painter)
        cycle_marks.draw_events(self, painter)
        cycle_marks.draw_reference(self, painter)
        self.draw_selected(painter)
        self.draw_current(painter, HEAD_HEIGHT)
        self._draw_episode_in_hand(painter)
        painter.setFont(theme.small_font())
        for lane in self.lanes:
            if not lane.thin:
                self.draw_caption(painter, lane.title, lane.box.top() + 1)
        self.evidence.draw(painter, self.lanes)
        if remark := self._remark():
            left = self.area.width() - painter.fontMetrics().horizontalAdvance(remark) - 10
            self.draw_caption(painter, remark, HEAD_HEIGHT + 1, left)
        cursor_s = self.view.selection.cursor_s
        if self._held is not None or cursor_s is not None:
            x = (
                self._held_x
                if self._held is not None
                else np.clip(self.time_pixel(cursor_s), -2, self.area.width() + 2)
            )
            line = vertical_lines(np.array([x]), RHYTHM_HEIGHT, self.area.height())
            stroke(painter, line, theme.current().accent, Qt.PenStyle.DotLine)
        if self.calipers:
            self.calipers.draw(self, painter)

    def clicked(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> None:
        episodes = self.document.bands.at(self.time_at(point.x())) if point.y() < RHYTHM_HEIGHT else []
        self.view.select(self.document.episode_range(episodes[-1])) if episodes else super().clicked(point, modifiers)

    def dragged(self, drag: Drag) -> None:
        if self.view.display.measuring:
            self.calipers = Calipers.laid(self, drag, self.lanes)
            self.repaint_layers()
            return
        if drag.last == drag.start and self._held is None and not drag.modifiers:
            self._held = self._grip_at(drag.start)
        held, time_s, self._held_x = self._held, float(self.time_at(drag.now.x())), drag.now.x()
        if held is None:
            super().dragged(drag)
        elif drag.finished:
            self._let_go()
            if isinstance(held, int):
                self.view.select(Selection.of([held]))
                self.document.edit(lambda review: review.move(int(review.ids[held]), time_s))
            else:
                self.episode_moved.emit(held[0], *sorted((held[1], time_s)))
        self.repaint_layers()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() == Qt.MouseButton.NoButton:
            shapes, gripped = Qt.CursorShape, self._grip_at(self.point_of(event)) is not None
            plain = shapes.SizeHorCursor if gripped else shapes.ArrowCursor
            self.viewport().setCursor(shapes.CrossCursor if self.view.display.measuring else plain)
        super().mouseMoveEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        point = self.point_of(event)
        lane = next((lane for lane in self.lanes if lane.box.top() <= point.y() < lane.box.bottom()), None)
        if point.x() < 0 and lane is not None:
            self.gain_turned.emit(event.angleDelta().y() / 120, lane.lead.channel.name)
        else:
            super().wheelEvent(event)

    def _keep_speed(self) -> None:
        """At a fixed speed a wider pane holds more time. Zooming away is allowed, and the usual zoom comes back."""
        view, speed = self.view, self.view.display.mm_per_s
        fixed = speed and self.document.kind != "voice" and self.area.width() > 1
        before_s, view.paper_width_s = (
            view.paper_width_s,
            self.area.width() / pixels_per_mm(self) / speed if fixed else 0.0,
        )
        if view.paper_width_s not in (0, before_s) and not view.warp and (not before_s or view.width < 4.5 * before_s):
            view.set_span(view.span[0], view.span[0] + view.paper_width_s)

    def _remark(self) -> str:
        if self.document.review is not None and not self.document.leads:
            return "The remainder is not there yet. 2 goes back to the first component."
        if self.view.display.model and self._model.too_wide:
            return "Zoom in to see the model"
        if not self.view.paper_width_s or self.view.warp:
            return ""
        return f"{self.area.width() / pixels_per_mm(self) / self.view.width:.3g} mm/s"

    def _grip_at(self, point: QPointF) -> int | tuple[Episode, float] | None:
        document, x = self.document, point.x()
        ends = [document.in_hand] if document.in_hand else []
        if point.y() < RHYTHM_HEIGHT:
            near = document.bands.touching(self.time_at(x - _GRIP_PIXELS), self.time_at(x + _GRIP_PIXELS))
            ends += [document.bands.episodes[row] for row in near[:2]]
        elif point.y() < HEAD_HEIGHT:
            row = document.row_at(self.time_at(x))
            if row is None or not cycle_marks.has_room_for_labels(self):
                return None
            return row if abs(self.time_pixel(document.cycles.anchor_s[row]) - x) < _GRIP_PIXELS else None
        for episode in ends:
            left, right = self.time_pixel(np.array((episode.start_s, episode.end_s)))
            if right - left > _GRIP_PIXELS and min(abs(left - x), abs(right - x)) < _GRIP_PIXELS:
                return episode, episode.end_s if abs(left - x) < abs(right - x) else episode.start_s
        return None

    def _draw_episode_in_hand(self, painter: QPainter) -> None:
        """Its two ends, as handles."""
        if (episode := self.document.in_hand) is not None:
            band, accent = self.band(episode.start_s, episode.end_s), theme.current().accent
            painter.setPen(QPen(accent, 1))
            for x in (round(band.left()), round(band.right())):
                painter.drawLine(x, 0, x, int(band.bottom()))
                painter.fillRect(QRectF(x - 2, 0, 5, RHYTHM_HEIGHT + 3), accent)

    def _let_go(self) -> None:
        self._held = None
