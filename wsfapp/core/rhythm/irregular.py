"""Irregular rhythm, as in atrial fibrillation, told from the intervals alone.

Each search takes P beats, their intervals (NaN if unknown), and which of them were conducted from the atria.
"""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.numeric.series import Floats, Indices, running, runs

SHORTEST_LASTING_S = 30.0  # the clinical convention for an episode of fibrillation
_UNEVEN = 0.07  # sinus intervals, even with breathing, seldom differ by this share from those just before
_LASTING_REACH = 20  # beats either side over which irregularity is judged
_LASTING_SHARE = 0.5  # of a window's intervals are uneven, throughout an episode
_PEAK_SHARE = 0.7  # somewhere in it: intervals that are random reach about 0.8
_USUAL_REACH = 200  # beats either side that give the usual interval
_QUICK = 0.8  # of the usual interval
_BOUT_REACH, _BOUT_QUICK = 8, 0.85  # a bout is made of windows of 17 beats of which 15 are quick
_BOUT_SHARE = 0.35  # of its intervals are uneven. An atrial tachycardia has one focus, and stays under 0.2

Mask = NDArray[np.bool_]


def in_lasting_irregularity(anchor_s: Floats, interval_s: Floats, conducted: Mask) -> Mask:
    """The beats in half a minute or more of random intervals, at any rate."""
    found, rows = np.zeros(len(anchor_s), bool), _between(conducted, interval_s)
    if len(rows) > 2 * _LASTING_REACH:
        share = _moving_share(_uneven(interval_s[rows]), _LASTING_REACH).min(axis=0)
        share[1:][np.diff(anchor_s[rows]) >= SHORTEST_LASTING_S] = 0
        for start, stop in runs(share >= _LASTING_SHARE):
            first, last = rows[start], rows[stop - 1]
            if anchor_s[last] - anchor_s[first] >= SHORTEST_LASTING_S and share[start:stop].max() >= _PEAK_SHARE:
                found[first : last + 1] = True
    return found


def in_irregular_bouts(interval_s: Floats, conducted: Mask) -> Mask:
    """The beats in sudden runs of quick ones that never settle on one interval."""
    found, rows = np.zeros(len(interval_s), bool), _between(conducted, interval_s)
    if len(rows) > 4 * _BOUT_REACH:
        quick = interval_s[rows] < _QUICK * running(interval_s[rows], _USUAL_REACH)
        quick[1:] &= np.diff(rows) == 1
        uneven = _uneven(interval_s[rows])
        for start, stop in runs(_moving_share(_moving_share(quick, _BOUT_REACH) >= _BOUT_QUICK, _BOUT_REACH) > 0):
            first, last = start + np.flatnonzero(quick[start:stop])[[0, -1]]
            if uneven[:, first : last + 1].mean(axis=1).min() >= _BOUT_SHARE:
                found[rows[first] : rows[last] + 1] = True
    return found


def _between(conducted: Mask, interval_s: Floats) -> Indices:
    """The beats whose interval is known, and runs from one conducted beat to the next."""
    return np.flatnonzero(conducted & np.roll(conducted, 1) & (interval_s > 0))


def _uneven(interval_s: Floats) -> Mask:
    """(3, P), against the interval one, two and three before: bigeminy and trigeminy repeat one of those."""
    return np.array([abs(np.log(interval_s / np.roll(interval_s, lag))) > _UNEVEN for lag in (1, 2, 3)])


def _moving_share(marked: Mask, reach: int) -> Floats:
    total = np.cumsum(np.pad(marked, [(0, 0)] * (marked.ndim - 1) + [(reach + 1, reach)], "reflect"), axis=-1)
    width = 2 * reach + 1
    return np.asarray(total[..., width:] - total[..., :-width]) / width
