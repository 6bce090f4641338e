"""The whole recording: its rhythms, rate, flagged cycles and poor signal, and the span in view."""

from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPixmap, QWheelEvent

from wsfapp.core.model.beat_codes import AAMI_CLASSES, BEAT_CODES
from wsfapp.core.model.episodes import EPISODE_NAMES
from wsfapp.core.rhythm.rates import rate_trend
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.marks import draw_line, stroke, vertical_lines
from wsfapp.gui.drawing.plot import Drag, Plot
from wsfapp.gui.drawing.time_plot import TimeAxis, draw_poor_signal, turn_wheel
from wsfapp.gui.state.document import Document
from wsfapp.gui.views.rhythm_marks import draw_strip
from wsfapp.report.axes import round_step
from wsfapp.report.wording import rate_unit

_BAND_HEIGHT = 12  # of the episodes
_ROW_HEIGHT = 9  # of each class's row of ticks
_PIXELS_A_STEP = 2
_CYCLES_TO_SMOOTH = 75  # a step of the rate holds one more cycle for every so many in the recording
_MOST_CYCLES_A_STEP = 12


class OverviewPane(Plot):
    """Always in the recording's own time. A click or a drag moves the span there, or selects an episode."""

    def __init__(self, document: Document) -> None:
        super().__init__(document, document.traced, document.view.display_changed, bottom=TimeAxis())
        self.setMinimumHeight(96)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self._picture = QPixmap()
        self._selected: QPainterPath | None = None
        self.view.span_changed.connect(self.repaint_layers)
        self.view.selection_changed.connect(self._forget_selection)

    def refresh(self) -> None:
        """Paint all that does not move with the span, once."""
        self.box.setRange(xRange=(0, self.view.duration_s), yRange=(0, max(self.area.height(), 1)), padding=0)
        self.getAxis("bottom").count_in(self.document.clock)
        self._forget_selection()
        self._picture = QPixmap((self.area.size() * self.devicePixelRatioF()).toSize().expandedTo(self.minimumSize()))
        self._picture.setDevicePixelRatio(self.devicePixelRatioF())
        self._picture.fill(QColor(0, 0, 0, 0))
        with QPainter(self._picture) as painter:
            painter.setFont(theme.small_font())
            ticks = self._draw_review(painter) if len(self.document.cycles) else self._draw_signal(painter)
            strip = QRectF(0, 0, self.area.width(), _BAND_HEIGHT - 1)
            draw_strip(painter, self.document, (0, self.view.duration_s), self.x_pixel, strip)
            self._draw_events(painter)
        self.set_ticks([(self.area.height() - y, text) for y, text in ticks])

    def restyle(self) -> None:
        super().restyle()
        self.getAxis("left").setStyle(tickFont=theme.font(0.75))  # a letter for each narrow row

    def draw_under(self, painter: QPainter) -> None:
        painter.drawPixmap(0, 0, self._picture)
        accent, height = theme.current().accent, self.area.height()
        if self._selected is None:
            selected_s = self.document.cycles.anchor_s[self.view.selection.rows]
            self._selected = vertical_lines(self.x_pixel(selected_s), height - 3, height)
        stroke(painter, self._selected, accent)
        left, right = self.x_pixel(np.array(self.view.span_s))
        painter.setPen(accent)
        painter.setBrush(theme.faded(accent, 0.12))
        painter.drawRect(self.area.adjusted(left, 0, max(right, left + 3) - self.area.width() - 1, -1))

    def clicked(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> None:
        near = self.document.bands.touching(self.x_at(point.x() - 2), self.x_at(point.x() + 2))
        if point.y() < _BAND_HEIGHT and len(near):
            gravest = min(
                (self.document.bands.episodes[row] for row in near),
                key=lambda each: list(EPISODE_NAMES).index(each.kind),
            )
            self.document.go_to_range(self.document.episode_range(gravest))
        else:
            self.view.centre_on(self.x_at(point.x()))

    def dragged(self, drag: Drag) -> None:
        if drag.modifiers & Qt.KeyboardModifier.ShiftModifier:
            self.view.select(self.document.time_range(self.x_at(drag.start.x()), self.x_at(drag.now.x())))
        else:
            self.view.centre_on(self.x_at(drag.now.x()))

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn_wheel(self.view, event, 0.5)

    def _draw_signal(self, painter: QPainter) -> list[tuple[float, str]]:
        for lead in self.document.main_leads[:1]:
            time_s, values = lead.pyramid.trace(0, self.view.duration_s, int(self.area.width()))
            y = self.area.height() * (0.5 - np.clip((values - lead.middle) / lead.height / 2, -0.5, 0.5))
            draw_line(painter, self.x_pixel(time_s), y, theme.current().rule)
        return []

    def _draw_review(self, painter: QPainter) -> list[tuple[float, str]]:
        """Returns the ticks of the left axis, by pixel."""
        document = self.document
        draw_poor_signal(painter, document, self.x_pixel, self.area)
        used = {BEAT_CODES[code].aami for code in document.flagged_rows}
        tops = {
            name: _BAND_HEIGHT + _ROW_HEIGHT * place
            for place, name in enumerate(each for each in AAMI_CLASSES if each in used)
        }
        for code, rows in document.flagged_rows.items():
            top = tops[BEAT_CODES[code].aami]
            ticks = vertical_lines(self.x_pixel(document.cycles.anchor_s[rows]), top + 2, top + _ROW_HEIGHT - 1)
            stroke(painter, ticks, theme.label_colour(code))
        names = [(top + _ROW_HEIGHT / 2, name) for name, top in tops.items()]
        return names + self._draw_rate(painter, _BAND_HEIGHT + _ROW_HEIGHT * len(tops) + 4, self.area.height() - 5)

    def _draw_events(self, painter: QPainter) -> None:
        painter.setPen(theme.current().ink)
        painter.setFont(theme.font(0.7))
        for x in np.unique(np.round(self.x_pixel(np.array([event.time_s for event in self.document.events])) / 6)) * 6:
            painter.drawText(QRectF(x - 6, self.area.height() - 10, 12, 12), Qt.AlignmentFlag.AlignCenter, "▲")

    def _draw_rate(self, painter: QPainter, top: float, bottom: float) -> list[tuple[float, str]]:
        cycles, duration_s = self.document.cycles, self.view.duration_s
        step_s = self.document.period_s * min(1 + len(cycles) // _CYCLES_TO_SMOOTH, _MOST_CYCLES_A_STEP)
        steps = max(int(min(self.area.width() / _PIXELS_A_STEP, duration_s / step_s)), 1)
        trend = rate_trend(cycles, self.document.loaded_review.unmeasured, np.linspace(0, duration_s, steps + 1))
        if not len(trend.step) or bottom <= top:
            return []
        unit, per_hz = rate_unit(self.document.kind)
        rate = per_hz * trend.mean_hz
        low, high = np.nanpercentile(rate, (0.5, 99.5)) * (0.95, 1.05)

        def y_pixel(rate: Any) -> Any:
            return bottom - (np.clip(rate, low, high) - low) / (high - low) * (bottom - top)

        x = self.x_pixel((trend.step + 0.5) * duration_s / steps)
        line = np.insert(x, trend.breaks, np.nan), np.insert(y_pixel(rate), trend.breaks, np.nan)
        draw_line(painter, *line, theme.current().faint)
        step = round_step((high - low) * 13 / (bottom - top))
        values = np.arange(np.ceil(low / step) * step, high, step).tolist()
        if len(values) < 2:
            values = [float(f"{low + share * (high - low):.{2 if high > 1.5 * low else 3}g}") for share in (0.1, 0.9)]
        return [(y_pixel(value), f"{value:g} {unit}".replace(" /", "/")) for value in values]

    def _forget_selection(self) -> None:
        self._selected = None
