"""Made walks, breaths and vowels with known timing, for the tests beside this file."""

import numpy as np

from wsfapp import Channel, Recording

MOTION_HZ, BREATH_HZ, VOICE_HZ = 100, 25, 16_000
INSPIRED = 0.4  # of a breath


def named(samples, rate_hz, name="x", unit=""):
    """A recording of one channel, or of three axes."""
    names = [name] if np.ndim(samples) == 1 else [f"{name}_{axis}" for axis in "xyz"]
    rows = zip(names, np.atleast_2d(samples), strict=True)
    return Recording(channels=tuple(Channel(each, unit, rate_hz, row) for each, row in rows), name="made")


def phase_of(lengths_s, rate_hz):
    """The number of the cycle, and the share of it, at each sample. A negative length is a rest, in which it is 0."""
    edges_s = np.append(0, np.cumsum(np.abs(lengths_s)))
    number, share = np.divmod(np.interp(np.arange(0, edges_s[-1], 1 / rate_hz), edges_s, np.arange(len(edges_s))), 1)
    number = np.minimum(number.astype(int), len(lengths_s) - 1)
    return number, share * (np.array(lengths_s)[number] > 0)


def bump(share, at, width=0.04):
    return np.exp(-0.5 * (((share - at + 0.5) % 1 - 0.5) / width) ** 2)


def walk(strides_s):
    """Three axes in g at the lower back, and the bouts (B, 2). The heels strike at 0.25 and 0.75 of each stride."""
    number, share = phase_of(strides_s, MOTION_HZ)
    moving = np.array(strides_s)[number] > 0
    left, right = bump(share, 0.25), bump(share, 0.75)
    axes = moving * np.array([0.15 * (left - right), 0.15 * np.sin(4 * np.pi * share), 0.5 * left + 0.4 * right - 0.09])
    axes += np.random.default_rng(0).normal([[0], [0], [1]], 0.005, axes.shape)
    return axes, np.flatnonzero(np.diff(moving, prepend=False, append=False)).reshape(-1, 2) / MOTION_HZ


def breaths(lengths_s, depths=None, noise=0.01, heartbeat=0.0):
    """Lung volume, from 0 to each breath's depth and back."""
    number, share = phase_of(lengths_s, BREATH_HZ)
    volume = np.sin(np.pi * np.interp(share, (0, INSPIRED, 1), (0, 0.5, 1))) ** 2
    volume *= 1 if depths is None else np.array(depths)[number]
    ripple = heartbeat * np.sin(2 * np.pi * 1.15 * np.arange(len(volume)) / BREATH_HZ)
    return volume + ripple + np.random.default_rng(0).normal(0, noise, len(volume))


def vowel(periods_s, sizes=None):
    """Two formants that ring after each glottal pulse."""
    time_s = np.arange(round(np.sum(periods_s) * VOICE_HZ)) / VOICE_HZ
    samples = np.zeros(len(time_s))
    for number, pulse_s in enumerate(np.cumsum(periods_s) - periods_s):
        since_s = np.maximum(time_s - pulse_s, 0)
        ring = np.sin(2 * np.pi * 700 * since_s) + 0.4 * np.sin(2 * np.pi * 1200 * since_s)
        samples += (1 if sizes is None else sizes[number]) * ring * 3000 * since_s * np.exp(-1100 * since_s)
    return 0.3 * samples
