"""Stretches in which the heart beats slower or faster than a limit."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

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
    total_s = np.convolve(np.where(known, interval_s, 0), np.ones(2 * _AVERAGED + 1))[_AVERAGED:-_AVERAGED]
    sign, limit_s = 1 if faster else -1, 60 / limit_per_min
    # The mean alone would make a bradycardia of the beats around a long pause.
    own = _count_around(interval_s < limit_s if faster else interval_s > limit_s) >= 2
    bounds = runs(known & own & (sign * (limit_s * _count_around(known) - total_s) > 0))
    firsts, afters = bounds.T
    counted = np.append(0, np.cumsum(afters - firsts)).tolist()
    unknown = np.flatnonzero(~known).searchsorted(firsts)
    opens = np.ones(len(bounds), bool)
    near = (firsts[1:] - (afters[:-1] - 1) <= _LAPSE) & (np.diff(unknown) == 0)
    first_of, after_of, begun, joined = firsts.tolist(), afters.tolist(), 0, -1
    for run in (np.flatnonzero(near) + 1).tolist():
        begun = begun if joined == run - 1 else run - 1
        if counted[run + 1] - counted[begun] >= _SHARE * (after_of[run] - first_of[begun]):
            opens[run], joined = False, run
    return firsts[opens], afters[np.roll(opens, -1)] - 1


def _count_around(member: NDArray[np.bool_]) -> NDArray[np.uint8]:
    padded = np.pad(member, _AVERAGED).view(np.uint8)
    return np.add.reduce([padded[shift : shift + len(member)] for shift in range(2 * _AVERAGED + 1)], dtype=np.uint8)
