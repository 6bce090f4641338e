"""The folder that is being browsed, and what is known of the recordings in it."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal

from wsfapp.gui.state.folder_job import FileState


class Library(QObject):
    folder_changed = Signal()
    state_changed = Signal(Path)

    def __init__(self, parent: QObject, folder: Path) -> None:
        super().__init__(parent)
        self.folder = folder
        self.states: dict[Path, FileState] = {}

    def set_folder(self, folder: Path) -> None:
        self.folder = folder.absolute()
        self.folder_changed.emit()

    def set_state(self, path: Path, state: FileState) -> None:
        self.states[path] = state
        self.state_changed.emit(path)
