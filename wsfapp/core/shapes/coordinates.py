"""Shape coordinates: a few numbers for each cycle, from its wave-shape alone.

Shapes have unit length, so a distance between two of them is a share of the shape's own size.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, rfft

from wsfapp.core.model.kinds import KINDS
from wsfapp.core.numeric.pca import Projection, principal_components
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.numeric.series import Floats, Indices

Spectra = NDArray[np.complexfloating]

_COMPONENTS = 8
_HARMONICS = 32
_BLOCK_CYCLES, _ALIGNED_CYCLES = 2048, 128
_STRONG_ENOUGH = 0.5  # of the strongest harmonic's amplitude
_COMPLEX_REACH = 0.16  # of a cycle, either side of a heartbeat's steepest part
_VANISHING = 1e-30


class Alignment(NamedTuple):
    """A way to line cycles up that is continuous in their shape.

    Synchronization lines each cycle up with the nearest of a few templates, so a shape that drifts from one template
    to the next is shifted in a step. Here a heartbeat has the centre of its slopes held still, and any other cycle the
    phase of its lowest strong harmonic.
    """

    harmonic: int
    """0 for a heartbeat."""
    held: Floats
    """(C, 2): the real and imaginary parts that the harmonic typically has. For a heartbeat, (L - 1,): a window over
    its steepest part."""

    @classmethod
    def of(cls, sample: Floats, kind: str) -> Self:
        """From (n, C, L) cycles."""
        if KINDS[kind].heartbeat:
            energy = np.median(_slope_energy(sample), axis=0)
            apart = (np.arange(len(energy)) - energy.argmax()) / (_COMPLEX_REACH * len(energy))
            return cls(0, (1 - apart**4).clip(0).astype(np.float32))
        harmonics = rfft(sample)[..., 1:]
        strength = np.exp(np.log(np.linalg.norm(harmonics, axis=1) + _VANISHING).mean(axis=0))
        lowest = int(np.argmax(strength >= _STRONG_ENOUGH * strength.max()))
        typical = harmonics[..., lowest].mean(axis=0)
        return cls(lowest + 1, np.column_stack([typical.real, typical.imag]))

    def shifts(self, rows: Floats, spectra: Spectra) -> Floats:
        """(n,): by how much of a cycle each of the rows (n, C, L) lies late."""
        if self.harmonic:
            agreement = spectra[..., self.harmonic] @ (self.held @ np.array([1, -1j]))
            return -np.angle(agreement) / (2 * np.pi * self.harmonic)
        first, last = np.flatnonzero(self.held)[[0, -1]]
        energy = _slope_energy(rows[..., first : last + 2]) * self.held[first : last + 1]
        apart = np.arange(first, last + 1, dtype=np.float32) - (first + last) / 2
        return energy @ apart / (energy.sum(axis=1) + _VANISHING) / rows.shape[2]

    def spectra(self, rows: Floats, harmonics: int | None = None) -> Spectra:
        """(n, C, 1 + harmonics): of the rows when lined up."""
        spectra = rfft(rows)
        kept = spectra[..., : harmonics and harmonics + 1]
        angle = np.outer(2 * np.pi * self.shifts(rows, spectra), np.arange(kept.shape[2])).astype(np.float32)
        return kept * (np.cos(angle) + 1j * np.sin(angle))[:, None]

    def __call__(self, rows: Floats) -> Floats:
        return irfft(self.spectra(rows), rows.shape[2])


def _slope_energy(rows: Floats) -> Floats:
    slopes = np.diff(rows)
    return np.einsum("pcl,pcl->pl", slopes, slopes)


class ShapeSpace(NamedTuple):
    kind: str
    alignment: Alignment
    projection: Projection

    @classmethod
    def fit(cls, data_matrix: Floats, sample: Indices, kind: str) -> Self:
        """Principal components of a sample of the rows: (n,) single ones, or (n, m) groups that are averaged first."""
        rows = data_matrix[sample.ravel()]
        alignment = Alignment.of(rows[spread(len(rows), _ALIGNED_CYCLES)], kind)
        shapes = _unit_shapes(rows, alignment, kind)
        means = shapes.reshape(len(sample), -1, shapes.shape[1]).mean(axis=1)
        return cls(kind, alignment, principal_components(means, _COMPONENTS))

    def __call__(self, data_matrix: Floats, rows: Indices) -> NDArray[np.float32]:
        """(len(rows), K): the coordinates of those rows of a (P, C, L) data matrix."""
        parts = np.split(rows, range(_BLOCK_CYCLES, len(rows), _BLOCK_CYCLES))
        shapes = (_unit_shapes(data_matrix[part], self.alignment, self.kind) for part in parts)
        return np.concatenate([self.projection(each) for each in shapes])

    def kept(self) -> dict[str, NDArray[Any]]:
        """As arrays for `Analysis.fitted`."""
        fields = self.alignment._asdict() | self.projection._asdict()
        return {f"shape_{name}": np.atleast_1d(value) for name, value in fields.items()}

    @classmethod
    def from_kept(cls, fitted: Mapping[str, NDArray[Any]], kind: str) -> Self | None:
        """None where none was fitted."""
        if "shape_axes" not in fitted:
            return None
        alignment = Alignment(int(fitted["shape_harmonic"][0]), fitted["shape_held"])
        return cls(kind, alignment, Projection(*(fitted[f"shape_{name}"] for name in Projection._fields)))


def neighbouring(rows: Indices, size: int, most: int) -> Indices:
    """(n, size): at most so many groups of successive rows, spread over all."""
    return rows[(spread(len(rows) // size, most) * size)[:, None] + np.arange(size)]


def _unit_shapes(rows: Floats, alignment: Alignment, kind: str) -> NDArray[np.float32]:
    """(n, D): the harmonics of the rows, lined up and scaled to unit length, with their magnitudes for some kinds."""
    harmonics = alignment.spectra(rows.astype(np.float32, copy=False), _HARMONICS)[..., 1:]
    harmonics = np.ascontiguousarray(harmonics.reshape(len(rows), harmonics.shape[1] * harmonics.shape[2]))
    shapes = harmonics.view(np.float32)
    if weight := KINDS[kind].spectrum_weight:
        shapes = np.hstack([KINDS[kind].waveform_weight * shapes, weight * abs(harmonics)])
    return shapes / (np.sqrt(np.einsum("pd,pd->p", shapes, shapes))[:, None] + _VANISHING)
