"""The SVD entropy, which says when to stop iterating (Algorithm 1, step 3) and picks the divisor of a harmonic."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

STALL = 0.01  # a fall of the entropy by less than this share is no progress
_DIVISOR_FACTORS = 1 + np.linspace(-0.005, 0.005, 21)  # the paper searches 1.99 to 2.01 for the second harmonic


def svd_entropy(data_matrix: NDArray[np.floating]) -> float:
    """The Shannon entropy of the normalized singular values of (P, ...): 0 where all rows are in proportion."""
    rows = data_matrix.reshape(len(data_matrix), -1).astype(np.float64)
    gram = rows @ rows.T if len(rows) <= rows.shape[1] else rows.T @ rows
    squares = np.linalg.eigvalsh(gram)
    singular = np.sqrt(squares[squares > 0])
    shares = singular / singular.sum()
    return float(-(shares * np.log(shares)).sum())


def stalled(entropies: Sequence[float]) -> bool:
    """Whether the last iteration failed to lower the entropy."""
    return len(entropies) > 1 and entropies[-1] > (1 - STALL) * entropies[-2]


def best_divisor_factor(cut: Callable[[float], NDArray[np.floating]]) -> float:
    """The factor on the harmonic's number at which `cut` gives the data matrix of least entropy; 1 unless it helps."""
    entropies = [svd_entropy(cut(factor)) for factor in _DIVISOR_FACTORS]
    best = int(np.argmin(entropies))
    return 1.0 if stalled([entropies[len(entropies) // 2], entropies[best]]) else float(_DIVISOR_FACTORS[best])
