"""Rhythms that last longer than the few beats either side which the labels' network sees.

Inside one, no beat stands out from its neighbours. They are told by their pattern, and by the rhythm around them.
"""

import numpy as np
from scipy.ndimage import binary_opening

from wsfapp.core.heart.ecg.measures import Mask, Measures
from wsfapp.core.numeric.series import running_among, runs, shifted

_PAROXYSM_BEATS = 12
_SUDDEN = 0.2, 0.3  # logs of the step in rate: at both of its ends, and at one
_OTHER_P_WAVE = 0.8  # the correlation across an end
_QUICK_S = 0.65  # the longest interval of a tachycardia, with room for a slow one
_EVEN, _PREMATURE = 0.025, 0.12  # logs of ratios of successive intervals
_TACHYCARDIA_S = 0.6
_RACING_S = 0.4
_UNLIKE = -1.0  # the log of 1 less the correlation with the normal complex
_WIDER, _WIDE = 0.12, 0.25  # logs of the width over that of the normal complex
_NO_P_WAVE, _CLEAR_P_WAVE = 0.5, 0.8  # log odds
_TEMPLATE_BEATS, _RUN_BEATS = 7, 5
_CLEAN = -4.0  # log odds of artefact


def in_paroxysm(measures: Measures) -> Mask:
    """In a tachycardia that starts and ends within a beat, and with another P wave. No sinus tachycardia does.

    An end that lies beyond the block has no step.
    """
    steps = np.array([-measures["stretch_onset"], measures["stretch_end"]])
    sudden = ((steps > _SUDDEN[0]) | (steps == 0)).all(axis=0) & (steps.max(axis=0) > _SUDDEN[1])
    other = np.minimum(measures["stretch_p_onset"], measures["stretch_p_end"]) < _OTHER_P_WAVE
    quick = (measures["interval"] - measures["to_near"] < np.log(_TACHYCARDIA_S)) & (measures["to_near"] < _SUDDEN[0])
    return sudden & other & quick & (measures["stretch_beats"] > np.log(_PAROXYSM_BEATS))


def in_even_paroxysm(measures: Measures) -> Mask:
    """Its P waves may be hidden in the T waves, as they seem to be in fibrillation. But that is never so even."""
    return in_paroxysm(measures) & (measures["rr_step_quartile"] < np.log(_EVEN))


def in_gradual_quickening(measures: Measures, atrial: Mask) -> Mask:
    """The rows of `atrial` beats under 100 a minute that start with no premature beat. An ectopic focus cuts in.

    As the sinus node speeds up it fires from higher up, so another P wave proves nothing.
    """
    found = np.zeros(len(atrial), bool)
    for first, after in runs(atrial).tolist():
        gradual = measures["to_before"][first] > -_PREMATURE
        found[first:after] = gradual and np.median(measures["interval"][first:after]) > np.log(_TACHYCARDIA_S)
    return found


def in_broken_run(measures: Measures, ventricular: Mask) -> Mask:
    """The quick rows of changed complexes of which half are `ventricular` by themselves. One focus drives them all."""
    found = np.zeros(len(ventricular), bool)
    for first, after in runs((measures["usual"] == 0) & (measures["qrs_unlike"] > _UNLIKE)).tolist():
        if after - first >= _RUN_BEATS and np.mean(ventricular[first:after]) >= 0.5:
            found[first:after] = np.median(measures["interval"][first:after]) < np.log(_QUICK_S)
    return found & (measures["artefact"] < _CLEAN)


def in_ventricular_rhythm(measures: Measures) -> Mask:
    """Three or more changed complexes in a row, which race, or are quick or wide and have lost their P waves.

    A turn in bed or a bundle-branch block changes the complexes too, but leaves the pace and the P waves.
    """
    usual, own = measures["usual"] > 0, measures["interval"]
    changed = ~usual & (measures["qrs_unlike"] > _UNLIKE)
    changed |= ~usual & shifted(changed, -1) & shifted(changed, 1)  # of two shapes in turn, one may be less unlike
    found = changed & (own < np.log(_RACING_S)) & (measures["template_wider"] > _WIDER)
    sinus = usual & (measures["looks_fibrillating"] < 0)
    if changed.any() and sinus.sum() > usual.sum() / 2 and np.median(measures["p_seen"][sinus]) > _CLEAR_P_WAVE:
        alone = (measures["template_p_seen"] < _NO_P_WAVE) & (measures["template_size"] > np.log(_TEMPLATE_BEATS))
        quick = own - measures["to_paired"] < np.minimum(np.log(_QUICK_S), running_among(own, sinus, 100))
        found |= changed & alone & (quick | (measures["template_wider"] > _WIDE))
    return found & binary_opening(changed, np.ones(3))
