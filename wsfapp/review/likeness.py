"""Which cycles are alike: neighbours, a map to draw a lasso on, and the two halves of a cluster."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.kmeans import kmeans, nearest_centre
from wsfapp.core.sampling import spread
from wsfapp.review.edits import Ids
from wsfapp.review.table import Table

_FITTED_CYCLES = 2000  # axes and halves are fitted to this many cycles; more change nothing that one can see
_TWINS_PER_CLUSTER = 100  # candidates for the likeness of a placed cycle
_ROWS_AT_ONCE = 1000  # bounds the matrix of distances when annotations add cycles by the thousand


def squared_distances(points: NDArray[np.float32], point: NDArray[np.float32]) -> NDArray[np.float32]:
    offset = points - point
    distances: NDArray[np.float32] = np.einsum("ij,ij->i", offset, offset)
    return distances


def nearest_first(points: NDArray[np.float32], index: int, count: int) -> NDArray[np.intp]:
    """The indices of the `count` points nearest to one of them, which itself comes first."""
    distances = squared_distances(points, points[index])
    distances[index] = -1
    return smallest_first(distances, count)


def smallest_first(values: NDArray[np.floating], count: int) -> NDArray[np.intp]:
    few = np.sort(np.argpartition(values, count)[:count]) if count < len(values) else np.arange(len(values))
    return few[np.argsort(values[few], kind="stable")]


def plane(points: NDArray[np.float32]) -> NDArray[np.float32]:
    """(n, 2): the points along their first two principal axes."""
    position = np.zeros((len(points), 2), np.float32)
    if len(points) > 1:
        sample = points[spread(len(points), _FITTED_CYCLES)].astype(np.float64)
        centre = sample.mean(axis=0)
        axes = np.linalg.eigh((sample - centre).T @ (sample - centre))[1][:, :-3:-1]
        axes *= np.sign(axes[abs(axes).argmax(axis=0), range(axes.shape[1])])  # the same way up on every machine
        position[:, : axes.shape[1]] = points @ axes.astype(np.float32) - centre @ axes
    return position


def smaller_half(points: NDArray[np.float32]) -> NDArray[np.bool_]:
    """The smaller of the two groups that the points fall into; none of them if they are all the same."""
    return kmeans(points, 2) == 1


def twins(table: Table, among: Ids, rows: NDArray[np.float32]) -> Ids:
    """For each of the rows (n, C, L), the cycle that looks most like it, from a sample of every cluster."""
    cluster = table["cluster"][among]
    order = np.argsort(cluster, kind="stable")
    groups = np.split(among[order], np.flatnonzero(np.diff(cluster[order])) + 1)
    candidates = np.concatenate([group[spread(len(group), _TWINS_PER_CLUSTER)] for group in groups])
    known, wanted = table.data_rows(candidates).reshape(len(candidates), -1), rows.reshape(len(rows), -1)
    parts = [nearest_centre(wanted[at : at + _ROWS_AT_ONCE], known) for at in range(0, len(rows), _ROWS_AT_ONCE)]
    return candidates[np.concatenate(parts)]
