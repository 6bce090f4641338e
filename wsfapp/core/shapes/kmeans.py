"""Seeded k-means with replicates by scikit-learn, and the Calinski-Harabasz criterion (Algorithm 1, step 13).

It takes over half a second to import, so it is imported at first need: heartbeats by default never need it.
"""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.numeric.sampling import spread
from wsfapp.core.numeric.threads import one_thread

REPLICATES = 10  # the paper takes 50 random starts; those of greedy k-means++ are far better
_FITTED_POINTS = 2000  # centres are fitted to at most this many points; the rest go to the nearest centre


@dataclass(frozen=True, eq=False)
class Partition:
    """One way to cluster some points."""

    labels: NDArray[np.int32]
    calinski_harabasz: float


def kmeans(points: NDArray[np.floating], k: int, replicates: int = REPLICATES) -> NDArray[np.int32]:
    """The cluster of each of the points (P, D), numbered from 0 by falling size. The same input gives the same output.

    There are fewer than `k` clusters only where there are fewer distinct points.
    """
    if k <= 1 or len(points) <= 1:
        return np.zeros(len(points), dtype=np.int32)
    from sklearn.cluster import KMeans

    flat, sample, distinct = _sampled(points, k)
    with one_thread(), _unchecked():
        centres = KMeans(min(k, distinct), n_init=replicates, random_state=0).fit(sample).cluster_centers_
        return by_falling_size(nearest_centre(flat, centres))


def partitions(points: NDArray[np.floating], counts: Sequence[int]) -> list[Partition]:
    """The points (P, D) in each number of clusters, from 2 to P − 1, and how well it suits them.

    One start each is enough to choose the number. They are the first so many of one draw of k-means++.
    """
    from sklearn.cluster import KMeans, kmeans_plusplus

    flat, sample, distinct = _sampled(points, max(counts))
    total, found = sample.var(axis=0).sum() * len(sample), []
    with one_thread(), _unchecked():
        starts = kmeans_plusplus(sample, min(max(counts), distinct), random_state=0)[0]
        for count in np.minimum(counts, distinct).tolist():
            fitted = KMeans(count, init=starts[:count], n_init=1).fit(sample)
            # From the sums that the fit has: scikit-learn's own score takes as long again to check its arguments.
            between, within = (total - fitted.inertia_) / max(count - 1, 1), fitted.inertia_ / (len(sample) - count)
            labels = by_falling_size(nearest_centre(flat, fitted.cluster_centers_))
            found.append(Partition(labels, between / (within + 1e-30) if count > 1 else 0))
    return found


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


def _sampled(points: NDArray[np.floating], k: int) -> tuple[NDArray[np.float64], NDArray[np.float64], int]:
    """The points as (P, D), those that centres are fitted to, and how many of these are distinct."""
    flat = points.reshape(len(points), -1).astype(np.float64)
    sample = flat[spread(len(flat), max(_FITTED_POINTS, k))]
    return flat, sample, len(np.unique(np.einsum("pd,d->p", sample, np.sqrt(np.arange(2, 2 + flat.shape[1]))).round(6)))


def _unchecked() -> AbstractContextManager[None]:
    """On a few hundred points, checking the arguments takes scikit-learn as long as the work."""
    from sklearn import config_context

    context: AbstractContextManager[None] = config_context(assume_finite=True, skip_parameter_validation=True)
    return context


def _excess(points: NDArray[np.floating], centres: NDArray[np.floating]) -> NDArray[np.floating]:
    """(..., P, K): the squared distance to each centre, less the point's own squared length."""
    return (centres**2).sum(axis=-1)[..., None, :] - 2 * points @ np.swapaxes(centres, -1, -2)
