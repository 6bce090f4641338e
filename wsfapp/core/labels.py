"""A label, a reason and a confidence for each cycle that the smooth phase found."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from wsfapp.core.cycles import REASON_DTYPE
from wsfapp.core.kinds import Kind
from wsfapp.core.kmeans import squared_distances
from wsfapp.core.shapes import median_cycle

_LASTING_CYCLES = 6  # a shape that mostly comes in runs this long is a state, such as a vowel, and not an event
_ODD_DISTANCE = 0.55  # between shapes of unit length: a correlation of 0.85
_ODD_SPREADS = 2.5  # and this many times the usual distance, so that a noisy recording is not all flagged
_RHYTHM_CYCLES = 15
_EARLY, _LATE = 0.8, 1.7  # of the usual interval


@dataclass(frozen=True, eq=False)
class Labels:
    """Columns (P,) for the table of cycles."""

    label: NDArray[np.str_]
    reason: NDArray[np.str_]
    confidence: NDArray[np.float32]


def label_cycles(
    features: NDArray[np.floating], cluster: NDArray[np.int32], interval_s: NDArray[np.float64], clear: NDArray[np.bool_], kind: Kind
) -> Labels:
    """Flag the cycles that are unlike every normal shape and, in heartbeats, those that come early or late.

    The commonest shape is normal. Except in heartbeats, so is any shape that lasts, and an odd cycle that is
    not in a `clear` oscillation is put down to noise.
    """
    centres = np.array([median_cycle(features[cluster == number]) for number in range(cluster.max() + 1)])
    distances = np.sqrt(squared_distances(features, centres))
    usual = np.array([np.median(distances[cluster == number, number]) for number in range(len(centres))])
    normal = _lasting(cluster) & (not kind.heartbeat)
    normal[0] = True
    # Each cause is a ratio that passes 1 at its limit; the confidence grows with the distance from the limit.
    odd = (distances / np.maximum(_ODD_DISTANCE, _ODD_SPREADS * usual))[:, normal].min(axis=1)
    if not kind.heartbeat:
        odd = np.where(normal[cluster], odd, np.maximum(odd, 1.5))
    pace = _relative_intervals(interval_s) if kind.heartbeat else np.ones(len(cluster))
    early, late = (1 - pace) / (1 - _EARLY), (pace - 1) / (_LATE - 1)
    causes = [odd > 1, early > 1, late > 1]
    margin = abs(np.max([odd, early, late], axis=0) - 1)
    odd_reason = np.where(clear | kind.heartbeat, "shape", "noise")
    return Labels(
        np.select(causes, [kind.odd_label, kind.early_label, "Q"], "N"),
        np.select(causes, [odd_reason, "premature", "pause"], "").astype(REASON_DTYPE),
        (0.5 + np.tanh(2 * margin) / 2).astype(np.float32),
    )


def _lasting(cluster: NDArray[np.int32]) -> NDArray[np.bool_]:
    """(K,): whether most of a cluster's cycles stand in long runs."""
    run = np.append(0, np.diff(cluster) != 0).cumsum()
    return np.bincount(cluster, np.bincount(run)[run] >= _LASTING_CYCLES) > np.bincount(cluster) / 2


def _relative_intervals(interval_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each interval over the usual one nearby; 1 where there is none. Means of pairs see through bigeminy."""
    known = np.isfinite(interval_s)
    pace = np.ones(len(interval_s))
    pairs = (interval_s[known] + np.roll(interval_s[known], 1)) / 2
    pace[known] = interval_s[known] / median_filter(pairs, _RHYTHM_CYCLES, mode="reflect")
    return pace
