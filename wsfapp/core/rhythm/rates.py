"""Rates as a Holter report gives them, from intervals that are NaN where they cannot be measured."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.cycles import Cycles, Span
from wsfapp.core.rhythm.episodes import clean_intervals_s

RATE_INTERVALS = 6  # the slowest and fastest rates are over this many, so that one early beat is not a rate


class Extreme(NamedTuple):
    rate_hz: float
    start_s: float
    end_s: float


class RateTrend(NamedTuple):
    """A value for each step of time that holds a measured interval."""

    step: NDArray[np.intp]
    mean_hz: NDArray[np.float64]
    slowest_hz: NDArray[np.float64]
    fastest_hz: NDArray[np.float64]
    breaks: NDArray[np.intp]
    """The values before which more than a step has no measured interval, so that a line must not reach them."""


def rate_trend(cycles: Cycles, unmeasured: Sequence[Span], edges_s: NDArray[np.float64], over: int = 1) -> RateTrend:
    """The rate between even edges, leaving out intervals in poor signal. The extremes are of `over` in a row."""
    interval_s = clean_intervals_s(cycles, unmeasured)
    known = interval_s > 0
    time_s, interval_s = cycles.anchor_s[known], interval_s[known]
    step = edges_s[1:-1].searchsorted(time_s)
    if not len(step):
        return RateTrend(step, interval_s, interval_s, interval_s, step)
    firsts = np.flatnonzero(np.diff(step, prepend=-1))
    mean_hz = np.diff(firsts, append=len(step)) / np.add.reduceat(interval_s, firsts)
    lasting_s = np.convolve(np.pad(interval_s, (over - 1, 0), "edge"), np.full(over, 1 / over), "valid")
    slowest_hz, fastest_hz = (1 / extreme.reduceat(lasting_s, firsts) for extreme in (np.maximum, np.minimum))
    unmeasured_s = time_s[firsts[1:]] - interval_s[firsts[1:]] - time_s[firsts[1:] - 1]
    breaks = 1 + np.flatnonzero(unmeasured_s > edges_s[1] - edges_s[0])
    return RateTrend(step[firsts], mean_hz, slowest_hz, fastest_hz, breaks)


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
        Extreme(RATE_INTERVALS / float(lasting_s[row]), float(anchor_s[row]), float(anchor_s[row + RATE_INTERVALS]))
        for row in (np.nanargmax(lasting_s), np.nanargmin(lasting_s))
    ]


def without_spans(
    interval_s: NDArray[np.float64], anchor_s: NDArray[np.float64], spans_s: list[tuple[float, float]]
) -> NDArray[np.float64]:
    """A copy of the intervals, NaN where any of one lies in one of the spans."""
    left = interval_s.copy()
    for start_s, end_s in spans_s:
        left[np.searchsorted(anchor_s, start_s, side="right") : np.searchsorted(anchor_s, end_s) + 1] = np.nan
    return left
