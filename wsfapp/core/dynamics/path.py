"""The slow path through the shapes, and the three coordinates of drift along it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter, uniform_filter1d

from wsfapp.core.model.cycles import Cycles, Span
from wsfapp.core.numeric.pca import principal_components
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.numeric.series import Floats, Indices, inside

FEWEST_CYCLES = 16
AXES = 3
_REACH = 12  # cycles either side: several breaths of a heartbeat, and well under the shortest ST episode
_SAMPLE_CYCLES = 2000
_LEAST_ARC = 2.5  # radians: a straight axis puts a shorter arc in order
_RING_WIDTH = 0.12  # of the radius
_RING_STEP = 0.5  # radians from one cycle to the next: a path that moves faster has jumped


class SlowPath(NamedTuple):
    points: Floats
    """(n, K): the running median of the shape coordinates."""
    reach: int
    """Of that median, in cycles either side."""
    error: float
    """The typical distance by which quick variation leaves a point off the true path."""


def sound_cycles(cycles: Cycles, spans: tuple[Span, ...]) -> NDArray[np.bool_]:
    """Those outside poor signal."""
    spans_s = np.array([(span.start_s, span.end_s) for span in spans]).reshape(-1, 2)
    return (cycles.reason != "noise") & ~inside(cycles.anchor_s, spans_s)


def usual_rows(cycles: Cycles, spans: tuple[Span, ...]) -> Indices:
    """The cycles that the path follows: the normal ones, or in a mostly paced rhythm the paced ones."""
    sound = sound_cycles(cycles, spans)
    return max((np.flatnonzero(sound & (cycles.label == label)) for label in ("N", "/")), key=len)


def slow_path(coordinates: Floats) -> SlowPath:
    """Part the slow movement of (n, K) coordinates from the quick."""
    reach = min(_REACH, max(len(coordinates) // 12, 2))
    points = np.column_stack([running_median(column, reach) for column in coordinates.T])
    points = uniform_filter1d(points, reach | 1, axis=0, mode="nearest")
    quick = np.median(np.linalg.norm(coordinates - points, axis=1))
    return SlowPath(points, reach, float(quick * np.sqrt(np.pi / 2 / (2 * reach + 1))))


def running_median(values: Floats, reach: int) -> Floats:
    """Over `reach` values either side. A trend goes on to the ends, where a mirrored window would flatten it."""
    first, last = _end_level(values, reach), _end_level(values[::-1], reach)
    padded = np.concatenate([2 * first - values[:reach][::-1], values, 2 * last - values[::-1][:reach]])
    pad = min(reach, len(values))
    return median_filter(padded, 2 * reach + 1, mode="nearest")[pad:-pad]


def _end_level(values: Floats, reach: int) -> float:
    """At the first value, by the line through the medians of the first two stretches of `reach` values."""
    if len(values) < 2 * reach:
        return float(np.median(values))
    near, far = np.sort(values[: 2 * reach].reshape(2, reach))[:, [(reach - 1) // 2, reach // 2]].mean(axis=1)
    return float(near + (near - far) / 2)


def drift_coordinates(points: Floats) -> Floats:
    """(n, 3): the principal components of the slow path, from 0 at its start and with the largest excursion positive.

    A harmonic whose phase turns leads the path round a circle, which no straight axis can put in order. Then the
    first coordinate is the way gone along the circle, and the second the distance from it.
    """
    components = principal_components(points[spread(len(points), _SAMPLE_CYCLES)], AXES)(points)
    drift = np.zeros((len(points), AXES))
    drift[:, : components.shape[1]] = components
    drift[:, :2] = _unrolled(drift[:, :2])
    drift -= drift[0]
    return drift * np.where(drift.max(axis=0) >= -drift.min(axis=0), 1, -1)


def _unrolled(plane: Floats) -> Floats:
    """(n, 2) points as arc length and radius if they run along a circle; otherwise as they are."""
    sample = plane[spread(len(plane), _SAMPLE_CYCLES)]
    # A circle is linear in its centre: |p|² = 2 p·centre + constant.
    design = np.column_stack([2 * sample, np.ones(len(sample))])
    centre = np.linalg.lstsq(design, (sample**2).sum(axis=1))[0][:2]
    around = (plane - centre) @ np.array([1, 1j])
    radius, angle = abs(around), np.unwrap(np.angle(around))
    on_ring = radius.std() < _RING_WIDTH * radius.mean() and abs(np.diff(angle)).max() < _RING_STEP
    return np.column_stack([radius.mean() * angle, radius]) if on_ring and np.ptp(angle) > _LEAST_ARC else plane
