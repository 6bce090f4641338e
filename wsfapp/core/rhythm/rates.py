"""Rates as a Holter report gives them, from intervals that are NaN where they cannot be measured."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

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
