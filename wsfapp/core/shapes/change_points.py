"""Where the wave-shape changes, and the 95 % interval of each change."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Cluster, TimeMap
from wsfapp.core.model.cycles import Cycles
from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.shapes.fades import Place, places, quick_fade, slow_fade

_NEIGHBOURS = 1.7  # rows that start further apart than this have a stretch without cycles between them
_SLOW_REACH = 40  # cycles either side in which a slow fade is sought
_CLEAR_OF_NEXT = 0.6  # cycles that are left out beside another change, whose own fade lies there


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


def within_cycles(
    signal_at: Callable[[NDArray[np.float64]], NDArray[np.floating]],
    time_map: TimeMap,
    starts: NDArray[np.float64],
    rows: NDArray[np.floating],
    cycles: Cycles,
    clusters: Sequence[Cluster],
    progress: Progress = silent,
) -> Changes:
    """Each change as the centre of a fade between two wave-shapes. The rows (P, C, L) begin at the phases `starts`.

    Across a stretch without cycles there is nothing to fit, and the change is as one between two beats.
    """
    shapes, place = {cluster.id: cluster.fitted_shape for cluster in clusters}, places(rows.shape[2])
    jumps, parted = np.diff(cycles.cluster) != 0, np.diff(starts) > _NEIGHBOURS
    runs = np.concatenate([[0], 1 + np.flatnonzero(jumps | parted), [len(starts)]])
    points_s, intervals_s = between_beats(cycles)
    found_s = np.column_stack([np.reshape(intervals_s, (-1, 2)), points_s])[:, [0, 2, 1]]
    for number, row in enumerate(1 + np.flatnonzero(jumps)):
        progress(number / len(found_s), "Placing the changes")
        if parted[row - 1]:
            continue
        first, _, end = runs[runs.searchsorted(row) - 1 :][:3]
        pair = np.array([shapes[cluster] for cluster in cycles.cluster[row - 1 : row + 1].tolist()])
        near = slice(max(first, row - _SLOW_REACH), min(end, row + _SLOW_REACH))
        if slow := slow_fade(rows[near], starts[near] + 0.5 - starts[row], pair):
            found = Place(min(slow.low, 0), 0, max(slow.high, 0))  # the point stays where the clusters part
        else:
            low = min(starts[first] + _CLEAR_OF_NEXT - starts[row], -0.5)
            high = max(starts[end - 1] + 1 - _CLEAR_OF_NEXT - starts[row], 0.5)
            # The two rows at the jump may be blends, and synchronized as neither shape is.
            old, new = starts[[max(row - 2, first), min(row + 1, end - 1)]] - starts[row]
            values = signal_at(time_map.to_time_s(starts[row] + place))
            found = quick_fade(values, (place >= low) & (place <= high), pair, (old, new))
        found_s[number] = time_map.to_time_s(starts[row] + np.array(found))
    found_s = found_s[found_s[:, 1].argsort(kind="stable")]
    return Changes(found_s[:, 1].copy(), tuple((low_s, high_s) for low_s, _, high_s in found_s.tolist()))
