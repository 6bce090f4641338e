"""Filters on (C, N) waves at WAVE_HZ, for the search of both hearts."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.ndimage import uniform_filter1d

from wsfapp.core.heart.block import WAVE_HZ
from wsfapp.core.numeric.series import TINY, Floats, Indices, dot, nearest, snippets

FETAL_QRS_HZ = (10, 70)
_MAINS_HZ = (50, 60, 100)
_NOTCH_HZ = 0.7
_LOADING = 1e-3  # of the mean power, added to every direction, so that an empty band is not amplified


def band(wave: Floats, low_hz: float, high_hz: float = WAVE_HZ) -> Floats:
    """Without the mains either. Nothing is shifted."""
    size = fft.next_fast_len(wave.shape[-1], real=True)
    hz = fft.rfftfreq(size, 1 / WAVE_HZ).astype(np.float32)
    rise, fall = np.square(np.square([hz / low_hz, hz / high_hz]))
    gain = rise / (1 + rise) / (1 + fall)
    for mains_hz in _MAINS_HZ:
        gain *= 1 - np.exp(-np.square((hz - mains_hz) / _NOTCH_HZ))
    return fft.irfft(fft.rfft(wave, size) * gain, size)[..., : wave.shape[-1]]


def smoothed(values: Floats, width_s: float) -> Floats:
    return np.maximum(uniform_filter1d(values, round(width_s * WAVE_HZ) | 1), 0)


def levelled(wave: Floats, width_s: float) -> Floats:
    """Each lead over its local size, so that a burst of noise in it counts for little. Quiet is not amplified."""
    power = smoothed(np.square(wave), width_s)
    return wave / np.sqrt(np.maximum(power, np.median(power[..., ::24], axis=-1, keepdims=True)) + TINY)


def between_samples(values: Floats, peaks: Indices) -> Floats:
    """The places of peaks, by a parabola through three samples."""
    before, at, after = (values.take(peaks + step, mode="clip") for step in (-1, 0, 1))
    return peaks + np.clip((after - before) / (2 * np.maximum(2 * at - before - after, TINY)), -0.5, 0.5)


class MatchedFilter:
    """The filter over all leads and lags that best tells a given train of beats from everything else in a wave."""

    def __init__(self, wave: Floats, reach: int) -> None:
        padded = np.pad(wave, ((0, 0), (reach, reach)))
        self._pieces = sliding_window_view(padded, 2 * reach + 1, axis=1).swapaxes(0, 1).reshape(wave.shape[1], -1)
        covariance = (self._pieces.T @ self._pieces).astype(np.float64) / len(self._pieces)
        loading = _LOADING * np.trace(covariance) / len(covariance) + TINY
        self._inverse = np.linalg.inv(covariance + loading * np.eye(len(covariance))).astype(np.float32)

    def output(self, beats: Indices) -> Floats:
        """(N,): high where the wave looks as it does at the beats.

        Each beat is judged by the others alone. Otherwise any train in noise would seem to match itself.
        """
        own = self._pieces[beats] @ self._inverse
        own_beat = nearest(np.arange(len(self._pieces), dtype=float), beats.astype(float))
        return dot(self._pieces, (own.sum(axis=0) - own)[own_beat])


def compactness(wave: Floats, beats: Indices) -> float:
    """The power of the typical complex over that around it, in the best lead.

    A hum or a flutter is steady too, but has no complex.
    """
    reach = WAVE_HZ // 6
    power = np.square(np.median(snippets(band(wave, *FETAL_QRS_HZ), beats, reach, reach), axis=0))
    within = power[:, abs(np.arange(-reach, reach + 1)) < reach / 5].mean(axis=1)
    return float((within / (np.median(power, axis=1) + TINY)).max())


def sharpness_hz(wave: Floats, beats: Indices) -> float:
    """The mean frequency of the mean complex, which is the higher the narrower it is."""
    reach = WAVE_HZ // 10
    power = (
        abs(fft.rfft(snippets(band(wave, *FETAL_QRS_HZ), beats, reach, reach).mean(axis=0) * np.hanning(2 * reach + 1)))
        ** 2
    ).sum(axis=0)
    return float(power @ fft.rfftfreq(2 * reach + 1, 1 / WAVE_HZ) / (power.sum() + TINY))
