"""A tile for each of many cycles, with its neighbours. Only the tiles on screen are read and drawn."""

import math

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPoint, QRectF, QSize, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QResizeEvent
from PySide6.QtWidgets import QAbstractScrollArea

from wsfapp.core.model.errors import ReadError
from wsfapp.core.model.kinds import KINDS
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.marks import draw_label, draw_line
from wsfapp.gui.drawing.redraw import Redraw
from wsfapp.gui.drawing.rows import extended
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.view import Selection
from wsfapp.gui.views.lanes import trace_of
from wsfapp.report.wording import duration

_TILE = QSize(168, 92)  # at least
_TOGETHER_COLUMNS, _TOGETHER_LINES = 5, 3
_HEAD = 20
_REACH = 1.6  # either side of the anchor, in typical cycles
_LEADS = 2
_NOTABLY_EARLY = 0.045
_FILL = 0.85  # of a lead's part of the tile, by its usual height


class BeatGrid(QAbstractScrollArea):
    """A click selects a cycle; with Ctrl one more, and with Shift or a drag all up to it."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.setMinimumHeight(_TILE.height())
        self.document, self.view = document, document.view
        self.setFrameShape(QAbstractScrollArea.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.rows = np.empty(0, np.intp)
        """Of the table of cycles, in the order of the grid."""
        self._cluster: int | None = None
        self._together = False
        self._traces: dict[float, QPixmap] = {}
        """By anchor."""
        self._pressed: int | None = None
        redrawn = document.analysed, self.view.display_changed, theme.changes().changed
        self.redraw = Redraw(self.viewport(), self._refresh, document.changed, self.view.selection_changed, *redrawn)
        for signal in redrawn:
            signal.connect(self._forget)

    @property
    def rows_on_screen(self) -> NDArray[np.intp]:
        self.redraw.catch_up()
        return self.rows[self._first : self._first + self._columns * self._lines]

    def turn(self, step: int) -> None:
        self.verticalScrollBar().setValue(self.verticalScrollBar().value() + step * self._lines)

    def tile(self, place: int) -> QRectF:
        """Of a place in `rows`."""
        line, column = divmod(place - self._first, self._columns)
        width, height = self.viewport().width() // self._columns, self.viewport().height() // self._lines
        return QRectF(column * width, line * height, width, height).adjusted(2, 2, -2, -2)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, cycles, selection = theme.current(), self.document.cycles, self.view.selection
        rows, traces, self._traces = self.rows_on_screen, self._traces, {}
        chosen = np.isin(rows, selection.rows) & (not selection.clusters)
        with QPainter(self.viewport()) as painter:
            painter.fillRect(self.viewport().rect(), colours.window)
            for place, (row, selected) in enumerate(zip(rows.tolist(), chosen, strict=True), self._first):
                box, anchor_s = self.tile(place), float(cycles.anchor_s[row])
                self._traces[anchor_s] = traces.get(anchor_s) or self._trace(row, box)
                painter.drawPixmap(box.topLeft(), self._traces[anchor_s])
                self._draw_head(painter, row, box)
                if selected:
                    painter.fillRect(box, theme.faded(colours.accent, 0.1))
                    painter.setPen(QPen(colours.accent, 2 if row == selection.current else 1))
                    painter.drawRect(box.adjusted(0.5, 0.5, -0.5, -0.5))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._forget()
        self.redraw.request()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._place_at(event.position().toPoint())
        if self._pressed is not None:
            selection = self.view.selection
            before = np.flatnonzero(np.isin(self.rows, selection.rows) & (not selection.clusters))
            self._select(extended(before, self._pressed), self._pressed)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place = self._place_at(event.position().toPoint())
        if self._pressed is not None and place is not None and self.rows[place] != self.view.selection.current:
            self._select(
                np.arange(min(place, self._pressed), min(max(place, self._pressed) + 1, len(self.rows))), place
            )

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.view.set_mode("Signal")

    @property
    def _columns(self) -> int:
        return _TOGETHER_COLUMNS if self._together else max(self.viewport().width() // _TILE.width(), 1)

    @property
    def _lines(self) -> int:
        if self._together:  # one key labels them all, so none may be out of sight
            return max(math.ceil(len(self.rows) / _TOGETHER_COLUMNS), _TOGETHER_LINES)
        return max(self.viewport().height() // _TILE.height(), 1)

    @property
    def _first(self) -> int:
        return self.verticalScrollBar().value() * self._columns

    def _place_at(self, point: QPoint) -> int | None:
        places = range(self._first, self._first + len(self.rows_on_screen))
        return next((place for place in places if self.tile(place).adjusted(-2, -2, 2, 2).contains(point)), None)

    def _select(self, places: NDArray[np.intp], current: int) -> None:
        self.document.go_to(Selection.of(self.rows[places], current=int(self.rows[current])))

    def _refresh(self) -> None:
        cluster, selection, bar = self.document.cluster_in_focus, self.view.selection, self.verticalScrollBar()
        self.rows = self.document.grid_rows
        if self._together != (len(self.document.together) > 0):
            self._together = not self._together
            self._forget()
        bar.setRange(0, max(-(-len(self.rows) // self._columns) - self._lines, 0))
        bar.setPageStep(self._lines)
        if selection.current is not None and not selection.clusters:
            line = int(np.argmax(self.rows == selection.current)) // self._columns
            if not bar.value() <= line < bar.value() + self._lines:
                bar.setValue(line)
        elif cluster is not None and cluster.id != self._cluster:
            bar.setValue(0)
        self._cluster = None if cluster is None else cluster.id
        self.viewport().update()

    def _forget(self) -> None:
        self._traces = {}

    def _draw_head(self, painter: QPainter, row: int, box: QRectF) -> None:
        cycles, head = self.document.cycles, QRectF(box.left() + 5, box.top() + 2, box.width() - 10, _HEAD - 4)
        painter.setFont(theme.font(0.88, bold=True))
        draw_label(painter, QRectF(head.topLeft(), QSize(_HEAD - 4, _HEAD - 4)), str(cycles.label[row]))
        painter.setFont(theme.small_font())
        painter.setPen(theme.current().faint)
        review = self.document.loaded_review
        words = "✓ " * bool(review.seen_singly[row]) + duration(self.document.interval_s[row])
        if KINDS[self.document.kind].heartbeat and abs(early := review.earliness[row]) >= _NOTABLY_EARLY:
            foot, corner = box.adjusted(5, 0, 0, -1), Qt.AlignmentFlag.AlignBottom
            timing = f"{100 * abs(early):.0f} % {'early' if early > 0 else 'late'}"
            painter.fillRect(painter.boundingRect(foot, corner, timing), theme.faded(theme.current().paper, 0.8))
            painter.drawText(foot, corner, timing)
        painter.drawText(head.adjusted(_HEAD, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, words)
        time = self.document.clock.text(cycles.anchor_s[row], 0 if self.document.period_s > 0.1 else 3)
        if painter.fontMetrics().horizontalAdvance(f"{words} {time}") > head.width() - _HEAD:
            time = time.partition(" day")[0].rsplit(" ", time.count(" ") > 1)[0]  # less its day, or its seconds
        painter.drawText(head, Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight, time)

    def _trace(self, row: int, box: QRectF) -> QPixmap:
        """The cycle in ink, between its neighbours in grey."""
        document, colours, cycles = self.document, theme.current(), self.document.cycles
        picture = QPixmap((box.size() * self.devicePixelRatioF()).toSize().expandedTo(QSize(1, 1)))
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(colours.paper)
        reach_s, leads = _REACH * document.period_s, document.main_leads[:_LEADS]
        span_s = cycles.anchor_s[row] - reach_s, cycles.anchor_s[row] + reach_s
        height = (box.height() - _HEAD - 2) / max(len(leads), 1)
        with QPainter(picture) as painter:
            for place, lead in enumerate(leads):
                try:
                    time_s, values = trace_of(lead, document.displayed(lead), span_s, box.width())
                except ReadError as error:  # samples stay on disk, and the disk may have gone
                    document.noticed.emit(str(error))
                    break
                if len(known := values[np.isfinite(values)]):
                    extent = max(lead.height / _FILL, float(np.ptp(known))) / self.view.display.gain_of(
                        lead.channel.name
                    )
                    share = np.clip((values.astype(float) - (known.min() + known.max()) / 2) / extent, -0.5, 0.5)
                    x, y = (time_s - span_s[0]) * box.width() / (2 * reach_s), _HEAD + (place + 0.5 - share) * height
                    own = slice(*time_s.searchsorted((cycles.start_s[row], cycles.end_s[row])))
                    draw_line(painter, x, y, theme.faded(colours.faint, 0.4))
                    draw_line(painter, x[own], y[own], colours.ink)
        return picture
