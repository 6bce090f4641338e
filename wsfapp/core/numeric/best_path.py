"""Best paths by dynamic programming: through a table of states (Viterbi), and among candidate events in time."""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from wsfapp.core.model.progress import Progress
from wsfapp.core.numeric.sampling import blocks
from wsfapp.core.numeric.series import Floats, Indices

_BLOCK_STEPS = 2048
_STEPS_AT_ONCE = 16_384  # bounds the memory
_RUN_STEPS, _TRACED_STEPS = 512, 128
_MANY_RUNS = 4
_LEAD_IN_STEPS = 96  # moves cost little beside the scores of this many steps, so what came before no longer matters


def best_states(score_blocks: Iterable[NDArray[np.floating]], move_cost: NDArray[np.floating]) -> NDArray[np.intp]:
    """The state at each step that makes the sum of scores, less the cost of moves, greatest.

    Scores come in blocks (steps, S), so that the whole table is never held. `move_cost` is (S, S), as [to, from].
    """
    cost = move_cost.astype(np.float32)
    decided: list[NDArray[np.intp]] = []
    waiting: list[NDArray[np.floating]] = []
    skipped = 0  # of the waiting steps, those that are decided already and only lead in
    for scores in score_blocks:
        if sum(map(len, waiting)) > _STEPS_AT_ONCE:
            table = np.concatenate(waiting)
            decided.append(_trace_back(_best_sums(table, cost), cost)[skipped:-_RUN_STEPS])
            waiting, skipped = [table[-2 * _RUN_STEPS :]], _RUN_STEPS
        waiting.append(scores)
    return np.concatenate([*decided, _trace_back(_best_sums(np.concatenate(waiting), cost), cost)[skipped:]])


def _best_sums(scores: NDArray[np.floating], cost: NDArray[np.float32]) -> NDArray[np.float32]:
    """(steps, S): the best sum into each state, up to a constant for each step.

    A Python loop over every step would be slow, so runs of steps advance side by side, each after a lead-in.
    """
    count = len(scores)
    starts = np.arange(0, max(count - _LEAD_IN_STEPS, 1), _RUN_STEPS)
    steps = np.arange(min(_LEAD_IN_STEPS + _RUN_STEPS, count))[:, None] + starts
    sums = scores.take(steps, axis=0, mode="clip").astype(np.float32, copy=False)
    reach = _reaching(cost, len(starts))
    for before, now in pairwise(sums):
        now += reach(before)
    return np.concatenate([sums[:_LEAD_IN_STEPS, 0], *sums[_LEAD_IN_STEPS:].swapaxes(0, 1)])[:count]


def _reaching(cost: NDArray[np.float32], runs: int) -> Callable[[NDArray[np.float32]], NDArray[np.float32]]:
    """From the sums (runs, S) of one step to the best that each state of the next can be reached with."""
    states, most = len(cost), cost.max()
    band = int(abs(np.subtract(*np.nonzero(cost < most))).max(initial=0))
    if 6 * band >= states or runs < _MANY_RUNS:
        cost_from, reached = np.ascontiguousarray(cost.T)[:, None], np.empty((states, runs, states), np.float32)
        return lambda sums: np.subtract(sums.T[..., None], cost_from, out=reached).max(axis=0)
    # All leaps beyond a narrow band cost the same, so only the best of them need be tried.
    padded = np.full((states + 2 * band, runs), -np.inf, np.float32)
    near = sliding_window_view(padded, states, axis=0).swapaxes(1, 2)
    sources = np.clip(np.arange(states) + np.arange(-band, band + 1)[:, None], 0, states - 1)
    near_cost = np.repeat(cost[np.arange(states), sources][..., None], runs, axis=2)

    def reach(sums: NDArray[np.float32]) -> NDArray[np.float32]:
        padded[band : band + states] = sums.T
        return np.maximum((near - near_cost).max(axis=0), sums.max(axis=1) - most).T

    return reach


def _trace_back(totals: NDArray[np.float32], cost: NDArray[np.float32]) -> NDArray[np.intp]:
    """Runs are traced side by side from their own best ends. Then each is mended until it meets the true path."""
    path = totals.argmax(axis=1)
    for step in range(min(_TRACED_STEPS, len(path)) - 2, -1, -1):
        onward = path[step + 1 :: _TRACED_STEPS]
        own = slice(step, step + len(onward) * _TRACED_STEPS, _TRACED_STEPS)
        path[own] = (totals[own] - cost[onward]).argmax(axis=1)
    for end in reversed(range(_TRACED_STEPS, len(path), _TRACED_STEPS)):
        for step in range(end - 1, end - 1 - _TRACED_STEPS, -1):
            state = (totals[step] - cost[path[step + 1]]).argmax()
            if state == path[step]:
                break
            path[step] = state
    return path


def in_blocks(scores: NDArray[np.floating], progress: Progress, stage: str) -> Iterator[NDArray[np.floating]]:
    """A whole table of scores as `best_states` takes it, with a call to `progress` before each block."""
    return (scores[part] for part in blocks(len(scores), _BLOCK_STEPS, progress, stage))


def best_events(time_s: Floats, gain: Floats, period_s: Floats, refractory_s: float, haste: float) -> Indices:
    """The candidates whose summed gain is greatest, given that no two lie within `refractory_s` of each other.

    An interval shorter than the local period costs `haste` times the square of the log of their ratio. A long one
    costs nothing: a pause is a finding, and must not be filled with noise.
    """
    times, gains, periods = time_s.tolist(), gain.tolist(), period_s.tolist()
    totals: list[float] = []
    previous: list[int] = []
    leaders: list[int] = []  # for each candidate, the end of the best path among it and those before
    for now, own, period in zip(times, gains, periods, strict=True):
        best, source = 0.0, -1
        for earlier in range(len(totals) - 1, -1, -1):
            interval = now - times[earlier]
            if interval < refractory_s:
                continue
            if totals[leaders[earlier]] <= best:
                break
            if interval >= period:
                best, source = totals[leaders[earlier]], leaders[earlier]
                break
            total = totals[earlier] - haste * math.log(interval / period) ** 2
            if total > best:
                best, source = total, earlier
        totals.append(best + own)
        previous.append(source)
        leaders.append(leaders[-1] if leaders and totals[leaders[-1]] >= totals[-1] else len(leaders))
    path = []
    step = leaders[-1] if leaders and totals[leaders[-1]] > 0 else -1
    while step >= 0:
        path.append(step)
        step = previous[step]
    return np.array(path[::-1], np.intp)


def best_steady_events(gain: Floats, intervals: range, sway: float, leap_cost: float) -> tuple[Indices, Floats]:
    """The steps of a train of events from end to end whose summed gain is greatest, less its costs; and each cost.

    Each interval is one of `intervals`. A change of it costs 1 for every share `sway`, and at most `leap_cost`.
    """
    lengths, longest = np.array(intervals), intervals[-1]
    # A steady interval that lies between two whole numbers of steps alternates between them, which must be free.
    change = np.maximum(abs(lengths[:, None] - lengths) - 0.75, 0) / np.minimum(lengths[:, None], lengths)
    cost = np.minimum(change / sway, leap_cost).astype(np.float32)
    states, count = np.arange(len(lengths)), len(gain)
    sums = np.empty((count, len(lengths)), np.float32)  # with an event at this step, after this interval
    onward = np.zeros((longest + count, len(lengths)), np.float32)  # and with this interval to come
    for first in range(0, count, intervals[0]):  # events this close together do not depend on each other
        steps = np.arange(first, min(first + intervals[0], count))
        sums[steps] = part = onward[longest + steps[:, None] - lengths, states] + gain[steps, None]
        onward[longest + steps] = (part.T[..., None] - cost[:, None]).max(axis=0)
    last = np.where(np.arange(count)[-longest:, None] + lengths >= count, onward[longest:][-longest:], -np.inf)
    back, state = divmod(int(last.argmax()), len(lengths))
    step, path, costs = count - len(last) + back, [], []
    while step >= 0:
        path.append(step)
        after, state = state, int((sums[step] - cost[state]).argmax())
        costs.append(cost[after, state])
        step -= intervals[state]
    return np.array(path[::-1], np.intp), np.array(costs[::-1])
