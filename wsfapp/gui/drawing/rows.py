"""What the lists and tables share: a model that holds no item for any row, and the view's one selection."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, QRect, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractItemView, QApplication, QHeaderView, QTableView

from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.redraw import Redraw
from wsfapp.gui.drawing.text import tooltip
from wsfapp.gui.state.document import Document

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_DISPLAY, _TOOLTIP = Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole


class RowsModel(QAbstractTableModel):
    """Asks `cell(row, column)` for what is on screen, and for nothing else."""

    def __init__(self, parent: QObject, headings: Sequence[str], cell: Callable[[int, int], str]) -> None:
        super().__init__(parent)
        self._headings, self._cell, self._count = headings, cell, 0

    def set_count(self, count: int) -> None:
        """Rows come and go at the end, so that the view keeps its place."""
        if count > self._count:
            self.beginInsertRows(_ROOT, self._count, count - 1)
            self._count = count
            self.endInsertRows()
        elif count < self._count:
            self.beginRemoveRows(_ROOT, count, self._count - 1)
            self._count = count
            self.endRemoveRows()

    def set_last_heading(self, heading: str) -> None:
        self._headings = (*self._headings[:-1], heading)
        self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(self._headings) - 1)

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else self._count

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self._headings)

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role not in (_DISPLAY, _TOOLTIP):
            return None
        text = self._cell(index.row(), index.column())
        return text if role == _DISPLAY else tooltip(text)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        return self._headings[section] if role == _DISPLAY and orientation == Qt.Orientation.Horizontal else None


class Table(QTableView):
    """Subclasses say how many rows there are, what a row reads, whether it is selected and where it leads."""

    empty_text = "None"

    def __init__(self, document: Document, columns: dict[str, str]) -> None:
        """`columns` gives each heading a sample of text as wide as its cells."""
        super().__init__(showGrid=False, wordWrap=False)
        self.document = document
        self.rows_model = RowsModel(self, tuple(columns), self._cell)
        self._stale = True
        set_up(self, self.rows_model)
        self.setFont(theme.font(0.95))
        self.setVerticalScrollMode(QTableView.ScrollMode.ScrollPerItem)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        header = self.horizontalHeader()
        header.setFont(theme.small_font())
        header.setStretchLastSection(True)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        for column, (heading, sample) in enumerate(columns.items()):
            header.resizeSection(column, max(map(self.fontMetrics().horizontalAdvance, (heading, sample))) + 10)
        self.pressed.connect(lambda index: self.choose(index.row()))
        self.redraw = Redraw(self.viewport(), self._refresh, document.changed, document.view.selection_changed)
        document.changed.connect(self.recount)
        document.view.display_changed.connect(self.recount)

    def count(self) -> int:
        """Gather the rows afresh."""
        raise NotImplementedError

    def line(self, row: int) -> tuple[str, ...]:
        raise NotImplementedError

    def is_selected(self, row: int) -> bool:
        raise NotImplementedError

    def choose(self, row: int) -> None:
        raise NotImplementedError

    def current_row(self) -> int | None:
        """The row to keep in view."""
        return None

    def time_text(self, time_s: float) -> str:
        return self.document.clock.text(time_s, self.document.rough_decimals)

    def first_width(self) -> int:
        return self.fontMetrics().horizontalAdvance(self.time_text(self.document.view.duration_s))

    def recount(self) -> None:
        self._stale = True
        self.redraw.request()

    def _refresh(self) -> None:
        if self._stale:
            self.rows_model.set_count(self.count())
            if self.rows_model.columnCount() > 1:
                header = self.horizontalHeader()
                header.resizeSection(0, max(self.first_width() + 12, header.sectionSizeHint(0)))
            self._stale = False
        if (row := self.current_row()) is not None:
            self.updateGeometries()
            bar = self.verticalScrollBar()
            if not bar.value() < row < bar.value() + bar.pageStep():
                bar.setValue(row - max(bar.pageStep() // 3, 1))
        self.viewport().update()

    def paintEvent(self, event: QPaintEvent) -> None:
        """Qt's own painting asks the model a dozen questions for each cell, which takes longer than an edit."""
        colours, width, height = theme.current(), self.viewport().width(), self.verticalHeader().defaultSectionSize()
        first, rows = max(self.rowAt(0), 0), 0 if self._stale else self.rows_model.rowCount()
        with QPainter(self.viewport()) as painter:
            if not rows and self.document.review is not None:
                painter.setPen(colours.faint)
                painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, self.empty_text)
            for row in range(first, min(first + self.viewport().height() // height + 2, rows)):
                box = QRect(0, self.rowViewportPosition(row), width, height)
                if self.is_selected(row):
                    painter.fillRect(box, theme.faded(colours.accent, 0.16))
                self.draw_row(painter, box, row)

    def draw_row(self, painter: QPainter, box: QRect, row: int) -> None:
        """A line with fewer cells than there are columns runs on in its last."""
        painter.setFont(self.font())
        painter.setPen(theme.current().ink)
        cells, metrics = self.line(row), painter.fontMetrics()
        for place, text in enumerate(cells):
            left = self.columnViewportPosition(place) + 4
            room = box.width() - left if place == len(cells) - 1 else self.columnWidth(place) - 6
            shown = metrics.elidedText(text, Qt.TextElideMode.ElideRight, room)
            painter.drawText(left, box.top(), room, box.height(), Qt.AlignmentFlag.AlignVCenter, shown)

    def _cell(self, row: int, column: int) -> str:
        cells = () if self._stale else self.line(row)
        return cells[min(column, len(cells) - 1)] if cells else ""


def set_up(view: QAbstractItemView, model: RowsModel) -> None:
    """The selection is the window's, so the widget keeps none of its own."""
    view.setModel(model)
    view.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
    view.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    view.setFrameShape(QAbstractItemView.Shape.NoFrame)


def extended(selected: NDArray[np.intp], clicked: int) -> NDArray[np.intp]:
    """The rows that are selected after a click: Ctrl adds or drops the row, and Shift all rows up to it."""
    modifiers = QApplication.keyboardModifiers()
    if QApplication.mouseButtons() == Qt.MouseButton.RightButton and clicked in selected:
        return selected  # the menu that follows is for all of them
    if modifiers & Qt.KeyboardModifier.ControlModifier:
        return np.setxor1d(selected, [clicked])
    if modifiers & Qt.KeyboardModifier.ShiftModifier and len(selected):
        return np.arange(min(selected[0], clicked), max(selected[-1], clicked) + 1)
    return np.array([clicked])
