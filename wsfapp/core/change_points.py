"""Where the wave-shape changes."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.cycles import Cycles


def cluster_jumps_s(cycles: Cycles) -> NDArray[np.float64]:
    """The start of every cycle whose cluster differs from that of the cycle before."""
    return cycles.start_s[1:][np.diff(cycles.cluster) != 0]
