"""The median shapes of neighbouring like heartbeats, and how far a wave of each beat lies from that of its shape.

Everything here is at `RATE_HZ` in the time of an adult human heart: a mouse's recording is slowed by its time scale.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.beat_codes import aami_classes
from wsfapp.core.model.columns import WHY, Finds, Why
from wsfapp.core.model.recording import Channel
from wsfapp.core.model.spans import bounds_of_kind_s, bounds_s
from wsfapp.core.numeric.excerpts import excerpt
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.numeric.series import Floats, Indices, inside, summit

RATE_HZ = 250
MEDIAN_BEATS = 32  # the most that a median is taken of, from a group of up to twice as many
_STRIP_S = 1000
_MARGIN_S = 2  # more than any window reaches from its anchor
_POINTS, _LAGS = 16, 6  # at which a wave is compared with its shape; and the moves tried, of one point, either way
_INDEPENDENT_POINTS = 6  # of those, in the noise of a body
_IQR_IN_SD = 1.35


@dataclass(frozen=True)
class Strip:
    """Some minutes of the channels, and the cycles in them."""

    rows: slice
    start_s: float
    rate_hz: float
    """Samples in a second of the recording's own time."""
    signal: NDArray[np.float32]
    """(C, N): each channel scaled to at most 1, with a straight line across what is missing."""
    missing: NDArray[np.bool_]
    """(N,): where no channel has a sample."""

    def index_at(self, time_s: Floats) -> Indices:
        return np.rint((time_s - self.start_s) * self.rate_hz).astype(np.intp)

    def time_s(self, index: NDArray[np.number]) -> NDArray[np.float64]:
        return self.start_s + index.astype(np.float64) / self.rate_hz

    def lacks(self, index: Floats) -> NDArray[np.bool_]:
        """Whether the signal is missing at each place. False for NaN."""
        return self.missing[np.nan_to_num(index).astype(np.intp)] & ~np.isnan(index)


class Groups(NamedTuple):
    member_of: Indices
    """(P,)"""
    members: list[Indices]

    @property
    def sizes(self) -> Indices:
        return np.bincount(self.member_of)

    def median(self, values: Floats) -> Floats:
        """(G,) from (P,). Of two middle values, the higher."""
        return values[np.lexsort((values, self.member_of))][np.cumsum(self.sizes) - (self.sizes + 1) // 2]


class Shapes(NamedTuple):
    median: NDArray[np.float32]
    """(G, C, L)"""
    noise: NDArray[np.float32]
    """(G, C): the standard deviation of the beats about it. 0 for a single beat."""


class Match(NamedTuple):
    """How a wave of each beat compares with that of its shape."""

    shift: Floats
    """In samples."""
    gain: Floats
    """Its height as a share of the shape's."""
    gain_error: Floats
    """The standard error of that."""


def unmarked(marks: Sequence[str], count: int) -> Finds:
    return Finds({name: np.full(count, np.nan) for name in marks} | {WHY: np.full(count, Why.UNCLEAR)})


def strips(channels: Sequence[Channel], anchor_s: Floats, time_scale: float) -> Iterator[Strip]:
    """Strips of equal length that hold each anchor once."""
    return (read() for _, read in strip_readers(channels, anchor_s, time_scale))


def strip_readers(
    channels: Sequence[Channel], anchor_s: Floats, time_scale: float
) -> Iterator[tuple[slice, Callable[[], Strip]]]:
    """The rows of each of the `strips`, and what reads it. That can be sent to a worker."""
    count = math.ceil((anchor_s[-1] - anchor_s[0]) * time_scale / _STRIP_S) or 1
    firsts = np.unique(np.searchsorted(anchor_s, np.linspace(anchor_s[0], anchor_s[-1], count, endpoint=False)))
    rate_hz, margin_s = RATE_HZ * time_scale, _MARGIN_S / time_scale
    for first, stop in zip(firsts, [*firsts[1:], len(anchor_s)], strict=True):
        start = math.floor((anchor_s[first] - margin_s) * rate_hz)
        length = math.ceil((anchor_s[stop - 1] + margin_s) * rate_hz) - start
        excerpts = [excerpt(channel, start / rate_hz, (start + length) / rate_hz) for channel in channels]
        yield slice(first, stop), partial(_read_strip, excerpts, slice(first, stop), start, length, rate_hz)


def _read_strip(channels: Sequence[Channel], rows: slice, start: int, length: int, rate_hz: float) -> Strip:
    signal = np.array([resampled(channel, start, length, rate_hz) for channel in channels])
    missing = np.isnan(signal)
    for lead, holes in zip(signal, missing, strict=True):
        _bridge(lead, holes)
        lead /= max(lead.max(), -lead.min()) or 1
    return Strip(rows, start / rate_hz, rate_hz, signal, missing.all(axis=0))


def resampled(channel: Channel, start: int, length: int, rate_hz: float) -> NDArray[np.float32]:
    """`length` samples at `rate_hz`, from the one numbered `start`, less a constant. NaN beyond the channel's ends."""
    step = channel.sampling_rate_hz / rate_hz
    width = max(int(step), 1)  # of a running mean against aliasing
    first = min(max(math.floor(start * step) - width, 0), len(channel.samples))
    samples = channel.samples[first : max(math.ceil((start + length) * step) + width + 1, first)]
    out = np.full(length, np.nan, np.float32)
    if len(samples) <= width:
        return out
    finite = np.isfinite(samples)
    samples = samples if finite.all() else np.where(finite, samples, np.nan)
    samples = (samples - samples[finite.argmax()]).astype(np.float32, copy=False)  # an offset would use up precision
    if width > 1:
        samples = np.convolve(samples, np.full(width, 1 / width, np.float32), "valid")
    offset = start * step - first - (width - 1) / 2
    low, high = max(math.ceil(-offset / step), 0), min(math.ceil((len(samples) - 1 - offset) / step), length)
    if high > low:
        whole, part = _places(low * step + offset, step, high - low)
        left, right = samples.take(whole, mode="clip"), samples[1:].take(whole, mode="clip")
        out[low:high] = left + part * (right - left)
    return out


@lru_cache(maxsize=1)  # the leads of a recording mostly share them
def _places(first: float, step: float, count: int) -> tuple[Indices, NDArray[np.float32]]:
    at = first + step * np.arange(count, dtype=np.float64)
    whole = at.astype(np.intp)
    return whole, (at - whole).astype(np.float32)


def _bridge(samples: NDArray[np.float32], holes: NDArray[np.bool_]) -> None:
    if holes.all():
        samples[:] = 0
    elif holes.any():
        rims = np.flatnonzero(holes[1:] != holes[:-1])
        rims += holes[rims]
        samples[holes] = np.interp(np.flatnonzero(holes), rims, samples[rims])


def in_irregular_rhythm(analysis: Analysis) -> NDArray[np.bool_]:
    return inside(analysis.cycles.anchor_s, bounds_of_kind_s(analysis.rhythms, "irregular_rhythm"))


def likeness(analysis: Analysis) -> Indices:
    """A number that cycles share if they have the same cluster, class of label, rhythm and quality of signal."""
    cycles = analysis.cycles
    poor = (cycles.reason == "noise") | inside(cycles.anchor_s, bounds_s(analysis.spans))
    classes = np.where(poor, 0, aami_classes(cycles.label).view(np.uint32))
    return (cycles.cluster.astype(np.intp) * 128 + classes) * 2 + in_irregular_rhythm(analysis)


def groups_of(like: Indices, most: int = 2 * MEDIAN_BEATS) -> Groups:
    """Successive beats of one `likeness`, in groups of equal size."""
    members = []
    for value in np.unique(like):
        rows = np.flatnonzero(like == value)
        members += np.array_split(rows, math.ceil(len(rows) / most))
    member_of = np.empty(len(like), np.intp)
    member_of[np.concatenate(members)] = np.repeat(np.arange(len(members)), [len(rows) for rows in members])
    return Groups(member_of, members)


def median_shapes(signal: NDArray[np.float32], first: Indices, length: int, groups: Groups) -> Shapes:
    """Of the pieces of the (C, N) signal that begin at `first`, each put on the mean baseline of its group."""
    windows, lines = sliding_window_view(signal, length, axis=1), _lines(length)
    median = np.empty((len(groups.members), len(signal), length), np.float32)
    noise = np.empty(median.shape[:2], np.float32)
    for group, members in enumerate(groups.members):
        rows = members[spread(len(members), MEDIAN_BEATS)]
        pieces, count = windows[:, first[rows]], len(rows)
        baseline = pieces @ lines
        baseline[..., 1] -= baseline[..., 1].sum(axis=1, keepdims=True) / count
        pieces -= baseline @ lines.T
        ordered = np.ascontiguousarray(pieces.swapaxes(1, 2))
        ordered.sort()
        median[group] = (ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2
        noise[group] = (ordered[..., -1 - count // 4] - ordered[..., count // 4]).sum(axis=1)
    noise /= _IQR_IN_SD * length
    return Shapes(median, noise)


def smoothed(signal: NDArray[np.float32]) -> NDArray[np.float32]:
    """The mean over 20 ms along the last axis, which takes out most of the mains and of muscle noise."""
    out = signal.copy()
    inner = out[..., 2:-2]
    for shift in (0, 1, 3, 4):
        inner += signal[..., shift : signal.shape[-1] - 4 + shift]
    inner *= np.float32(0.2)
    return out


def match(
    signal: NDArray[np.float32], first: Indices, shapes: Shapes, groups: Groups, wave: Floats, usual_shift: float
) -> Match:
    """Slide the part `wave` (G, 2) of each shape along its beats, which begin at `first`, to the least squares.

    The baseline is left free. A shift is shrunk towards 0 as far as the noise could explain it.
    """
    own, length = groups.member_of, shapes.median.shape[2]
    wave = np.nan_to_num(wave)
    step = np.rint((wave[:, 1] - wave[:, 0]) / (_POINTS - 1)).clip(1, (length - 1) // _POINTS).astype(np.intp)
    start = np.rint(wave.mean(axis=1) - step * (_POINTS - 1) / 2).clip(0, length - _POINTS * step).astype(np.intp)
    points = start[:, None] + step[:, None] * np.arange(_POINTS)
    lines = _lines(_POINTS)
    template = np.take_along_axis(shapes.median, points[:, None], axis=2)
    template -= template @ lines @ lines.T
    floor = 0.01 * np.ptp(shapes.median, axis=2)
    with np.errstate(divide="ignore"):
        weight = np.nan_to_num(1 / np.hypot(shapes.noise, floor), posinf=0)
    template *= weight[..., None]
    energy = (template**2).sum(axis=(1, 2))[own] + 1e-9

    # The beats are the last axis, since numpy is quick on long rows.
    at = first + start[own] + step[own] * np.arange(-_LAGS, _POINTS + _LAGS)[:, None]
    misfit, product = np.zeros((2, 2 * _LAGS + 1, len(own)), np.float32)
    for lead, samples in enumerate(signal):
        pieces = samples.take(at)
        pieces = (pieces - pieces[_LAGS]) * weight[own, lead]
        windows = sliding_window_view(pieces, _POINTS, axis=0)
        product += np.einsum("lpw,wp->lp", windows, template[:, lead].T.take(own, axis=1))
        level, slope = _sliding_lines() @ pieces
        misfit += (_sliding_lines()[0] > 0) @ pieces**2 - level**2 - slope**2
    misfit += energy - 2 * product

    variance = misfit.min(axis=0).clip(1e-4 * energy) / _INDEPENDENT_POINTS
    lags = np.arange(-_LAGS, _LAGS + 1, dtype=np.float32)[:, None] * step[own].astype(np.float32)
    cost = misfit / variance + 4 * np.log1p((lags / usual_shift) ** 2 / 3)  # Student's t: a clear wave may move far
    best, beats = cost[1:-1].argmin(axis=0) + 1, np.arange(len(own))
    gain = product[best, beats] / energy
    unexplained = (misfit[best, beats] / energy - (gain - 1) ** 2).clip(0)
    return Match((summit(-cost.T, best) - _LAGS) * step[own], gain, np.sqrt(unexplained / _INDEPENDENT_POINTS))


@cache
def _lines(length: int) -> NDArray[np.float32]:
    """(length, 2): a constant and a ramp, orthonormal."""
    lines = np.column_stack([np.ones(length), np.linspace(-1, 1, length)])
    return (lines / np.linalg.norm(lines, axis=0)).astype(np.float32)


@cache
def _sliding_lines() -> NDArray[np.float32]:
    """(2, lags, points and lags): `_lines` over the points at each lag."""
    return np.stack(
        [np.pad(_lines(_POINTS).T, [(0, 0), (lag, 2 * _LAGS - lag)]) for lag in range(2 * _LAGS + 1)], axis=1
    )
