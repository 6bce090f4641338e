"""Atrial flutter with every second wave conducted, which has the even pace of a sinus tachycardia.

One flutter wave passes for the P wave, and the other for the T wave. But they are of one shape and half an interval
apart, so what lies between two complexes repeats itself.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from wsfapp.core.heart.block import WAVE_HZ
from wsfapp.core.heart.ecg.morphology import clear_leads
from wsfapp.core.numeric.series import TINY, Floats, Indices, dot

_INTERVAL_S = (0.32, 0.64)  # twice the cycle of the atria
_COMPLEX_S = (0.05, 0.075)  # before and after its anchor
_POINTS, _AVERAGED_BEATS = 32, 7
_SINUS = -0.5  # what a P wave and a T wave usually give


def repetition_between_beats(wave: Floats, anchor: Indices, interval_s: Floats, weight: Floats) -> dict[str, Floats]:
    """(P,) each: how the halves of the interval before a beat correlate, over all leads and in the best one."""
    overall, best = np.full((2, len(anchor)), _SINUS, np.float32)
    rows = np.flatnonzero((interval_s > _INTERVAL_S[0]) & (interval_s < _INTERVAL_S[1]))
    if len(rows) >= _AVERAGED_BEATS:
        own_s = interval_s[rows, None]
        before_s = own_s * np.arange(_POINTS, 0, -1) / _POINTS
        cycles = wave.take(anchor[rows, None] - np.rint(before_s * WAVE_HZ).astype(np.intp), axis=1, mode="clip")
        cycles = uniform_filter1d(cycles, _AVERAGED_BEATS, axis=1)
        outside = (before_s > _COMPLEX_S[0]) & (before_s < own_s - _COMPLEX_S[1])
        paired = (outside & np.roll(outside, _POINTS // 2, axis=1)).astype(np.float32)
        cycles = paired * (cycles - (dot(cycles, paired) / paired.sum(axis=1))[..., None])
        alike = (dot(cycles, np.roll(cycles, _POINTS // 2, axis=2)) / (dot(cycles, cycles) + TINY)).T
        overall[rows], best[rows] = dot(alike, weight[rows]), np.where(clear_leads(weight[rows]), alike, -1).max(axis=1)
    return {"halves_alike": overall, "halves_alike_best": best}
