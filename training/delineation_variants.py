"""Other hearts and other devices, made from a marked beat: its waves stretched and scaled, in other leads and noise."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from training.delineation_beats import WIDE_BEFORE, WIDE_LENGTH, MarkedBeat
from wsfapp.core.measures.beat_shapes import RATE_HZ
from wsfapp.core.measures.ecg.delineation import BEFORE, LENGTH
from wsfapp.core.numeric.series import Floats

_WIDE, _AT = np.arange(WIDE_LENGTH) - WIDE_BEFORE, np.arange(LENGTH) - BEFORE  # samples from the anchor
_LEAD_COUNTS, _LEAD_SHARES = (1, 2, 3, 6, 12), (0.2, 0.42, 0.13, 0.15, 0.1)
_USUAL_BOUNDS = np.array([-52.0, -24, -12, 14, 88])  # stand in for those that are not marked
_FAR = 2000


class Variant(NamedTuple):
    leads: Floats
    """(C, LENGTH)"""
    bounds: Floats
    """(5,): samples from the start of the leads."""
    has_p: float
    intervals_s: Floats


def variant(beat: MarkedBeat, random: np.random.Generator) -> Variant:
    shape = beat.shapes[0 if random.random() < 0.65 else random.integers(len(beat.shapes))]
    leads, bounds, has_p = _other_leads(shape, random), beat.bounds.copy(), beat.has_p
    knots = np.where(np.isnan(bounds), _USUAL_BOUNDS, bounds)
    if np.isnan(bounds[0]):
        knots[:2] += knots[2] - _USUAL_BOUNDS[2]
    knots = np.maximum.accumulate(knots - np.arange(5)) + np.arange(5)
    neighbours = RATE_HZ * beat.intervals_s * [-1, 1]

    # A beat with quiet on both sides can be cut out, changed wave by wave, and repeated at any rate.
    first, last = knots[0] - 8, min(knots[4] + 50, neighbours[1] + knots[0] - 4)
    alone = np.isfinite(bounds[2:]).all() and last > knots[4] + 4 and first > neighbours[0] + knots[4]
    alone = alone and random.random() < 0.6
    if alone:
        leads = _cut_out(leads, first, last) * _wave_gains(knots, len(leads), random)
        if has_p == 1 and random.random() < 0.12:
            leads *= np.interp(_WIDE, [knots[1], knots[2]], [0, 1])
            bounds[:2], has_p = np.nan, 0.0
        leads += _extra_waves(knots, leads, random)
    moved = _stretched(knots, random, long_pr=alone)
    moved -= random.uniform(moved[2] + 2, moved[3] - 2) if random.random() < 0.15 else random.normal(0, 1.5)
    source, target = _with_more_knots(knots, 0.5), _with_more_knots(moved, np.clip(random.normal(0.5, 0.07), 0.3, 0.7))

    def played(shift: float) -> Floats:
        at = np.interp(_AT - shift, target, source)
        return np.array([np.interp(at, _WIDE, lead) for lead in leads])

    out = played(0)
    if alone:
        shortest = max(moved[4] - moved[2] + 0.7 * (moved[2] - moved[0]), 85)
        neighbours = (shortest + random.exponential(65)) * np.exp(random.normal(0, 0.03, 2)) * [-1, 1]
        if random.random() < 0.2:
            neighbours *= random.uniform([0.9, 1], [1.3, 1.7])
        for shift in neighbours:  # in a median, the neighbours are blurred as much as the intervals vary
            out += gaussian_filter1d(played(shift), 0.3 + random.exponential(1.5 if has_p == 1 else 6))
        if has_p == 0 and random.random() < 0.6:
            out += _atrial_waves(len(out), random)
    else:
        neighbours = np.interp(neighbours, source, target)
    bounds = np.where(np.isnan(bounds) | (moved < 2 - BEFORE) | (moved > LENGTH - BEFORE - 3), np.nan, moved + BEFORE)
    return Variant(_recorded(out, random), bounds, has_p, np.abs(neighbours) / RATE_HZ)


def _other_leads(shape: Floats, random: np.random.Generator) -> Floats:
    """Some of the leads, some of them mixed with another as by an electrode in another place."""
    count = random.choice(_LEAD_COUNTS, p=_LEAD_SHARES) if len(shape) > 2 else len(shape)
    shape = shape / (np.ptp(shape[:, WIDE_BEFORE - 25 : WIDE_BEFORE + 30], axis=1, keepdims=True) + 1e-9)
    mixed = random.normal(0, 0.5, (count, 1)) * (random.random((count, 1)) < 0.5) * (random.random() < 0.7)
    return shape[random.permutation(len(shape))[:count]] + mixed * shape[random.integers(len(shape), size=count)]


def _cut_out(leads: Floats, first: float, last: float) -> Floats:
    ends = np.clip(np.rint([first, last]).astype(int) + WIDE_BEFORE, 3, WIDE_LENGTH - 4)
    left, right = (leads[:, end - 2 : end + 3].mean(axis=1, keepdims=True) for end in ends)
    taper = np.interp(_WIDE, [first - 2, first + 2, last - 2, last + 2], [0, 1, 1, 0])
    return (leads - left - (right - left) * (_WIDE - first) / (last - first)) * taper


def _wave_gains(knots: Floats, count: int, random: np.random.Generator) -> Floats:
    """For P and for ST-T, alike in all leads to a degree. Either may be turned over."""
    gains = np.exp(random.normal([-0.1, 0], 0.35) + random.normal(0, 0.25, (count, 2)))
    gains *= np.where(random.random((count, 2)) < 0.12, -1, 1)
    p_wave, t_wave = np.interp(_WIDE, knots[1:3], [1, 0]), np.interp(_WIDE, knots[3] + [0, 20], [0, 1])
    return 1 + (gains[:, :1] - 1) * p_wave + (gains[:, 1:] - 1) * t_wave


def _extra_waves(knots: Floats, leads: Floats, random: np.random.Generator) -> Floats:
    """Now and then a shift of the ST segment, a U wave, or a pacemaker's spike before the P wave or the complex."""
    (p_onset, _, onset, end, t_end), count = knots, len(leads)
    t_height = np.abs(leads[:, ((end + t_end) / 2 <= _WIDE) & (t_end + 1 >= _WIDE)]).max(axis=1).mean()
    st_shift = gaussian_filter1d(
        np.interp(_WIDE, [(onset + end) / 2, end - 2, (end + t_end) / 2, t_end - 6], [0, 1, 1, 0]), 2
    )
    u_width = random.uniform(7, 16)
    u_wave = np.exp(-0.5 * ((_WIDE - t_end - random.uniform(1.3, 2.8) * u_width) / u_width) ** 2)
    spikes = [np.exp(-0.5 * ((_WIDE - at) / 0.7) ** 2) for at in (p_onset - random.uniform(0, 6), onset)]
    shown = random.random(4) < [0.25, 0.45, 0.02, 0.3 if end - onset > 30 else 0]
    # With low potassium or a thick ventricle, the U wave may be half as tall as the T wave, and point the other way.
    st_size, u_size = 0.09 * np.exp(random.normal(0, 0.5)), t_height * random.uniform(0.1, 0.5)
    return (random.normal(0, [st_size, u_size, 0.3, 0.3], (count, 4)) * shown) @ np.array([st_shift, u_wave, *spikes])


def _atrial_waves(count: int, random: np.random.Generator) -> Floats:
    """Those of flutter, or what a median leaves of those of fibrillation, which soon lose their phase."""
    phase = 2 * np.pi * (random.uniform(3.8, 6.5) * _AT / RATE_HZ + random.random())
    phase = phase + np.cumsum(random.normal(0, random.uniform(0, 0.15), LENGTH))
    harmonics = np.arange(1, 4)[:, None]
    waves = np.vstack([np.sin(harmonics * phase), np.cos(harmonics * phase)]) / np.vstack([harmonics] * 2) ** 1.5
    lasting = np.exp(-np.abs(_AT + 40) / random.uniform(60, 600))
    return random.normal(0, np.exp(random.normal(-3.6, 0.6)), (count, 6)) @ waves * lasting


def _with_more_knots(knots: Floats, st_share: float) -> Floats:
    """One within ST-T, at that share of it, and one far out on either side."""
    return np.r_[knots[0] - _FAR, knots[:4], knots[3] + st_share * (knots[4] - knots[3]), knots[4], knots[4] + _FAR]


def _stretched(knots: Floats, random: np.random.Generator, *, long_pr: bool) -> Floats:
    """The bounds with P, the PR segment, QRS and ST-T each made longer or shorter."""
    lengths = np.diff(knots) * np.exp(random.normal(0, 0.06) + random.normal(0, [0.12, 0.25, 0.1, 0.12]))
    if long_pr and random.random() < 0.15:
        lengths[1] += random.uniform(0, 45)
    if random.random() < 0.12 and lengths[2] < 32:
        lengths[2] *= random.uniform(1.2, 1.7)
    moved = np.r_[0, np.cumsum(lengths)]
    return moved - moved[2] + knots[2] * lengths[2] / (knots[3] - knots[2])


def _recorded(leads: Floats, random: np.random.Generator) -> Floats:
    """Through a device's filters, with what a median leaves of wander, muscle noise and the mains."""
    count, along = len(leads), np.linspace(-1, 1, LENGTH)
    frequency_hz = np.fft.rfftfreq(2 * LENGTH, 1 / RATE_HZ)
    noise = (
        random.normal(size=(count, len(frequency_hz), 2)) @ [1, 1j] / (1 + frequency_hz / 3) ** random.uniform(0, 1.5)
    )
    noise *= LENGTH / np.linalg.norm(noise, axis=1, keepdims=True)
    noise *= np.exp(random.normal(-5.5, 0.9) + random.normal(0, 0.5, (count, 1)))
    spectrum = np.fft.rfft(np.hstack([leads, leads[:, ::-1]]))
    if count > 1 and random.random() < 0.06:  # a lead that has come off
        spectrum[0] = 0
        noise[0] *= random.random() < 0.7
    spectrum += noise
    if random.random() < 0.35:
        spectrum /= np.sqrt(1 + (frequency_hz / random.uniform(25, 70)) ** 4)
    if random.random() < 0.2:
        spectrum *= 1j * frequency_hz / (1j * frequency_hz + random.uniform(0.05, 0.6))
    leads = np.fft.irfft(spectrum)[:, :LENGTH] + random.normal(0, 0.025, (count, 1)) * along
    if random.random() < 0.08:
        hum = np.sin(2 * np.pi * (random.choice([50, 60]) * _AT / RATE_HZ + random.random()))
        leads += random.normal(0, 0.01, (count, 1)) * hum
    return leads
