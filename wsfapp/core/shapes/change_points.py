"""Where the wave-shape changes."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.cycles import Cycles
from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.numeric.sampling import blocks

_FADES = (0.01, 0.05, 0.1, 0.15, 0.22)  # scales of the logistic fades that are tried, in cycles
_NEIGHBOURS = 1.7  # rows that start further apart than this have a stretch without cycles between them
_BLOCK_CHANGES = 1024


def cluster_jumps_s(cycles: Cycles) -> NDArray[np.float64]:
    """The start of every cycle whose cluster differs from that of the cycle before."""
    return cycles.start_s[1:][np.diff(cycles.cluster) != 0]


def jump_intervals_s(cycles: Cycles) -> tuple[tuple[float, float], ...]:
    """For each of `cluster_jumps_s`, the gap between the two anchors: nothing says where in it the shape changed."""
    (before,) = np.nonzero(np.diff(cycles.cluster))
    return tuple(zip(cycles.anchor_s[before].tolist(), cycles.anchor_s[before + 1].tolist(), strict=True))


def place_changes(
    rows: NDArray[np.floating],
    starts: NDArray[np.float64],
    shapes: NDArray[np.floating],
    cluster: NDArray[np.int32],
    progress: Progress = silent,
) -> NDArray[np.float64]:
    """The phase of each jump between clusters, placed inside its cycle. Rows (P, C, L) begin at phases `starts`.

    The two cycles at a jump are fitted by a fade from one wave-shape (K, C, L) to the other. Across a stretch
    without cycles there is nothing to fit, and the change is put at the start of the later cycle.
    """
    length = rows.shape[2]
    (before,) = np.nonzero(np.diff(cluster))
    cuts = np.tile(np.arange(length // 8, 2 * length - length // 8), len(_FADES))
    widths = np.repeat(_FADES, len(cuts) // len(_FADES)) * length
    fades = (1 + np.tanh((np.arange(2 * length)[:, None] - cuts) / (2 * widths))).astype(np.float32) / 2
    best = np.empty(len(before), dtype=np.intp)
    for part in blocks(len(before), _BLOCK_CHANGES, progress, "Placing the changes"):
        first = before[part]
        pair = np.concatenate([rows[first], rows[first + 1]], axis=2)
        old, new = (np.tile(shapes[cluster[row]], 2) for row in (first, first + 1))
        misfit = ((new - old) ** 2).sum(axis=1) @ fades**2 - 2 * ((pair - old) * (new - old)).sum(axis=1) @ fades
        best[part] = cuts[misfit.argmin(axis=1)]
    inside = starts[before + best // length] + best % length / length
    return np.sort(np.where(starts[before + 1] - starts[before] < _NEIGHBOURS, inside, starts[before + 1]))
