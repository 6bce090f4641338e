"""The signal at many times, read a block at a time so that days of it need not be in memory."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.recording import Channel

_BLOCK_SAMPLES = 2**20


def heights_at(channel: Channel, times_s: NDArray[np.float64], reach_s: float = 0.0) -> NDArray[np.float32]:
    """The signal at each time, or its mean within `reach_s` either side. NaN for an empty time or a missing sample.

    `times_s` may have any shape.
    """
    at = times_s.ravel() * channel.sampling_rate_hz
    reach = round(reach_s * channel.sampling_rate_hz)
    heights = np.full(len(at), np.nan, np.float32)
    for rows, first, samples in _blocks(channel, at, reach):
        before = at[rows].astype(np.intp)
        around = samples[(before - first)[:, None] + np.arange(-reach, reach + 2)]
        left, right = around[:, :-1].mean(axis=1), around[:, 1:].mean(axis=1)
        heights[rows] = left + (at[rows] - before) * (right - left)
    return heights.reshape(times_s.shape)


def _blocks(
    channel: Channel, at: NDArray[np.float64], reach: int
) -> Iterator[tuple[NDArray[np.intp], int, NDArray[np.floating]]]:
    """The places that lie in one block, its first sample's number, and its samples."""
    rows = np.flatnonzero((at >= reach) & (at < len(channel.samples) - reach - 1))
    rows = rows[np.argsort(at[rows], kind="stable")]
    for part in np.split(rows, np.flatnonzero(np.diff(at[rows] // _BLOCK_SAMPLES)) + 1):
        if len(part):
            first, last = int(at[part[0]]) - reach, int(at[part[-1]]) + reach + 1
            yield part, first, channel.samples[first : last + 1]
