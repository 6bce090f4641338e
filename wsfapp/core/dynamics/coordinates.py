"""Shape coordinates: a few numbers for each cycle, from its wave-shape alone.

Shapes have unit length, so a distance between two of them is a share of the shape's own size.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, rfft

from wsfapp.core.model.kinds import Kind
from wsfapp.core.numeric.pca import Projection, principal_components
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.numeric.series import Floats, Indices

_COMPONENTS = 8
_BLOCK_CYCLES = 4096
_STRONG_ENOUGH = 0.5  # of the strongest harmonic's amplitude


class Reference(NamedTuple):
    """The harmonic whose phase is held still, and that phase in radians. Harmonic 0 leaves the rows as they lie."""

    harmonic: int = 0
    phase: float = 0.0


class ShapeSpace(NamedTuple):
    reference: Reference
    projection: Projection

    def __call__(self, data_matrix: Floats, rows: Indices) -> NDArray[np.float32]:
        """(len(rows), K): the coordinates of those rows of a (P, C, L) data matrix."""
        parts = np.split(rows, range(_BLOCK_CYCLES, len(rows), _BLOCK_CYCLES))
        return np.concatenate([self.projection(unit_shapes(data_matrix[part], self.reference)) for part in parts])


def fit_space(data_matrix: Floats, sample: Indices, kind: Kind) -> ShapeSpace:
    """Principal components of a sample of the rows: (n,) single ones, or (n, m) groups that are averaged first."""
    rows = data_matrix[sample.ravel()]
    reference = reference_of(rows, kind)
    shapes = unit_shapes(rows, reference)
    means = shapes.reshape(len(sample), -1, shapes.shape[1]).mean(axis=1)
    return ShapeSpace(reference, principal_components(means, _COMPONENTS))


def neighbouring(rows: Indices, size: int, most: int) -> Indices:
    """(n, size): at most so many groups of successive rows, spread over all."""
    return rows[(spread(len(rows) // size, most) * size)[:, None] + np.arange(size)]


def reference_of(sample: Floats, kind: Kind) -> Reference:
    """The lowest harmonic that is strong throughout a sample (n, C, L) of cycles.

    Synchronization lines each cycle up with the nearest of a few templates, so a shape that drifts from one template
    to the next is shifted in a step. Holding one harmonic still undoes that. A heartbeat is held by its anchor.
    """
    if kind.heartbeat:
        return Reference()
    harmonics = rfft(sample[:, 0])[:, 1:]
    strength = np.exp(np.log(abs(harmonics) + 1e-20).mean(axis=0))
    lowest = int(np.argmax(strength >= _STRONG_ENOUGH * strength.max()))
    return Reference(lowest + 1, float(np.angle(harmonics[:, lowest].sum())))


def aligned(rows: Floats, reference: Reference) -> Floats:
    """The rows (n, C, L), each rotated by the least that gives its first channel's reference harmonic its phase."""
    if not reference.harmonic:
        return rows
    spectra = rfft(rows)
    off = np.angle(spectra[:, 0, reference.harmonic] * np.exp(-1j * reference.phase)) / reference.harmonic
    turns = np.exp(-1j * off[:, None, None] * np.arange(spectra.shape[2])).astype(spectra.dtype)
    return irfft(spectra * turns, rows.shape[2])


def unit_shapes(rows: Floats, reference: Reference) -> NDArray[np.float32]:
    """(n, C × L): the rows aligned, without their level, and scaled to unit length."""
    rows = aligned(rows, reference)
    shapes = (rows - rows.mean(axis=2, keepdims=True)).reshape(len(rows), rows.shape[1] * rows.shape[2])
    shapes /= np.sqrt(np.einsum("pd,pd->p", shapes, shapes))[:, None] + 1e-20
    return shapes.astype(np.float32, copy=False)
