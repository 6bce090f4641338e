"""What the lists and tables share: a model that holds no item for any row, and the view's one selection."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QAbstractItemView, QApplication, QHeaderView, QTableView

from wsfapp.gui import theme
from wsfapp.gui.document import Document
from wsfapp.gui.panes.redraw import Redraw
from wsfapp.gui.text import tooltip

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_DISPLAY, _TOOLTIP = Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole
_BACKGROUND = Qt.ItemDataRole.BackgroundRole


class RowsModel(QAbstractTableModel):
    """Asks `cell(row, column, role)` for what is on screen, and for nothing else."""

    def __init__(self, parent: QObject, headings: Sequence[str], cell: Callable[[int, int, int], Any]) -> None:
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

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else self._count

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self._headings)

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        return self._cell(index.row(), index.column(), role) if role in (_DISPLAY, _TOOLTIP, _BACKGROUND) else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        return self._headings[section] if role == _DISPLAY and orientation == Qt.Orientation.Horizontal else None


class Table(QTableView):
    """Subclasses say how many rows there are, what a row reads, whether it is selected and where it leads."""

    def __init__(self, document: Document, columns: dict[str, str]) -> None:
        """`columns` gives each heading a sample of text as wide as its cells."""
        super().__init__(showGrid=False, wordWrap=False)
        self.document = document
        self.rows_model = RowsModel(self, tuple(columns), self._cell)
        self._lines: dict[int, tuple[tuple[str, ...], bool]] = {}
        self._stale = True
        set_up(self, self.rows_model)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        header = self.horizontalHeader()
        header.setStretchLastSection(True)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        for column, (heading, sample) in enumerate(columns.items()):
            header.resizeSection(column, max(map(self.fontMetrics().horizontalAdvance, (heading, sample))) + 10)
        self.pressed.connect(lambda index: self.choose(index.row()))
        self.redraw = Redraw(self.viewport(), self._refresh, document.changed, document.view.selection_changed)
        document.changed.connect(self.recount)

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

    def recount(self) -> None:
        self._stale = True
        self.redraw.request()

    def _refresh(self) -> None:
        if self._stale:
            self.rows_model.set_count(self.count())
            self._stale = False
        self._lines.clear()
        if (row := self.current_row()) is not None:
            self.scrollTo(self.rows_model.index(row, 0))
        self.viewport().update()

    def _cell(self, row: int, column: int, role: int) -> Any:
        if row not in self._lines:
            if self._stale:
                return None
            self._lines[row] = self.line(row), self.is_selected(row)
        texts, selected = self._lines[row]
        if role == _BACKGROUND:
            return theme.faded(theme.current().accent, 0.22) if selected else None
        return texts[column] if role == _DISPLAY else tooltip(texts[column])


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
    if modifiers & Qt.KeyboardModifier.ControlModifier:
        return np.setxor1d(selected, [clicked])
    if modifiers & Qt.KeyboardModifier.ShiftModifier and len(selected):
        return np.arange(min(selected[0], clicked), max(selected[-1], clicked) + 1)
    return np.array([clicked])
