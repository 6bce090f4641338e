"""A label, a reason and a confidence for each cycle that the smooth phase found."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from wsfapp.core.model.cycles import REASON_DTYPE
from wsfapp.core.model.kinds import Kind
from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.numeric.sampling import blocks, spread
from wsfapp.core.shapes.kmeans import squared_distances
from wsfapp.core.shapes.wave_shapes import MEDIAN_CYCLES, cluster_medians, median_cycle
from wsfapp.core.warping.signal import Signal

_LASTING_CYCLES = 6  # a shape that mostly comes in runs this long is a state, such as a vowel, and not an event
_ODD_DISTANCE = 0.55  # between shapes of unit length: a correlation of 0.85
_ODD_SPREADS = 2.5  # and this many times the usual distance, so that a noisy recording is not all flagged
_UNLIKE = 0.9  # a correlation of 0.6: a heartbeat this far off is odd however noisy the others are
_COMPLEX_STEPS, _SLACK = 16, 7  # samples in half a complex, and by how many it may be moved
_BLOCK_CYCLES = 1024
_TRANSITION_LEEWAY, _WEAKER, _SLOWER = 3.0, 0.85, 1.1
_RHYTHM_CYCLES = 15
_EARLY, _LATE = 0.8, 1.7  # of the usual interval


@dataclass(frozen=True, eq=False)
class Labels:
    """Columns (P,) for the table of cycles."""

    label: NDArray[np.str_]
    reason: NDArray[np.str_]
    confidence: NDArray[np.float32]


def label_cycles(
    features: NDArray[np.floating],
    cluster: NDArray[np.int32],
    pace: NDArray[np.float64],
    clear: NDArray[np.bool_],
    kind: Kind,
    transitional: NDArray[np.bool_] | bool = False,
) -> Labels:
    """Flag the cycles that are unlike every normal shape and those whose `pace` (see `relative_intervals`) is off.

    The commonest shape is normal. Except in heartbeats, so is any shape that lasts, and an odd cycle that is
    not in a `clear` oscillation is put down to noise. A `transitional` cycle may be far more unlike the rest.
    """
    centres = cluster_medians(features, cluster)
    distances = np.sqrt(squared_distances(features, centres))
    # Each cause is a ratio that passes 1 at its limit; the confidence grows with the distance from the limit.
    odd = _unlike_commonest(distances) if kind.heartbeat else _unlike_lasting(distances, cluster)
    odd = np.where(transitional, odd / _TRANSITION_LEEWAY, odd)
    early, late = (1 - pace) / (1 - _EARLY), (pace - 1) / (_LATE - 1)
    late[1:][(odd[:-1] > 1) | (early[:-1] > 1)] = 0  # a pause is to be expected after an ectopic beat
    causes = [odd > 1, early > 1, late > 1]
    margin = abs(np.max([odd, early, late], axis=0) - 1)
    odd_reason = np.where(clear | kind.heartbeat, "shape", "noise")
    return Labels(
        np.select(causes, [kind.odd_label, kind.early_label, "Q"], "N"),
        np.select(causes, [odd_reason, "premature", "pause"], "").astype(REASON_DTYPE),
        (0.5 + np.tanh(2 * margin) / 2).astype(np.float32),
    )


def transitional_strides(size: NDArray[np.floating], interval_s: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Those that start or end a bout, and the weaker or slower ones of a turn. They belong to normal walking."""
    pace = relative_intervals(interval_s)
    after_a_break = np.isnan(interval_s) | (pace > _SLOWER)
    weak = size < _WEAKER * median_filter(size, _RHYTHM_CYCLES, mode="reflect")
    return after_a_break | np.append(after_a_break[1:], True) | weak


def complex_features(
    signal: Signal,
    anchor_s: NDArray[np.float64],
    cluster: NDArray[np.int32],
    complex_s: float,
    progress: Progress = silent,
) -> NDArray[np.float32]:
    """(P, D): the signal around each anchor in its own time, lined up with the commonest complex, at unit length.

    The warp stretches a QRS complex with its interval, and the rest of the cycle outweighs it; here neither happens.
    """
    offset_s = np.arange(-_COMPLEX_STEPS - _SLACK, _COMPLEX_STEPS + _SLACK + 1) * complex_s / _COMPLEX_STEPS

    def cut(at_s: NDArray[np.float64]) -> NDArray[np.float32]:
        """(n, lags, D)"""
        windows = sliding_window_view(signal.at(at_s[:, None] + offset_s), 2 * _COMPLEX_STEPS + 1, axis=2)
        rows = np.concatenate(windows - windows.mean(axis=3, keepdims=True), axis=2)
        return rows / (np.linalg.norm(rows, axis=2, keepdims=True) + 1e-20)

    commonest_s = anchor_s[cluster == 0]
    normal = median_cycle(cut(commonest_s[spread(len(commonest_s), MEDIAN_CYCLES)])[:, _SLACK])
    best = []
    for part in blocks(len(anchor_s), _BLOCK_CYCLES, progress, "Labelling"):
        rows = cut(anchor_s[part])
        best.append(rows[np.arange(len(rows)), (rows @ normal).argmax(axis=1)])
    return np.concatenate(best)


def _unlike_commonest(distances: NDArray[np.floating]) -> NDArray[np.floating]:
    """(P,): the distance from the shape that most cycles resemble, however many clusters they fill, over its limit."""
    distance = distances[:, np.maximum(_ODD_DISTANCE - distances, 0).sum(axis=0).argmax()]
    return distance / np.clip(_ODD_SPREADS * np.percentile(distance, 30), _ODD_DISTANCE, _UNLIKE)


def _unlike_lasting(distances: NDArray[np.floating], cluster: NDArray[np.int32]) -> NDArray[np.floating]:
    """(P,): the distance from the nearest lasting shape, over its limit. A cluster that never lasts is past it."""
    run = np.append(0, np.diff(cluster) != 0).cumsum()
    lasting = np.bincount(cluster, np.bincount(run)[run] >= _LASTING_CYCLES) > np.bincount(cluster) / 2
    lasting[0] = True
    usual = np.array([np.median(distances[cluster == number, number]) for number in range(len(lasting))])
    odd = (distances / np.maximum(_ODD_DISTANCE, _ODD_SPREADS * usual))[:, lasting].min(axis=1)
    return np.where(lasting[cluster], odd, odd + 1)


def relative_intervals(interval_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each interval over the usual one nearby; 1 where there is none. Means of pairs see through bigeminy."""
    known = np.isfinite(interval_s)
    pace = np.ones(len(interval_s))
    pairs = (interval_s[known] + np.roll(interval_s[known], 1)) / 2
    pace[known] = interval_s[known] / median_filter(pairs, _RHYTHM_CYCLES, mode="reflect")
    return pace
