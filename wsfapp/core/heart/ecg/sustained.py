"""Rhythms that last longer than the few beats either side which the labels' network sees.

Inside one, no beat stands out from its neighbours. They are told by their pattern, and by the rhythm around them.
"""

import numpy as np
from scipy.ndimage import binary_opening

from wsfapp.core.heart.ecg.measures import Mask, Measures
from wsfapp.core.numeric.series import running_among, shifted

_PAROXYSM_S, _PAROXYSM_BEATS = 0.5, 12  # its longest interval and its fewest beats
_SUDDEN = 0.2, 0.3  # logs of the step in rate: at both of its ends, and at one
_OTHER_P_WAVE = 0.8  # the correlation across an end
_QUICK_S = 0.65  # the longest interval of a tachycardia, with room for a slow one
_NEAR_BEATS, _SLOWER_ONES, _LEAD = 20, 0.89, 0.18  # a quantile of the intervals nearby, and the log of its lead
_EARLY, _SWING = 0.08, (0.1, 0.45)  # logs of ratios of intervals
_RESTLESS, _SWAY, _SINUS_P_WAVE = 0.025, 0.35, 0.85  # logs of ratios of intervals; a correlation
_RACING_S = 0.4
_UNLIKE, _WIDER, _WIDE = (
    -1.0,
    0.12,
    0.25,
)  # logs: of 1 less the correlation with the normal complex, and of the width over its
_NO_P_WAVE, _CLEAR_P_WAVE = 0.5, 0.8  # log odds
_TEMPLATE_BEATS = 7


def in_paroxysm(measures: Measures) -> Mask:
    """In a tachycardia that starts and ends within a beat, and with another P wave. No sinus tachycardia does.

    An end that lies beyond the block has no step.
    """
    steps = np.array([-measures["stretch_onset"], measures["stretch_end"]])
    sudden = ((steps > _SUDDEN[0]) | (steps == 0)).all(axis=0) & (steps.max(axis=0) > _SUDDEN[1])
    other = np.minimum(measures["stretch_p_onset"], measures["stretch_p_end"]) < _OTHER_P_WAVE
    quick = (measures["interval"] - measures["to_near"] < np.log(_PAROXYSM_S)) & (measures["to_near"] < _SUDDEN[0])
    return sudden & other & quick & (measures["stretch_beats"] > np.log(_PAROXYSM_BEATS))


def in_even_paroxysm(measures: Measures) -> Mask:
    """Its P waves may be hidden in the T waves, as they seem to be in fibrillation. But that is never so even."""
    return in_paroxysm(measures) & (measures["calm"] < np.log(_RESTLESS))


def in_atrial_bigeminy(measures: Measures) -> Mask:
    """The short ones of intervals that alternate beat by beat, which no breathing is quick enough to cause.

    Such beats may be hardly early, and come from beside the sinus node. A larger swing may be a block, and one with a
    P wave in the long interval is.
    """
    usual, steps = measures["usual"] > 0, -np.array([measures["to_before"], measures["to_after"]])
    short = ((steps > _SWING[0]) & (steps < _SWING[1])).all(axis=0) & usual & shifted(usual, -1) & shifted(usual, 1)
    short &= np.maximum(measures["p_blocked"], shifted(measures["p_blocked"], 1)) <= 0
    return short & (np.sum([shifted(short, by) for by in (-4, -2, 2, 4)], axis=0) >= 3)


def in_sinus_arrhythmia(measures: Measures) -> Mask:
    """With the sinus P wave, where hardly two intervals are alike, and no earlier than breathing can make a beat."""
    swayed = (measures["calm"] > np.log(_RESTLESS)) & (np.minimum(measures["to_near"], measures["to_before"]) > -_SWAY)
    return swayed & (measures["sinus_likeness"] > _SINUS_P_WAVE) & ~in_atrial_bigeminy(measures)


def at_an_even_pace(measures: Measures) -> Mask:
    """With hardly a slower beat nearby. Another P wave then makes a rhythm, and no early beats.

    A tachycardia is exempt if it has a sudden end, or if the sinus P wave comes at a much slower pace.
    """
    own, usual = measures["interval"], measures["usual"] > 0
    slower = running_among(own, usual & shifted(usual, -1), _NEAR_BEATS, _SLOWER_ONES)
    sudden = np.maximum(-measures["stretch_onset"], measures["stretch_end"]) > _SUDDEN[0]
    exempt = (own < np.log(_QUICK_S)) & (sudden | (measures["shape_haste"] < -_LEAD))
    return ~exempt & (slower - own < _LEAD) & (measures["to_near"] > -_EARLY)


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
