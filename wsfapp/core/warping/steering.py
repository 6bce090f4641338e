"""The user's say on the ridge: a click on the right line, or a stroke along it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.settings import Settings

Points = Sequence[tuple[float, float]]
"""Times in seconds, each with a rate in Hz."""

_JOINED_CYCLES = 9  # points no further apart than a window are one stroke


def steered(asked: Settings, analysis: Analysis, stroke: Points) -> Settings:
    """The settings that `analysis` was asked for with, and one more stroke, which replaces any earlier one there."""
    if not stroke:
        return asked
    time_s, rate_hz = np.array(replace(asked, ridge_points=tuple(stroke)).ridge_points).T
    reach_s = _JOINED_CYCLES / rate_hz.max()
    filled_s = np.union1d(time_s, np.arange(time_s[0], time_s[-1], reach_s / 2))
    added = zip(filled_s.tolist(), np.interp(filled_s, time_s, rate_hz).tolist(), strict=True)
    earlier = asked.ridge_points or analysis.settings.ridge_points
    kept = (point for point in earlier if not time_s[0] - reach_s <= point[0] <= time_s[-1] + reach_s)
    return replace(asked, ridge_points=(*kept, *added))


def within(points: Iterable[tuple[float, float]], start_s: float, end_s: float) -> Points:
    return [point for point in points if start_s <= point[0] <= end_s]


def drawn_rates_hz(points: Points, frame_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """(F,): the rate that the points ask for at the time of each frame, and NaN where they ask for none."""
    time_s, rate_hz = np.array(points).T
    joined = np.diff(time_s) * np.minimum(rate_hz[1:], rate_hz[:-1]) <= _JOINED_CYCLES
    drawn = np.pad(joined, 1)[np.searchsorted(time_s, frame_s)]
    drawn_hz = np.where(drawn, np.interp(frame_s, time_s, rate_hz), np.nan)
    drawn_hz[np.rint(np.interp(time_s, frame_s, np.arange(len(frame_s)))).astype(np.intp)] = rate_hz
    return drawn_hz
