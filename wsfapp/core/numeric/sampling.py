"""Bounded samples and blocks, which keep a stage's time and memory from growing with the recording."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.progress import Progress, part_of

_GOLDEN = (np.sqrt(5) - 1) / 2


def spread(count: int, limit: int) -> NDArray[np.intp]:
    """At most `limit` rising indices below `count`: one from each of as many equal stretches.

    The place within the stretch varies, so that a repeating pattern such as bigeminy is not sampled in step.
    """
    if count <= limit:
        return np.arange(count)
    edges = np.arange(limit + 1) * count // limit
    return edges[:-1] + (np.arange(limit) * _GOLDEN % 1 * np.diff(edges)).astype(np.intp)


def parts_of(progress: Progress, count: int) -> list[Progress]:
    """Callbacks for `count` equal parts of the work."""
    return [part_of(progress, done / count, (done + 1) / count) for done in range(count)]


def blocks(count: int, size: int, progress: Progress, stage: str) -> Iterator[slice]:
    """Slices of at most `size` that cover `count` items, with a call to `progress` before each."""
    size = max(size, 1)
    for first in range(0, count, size):
        progress(first / count, stage)
        yield slice(first, min(first + size, count))
