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
_SAMPLE_GROUPS, _GROUP_CYCLES = 96, 5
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


def fit_space(data_matrix: Floats, rows: Indices, kind: Kind, cluster: NDArray[np.integer] | None = None) -> ShapeSpace:
    """Principal components of a bounded sample of the rows.

    Neighbouring cycles are averaged first, so that the axes go to what lasts and not to noise or breathing. With the
    `cluster` of each row, the rare shapes are in the sample too.
    """
    size = min(_GROUP_CYCLES, max(len(rows) // (2 * _COMPONENTS), 1))
    firsts = spread(len(rows) // size, _SAMPLE_GROUPS) * size
    sample = data_matrix[rows[(firsts[:, None] + np.arange(size)).ravel()]]
    reference = reference_of(sample, kind)
    means = unit_shapes(sample, reference).reshape(len(firsts), size, -1).mean(axis=1)
    if cluster is not None:
        one_of_each = rows[np.unique(cluster, return_index=True)[1][:_SAMPLE_GROUPS]]
        means = np.vstack([means, unit_shapes(data_matrix[one_of_each], reference)])
    return ShapeSpace(reference, principal_components(means, _COMPONENTS))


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
