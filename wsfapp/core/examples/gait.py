"""A synthetic accelerometer at the hip: walking, going up stairs and going down."""

import numpy as np

from wsfapp.core.examples.simulation import fade
from wsfapp.core.model.recording import Channel, Recording

ACTIVITY_S = 30
_SAMPLING_RATE_HZ = 50
_GRAVITY = (0, 9.81, 0)
# For each activity: strides a second, and the first five harmonics of each axis in m/s². A stride is two steps, so
# the sideways axis (x) has the odd harmonics, and the other two mostly the even ones.
_ACTIVITIES = (
    (0.95, ((1.0, 0.2, 0.8j, 0, 0.4), (0.6j, 3.0, 0.5, 1.2j, 0.2), (0.9, 1.8j, 0.4, -0.8, 0.2j))),
    (0.78, ((1.3j, 0.2, 0.3, 0, 0.1), (1.1, 2.2, 0.6j, -0.4, 0.1), (1.5j, -0.7, 0.5j, 0.2, 0))),
    (1.06, ((0.7, 0.5j, -1.2, 0.3, 0.9j), (0.7j, 4.0, -1.0, 2.4, 0.9j), (0.8, -1.2j, 1.1, 1.3j, 0.6))),
)


def simulate_gait(*, seed: int = 0) -> Recording:
    random = np.random.default_rng(seed)
    time_s = np.arange(len(_ACTIVITIES) * ACTIVITY_S * _SAMPLING_RATE_HZ) / _SAMPLING_RATE_HZ
    begun = fade((time_s - ACTIVITY_S * np.arange(1, len(_ACTIVITIES))[:, None]) / 0.25)
    shares = -np.diff(begun, axis=0, prepend=1, append=0)
    rate_hz = np.array([rate_hz for rate_hz, _ in _ACTIVITIES]) @ shares * (1 + 0.025 * np.sin(time_s / 2.1))
    harmonics = np.exp(2j * np.pi * np.outer(np.arange(1, 6), np.cumsum(rate_hz) / _SAMPLING_RATE_HZ))
    axes = np.einsum("axh,hn,an->xn", np.array([weights for _, weights in _ACTIVITIES]), harmonics, shares).real
    axes = axes * (1 + 0.08 * np.sin(time_s / 1.3)) + 0.45 * random.standard_normal(axes.shape)
    channels = (
        Channel(f"acceleration {name}", "m/s²", _SAMPLING_RATE_HZ, axis + gravity)
        for name, axis, gravity in zip("xyz", axes, _GRAVITY, strict=True)
    )
    return Recording(channels=tuple(channels), name="example-gait")
