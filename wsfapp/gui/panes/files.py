"""The file browser: folders and recordings, with the state of each recording that was analysed."""

from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QFileSystemWatcher, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QFontMetrics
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
from wsfapp.gui.drawing.text import bar, column, menu_text, plain_label, small_button, tooltip
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.library import Library
from wsfapp.gui.state.worker import Worker
from wsfapp.review.stored.suffix import is_review
from wsfapp.study.readers import reader_title
from wsfapp.study.row import Row, Status, is_grave

_PATH = Qt.ItemDataRole.UserRole
_QUIET_MS = 300  # after a burst of edits, or of files being copied in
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
        self._by_source: dict[Path, QTreeWidgetItem] = {}
        self._open_source: Path | None = None
        self._stale_folders: set[Path] = set()
        self._watcher = QFileSystemWatcher(self)
        self._watcher.directoryChanged.connect(self._note_stale)
        self._relisting, self._recounting = (QTimer(self, singleShot=True, interval=_QUIET_MS) for _ in range(2))
        self._relisting.timeout.connect(self._list_stale)
        self._recounting.timeout.connect(self._show_open_review)
        self._metrics = QFontMetrics(theme.font(0.8))
        self._reader = plain_label()
        self._reader_bar = bar(self._reader, look="caution")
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
        self.tree.header().setSectionResizeMode(1, QHeaderView.ResizeMode.Fixed)  # Qt would measure all rows for each
        self.tree.setColumnWidth(1, 1)
        self.tree.header().setMinimumSectionSize(1)
        self.tree.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.tree.setFrameShape(QTreeWidget.Shape.NoFrame)
        self.tree.setExpandsOnDoubleClick(False)
        self.tree.itemExpanded.connect(lambda item: self._list(Path(item.data(0, _PATH))))
        self.tree.itemActivated.connect(lambda item: self.chosen.emit(Path(item.data(0, _PATH))))
        column(self, bar(self._up, self._folder), self._reader_bar, self.tree)
        self.layout().addWidget(bar(analyse, self._settings))  # type: ignore[union-attr]
        theme.changes().changed.connect(self._show_folder)
        document.opened.connect(self._follow_document)
        document.changed.connect(self._recounting.start)
        library.folder_changed.connect(self._show_folder)
        library.emptied.connect(self._look_up_again)
        library.rows_changed.connect(self._show_states)
        self._show_folder()

    def _show_folder(self) -> None:
        self.worker.cancel()
        self.items.clear()
        self._by_source.clear()
        self.tree.clear()
        self.tree.setColumnWidth(1, 1)
        if watched := self._watcher.directories():
            self._watcher.removePaths(watched)
        self._up.setIcon(icon("up"))
        self._folder.setText(menu_text(self.library.folder.name or str(self.library.folder)))
        self._look_up_again()
        self._list(self.library.folder)

    def _note_stale(self, folder: str) -> None:
        self._stale_folders.add(Path(folder))
        self._relisting.start()

    def _list_stale(self) -> None:
        while self._stale_folders:
            self._list(self._stale_folders.pop())

    def _list(self, folder: Path) -> None:
        self.worker.submit(lambda _: _listing(folder), partial(self._fill, folder))

    def _fill(self, folder: Path, listing: _Listing) -> None:
        """Add what is new and drop what is gone, so that the rest stays selected and unfolded."""
        parent = self.tree.invisibleRootItem() if folder == self.library.folder else self.items.get(folder)
        if parent is None:
            return
        self._watcher.addPath(str(folder))
        (folders, recordings), listed = listing, {*listing[0], *listing[1]}
        for path in [path for path in self.items if path.parent == folder and path not in listed]:
            item = self.items[path]
            self.items = {other: each for other, each in self.items.items() if not other.is_relative_to(path)}
            parent.removeChild(item)
        folder_icon = icon("folder")
        for place, path in enumerate(folders + recordings):
            if path not in self.items:
                self.items[path] = item = QTreeWidgetItem([path.name])
                item.setData(0, _PATH, str(path))
                item.setToolTip(0, tooltip(path.name))
                item.setFont(1, theme.font(0.8))
                parent.insertChild(min(place, parent.childCount()), item)
                if place < len(folders):
                    item.setIcon(0, folder_icon)
                    item.setChildIndicatorPolicy(QTreeWidgetItem.ChildIndicatorPolicy.ShowIndicator)
        real, kept = self.library.source(folder / "_").parent, set(map(id, self.items.values()))
        sources = {real / path.name: self.items[path] for path in recordings if not is_review(path)}
        self._by_source = {source: item for source, item in self._by_source.items() if id(item) in kept} | sources
        self._mark_open_file()
        self._show_states(list(sources))
        self.library.look_up(list(sources))

    def _look_up_again(self) -> None:
        reader = self.library.only_reader
        self._reader.setText("" if reader is None else f"Reading as {reader_title(reader)}")
        self._reader_bar.setVisible(reader is not None)
        self._show_states(list(self._by_source))
        if sources := [source for source in self._by_source if source.is_relative_to(self.library.protocol.folder)]:
            self.library.look_up(sources)

    def _show_states(self, sources: list[Path]) -> None:
        for source in sources:
            if source == self._open_source and self._document.review is not None:
                self._recounting.start()
            elif source in self.library.waiting:
                self._show(source, "waiting", "")
            else:
                self._show(source, *_state(self.library.rows.get(source)))

    def _show_open_review(self) -> None:
        """From the review itself, as its row is only read again when it is left."""
        if (review := self._document.review) is not None and self._open_source in self._by_source:
            from wsfapp.study.summary import is_done

            grave = [finding.text for finding in review.findings if is_grave(finding.kind, self._document.kind)]
            self._show(
                self._open_source, _brief(review.counts.flagged, bool(grave), is_done(review)), "".join(grave[:1])
            )

    def _show(self, source: Path, brief: str, detail: str) -> None:
        if item := self._by_source.get(source):
            if (width := self._metrics.horizontalAdvance(brief) + 8) > self.tree.columnWidth(1) and brief:
                self.tree.setColumnWidth(1, width)
            item.setText(1, brief)
            item.setToolTip(1, tooltip(detail))

    def _follow_document(self) -> None:
        recording, left = self._document.recording, self._open_source
        self._open_source = self.library.source(recording.files[0]) if recording and recording.files else None
        if left in self._by_source and self.isVisible():
            self.library.look_up([left])
        self._mark_open_file()

    def _mark_open_file(self) -> None:
        if self._open_source in self._by_source:
            self.tree.setCurrentItem(self._by_source[self._open_source])


def _state(row: Row | None) -> tuple[str, str]:
    """What stands beside a name, and its tooltip."""
    if row is None or row.status is Status.NOT_ANALYSED:
        return "", ""
    if (summary := row.summary) is None:
        return row.status.value, row.error
    lines = summary.figures["gravest_finding_text"], f"To check: {summary.to_do}" if summary.to_do else row.status.value
    brief = _brief(summary.figures["flagged"], row.is_grave, row.status is Status.REVIEWED)
    return brief, "\n".join(filter(None, lines))


def _brief(flagged: int, has_warning: bool, is_done: bool) -> str:
    return "⚠ " * has_warning + f"{flagged:,} flagged" + " ✓" * is_done


def _listing(folder: Path) -> _Listing:
    """Subfolders, then recordings and shared reviews. What cannot be listed is left out."""
    with suppress(OSError, WaveShapeError):
        entries = sorted((path for path in folder.iterdir() if path.name[0] != "."), key=lambda path: path.name.lower())
        reviews = [path for path in entries if is_review(path)]
        return [path for path in entries if path.is_dir()], find_recordings(folder) + reviews
    return [], []
