"""The main window: it makes the document, the commands, the menus and the panes, and joins them."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import cast

from PySide6.QtCore import QMargins, QMimeData, QSize, Qt
from PySide6.QtGui import QCloseEvent, QContextMenuEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QMainWindow

from wsfapp.core.examples import EXAMPLES
from wsfapp.core.model.errors import SettingsError, WaveShapeError
from wsfapp.gui.commands.annotations import choose_annotations
from wsfapp.gui.commands.editing import Editing
from wsfapp.gui.commands.folder import FolderCommands
from wsfapp.gui.commands.listening import Listening
from wsfapp.gui.commands.opening import Opening
from wsfapp.gui.commands.rhythms import Rhythms
from wsfapp.gui.commands.saving import Saving
from wsfapp.gui.commands.stepping import Stepping
from wsfapp.gui.commands.tracks import Tracks
from wsfapp.gui.commands.viewing import Viewing
from wsfapp.gui.dialogs.about import AboutDialog
from wsfapp.gui.dialogs.form import Form
from wsfapp.gui.dialogs.manual import ManualDialog
from wsfapp.gui.dialogs.message import present, tell
from wsfapp.gui.drawing import theme
from wsfapp.gui.frame.centre import Centre
from wsfapp.gui.frame.layout import Panes
from wsfapp.gui.frame.menus import Menus
from wsfapp.gui.frame.status import StatusBar
from wsfapp.gui.frame.welcome import WelcomePane
from wsfapp.gui.panes.files import FilesPane
from wsfapp.gui.panes.settings import SettingsPane
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.library import Library
from wsfapp.gui.state.preferences import OF_THE_DISPLAY, Preferences
from wsfapp.gui.state.worker import Worker
from wsfapp.gui.study.readers import Readers
from wsfapp.gui.study.settling import WAY, Settling, SettlingBar
from wsfapp.gui.study.view import StudyView
from wsfapp.review.errors import ReviewNotSaved
from wsfapp.study.readers import reader_named, reader_title

_FIRST_SIZE = (1600, 960)
_FRAME = QMargins(8, 40, 8, 8)  # generous room for a title bar and borders


class Window(QMainWindow):
    """The `Host` of the actions."""

    def __init__(self) -> None:
        super().__init__(animated=False)
        self.setAcceptDrops(True)
        self.preferences = preferences = Preferences.load()
        theme.choose(preferences.theme)
        self.document = document = Document(self)
        self.view = document.view
        self.view.set_display(
            replace(self.view.display, **{name: getattr(preferences, name) for name in OF_THE_DISPLAY})
        )
        self.library = Library(self, Path(preferences.folder or Path.home()))
        if preferences.reader:
            self.library.set_reader(reader_named(preferences.reader))
        self.opening = Opening(self, document, self.library)
        self.tracks = Tracks(document, self.opening)
        self.folder = FolderCommands(self, document, self.library)
        self.saving = Saving(self, document)
        self.viewing = Viewing(document)
        self.stepping = Stepping(self, document)
        self.editing = Editing(self, document, self.stepping)
        self.rhythms = Rhythms(self, document, self.stepping)
        self.settling = Settling(self, document)
        self.stepping.repeatable[WAY] = self.settling.labelled
        self.listening = Listening(self, document)
        self._workers = self.opening.worker, self.saving.worker, self.folder.worker, document.sources.worker
        self._manual: ManualDialog | None = None
        self._discarded = False

        self.menus = Menus(self, self)
        actions = self.menus.actions
        files = FilesPane(
            document, self.library, actions["choose_folder"], actions["analyse_folder"], actions["settings"]
        )
        welcome = WelcomePane(actions["open"], actions["choose_folder"], list(self.menus.examples.values()))
        study = StudyView(document, self.folder, Readers(self, self.folder), actions)
        self.centre = Centre(document, self.tracks, actions, study, SettlingBar(document, self.settling, actions))
        self.status = StatusBar(document, self._workers)
        self.panes = Panes(self, document, files, welcome, self.centre)
        self.setStatusBar(self.status)

        files.chosen.connect(self.open)
        self.folder.open_requested.connect(self._open_for)
        self.folder.close_requested.connect(self.close_recording)
        self.folder.track_requested.connect(self.tracks.switch)
        self.folder.study_requested.connect(lambda: self.view.set_mode("Study"))
        self._settings.analysis_requested.connect(self.analyse)
        self.centre.signal.gain_turned.connect(self.viewing.gain)
        self.centre.signal.episode_moved.connect(self.rhythms.move)
        self.centre.spectrogram.steered.connect(self.opening.steer)
        self.centre.trends.save_requested.connect(partial(self.save_pane, "Trends"))
        self.opening.file_opened.connect(self._remember)
        document.opened.connect(self._name_window)
        document.opened.connect(self._dismiss_forms)
        document.failed.connect(self._report)
        document.analysed.connect(self._dismiss_forms)
        view = self.view
        for changed in (
            document.opened,
            document.changed,
            view.selection_changed,
            view.axis_changed,
            view.mode_changed,
        ):
            changed.connect(self.menus.update)
        for worker in self._workers:
            worker.busy_changed.connect(self.menus.update)
        self._take_first_size()
        self.panes.restore(preferences.layout)
        self._name_window()
        self.menus.update()
        self._restyle()  # last, as widgets are slow to build under a style sheet
        theme.changes().changed.connect(self._restyle)

    @property
    def busy(self) -> bool:
        return any(worker.busy for worker in self._workers)

    def open(self, path: Path) -> None:
        self._leave(partial(self.opening.open, path))
        if os.path.isdir(path) and self.document.recording is None:  # noqa: PTH112 (pathlib's may raise)
            self.view.set_mode("Study")

    def open_example(self, key: str) -> None:
        self._leave(partial(self.opening.open_example, EXAMPLES[key].make))

    def close_recording(self) -> None:
        self._leave(self.opening.close)

    def analyse(self) -> None:
        try:
            self.opening.analyse(self._settings.settings())
        except SettingsError as error:
            self._report(error)

    def cancel(self) -> None:
        for worker in self._workers:
            worker.cancel()

    def load_annotations(self, as_reference: bool) -> None:
        choose_annotations(self, self.document, self.opening.worker, as_reference)

    def save_pane(self, title: str) -> None:
        self.panes.bring_forward(title)
        for _ in range(3):  # a pane that was hidden is shown, then refreshed, then painted
            QApplication.processEvents()
        if title in ("Method", "Trends"):
            self.saving.save_figure(
                (self.centre.method if title == "Method" else self.centre.trends).save_figure, title
            )
        else:
            self.saving.save_picture(self.panes.by_title[title], title)

    def choose_theme(self, choice: str) -> None:
        self.preferences.theme = choice
        theme.choose(choice)

    def show_manual(self, page: str) -> None:
        self._manual = self._manual or ManualDialog(self)
        self._manual.turn_to(page)
        self._manual.show()
        self._manual.raise_()

    def show_about(self) -> None:
        present(AboutDialog(self))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self.document.review is not None and not self.panes.by_title["Files"].underMouse():
            self.menus.context.popup(event.globalPos())

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_file(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if path := _dropped_file(event.mimeData()):
            event.acceptProposedAction()
            self.open(path)

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._has_unsaved_edits() and not self._discarded:
            event.ignore()
            self._leave(self._discard_and_close)
            return
        if self.saving.worker.busy:  # an export is finished first, and what it has to say is not swept away
            event.ignore()
            self.saving.worker.submit(lambda _: None, lambda _: QApplication.activeModalWidget() or self.close())
            return
        self.view.change_display(steering=False)  # its layout is not the one to remember
        preferences = self.preferences
        preferences.layout, preferences.folder = self.panes.state(), str(self.library.folder)
        preferences.reader = "" if self.library.only_reader is None else reader_title(self.library.only_reader)
        for name in OF_THE_DISPLAY:
            setattr(preferences, name, getattr(self.view.display, name))
        preferences.save()
        self.centre.method.stop()
        self.hide()
        for worker in self.findChildren(Worker):
            worker.stop()
        self.document.open(None)

    @property
    def _settings(self) -> SettingsPane:
        return cast(SettingsPane, self.panes.by_title["Settings"])

    def _open_for(self, path: Path, reader: str) -> None:
        self._leave(partial(self.opening.open, path, reader=reader))

    def _restyle(self) -> None:
        self.setStyleSheet(theme.style_sheet())

    def _take_first_size(self) -> None:
        """Only the window manager knows how much of a small screen its frame leaves."""
        room, wanted = self.screen().availableSize(), QSize(*_FIRST_SIZE)
        self.resize(wanted.boundedTo(room.shrunkBy(_FRAME)))
        if self.size() != wanted and not self.preferences.layout:
            self.setWindowState(Qt.WindowState.WindowMaximized)

    def _has_unsaved_edits(self) -> bool:
        """Only a review whose file could not be made has any."""
        review = self.document.review
        return review is not None and review.path is None and any(map(review.is_edited, review.tracks))

    def _leave(self, then: Callable[[], None]) -> None:
        if self._has_unsaved_edits():
            choices = {"Save Review As…": self.saving.move_review, "Discard the Edits": then}
            tell(self, "This review has no file, so its edits would be lost.", choices)
        else:
            then()

    def _discard_and_close(self) -> None:
        self._discarded = True
        self.close()

    def _remember(self, path: Path) -> None:
        self.preferences.remember(path)
        if not path.parent.is_relative_to(self.library.folder) or self.library.folder == Path.home():
            self.library.set_folder(path.parent)

    def _dismiss_forms(self) -> None:
        """What they ask about is no longer there."""
        for form in self.findChildren(Form):
            form.reject()

    def _name_window(self) -> None:
        recording = self.document.recording
        title = "WaveShape" if recording is None else f"{recording.title} — WaveShape"
        self.setWindowTitle(title.replace("[*]", "[*][*]"))  # once is Qt's placeholder for "modified"

    def _report(self, error: WaveShapeError) -> None:
        can_move = isinstance(error, ReviewNotSaved) and self.document.review is not None
        tell(self, str(error), {"Save Review As…": self.saving.move_review} if can_move else None)


def _dropped_file(dropped: QMimeData) -> Path | None:
    return next((Path(url.toLocalFile()) for url in dropped.urls() if url.isLocalFile()), None)
