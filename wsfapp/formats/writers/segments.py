"""The stretches between change points, each with the wave-shape that prevails in it."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wsfapp.core.model.analysis import Analysis, Cluster


@dataclass(frozen=True)
class Segment:
    start_s: float
    end_s: float
    cycles: int
    cluster: Cluster | None
    start_interval_s: tuple[float, float]
    """The 95 % interval of the change point that it starts at; NaN for the first."""


def segments_of(analysis: Analysis) -> list[Segment]:
    cycles, changes_s = analysis.cycles, analysis.change_points_s.tolist()
    if not len(cycles):
        return []
    clusters = {cluster.id: cluster for cluster in analysis.clusters}
    edges_s = [min([cycles.start_s[0], *changes_s]), *changes_s, max([cycles.end_s[-1], *changes_s])]
    intervals_s = dict(enumerate(analysis.change_point_intervals_s, 1))
    segments = []
    for number, (first, stop) in enumerate(pairwise([0, *np.searchsorted(cycles.anchor_s, changes_s), len(cycles)])):
        ids, counts = np.unique(cycles.cluster[first:stop], return_counts=True)
        cluster = clusters.get(ids[counts.argmax()]) if len(ids) else None
        interval_s = intervals_s.get(number, (math.nan, math.nan))
        segments.append(Segment(edges_s[number], edges_s[number + 1], int(stop - first), cluster, interval_s))
    return segments
