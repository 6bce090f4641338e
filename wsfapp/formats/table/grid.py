"""From the time stamps of rows to an even grid.

Recorders sample evenly and stamp carelessly: times are rounded, repeated, jittered or taken when a packet arrives. So
rows are taken as evenly spaced for as long as one line fits their stamps, and are interpolated only where none does.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.recording import Samples
from wsfapp.formats.disk.lazy import JoinedSamples

MAX_ROWS_WEIGHED = 2**19
"""The rows from which the habits of a clock are judged."""
_MAX_RANKED_STEPS = 2**16
_SPAN_ROWS = 256  # the first estimate of the step is the median over spans this long
_LOSS_ROWS = 16  # a loss delays at least this many rows after it; jitter does not
_JITTER_ROWS = 32  # over this many rows a late stamp is made up for, and a true change of pace is not
_MAX_BRIDGED = 4  # missing samples in a row that are interpolated; more are a gap
_MAX_TICK_ROWS = 100_000
_MAX_CHECKED_ROWS = 2 * 10**7

Times = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Grid:
    """Where each row lies, counted in samples."""

    rate_hz: float
    position: Times
    is_even: bool
    """Whether the positions are whole numbers, so that values are kept as they are."""
    stretches: list[tuple[int, int]]
    """The rows from one gap to the next."""

    def spans(self) -> list[tuple[int, int]]:
        """The samples that each stretch fills."""
        return [(round(self.position[first]), round(self.position[stop - 1]) + 1) for first, stop in self.stretches]

    @property
    def bridged(self) -> int:
        return sum(stop - first for first, stop in self.spans()) - len(self.position) if self.is_even else 0

    def place(self, values: NDArray[np.floating]) -> Samples:
        pieces = []
        for (first, stop), (start, end) in zip(self.stretches, self.spans(), strict=True):
            piece = values[first:stop]
            if not self.is_even or end - start != stop - first:
                piece = np.interp(np.arange(start, end), self.position[first:stop], piece).astype(values.dtype)
            pieces.append((start, piece))
        return pieces[0][1] if len(pieces) == 1 and pieces[0][0] == 0 else JoinedSamples(end, pieces)


def typical_step(time: Times) -> float:
    """The time from row to row, whatever the rounding, the repeats and the gaps. 0 where the clock hardly moves."""
    time = time[:MAX_ROWS_WEIGHED]
    steps = np.diff(time)
    ticks = np.flatnonzero(steps > 0)
    ticks += 1
    if len(ticks) < 2:
        return float(time[-1] - time[0]) if len(time) == 2 else 0.0
    steps = steps[1:] if len(ticks) == len(steps) else np.diff(time[ticks]) / np.diff(ticks)
    span = max(min(_SPAN_ROWS, len(ticks) // 5), 1)
    spans = np.diff(time[ticks[::span]]) / np.diff(ticks[::span])
    low, usual = np.percentile(steps[:_MAX_RANKED_STEPS], (1, 50))
    spread = float(np.subtract(*np.percentile(spans, (75, 25))))
    # A precise clock that loses rows at random; rounding would stretch every span alike.
    loses_rows = low > 0.9 * usual > 0.55 * np.median(spans) and spread * span > 1.01 * usual
    return max(float(usual if loses_rows else np.median(spans)), 0.0)


def steady_rate_hz(time: Times, unit_s: float, stated_hz: float | None) -> float | None:
    """The rate of a long clock that stays within a step of one line, else None. It needs no memory to speak of."""
    if len(time) <= MAX_ROWS_WEIGHED:
        return None
    ends = time[:_SPAN_ROWS] - time[0], time[-_SPAN_ROWS:] - time[0]
    step = float(ends[1].mean() - ends[0].mean()) / (len(time) - _SPAN_ROWS)
    for first in range(0, len(time), MAX_ROWS_WEIGHED):
        part = time[first : first + MAX_ROWS_WEIGHED] - time[0]
        if not np.abs(part - step * np.arange(first, first + len(part))).max() < step:
            return None
    return plainest_rate_hz(1 / (step * unit_s), 0.25 / len(time), stated_hz)


def fit_grid(time_s: Times, stated_hz: float | None = None, step_s: float | None = None) -> Grid:
    """`time_s` counts from the recording's start; `step_s` is its `typical_step`. `stated_hz` is kept if it fits."""
    step_s = step_s or typical_step(time_s)
    rows = np.arange(len(time_s), dtype=np.float64)
    steps_s = np.diff(time_s)
    tick_s, is_bursty = step_s, np.count_nonzero(steps_s < 0.2 * step_s) > 0.15 * len(steps_s)
    if is_bursty and steps_s.max() > step_s:
        tick_s = float(np.percentile(steps_s[steps_s > 0.9 * step_s], 90))
    for _ in range(2):  # losses are found better once the step is known, and the step once the losses are
        delay_s = rows * -step_s + time_s
        firsts = _run_starts(delay_s, step_s, tick_s if is_bursty else step_s)
        rough_s, (step_s, origins_s) = step_s, _fit_lines(rows, delay_s, steps_s != 0, firsts, step_s)
        if abs(step_s / rough_s - 1) < 0.01:
            break
    lengths = np.diff(firsts, append=len(rows))
    error_s = np.multiply(rows, -step_s, out=delay_s)  # a fresh array of a long table's length costs more than the sums
    error_s += time_s
    error_s -= np.repeat(origins_s, lengths)
    reach = max(round(4 * tick_s / step_s), _JITTER_ROWS)
    blocks = np.arange(0, max(len(rows) - reach, 1), reach)
    drift_s = np.add.reduceat(error_s, blocks) / np.diff(blocks, append=len(rows))
    if np.abs(drift_s).max() <= step_s + (tick_s if is_bursty else 0):
        scatter_s = np.sqrt(max(error_s @ error_s / len(rows) - error_s.mean() ** 2, 0))
        slack = float(np.clip(2 * scatter_s / step_s, 0.02, 0.5)) / lengths.max()
        rate_hz = plainest_rate_hz(1 / step_s, slack, stated_hz)
        starts_s = origins_s + firsts * step_s
        lost = np.maximum.accumulate(np.rint((starts_s - starts_s[0] + time_s[0]) * rate_hz) - firsts)
        return _grid(rate_hz, np.repeat(lost, lengths) + rows, True, firsts)
    if is_bursty or steps_s.min() <= 0:
        time_s = _smoothed(time_s, firsts, reach, step_s)
    return _grid(plainest_rate_hz(1 / step_s, 5e-4, stated_hz), time_s, False, firsts)


def _grid(rate_hz: float, place: Times, is_even: bool, firsts: NDArray[np.intp]) -> Grid:
    position = place if is_even else place * rate_hz
    later = firsts[1:]
    after_gaps = later[position[later] - position[later - 1] > _MAX_BRIDGED + 1.5].tolist()
    return Grid(rate_hz, position, is_even, list(pairwise([0, *after_gaps, len(position)])))


def _run_starts(delay_s: Times, step_s: float, tick_s: float) -> NDArray[np.intp]:
    """Row 0, and each row from which on all stamps are later than all before would have them: rows were lost."""
    reach = min(max(round(3 * tick_s / step_s), _LOSS_ROWS), _MAX_TICK_ROWS)
    jumps = np.flatnonzero(np.diff(delay_s) > step_s / 2) + 1
    padded = np.pad(delay_s, reach, mode="edge")
    windows = np.lib.stride_tricks.sliding_window_view(padded, reach)
    parts = np.array_split(jumps, len(jumps) * reach // _MAX_CHECKED_ROWS + 1)
    # Stamps that come in ticks or packets scatter by a tick, so a smaller loss cannot be told from that.
    least_s = step_s / 2 if tick_s == step_s else tick_s / 2
    lost = [part[windows[part + reach].min(axis=1) - windows[part].max(axis=1) > least_s] for part in parts]
    starts = np.concatenate(lost)
    if tick_s > step_s:  # the first and last tick are incomplete, which looks like a jump
        whole_tick = delay_s[starts] - delay_s[starts - 1] > 2 * tick_s
        starts = starts[whole_tick | ((starts > reach / 3) & (starts < len(delay_s) - reach / 3))]
    return np.concatenate([[0], starts])


def _fit_lines(
    rows: Times, delay_s: Times, moves: NDArray[np.bool_], opens: NDArray[np.intp], step_s: float
) -> tuple[float, Times]:
    """One slope for the runs that start at `opens`, and where each run's line meets row 0.

    Of rows that share a stamp the first counts, unless it opens a run: that may be partway through a tick. `moves`
    says of each step from row to row whether the stamp changes.
    """
    if not moves.all():
        moved = np.append(moves[0], moves)
        moved[opens] &= np.append(moves, True)[opens]
        moved[opens] |= ~np.logical_or.reduceat(moved, opens)
        rows, delay_s = rows[moved], delay_s[moved]
    firsts = np.searchsorted(rows, opens)
    counts = np.diff(firsts, append=len(rows))
    mean_row, mean_delay_s = np.add.reduceat(rows, firsts) / counts, np.add.reduceat(delay_s, firsts) / counts
    centred = np.repeat(-mean_row, counts) + rows
    spread = float(centred @ centred)
    change_s = max(float(centred @ delay_s) / spread, -step_s / 2) if spread else 0.0
    return step_s + change_s, mean_delay_s - change_s * mean_row


def plainest_rate_hz(rate_hz: float, slack: float, stated_hz: float | None) -> float:
    """The stated rate, else the one with the fewest decimals, that is within a share `slack` of the measured one."""
    candidates = (stated_hz or 0, *(round(rate_hz, decimals) for decimals in range(8)))
    return next((float(plain) for plain in candidates if abs(plain - rate_hz) <= slack * rate_hz), rate_hz)


def _smoothed(time_s: Times, firsts: NDArray[np.intp], reach: int, step_s: float) -> Times:
    """Rising times that follow the stamps' drift, but not their ticks and bursts."""
    rows = np.arange(len(time_s))
    delay_s = time_s - rows * step_s
    for first, stop in pairwise([*firsts.tolist(), len(rows)]):
        edges = np.linspace(first, stop, max((stop - first) // reach, 1) + 1).astype(int)
        means_s = np.add.reduceat(delay_s[first:stop], edges[:-1] - first) / np.diff(edges)
        delay_s[first:stop] = np.interp(rows[first:stop], (edges[:-1] + edges[1:] - 1) / 2, means_s)
    smooth_s = np.maximum.accumulate(delay_s + rows * step_s)
    return np.asarray(smooth_s - smooth_s[0] + time_s[0])
