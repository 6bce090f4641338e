"""Amplitude, second-order instantaneous frequency and phase of one harmonic (Algorithm 1, steps 6 and 7)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from wsfapp.core.model.analysis import TimeMap
from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.numeric.sampling import blocks
from wsfapp.core.warping.ridge import Track
from wsfapp.core.warping.stft import WINDOW_SIGMAS, Stft

_FADED = 0.15  # a harmonic below this share of the signal's RMS says little, and the ridge carries the phase on
_LEAST_AMPLITUDE = 0.3  # of the signal's RMS: demodulating by less would blow up the cycles in which it fades
_LINEAR_CHIRP = 0.5  # the second-order estimate is trusted while it changes the window's variance by less than this
_MOST_LOSS = 0.3  # a larger correction of the logarithm of the amplitude would be a guess
_LONG_CYCLES, _TRIAL_CYCLES = 4000, 1000
_RATE_LIMITS = (0.5, 1.5)  # of the ridge's rate: they keep the phase rising


@dataclass(frozen=True, eq=False)
class Modulation(TimeMap):
    """The phase of a signal, in cycles of the fundamental from 0, and its amplitude at the same knots."""

    amplitude: NDArray[np.float64]

    def divided(self, factor: float) -> "Modulation":
        """The same with every cycle longer by a factor."""
        return Modulation(self.time_s, self.phase / factor, self.amplitude)

    def excerpt(self, clear_s: NDArray[np.float64]) -> "Modulation | None":
        """That of the middle ones of the cycles at these times, if they are so many that a trial on a few pays."""
        if len(clear_s) < _LONG_CYCLES:
            return None
        part = slice(*self.time_s.searchsorted(clear_s[(len(clear_s) + np.array([-1, 1]) * _TRIAL_CYCLES) // 2]))
        return Modulation(self.time_s[part], self.phase[part] - self.phase[part][0], self.amplitude[part])


def estimate_modulation(stft: Stft, track: Track, harmonic: int, progress: Progress = silent) -> Modulation:
    """Follow one harmonic along a ridge. The phase is the harmonic's own, divided by its number."""
    centres = np.union1d(track.centres, (track.centres[1:] + track.centres[:-1]) // 2)
    ridge_hz = harmonic * np.interp(centres, track.centres, gaussian_filter1d(track.rate_hz, 1, mode="nearest"))
    value = np.empty((len(stft.signal.values), len(centres)), dtype=np.complex128)
    frequency_hz, rms = np.empty((2, len(centres)))
    for part in blocks(len(centres), stft.frames_in_block, progress, "Estimating the phase"):
        value[:, part], frequency_hz[part], rms[part] = _fit_chirps(stft, centres[part], ridge_hz[part])
    amplitude = np.linalg.norm(value, axis=0)

    time_s = stft.signal.start_s + centres / stft.signal.rate_hz
    by_ridge, step = (np.diff(time_s) * (hz[1:] + hz[:-1]) / 2 for hz in (ridge_hz, frequency_hz))
    # An integral of the frequency drifts, so each step is corrected by how far the STFT's argument really turned.
    turn = (value[:, 1:] * value[:, :-1].conj()).sum(axis=0)
    step += np.angle(turn * np.exp(-2j * np.pi * step)) / (2 * np.pi)
    trust = 1 - 1 / (1 + (abs(turn) / (_FADED**2 * rms[1:] * rms[:-1])) ** 2)
    step = by_ridge * np.clip(1 + trust * (step / by_ridge - 1), *_RATE_LIMITS)
    return Modulation(time_s, np.append(0, step.cumsum()) / harmonic, np.maximum(amplitude, _LEAST_AMPLITUDE * rms))


def _fit_chirps(
    stft: Stft, centres: NDArray[np.intp], ridge_hz: NDArray[np.float64]
) -> tuple[NDArray[np.complex128], NDArray[np.float64], NDArray[np.float64]]:
    """For each frame: the complex amplitude (C, F) and frequency (F,) of the chirp on the ridge, and the RMS (F,).

    Under a Gaussian window a linear chirp is a complex Gaussian, which its first three moments determine.
    """
    frames, coverage = stft.frames(centres)
    sigma_s = stft.window_s / WINDOW_SIGMAS
    powers = np.vander(stft.offset_s / sigma_s, 3, increasing=True).astype(np.float32)
    angle = np.outer(2 * np.pi * ridge_hz.astype(np.float32), stft.offset_s)
    moments = ((frames * np.cos(angle)) @ powers - 1j * ((frames * np.sin(angle)) @ powers)).astype(np.complex128)
    value = moments[..., 0]
    energy, first, second = (moments * value.conj()[..., None]).sum(axis=0).T
    mean = first / (energy.real + 1e-30)
    variance = second / (energy.real + 1e-30) - mean**2
    variance = 1 + (variance - 1) / (1 + (abs(variance - 1) / _LINEAR_CHIRP) ** 4)
    frequency_hz = ridge_hz + np.clip((mean / variance).imag, -2, 2) / (2 * np.pi * sigma_s)
    # What the chirp, and its distance from the ridge, have done to the logarithm of the value.
    bias = (np.log(variance) + mean**2 / variance) / 2
    value = value * np.exp(np.clip(-bias.real, 0, _MOST_LOSS) - 1j * bias.imag)
    rms = np.sqrt((frames**2).sum(axis=0) @ (0.5 / stft.window) / coverage, dtype=np.float64) + 1e-12
    return value / coverage, frequency_hz, rms
