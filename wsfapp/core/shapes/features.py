"""Coordinates in which like cycles lie close together."""

import numpy as np
from numpy.typing import NDArray
from scipy.fft import rfft

from wsfapp.core.model.kinds import Kind
from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.numeric.pca import principal_components
from wsfapp.core.numeric.sampling import blocks, spread

_COMPONENTS = 12
_SAMPLE_CYCLES = 400
_BLOCK_CYCLES = 4096
_NOISE_MARGIN = 3.0  # a harmonic counts in full once its power is several times the noise floor's


def shape_features(
    rows: NDArray[np.floating],
    amplitude: NDArray[np.float64],
    duration_s: NDArray[np.float64],
    kind: Kind,
    progress: Progress = silent,
) -> NDArray[np.float32]:
    """(P, D): principal components of the rows (P, C, L), each scaled to unit length, and of what the kind adds.

    Harmonics that hold only noise are left out first. `amplitude` (P,) is what each row was demodulated by.
    """
    sample = spread(len(rows), _SAMPLE_CYCLES)
    power = (abs(rfft(rows[sample])) ** 2).mean(axis=(0, 1))
    gain = 1 / (1 + (_NOISE_MARGIN * np.median(power[1:]) / (power + 1e-20)) ** 2)
    gain /= gain.max()

    def describe(part: slice | NDArray[np.intp]) -> NDArray[np.floating]:
        spectra = rfft(rows[part]) * gain
        norms = np.linalg.norm(spectra, axis=(1, 2)) + 1e-20
        unit = spectra.reshape(len(norms), -1) / norms[:, None]
        size = np.log([norms * amplitude[part], duration_s[part]]).T
        columns = [kind.waveform_weight * unit.real, kind.waveform_weight * unit.imag]
        return np.hstack([*columns, kind.spectrum_weight * abs(unit), kind.size_weight * size])

    project = principal_components(describe(sample), _COMPONENTS)
    parts = blocks(len(rows), _BLOCK_CYCLES, progress, "Clustering")
    return np.concatenate([project(describe(part)) for part in parts], dtype=np.float32)
