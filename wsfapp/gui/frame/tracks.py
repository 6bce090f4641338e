"""The chooser of tracks above the signal: a button for each, and one to add another."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QMenu, QToolButton, QWidget

from wsfapp.core.model.kinds import KINDS
from wsfapp.gui.commands.tracks import Tracks
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.text import menu_text, tooltip
from wsfapp.gui.state.document import Document
from wsfapp.report.wording import KIND_TITLES
from wsfapp.review.tracks import Track

_MOST_BUTTONS = 4  # the others are in the menu of the present track
_WIDEST_TITLE = 90  # pixels


class TrackChooser(QWidget):
    def __init__(self, document: Document, tracks: Tracks, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._document, self._tracks, self._actions = document, tracks, actions
        self._shown: list[Track] = []
        self.buttons = [_button() for _ in range(_MOST_BUTTONS)]
        self.add = _button()
        self.add.setText("+")
        self.add.setCheckable(False)
        self.add.setToolTip("Add a track: review another channel, or a second oscillation in this one")
        self.menu = QMenu(self)
        row = QHBoxLayout(self)
        row.setContentsMargins(6, 0, 8, 0)
        row.setSpacing(1)
        for place, button in enumerate(self.buttons):
            row.addWidget(button)
            button.clicked.connect(partial(self._choose, place))
        row.addWidget(self.add)
        self.add.clicked.connect(self._offer_new)
        document.analysed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        review, tracks = self._document.review, self._document.tracks
        present = review and review.track
        self._shown = list(tracks[:_MOST_BUTTONS])
        if present and present not in self._shown:
            self._shown[-1] = present
        for button in self.buttons[len(self._shown) :]:
            button.hide()
        for button, track in zip(self.buttons, self._shown, strict=False):
            title = button.fontMetrics().elidedText(track.title, Qt.TextElideMode.ElideMiddle, _WIDEST_TITLE)
            button.setText(menu_text(title) + " ▾" * (track == present))
            button.setToolTip(tooltip(_described(track)))
            button.setChecked(track == present)
            button.show()
        recording = self._document.recording
        self.add.setVisible(review is not None and recording is not None and recording.beats_s is None)

    def _choose(self, place: int) -> None:
        track = self._shown[place]
        self._refresh()  # the click has toggled the button
        if track == self._document.loaded_review.track:
            self._offer_for(track, self.buttons[place])
        else:
            self._tracks.switch(track)

    def _offer_for(self, present: Track, button: QToolButton) -> None:
        self.menu.clear()
        for track in self._document.tracks:
            entry = self.menu.addAction(menu_text(f"{track.title}\t{_kind_title(track.settings.kind)}"))
            entry.setCheckable(True)
            entry.setChecked(track == present)
            entry.triggered.connect(lambda _=False, track=track: self._tracks.switch(track))
        self.menu.addSeparator()
        if self.add.isVisible():
            kinds = self.menu.addMenu("Review These Channels As")
            for kind in (kind for kind in KINDS if kind not in (present.settings.kind, "intervals")):
                kinds.addAction(_kind_title(kind), partial(self._tracks.analyse_as, kind))
        self.menu.addAction("Settings…", self._show_settings)
        self._pop_up(button)

    def _offer_new(self) -> None:
        self.menu.clear()
        for name in self._tracks.untracked:
            self.menu.addAction(menu_text(name), partial(self._tracks.add, name))
        self.menu.addSeparator()
        self.menu.addAction(self._actions["component"])
        self.menu.addAction("Other Channels or Kind…", self._show_settings)
        self._pop_up(self.add)

    def _show_settings(self) -> None:
        if not self._actions["settings"].isChecked():
            self._actions["settings"].trigger()

    def _pop_up(self, button: QToolButton) -> None:
        self.menu.popup(button.mapToGlobal(button.rect().bottomLeft()))


def _button() -> QToolButton:
    button = QToolButton()
    button.setCheckable(True)
    button.setFont(theme.font(0.95))
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return button


def _kind_title(kind: str) -> str:
    return KIND_TITLES.get(kind, "Other")


def _described(track: Track) -> str:
    second = ", second component" * (track.settings.component == 2)
    channels = ", ".join(track.settings.channels)
    return f"{_kind_title(track.settings.kind)} in {channels}{second}.\nEach track has its own cycles, labels and undo."
