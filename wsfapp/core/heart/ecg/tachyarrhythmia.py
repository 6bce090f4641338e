"""Ventricular tachycardia, flutter and fibrillation, found on the waveform before any beat is judged."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.special import expit, logit

from wsfapp.core.heart.ecg.qrs import REFRACTORY_S
from wsfapp.core.heart.ecg.waves import PEAK_HZ, STEP_HZ, Waves
from wsfapp.core.numeric.series import Floats, bridged, peaks, runs

_CERTAIN, _CERTAIN_S = 0.7, 4.0  # an episode has this chance for this long somewhere
_LIKELY, _LULL_S = 0.3, 2.0  # and lasts while the chance stays above this
_SHORTEST_S = 4.0  # the ends are known to a second or so, and one of 5 s must not be lost
# An arrest changes its look, and chest compressions and shocks hide it. It is over when beats or quiet are seen.
_ARREST_S, _POSSIBLE, _OBSCURED, _LONGEST_HIDDEN_S = 8.0, 0.1, 0.35, 150.0
_SURE_BEAT, _RACING_S, _CALM_S = 0.6, 0.33, (0.4, 2.5)  # a chance, and intervals


def tachyarrhythmia_spans_s(waves: Waves) -> Floats:
    """(S, 2), from the block's start."""
    chance = expit(waves.tachyarrhythmia)
    likely, lasting = _smooth(chance, 1) > _LIKELY, uniform_filter1d(chance, _steps(_CERTAIN_S), mode="constant")
    spans = [
        (first, after)
        for first, after in bridged(runs(likely), _steps(_LULL_S)).tolist()
        if lasting[first:after].max() >= _CERTAIN and after - first >= _steps(_SHORTEST_S)
    ]
    if not spans:
        return np.zeros((0, 2))
    racing, calm = _pace(waves)
    possible = likely | ((_smooth(chance, 3) > _POSSIBLE) | racing) & ~calm
    hidden = possible | (_smooth(chance + expit(waves.artefact), 5) > _OBSCURED) & ~calm
    begun, ended = runs(possible)[:, 0], bridged(runs(hidden), _steps(_LULL_S))[:, 1]
    for row, (first, after) in enumerate(spans):
        if after - first > _steps(_ARREST_S):
            latest = after + _steps(_LONGEST_HIDDEN_S)
            spans[row] = begun[begun <= first][-1], min(ended[ended >= after][0], latest)
    return bridged(np.array(spans), 0) / STEP_HZ


def _pace(waves: Waves) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """At each step: whether clear beats come quicker than a sinus node fires, and whether they come calmly."""
    beat_s = (peaks(waves.qrs, logit(_SURE_BEAT), round(REFRACTORY_S * PEAK_HZ)) + 0.5) / PEAK_HZ
    time_s = np.arange(len(waves.tachyarrhythmia)) / STEP_HZ
    interval_s = np.diff(beat_s, prepend=-np.inf, append=np.inf)[np.searchsorted(beat_s, time_s)]
    calm = (interval_s > _CALM_S[0]) & (interval_s < _CALM_S[1])
    return _smooth(interval_s < _RACING_S, 3) > 0.5, _smooth(calm, 4) > 0.7


def _smooth(values: Floats | NDArray[np.bool_], length_s: float) -> Floats:
    return uniform_filter1d(values.astype(np.float32), _steps(length_s))


def _steps(length_s: float) -> int:
    return round(length_s * STEP_HZ)
