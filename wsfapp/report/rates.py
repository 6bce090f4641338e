"""Rates as a Holter report gives them. Intervals in gaps and in poor signal do not count."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.cycles import Cycles
from wsfapp.core.model.episodes import Episode
from wsfapp.report.wording import Clock, cycles_word, duration, rate

RATE_INTERVALS = 6  # the slowest and fastest rates are over this many, so that one early beat is not a rate


class Extreme(NamedTuple):
    rate_hz: float
    start_s: float
    end_s: float


def mean_rate_hz(interval_s: NDArray[np.float64]) -> float | None:
    known_s = interval_s[interval_s > 0]
    return 1 / float(known_s.mean()) if len(known_s) else None


def slowest_and_fastest(anchor_s: NDArray[np.float64], interval_s: NDArray[np.float64]) -> list[Extreme]:
    """Both, or neither if no stretch is long enough."""
    if len(interval_s) <= RATE_INTERVALS:
        return []
    lasting_s = np.convolve(interval_s[1:], np.ones(RATE_INTERVALS), "valid")
    if not (lasting_s > 0).any():
        return []
    return [
        Extreme(RATE_INTERVALS / lasting_s[row], anchor_s[row], anchor_s[row + RATE_INTERVALS])
        for row in (np.nanargmax(lasting_s), np.nanargmin(lasting_s))
    ]


def longest(episodes: list[Episode]) -> Episode:
    """Of episodes of one kind, that of most cycles, or the longest pause."""
    return max(episodes, key=lambda episode: episode.cycles or episode.end_s - episode.start_s)


def extent(episode: Episode, cycles: Cycles, kind: str) -> str:
    """How long an episode is, and for a run how fast."""
    lasting = duration(episode.end_s - episode.start_s)
    if not episode.cycles:
        return lasting
    words = f"{episode.cycles:,} {cycles_word(kind)}, {lasting}"
    if episode.kind.endswith("run"):
        first = np.searchsorted(cycles.anchor_s, episode.start_s)
        words += ", " + rate(mean_rate_hz(np.diff(cycles.anchor_s[first : first + episode.cycles])), kind)
    return words


def moment(time_s: float, duration_s: float) -> str:
    return Clock().text(time_s, 1 if duration_s < 120 else 0)
