"""Change points inside the cycles that a smooth phase cut, with their 95 % intervals (Algorithm 1, step 14)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Cluster, TimeMap
from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.shapes.change_points import Changes, between_beats
from wsfapp.core.shapes.fades import Place, places, quick_fade, slow_fade
from wsfapp.core.warping.cycles import LabelledCycles
from wsfapp.core.warping.parameters import Prepared

_NEIGHBOURS = 1.7  # rows that start further apart than this have a stretch without cycles between them
_SLOW_REACH = 40  # cycles either side in which a slow fade is sought
_CLEAR_OF_NEXT = 0.6  # cycles that are left out beside another change, whose own fade lies there


def within_cycles(
    prepared: Prepared,
    time_map: TimeMap,
    starts: NDArray[np.float64],
    table: LabelledCycles,
    clusters: Sequence[Cluster],
    progress: Progress = silent,
) -> Changes:
    """Each change as the centre of a fade between two wave-shapes. The table's rows begin at the phases `starts`.

    Across a stretch without cycles there is nothing to fit, and the change is as one between two beats.
    """
    cycles, step = table.cycles, prepared.oversampling(table.data_matrix.shape[2])
    rows, shapes = table.data_matrix[..., ::step], {each.id: each.fitted_shape[:, ::step] for each in clusters}
    place = places(rows.shape[2])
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
            values = prepared.signal.at(time_map.to_time_s(starts[row] + place))
            found = quick_fade(values, (place >= low) & (place <= high), pair, (old, new))
        found_s[number] = time_map.to_time_s(starts[row] + np.array(found))
    found_s = found_s[found_s[:, 1].argsort(kind="stable")]
    return Changes(found_s[:, 1].copy(), tuple((low_s, high_s) for low_s, _, high_s in found_s.tolist()))
