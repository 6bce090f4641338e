"""The marks on the large wave-shape: the cluster's hang from the top, and the current cycle's stand at the foot."""

import math
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QContextMenuEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QMenu

from wsfapp.core.measures.marks import offset_s, stretch
from wsfapp.gui.commands.marking import Marking
from wsfapp.gui.drawing import theme
from wsfapp.gui.state.document import Document
from wsfapp.gui.views.overlay import Overlay
from wsfapp.gui.views.shape_cells import Cell
from wsfapp.report.wording import duration

_TIERS = 2  # of names above the shape
_FOOT = 13
_GRIP_PIXELS = 7
_LEAST_DRAG_PIXELS = 2


class Grip(NamedTuple):
    name: str
    single: bool
    """Whether it is the current cycle's own mark."""
    cell: Cell
    from_x: float


class MarkedShape(Overlay):
    """Drag a mark to move it. A double click adds one, and the right button offers what else can be done."""

    def __init__(self, document: Document, marking: Marking) -> None:
        super().__init__(document)
        self._marking = marking
        self.offsets_s: dict[str, float] = {}
        self.single_offsets_s: dict[str, float] = {}
        """Both by column and from the anchor, for the marks that are there."""
        self._held: Grip | None = None
        self._held_s = 0.0
        self.menu = QMenu(self)
        self.setMouseTracking(True)

    def area(self) -> QRectF:
        return QRectF(self.rect()).adjusted(0, _TIERS * self._line + 3, 0, -_FOOT)

    def must_show_s(self) -> list[float]:
        return list(self.offsets_s.values())

    def refresh(self) -> None:
        document, cluster, measures = self.document, self.document.cluster_in_focus, self.document.measures
        self.offsets_s, self.single_offsets_s, self._held = {}, {}, None
        if cluster is not None and measures is not None:
            settings, cycles, rows = document.settings, document.cycles, document.cluster_rows([cluster.id])
            for name in (column.name for column in measures.marks):
                if not math.isnan(on_shape_s := offset_s(settings, cycles, rows, self._marking.times_s(name))):
                    self.offsets_s[name] = on_shape_s
                if (row := self.single) is not None and not math.isnan(measures[name][row]):
                    factor = stretch(settings, cycles, np.array([row]), rows)[0]
                    self.single_offsets_s[name] = float((measures[name][row] - cycles.anchor_s[row]) / factor)
        super().refresh()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setFont(theme.small_font())
            for cell in self._marked_cells:
                self._draw_marks(painter, cell)
                if cell.large:
                    self._draw_single_marks(painter, cell)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (held := self._grip_at(event.position())):
            self._held, self._held_s = held, self._offsets(held.single)[held.name]
            self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if (held := self._held) is None:
            shapes = Qt.CursorShape
            self.setCursor(shapes.SizeHorCursor if self._grip_at(event.position()) else shapes.ArrowCursor)
            return
        was_x = held.cell.x(self._offsets(held.single)[held.name])
        self._held_s = held.cell.time_at(was_x + event.position().x() - held.from_x)
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)
        held, self._held = self._held, None
        if held is not None and abs(event.position().x() - held.from_x) >= _LEAST_DRAG_PIXELS:
            (self._marking.move_in_cycle if held.single else self._marking.move)(held.name, self._held_s)
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if (cell := self._cell_at(event.position())) and not self._grip_at(event.position()):
            self._marking.ask_for_mark(cell.time_at(event.position().x()))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if cell := self._cell_at(QPointF(event.pos())):
            self._marking.fill(self.menu, cell.time_at(event.pos().x()))
            self.menu.popup(event.globalPos())

    @property
    def _line(self) -> int:
        return self.fontMetrics().height()

    @property
    def _marked_cells(self) -> list[Cell]:
        cells = self.cells
        own = self.own_leads if cells else []
        return [cell for cell in cells if cell.leads[0] in own]

    def _offsets(self, single: bool) -> dict[str, float]:
        return self.single_offsets_s if single else self.offsets_s

    def _shown(self, single: bool) -> list[tuple[float, str]]:
        """By time, with the one that is being dragged where it is now."""
        dragged = {self._held.name: self._held_s} if self._held and self._held.single == single else {}
        return sorted((time_s, name) for name, time_s in (self._offsets(single) | dragged).items())

    def _cell_at(self, point: QPointF) -> Cell | None:
        across = [cell for cell in self._marked_cells if cell.box.left() <= point.x() <= cell.box.right()]
        return min(across, key=lambda cell: abs(cell.box.center().y() - point.y()), default=None)

    def _grip_at(self, point: QPointF) -> Grip | None:
        if (cell := self._cell_at(point)) is None or not cell.large:
            return None
        single = point.y() > self.area().bottom() - _FOOT / 2
        names = [name for name, plate in self._plates(cell).items() if plate.contains(point)]
        away = {name: abs(cell.x(time_s) - point.x()) for name, time_s in self._offsets(single).items()}
        names += sorted((name for name in away if away[name] <= _GRIP_PIXELS), key=away.__getitem__)
        return Grip(names[0], single, cell, point.x()) if names else None

    def _plates(self, cell: Cell) -> dict[str, QRectF]:
        """Where each mark's name stands: in the lowest tier that has room, or else in the emptiest."""
        plates, reached = {}, [-math.inf] * _TIERS
        for time_s, name in self._shown(single=False) if cell.large else ():
            width = self.fontMetrics().horizontalAdvance(self._title(name)) * 0.88 + 10
            left = cell.x(time_s) - width / 2
            tier = next((tier for tier in range(_TIERS) if reached[tier] <= left), int(np.argmin(reached)))
            plates[name] = QRectF(max(left, reached[tier]), (_TIERS - 1 - tier) * self._line + 2, width, self._line)
            reached[tier] = plates[name].right()
        return plates

    def _title(self, name: str) -> str:
        assert self.document.measures is not None
        return self.document.measures.columns[name].title

    def _draw_marks(self, painter: QPainter, cell: Cell) -> None:
        colours, plates = theme.current(), self._plates(cell)
        for time_s, name in self._shown(single=False):
            held, x = self._held is not None and self._held[:2] == (name, False), round(cell.x(time_s))
            colour = colours.accent if held else theme.faded(colours.ink, 0.6 if cell.large else 0.2)
            painter.setPen(QPen(colour, 0))
            painter.drawLine(QLineF(x, plates[name].bottom() if plates else cell.box.top(), x, cell.box.bottom()))
        for name, plate in plates.items():
            painter.fillRect(plate, colours.paper)
            painter.setPen(colours.ink)
            painter.drawText(plate, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, self._title(name))
        if self._held is not None and self._held.cell is cell:
            by_s = self._held_s - self._offsets(self._held.single)[self._held.name]
            painter.setPen(colours.accent)
            where = QPointF(cell.x(self._held_s) + 6, cell.box.bottom() - 6)
            painter.drawText(where, f"{'−' if by_s < 0 else '+'}{duration(abs(by_s))}")

    def _draw_single_marks(self, painter: QPainter, cell: Cell) -> None:
        accent, top = theme.current().accent, self.area().bottom()
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setBrush(accent)
        painter.setPen(QPen(accent, 0, Qt.PenStyle.DotLine))
        for time_s, name in self._shown(single=True):
            x = float(np.clip(cell.x(time_s), cell.box.left(), cell.box.right()))
            painter.drawPolygon(QPolygonF([QPointF(x, top), QPointF(x + 4, top + 10), QPointF(x - 4, top + 10)]))
            if self._held is not None and self._held[:2] == (name, True):
                painter.drawLine(QLineF(x, cell.box.top(), x, top))
        painter.restore()
