"""Small synthetic recordings for the tests of the smooth-phase stages."""

import numpy as np

from wsfapp import Channel, Recording, Settings, analyze

RATE_HZ = 100
TIME_S = np.arange(60 * RATE_HZ) / RATE_HZ


def tone(frequency_hz=1.0, time_s=TIME_S):
    return np.sin(2 * np.pi * frequency_hz * time_s)


def noise(size, seed=0, count=None):
    return size * np.random.default_rng(seed).standard_normal(count or len(TIME_S))


def two_shapes():
    """One cycle a second; a second harmonic joins at 30.3 s."""
    return tone() + 0.3 * tone(3) + 0.8 * (TIME_S > 30.3) * np.cos(4 * np.pi * TIME_S) + noise(0.05)


def recording_of(samples, rate_hz=RATE_HZ):
    rows = np.atleast_2d(samples)
    return Recording(channels=tuple(Channel(f"x{n}", "", rate_hz, row) for n, row in enumerate(rows)), name="made")


def analysed(samples, rate_hz=RATE_HZ, kind="generic", **settings):
    recording = recording_of(samples, rate_hz)
    names = tuple(channel.name for channel in recording.channels)
    return analyze(recording, Settings(kind=kind, method="paper", channels=names, **settings))
