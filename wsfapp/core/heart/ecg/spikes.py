"""Pacing spikes, found and taken out before anything else is read; and the mains hum that shares their band.

A stimulus lasts under 2 ms, so its spectrum is flat as far as the recorder lets it be, while a QRS complex has little
above 45 Hz. A small network tells the spikes from the notches of a complex, which are sharp too. Spikes that a
recorder has smoothed beyond that are left to the network of `waves.py`.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from wsfapp.core.heart.block import ROUNDING, WAVE_HZ, Block, band_gain
from wsfapp.core.numeric.convolution import Network
from wsfapp.core.numeric.series import TINY, Floats, Indices, dot, neighbours, running, snippets

_SHARP_FROM_HZ = (40.0, 48.0)  # the band above the ECG's own opens between these
_FRAME = 16  # samples at WAVE_HZ, which make a step of the wave network
_FLOOR_FRAMES = 4  # either side: half a second in all, of which a complex or a spike fills less than half
_ABOVE_FLOOR = 4.0  # muscle noise is as sharp as a spike, but does not stand alone
_SHARP = 0.1  # of a deflection's height in the ECG's band, which even a smoothed spike has above that band
_SMALLEST = 0.03  # of the signal's usual swing; a smaller spike misleads nobody
_SURE, _POSSIBLE = 1.0, -3.0  # log odds: over all leads, and then in each lead that it is taken out of
_ALIKE, _NEIGHBOURS = 1.3, 8  # a ratio of heights; deflections either side
_APART, _HALF_WIDTH = 14, 5  # samples: a filter rings for about 60 ms, and a spike's core lasts 40 ms
_SMOOTHED, _T_WAVE, _REPEATS = 0.35, (0.06, 0.5), 0.8  # two shares of a deflection's height; a correlation
# A filter that fades out at 60 Hz, as a squared cosine, does not ring, and undoes the ringing of a monitor's.
_SMOOTHING = np.roll(np.fft.irfft(np.cos(np.minimum(np.arange(121) / 60, 1) * np.pi / 2) ** 2), 8)[:17].tolist()
_RINGING_S = 2  # of the filter that takes out the baseline
_MENDED, _FADE = 16, 12  # samples either side of a spike that are smoothed, and over which that fades


@dataclass(frozen=True)
class Unpaced:
    """The C leads of a block without their K spikes."""

    wave: Floats
    """(C, N) at WAVE_HZ, in the ECG's band."""
    sharp: Floats
    """(C, N): all that lies above that band, the spikes included."""
    hum: Floats
    """(C, N / 16): the height of what goes on steadily there, in the same unit."""
    spike_s: Floats
    spike_height: Floats
    """(K,) each. The height is that above the ECG's band, over all leads."""


def without_spikes(block: Block, band_hz: tuple[float, float], network: Network) -> Unpaced:
    wave, sharp = block.wave(*band_hz), above_the_ecg(block)
    at, hum = sharp_deflections(wave, sharp)
    at, log_odds, height = _judged(wave, sharp, at, network)
    # A lead has a say by its height there, so a notch in one small complex is outvoted by the other leads.
    say = np.square(height * block.scale / block.scale.max()) + TINY**2
    overall = (say * log_odds.clip(-6, 6)).sum(axis=1) / say.sum(axis=1)
    height = np.sqrt(say.sum(axis=1))
    is_spike = _with_their_like(overall, height) > _SURE
    clearest = say.argmax(axis=1)
    place = at[np.arange(len(at)), clearest]
    is_spike[is_spike] = ~_have_t_waves(wave, sharp, place[is_spike], clearest[is_spike])
    for lead, own in enumerate(log_odds.T):
        if (shown := is_spike & (own > _POSSIBLE)).any():
            _add_in_band(wave[lead], _mending(block, lead, at[shown, lead]), band_hz)
    return Unpaced(wave, sharp, hum, place[is_spike] / WAVE_HZ, height[is_spike])


def above_the_ecg(block: Block) -> Floats:
    """(C, N) at WAVE_HZ: all that lies above the ECG's own band."""
    first, after = (round(edge_hz * block.period_s) for edge_hz in _SHARP_FROM_HZ)
    passed = block.spectrum.copy()
    passed[:, :first] = 0
    passed[:, first:after] *= np.sin(np.linspace(0, np.pi / 2, after - first, dtype=np.float32)) ** 2
    return fft.irfft(passed, block.period_s * WAVE_HZ, norm="forward", overwrite_x=True)


def sharp_deflections(wave: Floats, sharp: Floats) -> tuple[Indices, Floats]:
    """The places at which some lead may hold a spike; and each lead's hum, above which they stand."""
    size = frames = np.abs(sharp)
    while frames.shape[1] * _FRAME > size.shape[1]:  # halving is far quicker than a maximum over short rows
        frames = np.maximum(frames[:, ::2], frames[:, 1::2])
    hum, found = running(frames, _FLOOR_FRAMES, 0.4), []
    for lead, own in enumerate(size):
        swing = np.median(np.abs(wave[lead, ::4]).reshape(-1, WAVE_HZ // 4).max(axis=1))
        tall = np.flatnonzero(frames[lead] > np.maximum(_ABOVE_FLOOR * hum[lead], _SMALLEST * swing + 30 * ROUNDING))
        at = tall * _FRAME + own.reshape(-1, _FRAME)[tall].argmax(axis=1)
        at = at[own[at] > _SHARP * _prominence(wave[lead], at)]
        found.append(at[own[at] >= snippets(own[None], at, _APART, _APART)[:, 0].max(axis=1)])
    at = np.sort(np.concatenate(found))
    return at[np.diff(at, prepend=-_APART) >= _APART], hum


def spike_inputs(wave: Floats, sharp: Floats, at: Indices) -> tuple[Indices, Floats]:
    """For one lead: its own sharpest point near each place, and (K, F) what the network sees of it."""
    at = (at + np.abs(snippets(sharp[None], at, 4, 4)[:, 0]).argmax(axis=1) - 4).clip(0, len(sharp) - 1)
    fine, coarse = snippets(sharp[None], at, 14, 14)[:, 0], snippets(wave[None], at, 30, 30, 2)[:, 0]
    around = snippets(wave[None], at, 72, 108, 6)[:, 0]  # a complex has a P wave before it and a T wave after
    baseline = np.median(around, axis=1, keepdims=True)
    seen = np.hstack([fine, coarse - baseline, around - baseline])
    return at, np.arcsinh(seen / (sharp[at, None] + np.float32(TINY)))


def spike_log_odds(inputs: Floats, network: Network) -> Floats:
    """`training/spike_network.py` fits it."""
    return network.linear("out", network.rectified("hidden", network.rectified("in", inputs)))[:, 0]


def _with_their_like(log_odds: Floats, height: Floats) -> Floats:
    """A pacemaker's spikes are all alike, and so are complexes: each is judged with those of its height nearby."""
    if len(height) <= _NEIGHBOURS:
        return log_odds
    others = neighbours(height, _NEIGHBOURS, _NEIGHBOURS)
    alike = (others < _ALIKE * height[:, None]) & (_ALIKE * others > height[:, None])
    total = (alike * neighbours(log_odds, _NEIGHBOURS, _NEIGHBOURS)).sum(axis=1)
    return np.asarray((total / alike.sum(axis=1) + log_odds / 2) / 1.5)


def _have_t_waves(wave: Floats, sharp: Floats, at: Indices, lead: Indices) -> NDArray[np.bool_]:
    """An infant's complex can be as brief as a smoothed spike. But a lower wave follows it, the same each time."""
    if len(at) < _NEIGHBOURS // 2:
        return np.zeros(len(at), bool)
    rows = np.arange(len(at))
    own = snippets(wave, at, 10, 10)[rows, lead]
    height = np.ptp(own, axis=1) + TINY
    after = snippets(wave, at + 18, 0, 60, 3)
    after = after - np.linspace(after[..., 0], after[..., -1], after.shape[2], axis=2)
    size = running(np.ptp(after[rows, lead], axis=1) / height, _NEIGHBOURS)
    shapes = after.reshape(len(at), -1)
    shapes = shapes / np.sqrt(dot(shapes, shapes) + TINY)[:, None]
    repeats = running(dot(shapes, np.roll(shapes, 1, axis=0)), _NEIGHBOURS) > _REPEATS
    smoothed = running(np.abs(sharp[lead, at]) / height, _NEIGHBOURS) < _SMOOTHED
    return smoothed & repeats & (size > _T_WAVE[0]) & (size < _T_WAVE[1])


def _judged(wave: Floats, sharp: Floats, at: Indices, network: Network) -> tuple[Indices, Floats, Floats]:
    """(K, C) each: a deflection's place in each lead, the log odds that it is a spike there, and its height."""
    places, log_odds = [], []
    for lead in range(len(wave)):
        own, inputs = spike_inputs(wave[lead], sharp[lead], at)
        places.append(own)
        log_odds.append(spike_log_odds(inputs, network))
    height = np.abs(np.take_along_axis(sharp, np.array(places), axis=1))
    return np.array(places).T, np.array(log_odds).T, height.T


def _prominence(wave: Floats, at: Indices) -> Floats:
    """How far the wave stands from the line across a spike's width, at most, near each place."""
    near = snippets(wave[None], at, _HALF_WIDTH + 2, _HALF_WIDTH + 2)[:, 0]
    before, middle, after = near[:, :5], near[:, _HALF_WIDTH:-_HALF_WIDTH], near[:, -5:]
    return np.abs(middle - (before + after) / 2).max(axis=1)


def _mending(block: Block, lead: int, at: Indices) -> Floats:
    """What must be added to a lead to smooth it around each spike, and to draw a straight line across the core."""
    length = block.period_s * WAVE_HZ
    whole = fft.irfft(block.spectrum[lead], length, norm="forward")
    offsets = np.arange(-_MENDED - _FADE, _MENDED + _FADE + 1)
    near, core = (at[:, None] + offsets) % length, (at[:, None] + np.arange(-_HALF_WIDTH, _HALF_WIDTH + 1)) % length
    smooth, share = whole.copy(), np.zeros(length, np.float32)
    smooth[near] = sum(weight * whole.take(near + tap, mode="wrap") for tap, weight in enumerate(_SMOOTHING, -8))
    smooth[core] = np.linspace(smooth[core[:, 0]], smooth[core[:, -1]], core.shape[1], axis=1)
    fade = np.minimum((_MENDED + _FADE - np.abs(offsets)) / _FADE, 1).astype(np.float32)
    np.maximum.at(share, near.ravel(), np.tile(fade, len(at)))
    return share * (smooth - whole)


def _add_in_band(wave: Floats, change: Floats, band_hz: tuple[float, float]) -> None:
    """Only the seconds that change are filtered, since a few sharp artefacts are far commoner than a pacemaker."""
    seconds, changes, reach = wave.reshape(-1, WAVE_HZ), change.reshape(-1, WAVE_HZ), _RINGING_S
    rows, length_s = np.flatnonzero(changes.any(axis=1)), 2 * reach + 1
    spectra = fft.rfft(changes[rows], length_s * WAVE_HZ)
    spectra *= band_gain(np.arange(spectra.shape[1], dtype=np.float32) / length_s, *band_hz)
    filtered = fft.irfft(spectra).reshape(len(rows), length_s, WAVE_HZ)
    for later in range(-reach, reach + 1):
        seconds[(rows + later) % len(seconds)] += filtered[:, later]
