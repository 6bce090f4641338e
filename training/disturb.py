"""Copies of a recording as another device, another body or a worse day would give it."""

from dataclasses import replace
from functools import cache

import numpy as np
from numpy.random import Generator
from scipy import fft
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter, resample

from benchmarks.common import DATA
from training.records import Record, during, read_leads
from wsfapp.core.heart.block import WAVE_HZ
from wsfapp.core.numeric.series import Floats

_BANK_S, _TREMORS = 600, 2


def coloured(length: int, low_hz: float, high_hz: float, random: Generator) -> Floats:
    """Noise of unit variance in a band with gentle slopes."""
    padded = fft.next_fast_len(length + WAVE_HZ, real=True)
    frequency_hz = fft.rfftfreq(padded, 1 / WAVE_HZ).astype(np.float32)
    gain = frequency_hz**2 / (frequency_hz**2 + low_hz**2) / (1 + (frequency_hz / high_hz) ** 2)
    noise = fft.irfft(fft.rfft(random.standard_normal(padded, np.float32)) * gain, padded)
    return noise[:length] / noise.std()


@cache
def noise_bank() -> list[Floats]:
    """Long stretches of artefact, filtered as an ECG is and of unit size: recorded ones, then made ones."""
    random, length = np.random.default_rng(0), _BANK_S * WAVE_HZ
    recorded = {name: list(read_leads(DATA / "noise-only" / f"{name}.hea")) for name in ("em", "ma", "bw")}
    made = [
        kind(length, random) for kind in (_motion, _muscle, _muscle, _pops, _drift, _hiss, _rails) for _ in range(2)
    ]
    made += [_tremor(length, random) for _ in range(_TREMORS)]
    bank = []
    for noise in recorded["em"] * 3 + recorded["ma"] * 2 + recorded["bw"] + made:
        frequency_hz = fft.rfftfreq(len(noise), 1 / WAVE_HZ)
        gain = frequency_hz**4 / (frequency_hz**4 + 0.7**4) / (1 + (frequency_hz / 38) ** 12)
        noise = fft.irfft(fft.rfft(noise) * gain, len(noise))
        bank.append((noise / noise.std()).astype(np.float32))
    return bank[:-_TREMORS] + [0.6 * tremor for tremor in bank[-_TREMORS:]]


def artefact(length: int, random: Generator, *, alone: bool = False) -> Floats:
    """A tremor is never given `alone`: with no beat going on through it, nobody could tell it from flutter."""
    noise = noise_bank()[random.integers(len(noise_bank()) - _TREMORS * alone)]
    return noise.take(random.integers(len(noise) - min(length, len(noise) - 1)) + np.arange(length), mode="wrap")


def bursts(length: int, random: Generator, length_s: float, share: float) -> Floats:
    """1 inside bursts that last about `length_s` and fill about `share` of the time, with quick ramps to 0."""
    pairs = int(length / WAVE_HZ / length_s) + 3
    edges_s = np.cumsum(random.gamma(2, length_s / 2, (pairs, 2)) * [(1 - share) / share, 1] + 0.2)
    times_s = np.repeat(edges_s, 2) + np.tile([0, 0.1], len(edges_s)) - random.uniform(0, edges_s[1])
    return np.interp(np.arange(length) / WAVE_HZ, times_s, np.tile([0, 1, 1, 0], pairs)).astype(np.float32)


def other_device(record: Record, random: Generator) -> Record:
    """Other lead axes, another bandwidth, and taller or flatter P and T waves."""
    leads = _mixed(record.leads, random, 0.5)
    if random.random() < 0.3:
        leads = gaussian_filter1d(leads, random.uniform(0.7, 2))
    if random.random() < 0.35:
        leads = leads + np.float32(random.uniform(-0.7, 2.0)) * gaussian_filter1d(leads, 8)
    return replace(record, leads=leads)


def with_tall_t_waves(record: Record, random: Generator) -> Record:
    """Peaked T waves up to the size of the QRS complex, as with high potassium or in a lead where that is small."""
    period_s = gaussian_filter1d(np.diff(record.beat_s, prepend=-0.8).clip(max=1.9), 3)
    fall_s, at_s = random.uniform(0.024, 0.06), record.beat_s + random.uniform(0.21, 0.38) * np.sqrt(period_s)
    return _with_waves(record, at_s, (fall_s * random.uniform(1, 1.7), fall_s), 1.3, random)


def with_tall_p_waves(record: Record, random: Generator) -> Record:
    """P waves that rival the QRS complex, as with large atria or in a lead where that is small."""
    return _with_waves(record, record.p_wave_s, tuple(random.uniform(0.017, 0.03, 2)), 0.65, random)


def with_turns(record: Record, random: Generator) -> Record:
    """Stretches in which every beat has another shape, as after a turn in bed or in passing bundle-branch block."""
    turned = _mixed(record.leads, random, 1.0)
    share = bursts(record.leads.shape[1], random, np.exp(random.uniform(2, 4.8)), 0.3)
    if random.random() < 0.6 and len(record.beat_s):  # a block widens the complex and leaves the P wave as it was
        turned = gaussian_filter1d(
            0.7 * turned + random.uniform(-1, 1) * np.roll(turned, random.integers(5, 12), 1), 1.5
        )
        time_s = np.arange(len(share)) / WAVE_HZ
        until_s = record.beat_s.take(np.searchsorted(record.beat_s, time_s), mode="clip") - time_s
        share *= np.interp(until_s, [0.04, 0.09, 0.26, 0.36], [1, 0, 0, 1])
        turned = turned - gaussian_filter1d(turned - record.leads, 0.4 * WAVE_HZ, truncate=2)
    return replace(record, leads=(record.leads * (1 - share) + turned * share).astype(np.float32))


def with_ventricular_waves(record: Record, random: Generator) -> Record:
    """A tachycardia so wide that complex and T wave run together, in a burst, from a moment on or throughout.

    Each of the few people who have a real one has it at one rate and of one shape.
    """
    leads, length = record.leads.copy(), record.leads.shape[1]
    start_s = max(random.uniform(-0.3, 0.7) * record.duration_s, 0)
    end_s = start_s + np.exp(random.uniform(1.8, 4.5))
    usual_hz = np.exp(random.uniform(0.58, 1.75))
    if random.random() < 0.3:
        start_s, usual_hz = random.uniform(0.1, 0.9) * record.duration_s, random.uniform(3.6, 6.5)
        end_s = start_s + random.uniform(1.1, 4)
    rate_hz = usual_hz * np.exp(random.uniform(0.003, 0.04) * coloured(length, 0.05, 1, random))
    angle, orders = 2 * np.pi * np.cumsum(rate_hz) / WAVE_HZ, np.arange(1, 7)[:, None]
    share = np.interp(np.arange(length) / WAVE_HZ, [start_s - 0.1, start_s, end_s, end_s + 0.1], [0, 1, 1, 0])
    for lead, size in zip(leads, beat_heights(record), strict=True):
        heights = np.exp(random.normal(0, 0.4, (6, 1))) / orders ** random.uniform(1.3, 2.8)
        wave = np.sum(heights * np.sin(orders * angle + random.uniform(0, 6.3, (6, 1))), axis=0)
        wave *= np.exp(random.uniform(0.02, 0.15) * coloured(length, 0.1, 1, random)) / np.ptp(wave)
        wave += random.uniform(0.002, 0.02) * coloured(length, 0.5, 20, random)
        lead += share * (size * np.exp(random.normal(0.15, 0.4)) * wave - lead)
    tracks = {name: track.copy() for name, track in record.tracks.items()}
    for name, value in (("tachyarrhythmia", 1), ("beats", np.nan), ("p_waves", 1), ("fibrillation", 0)):
        tracks[name][during(start_s, end_s)] = value
    beats, p_waves = ((time_s < start_s) | (time_s > end_s) for time_s in (record.beat_s, record.p_wave_s))
    kept = {"beat_s": record.beat_s[beats], "label": record.label[beats], "p_wave_s": record.p_wave_s[p_waves]}
    return replace(record, source="arrest", leads=leads, tracks=tracks, **kept)


def with_noise(record: Record, random: Generator) -> Record:
    """Bursts of artefact, up to several times the size of the beats."""
    leads, length = record.leads.copy(), record.leads.shape[1]
    together = bursts(length, random, np.exp(random.uniform(-0.5, 4)), random.uniform(0.1, 0.6))
    for lead, size in zip(leads, beat_heights(record), strict=True):
        for _ in range(random.integers(1, 3)):
            when = together if random.random() < 0.6 else bursts(length, random, random.uniform(1, 30), 0.3)
            lead += when * size * np.exp(random.normal(-2.4, 0.8)) * artefact(length, random)
    return replace(record, leads=leads)


def with_gaps(record: Record, random: Generator) -> Record:
    """Samples lost in all leads at once, as with packets sent by radio."""
    leads = record.leads.copy()
    for start_s in random.uniform(0, record.duration_s, int(record.duration_s / random.uniform(3, 15)) + 1):
        leads[:, round(start_s * WAVE_HZ) : round((start_s + random.uniform(0.1, 1)) * WAVE_HZ)] = np.nan
    return replace(record, leads=leads)


def spike_spectrum(frequency_hz: Floats, random: Generator) -> Floats:
    """A stimulus at time 0 as some recorder shows it: widened, with a swing back and a tail of polarisation, or not."""
    turn = 2j * np.pi * frequency_hz
    spectrum = np.sinc(frequency_hz * random.choice([0.001, random.uniform(0.002, 0.013)])).astype(complex)
    if random.random() < 0.4:
        spectrum *= 1 - random.uniform(0.1, 1) * np.exp(-turn * random.uniform(0.003, 0.012))
    if random.random() < 0.4:
        spectrum += random.uniform(-1.5, 1) / (1 + turn * np.exp(random.uniform(-4.3, -2)))
    if random.random() < 0.5:
        cut = turn / (2 * np.pi * random.uniform(45, 150))
        spectrum /= 1 + np.sqrt(2) * cut + cut**2
    return random.choice([-1, 1]) * spectrum


@cache
def spike_bank() -> tuple[Floats, Floats]:
    """Rows of one second with a spike in the middle, in the ECG's band: whole, and with its core taken out."""
    random, frequency_hz = np.random.default_rng(0), fft.rfftfreq(4 * WAVE_HZ, 1 / WAVE_HZ)
    band = frequency_hz**4 / (frequency_hz**4 + 0.7**4) / (1 + (frequency_hz / 38) ** 12)
    spectra = np.array([spike_spectrum(frequency_hz, random) for _ in range(400)])
    whole = np.roll(fft.irfft(spectra * band), WAVE_HZ // 2, axis=1)[:, :WAVE_HZ]
    whole /= np.abs(whole).max(axis=1, keepdims=True)
    left, core = gaussian_filter1d(whole, 1.0), slice(WAVE_HZ // 2 - 6, WAVE_HZ // 2 + 7)
    left[:, core] = np.linspace(left[:, core.start], left[:, core.stop], core.stop - core.start, axis=1)
    return whole.astype(np.float32), gaussian_filter1d(left, 1.5).astype(np.float32)


def resampled(leads: Floats, length: int) -> Floats:
    return resample(leads, length, axis=1).astype(np.float32)


def beat_heights(record: Record) -> Floats:
    """(C,): from trough to peak."""
    span = 2 * WAVE_HZ
    return np.median(
        np.ptp(record.leads[:, : record.leads.shape[1] // span * span].reshape(len(record.leads), -1, span), 2), 1
    )


def _mixed(leads: Floats, random: Generator, spread: float) -> Floats:
    mixing = np.eye(len(leads)) + random.normal(0, spread, (len(leads), len(leads)))
    return random.permutation(mixing).astype(np.float32) @ leads


def _with_waves(record: Record, at_s: Floats, widths_s: tuple[float, ...], most: float, random: Generator) -> Record:
    """A bump at each time, up to `most` times as high as the complexes."""
    offset_s = np.arange(-72, 73) / WAVE_HZ
    wave = np.exp(-0.5 * np.square(offset_s / np.where(offset_s < 0, *widths_s)))
    kicks = np.zeros(record.leads.shape[1])
    kicks[np.round(at_s * WAVE_HZ).astype(int).clip(0, len(kicks) - 1)] = random.normal(1, 0.06, len(at_s))
    heights = beat_heights(record) * most * random.uniform(0.25, 1, len(record.leads))
    heights *= random.choice([-1, 1], len(heights))
    return replace(
        record, leads=(record.leads + np.outer(heights, np.convolve(kicks, wave, "same"))).astype(np.float32)
    )


def _motion(length: int, random: Generator) -> Floats:
    return np.exp(0.5 * coloured(length, 0.05, 1.0, random)) * coloured(length, 0.7, random.uniform(2.5, 8), random)


def _muscle(length: int, random: Generator) -> Floats:
    fits = np.exp(random.uniform(0, 0.5) * coloured(length, 0.05, 1.0, random))
    return fits * coloured(length, random.choice([1, 3, 10, 20]), 80, random)


def _drift(length: int, random: Generator) -> Floats:
    return lfilter([1], [1, -0.995], random.standard_normal(length))


def _hiss(length: int, random: Generator) -> Floats:
    return lfilter([1], [1, -random.choice([0, 0.8])], random.standard_normal(length))


def _pops(length: int, random: Generator) -> Floats:
    """Sudden steps that die away."""
    kicks = random.standard_normal((4, length)) * (random.random((4, length)) < 0.2 / WAVE_HZ)
    decays = [
        lfilter([1], [1, -np.exp(-1 / (WAVE_HZ * s))], k) for k, s in zip(kicks, (0.02, 0.06, 0.2, 1), strict=True)
    ]
    return gaussian_filter1d(np.sum(decays, axis=0), 1.0)


def _rails(length: int, random: Generator) -> Floats:
    """An amplifier that is thrown from one end of its range to the other."""
    thrown = coloured(length, 0.1, random.uniform(1, 5), random) * np.exp(coloured(length, 0.05, 0.5, random))
    return (thrown + 0.1 * _muscle(length, random) + 3 * _pops(length, random)).clip(-0.8, 0.8)


def _tremor(length: int, random: Generator) -> Floats:
    """Running, brushing teeth or shaking: a rhythm of its own, through which the true beats go on."""
    rate_hz = 3.2 * np.exp(0.4 * coloured(length, 0.001, 0.02, random) + 0.06 * coloured(length, 0.3, 2, random))
    angle = 2 * np.pi * np.cumsum(rate_hz) / WAVE_HZ
    return (np.sin(angle) + 0.25 * np.sin(2 * angle + 1)) * np.exp(0.3 * coloured(length, 0.05, 0.5, random))
