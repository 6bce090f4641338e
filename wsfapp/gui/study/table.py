"""The widget that shows the worklist."""

from collections.abc import Callable

from PySide6.QtCore import QAbstractItemModel, QObject, Qt
from PySide6.QtGui import QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QLineEdit, QStyledItemDelegate, QTableView, QWidget

from wsfapp.gui.study.worklist import FINDING, Index, WorklistModel

_PADDING = "QTableView::item { padding: 0 5px; } QHeaderView::section { padding: 3px 8px; }"
_WIDEST_COLUMN, _NARROWEST_FINDING = 18, 16  # in heights of a line


class WorklistTable(QTableView):
    def __init__(self, model: WorklistModel, open_row: Callable[[], None]) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self._model, self._open_row = model, open_row
        self.setModel(model)
        self.setStyleSheet(_PADDING)
        self.setFrameShape(QTableView.Shape.NoFrame)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().setHighlightSections(False)
        self.doubleClicked.connect(self._open_unless_typed_in)

    def fit_columns(self) -> None:
        """Each is as wide as its longest text, and the finding takes what is left."""
        metrics, columns, rows = self.fontMetrics(), self._model.columns, self._model.rows
        line, widths = metrics.height(), {}
        for place, each in enumerate(columns):
            if each.title != FINDING:
                texts = (
                    *f"{each.heading} ▾".splitlines(),
                    "" if each.is_number else max(map(each.text, rows), key=len, default=""),
                )
                widths[place] = min(max(map(metrics.horizontalAdvance, texts)) + 22, _WIDEST_COLUMN * line)
        spare = max(self.viewport().width() - sum(widths.values()), _NARROWEST_FINDING * line)
        for place in range(len(columns)):
            self.setColumnWidth(place, widths.get(place, spare))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.fit_columns()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.state() != QTableView.State.EditingState:
            self._open_row()
        elif event.key() == Qt.Key.Key_Escape:
            self.clearSelection()
        else:
            super().keyPressEvent(event)

    def _open_unless_typed_in(self, index: Index) -> None:
        if not self._model.columns[index.column()].is_own:
            self._open_row()


class Typing(QStyledItemDelegate):
    def __init__(self, parent: QObject, typed: Callable[[Index, str], None]) -> None:
        super().__init__(parent)
        self._typed = typed

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        if isinstance(editor, QLineEdit) and editor.isModified():
            editor.setModified(False)
            self._typed(index, editor.text())
