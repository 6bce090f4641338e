"""Junctional rhythm: narrow complexes at an even pace, without the P wave that this person otherwise shows."""

import numpy as np

from wsfapp.core.heart.ecg.measures import Mask, Measures
from wsfapp.core.numeric.series import running, runs

_NO_P_WAVE, _CLEAR_P_WAVE = 0.7, 1.5  # log odds; the network half expects a P wave before any narrow complex
_UNLIKE = 0.5  # the correlation with the sinus P wave
_FEWEST_BEATS, _FEWEST_SINUS = 8, 20
_WIDER = 0.15  # the log of a width over that of the normal complex
_QUICKEST_S = 0.6  # in a tachycardia, the T wave may hide a P wave
_EVEN = 0.035  # the median of the logs of the ratios of successive intervals
_CLEAN = np.log(0.04)  # noise, as a share of the beats' height, that would not hide a P wave


def in_junctional_rhythm(measures: Measures, normal: Mask) -> Mask:
    """(P,), given the beats that are labelled N or S and lie in no other rhythm."""
    found, normal = np.zeros(len(normal), bool), normal & (measures["wider"] < _WIDER)
    if np.count_nonzero(normal & (measures["p_seen"] > _CLEAR_P_WAVE)) < _FEWEST_SINUS:
        return found
    absent = (running(measures["p_seen"], 2) < _NO_P_WAVE) & (running(measures["sinus_likeness"], 2) < _UNLIKE)
    for first, after in runs(normal & absent).tolist():
        own = measures["interval"][first:after]
        if len(own) >= _FEWEST_BEATS and np.median(own) > np.log(_QUICKEST_S):
            clean = np.median(measures["noise"][first:after]) < _CLEAN
            found[first:after] = clean and np.median(np.abs(np.diff(own))) < _EVEN
    return found
