"""Where the wave-shape changes from one cycle to the next."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.cycles import Cycles


class Changes(NamedTuple):
    """One for each jump, in order of time."""

    points_s: NDArray[np.float64]
    intervals_s: tuple[tuple[float, float], ...]


def cluster_jumps_s(cycles: Cycles) -> NDArray[np.float64]:
    """The start of every cycle whose cluster differs from that of the cycle before."""
    return cycles.start_s[1:][np.diff(cycles.cluster) != 0]


def jump_intervals_s(cycles: Cycles) -> tuple[tuple[float, float], ...]:
    """For each of `cluster_jumps_s`, the gap between the two anchors: nothing says where in it the shape changed."""
    (before,) = np.nonzero(np.diff(cycles.cluster))
    return tuple(zip(cycles.anchor_s[before].tolist(), cycles.anchor_s[before + 1].tolist(), strict=True))


def between_beats(cycles: Cycles, jumps: NDArray[np.intp] | None = None) -> Changes:
    """For `jumps`, the first cycle after each. A heartbeat has one shape from end to end, so a change lies between
    two anchors, and nothing says where."""
    jumps = 1 + np.flatnonzero(np.diff(cycles.cluster)) if jumps is None else jumps
    gaps_s = zip(cycles.anchor_s[jumps - 1].tolist(), cycles.anchor_s[jumps].tolist(), strict=True)
    return Changes(cycles.start_s[jumps], tuple(gaps_s))
