"""Wave-shapes as cluster medians and by trigonometric regression (Algorithm 1, step 14)."""

import numpy as np
from numpy.fft import irfft, rfft
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Cluster
from wsfapp.core.model.cycles import Cycles
from wsfapp.core.numeric.sampling import spread

MEDIAN_CYCLES = 127  # the median of this many holds a ninth of one cycle's noise; more would only cost time
_SCATTER_CYCLES = 16
_KEPT_HARMONICS = 16
_FLAT_SPECTRUM = 2.5  # no harmonic of white noise, averaged over the cycles, is this far above the rest


def wave_shape(rows: NDArray[np.floating]) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The median (C, L) of cycles (n, C, L), and the trigonometric regression on it."""
    median = median_cycle(rows)
    return median, _fit_harmonics(median, rows)


def median_cycle(rows: NDArray[np.floating]) -> NDArray[np.float32]:
    """The median over the first axis, of a bounded number of evenly spread rows."""
    # Sorting along the contiguous axis is several times as fast as np.median.
    ordered = np.moveaxis(rows[spread(len(rows), MEDIAN_CYCLES)], 0, -1).astype(np.float32, order="C")
    ordered.sort()
    count = ordered.shape[-1]
    return (ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2


def cluster_medians(rows: NDArray[np.floating], cluster: NDArray[np.integer]) -> NDArray[np.float32]:
    """(K, ...): the median of the rows (P, ...) of each cluster, for clusters that run from 0 to K − 1."""
    members = (np.flatnonzero(cluster == number) for number in range(cluster.max() + 1))
    return np.array([median_cycle(rows[each[spread(len(each), MEDIAN_CYCLES)]]) for each in members])


def _fit_harmonics(median: NDArray[np.float32], rows: NDArray[np.floating]) -> NDArray[np.float32]:
    """The least-squares sum of harmonics for the median of some rows, its order chosen by the Bayesian criterion.

    The noise in each harmonic is measured by the scatter of the rows, so it need not be white.
    """
    length = median.shape[-1]
    spectrum = rfft(median)
    scatter = abs(rfft(rows[spread(len(rows), _SCATTER_CYCLES)]) - spectrum) ** 2
    noise = np.pi / 2 * scatter.mean(axis=0) / min(len(rows), MEDIAN_CYCLES)  # a median is noisier than a mean by π/2
    order = 1 + (abs(spectrum) ** 2 - np.log(length) * noise)[:, 1:].cumsum(axis=1).argmax(axis=1, keepdims=True)
    return irfft(spectrum * (np.arange(spectrum.shape[1]) <= order), length).astype(np.float32)


def without_noise_band(rows: NDArray[np.float32]) -> NDArray[np.float32]:
    """The rows (P, C, L), low-passed if their high harmonics hold only white noise, which roughens the medians."""
    power = (abs(rfft(rows[spread(len(rows), MEDIAN_CYCLES)])) ** 2).mean(axis=(0, 1))[_KEPT_HARMONICS * 3 // 4 :]
    if power.max() > _FLAT_SPECTRUM * np.median(power):
        return rows
    return irfft(rfft(rows)[..., : _KEPT_HARMONICS + 1], rows.shape[2]).astype(np.float32, copy=False)


def describe_clusters(cycles: Cycles, data_matrix: NDArray[np.floating]) -> tuple[Cluster, ...]:
    """The size, commonest label and wave-shape of every cluster in the table, in order of id."""
    if not len(cycles):
        return ()
    order = np.argsort(cycles.cluster, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(cycles.cluster[order])) + 1)
    labels, codes = np.unique(cycles.label, return_inverse=True)
    return tuple(
        Cluster(
            int(cycles.cluster[rows[0]]),
            len(rows),
            str(labels[np.bincount(codes[rows]).argmax()]),
            *wave_shape(data_matrix[rows[spread(len(rows), MEDIAN_CYCLES)]]),
        )
        for rows in groups
    )
