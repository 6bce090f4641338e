"""The analysed channels on one even grid, at no higher a rate than the stages need."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from wsfapp.core.model.errors import AnalysisError
from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.model.recording import Channel, Samples
from wsfapp.core.numeric.sampling import blocks, parts_of, spread
from wsfapp.core.numeric.series import runs

_MOST_SAMPLES = 2**25  # for each channel: a longer signal is decimated, so that memory stays bounded
_BLOCK = 2**19
_FILTER_REACH = 5  # of the anti-aliasing filter, in samples of its output


@dataclass(frozen=True, eq=False)
class Signal:
    """C channels of N samples, without NaN."""

    values: NDArray[np.float32]
    """(C, N)"""
    rate_hz: float
    start_s: float = 0.0
    scale: NDArray[np.float64] | float = 1.0
    offset: NDArray[np.float64] | float = 0.0
    """(C, 1) each: what the channels were divided by, and what was taken from them before that."""

    def in_own_units(self) -> NDArray[np.float32]:
        return self.values * np.float32(self.scale) + np.float32(self.offset)

    @property
    def duration_s(self) -> float:
        return self.values.shape[1] / self.rate_hz

    @property
    def end_s(self) -> float:
        return self.start_s + self.duration_s

    def at(self, time_s: NDArray[np.float64]) -> NDArray[np.float32]:
        """(C, ...): the values between samples, by cubic (Catmull-Rom) interpolation; zero outside the signal."""
        position = (time_s - self.start_s) * self.rate_hz
        index = np.floor(position).astype(np.intp)
        u = (position - index).astype(np.float32)
        a, b, c, d = (self.values.take(index + step, axis=1, mode="clip") for step in (-1, 0, 1, 2))
        values = b + u / 2 * (c - a + u * (2 * a - 5 * b + 4 * c - d + u * (3 * (b - c) + d - a)))
        return values * ((index >= 0) & (index < self.values.shape[1]))

    def decimated(self, rate_hz: float, progress: Progress = silent) -> "Signal":
        """The signal at the lowest whole fraction of its rate that is at least `rate_hz`."""
        factor = int(self.rate_hz / rate_hz)
        if factor <= 1:
            return self
        rows = zip(self.values, parts_of(progress, len(self.values)), strict=True)
        values = np.array([_decimate(row, 0, len(row), factor, 0.0, report)[0] for row, report in rows])
        return replace(self, values=values, rate_hz=self.rate_hz / factor)

    def without_baseline(self, width_s: float) -> "Signal":
        """The signal less its moving average, which is taken twice over `width_s`."""
        width = round(width_s * self.rate_hz) | 1
        values = np.empty_like(self.values)
        for row, out in zip(self.values, values, strict=True):
            np.subtract(row, uniform_filter1d(uniform_filter1d(row, width), width), out=out)
        return replace(self, values=values)


def read_signal(
    channels: tuple[Channel, ...], start_s: float, end_s: float, rate_hz: float, progress: Progress
) -> tuple[Signal, NDArray[np.float64]]:
    """The channels between two times at about `rate_hz`, and the gaps (G, 2), in seconds, in which all are missing.

    Missing samples are bridged. Offsets are removed, and channels of one unit are scaled together to unit spread.
    """
    fastest = max(channels, key=lambda channel: channel.sampling_rate_hz)
    count = fastest.index_at(end_s) - fastest.index_at(start_s)
    if count < 2:
        raise AnalysisError("it is too short" if start_s == 0 else f"it has no signal after {start_s:g} s")
    factor = max(int(fastest.sampling_rate_hz / rate_hz), -(-count // _MOST_SAMPLES))
    rate_hz, start_s = fastest.sampling_rate_hz / factor, fastest.index_at(start_s) / fastest.sampling_rate_hz
    values = np.zeros((len(channels), -(-count // factor)), dtype=np.float32)
    missing = np.ones(values.shape[1], dtype=bool)
    offset = np.array([[_first_value(channel, start_s, end_s)] for channel in channels])
    for row, channel, level, report in zip(values, channels, offset, parts_of(progress, len(channels)), strict=True):
        missing &= _read_into(row, channel, (start_s, end_s), rate_hz, level[0], report)
    if missing.all():
        raise AnalysisError("all its samples are missing")
    mean, scale = _standardize(values, [channel.unit for channel in channels])
    return Signal(values, rate_hz, start_s, scale, offset + mean), start_s + runs(missing) / rate_hz


def _first_value(channel: Channel, start_s: float, end_s: float) -> float:
    """It is taken off before float32 rounds a small signal on a large offset away."""
    first = channel.index_at(start_s)
    head = np.asarray(channel.samples[first : max(min(first + _BLOCK, channel.index_at(end_s)), first)])
    return float(head[np.isfinite(head)][:1].sum())


def _read_into(
    row: NDArray[np.float32],
    channel: Channel,
    span_s: tuple[float, float],
    rate_hz: float,
    offset: float,
    progress: Progress,
) -> NDArray[np.bool_]:
    """Fill `row` with a channel at exactly `rate_hz`, and return where it is missing."""
    first, last = map(channel.index_at, span_s)
    if last <= first:
        return np.ones(len(row), dtype=bool)
    factor = max(round(channel.sampling_rate_hz / rate_hz), 1)
    values, missing = _decimate(channel.samples, first, last, factor, offset, progress)
    step = channel.sampling_rate_hz / factor / rate_hz
    if step != 1 or len(values) != len(row):
        position, known = np.arange(len(row)) * step, np.arange(len(values))
        values, missing = np.interp(position, known, values), np.interp(position, known, missing, right=1) > 0.5
    row[:] = _bridge(values, missing)
    return missing


def _decimate(
    samples: Samples, first: int, last: int, factor: int, offset: float, progress: Progress
) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
    """Every `factor`-th of the low-passed samples from `first` to `last`, and which of them are missing."""
    reach = _FILTER_REACH * factor if factor > 1 else 0
    taps = np.sinc(np.arange(-reach, reach + 1) / factor) * np.hamming(2 * reach + 1)
    taps = (taps / taps.sum()).astype(np.float32)
    values = np.empty(-(-(last - first) // factor), dtype=np.float32)
    missing = np.empty(len(values), dtype=bool)
    for part in blocks(len(values), _BLOCK // factor, progress, "Reading the signal"):
        low, high = first + part.start * factor - reach, first + (part.stop - 1) * factor + reach + 1
        block = np.asarray(samples[max(low, first) : min(high, last)], dtype=np.float64) - offset
        block = np.pad(block, (max(first - low, 0), max(high - last, 0)), mode="edge")
        holes = ~np.isfinite(block)
        missing[part] = holes[reach : len(holes) - reach : factor]
        windows = sliding_window_view(_bridge(block, holes).astype(np.float32), len(taps))[::factor]
        values[part] = np.einsum("ij,j->i", windows, taps)
    return values, missing


def _bridge(values: NDArray[np.floating], holes: NDArray[np.bool_]) -> NDArray[np.floating]:
    """The values with a straight line drawn across each hole, in place."""
    if holes.all():
        values[:] = 0
    elif holes.any():
        rims = np.unique(runs(holes) - (1, 0))
        rims = rims[(rims >= 0) & (rims < len(values))]
        values[holes] = np.interp(np.flatnonzero(holes), rims, values[rims])
    return values


def _standardize(values: NDArray[np.float32], units: list[str]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Centre and scale in place, and give the means and scales (C, 1). The axes of a sensor keep their proportions."""
    if (values.min(axis=1) == values.max(axis=1)).all():
        raise AnalysisError("the signal is flat")
    mean = values.mean(axis=1, keepdims=True, dtype=np.float64)
    values -= mean.astype(np.float32)
    variance = values[:, spread(values.shape[1], _BLOCK)].var(axis=1, dtype=np.float64)
    scale = np.array([[np.sqrt(variance[np.array(units) == unit].mean()) or 1] for unit in units])
    values /= scale
    return mean, scale
