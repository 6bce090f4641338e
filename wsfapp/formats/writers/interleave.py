"""What the WFDB and EDF writers share: channels of several rates laid into frames, a block at a time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.recording import Channel, Recording

_VALUES_AT_ONCE = 2**20
_MAX_FILLED_VALUES, _MAX_EMPTY_SHARE = 2**28, 0.9
_MAX_FRAME_SAMPLES = 250  # of the slowest channel: enough for 250 Hz beside 256 Hz


@dataclass(frozen=True)
class FramePlan:
    rate_hz: float
    count: int
    per_frame: tuple[int, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Extent:
    low: float
    high: float
    finest_step: float
    """The smallest change from one sample to the next."""
    has_missing: bool


def is_mostly_gap(recording: Recording) -> bool:
    """Whether filling its gaps, as these formats need, would make a large file of nothing."""
    empty_s = sum(end_s - start_s for start_s, end_s in recording.gaps)
    values = empty_s * sum(channel.sampling_rate_hz for channel in recording.channels)
    return values > _MAX_FILLED_VALUES and empty_s > _MAX_EMPTY_SHARE * recording.duration_s


def plan_frames(channels: Sequence[Channel]) -> FramePlan:
    """The shortest frame that holds a whole number of samples of each channel, or failing that comes near."""
    slowest_hz = min(channel.sampling_rate_hz for channel in channels)
    ratios = [Fraction(c.sampling_rate_hz / slowest_hz).limit_denominator(_MAX_FRAME_SAMPLES) for c in channels]
    multiple = min(math.lcm(*(ratio.denominator for ratio in ratios)), _MAX_FRAME_SAMPLES)
    rate_hz = slowest_hz / multiple
    per_frame = tuple(round(ratio * multiple) for ratio in ratios)
    warnings = tuple(
        f"{channel.name} is resampled from {channel.sampling_rate_hz:g} Hz to {each * rate_hz:g} Hz, to fit the others."
        for channel, each in zip(channels, per_frame, strict=True)
        if not _has_rate(channel, each * rate_hz)
    )
    count = math.ceil(round(max(channel.duration_s for channel in channels) * rate_hz, 4))
    return FramePlan(rate_hz, count, per_frame, warnings)


def _has_rate(channel: Channel, rate_hz: float) -> bool:
    return math.isclose(channel.sampling_rate_hz, rate_hz, rel_tol=1e-11)


def frame_blocks(channels: Sequence[Channel], plan: FramePlan) -> Iterator[list[NDArray[np.float64]]]:
    """For each block, a (frames, samples in a frame) array for each channel; NaN past the channel's end."""
    block = max(_VALUES_AT_ONCE // sum(plan.per_frame), 1)
    for first in range(0, plan.count, block):
        count = min(block, plan.count - first)
        yield [
            _at_rate(channel, each * plan.rate_hz, first * each, count * each).reshape(count, each)
            for channel, each in zip(channels, plan.per_frame, strict=True)
        ]


def _at_rate(channel: Channel, rate_hz: float, start: int, count: int) -> NDArray[np.float64]:
    if _has_rate(channel, rate_hz):
        values = channel.samples[start : start + count].astype(np.float64)
        return np.pad(values, (0, count - len(values)), constant_values=np.nan)
    wanted = np.arange(start, start + count) * (channel.sampling_rate_hz / rate_hz)
    first = int(wanted[0])
    near = channel.samples[first : int(wanted[-1]) + 2]
    return np.interp(wanted - first, np.arange(len(near)), near, right=np.nan) if len(near) else wanted * np.nan


def extent(channel: Channel) -> Extent:
    low, high, step, has_missing = math.inf, -math.inf, math.inf, False
    for first in range(0, len(channel.samples), _VALUES_AT_ONCE):
        values = channel.samples[first : first + _VALUES_AT_ONCE]
        present = values[np.isfinite(values)].astype(np.float64)
        has_missing |= len(present) < len(values)
        changes = np.abs(np.diff(present))
        low, high = float(present.min(initial=low)), float(present.max(initial=high))
        step = float(changes[changes > 0].min(initial=step))
    return Extent(low, high, step, has_missing) if low <= high else Extent(0, 0, step, has_missing)
