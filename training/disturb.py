"""Copies of a recording as another device, another heart rate or a worse day would give it."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from benchmarks.references import Annotated


def excerpt(record: Annotated, length_s: float, random: Generator) -> Annotated:
    first = round(random.uniform(0, max(record.duration_s - length_s, 0)) * record.rate_hz)
    start_s = first / record.rate_hz
    inside = (record.beat_s >= start_s) & (record.beat_s < start_s + length_s)
    return replace(
        record,
        leads=record.leads[:, first : first + round(length_s * record.rate_hz)],
        beat_s=record.beat_s[inside] - start_s,
        symbol=record.symbol[inside],
        unscored=tuple((start - start_s, end - start_s) for start, end in record.unscored),
    )


def other_device(record: Annotated, random: Generator) -> Annotated:
    """Other lead axes, perhaps a single lead, another bandwidth, and time running a little faster or slower."""
    leads = _mixed(record.leads, random, 0.5)[: random.choice([1, 2, 2])]
    if random.random() < 0.4:
        leads = gaussian_filter1d(leads, random.uniform(0.003, 0.009) * record.rate_hz)
    if random.random() < 0.4:  # taller or flatter P and T waves
        leads = leads + random.uniform(-0.6, 2.0) * gaussian_filter1d(leads, 0.035 * record.rate_hz)
    rate_hz = round(record.rate_hz * np.exp(random.normal(0, 0.1)))
    stretch = record.rate_hz / rate_hz
    unscored = tuple((start * stretch, end * stretch) for start, end in record.unscored)
    return replace(record, leads=leads, rate_hz=rate_hz, beat_s=record.beat_s * stretch, unscored=unscored)


def with_tall_t_waves(record: Annotated, random: Generator) -> Annotated:
    """Peaked T waves up to the size of the QRS complex, as with high potassium or in a lead where that is small."""
    period_s = gaussian_filter1d(np.diff(record.beat_s, prepend=-0.8).clip(max=1.3), 3)
    fall_s = random.uniform(0.024, 0.05)
    widths_s = fall_s * random.uniform(1, 1.7), fall_s
    return _with_waves(record, random.uniform(0.21, 0.38) * np.sqrt(period_s), widths_s, (1.3, 1.3), random)


def with_tall_p_waves(record: Annotated, random: Generator) -> Annotated:
    """P waves that rival the QRS complex, as with large atria or in a lead where that is small."""
    delay_s = np.full(len(record.beat_s), -random.uniform(0.13, 0.27))
    return _with_waves(record, delay_s, tuple(random.uniform(0.016, 0.03, 2)), (1.0, 0.0), random)


def with_turns(record: Annotated, random: Generator) -> Annotated:
    """Stretches in which every beat has another shape, as after a turn in bed or in passing bundle-branch block."""
    turned = _mixed(record.leads, random, 1.0)
    if random.random() < 0.6:
        delayed = np.roll(turned, round(random.uniform(0.02, 0.05) * record.rate_hz), axis=1)
        turned = gaussian_filter1d(0.7 * turned + random.uniform(-1, 1) * delayed, 0.008 * record.rate_hz)
    share = _bursts(record, random, np.exp(random.uniform(1.8, 4.8)), 0.3)
    if random.random() < 0.6:  # a block leaves the P wave as it was
        time_s = np.arange(len(share)) / record.rate_hz
        until_s = record.beat_s[np.minimum(np.searchsorted(record.beat_s, time_s), len(record.beat_s) - 1)] - time_s
        share *= np.interp(until_s, [0.04, 0.09, 0.26, 0.36], [1, 0, 0, 1])
        baseline = gaussian_filter1d(turned - record.leads, 0.4 * record.rate_hz, truncate=2)
        turned = turned - baseline
    return replace(record, leads=record.leads * (1 - share) + turned * share)


def with_noise(record: Annotated, random: Generator) -> Annotated:
    """Bursts of electrode motion, muscle noise and pops, up to several times the size of the beats."""
    leads = record.leads.copy()
    together = _bursts(record, random, random.uniform(3, 60), 0.4)
    for lead in leads:
        size = np.median(np.ptp(lead[: len(lead) // 1000 * 1000].reshape(-1, 1000), axis=1))
        for kind, strength in ((_motion, 0.22), (_muscle, 0.07), (_pops, 0.5)):
            if random.random() < 0.6:
                when = together if random.random() < 0.6 else _bursts(record, random, random.uniform(1, 30), 0.3)
                lead += when * size * strength * np.exp(random.normal(0, 0.6)) * kind(len(lead), record.rate_hz, random)
    return replace(record, leads=leads)


def with_leads_off(record: Annotated, random: Generator) -> Annotated:
    """Stretches with no heartbeat in them, only noise."""
    off = _bursts(record, random, random.uniform(4, 40), 0.12)
    kind = (_motion, _muscle, _muscle)[random.integers(3)]
    noise = np.array([kind(len(off), record.rate_hz, random) for _ in record.leads])
    noise *= record.leads.std(axis=1, keepdims=True) * np.exp(random.uniform(-3.5, 0))
    centred = record.leads - np.median(record.leads, axis=1, keepdims=True)
    kept = off[np.minimum(record.beat_s * record.rate_hz, len(off) - 1).astype(int)] < 0.5
    return replace(
        record, leads=centred * (1 - off) + noise * off, beat_s=record.beat_s[kept], symbol=record.symbol[kept]
    )


def coloured(length: int, rate_hz: float, low_hz: float, high_hz: float, random: Generator) -> NDArray[np.float32]:
    """Noise of unit variance in a band with gentle slopes."""
    padded = 1 << length.bit_length()
    frequency_hz = np.fft.rfftfreq(padded, 1 / rate_hz)
    gain = frequency_hz**2 / (frequency_hz**2 + low_hz**2) / (1 + (frequency_hz / high_hz) ** 2)
    noise = np.fft.irfft(np.fft.rfft(random.standard_normal(padded, np.float32)) * gain.astype(np.float32))[:length]
    return noise / noise.std()


def _mixed(leads: NDArray[np.float32], random: Generator, spread: float) -> NDArray[np.float32]:
    mixing = np.eye(len(leads)) + random.normal(0, spread, (len(leads), len(leads)))
    return (random.permutation(mixing) @ leads).astype(np.float32)


def _with_waves(
    record: Annotated, delay_s: np.ndarray, widths_s: tuple[float, ...], most: tuple[float, float], random: Generator
) -> Annotated:
    """A bump beside each beat. `most` is its greatest height, in QRS complexes, for other and for ventricular beats."""
    if not len(record.beat_s):
        return record
    leads, time_s = record.leads.copy(), np.arange(record.leads.shape[1]) / record.rate_hz
    near = np.searchsorted(time_s, record.beat_s[:, None] + np.arange(-0.06, 0.06, 0.005)).clip(max=len(time_s) - 1)
    size = np.median(np.ptp(leads[:, near], axis=2), axis=1, keepdims=True)
    heights = [size * top * random.uniform(0.25, 1, size.shape) * random.choice([-1, 1], size.shape) for top in most]
    for at_s, symbol in zip(
        record.beat_s + delay_s * random.normal(1, 0.015, len(delay_s)), record.symbol, strict=True
    ):
        during = slice(*np.searchsorted(time_s, (at_s - 0.3, at_s + 0.3)))
        offset_s = time_s[during] - at_s
        wave = np.exp(-0.5 * np.square(offset_s / np.where(offset_s < 0, *widths_s)))
        leads[:, during] += heights[symbol in "VE"] * random.normal(1, 0.06) * wave
    return replace(record, leads=leads)


def _bursts(record: Annotated, random: Generator, length_s: float, share: float) -> NDArray[np.float32]:
    """1 inside bursts that last about `length_s` and fill about `share` of the time, with quick ramps to 0."""
    pairs = int(record.duration_s / length_s) + 2
    edges_s = np.cumsum(random.gamma(2, length_s / 2, (pairs, 2)) * [(1 - share) / share, 1] + 0.2)
    times_s = np.repeat(edges_s, 2) + np.tile([0, 0.1], len(edges_s))
    time_s = np.arange(record.leads.shape[1]) / record.rate_hz
    return np.interp(time_s, times_s, np.tile([0, 1, 1, 0], pairs)).astype(np.float32)


def _motion(length: int, rate_hz: float, random: Generator) -> NDArray[np.float32]:
    fits = np.exp(0.5 * coloured(length, rate_hz, 0.05, 1.0, random))
    return 0.7 * fits * coloured(length, rate_hz, 0.7, random.uniform(2.5, 8), random)


def _muscle(length: int, rate_hz: float, random: Generator) -> NDArray[np.float32]:
    fits = np.exp(random.uniform(0, 0.5) * coloured(length, rate_hz, 0.05, 1.0, random))
    return fits * coloured(length, rate_hz, random.uniform(2, 20), 60, random)


def _pops(length: int, rate_hz: float, random: Generator) -> NDArray[np.float32]:
    """Sudden steps that die away."""
    kicks = random.standard_normal(length) * (random.random(length) < random.uniform(0.1, 0.8) / rate_hz)
    decay = np.exp(-np.arange(round(rate_hz)) / (rate_hz * random.uniform(0.01, 0.2)))
    return gaussian_filter1d(np.convolve(kicks, decay)[:length], 0.006 * rate_hz).astype(np.float32)
