"""Warping, demodulation and segmentation (Algorithm 1, steps 8 and 9)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.numeric.sampling import blocks
from wsfapp.core.warping.phase import Modulation
from wsfapp.core.warping.signal import Signal

_BLOCK_SAMPLES = 2**17


@dataclass(frozen=True, eq=False)
class Warp:
    """The outcome of an iteration: all warps so far as one, and the SVD entropy of the cycles that it cuts."""

    modulation: Modulation
    entropy: float


def warp_signal(signal: Signal, modulation: Modulation, samples_per_cycle: int, progress: Progress = silent) -> Signal:
    """The signal, demodulated and resampled so that its time is the phase: each cycle lasts one unit."""
    values = np.empty((len(signal.values), int(modulation.phase[-1] * samples_per_cycle) + 1), dtype=np.float32)
    for part in blocks(values.shape[1], _BLOCK_SAMPLES, progress, "Warping"):
        values[:, part] = _demodulated(signal, modulation, np.arange(part.start, part.stop) / samples_per_cycle)
    return Signal(values, samples_per_cycle)


def compose(first: Modulation, second: Modulation) -> Modulation:
    """One warp that does both, where `second` was estimated on the signal warped by `first`.

    Every iteration thus resamples the recording itself, once, and its results are known in the recording's time.
    """
    return Modulation(
        first.time_s,
        first.phase + np.interp(first.phase, second.time_s, second.phase - second.time_s),
        first.amplitude * np.interp(first.phase, second.time_s, second.amplitude),
    )


def cut_cycles(
    signal: Signal, modulation: Modulation, starts: NDArray[np.float64], length: int, progress: Progress = silent
) -> NDArray[np.float32]:
    """The data matrix (P, C, L): one unit of phase from each of the starts, demodulated, less its mean."""
    rows = np.empty((len(starts), len(signal.values), length), dtype=np.float32)
    for part in blocks(len(starts), _BLOCK_SAMPLES // length, progress, "Cutting the cycles"):
        values = _demodulated(signal, modulation, starts[part, None] + np.arange(length) / length)
        rows[part] = np.moveaxis(values - values.mean(axis=2, keepdims=True), 0, 1)
    return rows


def _demodulated(signal: Signal, modulation: Modulation, phase: NDArray[np.float64]) -> NDArray[np.floating]:
    return signal.at(modulation.to_time_s(phase)) / np.interp(phase, modulation.phase, modulation.amplitude)
