"""Seeded k-means with replicates, and the Calinski-Harabasz criterion (Algorithm 1, step 13)."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.numeric.sampling import spread

REPLICATES = 50  # as in the paper
_FITTED_POINTS = 2000  # centres are fitted to at most this many points; the rest go to the nearest centre
_WORK = 60_000  # replicates × points × clusters in one step: large input gets fewer replicates
_FEWEST_REPLICATES = 4
_MOST_STEPS = 30


def kmeans(points: NDArray[np.floating], k: int) -> NDArray[np.int32]:
    """The cluster of each of the points (P, D), numbered from 0 by falling size. The same input gives the same output.

    There are fewer than `k` clusters only where there are fewer distinct points.
    """
    if k <= 1 or len(points) <= 1:
        return np.zeros(len(points), dtype=np.int32)
    centred = points.reshape(len(points), -1) - points.mean(axis=0, dtype=np.float64).ravel()
    sample = centred[spread(len(centred), max(_FITTED_POINTS, k))]
    k = min(k, len(sample))
    replicates = int(np.clip(_WORK // (len(sample) * k), _FEWEST_REPLICATES, REPLICATES))
    return by_falling_size(nearest_centre(centred, _lloyd(sample, _seed_centres(sample, k, replicates))))


def nearest_centre(points: NDArray[np.floating], centres: NDArray[np.floating]) -> NDArray[np.intp]:
    """For points (P, D) and centres (..., K, D), the index (..., P) of each point's nearest centre."""
    return _excess(points, centres).argmin(axis=-1)


def squared_distances(points: NDArray[np.floating], centres: NDArray[np.floating]) -> NDArray[np.floating]:
    """(P, K): from points (P, D) to centres (K, D)."""
    return np.maximum(_excess(points, centres) + (points**2).sum(axis=1, keepdims=True), 0)


def by_falling_size(labels: NDArray[np.integer]) -> NDArray[np.int32]:
    """The same partition, numbered from 0 by falling size; of two equal clusters the earlier comes first."""
    _, first, codes, sizes = np.unique(labels, return_index=True, return_inverse=True, return_counts=True)
    return np.argsort(np.lexsort((first, -sizes))).astype(np.int32)[codes]


def cluster_means(points: NDArray[np.floating], labels: NDArray[np.integer]) -> NDArray[np.float64]:
    """(K, D): the mean of each cluster, for labels that run from 0 to K − 1."""
    return np.array([points[labels == label].mean(axis=0, dtype=np.float64) for label in range(labels.max() + 1)])


def calinski_harabasz(points: NDArray[np.floating], labels: NDArray[np.integer]) -> float:
    """The variance between clusters over that within them, each by its degrees of freedom. It needs two clusters."""
    count, k = len(points), int(labels.max()) + 1
    total = float(((points - points.mean(axis=0)) ** 2).sum())
    within = float(((points - cluster_means(points, labels)[labels]) ** 2).sum())
    return (total - within) * (count - k) / (max(within, 1e-12 * total) * (k - 1))


def _excess(points: NDArray[np.floating], centres: NDArray[np.floating]) -> NDArray[np.floating]:
    """(..., P, K): the squared distance to each centre, less the point's own squared length."""
    return (centres**2).sum(axis=-1)[..., None, :] - 2 * points @ np.swapaxes(centres, -1, -2)


def _seed_centres(points: NDArray[np.float64], k: int, replicates: int) -> NDArray[np.float64]:
    """(R, K, D): k-means++ starts, for all replicates at once."""
    random = np.random.default_rng(0)
    chosen = [random.integers(len(points), size=replicates)]
    distance = np.full((replicates, len(points)), np.inf)
    for _ in range(k - 1):
        distance = np.minimum(distance, squared_distances(points[chosen[-1]], points))
        running = distance.cumsum(axis=1)
        chosen.append((running < random.random((replicates, 1)) * running[:, -1:]).sum(axis=1))
    return points[np.transpose(chosen)]


def _lloyd(points: NDArray[np.float64], centres: NDArray[np.float64]) -> NDArray[np.float64]:
    """(K, D): the centres of the replicate that ends with the least sum of squares."""
    labels = nearest_centre(points, centres)
    for _ in range(_MOST_STEPS):
        members = (labels[:, None, :] == np.arange(centres.shape[1])[:, None]).astype(np.float64)
        sizes = members.sum(axis=2, keepdims=True)
        centres = np.where(sizes > 0, members @ points / np.maximum(sizes, 1), centres)
        previous, labels = labels, nearest_centre(points, centres)
        if np.array_equal(previous, labels):
            break
    return centres[_excess(points, centres).min(axis=2).sum(axis=1).argmin()]
