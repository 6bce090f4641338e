"""What the actions and the menus may ask of the window."""

from pathlib import Path
from typing import Protocol

from wsfapp.gui.commands.editing import Editing
from wsfapp.gui.commands.folder import FolderCommands
from wsfapp.gui.commands.listening import Listening
from wsfapp.gui.commands.opening import Opening
from wsfapp.gui.commands.rhythms import Rhythms
from wsfapp.gui.commands.saving import Saving
from wsfapp.gui.commands.stepping import Stepping
from wsfapp.gui.commands.tracks import Tracks
from wsfapp.gui.commands.viewing import Viewing
from wsfapp.gui.frame.layout import Panes
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.preferences import Preferences
from wsfapp.gui.state.view import View
from wsfapp.gui.study.settling import Settling


class Host(Protocol):
    document: Document
    view: View
    preferences: Preferences
    opening: Opening
    tracks: Tracks
    folder: FolderCommands
    saving: Saving
    viewing: Viewing
    stepping: Stepping
    editing: Editing
    rhythms: Rhythms
    settling: Settling
    listening: Listening
    panes: Panes

    @property
    def busy(self) -> bool: ...
    def open(self, path: Path) -> None: ...
    def open_example(self, key: str) -> None: ...
    def close_recording(self) -> None: ...
    def close(self) -> bool: ...
    def analyse(self) -> None: ...
    def cancel(self) -> None: ...
    def load_annotations(self, as_reference: bool) -> None: ...
    def save_pane(self, title: str) -> None: ...
    def choose_theme(self, choice: str) -> None: ...
    def show_manual(self, page: str) -> None: ...
    def show_about(self) -> None: ...
