"""The spans in which the shape moves slowly."""

from itertools import pairwise

import numpy as np

from wsfapp.core.dynamics.path import SlowPath
from wsfapp.core.model.drift_sizes import SIZES
from wsfapp.core.model.episodes import Drift
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.numeric.series import Floats, Indices, quantile

_LEAST_ERRORS = 4.5  # a drift is this many times the error of the path
_LEAST_CYCLES = 20
_MOST_STEP = 0.5  # of its size, from one knot to the next
_MOST_KNOTS = 2048  # of one straight leg, which bounds the cost of simplifying the path
_TRIMMED_SHARE, _IDLE_SHARE = 0.12, 0.35  # of a drift's size, and of the time that the rest of it takes
_SIZE_KNOTS = 48
_BLUR_KNOTS = 1


def find_drifts(path: SlowPath, jumps_s: Floats, kind: str) -> tuple[Drift, ...]:
    """Straight legs of the path between jumps, joined for as long as they do not turn back."""
    least = max(SIZES[kind].least, _LEAST_ERRORS * float(np.median(path.error)))
    drifts = []
    for first, stop in _between_jumps(path.time_s, jumps_s):
        for start, end in first + _movements(path.points[first:stop], least / 2):
            size = _diameter(path.points[start : end + 1])
            if size < least:
                continue
            start, end = _trimmed(path.points, start, end, _TRIMMED_SHARE * size)
            steps = np.linalg.norm(np.diff(path.points[start : end + 1], axis=0), axis=1)
            gradual = steps.max() < _MOST_STEP * size and path.cycles[end] - path.cycles[start] >= _LEAST_CYCLES
            error = max(quantile(path.error[start : end + 1], 0.75), path.error[start], path.error[end])
            if gradual and size >= _LEAST_ERRORS * error:
                drifts.append(Drift(float(path.time_s[start]), float(path.time_s[end]), round(size, 3)))
    return tuple(drifts)


def _between_jumps(time_s: Floats, jumps_s: Floats) -> list[tuple[int, int]]:
    """Stretches of the knots, clear of the blur of each jump. The jumps into a few odd cycles and back part none."""
    places, counts = np.unique(np.searchsorted(time_s, jumps_s), return_counts=True)
    places = places[(counts != 2) & (places > 0) & (places < len(time_s))]
    stretches = zip([0, *(places + _BLUR_KNOTS).tolist()], [*(places - _BLUR_KNOTS).tolist(), len(time_s)], strict=True)
    return [(first, stop) for first, stop in stretches if stop - first > 2]


def _movements(points: Floats, tolerance: float) -> Indices:
    """(S, 2): the first and last point of each."""
    corners = _corners(points, tolerance)
    legs = np.diff(points[corners], axis=0)
    moving = np.linalg.norm(legs, axis=1) > tolerance
    goes_on = moving[1:] & moving[:-1] & ((legs[1:] * legs[:-1]).sum(axis=1) > 0)
    starts, ends = corners[:-1][moving & ~np.append(False, goes_on)], corners[1:][moving & ~np.append(goes_on, False)]
    return np.column_stack([starts, ends])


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


def _trimmed(points: Floats, start: int, end: int, little: float) -> tuple[int, int]:
    """Without a start or an end in which the path moves little and takes far longer for it than the rest does."""

    def idle(own: Floats) -> int:
        return int(np.argmax(np.linalg.norm(own - own[0], axis=1) > little)) - 1

    before, after = idle(points[start : end + 1]), idle(points[start : end + 1][::-1])
    long = _IDLE_SHARE * (end - start - before - after)
    if long <= 0:
        return start, end
    return start + before * (before > long), end - after * (after > long)


def _diameter(points: Floats) -> float:
    sample = np.vstack([points[spread(len(points), _SIZE_KNOTS)], points[[0, -1]]])
    return float(np.linalg.norm(sample[:, None] - sample, axis=2).max())
