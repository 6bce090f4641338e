"""A few minutes of a channel, which a worker process can be sent without the rest."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.recording import Channel, Samples

_MARGIN_S = 1.0  # for the samples that a resampling needs beyond a span


def excerpt(channel: Channel, start_s: float, end_s: float) -> Channel:
    """With the channel's own times and length. It may be read between the two times only."""
    margin = round(_MARGIN_S * channel.sampling_rate_hz) + 2
    first, stop = max(channel.index_at(start_s) - margin, 0), channel.index_at(end_s) + margin
    return replace(channel, samples=_Excerpt(channel.samples, 0, range(first, stop), len(channel.samples)))


@dataclass(frozen=True)
class _Excerpt:
    source: Samples
    offset: int
    """The number of the source's first sample."""
    held: range
    length: int

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, span: slice, /) -> NDArray[np.floating]:
        first, stop, step = span.indices(self.length)
        if stop <= first:
            return self.source[:0]
        if first < self.held.start or stop > self.held.stop:
            raise IndexError(f"Samples {first} to {stop} lie outside the excerpt.")
        return self.source[first - self.offset : stop - self.offset : step]

    def __reduce__(self) -> tuple[Any, ...]:
        """Nothing is read until it is sliced or sent. What lies on disk is sent as its place there."""
        if (on_disk := getattr(self.source, "on_disk", None)) is not None:
            return _Excerpt, (on_disk, 0, self.held, self.length)
        return _Excerpt, (self[self.held.start : self.held.stop], self.held.start, self.held, self.length)
