"""The spans in which the shape moves slowly."""

from itertools import pairwise

import numpy as np

from wsfapp.core.dynamics.path import SlowPath
from wsfapp.core.dynamics.sizes import SIZES
from wsfapp.core.model.episodes import Drift
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.numeric.series import Floats, Indices

_LEAST_ERRORS = 6.0  # a drift is this many times the error of the path
_LEAST_CYCLES = 20
_MOST_STEP = 0.5  # of its size, from one knot to the next
_MOST_KNOTS = 2048  # of one straight leg, which bounds the cost of simplifying the path
_SIZE_KNOTS = 64


def is_large(drift: Drift, kind: str) -> bool:
    """Whether it goes beyond what ordinary recordings of that kind show, and so is a finding."""
    return drift.size >= SIZES[kind].large


def find_drifts(path: SlowPath, time_s: Floats, jumps_s: Floats, kind: str) -> tuple[Drift, ...]:
    """Straight legs of the path between jumps, joined for as long as they do not turn back."""
    least = max(SIZES[kind].least, _LEAST_ERRORS * path.error)
    drifts = []
    for first, stop in _between_jumps(time_s, jumps_s, path.reach):
        if stop - first < _LEAST_CYCLES:
            continue
        knots = np.linspace(first, stop - 1, 2 * (stop - first) // path.reach + 1).round().astype(np.intp)
        points = path.points[knots]
        for start, end in _movements(points, least / 2):
            own = points[start : end + 1]
            size = _diameter(own)
            gradual = np.linalg.norm(np.diff(own, axis=0), axis=1).max() < _MOST_STEP * size
            if size >= least and gradual and knots[end] - knots[start] >= _LEAST_CYCLES:
                drifts.append(Drift(float(time_s[knots[start]]), float(time_s[knots[end]]), round(size, 3)))
    return tuple(drifts)


def _between_jumps(time_s: Floats, jumps_s: Floats, reach: int) -> list[tuple[int, int]]:
    """Stretches of the path, clear of the blur of each jump. The jumps into a run of odd cycles and back part none."""
    places, counts = np.unique(np.searchsorted(time_s, jumps_s), return_counts=True)
    places = places[(counts == 1) & (places > 0) & (places < len(time_s))]
    return list(zip([0, *(places + reach // 2).tolist()], [*(places - reach // 2).tolist(), len(time_s)], strict=True))


def _movements(points: Floats, tolerance: float) -> list[tuple[int, int]]:
    corners = _corners(points, tolerance)
    legs = np.diff(points[corners], axis=0)
    moving = np.linalg.norm(legs, axis=1) > tolerance
    goes_on = moving[1:] & moving[:-1] & ((legs[1:] * legs[:-1]).sum(axis=1) > 0)
    starts, ends = corners[:-1][moving & ~np.append(False, goes_on)], corners[1:][moving & ~np.append(goes_on, False)]
    return list(zip(starts.tolist(), ends.tolist(), strict=True))


def _corners(points: Floats, tolerance: float) -> Indices:
    """The Douglas-Peucker simplification: between two corners the path keeps within `tolerance` of an even pace."""
    corners = [*range(0, len(points) - 1, _MOST_KNOTS), len(points) - 1]
    open_legs = list(pairwise(corners))
    while open_legs:
        first, last = open_legs.pop()
        share = np.arange(last - first + 1)[:, None] / (last - first)
        off = points[first : last + 1] - points[first] - share * (points[last] - points[first])
        squared = (off**2).sum(axis=1)
        if squared.max() > tolerance**2:
            corner = first + int(squared.argmax())
            corners.append(corner)
            open_legs += [(first, corner), (corner, last)]
    return np.sort(corners)


def _diameter(points: Floats) -> float:
    sample = np.vstack([points[spread(len(points), _SIZE_KNOTS)], points[[0, -1]]])
    return float(np.linalg.norm(sample[:, None] - sample, axis=2).max())
