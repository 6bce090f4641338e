"""Which cycles are alike: neighbours, a map to draw a lasso on, and the two halves of a cluster."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.numeric.pca import principal_components
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.shapes.kmeans import cluster_means, kmeans, nearest_centre
from wsfapp.review.edits.columns import Table
from wsfapp.review.edits.edit import Ids

_FITTED_CYCLES = 2000  # the axes of a map are fitted to this many; more change nothing that one can see
_HALVED_CYCLES = 200  # the centres of two halves are fitted to this many, which keeps a split as quick as a label
_CANDIDATES_PER_CLUSTER = 100  # among which a placed cycle finds the one most like it
_ROWS_AT_ONCE = 1000  # bounds the matrix of distances when annotations add cycles by the thousand


def squared_distances(first: NDArray[np.float32], second: NDArray[np.float32]) -> NDArray[np.float32]:
    """(n, m): between each of the points (n, D) and each of the points (m, D)."""
    distances: NDArray[np.float32] = -2 * first @ second.T
    distances += np.einsum("ij,ij->i", first, first)[:, None]
    distances += np.einsum("ij,ij->i", second, second)
    return np.maximum(distances, 0, out=distances)


def nearest_first(points: NDArray[np.float32], index: int, count: int) -> NDArray[np.intp]:
    """The indices of the `count` points nearest to one of them, which itself comes first."""
    [distances] = squared_distances(points[[index]], points)
    distances[index] = -1
    return smallest_first(distances, count)


def farthest_first(points: NDArray[np.float32]) -> NDArray[np.intp]:
    """The indices of all the points, by falling distance from their median."""
    if not len(points):
        return np.zeros(0, np.intp)
    centre = np.median(points[spread(len(points), _FITTED_CYCLES)], axis=0, keepdims=True)
    return np.argsort(-squared_distances(centre, points)[0], kind="stable")


def smallest_first(values: NDArray[np.floating], count: int) -> NDArray[np.intp]:
    few = np.sort(np.argpartition(values, count)[:count]) if count < len(values) else np.arange(len(values))
    return few[np.argsort(values[few], kind="stable")]


def plane(points: NDArray[np.float32]) -> NDArray[np.float32]:
    """(n, 2): the points along their first two principal axes."""
    position = np.zeros((len(points), 2), np.float32)
    if len(points) > 1:
        along = principal_components(points[spread(len(points), _FITTED_CYCLES)].astype(np.float64), 2)(points)
        position[:, : along.shape[1]] = along
    return position


def smaller_half(points: NDArray[np.float32]) -> NDArray[np.bool_]:
    """The smaller of the two groups that the points fall into; none of them if they are all the same."""
    sample = points[spread(len(points), _HALVED_CYCLES)]
    centres = cluster_means(sample, kmeans(sample, 2)).astype(np.float32)
    return np.asarray(squared_distances(centres, points).argmin(axis=0) == 1)


def samples_by_cluster(cluster: NDArray[np.integer], limit: int) -> list[NDArray[np.intp]]:
    """For each cluster, in order of id, the indices of at most `limit` of its cycles."""
    number = cluster - cluster.min()
    sizes = np.bincount(number)
    order = np.argsort(number.astype(np.min_scalar_type(len(sizes))), kind="stable")  # a radix sort, on small types
    return [group[spread(len(group), limit)] for group in np.split(order, np.cumsum(sizes[sizes > 0])[:-1])]


def most_similar(table: Table, among: Ids, rows: NDArray[np.float32]) -> Ids:
    """For each of the rows (n, C, L), the cycle that looks most like it, from a sample of every cluster."""
    candidates = among[np.concatenate(samples_by_cluster(table["cluster"][among], _CANDIDATES_PER_CLUSTER))]
    known, wanted = table.data_rows(candidates).reshape(len(candidates), -1), rows.reshape(len(rows), -1)
    parts = [nearest_centre(wanted[at : at + _ROWS_AT_ONCE], known) for at in range(0, len(rows), _ROWS_AT_ONCE)]
    return candidates[np.concatenate(parts)]
