"""Breaks: moments at which every shape changes for good, as when electrodes are put back elsewhere.

What was normal before a break, in shape and in rhythm, says nothing about the beats after it.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from wsfapp.core.numeric.series import Floats, Indices

LASTING_S = 300.0  # a shorter change may be a ventricular run, and is judged against the beats beside it
_FEWEST = 15  # beats on either side of a break
_SHARED = 0.15  # of the beats on the shorter side: how many may have their like on the other


def find_breaks(template: Indices) -> list[int]:
    """The first beat after each break, given the (P,) template of every beat."""
    if len(template) <= 2 * _FEWEST:
        return []
    before = np.cumsum(template == np.unique(template)[:, None], axis=1, dtype=np.int32)
    shared = np.minimum(before, before[:, -1:] - before).sum(axis=0)
    at = np.arange(_FEWEST, len(template) - _FEWEST)
    share = (shared[at - 1] + 0.25) / np.minimum(at, len(template) - at)
    if share.min() > _SHARED:
        return []
    best = int(at[share.argmin()])
    return [*find_breaks(template[:best]), best, *(best + later for later in find_breaks(template[best:]))]


def parts(anchor_s: Floats, breaks: list[int], continues: bool) -> Iterator[tuple[slice, slice]]:
    """For each part between breaks: the beats to judge it among, and which of those it is.

    In a block that `continues` another, the first part is the end of a longer one, however short it is here.
    """
    for first, after in pairwise([0, *breaks, len(anchor_s)]):
        start_s, end_s = anchor_s[first], anchor_s[after - 1]
        low, high = first, after
        if end_s - start_s < LASTING_S and not (continues and first == 0):
            low, high = np.searchsorted(anchor_s, [start_s - LASTING_S, end_s + LASTING_S]).tolist()
        yield slice(low, high), slice(first - low, after - low)
