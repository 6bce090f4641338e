"""Pairing two lists of times that describe the same beats."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.numeric.series import nearest

MATCH_WINDOW_S = 0.15  # ANSI/AAMI EC57


def match(
    first_s: NDArray[np.float64], second_s: NDArray[np.float64], window_s: float = MATCH_WINDOW_S
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Indices, into two rising lists, of the pairs that are each other's nearest and lie within the window."""
    if not len(first_s) or not len(second_s):
        return np.zeros(0, np.intp), np.zeros(0, np.intp)
    partner = nearest(first_s, second_s)
    mutual = nearest(second_s, first_s)[partner] == np.arange(len(first_s))
    paired = np.flatnonzero(mutual & (abs(second_s[partner] - first_s) <= window_s))
    return paired, partner[paired]


def unpaired(count: int, paired: NDArray[np.intp]) -> NDArray[np.bool_]:
    alone = np.ones(count, bool)
    alone[paired] = False
    return alone
