"""The slow path through the shapes, and the three coordinates of drift along it."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from wsfapp.core.model.cycles import Cycles, Span
from wsfapp.core.model.spans import bounds_s
from wsfapp.core.numeric.pca import principal_components
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.numeric.series import Floats, Indices, inside, quantile, shifted

FEWEST_CYCLES = 16
AXES = 3
_REACH = 12  # cycles either side: several breaths of a heartbeat, and well under the shortest ST episode
_KNOTS_PER_REACH = 2
_LEAST_AMID = 0.1
_SAMPLE_CYCLES = 2000
_LEAST_ARC = 2.5  # radians: a straight axis puts a shorter arc in order
_RING_WIDTH = 0.12  # of the radius
_RING_STEP = 1.2  # radians from one knot to the next: a path that moves faster has jumped


class SlowPath(NamedTuple):
    """The running median of the shape coordinates, at M knots a few cycles apart."""

    time_s: Floats
    cycles: Indices
    """(M,): how many of the followed cycles come before each knot."""
    points: Floats
    """(M, K)"""
    error: Floats
    """(M,): the typical distance by which the quick variation there leaves a point off the true path."""


def sound_cycles(cycles: Cycles, spans: tuple[Span, ...]) -> NDArray[np.bool_]:
    """Those outside poor signal."""
    return (cycles.reason != "noise") & ~inside(cycles.anchor_s, bounds_s(spans))


def usual_rows(cycles: Cycles, spans: tuple[Span, ...]) -> Indices:
    """The cycles that the path follows: the normal ones, or in a mostly paced rhythm the paced ones.

    One beside an odd cycle is stretched by its interval, so it is left out if enough others remain.
    """
    sound = sound_cycles(cycles, spans)
    usual = max((sound & (cycles.label == label) for label in ("N", "/")), key=np.count_nonzero)
    amid = usual & shifted(usual, 1) & shifted(usual, -1)
    return np.flatnonzero(amid if amid.sum() >= max(FEWEST_CYCLES, _LEAST_AMID * usual.sum()) else usual)


def slow_path(coordinates: Floats, time_s: Floats) -> SlowPath:
    """Part the slow movement of (n, K) coordinates from the quick."""
    count = len(coordinates)
    reach = min(_REACH, max(count // 12, 2))
    knots = np.linspace(0, count - 1, _KNOTS_PER_REACH * count // max(reach, _KNOTS_PER_REACH)).round().astype(np.intp)
    windows = sliding_window_view(_continued(coordinates, reach), 2 * reach + 1, axis=0)[knots]
    points = quantile(windows, 0.5)
    points[1:-1] = (points[:-2] + points[1:-1] + points[2:]) / 3
    quick = windows - points[..., None]
    scatter = np.sqrt(quantile(np.einsum("mkw,mkw->mw", quick, quick), 0.5))
    return SlowPath(time_s[knots], knots, points, scatter * np.sqrt(np.pi / 2 / (2 * reach + 1)))


def _continued(values: Floats, reach: int) -> Floats:
    """With `reach` more rows at each end, reflected in a point, so that a trend goes on where a mirror flattens it."""

    def before(own: Floats) -> Floats:
        near, far = np.median(own[:reach], axis=0), np.median(own[reach : 2 * reach], axis=0)
        return 2 * (near + (near - far) / 2) - own[:reach][::-1]

    return np.vstack([before(values), values, before(values[::-1])[::-1]])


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
