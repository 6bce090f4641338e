"""The page: minutes of one lead, line under line, coloured by label and rhythm."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QComboBox, QWidget

from wsfapp.core.model.errors import ReadError
from wsfapp.core.rhythm.episodes import HEART_KINDS
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.marks import draw_line
from wsfapp.gui.drawing.redraw import Redraw
from wsfapp.gui.drawing.text import faint_label, under_bar
from wsfapp.gui.drawing.time_plot import draw_poor_signal
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.leads import Lead
from wsfapp.gui.state.view import Selection
from wsfapp.gui.views.lanes import trace_of
from wsfapp.gui.views.rhythm_marks import draw_strip
from wsfapp.report.axes import round_step

_LINE_HEIGHTS = (50, 110)  # least and most, in pixels
_BAND_HEIGHT = 13
_HEART_LINE_S = 30
_CYCLES_A_LINE = 25  # at least, for other kinds
_FILL = 0.8  # of a line, by the lead's usual height
_LETTER_PIXELS = 9


class PageView(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.lead, self.length = QComboBox(), QComboBox()
        self.sheet = Sheet(document, self.lead, self.length)
        hint = faint_label("A click goes there; Shift+drag selects. PgDown turns the page.")
        under_bar(self, self.sheet, hint, self.lead, self.length)
        for signal in (document.opened, document.analysed):
            signal.connect(self._offer)

    def turn(self, step: int) -> None:
        self.sheet.scroll_lines(step * self.sheet.line_count)

    def on_screen(self) -> Selection:
        return self._document.time_range(*self.sheet.span_s)

    def _offer(self) -> None:
        document = self._document
        usual_s = round_step(_CYCLES_A_LINE * document.period_s)
        if document.kind in ("", *HEART_KINDS):  # a short strip fills a line
            usual_s = min(_HEART_LINE_S, math.ceil(document.view.duration_s))
        for choice in (self.lead, self.length):
            choice.clear()
            choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        analysed_first = sorted(document.leads, key=lambda lead: lead.channel.name not in document.settings.channels)
        self.lead.addItems([lead.channel.name for lead in analysed_first])
        for length_s in (usual_s / 2, usual_s, 2 * usual_s):
            self.length.addItem(f"{length_s:g} s a line", length_s)
        self.length.setCurrentIndex(1)


class Sheet(QWidget):
    """Each line is kept as a picture, so that scrolling draws only what comes into view."""

    def __init__(self, document: Document, lead: QComboBox, length: QComboBox) -> None:
        super().__init__()
        self.document, self.view, self._lead, self._length = document, document.view, lead, length
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.first = 0
        """The number of the top line."""
        self._pictures: dict[int, QPixmap] = {}
        self._pressed_s: float | None = None
        self._turned = 0.0
        changes = document.changed, document.traced, self.view.display_changed, theme.changes().changed
        self.redraw = Redraw(self, self._forget, *changes, lead.currentIndexChanged, length.currentIndexChanged)
        self.view.span_changed.connect(self.update)
        self.view.selection_changed.connect(self.update)

    @property
    def line_s(self) -> float:
        return float(self._length.currentData() or _HEART_LINE_S)

    @property
    def line_count(self) -> int:
        return max(min(self.height() // _LINE_HEIGHTS[0], self._all_lines), 1)

    @property
    def span_s(self) -> tuple[float, float]:
        return self.first * self.line_s, (self.first + self.line_count) * self.line_s

    def scroll_lines(self, lines: int) -> None:
        """The shared span goes along, to the same place on the new page."""
        moved = self._allowed(self.first + lines) - self.first
        self.first += moved
        self.view.centre_on(self.view.middle_s + (moved or lines) * self.line_s)

    def time_at(self, point: QPointF) -> float:
        line = self.first + min(max(int(point.y() // self._line_height), 0), self.line_count - 1)
        share = min(max((point.x() - self._margin) / self._line_width, 0), 1)
        return min((line + share) * self.line_s, self.view.duration_s)

    def paintEvent(self, event: QPaintEvent) -> None:
        middle = int(self.view.middle_s // self.line_s)
        in_sight = self.first <= middle < self.first + self.line_count
        self.first = self._allowed(self.first if in_sight else middle - self.line_count // 2)
        lines = range(self.first, self.first + self.line_count)
        lead = next((each for each in self.document.leads if each.channel.name == self._lead.currentText()), None)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.current().paper)
            if lead is None:
                return
            self._pictures = {line: self._pictures.get(line) or self._picture(lead, line) for line in lines}
            painter.setFont(theme.small_font())
            for place, line in enumerate(lines):
                box = QRectF(self._margin, place * self._line_height, self._line_width, self._line_height)
                painter.drawPixmap(box.topLeft(), self._pictures[line])
                painter.setPen(theme.current().faint)
                time = self.document.clock.text(line * self.line_s, 2 * (self.line_s % 1 > 0)).replace(" day", "\nday")
                painter.drawText(QRectF(0, box.top(), self._margin, box.height()), Qt.AlignmentFlag.AlignCenter, time)
                self._draw_selection(painter, box, line * self.line_s)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._forget()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        time_s = self.time_at(event.position())
        if event.button() != Qt.MouseButton.LeftButton:
            if self.document.row_at(time_s) not in self.view.selection.rows.tolist():
                self.document.go_to_time(time_s)
        elif event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._pressed_s = time_s
        else:
            self.view.set_mode("Signal")
            self.document.zoom_to_usual(time_s)
            self.document.go_to_time(time_s)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed_s is not None:
            self.view.select(self.document.time_range(self._pressed_s, self.time_at(event.position())))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._pressed_s = None

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._turned -= event.angleDelta().y() / 120
        if lines := int(self._turned):
            self._turned -= lines
            self.scroll_lines(lines)

    @property
    def _all_lines(self) -> int:
        return math.ceil(self.view.duration_s / self.line_s - 0.01)

    @property
    def _line_height(self) -> int:
        return max(min(self.height() // self.line_count, _LINE_HEIGHTS[1]), _BAND_HEIGHT + 1)

    @property
    def _margin(self) -> int:
        return self.fontMetrics().horizontalAdvance("00h 00m 00s" if self.view.duration_s > 3600 else "00:00:00") + 4

    @property
    def _line_width(self) -> int:
        return max(self.width() - self._margin - 8, 1)

    def _allowed(self, first: int) -> int:
        return max(min(first, self._all_lines - self.line_count), 0)

    def _forget(self) -> None:
        self._pictures = {}
        self.update()

    def _picture(self, lead: Lead, line: int) -> QPixmap:
        box, colours = QRectF(0, 0, self._line_width, self._line_height), theme.current()
        picture = QPixmap((box.size() * self.devicePixelRatioF()).toSize())
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(colours.paper)
        span_s = line * self.line_s, (line + 1) * self.line_s

        def time_pixel(time_s: np.ndarray) -> np.ndarray:
            return (time_s - span_s[0]) * (box.width() / self.line_s)

        with QPainter(picture) as painter:
            painter.setFont(theme.font(0.8))
            draw_poor_signal(painter, self.document, time_pixel, box)
            draw_strip(painter, self.document, span_s, time_pixel, QRectF(0, 1, box.width(), _BAND_HEIGHT - 1))
            try:
                time_s, values = trace_of(lead, self.document.displayed(lead), span_s, box.width())
            except ReadError as error:  # samples stay on disk, and the disk may have gone
                self.document.noticed.emit(str(error))
                return picture
            if len(known := values[np.isfinite(values)]):
                low, high = np.percentile(known, (0.5, 99.5))
                scale = (
                    (box.height() - _BAND_HEIGHT) * _FILL * self.view.display.gain_of(lead.channel.name) / lead.height
                )
                y = (box.height() + _BAND_HEIGHT) / 2 - (values.astype(float) - (low + high) / 2) * scale
                self._draw_trace(painter, time_s, time_pixel(time_s), np.clip(y, _BAND_HEIGHT, box.height() - 1))
        return picture

    def _draw_trace(self, painter: QPainter, time_s: np.ndarray, x: np.ndarray, y: np.ndarray) -> None:
        """Each flagged cycle is in its label's colour, with its letter."""
        cycles, plain = self.document.cycles, y.copy()
        rows = self.document.rows_touching(time_s[0], time_s[-1])
        painter.setFont(theme.font(0.75, bold=True))
        for code, flagged in self.document.flagged_rows.items():
            shown = flagged[slice(*flagged.searchsorted((rows.start, rows.stop)))]
            if not len(shown):
                continue
            bounds = time_s.searchsorted(np.column_stack((cycles.start_s[shown], cycles.end_s[shown])))
            own = np.full(len(y), np.nan)
            for first, last in bounds.tolist():
                own[first : last + 1], plain[first + 1 : last] = y[first : last + 1], np.nan
            draw_line(painter, x, own, theme.label_colour(code))
            painter.setPen(theme.label_colour(code))
            last_x = -math.inf
            for centre in np.interp(cycles.anchor_s[shown], time_s, x).tolist():
                if centre - last_x > _LETTER_PIXELS:
                    painter.drawText(QPointF(centre + 3, _BAND_HEIGHT + 9), code)
                    last_x = centre
        draw_line(painter, x, plain, theme.faded(theme.current().ink, 0.7))

    def _draw_selection(self, painter: QPainter, box: QRectF, from_s: float) -> None:
        def band(start_s: float, end_s: float) -> QRectF:
            left, right = (box.left() + (each - from_s) * box.width() / self.line_s for each in (start_s, end_s))
            return QRectF(left, box.top(), right - left, box.height() - 1) & box

        selection, cycles, accent = self.view.selection, self.document.cycles, theme.current().accent
        if selection.range_s:
            painter.fillRect(band(*selection.range_s), theme.faded(accent, 0.12))
        elif len(rows := selection.within(self.document.rows_touching(from_s, from_s + self.line_s))):
            apart = np.diff(rows) > 1
            for first, last in zip(rows[np.r_[True, apart]], rows[np.r_[apart, True]], strict=True):
                painter.fillRect(
                    band(cycles.start_s[first], cycles.end_s[last]).adjusted(0, box.height() - 3, 0, 0), accent
                )
        if (row := selection.current) is not None and not (
            frame := band(cycles.start_s[row], cycles.end_s[row])
        ).isEmpty():
            painter.setPen(QPen(accent, 2))
            painter.drawRect(frame.adjusted(0, 1, 0, -1))
