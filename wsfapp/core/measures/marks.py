"""Marks on the clean shape of like cycles, and how they are followed into each cycle.

A shape's time counts from the anchor. The waves of a heartbeat keep their length when the rate changes, so heartbeats
are laid over each other as they are. A stride, a breath or a period of a voice stretches as a whole.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from wsfapp.core.model.cycles import Cycles
from wsfapp.core.model.kinds import KINDS
from wsfapp.core.model.recording import Channel, Recording
from wsfapp.core.model.settings import Settings
from wsfapp.core.numeric.heights import heights_at
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.numeric.series import Floats, Indices, dot

_SHAPE_CYCLES = 63
_MOST_SAMPLES = 1200  # of a shape
_MARGIN = 0.15  # of a cycle, either side: a late T wave or a pulse's foot may lie in the next one
_MARKED_SHARE = 0.25  # a shape has a mark if so many of its cycles have it
_STEPS = 128  # in a cycle, for matching
_WINDOW, _REACH = 10, 8  # steps either side of a mark: what is matched, and how far it may move
_USUAL_MOVE = 4  # steps. A mark on a featureless part of the shape stays where the shape has it.
_CYCLES_AT_ONCE = 8192


class Shape(NamedTuple):
    time_s: NDArray[np.float64]
    """(N,), from the anchor."""
    height: NDArray[np.float32]
    """(C, N), in the signal's own units; NaN where no cycle has a sample."""


def shape_of(recording: Recording, settings: Settings, cycles: Cycles, rows: Indices) -> Shape:
    """The median of those cycles, which must be at least one, as they stand in the signal."""
    channels = [recording.channel(name) for name in settings.channels]
    sample = rows[spread(len(rows), _SHAPE_CYCLES)]
    before_s = float(np.median(cycles.anchor_s[sample] - cycles.start_s[sample]))
    length_s = _length_s(cycles, rows)
    count = int(np.clip((1 + 2 * _MARGIN) * length_s * channels[0].sampling_rate_hz, 2 * _STEPS, _MOST_SAMPLES))
    time_s = np.linspace(-_MARGIN, 1 + _MARGIN, count) * length_s - before_s
    at_s = cycles.anchor_s[sample, None] + stretch(settings, cycles, sample, rows)[:, None] * time_s
    pieces = np.array([[heights_at(channel, each_s) for channel in channels] for each_s in at_s])
    level = _median(pieces, axis=2)[..., None]  # a wandering baseline would blur the median
    return Shape(time_s, _median(pieces - level, axis=0) + _median(level, axis=0))


def offset_s(settings: Settings, cycles: Cycles, rows: Indices, times_s: Floats) -> float:
    """Where a mark lies on the shape of those rows, from its `times_s` in all cycles. NaN if few of them have it."""
    offsets_s = (times_s[rows] - cycles.anchor_s[rows]) / stretch(settings, cycles, rows, rows)
    known = offsets_s[~np.isnan(offsets_s)]
    return float(np.median(known)) if len(known) >= max(_MARKED_SHARE * len(rows), 1) else np.nan


def moved(settings: Settings, cycles: Cycles, rows: Indices, times_s: Floats, to_s: float) -> NDArray[np.float64]:
    """The times of a mark in those rows, once it is dragged to `to_s` on their shape. An empty one stays empty."""
    by_s = to_s - offset_s(settings, cycles, rows, times_s)
    return times_s[rows] + by_s * stretch(settings, cycles, rows, rows)


def follow(
    recording: Recording, settings: Settings, cycles: Cycles, rows: Indices, at_s: float, like: Indices | None = None
) -> NDArray[np.float64]:
    """The times, in those rows, of the point that lies at `at_s` on the shape of the rows `like` (by default theirs).

    The shape is slid along each cycle until it fits best around that point.
    """
    like = rows if like is None else like
    channels = [recording.channel(name) for name in settings.channels]
    step_s = _length_s(cycles, like) / _STEPS

    def pieces(own: Indices, steps: int) -> NDArray[np.float32]:
        around_s = at_s + step_s * np.arange(-steps, steps + 1)
        times_s = cycles.anchor_s[own, None] + stretch(settings, cycles, own, like)[:, None] * around_s
        return _pieces(channels, times_s, step_s)

    examples = pieces(like[spread(len(like), _SHAPE_CYCLES)], _WINDOW + _REACH)
    template = np.nan_to_num(_median(_levelled(examples), axis=0))
    blocks = np.split(rows, range(_CYCLES_AT_ONCE, len(rows), _CYCLES_AT_ONCE))
    lags = np.concatenate([_best_lags(pieces(block, _WINDOW), template) for block in blocks])
    times_s = cycles.anchor_s[rows] + stretch(settings, cycles, rows, like) * (at_s + step_s * lags)
    return np.where((times_s >= 0) & (times_s <= recording.duration_s), times_s, np.nan)


def _best_lags(pieces: NDArray[np.float32], template: NDArray[np.float32]) -> Floats:
    """In steps, for (P, C, W) pieces and a (C, W + 2·REACH) template. NaN where no lead has the whole piece."""
    whole = np.isfinite(pieces.sum(axis=2))
    pieces = np.where(whole[..., None], _levelled(pieces), 0).reshape(len(pieces), -1)
    lagged = _levelled(sliding_window_view(template, 2 * _WINDOW + 1, axis=1)[:, ::-1]).swapaxes(0, 1)
    power = (lagged**2).sum(axis=2)
    misfit = dot(pieces, pieces)[:, None] - 2 * pieces @ lagged.reshape(len(lagged), -1).T + whole @ power.T
    noise = misfit.min(axis=1, keepdims=True).clip(1e-5 * power.max() + 1e-30) / _WINDOW
    cost = misfit / noise + (np.arange(-_REACH, _REACH + 1) / _USUAL_MOVE) ** 2
    best = cost[:, 1:-1].argmin(axis=1) + 1
    left, middle, right = (cost[np.arange(len(cost)), best + side] for side in (-1, 0, 1))
    vertex = (left - right) / (2 * (left - 2 * middle + right).clip(1e-9))
    return np.where(whole.any(axis=1), best - _REACH + vertex.clip(-1, 1), np.nan)


def _levelled(pieces: NDArray[np.float32]) -> NDArray[np.float32]:
    return pieces - pieces.mean(axis=-1, keepdims=True)


def _pieces(channels: list[Channel], times_s: Floats, step_s: float) -> NDArray[np.float32]:
    return np.stack([heights_at(channel, times_s.astype(np.float64), step_s / 2) for channel in channels], axis=1)


def _length_s(cycles: Cycles, rows: Indices) -> float:
    sample = rows[spread(len(rows), _SHAPE_CYCLES)]
    return float(np.median(cycles.end_s[sample] - cycles.start_s[sample]))


def stretch(settings: Settings, cycles: Cycles, rows: Indices, like: Indices) -> NDArray[np.float64]:
    """How many times as long as the shape of `like` each of the rows is."""
    if KINDS[settings.kind].heartbeat:
        return np.ones(len(rows))
    return (cycles.end_s[rows] - cycles.start_s[rows]) / _length_s(cycles, like)


def _median(values: NDArray[np.float32], axis: int) -> NDArray[np.float32]:
    """Of those that are not NaN, without numpy's warning where all are."""
    ordered, count = np.sort(values, axis=axis), (~np.isnan(values)).sum(axis=axis, keepdims=True)
    low, high = (np.take_along_axis(ordered, place.clip(0), axis) for place in ((count - 1) // 2, count // 2))
    return np.asarray((low + high) / 2, np.float32).squeeze(axis)
