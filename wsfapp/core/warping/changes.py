"""Change points inside the cycles that a smooth phase cut, with their 95 % intervals (Algorithm 1, step 14)."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import TimeMap
from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.shapes.change_points import Changes, between_beats
from wsfapp.core.shapes.fades import Place, places, quick_fade, slow_fade
from wsfapp.core.shapes.wave_shapes import wave_shape
from wsfapp.core.warping.cycles import LabelledCycles
from wsfapp.core.warping.parameters import Prepared

_NEIGHBOURS = 1.7  # rows that start further apart than this have a stretch without cycles between them
_SLOW_REACH = 40  # cycles either side in which a slow fade is sought
_SHAPE_CYCLES = 16  # either side of a jump: a cluster may drift, so its own shape need not be the one that changes
_CLEAR_OF_NEXT = 0.6  # cycles that are left out beside another change, whose own fade lies there


def at_jumps(
    prepared: Prepared,
    time_map: TimeMap,
    starts: NDArray[np.float64],
    table: LabelledCycles,
    jumps: NDArray[np.intp],
    progress: Progress = silent,
) -> Changes:
    """Each jump as the centre of a fade between two wave-shapes. The table's rows begin at the phases `starts`.

    Across a stretch without cycles there is nothing to fit, and the change is as one between two beats.
    """
    rows = table.data_matrix[..., :: prepared.oversampling(table.data_matrix.shape[2])]
    place, parted = places(rows.shape[2]), np.diff(starts) > _NEIGHBOURS
    runs = np.union1d([0, *jumps, len(starts)], 1 + np.flatnonzero(parted))
    points_s, intervals_s = between_beats(table.cycles, jumps)
    found_s = np.column_stack([np.reshape(intervals_s, (-1, 2)), points_s])[:, [0, 2, 1]]
    for number, row in enumerate(jumps.tolist()):
        progress(number / len(found_s), "Placing the changes")
        if parted[row - 1]:
            continue
        first, _, end = runs[runs.searchsorted(row) - 1 :][:3]
        sides = rows[max(first, row - _SHAPE_CYCLES) : row], rows[row : min(end, row + _SHAPE_CYCLES)]
        pair = np.array([wave_shape(side)[1] for side in sides])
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
