"""The onset of a paced complex, which is taken at its stimulus. The baseline then lies before the spike, not on it."""

import numpy as np

from wsfapp.core.measures.beat_shapes import RATE_HZ
from wsfapp.core.numeric.series import TINY, Floats

_MS = RATE_HZ / 1000
_BEFORE, _AFTER = round(60 * _MS), round(8 * _MS)  # the complex's own onset; an atrial spike comes earlier
_QUIET = round(40 * _MS)  # before that, as a measure of the noise
_OVER_NOISE, _SMALLEST = 8.0, 0.05  # a spike's bend; the second as a share of the lead's range
_FOOT, _RISE = 0.15, round(16 * _MS)  # a share of that bend; and how long before it a spike starts, even on tape


def stimulus_onset(shape: Floats, onset: float) -> float:
    """Where the spike that leads to `onset` starts in any lead, in samples of a (C, L) shape. Else `onset`."""
    first = round(onset) - _BEFORE - _QUIET
    if first < 1:
        return onset
    around = shape[:, first - 1 : round(onset) + _AFTER + 1] / (np.ptp(shape, axis=1, keepdims=True) + TINY)
    bend = np.abs(np.diff(around, 2))
    least, bend = _OVER_NOISE * np.median(bend[:, :_QUIET], axis=1), bend[:, _QUIET:]
    sharpest = bend.max(axis=1)
    near = np.arange(bend.shape[1]) >= bend.argmax(axis=1)[:, None] - _RISE
    feet = (near & (bend >= np.maximum(_FOOT * sharpest, least)[:, None])).argmax(axis=1)
    return float(np.min(first + _QUIET + feet[sharpest > np.maximum(least, _SMALLEST)].astype(float), initial=onset))
