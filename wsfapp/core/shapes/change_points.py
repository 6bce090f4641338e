"""Where the wave-shape changes from one cycle to the next."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.cycles import Cycles


class Changes(NamedTuple):
    """One for each jump, in order of time."""

    points_s: NDArray[np.float64]
    intervals_s: tuple[tuple[float, float], ...]


def between_beats(cycles: Cycles, jumps: NDArray[np.intp]) -> Changes:
    """For `jumps`, the first cycle after each. A heartbeat has one shape from end to end, so a change lies between
    two anchors, and nothing says where."""
    gaps_s = zip(cycles.anchor_s[jumps - 1].tolist(), cycles.anchor_s[jumps].tolist(), strict=True)
    return Changes(cycles.start_s[jumps], tuple(gaps_s))
