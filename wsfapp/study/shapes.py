"""Wave-shapes of different recordings, brought to a common phase and size so that they can be compared."""

import numpy as np
from numpy.typing import NDArray

Shapes = NDArray[np.float64]

SAMPLES = 128
_ROUNDS = 4  # of aligning each shape with the median of all; real shapes have settled after two


def standardized(shape: NDArray[np.floating]) -> Shapes:
    """(..., C, SAMPLES): each (C, L) wave-shape without its level, at a length of 1."""
    spectrum = np.fft.rfft(np.nan_to_num(shape.astype(float)))
    spectrum[..., 0] = 0
    resampled = np.fft.irfft(spectrum, SAMPLES)
    return resampled / np.maximum(np.linalg.norm(resampled, axis=(-2, -1), keepdims=True), np.finfo(float).tiny)


def correlations(shape: Shapes, other: Shapes) -> Shapes:
    """(..., SAMPLES): how well two standardized shapes agree when the first is rolled forward by each count."""
    return np.fft.irfft((np.fft.rfft(shape).conj() * np.fft.rfft(other)).sum(axis=-2), SAMPLES)


def at_common_phase(shapes: Shapes, anchored: bool) -> Shapes:
    """(R, C, SAMPLES): the shapes, standardized. Those of `anchored` cycles are in phase already; others are rolled."""
    stack = standardized(shapes)
    template = stack[0]
    for _ in range(0 if anchored else _ROUNDS):
        shifts = correlations(stack, template).argmax(axis=-1)
        stack = np.take_along_axis(stack, (np.arange(SAMPLES) - shifts[:, None, None]) % SAMPLES, axis=-1)
        template = np.median(stack, axis=0)
    return stack
