"""The pulses of a pressure or PPG channel that was recorded beside an ECG."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.heart.block import WAVE_HZ, read_block
from wsfapp.core.heart.damage import FRAME_HZ, SOUND
from wsfapp.core.heart.pulse.upstrokes import find_upstrokes
from wsfapp.core.model.recording import Channel
from wsfapp.core.numeric.series import TINY, Floats, dot, snippets

_BAND_HZ = (0.5, 8.0)
_BEFORE, _AFTER, _STEP = 36, 72, 4  # samples at WAVE_HZ around an upstroke
_LEAST_RISE = 0.1
_FEWEST = 3
_ALIKE = 0.85  # a pulse's correlation with the usual one


@dataclass(frozen=True)
class Pulses:
    """P upstrokes. Times count from the recording's start."""

    time_s: Floats
    height: Floats
    clear: NDArray[np.bool_]
    """Whether each has the usual shape."""
    start_s: float
    wave: Floats
    """At WAVE_HZ from `start_s` on, in the unit of `height`, and NaN where the channel has no sound signal."""

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.wave) / WAVE_HZ

    def during(self, start_s: float, end_s: float) -> Floats:
        return self.wave[max(round((start_s - self.start_s) * WAVE_HZ), 0) : round((end_s - self.start_s) * WAVE_HZ)]


def pulses_of(channel: Channel, start_s: float, end_s: float) -> Pulses | None:
    """None if the channel shows none between the two times."""
    start_s, end_s = max(start_s, 0), min(end_s, channel.duration_s)
    if end_s - start_s < _FEWEST or channel.is_empty(start_s, end_s):
        return None
    block = read_block([channel], start_s, end_s)
    if not (block.state == SOUND).any():
        return None
    upstrokes = find_upstrokes(block, _LEAST_RISE, None)
    if len(upstrokes.at) < _FEWEST:
        return None
    wave = upstrokes.sign * block.wave(*_BAND_HZ)
    shapes = snippets(wave, upstrokes.at, _BEFORE, _AFTER, _STEP)[:, 0]
    height = np.ptp(shapes[:, : 2 * _BEFORE // _STEP], axis=1)
    shapes = shapes - shapes.mean(axis=1, keepdims=True)
    shapes /= np.sqrt(dot(shapes, shapes) + TINY)[:, None]
    usual = np.median(shapes, axis=0)
    clear = shapes @ usual > _ALIKE * np.linalg.norm(usual)
    sound = np.repeat(block.state[0] == SOUND, WAVE_HZ // FRAME_HZ)
    shown = np.where(sound, wave[0, : len(sound)], np.nan)[: int(block.duration_s * WAVE_HZ)]
    return Pulses(block.start_s + upstrokes.at / WAVE_HZ, height, clear, block.start_s, shown)
