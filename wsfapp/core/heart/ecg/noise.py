"""Where an ECG is too noisy to judge a beat, and where beats may have been lost."""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import expit

from wsfapp.core.heart.block import WAVE_HZ
from wsfapp.core.heart.ecg.waves import STEP_HZ, Waves
from wsfapp.core.numeric.series import Floats, bridged, inside, runs

_UNREADABLE, _STILL_UNREADABLE, _SMOOTH_S = 0.55, 0.3, 2.0  # chances of artefact: somewhere in a span, and throughout
_BRIEF_S = 2.5  # the beats under a shorter artefact are judged one by one, by their timing
_LULL_S = 2.0
_LONG_S = 1.8  # an interval that would be listed as a pause, or nearly
_T_WAVE_S, _P_WAVE_S = 0.55, 0.15  # after a beat and before the next: what lies between is quiet in a true pause
_RESTLESS = 0.3  # the chance of artefact in it, above which a beat may hide there
_SWING = 0.7  # of the beats' height. In every lead at once it is a loose electrode, which saturates the amplifiers


def unreadable_spans_s(waves: Waves, tachyarrhythmia_s: Floats, mimics_s: Floats) -> Floats:
    """(S, 2). In doubt between artefact and a ventricular tachyarrhythmia, it is the latter."""
    chance = uniform_filter1d(expit(waves.artefact), round(_SMOOTH_S * STEP_HZ))
    chance[(waves.noise >= 1).all(axis=0)] = 0  # no signal at all is told as that
    spans = bridged(runs(chance > _STILL_UNREADABLE), _LULL_S * STEP_HZ)
    unreadable = np.zeros(len(chance), bool)
    for first, after in spans.tolist():
        unreadable[first:after] = chance[first:after].max() > _UNREADABLE and after - first > _BRIEF_S * STEP_HZ
    time_s = (np.arange(len(chance)) + 0.5) / STEP_HZ
    return runs((unreadable | inside(time_s, mimics_s)) & ~inside(time_s, tachyarrhythmia_s)) / STEP_HZ


def saturation_spans_s(level: Floats, waves: Waves, beat_s: Floats) -> Floats:
    """(S, 2): the long intervals in which a beat would not have been seen, and which are therefore no pauses."""
    spans = []
    for before in np.flatnonzero(np.diff(beat_s) > _LONG_S).tolist():
        start_s, end_s = beat_s[before] + _T_WAVE_S, beat_s[before + 1] - _P_WAVE_S
        steps = slice(round(start_s * STEP_HZ), round(end_s * STEP_HZ))
        alive = waves.noise[:, steps] < 1
        if not alive.any(axis=0).all():
            continue  # a gap is told as that
        live = alive.any(axis=1)
        swing = np.abs(level[live, round(start_s * WAVE_HZ) : round(end_s * WAVE_HZ)]).max(axis=1)
        swung = swing.min() > _SWING and end_s - start_s < 10
        if swung or expit(waves.artefact[steps]).mean() > _RESTLESS:
            spans.append((start_s, end_s))
    return np.array(spans).reshape(-1, 2)
