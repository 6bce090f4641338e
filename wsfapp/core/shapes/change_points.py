"""Where the wave-shape changes from one cycle to the next."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.cycles import Cycles


class Changes(NamedTuple):
    """One for each jump between clusters, in order of time."""

    points_s: NDArray[np.float64]
    intervals_s: tuple[tuple[float, float], ...]


def cluster_jumps_s(cycles: Cycles) -> NDArray[np.float64]:
    """The start of every cycle whose cluster differs from that of the cycle before."""
    return cycles.start_s[1:][np.diff(cycles.cluster) != 0]


def jump_intervals_s(cycles: Cycles) -> tuple[tuple[float, float], ...]:
    """For each of `cluster_jumps_s`, the gap between the two anchors: nothing says where in it the shape changed."""
    (before,) = np.nonzero(np.diff(cycles.cluster))
    return tuple(zip(cycles.anchor_s[before].tolist(), cycles.anchor_s[before + 1].tolist(), strict=True))


def between_beats(cycles: Cycles) -> Changes:
    """A heartbeat has one shape from end to end, so its changes lie between two beats."""
    return Changes(cluster_jumps_s(cycles), jump_intervals_s(cycles))
