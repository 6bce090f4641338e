"""The list of episodes. A click goes there."""

from wsfapp.core.model.episodes import EPISODE_NAMES, Episode
from wsfapp.gui.drawing.rows import Table
from wsfapp.gui.drawing.text import abridged, clock, duration
from wsfapp.gui.state.document import Document


class EpisodesPane(Table):
    def __init__(self, document: Document) -> None:
        super().__init__(document, {"Start": "00:00:00", "Length": "0000 ms", "Cycles": "", "Episode": ""})
        self._episodes: tuple[Episode, ...] = ()

    def count(self) -> int:
        self._episodes = () if self.document.review is None else self.document.review.episodes
        return len(self._episodes)

    def line(self, row: int) -> tuple[str, ...]:
        episode = self._episodes[row]
        length = duration(episode.end_s - episode.start_s)
        return clock(episode.start_s), length, f"{episode.cycles:,}", abridged(EPISODE_NAMES[episode.kind])

    def is_selected(self, row: int) -> bool:
        return self.document.view.selection.range_s == (self._episodes[row].start_s, self._episodes[row].end_s)

    def choose(self, row: int) -> None:
        self.document.go_to_range(self._episodes[row].start_s, self._episodes[row].end_s)
