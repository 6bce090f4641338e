"""The table of the cycles that the smooth phase cut, with their anchors and labels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.cycles import Cycles, intervals_s, proposed_cycles
from wsfapp.core.model.kinds import Kind
from wsfapp.core.model.progress import Progress, part_of
from wsfapp.core.shapes.wave_shapes import cluster_medians, without_noise_band
from wsfapp.core.warping.anchors import find_anchors, steady_places
from wsfapp.core.warping.labels import complex_features, label_cycles, relative_intervals, transitional_strides
from wsfapp.core.warping.matching import matched_anchors
from wsfapp.core.warping.phase import Modulation
from wsfapp.core.warping.segment import Segments
from wsfapp.core.warping.signal import Signal

_PULL = 0.03  # of matched anchors towards the place that their shape gives them
_NOTABLE_SHARE = 0.1  # of irregular cycles, from which the user is warned


@dataclass(frozen=True, eq=False)
class LabelledCycles:
    """P cycles in the recording's own time."""

    cycles: Cycles
    data_matrix: NDArray[np.float32]
    """(P, C, L), without a band that holds only noise."""
    features: NDArray[np.float32]
    """(P, D): those of the shape, and one for how early or late a heartbeat comes."""
    warnings: tuple[str, ...]


def tabulate(
    signal: Signal,
    modulation: Modulation,
    segments: Segments,
    features: NDArray[np.float32],
    cluster: NDArray[np.int32],
    kind: Kind,
    progress: Progress,
) -> LabelledCycles:
    """Anchor and label the cycles, given their features (P, D) and clusters (P,) from 0."""
    rows = without_noise_band(segments.data_matrix)
    shapes = cluster_medians(rows, cluster)
    start_s, end_s = modulation.to_time_s(segments.edges.T)
    if segments.anchor_s is not None:
        anchor_s = segments.anchor_s
    elif kind.matched_cycles:
        joined = start_s[1:] == end_s[:-1]
        guide_s = modulation.to_time_s(segments.starts + steady_places(shapes, cluster, joined, kind))
        period_s = np.where(joined, (segments.period_s[1:] + segments.period_s[:-1]) / 2, np.nan)
        anchor_s = matched_anchors(signal, guide_s, period_s, kind.matched_cycles, _PULL)
    else:
        limits = segments.edges - segments.starts[:, None]
        places = find_anchors(segments.data_matrix, shapes, cluster, limits, kind, part_of(progress, 0, 0.4))
        anchor_s = modulation.to_time_s(segments.starts + places)
    anchor_s = np.clip(anchor_s, start_s, end_s)
    judged = features
    if kind.complex_s:
        judged = complex_features(signal, anchor_s, cluster, kind.complex_s, part_of(progress, 0.4, 1))
    interval_s = intervals_s(start_s, anchor_s, end_s)
    pace = relative_intervals(interval_s) if kind.heartbeat else np.ones(len(cluster))
    transitional = kind.turns and transitional_strides(
        np.linalg.norm(rows, axis=(1, 2)) * segments.amplitude, interval_s
    )
    labels = label_cycles(judged, cluster, pace, segments.clear, kind, transitional)
    cycles = proposed_cycles((start_s, anchor_s, end_s), cluster + 1, labels.label, labels.reason, labels.confidence)
    return LabelledCycles(
        cycles, rows, np.column_stack([features, np.log(pace).astype(np.float32)]), _warnings(segments.clear)
    )


def _warnings(clear: NDArray[np.bool_]) -> tuple[str, ...]:
    unclear = 1 - clear.mean()
    if unclear < _NOTABLE_SHARE:
        return ()
    return (f"The rhythm is irregular in {100 * unclear:.0f} % of the cycles, so some of those may be cut wrongly.",)
