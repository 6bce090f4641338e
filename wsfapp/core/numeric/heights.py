"""The signal at many times, read a block at a time so that days of it need not be in memory."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.recording import Channel

_BLOCK_SAMPLES = 2**19


def heights_at(channel: Channel, times_s: NDArray[np.float64], reach_s: float = 0.0) -> NDArray[np.float32]:
    """The signal at each time, or its mean within `reach_s` either side. NaN for an empty time or a missing sample.

    `times_s` may have any shape.
    """
    at = times_s.ravel() * channel.sampling_rate_hz
    reach = round(reach_s * channel.sampling_rate_hz)
    heights = np.full(len(at), np.nan, np.float32)
    for rows, first, samples in _blocks(channel, at, reach):
        part, whole = np.modf(at[rows])
        start, width = whole.astype(np.intp) - first - reach, 2 * reach + 1
        total = sum(samples[step:].take(start) for step in range(width))
        slope = samples[width:].take(start) - samples.take(start)  # what the sum gains when it moves on by a sample
        heights[rows] = (total + part * slope) / width
    return heights.reshape(times_s.shape)


def _blocks(
    channel: Channel, at: NDArray[np.float64], reach: int
) -> Iterator[tuple[NDArray[np.intp], int, NDArray[np.floating]]]:
    """The places that lie in one block, its first sample's number, and its samples."""
    rows = np.flatnonzero((at >= reach) & (at < len(channel.samples) - reach - 1))
    block = at[rows].astype(np.intp) // _BLOCK_SAMPLES
    order = np.argsort(block, kind="stable")
    for part in np.split(rows[order], np.flatnonzero(np.diff(block[order])) + 1):
        if len(part):
            first, last = int(at[part].min()) - reach, int(at[part].max()) + reach + 1
            yield part, first, channel.samples[first : last + 1]
