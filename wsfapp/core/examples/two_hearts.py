"""A synthetic abdominal ECG: a mother's heart, and that of her fetus at a seventh of its size."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.recording import Channel, Recording

_SAMPLING_RATE_HZ = 500
_NOISE_UV = 2.0
# For each wave: its time from the anchor and its width in seconds, and its height in each of the four leads in µV.
_MOTHER = (
    (-0.160, 0.022, (9, -5, 7, 4)),
    (-0.024, 0.009, (-14, 25, -8, 30)),
    (0.000, 0.011, (140, -90, 110, 45)),
    (0.026, 0.011, (-35, -30, 20, -70)),
    (0.240, 0.045, (24, -14, 16, 12)),
)
_FETUS = (
    (-0.013, 0.005, (4, -3, -6, 2)),
    (0.000, 0.005, (-13, 20, 17, -9)),
    (0.013, 0.005, (6, -8, -2, 10)),
    (0.150, 0.025, (-1, 1.5, 1, -0.5)),
)


@dataclass(frozen=True, eq=False)
class TwoHearts:
    """A synthetic abdominal ECG and its truth."""

    recording: Recording
    mother_s: NDArray[np.float64]
    fetus_s: NDArray[np.float64]


def simulate_two_hearts(*, duration_s: float = 60, fetal_size: float = 1, seed: int = 0) -> TwoHearts:
    """The mother's rate is about 80 a minute; that of the fetus about 140, with an acceleration now and then."""
    random = np.random.default_rng(seed)
    time_s = np.arange(round(duration_s * _SAMPLING_RATE_HZ)) / _SAMPLING_RATE_HZ
    breath = np.sin(2 * np.pi * 0.27 * time_s)
    mother_s = _beats_s(time_s, 80 + 3 * breath)
    fetus_s = _beats_s(time_s, 138 + 3 * np.sin(time_s / 1.7) + 16 * np.sin(np.pi * time_s / 70) ** 12)
    leads = (1 + 0.06 * breath) * _heart(time_s, mother_s, _MOTHER) + fetal_size * _heart(time_s, fetus_s, _FETUS)
    leads += np.outer((12, -8, 6, 10), breath) + _NOISE_UV * random.standard_normal(leads.shape)
    channels = (Channel(f"AECG{number}", "µV", _SAMPLING_RATE_HZ, lead) for number, lead in enumerate(leads, start=1))
    return TwoHearts(Recording(channels=tuple(channels), name="example-two-hearts"), mother_s, fetus_s)


def _beats_s(time_s: NDArray[np.float64], per_min: NDArray[np.float64]) -> NDArray[np.float64]:
    phase = np.cumsum(per_min) / 60 / _SAMPLING_RATE_HZ
    return np.interp(np.arange(0.5, phase[-1] - 0.3), phase, time_s)


def _heart(
    time_s: NDArray[np.float64], beat_s: NDArray[np.float64], waves: tuple[tuple[float, float, tuple[float, ...]], ...]
) -> NDArray[np.float64]:
    leads = np.zeros((len(waves[0][2]), len(time_s)))
    for at_s in beat_s:
        near = slice(*np.searchsorted(time_s, (at_s - 0.3, at_s + 0.5)))
        for offset_s, width_s, heights in waves:
            leads[:, near] += np.outer(heights, np.exp(-0.5 * ((time_s[near] - at_s - offset_s) / width_s) ** 2))
    return leads
