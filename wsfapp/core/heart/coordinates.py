"""Coordinates in which like beats lie close together, for the review's splits and doubt."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.heart.prematurity import filled_intervals
from wsfapp.core.numeric.pca import principal_components
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.numeric.series import TINY, Floats, running, shifted

_COMPONENTS = 10
_SAMPLE_BEATS = 300
_CORE = slice(18, 60)  # of a cycle's samples: the part about the anchor, which the interval hardly changes
_TIMING_WEIGHT, _TRAIT_WEIGHT = 1.0, 0.7  # against shapes whose typical length is 1


def beat_coordinates(data_matrix: Floats, interval_s: Floats, traits: Floats) -> NDArray[np.float32]:
    """(P, D): principal components of the shape, then the intervals before and after, then the traits."""
    if len(data_matrix) < 2:
        return np.zeros((len(data_matrix), _COMPONENTS), np.float32)
    core = data_matrix[..., _CORE]
    sample = core[spread(len(core), _SAMPLE_BEATS)]
    sample = sample - sample.mean(axis=2, keepdims=True)
    size = np.median(np.linalg.norm(sample, axis=2), axis=0)
    size = np.where(size > 1e-4 * size.max(), size * np.sqrt(len(size)) + TINY, np.inf)[:, None]
    found = principal_components((sample / size).reshape(len(sample), -1), _COMPONENTS).axes
    axes = np.pad(found, [(0, _COMPONENTS - len(found)), (0, 0)]).T.reshape(*core.shape[1:], -1)
    axes = ((axes - axes.mean(axis=1, keepdims=True)) / size[..., None]).astype(np.float32)
    shape = sum(core[:, lead] @ axes[lead] for lead in range(len(axes)))
    own = np.log(filled_intervals(interval_s / np.nanmedian(np.append(interval_s, 1))))
    timing = np.stack([own, shifted(own, 1)], axis=1) - running(own, 8)[:, None]
    return np.hstack([shape, _TIMING_WEIGHT * timing, _TRAIT_WEIGHT * traits], dtype=np.float32)
