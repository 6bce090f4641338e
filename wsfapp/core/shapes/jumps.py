"""Jump or drift: where the wave-shape steps, and does not merely pass from one cluster into the next.

The candidates are the changes of cluster and the steps of the shape coordinates. Around each, a polynomial in time
competes with a polynomial and a logistic step. The weakest candidate is dropped and its neighbours are judged again on
the longer stretch, until all that are left have won.
"""

import heapq
from bisect import bisect_right
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import NDArray

from wsfapp.core.model.cycles import Cycles
from wsfapp.core.model.drift_sizes import SIZES
from wsfapp.core.model.kinds import KINDS
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.numeric.series import TINY, Floats, Indices, dot, peaks
from wsfapp.core.shapes.coordinates import Alignment, ShapeSpace

_SAMPLE_CYCLES = 100
_STEP_CYCLES = 5  # in each of the four windows that show a step
_STEP_OVER_USUAL, _SUDDEN_OVER_USUAL = 1.8, 2.5
_CENTRES = np.arange(-3, 3.5, 0.5)  # of the logistic step, in cycles from the candidate
_SCALES = np.array([0.1, 0.5, 1, 2, 3.3, 6, 10])
_CYCLES_PER_SCALE = 20
_MOST_DEGREE, _CYCLES_PER_DEGREE = 6, 8  # of the polynomial beside a step; alone it may have one more
_RUNGS = (1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 24, 32, 40, 48, 64, 96, 128)
_FEWEST_CYCLES = 6
_RATE_STEP = 0.08
_PLAIN = 3.0  # a step this many times those beside it needs no test
# The gain in Akaike's criterion that a jump needs: between two steady clusters, two that drift, and within a cluster.
_EVIDENCE_STEADY, _EVIDENCE_DRIFTING, _EVIDENCE_WITHIN = 4.0, 25.0, 35.0
_COST_OF_MOVING = 6.0  # a step from its candidate
_SCATTERS_WITHIN = 4.0  # within a cluster, a jump is this many standard deviations of its cycles


class Step(NamedTuple):
    evidence: float
    size: float
    scatter: float
    """The standard deviation of the cycles along the step."""
    offset: int
    """Of a sudden step from the candidate, in cycles."""
    steady: bool
    """Whether the shape holds still either side."""


def find_jumps(cycles: Cycles, data_matrix: Floats, kind: str) -> Indices:
    """The first cycle after each jump. A single odd cycle is none, and neither are cycles in noise."""
    rows = np.flatnonzero(lasting(cycles.cluster) & (cycles.reason != "noise"))
    if len(rows) < _FEWEST_CYCLES:
        return rows[:0]
    cluster = cycles.cluster[rows]
    one_of_each = np.unique(cluster, return_index=True)[1][:_SAMPLE_CYCLES]  # or a rare shape would have no axis
    sample = rows[np.union1d(spread(len(rows), _SAMPLE_CYCLES), one_of_each)]
    space = ShapeSpace.fit(data_matrix, sample, kind)
    points = space(data_matrix, rows).astype(np.float64)

    turns, steps = 1 + np.flatnonzero(np.diff(cluster)), _steps(points, SIZES[kind].least)
    steps = steps[rows[steps + 1] - rows[steps - 2] < 2 * _STEP_CYCLES]  # else the shape has had time to drift
    steps = _clear_of(turns, steps, _CENTRES[-1])
    plain = turns[_plain(points, turns, KINDS[kind].least_distance)]
    if KINDS[kind].heartbeat:
        turns, steps = _sudden(points, turns, SIZES[kind].least), _sudden(points, steps, SIZES[kind].least)
    else:  # across a pause nothing shows how the shape changed
        pauses = np.cumsum(np.isnan(cycles.interval_s))[rows]
        plain = np.union1d(plain, turns[pauses[turns] > pauses[turns - 1]])
    if width := SIZES[kind].glide_cycles:
        glides = _glides(points, turns, width, KINDS[kind].least_distance)
        plain, steps = np.union1d(plain, glides), _clear_of(glides, steps, width / 2)

    places = _surviving(points, plain, turns, steps, kind)
    if kind == "ecg":
        pairs = rows.take(places[:, None] + np.array([[-2, -1, 0, 1]]), mode="clip")
        places = places[~_of_rate_alone(cycles, data_matrix, pairs, space.alignment)]
    return rows[places]


def lasting(cluster: NDArray[np.integer]) -> NDArray[np.bool_]:
    """The cycles that have a neighbour in their own cluster."""
    same = np.diff(cluster) == 0
    return np.append(same, False) | np.append(False, same)


def _steps(points: Floats, least: float) -> Indices:
    """The places at which the mean coordinates change by more than their trend either side explains."""
    width, count = _STEP_CYCLES, len(points) - 4 * _STEP_CYCLES + 1
    if count < 1:
        return np.zeros(0, np.intp)
    sums = np.vstack([np.zeros(points.shape[1]), points.cumsum(axis=0)])
    means = (sums[width:] - sums[:-width]) / width
    earlier, before, after, later = (means[part * width :][:count] for part in range(4))
    excess = np.linalg.norm(after - before - (before - earlier + later - after) / 2, axis=1)
    return 2 * width + peaks(excess, max(0.7 * least, _STEP_OVER_USUAL * float(np.median(excess))), 2 * width)


def _clear_of(others: Indices, places: Indices, reach: float) -> Indices:
    """The places that have none of the others within reach."""
    return places[np.searchsorted(others, places - reach) == np.searchsorted(others, places + reach, side="right")]


def _sudden(points: Floats, places: Indices, least: float) -> Indices:
    """The places at which the next two cycles differ from the last two by more than usual: all that a heartbeat,
    whose shape changes from one beat to the next, needs tested."""
    pairs = (points[1:] + points[:-1]) / 2
    change = np.pad(np.linalg.norm(pairs[2:] - pairs[:-2], axis=1), 2)
    largest = np.max([change.take(places + step, mode="clip") for step in (-1, 0, 1)], axis=0)
    return places[largest >= max(least, _SUDDEN_OVER_USUAL * np.median(change))]


def _surviving(points: Floats, plain: Indices, turns: Indices, steps: Indices, kind: str) -> Indices:
    """Backward elimination among places in the points: the changes of cluster and the steps. The plain ones stay."""
    places = [0, *np.unique(np.concatenate([plain, turns, steps])).tolist(), len(points)]
    sizes, at_turn, settled = SIZES[kind], set(turns.tolist()), {0, *plain.tolist(), len(points)}
    after = dict(pairwise(places))
    before = {later: earlier for earlier, later in after.items()}
    margins: dict[int, float] = {}
    offsets: dict[int, int] = {}
    windows: dict[int, tuple[int, int]] = {}
    failing: list[tuple[float, int]] = []

    def judge(place: int) -> None:
        if place in settled:
            return
        window = _rung(place - before[place], sizes.jump_reach), _rung(after[place] - place, sizes.jump_reach)
        if windows.get(place) == window:
            return
        windows[place] = window
        step = best_step(points[place - window[0] : place + window[1]], window[0])
        if place in at_turn:
            margin = step.evidence - (_EVIDENCE_STEADY if step.steady else _EVIDENCE_DRIFTING)
            large = step.size >= 0.75 * sizes.least
        else:
            margin = step.evidence - _EVIDENCE_WITHIN
            large = step.size >= max(sizes.least, _SCATTERS_WITHIN * step.scatter)
        margins[place] = margin if large else min(margin, 0) - 1
        offsets[place] = 0 if place in at_turn and KINDS[kind].heartbeat else step.offset
        if margins[place] < 0:
            heapq.heappush(failing, (margins[place], place))
        elif step.evidence >= _EVIDENCE_DRIFTING and sum(window) >= 2 * _FEWEST_CYCLES:
            settled.add(place)  # a longer stretch could only add the odd cycles of a candidate that was dropped

    for place in places:
        judge(place)
    while failing:
        margin, place = heapq.heappop(failing)
        if margins.get(place) == margin:
            del margins[place]
            earlier, later = before.pop(place), after.pop(place)
            after[earlier], before[later] = later, earlier
            judge(earlier)
            judge(later)
    return np.unique(np.array([*plain.tolist(), *(place + offsets[place] for place in margins)], np.intp))


def _rung(count: int, most: int) -> int:
    """A window's length, rounded down to one of a few, whose models are worked out once."""
    return _RUNGS[bisect_right(_RUNGS, min(count, most)) - 1]


def _plain(points: Floats, turns: Indices, least: float) -> NDArray[np.bool_]:
    """Which turns are large steps from one cycle to the next, as those into a ventricular run are."""
    moves = np.linalg.norm(np.diff(points, axis=0), axis=1)
    beside = (moves.take(turns - 2, mode="clip") + moves.take(turns, mode="clip")) / 2
    return moves[turns - 1] >= np.maximum(least, _PLAIN * np.maximum(np.median(moves), beside / 2))


def _glides(points: Floats, turns: Indices, width: int, least: float) -> Indices:
    """The lone turns across which the shape moves far more than in as many cycles before and after."""
    gaps = np.diff(turns, prepend=0, append=len(points))
    lone = turns[np.minimum(gaps[:-1], gaps[1:]) >= width]
    at = lone[:, None] + np.array([-2, -1, 1, 2]) * (width // 2)
    shapes = points.take(at[..., None] + np.arange(-width // 8, width // 8), axis=0, mode="clip").mean(axis=2)
    before, across, after = np.linalg.norm(np.diff(shapes, axis=1), axis=2).T
    return lone[across >= np.maximum(least, _PLAIN * (before + after) / 2)]


def _of_rate_alone(cycles: Cycles, data_matrix: Floats, pairs: Indices, alignment: Alignment) -> NDArray[np.bool_]:
    """For the (J, 4) beats around each jump in an ECG: whether the rate steps and the QRS complex stays as it was.

    The warp stretches the P and T waves with the interval, which they follow only slowly.
    """
    lengths_s = (cycles.end_s - cycles.start_s)[pairs]
    stretched = abs(np.log(lengths_s[:, 3] / lengths_s[:, 0])) > _RATE_STEP
    if not stretched.any():
        return stretched
    beats = alignment(data_matrix[pairs[stretched].ravel()])[..., :-1]
    beats = (beats - np.average(beats, axis=2, weights=alignment.held, keepdims=True)) * alignment.held
    before, after = beats.reshape(-1, 2, 2, beats[0].size).mean(axis=2).swapaxes(0, 1)
    stretched[stretched] = dot(after - before, after - before) < SIZES["ecg"].least ** 2 * dot(before, before)
    return stretched


def best_step(points: Floats, place: int) -> Step:
    """The logistic step near `place` that best fits (n, K) points, and how much better than any smooth curve."""
    count, dimensions = points.shape
    if count < _FEWEST_CYCLES:
        return Step(-np.inf, 0.0, 0.0, 0, True)
    curves, steps, lengths, offsets = _models(count, place)
    weights = curves.T @ points
    smooth = (points**2).sum() - (weights**2).sum(axis=1).cumsum()
    heights = steps @ points
    stepped = smooth[: len(steps), None] - (heights**2).sum(axis=2)

    # The noise is what the best-fitting step leaves. Neighbouring cycles err alike, so they count for fewer.
    best = int(stepped[-1].argmin())
    residual = points - curves[:, : len(steps)] @ weights[: len(steps)] - np.outer(steps[-1, best], heights[-1, best])
    along = residual @ heights[-1, best] / (np.linalg.norm(heights[-1, best]) + TINY)
    freedom = count - len(steps) - 1
    alike = min(max(along[1:] @ along[:-1] / (along @ along + TINY), 0), 0.8)
    noise = max(along @ along, stepped[-1, best] / dimensions) / freedom * (1 + alike) / (1 - alike) + TINY

    penalty = 2 * dimensions * np.arange(1, len(smooth) + 2)
    costs = stepped / noise + penalty[1 : len(steps) + 1, None] + _COST_OF_MOVING * (offsets != 0)
    degree, best = divmod(int(costs.argmin()), costs.shape[1])
    evidence = (smooth / noise + penalty[:-1]).min() - costs.min()
    size = np.linalg.norm(heights[degree, best]) / lengths[degree, best]
    scatter = np.sqrt(along @ along / freedom)
    return Step(float(evidence), float(size), float(scatter), int(offsets[best]), steady=degree == 0)


def _widest_scale(terms: int) -> float:
    return np.inf if terms == 1 else 2 if terms == 2 else 0.5


@lru_cache(maxsize=160)
def _models(count: int, place: int) -> tuple[Floats, Floats, Floats, Indices]:
    """Orthonormal polynomials (n, degrees); and for each degree beside a step, the steps (S, n) made orthogonal to it
    and scaled to unit length, the lengths that they had, and where the sudden ones lie."""
    degree = min(_MOST_DEGREE, count // _CYCLES_PER_DEGREE)
    curves = np.linalg.qr(legvander(np.linspace(-1, 1, count), degree + 1))[0]
    centres = _CENTRES[(place + _CENTRES >= 1) & (place + _CENTRES <= count - 1)]
    scales = _SCALES[max(count / _CYCLES_PER_SCALE, _SCALES[1]) >= _SCALES]
    centre, scale = (grid.ravel() for grid in np.meshgrid(centres, scales))
    centre = centre * np.maximum(scale / 2, 1)  # clusters part less exactly in the middle of a gradual step
    logistic = np.tanh((np.arange(count) + 0.5 - place - centre[:, None]) / (2 * scale[:, None])) / 2
    shares = logistic @ curves
    steps = np.array([logistic - shares[:, :terms] @ curves[:, :terms].T for terms in range(1, degree + 2)])
    lengths = np.linalg.norm(steps, axis=2)
    # A gradual step beside a bent curve is only another bent curve.
    for terms in range(1, degree + 2):
        lengths[terms - 1, scale > _widest_scale(terms)] = np.inf
    return curves, steps / lengths[..., None], lengths, np.where(scale < 1, np.trunc(centre), 0).astype(np.intp)
