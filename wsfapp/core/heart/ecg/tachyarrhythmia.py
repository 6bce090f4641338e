"""Ventricular tachycardia, flutter and fibrillation, found on the waveform before any beat is judged."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import uniform_filter1d
from scipy.special import expit, logit

from wsfapp.core.heart.block import WAVE_HZ
from wsfapp.core.heart.ecg.qrs import REFRACTORY_S
from wsfapp.core.heart.ecg.waves import PEAK_HZ, STEP_HZ, Waves, steps_at
from wsfapp.core.model.episodes import VENTRICULAR_FIBRILLATION, VENTRICULAR_FLUTTER, VENTRICULAR_TACHYCARDIA
from wsfapp.core.numeric.series import TINY, Floats, bridged, overlapping, peaks, runs, snippets

_CERTAIN, _CERTAIN_S = 0.7, 4.0  # an episode has this chance for this long somewhere
_LIKELY, _LULL_S = 0.3, 2.0  # and lasts while the chance stays above this
_SHORTEST_S = 4.0  # the ends are known to a second or so, and one of 5 s must not be lost
# An arrest changes its look, and chest compressions and shocks hide it. It is over when beats or quiet are seen.
_ARREST_S, _POSSIBLE, _OBSCURED, _LONGEST_HIDDEN_S = 8.0, 0.1, 0.35, 150.0
_SURE_BEAT, _RACING_S, _SINUS_S = 0.6, 0.33, (0.4, 2.5)  # a chance, and intervals
_BEYOND_DOUBT, _GLIMPSED, _MARCHING = 0.92, 0.25, 0.7  # chances of an episode and of a beat; a share of the time
_BURST, _BURST_S = 0.6, 0.75  # a burst is likely for this long, and has this chance somewhere
_WINDOW_S, _CYCLE_S, _LOOK_HZ = 3.0, (0.13, 0.65), 120  # for the autocorrelation that names an episode
_ORGANISED, _CHAOTIC = 0.75, 0.55  # its peak
_FLUTTER_S, _FIBRILLATION_S = 0.235, 0.33  # their longest cycles
_RAPID_S, _STRICT = 0.2, 0.85  # at over 300 a minute, all but a strict repetition is fibrillation


def tachyarrhythmia_spans_s(waves: Waves) -> tuple[Floats, Floats]:
    """(S, 2) each, from the block's start: the episodes, and the artefact that mimics one.

    Artefact is known by the beats that march through it at a sinus pace. That overrules only a doubtful episode.
    """
    chance = expit(waves.tachyarrhythmia)
    likely, lasting = _smooth(chance, 1) > _LIKELY, uniform_filter1d(chance, _steps(_CERTAIN_S), mode="constant")
    spans = [
        (first, after)
        for first, after in bridged(runs(likely), _steps(_LULL_S)).tolist()
        if lasting[first:after].max() >= _CERTAIN and after - first >= _steps(_SHORTEST_S)
    ]
    if not spans:
        return np.zeros((0, 2)), np.zeros((0, 2))
    marching = _pace(waves, _GLIMPSED)[1]
    mimics = [(a, b) for a, b in spans if lasting[a:b].max() < _BEYOND_DOUBT and marching[a:b].mean() > _MARCHING]
    spans = [span for span in spans if span not in mimics]
    racing, steady = _pace(waves, _SURE_BEAT)
    possible = likely | ((_smooth(chance, 3) > _POSSIBLE) | racing) & ~steady
    hidden = possible | (_smooth(chance + expit(waves.artefact), 5) > _OBSCURED) & ~steady
    begun, ended = runs(possible)[:, 0], bridged(runs(hidden), _steps(_LULL_S))[:, 1]
    for row, (first, after) in enumerate(spans):
        if after - first > _steps(_ARREST_S):
            latest = after + _steps(_LONGEST_HIDDEN_S)
            spans[row] = begun[begun <= first][-1], min(ended[ended >= after][0], latest)
    return bridged(np.array(spans).reshape(-1, 2), 0) / STEP_HZ, np.array(mimics).reshape(-1, 2) / STEP_HZ


def burst_spans_s(waves: Waves, tachyarrhythmia_s: Floats) -> Floats:
    """(S, 2): what looks like a tachyarrhythmia, but is too brief for one."""
    spans_s = runs(waves.tachyarrhythmia > logit(_LIKELY)) / STEP_HZ
    clear = overlapping(spans_s, runs(waves.tachyarrhythmia > logit(_BURST)) / STEP_HZ)
    return spans_s[clear & (spans_s[:, 1] - spans_s[:, 0] >= _BURST_S) & ~overlapping(spans_s, tachyarrhythmia_s)]


def ventricular_name(level: Floats, waves: Waves, start_s: float, end_s: float) -> str:
    """Tachycardia and flutter repeat their cycle, and fibrillation does not. Empty where it is neither for certain."""
    middle_s = np.arange(start_s + _WINDOW_S / 2, end_s - _WINDOW_S / 2, 1.0)
    middle_s = middle_s[waves.tachyarrhythmia[steps_at(middle_s)] > 0]
    if not len(middle_s):
        return ""
    likeness, cycle_s = _repetition(level, middle_s)
    organised = likeness > _ORGANISED
    chaotic = (likeness < np.where(cycle_s < _RAPID_S, _STRICT, _CHAOTIC)) & (cycle_s < _FIBRILLATION_S)
    if chaotic.mean() > 0.35 and len(middle_s) > 2:
        return VENTRICULAR_FIBRILLATION
    if organised.mean() < 0.55:
        return ""
    return VENTRICULAR_FLUTTER if np.mean(cycle_s[organised] < _FLUTTER_S) > 0.3 else VENTRICULAR_TACHYCARDIA


def _repetition(level: Floats, middle_s: Floats) -> tuple[Floats, Floats]:
    """Around each time, in the lead that repeats best: the peak of the autocorrelation, and the cycle's length."""
    reach = round(_WINDOW_S * WAVE_HZ / 2)
    windows = snippets(level, (middle_s * WAVE_HZ).astype(np.intp), reach, reach, WAVE_HZ // _LOOK_HZ)
    length, lags = windows.shape[2], np.arange(*(round(lag_s * _LOOK_HZ) for lag_s in _CYCLE_S))
    products = fft.irfft(np.square(np.abs(fft.rfft(windows, 2 * length))))
    correlation = (products[..., lags] / (products[..., :1] + TINY) * length / (length - lags)).max(axis=1)
    likeness = correlation.max(axis=1)
    crest = (correlation >= np.roll(correlation, 1, axis=1)) & (correlation >= np.roll(correlation, -1, axis=1))
    first = (crest & (correlation >= likeness[:, None] - 0.15)).argmax(axis=1)  # two cycles repeat as well as one
    return likeness, lags[first] / _LOOK_HZ


def _pace(waves: Waves, least_chance: float) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """At each step: whether beats come quicker than a sinus node fires, and whether they come at a sinus pace."""
    beat_s = (peaks(waves.qrs, logit(least_chance), round(REFRACTORY_S * PEAK_HZ)) + 0.5) / PEAK_HZ
    time_s = np.arange(len(waves.tachyarrhythmia)) / STEP_HZ
    interval_s = np.diff(beat_s, prepend=-np.inf, append=np.inf)[np.searchsorted(beat_s, time_s)]
    steady = (interval_s > _SINUS_S[0]) & (interval_s < _SINUS_S[1])
    return _smooth(interval_s < _RACING_S, 3) > 0.5, _smooth(steady, 4) > 0.7


def _smooth(values: Floats | NDArray[np.bool_], length_s: float) -> Floats:
    return uniform_filter1d(values.astype(np.float32), _steps(length_s))


def _steps(length_s: float) -> int:
    return round(length_s * STEP_HZ)
