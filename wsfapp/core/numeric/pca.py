"""Principal component analysis."""

from typing import NamedTuple

import numpy as np

from wsfapp.core.numeric.series import Floats


class Projection(NamedTuple):
    centre: Floats
    """(D,)"""
    axes: Floats
    """(K, D), that of the largest variance first. Each has its largest loading positive."""
    variance: Floats
    """(K,)"""

    def __call__(self, points: Floats) -> Floats:
        return (points - self.centre) @ self.axes.T


def principal_components(points: Floats, count: int) -> Projection:
    """Up to `count` axes of (N, D) points. They come from the smaller of the covariance and the Gram matrix.

    scikit-learn's PCA gives the same, but its import takes longer than the analysis of half an hour of ECG.
    """
    centre = points.mean(axis=0)
    centred, count = points - centre, min(count, *points.shape)
    wide = len(points) < points.shape[1]
    scatter, vectors = np.linalg.eigh(centred @ centred.T if wide else centred.T @ centred)
    scatter, axes = scatter[::-1][:count].clip(0), vectors.T[::-1][:count]
    if wide:
        axes = np.linalg.qr((axes @ centred).T)[0].T
    sign = np.sign(axes[np.arange(count), np.abs(axes).argmax(axis=1)])
    return Projection(centre, axes * sign[:, None], scatter / max(len(points) - 1, 1))
