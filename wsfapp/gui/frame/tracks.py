"""The chooser of tracks above the signal: a button for each, and one to add another."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QMenu, QToolButton, QWidget

from wsfapp.core.model.kinds import KINDS
from wsfapp.gui.commands.tracks import Tracks
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.text import menu_text, tooltip
from wsfapp.gui.state.document import Document
from wsfapp.report.wording import KIND_TITLES
from wsfapp.review.tracks import Track

_MOST_BUTTONS = 6
_WIDEST_TITLE, _PADDING, _GAP = 90, 18, 6  # pixels


class TrackChooser(QWidget):
    def __init__(self, document: Document, tracks: Tracks, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._document, self._tracks, self._actions = document, tracks, actions
        self._all: tuple[Track, ...] = ()
        self._present: Track | None = None
        self._shown: list[Track] = []
        self.buttons = [_button() for _ in range(_MOST_BUTTONS)]
        self.add = _button()
        self.add.setText("+")
        self.add.setCheckable(False)
        self.add.setToolTip("Add a track: review another channel, or a second oscillation in this one")
        self.menu = QMenu(self)
        row = QHBoxLayout(self)
        row.setContentsMargins(4, 0, 0, 0)
        row.setSpacing(1)
        for place, button in enumerate(self.buttons):
            row.addWidget(button)
            button.clicked.connect(partial(self._choose, place))
        row.addWidget(self.add)
        self.add.clicked.connect(self._offer_new)
        document.analysed.connect(self._refresh)
        self._refresh()

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ParentChange and (header := self.parentWidget()):
            header.installEventFilter(self)
        return super().event(event)

    def eventFilter(self, header: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest):
            self._fit()
        return False

    def _refresh(self) -> None:
        review, recording = self._document.review, self._document.recording
        self._all, self._present = self._document.tracks, review.track if review else None
        self.add.setVisible(review is not None and recording is not None and recording.beats_s is None)
        self._fit()

    def _fit(self) -> None:
        """The present track, and as many others as there is room for. Its menu lists them all."""
        room, self._shown = self._room, []
        for track in sorted(self._all, key=lambda track: track != self._present)[:_MOST_BUTTONS]:
            room -= self.add.fontMetrics().horizontalAdvance(self._title(track)) + _PADDING
            if room >= 0 or not self._shown:
                self._shown.append(track)
        self._shown.sort(key=lambda track: track.number)
        for button, track in zip(self.buttons, self._shown, strict=False):
            title = self._title(track)
            if track == self._present and len(self._shown) < len(self._all):
                title = f"{title.removesuffix(' ▾')} {track.number + 1}/{len(self._all)} ▾"
            button.setText(menu_text(title))
            button.setToolTip(tooltip(_described(track)))
            button.setChecked(track == self._present)
        for place, button in enumerate(self.buttons):
            button.setVisible(place < len(self._shown))

    @property
    def _room(self) -> int:
        """What the other widgets of the header leave for the buttons."""
        if (header := self.parentWidget()) is None:
            return 0
        others = header.findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly)
        taken = sum(other.sizeHint().width() + _GAP for other in others if other is not self and not other.isHidden())
        return header.width() - taken - self.add.sizeHint().width() - _GAP

    def _title(self, track: Track) -> str:
        title = self.add.fontMetrics().elidedText(track.title, Qt.TextElideMode.ElideMiddle, _WIDEST_TITLE)
        return title + " ▾" * (track == self._present)

    def _choose(self, place: int) -> None:
        track = self._shown[place]
        self._fit()  # the click has toggled the button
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
        if self._document.loaded_review.can_remove_track:
            self.menu.addAction("Remove This Track", self._tracks.remove)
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
