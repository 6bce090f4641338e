"""The folder that is being browsed, and what is known of the recordings in it."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from wsfapp.core.model.settings import Settings
from wsfapp.gui.state.folder_job import FileState
from wsfapp.study.protocol import Protocol


class Library(QObject):
    folder_changed = Signal()
    state_changed = Signal(Path)

    def __init__(self, parent: QObject, folder: Path) -> None:
        super().__init__(parent)
        self.folder = folder
        self.states: dict[Path, FileState] = {}
        self.reader = ""
        self.typed: dict[str, Any] = {}

    def set_folder(self, folder: Path) -> None:
        self.folder = folder.absolute()
        self.folder_changed.emit()

    def set_state(self, path: Path, state: FileState) -> None:
        self.states[path] = state
        self.state_changed.emit(path)

    def settings_for(self, path: Path) -> Settings:
        return Protocol.load(path.parent).settings

    def read_options_for(self, path: Path) -> dict[str, Any]:
        """Answers for a file that leaves its rate or decimal mark open."""
        return dict(Protocol.load(path.parent).answers)

    def answered(self, path: Path, options: dict[str, Any]) -> None:
        self.typed = dict(options)
