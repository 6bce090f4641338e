"""Edits of findings and episodes."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from wsfapp.core.model.episodes import Episode
from wsfapp.gui.commands.stepping import Stepping
from wsfapp.gui.dialogs.message import present
from wsfapp.gui.dialogs.rhythm import NameDialog, RhythmDialog
from wsfapp.gui.state.document import Document


class Rhythms:
    def __init__(self, window: QWidget, document: Document, stepping: Stepping) -> None:
        self._window, self._document, self._view, self._stepping = window, document, document.view, stepping

    def judge(self, confirmed: bool) -> None:
        """Confirm or reject the selected finding or episode, and go on to the next."""
        selection, edit = self._view.selection, self._document.edit
        if (finding := selection.finding) is not None:
            if edit(lambda review: (review.confirm_finding if confirmed else review.reject_finding)(finding)):
                self._stepping.open_finding(finding)
        elif (episode := selection.episode) is not None and edit(
            lambda review: (review.confirm_episode if confirmed else review.reject_episode)(episode)
        ):
            self._stepping.episode(1, episode, selection.way == "kind")

    def ask_for_kind(self) -> None:
        """Of the selected episode, or else of the selected stretch."""
        episode, span_s = self._view.selection.episode, self._document.selected_span_s

        def chosen(kind: str | None, name: str) -> None:
            assert span_s is not None
            if episode is None:
                change = self._document.edit(lambda review: review.mark_rhythm(*span_s, kind, name))
            elif kind is None:
                change = self._document.edit(lambda review: review.reject_episode(episode))
            else:
                change = self._document.edit(lambda review: review.change_episode(episode, kind, name))
            if change and kind:
                self._select(kind, *span_s)

        present(RhythmDialog(self._window, self._document.loaded_review.rhythm_kinds, episode, chosen))

    def ask_for_name(self) -> None:
        if (episode := self._view.selection.episode) is not None:
            edit = self._document.edit
            present(NameDialog(self._window, episode, lambda name: edit(lambda own: own.name_episode(episode, name))))

    def split(self) -> None:
        """The current cycle, or else the cursor, starts the second part, which is then selected."""

        def split(episode: Episode, at_s: float, _: float) -> None:
            if self._document.edit(lambda review: review.split_episode(episode, at_s)):
                self._select(episode.kind, at_s, episode.end_s, episode.channel)

        self._with_cursor(split)

    def move(self, episode: Episode, start_s: float, end_s: float) -> None:
        if self._document.edit(lambda review: review.move_episode(episode, start_s, end_s)):
            self._select(episode.kind, start_s, end_s, episode.channel)

    def set_start(self) -> None:
        self._with_cursor(lambda episode, start_s, _: self._move_end(episode, start_s, episode.end_s))

    def set_end(self) -> None:
        self._with_cursor(lambda episode, _, end_s: self._move_end(episode, episode.start_s, end_s))

    def _with_cursor(self, act: Callable[[Episode, float, float], None]) -> None:
        """The current cycle becomes the first or the last of the episode; where there is none, the cursor counts."""
        episode, selection, cycles = self._document.in_hand, self._view.selection, self._document.cycles
        if episode is not None and (row := selection.current) is not None:
            act(episode, float(cycles.start_s[row]), float(cycles.end_s[row]))
        elif episode is not None and selection.cursor_s is not None:
            act(episode, selection.cursor_s, selection.cursor_s)

    def _move_end(self, episode: Episode, start_s: float, end_s: float) -> None:
        if start_s < end_s:
            self.move(episode, start_s, end_s)
        else:
            self._document.noticed.emit("An episode must start before it ends.")

    def _select(self, kind: str, start_s: float, end_s: float, channel: str = "") -> None:
        if (episode := self._document.bands.like(kind, start_s, end_s, channel)) is not None:
            self._view.select(self._document.episode_range(episode))
