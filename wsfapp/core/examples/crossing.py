"""Two oscillations in one channel, whose rates cross, and each of which changes its wave-shape at a time of its own."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.examples.simulation import fade
from wsfapp.core.model.recording import Channel, Recording

_SAMPLING_RATE_HZ = 200
_FADE_CYCLES = 0.15


@dataclass(frozen=True)
class Oscillation:
    """Its rate glides evenly from the first of `rates_hz` to the second."""

    rates_hz: tuple[float, float]
    shapes: tuple[tuple[complex, ...], tuple[complex, ...]]
    """The harmonics before and after the change."""
    change_s: float


OSCILLATIONS = (
    Oscillation((1.6, 2.8), ((1, 0.5, 0.1j), (1, 0.1j, -0.55)), 14.2),
    Oscillation((2.9, 1.7), ((0.55, 0.25j, 0), (0.55, -0.2j, 0.3)), 47.6),
)


@dataclass(frozen=True, eq=False)
class Crossing:
    """A simulated recording and its truth."""

    recording: Recording
    phases: NDArray[np.float64]
    """(2, N): the cycles of each oscillation gone by at each sample."""
    components: NDArray[np.float64]
    """(2, N)"""


def simulate_crossing(
    oscillations: tuple[Oscillation, ...] = OSCILLATIONS, *, duration_s: float = 60, snr_db: float = 25, seed: int = 0
) -> Crossing:
    """The sum of the oscillations, in white noise. Each rate also wavers by about 1 %."""
    random = np.random.default_rng(seed)
    time_s = np.arange(round(duration_s * _SAMPLING_RATE_HZ)) / _SAMPLING_RATE_HZ
    phases, components = np.empty((2, len(oscillations), len(time_s)))
    for phase, component, one in zip(phases, components, oscillations, strict=True):
        waver = 1 + 0.01 * np.sin(2 * np.pi * (random.uniform(2, 4) * time_s / duration_s + random.random()))
        phase[:] = random.random() + np.cumsum(np.linspace(*one.rates_hz, len(time_s)) * waver) / _SAMPLING_RATE_HZ
        harmonics = np.exp(2j * np.pi * np.outer(np.arange(len(one.shapes[0])) + 1, phase))
        before, after = (np.array(one.shapes) @ harmonics).real
        component[:] = before + (after - before) * fade((phase - np.interp(one.change_s, time_s, phase)) / _FADE_CYCLES)
    clean = components.sum(axis=0)
    samples = clean + random.standard_normal(len(clean)) * clean.std() * 10 ** (-snr_db / 20)
    channel = Channel("signal", "", _SAMPLING_RATE_HZ, samples)
    return Crossing(Recording(channels=(channel,), name="example-crossing"), phases, components)
