"""Minima and maxima of a channel at every scale, so that any span draws from a few thousand points."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.model.recording import Channel

BASE = 32  # samples in the finest block; closer views read the channel itself
FACTOR = 4  # blocks of one level in a block of the next
CHUNK = BASE * FACTOR**7  # samples read at once: a few milliseconds, so that building can be cancelled
_MOST_BLOCKS = 1 << 23  # at the finest level; weeks of signal begin with larger blocks
_FEWEST_BLOCKS = 256  # no plot is narrower than this many pixels

Trace = tuple[NDArray[np.float64], NDArray[np.floating]]


class Pyramid:
    """Usable at once; `build`, on any thread, fills in the coarse views from left to right."""

    def __init__(self, channel: Channel) -> None:
        self.channel, self._base = channel, BASE
        while len(channel.samples) // self._base > _MOST_BLOCKS and self._base < CHUNK:
            self._base *= FACTOR
        self._levels: dict[int, NDArray[np.float32]] = {}
        """(2, blocks) minima and maxima, by the number of samples in a block."""

    def build(self, progress: Progress = silent) -> None:
        length, rate_hz = len(self.channel.samples), self.channel.sampling_rate_hz
        sizes = [self._base]
        while length // sizes[-1] > FACTOR * _FEWEST_BLOCKS and sizes[-1] < CHUNK:
            sizes.append(sizes[-1] * FACTOR)
        self._levels = {size: np.full((2, -(-length // size)), np.nan, np.float32) for size in sizes}
        for first in range(0, length, CHUNK):
            if self.channel.is_empty(first / rate_hz, (first + CHUNK) / rate_hz):
                continue
            progress(first / length, "Drawing the overview")
            lows = highs = self.channel.samples[first : first + CHUNK]
            for size, level in self._levels.items():
                lows, highs = _extremes(lows, highs, size if size == self._base else FACTOR)
                level[:, first // size : first // size + len(lows)] = lows, highs

    def trace(self, start_s: float, end_s: float, pixels: int, instead: Channel | None = None) -> Trace:
        """Times and values of a line that looks like the samples of the span, every peak included.

        Given another channel on the same grid, such as a filtered one, it is that channel's, and all of it is read.
        """
        samples = (instead or self.channel).samples
        rate_hz = self.channel.sampling_rate_hz
        first, last = max(self.channel.index_at(start_s) - 1, 0), self.channel.index_at(end_s) + 2
        step = (last - first) // max(pixels, 1)
        if step < 3:
            values = samples[first:last]
            return (first + np.arange(len(values))) / rate_hz, values
        # Blocks start at multiples of their size, or the line would shimmer as the span moves.
        if step < self._base or instead is not None:
            first -= first % step
            values = samples[first:last]
            lows, highs = _extremes(values, values, step)
        else:
            levels = self._levels
            size = max((size for size in levels if size <= step), default=0)
            if not size:
                return np.empty(0), np.empty(0)
            step -= step % size
            first -= first % step
            finer_lows, finer_highs = levels[size][:, first // size : last // size + 1]
            lows, highs = _extremes(finer_lows, finer_highs, step // size)
        time_s = (first + step * (np.arange(len(lows)) + 0.5)) / rate_hz
        return np.repeat(time_s, 2), np.column_stack((lows, highs)).ravel()


def _extremes(
    lows: NDArray[np.floating], highs: NDArray[np.floating], size: int
) -> tuple[NDArray[np.floating], NDArray[np.floating]]:
    """The least of each `size` lows and the greatest of each `size` highs; NaN only where all are."""
    starts = np.arange(0, len(lows), size)
    return np.fmin.reduceat(lows, starts), np.fmax.reduceat(highs, starts)
