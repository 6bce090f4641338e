"""How many wave-shapes there are, and which cycle has which (Algorithm 1, step 13)."""

from itertools import combinations
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from wsfapp.core.model.kinds import Kind
from wsfapp.core.model.progress import Progress, part_of, silent
from wsfapp.core.numeric.best_path import best_states, in_blocks
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.shapes.kmeans import REPLICATES, by_falling_size, cluster_means, kmeans, partitions, squared_distances

_SAMPLE_CYCLES = 1500
_MOST_PARTS, _PART_REPLICATES = 5, 3  # of a cluster that is divided again: each part is divided in its turn
_FEWEST_MEMBERS = 3  # fewer cycles than this are outliers, not a shape
_OUTLIER = 2.5  # an outlier is this many times as far from its neighbours as they are from theirs
# Shapes this far apart need only this gap between them, so that a continuum such as running speech is still divided.
_FAR, _GAP_WHEN_FAR = 0.7, 2.5
_CHANCE_GAP = 7  # among this few cycles, chance alone opens a gap twice as wide
_LEAST_RADII = 1.2  # shapes lie further apart than their own cycles lie from them

Points = NDArray[np.floating]


def cluster_cycles(
    features: Points, kind: Kind, count: int | None = None, progress: Progress = silent
) -> NDArray[np.int32]:
    """(P,): the cluster of each cycle, from 0 by falling size. With `count` there are that many, if cycles suffice."""
    sample = typical_cycles(features, kind)
    groups = _merge(_divide(sample, kind, lambda _, stage: progress(0, stage)), kind)
    progress(0.5, "Clustering")
    cluster = _assign(features, np.array([group.mean(axis=0) for group in groups]), kind, part_of(progress, 0.5, 1))
    if count is None or count == cluster.max() + 1:
        return cluster
    centres = cluster_means(sample, kmeans(sample, count))
    cluster = _assign(features, centres, kind, lambda _, stage: progress(1, stage))
    return cluster if count == cluster.max() + 1 else kmeans(features, count)


def typical_cycles(features: Points, kind: Kind) -> Points:
    """The bounded sample among which shapes are sought."""
    smooth = uniform_filter1d(features.astype(np.float64), kind.smoothing_cycles, axis=0)
    sample: Points = smooth[spread(len(smooth), _SAMPLE_CYCLES)]
    return sample[~_outliers(sample)]


def _outliers(points: Points) -> NDArray[np.bool_]:
    """Cycles like no others: those at an edge, across a change or under an artefact. They would become clusters."""
    if len(points) < 3 * _FEWEST_MEMBERS:
        return np.zeros(len(points), dtype=bool)
    distances, rows, nearest = squared_distances(points, points), np.arange(len(points)), []
    for _ in range(_FEWEST_MEMBERS):  # for so few, quicker than a partition
        nearest.append(distances.argmin(axis=1))
        reach, distances[rows, nearest[-1]] = distances[rows, nearest[-1]], np.inf
    return reach > _OUTLIER**2 * np.median(reach[np.array(nearest)], axis=0) + 1e-6


def _divide(points: Points, kind: Kind, progress: Progress, again: bool = False) -> list[Points]:
    """Groups by k-means, with K by Calinski-Harabasz. It sees only the largest contrasts, so each is divided again."""
    most = min(_MOST_PARTS if again else kind.most_clusters, len(points) // _FEWEST_MEMBERS)
    if most < 2 or np.linalg.norm(np.ptp(points, axis=0)) < kind.least_distance:
        return [points]
    progress(0, "Clustering")
    tried = partitions(points, range(2, most + 1))
    count = max(tried, key=attrgetter("calinski_harabasz")).labels.max() + 1
    labels = kmeans(points, count, _PART_REPLICATES if again else REPLICATES)
    groups = [points[labels == label] for label in range(labels.max() + 1)]
    kept = [group for group in groups if len(group) >= _FEWEST_MEMBERS * (1 + kind.smoothing_cycles // 2)]
    if not kept:
        return [points]
    merged = _merge(kept, kind)
    if len(merged[0]) == len(points):
        return merged
    return [part for group in merged for part in _divide(group, kind, progress, again=True)]


def _merge(groups: list[Points], kind: Kind) -> list[Points]:
    """Join the least distinct pair until all are distinct. Calinski-Harabasz alone can never find a single shape."""
    left = dict(enumerate(groups))
    pairs = {(a, b): _distinctness(left[a], left[b], kind) for a, b in combinations(left, 2)}
    while pairs and (min(pairs.values()) < 1 or len(left) > kind.most_clusters):
        first, second = min(pairs, key=pairs.__getitem__)
        joined = np.concatenate([left.pop(first), left.pop(second)])
        pairs = {pair: value for pair, value in pairs.items() if first not in pair and second not in pair}
        pairs |= {(first, other): _distinctness(joined, group, kind) for other, group in left.items()}
        left[first] = joined
    return list(left.values())


def _distinctness(first: Points, second: Points, kind: Kind) -> float:
    """At least 1 where two groups are different shapes: far enough apart, and with a gap between their cycles."""
    means = first.mean(axis=0), second.mean(axis=0)
    apart, places, spreads = means[0] - means[1], [], []
    distance = float(np.linalg.norm(apart))
    for group, mean, sign in zip((first, second), means, (1, -1), strict=True):
        # Each cycle is placed on the line between the means of the others, or noise would seem to have a gap.
        own = group - mean
        lines = apart - own * (sign / (len(group) - 1))
        lengths = np.sqrt(np.einsum("pd,pd->p", lines, lines))
        places.append(np.einsum("pd,pd->p", own + sign * apart / 2, lines) / (lengths + 1e-12))
        spreads.append(np.vdot(own, own) / (len(group) - 1))
    gap = (places[0].mean() - places[1].mean()) / np.sqrt((places[0].var(ddof=1) + places[1].var(ddof=1)) / 2 + 1e-12)
    needed = np.interp(distance, (kind.least_distance, _FAR), (kind.least_gap, _GAP_WHEN_FAR))
    needed *= 1 + _CHANCE_GAP / (len(first) + len(second))
    radius = np.sqrt(sum(spreads) / 2 + 1e-12)
    return float(min(distance / kind.least_distance, gap / needed, distance / (_LEAST_RADII * radius)))


def _assign(features: Points, centres: Points, kind: Kind, progress: Progress) -> NDArray[np.int32]:
    """The nearest centre for each cycle, but with a cost on changing, so that the clusters do not flicker."""
    distances = squared_distances(features, centres)
    cost = kind.switch_cost * max(float(np.median(distances.min(axis=1))), kind.least_distance**2)
    path = best_states(in_blocks(-distances, progress, "Clustering"), cost * (1 - np.eye(len(centres))))
    if kind.switch_cost:
        # The cycle across a change is a blend of two shapes, which may happen to look like a third.
        a, b, lone, c, d = (np.roll(path, step) for step in range(2, -3, -1))
        (blends,) = np.nonzero((a == b) & (c == d) & (b != c) & (lone != b) & (lone != c))
        path[blends] = np.where(distances[blends, b[blends]] < distances[blends, c[blends]], b[blends], c[blends])
    return by_falling_size(path)
