"""The episodes as columns, so that a pane finds those in view at once."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.episodes import Episode


class Bands:
    def __init__(self, episodes: Sequence[Episode]) -> None:
        self.episodes = episodes
        self.start_s = np.array([episode.start_s for episode in episodes])
        self.end_s = np.array([episode.end_s for episode in episodes])
        self.kind = np.array([episode.kind for episode in episodes], object)

    def touching(self, start_s: float, end_s: float) -> NDArray[np.intp]:
        """Longest first, so that a couplet is drawn over the fibrillation that holds it."""
        rows = np.flatnonzero((self.end_s >= start_s) & (self.start_s <= end_s))
        return rows[np.argsort(self.start_s[rows] - self.end_s[rows], kind="stable")]

    def at(self, time_s: float) -> list[Episode]:
        """Longest first."""
        return [self.episodes[row] for row in self.touching(time_s, time_s)]

    def like(self, kind: str | None, start_s: float, end_s: float, channel: str = "") -> Episode | None:
        """The episode, of that kind if one is given, that fills most nearly the same span. `channel` breaks a tie."""
        rows = self.touching(start_s, end_s)
        rows = rows[(self.end_s[rows] > start_s) & (self.start_s[rows] < end_s)]
        rows = rows if kind is None else rows[self.kind[rows] == kind]
        misfit_s = np.abs(self.start_s[rows] - start_s) + np.abs(self.end_s[rows] - end_s)
        elsewhere = [self.episodes[row].channel != channel for row in rows]
        return self.episodes[rows[np.lexsort((elsewhere, misfit_s))[0]]] if len(rows) else None
