"""The short-time Fourier transform (Algorithm 1, step 4), and combs that read harmonics off it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.fft import next_fast_len, rfft

from wsfapp.core.warping.signal import Signal

WINDOW_SIGMAS = 6  # the length of the Gaussian window, in its standard deviations
_BLOCK_SAMPLES = 2**19
_HIGHEST = 0.45  # of the sampling rate: above it the anti-aliasing filter leaves too little


@dataclass(frozen=True, eq=False)
class Stft:
    """The STFT of a signal with a Gaussian window. Frames are computed on demand, so none need be kept."""

    signal: Signal
    window_s: float

    @cached_property
    def offset_s(self) -> NDArray[np.float32]:
        """(W,): the time of each sample of a frame, from its centre."""
        reach = max(round(self.window_s * self.signal.rate_hz / 2), 2)
        return np.arange(-reach, reach + 1, dtype=np.float32) / self.signal.rate_hz

    @cached_property
    def window(self) -> NDArray[np.float32]:
        """(W,): scaled so that a cosine of amplitude 1 has a ridge of height 1."""
        window = np.exp(-0.5 * (self.offset_s * WINDOW_SIGMAS / self.window_s) ** 2)
        return 2 * window / window.sum()

    @cached_property
    def frames_in_block(self) -> int:
        return _BLOCK_SAMPLES // (len(self.offset_s) * len(self.signal.values))

    @cached_property
    def size(self) -> int:
        """The length of the FFT."""
        return int(next_fast_len(2 * len(self.offset_s), real=True))

    def frames(self, centres: NDArray[np.intp]) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """(C, F, W): the windowed signal around F samples; and (F,) the share of each window within the signal."""
        values, window = self.signal.values, self.window
        first, count = centres - len(window) // 2, values.shape[1]
        if len(first) and first.min() >= 0 and first.max() + len(window) <= count:
            return sliding_window_view(values, len(window), axis=1)[:, first] * window, np.ones(len(first), np.float32)
        index = first[:, None] + np.arange(len(window))
        weights = window * ((index >= 0) & (index < count))
        return values.take(index, axis=1, mode="clip") * weights, weights.sum(axis=1) / 2

    def power(self, centres: NDArray[np.intp]) -> NDArray[np.float32]:
        """(F, B): the spectrogram, summed over the channels. Each frame loses its trend, which would leak widely."""
        frames = self.frames(centres)[0]
        trends = np.array([self.window, self.window * self.offset_s])
        trends /= np.linalg.norm(trends, axis=1, keepdims=True)
        spectra = rfft(frames - frames @ trends.T @ trends, self.size)
        return (spectra.real**2 + spectra.imag**2).sum(axis=0)

    def heights(self, centres: NDArray[np.intp], lowest_hz: float, faint: float) -> NDArray[np.float32]:
        """(F, B): the spectrogram as a comb should read it, for rates from `lowest_hz` up.

        A root gives weak harmonics a vote. Lines below `faint` of the power of the frame's strongest lose most of it.
        """
        power = self.power(centres)
        first = min(int(lowest_hz * self.size / self.signal.rate_hz), power.shape[1] - 1)
        floor = faint * power[:, first:].max(axis=1, keepdims=True)
        return np.sqrt(np.sqrt(power + floor)) - floor**0.25

    def comb(
        self, rate_hz: NDArray[np.float64], weights: tuple[float, ...]
    ) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """Two (B, R) matrices that sum a spectrum on the harmonics of R rates, and half-way between them."""
        on, between = np.zeros((2, self.size // 2 + 1, len(rate_hz)), dtype=np.float32)
        for harmonic, weight in enumerate(weights, start=1):
            (columns,) = np.nonzero(harmonic * rate_hz < _HIGHEST * self.signal.rate_hz)
            for matrix, shift, share in ((on, 0, 1), (between, -0.5, 0.5), (between, 0.5, 0.5)):
                position = (harmonic + shift) * rate_hz[columns] * self.size / self.signal.rate_hz
                row, rest = np.divmod(np.minimum(position, len(on) - 1.001), 1)
                matrix[row.astype(int), columns] += weight * share * (1 - rest)
                matrix[row.astype(int) + 1, columns] += weight * share * rest
        return on, between
