"""One block of a recording, read and brought to a common rate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from wsfapp.core.choosing.channel_names import volts_in
from wsfapp.core.heart.damage import FLAT, FRAME_HZ, MISSING, mend
from wsfapp.core.model.recording import Channel
from wsfapp.core.numeric.series import Floats

WAVE_HZ = 240  # cycles can be aligned to 2 ms on this grid
ROUNDING = 3e-6  # of `Block.scale`: below this lie the rounding errors of single precision, which can look periodic
LEAD_IN_S = 1  # of missing signal before the first sample, so that even the first beat can be cut out whole
_PADDING_S = 8  # the transform is circular; the slowest filter has died away within this


@dataclass(frozen=True)
class Block:
    """The spectra of C channels over one stretch of time. Every filter is a gain on them, so none shifts a beat."""

    start_s: float
    duration_s: float
    period_s: int
    """The length that was transformed, padding included."""
    spectrum: NDArray[np.complex64]
    """(C, bins) up to half of WAVE_HZ, of the channels divided by `scale`."""
    scale: Floats
    """(C,): the size of each channel in its own unit."""
    state: NDArray[np.int8]
    """(C, frames): see `damage`."""
    wrapped: NDArray[np.bool_]
    """(C,): whether its values wrapped round, which has been undone."""
    scale_mv: Floats
    """(C,): `scale` in millivolts, or NaN where the unit is no voltage."""
    continues: bool = False
    """Whether another block comes before it."""

    @property
    def frequency_hz(self) -> Floats:
        return np.arange(self.spectrum.shape[1], dtype=np.float32) / self.period_s

    def wave(self, low_hz: float, high_hz: float) -> Floats:
        """(C, N) at WAVE_HZ, without the baseline below `low_hz`. Nothing is left above 1.25 times `high_hz`."""
        frequency_hz = self.frequency_hz[: int(1.25 * high_hz * self.period_s)]
        passed = self.spectrum[:, : len(frequency_hz)] * band_gain(frequency_hz, low_hz, high_hz)
        return fft.irfft(passed, self.period_s * WAVE_HZ, norm="forward")

    def alive(self, time_s: Floats) -> NDArray[np.bool_]:
        """(C, times): whether each channel has signal at those times, which count from the block's start."""
        frames = np.maximum(time_s * FRAME_HZ, 0).astype(np.intp)
        return (self.state[:, np.minimum(frames, self.state.shape[1] - 1)] < FLAT) & (time_s <= self.duration_s)

    def alive_by_half_seconds(self) -> NDArray[np.bool_]:
        """(C, 2 `period_s`): whether each channel has any signal in each."""
        frames = self.alive((np.arange(self.period_s * FRAME_HZ) + 0.5) / FRAME_HZ)
        return np.asarray(frames.reshape(len(frames), -1, FRAME_HZ // 2).any(axis=2))


def band_gain(frequency_hz: Floats, low_hz: float, high_hz: float) -> Floats:
    rise = np.square(np.square(frequency_hz / low_hz))
    fall = np.sin(np.clip(1.25 - frequency_hz / high_hz, 0, 0.5) * np.float32(np.pi)) ** 2
    return np.asarray(fall * rise / (1 + rise))


def slowed(channels: Sequence[Channel], time_scale: float) -> list[Channel]:
    """The channels as if all in them took `time_scale` times as long."""
    return [replace(channel, sampling_rate_hz=channel.sampling_rate_hz / time_scale) for channel in channels]


@cache
def _keep_freed_memory() -> None:
    """Once it has freed so large a piece, glibc keeps twice as much for the next arrays. Fresh pages cost a tenth."""
    np.empty(2**24, np.uint8)


def read_block(channels: Sequence[Channel], start_s: float, end_s: float, continues: bool = False) -> Block:
    """Read the channels between two times, whatever their rates."""
    _keep_freed_memory()
    first = channels[0]
    start_s = first.index_at(start_s) / first.sampling_rate_hz
    duration_s = LEAD_IN_S + end_s - start_s
    period_s = fft.next_fast_len(math.ceil(duration_s) + _PADDING_S, real=True)
    spectrum = np.zeros((len(channels), period_s * WAVE_HZ // 2 + 1), np.complex64)
    scale = np.ones(len(channels))
    states, wrapped = [], []
    for row, channel in enumerate(channels):
        rate_hz = channel.sampling_rate_hz
        mended = mend(channel.read(start_s, end_s), rate_hz, math.ceil((end_s - start_s) * FRAME_HZ))
        samples = mended.samples
        wrapped.append(mended.wrapped)
        scale[row] = max(samples.max(), -samples.min()) or 1.0
        closed = np.empty(round(period_s * rate_hz), np.float32)
        lead_in = round(LEAD_IN_S * rate_hz)
        closed[:lead_in] = samples[0]
        closed[lead_in : lead_in + len(samples)] = samples
        closed[lead_in + len(samples) :] = np.linspace(samples[-1], samples[0], len(closed) - lead_in - len(samples))
        closed /= scale[row]
        bins = fft.rfft(closed, norm="forward")[: spectrum.shape[1]]
        spectrum[row, : len(bins)] = bins
        states.append(np.pad(mended.state, (LEAD_IN_S * FRAME_HZ, 0), constant_values=MISSING))
    scale_mv = 1000 * scale * [volts_in(channel.unit) or np.nan for channel in channels]
    state, was_wrapped = np.array(states), np.array(wrapped)
    return Block(start_s - LEAD_IN_S, duration_s, period_s, spectrum, scale, state, was_wrapped, scale_mv, continues)
