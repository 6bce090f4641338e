"""Small operations on series and on spans of time."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Indices = NDArray[np.intp]
TINY = 1e-12  # keeps a ratio finite on a dead lead; signals are scaled to about 1 first


def runs(mask: NDArray[np.bool_]) -> Indices:
    """(R, 2): where each run of True starts, and one past where it ends."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def neighbours(values: Floats, before: int, after: int) -> Floats:
    """(..., N, before + 1 + after): each value among its neighbours, mirrored at the ends."""
    padding = [(0, 0)] * (values.ndim - 1) + [(before, after)]
    return sliding_window_view(np.pad(values, padding, "reflect"), before + 1 + after, axis=-1)


def quantile(values: Floats, share: float) -> Floats:
    """The value of that rank along the last axis. For short rows a sort is far quicker than `np.quantile`."""
    return np.sort(values, axis=-1)[..., round(share * (values.shape[-1] - 1))]


def running(values: Floats, reach: int, share: float = 0.5) -> Floats:
    """The running median, or another quantile, over `reach` values either side, along the last axis."""
    step = max(reach // 8, 1)  # a wide window changes slowly, so one result serves several places
    coarse = quantile(neighbours(values, reach, reach)[..., ::step, :], share)
    return coarse[..., np.minimum((np.arange(values.shape[-1]) + step // 2) // step, coarse.shape[-1] - 1)]


def running_among(values: Floats, chosen: NDArray[np.bool_], reach: int, share: float = 0.5) -> Floats:
    """`running` over the chosen values alone, carried to the places between them. With none chosen, over all."""
    if not chosen.any():
        return running(values, reach, share)
    return running(values[..., chosen], reach, share)[..., np.maximum(np.cumsum(chosen) - 1, 0)]


def shifted(values: NDArray[Any], by: int) -> NDArray[Any]:
    """At each place, the value `by` places later; the end values stand in beyond the ends."""
    return values[np.clip(np.arange(len(values)) + by, 0, len(values) - 1)]


def snippets(signal: Floats, centres: Indices, before: int, after: int, step: int = 1) -> Floats:
    """(P, C, samples): pieces of a (C, N) signal around each centre. A piece that would overhang slides inside."""
    windows = sliding_window_view(signal, before + after + 1, axis=-1)[..., ::step].swapaxes(0, 1)
    return windows[np.clip(centres - before, 0, len(windows) - 1)]


def dot(first: Floats, second: Floats) -> Floats:
    """The inner product along the last axis."""
    return np.einsum("...k,...k->...", first, second)


def peaks(values: Floats, least: float, apart: int) -> Indices:
    """The places above `least` that are the highest within `apart` either side. Of equals, the first."""
    at = np.flatnonzero(values > least)
    at = at[(values[at] >= values.take(at - 1, mode="clip")) & (values[at] >= values.take(at + 1, mode="clip"))]
    at = at[values[at] >= values.take(at[:, None] + np.arange(-apart, apart + 1), mode="clip").max(axis=1)]
    return at[np.diff(at, prepend=-apart - 1) > apart]


def summit(values: Floats, at: Indices) -> Floats:
    """A peak of each row between samples: that of the parabola through its value at `at` and the two beside it."""
    left, middle, right = (values[np.arange(len(at)), (at + side).clip(0, values.shape[1] - 1)] for side in (-1, 0, 1))
    bend = 2 * middle - left - right
    return at + np.divide(right - left, 2 * bend, out=np.zeros(len(at)), where=bend > 0).clip(-0.5, 0.5)


def bridged(spans: NDArray[Any], gap: float) -> NDArray[Any]:
    """(S, 2) spans in order, with those joined that overlap or lie no more than `gap` apart."""
    if not len(spans):
        return spans
    spans = spans[np.argsort(spans[:, 0], kind="stable")]
    reached = np.maximum.accumulate(spans[:, 1])
    apart = spans[1:, 0] - reached[:-1] > gap
    return np.column_stack([spans[np.append(True, apart), 0], reached[np.append(apart, True)]])


def overlapping(spans: Floats, others: Floats) -> NDArray[np.bool_]:
    """Which of the (S, 2) spans share any time with one of the others, which may come in any order."""
    begun = np.searchsorted(np.sort(others[:, 0]), spans[:, 1])
    return begun > np.searchsorted(np.sort(others[:, 1]), spans[:, 0], side="right")


def inside(times: Floats, spans: Floats) -> NDArray[np.bool_]:
    """Which of the times lie in one of the (S, 2) spans."""
    return overlapping(np.column_stack([times, times]), spans)


def nearest(times: Floats, among: Floats) -> Indices:
    """For each time, the index of the nearest of the rising times `among`, which must not be empty."""
    return np.searchsorted((among[1:] + among[:-1]) / 2, times)
