"""The file browser: folders and recordings, with the state of each recording that was analysed."""

from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QHeaderView,
    QSizePolicy,
    QToolButton,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from wsfapp.core.model.errors import WaveShapeError
from wsfapp.formats.find import find_recordings
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.icons import icon
from wsfapp.gui.drawing.text import bar, column, menu_text, small_button, tooltip
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.folder_job import FileState, saved_states
from wsfapp.gui.state.library import Library
from wsfapp.gui.state.worker import Worker
from wsfapp.review.stored.suffix import is_review

_PATH = Qt.ItemDataRole.UserRole
_Listing = tuple[list[Path], list[Path]]


class FilesPane(QWidget):
    chosen = Signal(Path)

    def __init__(
        self, document: Document, library: Library, choose_folder: QAction, analyse_folder: QAction, settings: QAction
    ) -> None:
        super().__init__()
        self._document, self.library = document, library
        self.worker = Worker(self)
        self.items: dict[Path, QTreeWidgetItem] = {}
        self._up = QToolButton()
        self._up.setToolTip("Up one folder")
        self._up.clicked.connect(lambda: library.set_folder(library.folder.parent))
        self._folder = small_button("", choose_folder.trigger)
        self._folder.setToolTip(choose_folder.toolTip())
        self._folder.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        analyse = small_button("Analyse all", analyse_folder.trigger)
        analyse.setToolTip(analyse_folder.toolTip())
        analyse_folder.enabledChanged.connect(analyse.setEnabled)
        self._settings = small_button("Settings", settings.trigger)
        self._settings.setToolTip(settings.toolTip())
        settings.enabledChanged.connect(self._settings.setEnabled)
        for each in (analyse, self._settings):
            each.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.tree = QTreeWidget(columnCount=2)
        self.tree.setHeaderHidden(True)
        self.tree.setUniformRowHeights(True)
        self.tree.setIndentation(10)
        self.tree.header().setStretchLastSection(False)
        self.tree.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.tree.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.tree.header().setMinimumSectionSize(1)
        self.tree.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.tree.setFrameShape(QTreeWidget.Shape.NoFrame)
        self.tree.setExpandsOnDoubleClick(False)
        self.tree.itemExpanded.connect(lambda item: self._list(item, Path(item.data(0, _PATH))))
        self.tree.itemActivated.connect(lambda item: self.chosen.emit(Path(item.data(0, _PATH))))
        column(self, bar(self._up, self._folder), self.tree).layout().addWidget(bar(analyse, self._settings))  # type: ignore[union-attr]
        theme.changes().changed.connect(self._show_folder)
        document.opened.connect(self._mark_open_file)
        library.folder_changed.connect(self._show_folder)
        library.state_changed.connect(self._show_state)
        self._show_folder()

    def _show_folder(self) -> None:
        self.worker.cancel()
        self.items.clear()
        self.tree.clear()
        self._up.setIcon(icon("up"))
        self._folder.setText(menu_text(self.library.folder.name or str(self.library.folder)))
        self._list(self.tree.invisibleRootItem(), self.library.folder)

    def _list(self, parent: QTreeWidgetItem, folder: Path) -> None:
        if not parent.childCount():
            self.worker.submit(lambda _: _listing(folder), partial(self._fill, parent))

    def _fill(self, parent: QTreeWidgetItem, listing: _Listing) -> None:
        folders, recordings = listing
        folder_icon = icon("folder")
        for path in (path for path in folders + recordings if path not in self.items):
            self.items[path] = item = QTreeWidgetItem(parent, [path.name])
            item.setData(0, _PATH, str(path))
            item.setToolTip(0, tooltip(path.name))
            self._show_state(path)
        for path in folders:
            self.items[path].setIcon(0, folder_icon)
            self.items[path].setChildIndicatorPolicy(QTreeWidgetItem.ChildIndicatorPolicy.ShowIndicator)
        if parent is self.tree.invisibleRootItem():
            self._mark_open_file()
        if recordings:
            self.worker.submit(lambda _: saved_states(recordings), self._take_states)

    def _take_states(self, states: dict[Path, FileState]) -> None:
        for path in states.keys() - self.library.states.keys():
            self.library.set_state(path, states[path])

    def _show_state(self, path: Path) -> None:
        if path in self.items and (state := self.library.states.get(path)) is not None:
            self.items[path].setText(1, state.brief)
            self.items[path].setToolTip(1, tooltip(state.detail))
            self.items[path].setFont(1, theme.font(0.8))

    def _mark_open_file(self) -> None:
        recording = self._document.recording
        if recording is not None and recording.files and recording.files[0] in self.items:
            self.tree.setCurrentItem(self.items[recording.files[0]])


def _listing(folder: Path) -> _Listing:
    """Subfolders, then recordings and shared reviews. What cannot be listed is left out."""
    with suppress(OSError, WaveShapeError):
        entries = sorted((path for path in folder.iterdir() if path.name[0] != "."), key=lambda path: path.name.lower())
        reviews = [path for path in entries if is_review(path)]
        return [path for path in entries if path.is_dir()], find_recordings(folder) + reviews
    return [], []
