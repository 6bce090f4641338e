"""How early each beat is, measured against the several things that "on time" can mean."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.numeric.series import Floats, Indices, peaks, running, running_among, shifted

_LONGEST_S = 3.0  # a longer interval says nothing more about the beats beside it
_SUDDEN = 0.27  # log of the step over three beats, and half of that over one: a sixth of the interval at once
_ABRUPT = 0.86  # the sinus node does not shorten its interval to less than this share in one beat


def filled_intervals(interval_s: Floats) -> Floats:
    """Intervals in which a typical one stands in for each that is unknown (NaN)."""
    known = np.isfinite(interval_s)
    if not known.any():
        return np.ones(len(interval_s))
    return np.clip(np.where(known, interval_s, running_among(interval_s, known, 4)), 0.1, _LONGEST_S)


def prematurity(interval_s: Floats, conducted: NDArray[np.bool_]) -> dict[str, Floats]:
    """Logs of ratios of (P,) filled intervals. `conducted` marks the beats that came from the atria."""
    own = np.log(interval_s)
    after, before = shifted(own, 1), shifted(own, -1)
    plain = conducted & np.roll(conducted, 1)
    near = running_among(own, plain, 6, 0.55)
    steady, step = plain & np.roll(plain, 1), np.abs(own - before)
    median_step = running_among(step, steady, 16) + 0.01  # of successive RR differences
    quartile_step = running_among(step, steady, 24, 0.25) + 0.005
    return {
        "interval": own,
        "to_near": own - near,
        "to_paired": own - running(np.log((interval_s + shifted(interval_s, 1)) / 2), 5),
        "to_minutes": own - running_among(own, plain, 200),
        "to_slow": own - running_among(own, plain, 40, 0.85),
        "to_forward": own - _sinus_track(own, plain),
        "to_backward": own - _sinus_track(own[::-1], plain[::-1])[::-1],
        "to_before": own - before,
        "to_after": own - after,
        "rr_step_median": np.log(median_step),
        "rr_step_quartile": np.log(quartile_step),
        "early_score": np.arcsinh((own - near) / median_step),
        "step_score": np.arcsinh((own - before) / quartile_step),
        "rebound_score": np.arcsinh((after - own) / quartile_step),
    }


@dataclass(frozen=True)
class Stretches:
    """The beats, divided where the rate changes suddenly and stays changed. The sinus node changes it gradually."""

    edges: Indices
    """(S + 1,): the first beat of each stretch, and one past the last."""
    jumps: Floats
    """(S + 1,): the log of the interval after each edge over that before it."""
    member_of: Indices
    """(P,)"""


def steady_stretches(log_interval: Floats, conducted: NDArray[np.bool_]) -> Stretches:
    """Medians over five beats keep single early ones from ending a stretch."""
    rows = np.flatnonzero(conducted & np.roll(conducted, 1))
    at, jumps = rows[:0], np.zeros(0)
    if len(rows) > 5:
        level = running(log_interval[rows], 2)
        step = shifted(level, 1) - shifted(level, -2)
        sudden = peaks(np.abs(step) + 0.5 * np.abs(level - shifted(level, -1)), _SUDDEN, 2)
        sudden = sudden[sudden > 0]
        at, jumps = rows[sudden], step[sudden]
    edges = np.concatenate([[0], at, [len(log_interval)]])
    return Stretches(edges, np.pad(jumps, 1), np.repeat(np.arange(len(edges) - 1), np.diff(edges)))


def _sinus_track(log_interval: Floats, plain: NDArray[np.bool_]) -> Floats:
    """The interval that the sinus node would give, before each beat.

    It follows gradual change, but hardly an abrupt quickening, so it stays put through a run of premature beats.
    """
    track = []
    sinus, abrupt = float(np.median(log_interval[:15])), np.log(_ABRUPT).item()
    for value, counts in zip(log_interval.tolist(), plain.tolist(), strict=True):
        track.append(sinus)
        change = value - sinus
        sinus += 0.25 * min(change, 0.1) if counts and change > abrupt else 0.006 * change
    return np.array(track)
