"""What a block of ECG shows before any beat is judged: pacing, ventricular tachyarrhythmia, artefact and complexes."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wsfapp.core.heart.block import LEAD_IN_S, WAVE_HZ, Block
from wsfapp.core.heart.ecg.collapse import with_collapses
from wsfapp.core.heart.ecg.noise import unreadable_spans_s
from wsfapp.core.heart.ecg.qrs import Detection, find_qrs, plain_beats_s
from wsfapp.core.heart.ecg.spikes import Unpaced, without_spikes
from wsfapp.core.heart.ecg.tachyarrhythmia import burst_spans_s, tachyarrhythmia_spans_s
from wsfapp.core.heart.ecg.waves import FAINTEST, Waves, beat_heights, levelled, read_waves, steps_at
from wsfapp.core.model.kinds import Anchoring
from wsfapp.core.numeric.convolution import Network, load_network
from wsfapp.core.numeric.series import Floats, snippets

_FEWEST_PLAIN = 4  # beats, to know their height
_TALL_ONES = 0.85  # a quantile of their heights: in a long standstill, P waves may pass for most of the beats
_SUNKEN_FRAMES = 8  # half seconds


@dataclass(frozen=True)
class Waveform:
    """Spans are (S, 2), from the block's start."""

    unpaced: Unpaced
    level: Floats
    waves: Waves
    tachyarrhythmia_s: Floats
    unreadable_s: Floats
    detection: Detection


def read_waveform(block: Block, anchoring: Anchoring, networks: Path) -> Waveform:
    unpaced = without_spikes(block, anchoring.band_hz, load_network(networks / "spikes.npz"))
    level, waves = _levelled_and_read(block, unpaced, load_network(networks / "waves.npz"))
    waves = with_collapses(block, unpaced, waves)
    tachyarrhythmia_s, mimics_s = (
        spans_s.clip(LEAD_IN_S, block.duration_s) for spans_s in tachyarrhythmia_spans_s(waves)
    )
    unreadable_s = unreadable_spans_s(waves, tachyarrhythmia_s, mimics_s)
    bursts_s = burst_spans_s(waves, np.concatenate([tachyarrhythmia_s, mimics_s]))
    detection = find_qrs(block, level, waves, tachyarrhythmia_s, bursts_s)
    return Waveform(unpaced, level, waves, tachyarrhythmia_s, unreadable_s, detection)


def _levelled_and_read(block: Block, unpaced: Unpaced, network: Network) -> tuple[Floats, Waves]:
    """If the heart stands still for most of a block, levelling blows up its noise. Then it is read once more."""
    wave, alive = unpaced.wave, block.alive_by_half_seconds()

    def read(heights: Floats) -> tuple[Floats, Waves]:
        level = levelled(wave, heights)
        return level, read_waves(level, unpaced.hum, heights, network)

    heights = beat_heights(wave, alive)
    first = read(heights)
    plain_s = plain_beats_s(first[1])
    if len(plain_s) >= _FEWEST_PLAIN:
        beats = np.abs(snippets(wave, (plain_s * WAVE_HZ).astype(np.intp), 12, 12, 3)).max(axis=2)
    else:  # beside the noise, the beats may have been too tall to be known for beats
        by_second = np.abs(wave).reshape(len(wave), -1, WAVE_HZ).max(axis=2).T
        beats = np.sort(by_second, axis=0)[-3 * _FEWEST_PLAIN :]
    least = FAINTEST * np.quantile(beats, _TALL_ONES, axis=0).astype(np.float32)[:, None]
    racing = first[1].tachyarrhythmia[steps_at(np.arange(heights.shape[1]) / 2)] > 0
    peak = np.abs(wave.reshape(*heights.shape, -1)[:, racing]).max(axis=2)
    racing[racing] = (peak < 2 * least).all(axis=0)  # else it only seems so, for being blown up
    sunken = (heights < least / 2).any(axis=0) & ((heights < least) | ~alive).all(axis=0)
    if np.count_nonzero(sunken & ~racing) < _SUNKEN_FRAMES:
        return first
    second = read(np.where(racing, heights, np.maximum(heights, least)))
    return second if len(plain_beats_s(second[1])) >= _FEWEST_PLAIN else first
