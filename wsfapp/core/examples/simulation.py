"""The paper's simulated signal: one second of a 40 Hz oscillation whose wave-shape changes twice."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.recording import Channel, Recording

SAMPLING_RATE_HZ = 6000
CHANGES_S = (1 / 3, 2 / 3)
HARMONIC_WEIGHTS = ((1, 0, 0), (1, 1, 1), (1, 0, 1))  # of the three wave-shapes, in order of time
_STEEPNESS_PER_S = 250  # of the sigmoid that joins two wave-shapes
_SMOOTHING_S = 0.05  # the paper leaves open how far the Brownian motion is smoothed


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated recording and its truth."""

    recording: Recording
    phase: NDArray[np.float64]
    """(N,): the cycles gone by at each sample."""
    change_points_s: tuple[float, ...]
    harmonic_weights: tuple[tuple[int, ...], ...]

    def wave_shapes(self, length: int) -> NDArray[np.float64]:
        """(K, length): one cycle of each wave-shape, in order of time."""
        return np.array(self.harmonic_weights) @ _harmonics(np.arange(length) / length)


def simulate(*, snr_db: float = 20, seed: int = 0, random_phase: bool = True, one_shape: bool = False) -> Simulation:
    """The signal in white noise. With `one_shape`, the richest of its three wave-shapes lasts throughout."""
    random = np.random.default_rng(seed)
    time_s = np.arange(SAMPLING_RATE_HZ) / SAMPLING_RATE_HZ
    phase = 40 * time_s + np.cos(8 * np.pi * time_s) / (2 * np.pi)
    if random_phase:
        phase += _random_drift(random, len(time_s))
    weights = HARMONIC_WEIGHTS[1:2] if one_shape else HARMONIC_WEIGHTS
    changes_s = () if one_shape else CHANGES_S
    shapes = np.array(weights) @ _harmonics(phase)
    clean = shapes[0]
    for change_s, step in zip(changes_s, np.diff(shapes, axis=0), strict=True):
        clean = clean + step / (1 + np.exp(-_STEEPNESS_PER_S * (time_s - change_s)))
    noise = random.standard_normal(len(clean)) * clean.std() * 10 ** (-snr_db / 20)
    channel = Channel("signal", "", SAMPLING_RATE_HZ, clean + noise)
    return Simulation(Recording(channels=(channel,), name="simulation"), phase, changes_s, weights)


def fade(place: NDArray[np.float64]) -> NDArray[np.float64]:
    """The logistic function, which joins one wave-shape to the next."""
    return (1 + np.tanh(place / 2)) / 2


def _harmonics(phase: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.cos(2 * np.pi * np.outer((1, 2, 3), phase))


def _random_drift(random: np.random.Generator, count: int) -> NDArray[np.float64]:
    """The integral of a smoothed Brownian motion that is scaled to reach 1 Hz at most."""
    reach = round(4 * _SMOOTHING_S * SAMPLING_RATE_HZ)
    kernel = np.exp(-0.5 * np.linspace(-4, 4, 2 * reach + 1) ** 2)
    motion = np.cumsum(random.standard_normal(count))
    drift_hz = np.convolve(np.pad(motion, reach, mode="edge"), kernel, mode="valid")
    return np.cumsum(drift_hz / abs(drift_hz).max()) / SAMPLING_RATE_HZ
