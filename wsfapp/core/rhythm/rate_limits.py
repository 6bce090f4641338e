"""Stretches in which the heart beats slower or faster than a limit."""

import math
from dataclasses import replace

import numpy as np

from wsfapp.core.model.settings import Settings
from wsfapp.core.numeric.series import Floats, Indices, runs

SLOW_PER_MIN, FAST_PER_MIN = 50.0, 100.0  # the usual limits of Holter reports
_AVERAGED = 3  # intervals either side, so that one early beat or pause is no change of rate
_LAPSE = 8  # beats: a rate that hovers about its limit is one episode
_SHARE = 0.75  # of its beats must still be beyond the limit


def rate_limits(settings: Settings, time_scale: float = 1.0) -> Settings:
    """The settings with the limits of bradycardia and tachycardia filled in, for a heart of that time scale.

    They are never lowered for a slow heart, which may be a human one in danger.
    """
    scale = max(time_scale, 1.0)
    slow = settings.bradycardia_per_min or min(
        round(SLOW_PER_MIN * scale), (settings.tachycardia_per_min or math.inf) / 2
    )
    fast = settings.tachycardia_per_min or max(round(FAST_PER_MIN * scale), 1.2 * slow)
    return replace(settings, bradycardia_per_min=float(slow), tachycardia_per_min=float(fast))


def beyond_rate(interval_s: Floats, limit_per_min: float, *, faster: bool) -> tuple[Indices, Indices]:
    """The first and last beat of each such stretch. None reaches across an unknown (NaN) interval."""
    known = np.isfinite(interval_s)
    window = np.ones(2 * _AVERAGED + 1)
    total_s, count = (np.convolve(part, window)[_AVERAGED:-_AVERAGED] for part in (np.nan_to_num(interval_s), known))
    sign, limit_s = 1 if faster else -1, 60 / limit_per_min
    # The mean alone would make a bradycardia of the beats around a long pause.
    own = np.convolve(sign * (limit_s - interval_s) > 0, window)[_AVERAGED:-_AVERAGED] >= 2
    beyond = known & own & (sign * (limit_s * count - total_s) > 0)
    unknown, counted = np.cumsum(~known), np.concatenate([[0], np.cumsum(beyond)])
    found: list[list[int]] = []
    for first, after in runs(beyond).tolist():
        if found and first - found[-1][1] <= _LAPSE and unknown[first] == unknown[found[-1][1]]:
            begun = found[-1][0]
            first = found.pop()[0] if counted[after] - counted[begun] >= _SHARE * (after - begun) else first
        found.append([first, after - 1])
    first_rows, last_rows = np.array(found, np.intp).reshape(-1, 2).T
    return first_rows, last_rows
