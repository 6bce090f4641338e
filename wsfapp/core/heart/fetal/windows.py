"""Both hearts, a minute at a time: the fetus moves, and its complex changes with that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.choosing.channel_names import is_standard_lead
from wsfapp.core.heart.block import WAVE_HZ, read_block
from wsfapp.core.heart.fetal.filters import compactness, sharpness_hz
from wsfapp.core.heart.fetal.mother import FEWEST_BEATS, find_mother, mother_wave, unsteadiness
from wsfapp.core.heart.fetal.search import Train, find_fetus, glimpse_fetus
from wsfapp.core.model.recording import Channel
from wsfapp.core.model.settings import Settings
from wsfapp.core.numeric.series import Floats, runs
from wsfapp.core.shapes.remainder import Model
from wsfapp.core.warping.signal import Signal

_WINDOW_S, _OVERLAP_S = 60, 4
_SHORTEST_S = 8
_GAP_S = 1.0  # without signal in any lead for this long, a window is searched on either side
_BAND_HZ = (1, 95)
_GLIMPSE_S, _GLIMPSE_LEADS = 12, 4
_GLIMPSE_FROM_S = 20  # a shorter strip is not an abdominal recording
_UNSTEADY = 0.4
_LEAST_COMPACTNESS = 15
_FETAL_PER_MIN, _FETAL_HZ = 100, 22  # a train that is slower and blunter than this is an adult's heart, or its atria


@dataclass(frozen=True, eq=False)
class Window:
    """An unbroken stretch of C leads at WAVE_HZ."""

    start_s: float
    wave: Floats
    """(C, N), each lead in units of its `scale`."""
    scale: Floats

    @property
    def end_s(self) -> float:
        return self.start_s + self.wave.shape[1] / WAVE_HZ


@dataclass(frozen=True, eq=False)
class Hearts:
    """What a window holds."""

    remainder: Floats
    """(C, N): the wave without the mother's part."""
    mother: Floats
    """The places of her beats."""
    fetus: Train | None
    """None if the best train may be chance."""


def seams_s(channels: Sequence[Channel], settings: Settings) -> NDArray[np.float64]:
    """The times that divide what is to be analysed into parts of about a minute."""
    start_s = settings.start_s or 0.0
    end_s = max(min(settings.end_s or math.inf, max(channel.duration_s for channel in channels)), start_s)
    return np.linspace(start_s, end_s, max(round((end_s - start_s) / _WINDOW_S), 1) + 1)


def windows_of(channels: Sequence[Channel], seams: NDArray[np.float64], part: int) -> list[Window]:
    """Those that cover one part, with some overlap: one, unless the signal has gaps."""
    return _read(channels, max(seams[part] - _OVERLAP_S, seams[0]), min(seams[part + 1] + _OVERLAP_S, seams[-1]))


def separate(window: Window) -> Hearts:
    mother = _mother(window.wave)
    remainder = window.wave - mother_wave(window.wave, mother)
    if len(mother) < FEWEST_BEATS:
        return Hearts(remainder, mother, None)
    train = find_fetus(remainder, mother)
    return Hearts(remainder, mother, train if train.clear and _like_fetus(remainder, train.beats) else None)


def mother_model(channels: Sequence[Channel], settings: Settings) -> Model:
    """The mother's part of each of the channels, worked out for a minute when it is first asked for."""
    seams, names = seams_s(channels, settings), [channel.name for channel in channels]

    @lru_cache(maxsize=16)
    def waves(part: int) -> list[Signal]:
        return [
            Signal((mother_wave(one.wave, _mother(one.wave)) * one.scale[:, None]).astype("f"), WAVE_HZ, one.start_s)
            for one in windows_of(channels, seams, part)
        ]

    def model(channel: Channel, first: int, last: int) -> Floats:
        time_s = np.arange(first, last) / channel.sampling_rate_hz
        built, lead, edges = np.zeros(len(time_s)), names.index(channel.name), time_s.searchsorted(seams)
        for part in np.flatnonzero(np.diff(edges)):
            own = slice(edges[part], edges[part + 1])
            for wave in waves(int(part)):
                built[own] += Signal(wave.values[lead : lead + 1], WAVE_HZ, wave.start_s).at(time_s[own])[0]
        return built

    return model


def fetal_rate_hz(channels: Sequence[Channel], settings: Settings) -> float | None:
    """The rate of a second heart halfway through a recording, if a few seconds there show one and a minute confirms it.

    Every ECG gets this look unless its leads are named for the limbs and chest, so the first step must be quick.
    """
    seams = seams_s(channels, settings)
    if seams[-1] - seams[0] < _GLIMPSE_FROM_S or all(is_standard_lead(channel.name) for channel in channels):
        return None
    part = (len(seams) - 1) // 2
    first_s = math.floor((seams[part] + seams[part + 1] - _GLIMPSE_S) / 2)
    for window in _read(channels[:_GLIMPSE_LEADS], first_s, first_s + _GLIMPSE_S):
        mother = find_mother(window.wave)
        if len(mother) >= FEWEST_BEATS and glimpse_fetus(window.wave - mother_wave(window.wave, mother), mother):
            trains = (separate(whole).fetus for whole in windows_of(channels, seams, part))
            return next((WAVE_HZ / float(np.median(np.diff(train.beats))) for train in trains if train), None)
    return None


def _read(channels: Sequence[Channel], start_s: float, end_s: float) -> list[Window]:
    if end_s - start_s < _SHORTEST_S or all(channel.is_empty(start_s, end_s) for channel in channels):
        return []
    block = read_block(channels, start_s, end_s)
    first, last = (round((at_s - block.start_s) * WAVE_HZ) for at_s in (start_s, end_s))
    wave, alive = block.wave(*_BAND_HZ)[:, first:last], block.alive(np.arange(first, last) / WAVE_HZ)
    gaps = runs(alive.sum(axis=0) == 0)
    edges = np.concatenate([[0], gaps[np.diff(gaps)[:, 0] >= _GAP_S * WAVE_HZ].ravel(), [last - first]])
    return [
        Window(
            block.start_s + (first + low) / WAVE_HZ,
            wave[:, low:high] * (alive[:, low:high].mean(axis=1, keepdims=True) > 0.5),
            block.scale,
        )
        for low, high in edges.reshape(-1, 2).tolist()
        if high - low >= _SHORTEST_S * WAVE_HZ
    ]


def _mother(wave: Floats) -> Floats:
    """Her beats are the tallest, as a rule. But movement may outweigh them, and so may the fetus."""
    tallest = find_mother(wave)
    if len(tallest) < FEWEST_BEATS:
        return tallest
    lost = unsteadiness(tallest) > _UNSTEADY
    sharp_hz = sharpness_hz(wave, np.rint(tallest).astype(np.intp))
    if not lost and (_per_min(tallest) < _FETAL_PER_MIN or sharp_hz < _FETAL_HZ):
        return tallest
    other = find_fetus(wave - mother_wave(wave, tallest), tallest)
    if not other.clear:
        return tallest
    if not lost:  # two hearts, of which the mother's is the slower and the blunter
        hers = _per_min(other.beats) < _per_min(tallest) and sharpness_hz(wave, other.beats) < sharp_hz
        return other.places if hers else tallest
    # One steady heart: the mother's, unless she has an arrhythmia. A second one that is sharper settles it.
    third = find_fetus(wave - mother_wave(wave, other.places), other.places)
    if third.clear:
        return min(other, third, key=lambda train: sharpness_hz(wave, train.beats)).places
    fetal = _per_min(other.beats) > _FETAL_PER_MIN and sharpness_hz(wave, other.beats) > _FETAL_HZ
    return tallest if fetal else other.places


def _like_fetus(wave: Floats, beats: NDArray[np.intp]) -> bool:
    quick = _per_min(beats) > _FETAL_PER_MIN or sharpness_hz(wave, beats) > _FETAL_HZ
    return quick and compactness(wave, beats) > _LEAST_COMPACTNESS


def _per_min(beats: Floats | NDArray[np.intp]) -> float:
    return 60 * WAVE_HZ / float(np.median(np.diff(beats)))
