"""Detrended fluctuation analysis (Peng, Havlin, Stanley and Goldberger, Chaos 5:82, 1995)."""

from collections.abc import Sequence

import numpy as np

from wsfapp.core.numeric.series import Floats
from wsfapp.core.rhythm.variability_spectrum import LEAST_MEASURED, LONGEST_GAP_S

SHORT_TERM, LONG_TERM = range(4, 17), range(16, 65, 4)
"""The sizes of the boxes, in beats."""

_FEWEST_BOXES = 8
_NO_FLUCTUATION_MS = 1e-6


def scaling_exponent(time_s: Floats, nn_ms: Floats, lasting_s: Floats, sizes: Sequence[int]) -> float | None:
    """The slope of log fluctuation on log box size. A box counts only if it has no long gap and misses little."""
    profile = np.cumsum(nn_ms - nn_ms.mean())
    stretch, measured_s = np.cumsum(np.diff(time_s, prepend=-np.inf) > LONGEST_GAP_S), np.cumsum(lasting_s)
    fluctuations_ms = []
    for size in reversed(sizes):
        first = np.arange(len(profile) // size) * size
        last = first + size - 1
        whole = stretch[first] == stretch[last]
        whole &= measured_s[last] - measured_s[first] >= LEAST_MEASURED * (time_s[last] - time_s[first])
        if whole.sum() < _FEWEST_BOXES:
            return None
        boxes = profile[: len(first) * size].reshape(-1, size)[whole]
        trend = np.linalg.qr(np.vander(np.arange(size, dtype=float), 2))[0]
        residuals = (boxes - boxes @ trend @ trend.T).ravel()
        fluctuations_ms.append(np.sqrt(residuals @ residuals / len(residuals)))
    if min(fluctuations_ms) < _NO_FLUCTUATION_MS:
        return None
    return float(np.polyfit(np.log(sizes), np.log(fluctuations_ms[::-1]), 1)[0])
