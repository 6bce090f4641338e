"""The Study view: a row for each recording of the folder, gravest first, over the plots by group."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt, QTimer
from PySide6.QtGui import QAction, QContextMenuEvent, QShowEvent
from PySide6.QtWidgets import (
    QComboBox,
    QLineEdit,
    QMenu,
    QSplitter,
    QTableView,
    QToolButton,
    QWidget,
)

from wsfapp.gui.commands.folder import FolderCommands
from wsfapp.gui.dialogs.line import LineDialog
from wsfapp.gui.dialogs.message import present, tell
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.text import bar, column, counted, faint_label, menu_text, plain_label, small_button, tooltip
from wsfapp.gui.state.document import Document
from wsfapp.gui.study.by_group import ByGroup
from wsfapp.gui.study.protocol_dialog import describe
from wsfapp.gui.study.readers import Readers
from wsfapp.gui.study.table import Typing, WorklistTable
from wsfapp.gui.study.worklist import FILTERS, Index, WorklistModel
from wsfapp.study.readers import CONSENSUS, FIRST, reader_named, reader_title
from wsfapp.study.row import Row, Status
from wsfapp.study.table import is_built_in

_REBUILD_MS = 200  # rows that arrive one by one are shown in bursts
_Flag = QItemSelectionModel.SelectionFlag


class StudyView(QWidget):
    def __init__(
        self, document: Document, folder: FolderCommands, readers: Readers, actions: Mapping[str, QAction]
    ) -> None:
        super().__init__()
        self._document, self._folder, self._readers, self.library = document, folder, readers, folder.library
        self.model = WorklistModel(self, self.library)
        self.table, self.plots = WorklistTable(self.model, self._open_current), ByGroup(self._show_selection)
        self.table.setItemDelegate(Typing(self, self._type))
        self.title, self.tally, self.detail = plain_label(), faint_label(), faint_label()
        self.title.setFont(theme.font(1.1, bold=True))
        self.words = QLineEdit(placeholderText="Filter by any text", clearButtonEnabled=True)
        self.words.setMaximumWidth(200)
        self.filter = QComboBox()
        self.filter.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.filter.addItems(list(FILTERS))
        self.menus = {title: QMenu(self) for title in ("Columns", "Names", "Readers")}
        for menu, fill in zip(
            self.menus.values(), (self._fill_columns, self._fill_names, self._fill_readers), strict=True
        ):
            menu.aboutToShow.connect(menu.clear)
            menu.aboutToShow.connect(partial(fill, menu))
        steps = {
            "choose_folder": "Folder…",
            "folder_settings": "Settings…",
            "analyse_folder": "Analyse all",
            "next_recording": "Review the next  Ctrl+N",
            "study_table": "Write the table…",
        }
        self.compare = small_button("Compare the readers…", lambda: readers.compare(self.selected[0]))
        self._open = small_button("Open  Enter", self._open_current)
        upper = column(
            QWidget(),
            bar(self.title, self.tally, *(_button(actions[name], text) for name, text in steps.items()), look="prompt"),
            bar(self.words, self.filter, faint_label(), *(_menu_button(*each) for each in self.menus.items())),
            self.table,
        )
        upper.layout().addWidget(bar(self.detail, self.compare, self._open, look="prompt"))  # type: ignore[union-attr]
        halves = QSplitter(Qt.Orientation.Vertical, handleWidth=3)
        halves.addWidget(upper)
        halves.addWidget(self.plots)
        halves.setSizes([6200, 3800])
        column(self, halves)
        self.setFocusProxy(self.table)

        self._rebuilding = QTimer(self, singleShot=True, interval=_REBUILD_MS)
        self._rebuilding.timeout.connect(self._rebuild_unless_typing)
        self.library.rows_changed.connect(lambda: self._rebuilding.isActive() or self._rebuilding.start())
        self.library.worker.busy_changed.connect(self._rebuild_once_idle)
        self.library.protocol_changed.connect(self._rebuilding.start)
        self.library.emptied.connect(self._scan)
        document.changed.connect(self._scan)
        theme.changes().changed.connect(self._rebuilding.start)
        self.words.textChanged.connect(self.rebuild)
        self.filter.activated.connect(self.rebuild)
        self.table.horizontalHeader().sectionClicked.connect(self._sort)
        self.table.selectionModel().selectionChanged.connect(self._show_selection)
        self.plots.values.chosen.connect(lambda source: self.select([source]))
        folder.in_order = self._in_order

    @property
    def selected(self) -> list[Row]:
        selection = self.table.selectionModel().selection()
        ranges = map(selection.at, range(selection.count()))
        places = {place for each in ranges for place in range(each.top(), each.bottom() + 1)}
        return [self.model.rows[place] for place in sorted(places)]

    def select(self, sources: list[Path], column: int = 0) -> None:
        model, wanted, selection = self.model, set(sources), QItemSelection()
        places = [place for place, row in enumerate(model.rows) if row.source in wanted]
        for place in places:
            selection.select(model.index(place, 0), model.index(place, model.columnCount() - 1))
        if places:
            self.table.selectionModel().setCurrentIndex(model.index(places[0], column), _Flag.NoUpdate)
        self.table.selectionModel().select(selection, _Flag.ClearAndSelect)

    def rebuild(self) -> None:
        self._rebuilding.stop()
        sources, current = [row.source for row in self.selected], max(self.table.currentIndex().column(), 0)
        scrolled = self.table.verticalScrollBar().value()
        self.model.words, self.model.filter = self.words.text(), self.filter.currentText()
        self.model.rebuild()
        self.table.fit_columns()
        self.table.selectionModel().blockSignals(True)
        self.select(sources, min(current, self.model.columnCount() - 1))
        self.table.selectionModel().blockSignals(False)
        self.table.verticalScrollBar().setValue(scrolled)
        self.title.setText(self.library.folder.name or str(self.library.folder))
        self.tally.setText(self._tally())
        self.tally.setToolTip(tooltip(self.tally.text()))
        self._show_selection()

    def showEvent(self, event: QShowEvent) -> None:
        if (source := self._folder.open_source) and len(self.selected) < 2:
            self.select([source])
        self._scan()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        event.accept()  # the window's menu is for cycles

    def _scan(self) -> None:
        if self.isVisible():
            self.library.scan()
            self._rebuilding.start()

    def _rebuild_once_idle(self) -> None:
        if not self.library.worker.busy:
            self._rebuild_unless_typing()

    def _rebuild_unless_typing(self) -> None:
        if self.table.state() == QTableView.State.EditingState:
            self._rebuilding.start()
        elif self.isVisible():
            self.rebuild()

    def _in_order(self) -> list[Row]:
        self.rebuild()
        return self.model.rows

    def _tally(self) -> str:
        rows, shown = self.model.all_rows, len(self.model.rows)
        counts = Counter(row.status for row in rows)
        parts = [f"{shown:,} shown of " * (shown < len(rows)) + counted(len(rows), "file")]
        parts += [f"{counts[status]:,} {status.value}" for status in Status if counts[status]]
        return "  ·  ".join(filter(None, [*parts, describe(self.library.protocol)]))

    def _show_selection(self) -> None:
        selected, model = self.selected, self.model
        one = selected[0] if len(selected) == 1 else None
        self.detail.setText(_detail(one) if one else self._hint())
        self.detail.setToolTip(tooltip(self.detail.text()))
        self._open.setEnabled(one is not None and one.status is not Status.MISSING)
        self.compare.setVisible(one is not None and self._readers.can_compare(one))
        rows, whose = (selected, "of those selected") if len(selected) > 1 else (model.rows, "of all in the list")
        self.plots.setVisible(any(row.summary for row in model.all_rows))
        first = next(iter(model.shown_measures), "")
        self.plots.show_rows(rows, whose, self.library.protocol, model.titles, first, one.source if one else None)

    def _hint(self) -> str:
        rows = self.model.all_rows
        if not rows:
            return (
                "Looking…" if self.library.worker.busy else "There is no recording here. Choose your study with Folder…"
            )
        if reader := self.library.only_reader:
            return f"Double-click a recording to read it as {reader}. Analyse all prepares every one for this reader."
        if any(row.status is Status.NOT_ANALYSED for row in rows) and not self._folder.worker.busy:
            return "Analyse all gives each recording its row. Settings… takes a rate, kind or channels for all of them."
        return "Double-click a recording to review it. Select several to plot those alone."

    def _open_current(self) -> None:
        if self._open.isEnabled():
            self._folder.open_row(self.selected[0])

    def _sort(self, section: int) -> None:
        model, title = self.model, self.model.columns[section].title
        model.sorted_by, model.descending = title, model.sorted_by == title and not model.descending
        self.rebuild()
        self.table.scrollToTop()

    def _type(self, index: Index, text: str) -> None:
        """Into every selected row, so that a group is typed once."""
        typed_in = self.model.rows[index.row()]
        rows = self.selected if typed_in in self.selected else [typed_in]
        name, texts = self.model.columns[index.column()].title, {row.source: text.strip() for row in rows}
        self.library.set_protocol(self.library.protocol.with_cells(name, texts))

    def _fill_columns(self, menu: QMenu) -> None:
        measures, shown = menu.addMenu("Measures"), self.model.shown_measures
        measures.setEnabled(bool(self.model.titles))
        measures.setStyleSheet("QMenu { menu-scrollable: 1; }")
        for name, title in self.model.titles.items():
            _add(measures, title, partial(self._toggle_measure, name), name in shown)
        menu.addSeparator()
        _add(menu, "Add a Column of Your Own…", self._ask_for_column)
        _add(menu, "Join Columns from a CSV File…", self._folder.join_columns)
        for name in self.library.protocol.columns:
            _add(menu, f"Remove {name}…", partial(self._remove_column, name))

    def _fill_names(self, menu: QMenu) -> None:
        rows = self.selected or self.model.rows
        whom = "the Selected" if self.selected else "All in the List"
        _add(menu, "Propose Names After the Named Shapes", partial(self._folder.propose_names, self.model.rows))
        accept = _add(menu, f"Accept the Proposed Names of {whom}", partial(self._folder.accept_names, rows))
        accept.setEnabled(any(row.summary and row.summary.proposals for row in rows))

    def _fill_readers(self, menu: QMenu) -> None:
        only, read_as = self.library.only_reader, self._folder.read_as
        _add(menu, "Show Each Recording's Final Review", partial(read_as, None), only is None)
        known = {FIRST, only or FIRST, *(reader for row in self.model.all_rows for reader in row.reviews)}
        for reader in sorted(known - {CONSENSUS}):
            _add(menu, f"Read as {reader_title(reader)}", partial(read_as, reader), only == reader)
        menu.addSeparator()
        _add(menu, "Read as a New Reader…", self._ask_for_reader)

    def _toggle_measure(self, name: str) -> None:
        shown = self.model.shown_measures
        shown = [each for each in shown if each != name] if name in shown else [*shown, name]
        self.library.set_protocol(replace(self.library.protocol, shown=tuple(shown)))

    def _ask_for_column(self) -> None:
        def is_valid(text: str) -> bool:
            taken = {*self.model.titles, *(each.title for each in self.model.columns)}
            return bool(text.strip()) and not is_built_in(text.strip(), taken)

        def add(name: str) -> None:
            if self.library.set_protocol(self.library.protocol.with_cells(name.strip(), {})):
                self._document.noticed.emit(f"Select recordings, and type their {name.strip()} in its column.")

        present(LineDialog(self, "Add Column", "Its name, such as group or dose:", add, is_valid=is_valid))

    def _remove_column(self, name: str) -> None:
        def remove() -> None:
            self.library.set_protocol(self.library.protocol.without_column(name))

        tell(self, f"What was typed in the column {name} will be lost.", {"Remove It": remove})

    def _ask_for_reader(self) -> None:
        def is_valid(name: str) -> bool:
            return reader_named(name).casefold() not in (FIRST, CONSENSUS)

        question = "The reader's name. They get reviews of their own, and see nothing of the others'."
        read_as = self._folder.read_as
        present(
            LineDialog(self, "Start Reading", question, lambda name: read_as(reader_named(name)), is_valid=is_valid)
        )


def _detail(row: Row) -> str:
    to_do = row.summary and (f"To check: {row.summary.to_do}." if row.summary.to_do else "Nothing is left to check.")
    return "  ".join(filter(None, (f"{row.source.name}:", row.error, to_do or "", *row.warnings)))


def _button(action: QAction, text: str) -> QToolButton:
    button = small_button(text, action.trigger)
    button.setToolTip(action.toolTip())
    action.enabledChanged.connect(button.setEnabled)
    return button


def _menu_button(title: str, menu: QMenu) -> QToolButton:
    button = small_button(f"{title} ▾", lambda: None)
    button.setMenu(menu)
    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    return button


def _add(menu: QMenu, text: str, run: Callable[[], object], checked: bool | None = None) -> QAction:
    action = menu.addAction(menu_text(text))
    action.setCheckable(checked is not None)
    action.setChecked(bool(checked))
    action.triggered.connect(lambda: run())
    return action
