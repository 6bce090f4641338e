"""Bounded samples, which keep a stage's cost from growing with the recording."""

import numpy as np
from numpy.typing import NDArray

_GOLDEN = (np.sqrt(5) - 1) / 2


def spread(count: int, limit: int) -> NDArray[np.intp]:
    """At most `limit` rising indices below `count`: one from each of as many equal stretches.

    The place within the stretch varies, so that a repeating pattern such as bigeminy is not sampled in step.
    """
    if count <= limit:
        return np.arange(count)
    edges = np.arange(limit + 1) * count // limit
    return edges[:-1] + (np.arange(limit) * _GOLDEN % 1 * np.diff(edges)).astype(np.intp)
