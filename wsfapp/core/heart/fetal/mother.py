"""The mother's beats in one window, and the wave that they make."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from wsfapp.core.heart.block import WAVE_HZ
from wsfapp.core.heart.fetal.filters import band, between_samples, smoothed
from wsfapp.core.numeric.best_path import best_events
from wsfapp.core.numeric.series import TINY, Floats, Indices, snippets

FEWEST_BEATS = 5
_QRS_HZ = (4, 22)  # an adult's complex is wide: it outweighs that of the fetus here, even where it is no taller
_FIT_HZ = 6  # above it, the fit is not swayed by the baseline
_QRS_REACH = 17  # samples: 70 ms
_REFRACTORY_S = 0.27
_LEAST_HEIGHT = 0.4  # of a typical beat's
_BEFORE_S, _AFTER_S = 0.3, 0.55  # the most that P and T waves reach
_SHARE_BEFORE = 0.36  # of an interval, which belongs to the beat that ends it
_JOIN = 9  # samples, over which one beat's model hands over to the next
_ABRUPT = 0.15
_COMPONENTS = 3


def find_mother(wave: Floats) -> Floats:
    """The places of her beats in a wave (C, N), in samples and fractions of one."""
    low = band(wave, *_QRS_HZ)
    size = np.median(maximum_filter1d(abs(low), 2 * WAVE_HZ)[:, :: WAVE_HZ // 2], axis=1, keepdims=True) + TINY
    floor = np.median(abs(low[:, ::5]), axis=1, keepdims=True) + 0.02 * size
    low = np.clip(low, -1.5 * size, 1.5 * size) / floor
    height = np.sqrt(smoothed(np.square(low).sum(axis=0), 0.1))
    beats = _tall_peaks(height - np.median(height))
    for _ in range(2):
        if len(beats) < FEWEST_BEATS:
            return np.zeros(0)
        template = np.median(snippets(low, beats, _QRS_REACH, _QRS_REACH), axis=0)
        height = np.sum([np.correlate(lead, shape, "same") for lead, shape in zip(low, template, strict=True)], axis=0)
        beats = _tall_peaks(height)
    return between_samples(height, beats)


def unsteadiness(places: Floats) -> float:
    """The share of intervals that differ abruptly from the one before."""
    return float(np.mean(abs(np.diff(np.log(np.diff(places)))) > _ABRUPT)) if len(places) > 2 else 1.0


def _tall_peaks(height: Floats) -> Indices:
    peaks = 1 + np.flatnonzero((height[1:-1] > height[:-2]) & (height[1:-1] >= height[2:]))
    typical = np.median(maximum_filter1d(height, 3 * WAVE_HZ // 2)[:: WAVE_HZ // 2]) + TINY
    peaks = peaks[height[peaks] > _LEAST_HEIGHT * typical]
    gain, period_s = np.minimum(height[peaks] / typical, 1.2) - _LEAST_HEIGHT, np.zeros(len(peaks))
    for _ in range(2):  # the second time, with the period known, an early peak must be the taller
        beats = peaks[best_events(peaks / WAVE_HZ, gain, period_s, _REFRACTORY_S, haste=1)]
        if len(beats) > 1:
            period_s[:] = np.median(np.diff(beats)) / WAVE_HZ
    return beats


def mother_wave(wave: Floats, places: Floats) -> Floats:
    """(C, N): her part of the wave. Each beat is the mean beat, and the few ways in which her beats vary.

    They vary in all leads at once, as breathing turns the heart. So the principal components are taken over all leads
    together, and a fetal beat that falls on one of hers is not taken for such a variation.
    """
    if len(places) < FEWEST_BEATS:
        return np.zeros_like(wave)
    before, after = round(_BEFORE_S * WAVE_HZ), round(_AFTER_S * WAVE_HZ)
    beats = np.rint(places).astype(np.intp)
    padding = ((0, 0), (before, after))
    pieces = snippets(np.pad(wave, padding), beats + before, before, after)
    fine = snippets(np.pad(band(wave, _FIT_HZ), padding), beats + before, _QRS_REACH, _QRS_REACH)
    late = places - beats
    scores = np.column_stack([np.ones(len(beats)), late, late**2])
    fine = fine - np.tensordot(scores @ np.linalg.pinv(scores), fine, 1)
    fine = (fine / (np.median(abs(fine), axis=(0, 2), keepdims=True) + TINY)).reshape(len(beats), -1)
    varied = np.linalg.eigh(fine @ fine.T)[1][:, ::-1][:, : min(_COMPONENTS, len(beats) // 10)]
    # The variations are those of the QRS complex. In the slow waves they would only be fitted to noise.
    offset = np.arange(-before, after + 1)
    near = np.clip(2 - abs(offset) / _QRS_REACH, 0, 1)
    gaps = np.diff(beats)
    ends = np.minimum(np.append((1 - _SHARE_BEFORE) * gaps, np.inf), after - _JOIN)
    starts = np.minimum(np.append(np.inf, _SHARE_BEFORE * gaps), before - _JOIN)
    share = np.clip(0.5 + np.minimum(ends[:, None] - offset, starts[:, None] + offset) / (2 * _JOIN), 0, 1)
    mean = np.einsum("pv,pcv->cv", share, pieces) / (share.sum(axis=0) + 1e-3)
    scores = np.column_stack([scores, varied])
    fitted = (mean + near * np.tensordot(scores @ np.linalg.pinv(scores), pieces - mean, 1)) * share[:, None]
    index = (beats[:, None] + offset + before).ravel()
    built = [np.bincount(index, lead.ravel(), wave.shape[1] + before + after) for lead in fitted.swapaxes(0, 1)]
    return np.array(built, np.float32)[:, before:-after]
