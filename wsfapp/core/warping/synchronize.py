"""Synchronization by the graph connection Laplacian (Algorithm 1, step 10).

A shift is in cycles: a row that is shifted by s shows its content s later than the others do.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, rfft

from wsfapp.core.model.progress import Progress, part_of, silent
from wsfapp.core.numeric.best_path import best_states, in_blocks
from wsfapp.core.numeric.sampling import blocks, spread
from wsfapp.core.shapes.kmeans import cluster_means, kmeans

REFERENCE_CYCLES = 96  # the Laplacian is solved for this many cycles; its cost grows with their square
_TEMPLATES = 6
_CYCLES_PER_TEMPLATE = 12  # a template of fewer would mostly repeat the noise of the cycles that it is to align
_LEAST_UNEXPLAINED = 0.05  # so that even a clean signal does not flip for nothing
_LAG_CELLS = 32
_BLOCK_CYCLES = 1024


def laplacian_shifts(rows: NDArray[np.floating]) -> NDArray[np.float64]:
    """(P,): the exact form, from all P × P pairs of the rows (P, C, L). The first row's shift is 0.

    A rotation of the plane is a complex number, so the paper's two leading real eigenvectors are one complex one.
    """
    spectra = _unit_spectra(rows)
    correlation = _correlate(spectra, spectra, rows.shape[2])
    connection = np.exp(2j * np.pi * refine_peaks(correlation, correlation.argmax(axis=-1)))
    leading = np.linalg.eigh(connection)[1][:, -1]
    return np.angle(leading * leading[0].conj()) / (2 * np.pi)


def undo_shifts(rows: NDArray[np.floating], shifts: NDArray[np.float64]) -> NDArray[np.float32]:
    """The rows (P, C, L), each rotated back by its shift."""
    turns = np.exp(2j * np.pi * shifts[:, None, None] * np.arange(rows.shape[2] // 2 + 1))
    return irfft(rfft(rows) * turns, rows.shape[2]).astype(np.float32)


def synchronized(rows: NDArray[np.floating]) -> NDArray[np.float32]:
    """A few rows (P, C, L), rotated into line with the first by the exact form."""
    return undo_shifts(rows, laplacian_shifts(rows))


def find_templates(rows: NDArray[np.floating]) -> NDArray[np.float32]:
    """(T, C, L): a few typical cycles, commonest first and synchronized with each other, from a bounded set."""
    aligned = synchronized(irfft(_unit_spectra(rows[spread(len(rows), REFERENCE_CYCLES)]), rows.shape[2]))
    templates = cluster_means(aligned, kmeans(aligned, min(len(aligned) // _CYCLES_PER_TEMPLATE, _TEMPLATES)))
    # The Laplacian is a compromise between all pairs. Two like templates that it leaves slightly apart would split
    # one shape in two, so each is lined up with the commoner one that it most resembles.
    for number in range(1, len(templates)):
        template = templates[number : number + 1]
        template[:] = undo_shifts(template, find_shifts(template, templates[:number], stiffness=0))
    return templates.astype(np.float32)


def find_shifts(
    rows: NDArray[np.floating], templates: NDArray[np.floating], stiffness: float, progress: Progress = silent
) -> NDArray[np.float64]:
    """(P,): the shift, within half a cycle, at which each of the rows (P, C, L) best fits one of the templates.

    A change of shift from one row to the next has a cost, which grows with `stiffness` and with the noise. It keeps
    rows from being aligned to their noise, and a shape whose halves are alike, as a stride's are, from flipping.
    """
    length = rows.shape[2]
    references = _unit_spectra(templates)
    scores = np.empty((len(rows), length), dtype=np.float32)
    for part in blocks(len(rows), _BLOCK_CYCLES, part_of(progress, 0, 0.3), "Synchronizing"):
        scores[part] = _correlate(_unit_spectra(rows[part]), references, length).max(axis=1)
    # The path runs through coarse cells of lags, as its cost grows with the square of their number.
    cells = scores.reshape(len(rows), _LAG_CELLS, -1)
    lags = np.arange(_LAG_CELLS) / _LAG_CELLS
    parts = in_blocks(np.maximum.reduce(cells.transpose(2, 0, 1).copy()), part_of(progress, 0.3, 1), "Synchronizing")
    unexplained = 1 - np.median(scores.max(axis=1)) ** 2
    path = best_states(parts, stiffness * (unexplained + _LEAST_UNEXPLAINED) * abs(_wrap(lags[:, None] - lags)))
    return _wrap(refine_peaks(scores, path * cells.shape[2] + cells[np.arange(len(rows)), path].argmax(axis=1)))


def refine_peaks(scores: NDArray[np.floating], peaks: NDArray[np.intp]) -> NDArray[np.float64]:
    """The places, as shares of L, of the peaks at these samples of cyclic scores (..., L), by a parabola."""
    length = scores.shape[-1]
    around = np.take_along_axis(scores, (peaks[..., None] + np.arange(-1, 2)) % length, axis=-1)
    before, at, after = np.moveaxis(around, -1, 0)
    fraction = (after - before) / (2 * np.maximum(2 * at - before - after, 1e-12))
    return (peaks + np.clip(fraction, -0.5, 0.5)) / length


def _wrap(shifts: NDArray[np.float64]) -> NDArray[np.float64]:
    """The same shifts, from −0.5 to 0.5."""
    return (shifts + 0.5) % 1 - 0.5


def _unit_spectra(rows: NDArray[np.floating]) -> NDArray[np.complex64]:
    norms = np.sqrt(np.einsum("pcl,pcl->p", rows, rows)) + 1e-20
    return rfft((rows / norms[:, None, None]).astype(np.float32))


def _correlate(spectra: NDArray[np.complex64], others: NDArray[np.complex64], length: int) -> NDArray[np.float32]:
    """(P, Q, L): the cyclic correlation of every pair at every lag."""
    return irfft(np.einsum("pch,qch->pqh", spectra, others.conj()), length)
