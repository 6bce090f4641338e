"""Walking bouts. In daily life most last a few strides, too few to draw a line in a spectrogram.

A bout is movement that repeats itself a step or a stride later.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_dilation, gaussian_filter1d, minimum_filter1d, uniform_filter1d

from wsfapp.core.choosing.motion import GRAVITY
from wsfapp.core.numeric.best_path import best_states
from wsfapp.core.numeric.series import Floats, bridged, inside, nearest, runs
from wsfapp.core.warping.matching import match_next
from wsfapp.core.warping.signal import Signal

_LOOKS = 4  # in each stride
_BAND = (0.025, 0.25)  # sigmas in strides: quicker than the first is an impact's ringing, slower a change of posture
_LEAST_G = 0.02  # RMS. Breathing and the heartbeat repeat themselves too, but shake the trunk less than this
_LEAST_SHARE = 0.08  # of the strongest walking, where the unit is not known
_STILL, _VIGOROUS = 0.25, 0.8  # of the level of the nearest regular walking
# Correlations with the next step or stride: what chance gives, what a bout must reach, and what proves walking.
_CHANCE, _REGULAR, _PROOF = 0.5, 0.7, 0.8
_BONUS = 0.1  # where the spectrogram shows clear lines, or the movement is as vigorous as walking: stairs are uneven
_SWITCH_COST = 0.6
_OVER_REST = 3.0  # noise is about as strong at one time as at another
_FIRST_AND_LAST = 8  # looks: it takes two strides to reach a steady gait or to stop, and they are like no others
_LONGEST_HALT = 1.5  # strides, as in a turn


class Bouts(NamedTuple):
    spans_s: NDArray[np.float64]
    """(B, 2)"""
    regular_s: NDArray[np.float64]
    """Times at which the walking is regular, a few in each stride."""


def find_bouts(signal: Signal, time_s: Floats, rate_hz: Floats, clear_s: Floats) -> Bouts:
    """From the signal with its baseline, the ridge, and the times at which its spectrogram shows clear lines."""
    stride_s = 1 / float(np.median(rate_hz))
    look_s = np.arange(signal.start_s, signal.end_s, stride_s / _LOOKS)
    axes, (vertical, least_level) = band_passed(signal, stride_s), _vertical(signal, stride_s)
    level = _level(vertical, look_s, stride_s)
    awake = level > max(least_level, 1e-3 * level.max())

    regularity = np.zeros(len(look_s))
    at_s, period_s = look_s[awake], 1 / np.interp(look_s[awake], time_s, rate_hz)
    regularity[awake] = np.maximum(
        match_next(axes, at_s - period_s / 2, 1.5 * period_s, period_s, slack=0.2).correlation,
        match_next(vertical, at_s - period_s / 4, 1.2 * period_s, period_s / 2, slack=0.25).correlation,
    )
    clear = inside(look_s, clear_s[:, None] + np.array([-0.6, 0.6]) * stride_s) & awake
    lasting = minimum_filter1d(regularity, _LOOKS - 1)
    proven = clear | (lasting > _PROOF) & (level > _OVER_REST * np.percentile(level, 10))
    if not proven.any():
        return Bouts(np.empty((0, 2)), np.empty(0))
    regular = lasting > np.where(clear, _REGULAR - _BONUS, _REGULAR)
    regular &= level > _LEAST_SHARE * np.percentile(level[proven], 75)
    if not regular.any():
        return Bouts(np.empty((0, 2)), np.empty(0))
    usual = uniform_filter1d(level[regular], 4 * _LOOKS)[nearest(look_s, look_s[regular])]
    moving = awake & (level > _STILL * usual)

    evidence = np.where(moving, regularity + _BONUS * (clear | (level > _VIGOROUS * usual)) - _CHANCE, -_CHANCE)
    scores = np.column_stack([np.zeros(len(evidence)), evidence])
    walking = best_states([scores], _SWITCH_COST * (1 - np.eye(2))) == 1
    for first, end in runs(walking):
        walking[first:end] = regular[first:end].any()
    walking = binary_dilation(walking & moving, iterations=_FIRST_AND_LAST, mask=moving)
    spans_s = signal.start_s + (runs(walking) - 0.5) * stride_s / _LOOKS
    return Bouts(bridged(spans_s, _LONGEST_HALT * stride_s), look_s[regular & walking])


def band_passed(signal: Signal, stride_s: float) -> Signal:
    quick, slow = (gaussian_filter1d(signal.values, sigma * stride_s * signal.rate_hz) for sigma in _BAND)
    return replace(signal, values=quick - slow)


def _vertical(signal: Signal, stride_s: float) -> tuple[Signal, float]:
    """The movement that shows steps best, and the least level of walking in it.

    With gravity in it, the length of the vector is the vertical acceleration however the sensor is turned.
    """
    if len(signal.values) in (1, 3):
        length = np.linalg.norm(signal.in_own_units(), axis=0, keepdims=True)
        for gravity in GRAVITY:
            if 0.85 < np.median(length) / gravity < 1.5 and np.linalg.norm(signal.offset) > 0.3 * gravity:
                return band_passed(replace(signal, values=length), stride_s), _LEAST_G * gravity
    return band_passed(signal, stride_s), 0.0


def _level(signal: Signal, at_s: Floats, stride_s: float) -> Floats:
    """The RMS over the stride around each time."""
    power = uniform_filter1d((signal.values**2).sum(axis=0), round(stride_s * signal.rate_hz))
    return np.sqrt(power.take(np.rint((at_s - signal.start_s) * signal.rate_hz).astype(np.intp), mode="clip").clip(0))
