"""The point that stands for a cycle: its QRS complex, its systolic peak, or else its largest deflection."""

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, rfft
from scipy.ndimage import percentile_filter

from wsfapp.core.model.kinds import Kind
from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.numeric.sampling import blocks
from wsfapp.core.warping.synchronize import refine_peaks

_BLOCK_CYCLES = 4096
_LEAST_STEEPNESS = 0.25  # of the complexes nearby: a T wave stays below it
_NEARBY_CYCLES = 21
_MARGIN = 0.15  # of a cycle, at either end: room for matching to move an anchor


def anchor_places(shapes: NDArray[np.floating], kind: Kind) -> NDArray[np.float64]:
    """(K,): where the anchor of each wave-shape (K, C, L) lies, as a share of the cycle."""
    return _height(shapes, shapes[0], kind).argmax(axis=1) / shapes.shape[2]


def steady_places(
    shapes: NDArray[np.floating], cluster: NDArray[np.int32], joined: NDArray[np.bool_], kind: Kind
) -> NDArray[np.float64]:
    """(P,): one place for each unbroken run of cycles, that of its commonest shape, so that no anchor jumps."""
    length = shapes.shape[2]
    inner = slice(round(_MARGIN * length), round((1 - _MARGIN) * length))
    places = (inner.start + _height(shapes, shapes[0], kind)[:, inner].argmax(axis=1)) / length
    run = np.append(0, np.cumsum(~joined))
    counts = np.zeros((run[-1] + 1, len(shapes)))
    np.add.at(counts, (run, cluster), 1)
    return places[counts.argmax(axis=1)][run]


def find_anchors(
    rows: NDArray[np.floating],
    shapes: NDArray[np.floating],
    cluster: NDArray[np.int32],
    limits: NDArray[np.float64],
    kind: Kind,
    progress: Progress = silent,
) -> NDArray[np.float64]:
    """(P,): the anchor of each row (P, C, L) as a share of it: within its limits (P, 2), and near its cluster's."""
    places = np.arange(rows.shape[2]) / rows.shape[2]
    expected = np.clip(anchor_places(shapes, kind)[cluster], *limits.T)
    low = np.maximum(expected - kind.anchor_reach, limits[:, 0])
    high = np.minimum(expected + kind.anchor_reach, limits[:, 1])
    anchors = np.empty(len(rows))
    for part in blocks(len(rows), _BLOCK_CYCLES, progress, "Placing the anchors"):
        allowed = (places >= low[part, None]) & (places <= high[part, None])
        height = _height(rows[part], shapes[0], kind)
        anchors[part] = refine_peaks(height, np.where(allowed, height, -np.inf).argmax(axis=1))
    return np.clip(anchors, low, high)


def lack_complex(
    rows: NDArray[np.floating], amplitude: NDArray[np.float64], limits: NDArray[np.float64]
) -> NDArray[np.bool_]:
    """(P,): the rows (P, C, L) with no steep slope within their limits (P, 2), as in the pause after an early beat."""
    places = np.arange(rows.shape[2] - 2) / rows.shape[2]
    slopes = rows[..., 2:] - rows[..., :-2]
    inside = (places >= limits[:, :1]) & (places < limits[:, 1:])
    steepest = np.sqrt((np.einsum("pcl,pcl->pl", slopes, slopes) * inside).max(axis=1)) * amplitude
    return steepest < _LEAST_STEEPNESS * percentile_filter(steepest, 70, _NEARBY_CYCLES)


def _height(rows: NDArray[np.floating], commonest: NDArray[np.floating], kind: Kind) -> NDArray[np.floating]:
    """(P, L): a curve whose highest point is the anchor, whichever way up the signal is."""
    if kind.anchor_on_upstroke:
        return np.sign((np.diff(commonest) ** 3).sum(axis=1)) @ rows
    if kind.anchor_harmonic > 1:
        spectra = rfft(rows)
        rows = irfft(spectra * np.minimum(np.arange(spectra.shape[2]) / kind.anchor_harmonic, 1) ** 2, rows.shape[2])
    return (rows**2).sum(axis=1)
