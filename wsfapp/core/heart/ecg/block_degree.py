"""The degree of an atrioventricular block, from how the PR interval behaves around the P waves that get no beat."""

import numpy as np

from wsfapp.core.model import episodes as names
from wsfapp.core.numeric.series import Floats
from wsfapp.core.rhythm.episodes import ASYSTOLE_S

_SHORTEST_PR_S = 0.06  # from the middle of a P wave to that of a complex
_STEADY_PR_S, _LENGTHENED_S, _RANDOM_PR_S = 0.025, 0.045, 0.07  # P waves are placed to 17 ms
_EVEN = 0.06  # the median change of the interval in an escape rhythm, as a share of it
_AS_LONG = 0.85  # of the intervals that hold a blocked P wave
_FEWEST_REPEATS, _FEWEST_MARCHING = 3, 5
_IN_STEP = 0.75  # the length of the mean of the P waves' phases, as unit vectors


def block_name(p_wave_s: Floats, blocked_s: Floats, beat_s: Floats) -> str:
    """Of one episode, given its blocked P waves, and all the P waves and beats. Empty where they do not tell."""
    after, missed = np.unique(np.searchsorted(beat_s, blocked_s), return_counts=True)
    bounded = (after > 0) & (after < len(beat_s))
    if (missed[~bounded] >= _FEWEST_REPEATS).any():
        return names.STANDSTILL
    after, missed = after[bounded], missed[bounded]
    if not len(after):
        return ""
    interval_s = beat_s[after] - beat_s[after - 1]
    if interval_s.max() >= ASYSTOLE_S:
        return names.STANDSTILL
    pr_before_s, pr_after_s = (_pr_s(p_wave_s, beat_s[rows]) for rows in (after - 1, after))
    change_s = pr_before_s - pr_after_s
    between_s = np.diff(beat_s[after[0] - 1 : after[-1] + 1])
    even = len(between_s) >= _FEWEST_REPEATS and np.median(np.abs(np.diff(np.log(between_s)))) < _EVEN
    if even and np.median(between_s) > _AS_LONG * np.median(interval_s):  # though some blocked waves go unseen
        random_pr = np.ptp(np.quantile(np.append(pr_before_s, pr_after_s), [0.15, 0.85])) > _RANDOM_PR_S
        if random_pr or _dissociated(blocked_s, beat_s):
            return names.COMPLETE_BLOCK
        if np.median(np.abs(change_s)) < _STEADY_PR_S:
            return names.HIGH_GRADE_BLOCK if np.median(missed) > 1 else names.TWO_TO_ONE_BLOCK
        return ""
    if missed.max() > 1:
        return names.HIGH_GRADE_BLOCK
    if np.median(change_s) > _LENGTHENED_S:
        return names.MOBITZ_I
    conducted_twice = not np.isin(after - 1, after).all()  # else the PR interval has had no chance to lengthen
    steady = len(after) > 1 and np.abs(change_s).max() < _STEADY_PR_S
    return names.MOBITZ_II if steady and conducted_twice else names.SECOND_DEGREE_BLOCK


def _dissociated(blocked_s: Floats, beat_s: Floats) -> bool:
    """Whether the blocked P waves march through the cycle. If every second, third or fourth passed, they would not.

    The PR interval can miss this, since any bump before a complex is readily taken for its P wave.
    """
    phase = np.interp(blocked_s, beat_s, np.arange(len(beat_s)))
    in_step = np.abs(np.exp(2j * np.pi * np.outer([2, 3, 4], phase)).mean(axis=1))
    return len(phase) >= _FEWEST_MARCHING and bool(in_step.max() < _IN_STEP)


def _pr_s(p_wave_s: Floats, beat_s: Floats) -> Floats:
    return beat_s - p_wave_s.take(np.searchsorted(p_wave_s, beat_s - _SHORTEST_PR_S) - 1, mode="clip")
