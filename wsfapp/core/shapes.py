"""Wave-shapes as cluster medians and by trigonometric regression (Algorithm 1, step 14)."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.cycles import Cycles
from wsfapp.core.result import Cluster
from wsfapp.core.sampling import spread

MEDIAN_CYCLES = 127  # the median of this many holds a ninth of one cycle's noise; more would only cost time
_HIGHEST_ORDER = 0.4  # as a share of L: what lies above it is left to measure the noise by
_EXACT_FIT = 1e-6  # a residual below this share of the energy cannot be seen, so no order is added for it


def wave_shape(rows: NDArray[np.floating]) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The median (C, L) of cycles (n, C, L), and the trigonometric regression on it."""
    median = median_cycle(rows)
    return median, fit_harmonics(median)


def median_cycle(rows: NDArray[np.floating]) -> NDArray[np.float32]:
    """The median over the first axis, of a bounded number of evenly spread rows."""
    # Sorting along the contiguous axis is several times as fast as np.median.
    ordered = np.moveaxis(rows[spread(len(rows), MEDIAN_CYCLES)], 0, -1).astype(np.float32, order="C")
    ordered.sort()
    count = ordered.shape[-1]
    return (ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2


def fit_harmonics(shapes: NDArray[np.floating]) -> NDArray[np.float32]:
    """The least-squares sum of harmonics for each shape (..., L), its order chosen by the Bayesian criterion."""
    length = shapes.shape[-1]
    spectrum = np.fft.rfft(shapes.astype(np.float64))
    above = np.cumsum(abs(spectrum[..., :0:-1]) ** 2, axis=-1)[..., ::-1]  # the residual of orders 0, 1, ...
    residual = above[..., : int(_HIGHEST_ORDER * length) + 1] + _EXACT_FIT * above[..., :1] + np.finfo(float).tiny
    criterion = length * np.log(residual) + 2 * np.arange(residual.shape[-1]) * np.log(length)
    order = np.maximum(criterion.argmin(axis=-1, keepdims=True), 1)
    return np.fft.irfft(spectrum * (np.arange(spectrum.shape[-1]) <= order), length).astype(np.float32)


def describe_clusters(cycles: Cycles, data_matrix: NDArray[np.floating]) -> tuple[Cluster, ...]:
    """The size, commonest label and wave-shape of every cluster in the table, in order of id."""
    if not len(cycles):
        return ()
    order = np.argsort(cycles.cluster, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(cycles.cluster[order])) + 1)
    medians = np.array([median_cycle(data_matrix[rows[spread(len(rows), MEDIAN_CYCLES)]]) for rows in groups])
    labels, codes = np.unique(cycles.label, return_inverse=True)
    return tuple(
        Cluster(int(cycles.cluster[rows[0]]), len(rows), str(labels[np.bincount(codes[rows]).argmax()]), median, fitted)
        for rows, median, fitted in zip(groups, medians, fit_harmonics(medians), strict=True)
    )
