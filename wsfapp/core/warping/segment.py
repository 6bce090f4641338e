"""Cutting the warped signal into synchronized cycles (Algorithm 1, steps 9 and 10)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_opening

from wsfapp.core.model.analysis import TimeMap
from wsfapp.core.model.cycles import Span
from wsfapp.core.model.kinds import Kind
from wsfapp.core.model.progress import Progress, part_of
from wsfapp.core.numeric.sampling import parts_of, spread
from wsfapp.core.numeric.series import overlapping
from wsfapp.core.warping.activity import dead_spans, judge_cycles
from wsfapp.core.warping.anchors import anchor_places, lack_complex
from wsfapp.core.warping.entropy import best_divisor_factor
from wsfapp.core.warping.events import Events
from wsfapp.core.warping.parameters import Prepared
from wsfapp.core.warping.phase import Modulation
from wsfapp.core.warping.synchronize import REFERENCE_CYCLES, find_shifts, find_templates, undo_shifts
from wsfapp.core.warping.warp import cut_cycles

_MANY_CYCLES, _SPARSE = 4000, 4  # among so many, every fourth is enough for the first pass of synchronization
_OVERHANG = 0.1  # of a cycle: this much of the first and last may lie outside the signal
_LONGEST_PAUSE = 2  # in rows without a complex; more in a row are a loss of signal
_SAME_CYCLE = 0.4  # rows that start closer together than this have found the same cycle
_MISSED_CYCLE = 1.65  # and rows further apart than this have missed one


@dataclass(frozen=True, eq=False)
class Segments:
    """P cycles. Their places are phases of the modulation that cut them."""

    data_matrix: NDArray[np.float32]
    """(P, C, L)"""
    starts: NDArray[np.float64]
    """(P,): where each row begins. After a shift two rows may overlap, or leave a little out."""
    edges: NDArray[np.float64]
    """(P, 2): where each cycle begins and ends; neighbours share an edge."""
    amplitude: NDArray[np.float64]
    """(P,): what each row was demodulated by."""
    period_s: NDArray[np.float64]
    clear: NDArray[np.bool_]
    """(P,): whether the cycle lies in a clear oscillation, and not merely near one."""
    time_map: TimeMap
    spans: tuple[Span, ...]
    """The stretches without cycles."""
    anchor_s: NDArray[np.float64] | None = None
    """(P,), where the cycles were found one by one."""


def sample_cycles(prepared: Prepared, modulation: Modulation, kind: Kind) -> NDArray[np.float32]:
    """A bounded data matrix, not yet synchronized, from where the signal clearly oscillates."""
    clear_s = np.unique(prepared.clear_s.clip(*modulation.time_s[[0, -1]]))
    phase = modulation.to_phase(clear_s[spread(len(clear_s), REFERENCE_CYCLES)])
    starts = np.unique(np.clip(np.floor(phase), 0, np.floor(modulation.phase[-1]) - 1))
    return cut_cycles(prepared.signal, modulation, starts, kind.cycle_samples)


def with_best_divisor(prepared: Prepared, modulation: Modulation, kind: Kind) -> Modulation:
    """The phase of a higher harmonic, divided by the number near its own that gives the least entropy."""
    if prepared.harmonic == 1:
        return modulation
    return modulation.divided(best_divisor_factor(lambda by: sample_cycles(prepared, modulation.divided(by), kind)))


def segment(prepared: Prepared, modulation: Modulation, kind: Kind, progress: Progress) -> Segments:
    """Synchronize all cycles, and keep those that are real."""
    starts = _synchronized_starts(prepared, modulation, kind, part_of(progress, 0, 0.85))
    rows = cut_cycles(prepared.signal, modulation, starts, kind.cycle_samples, part_of(progress, 0.85, 1))
    amplitude = np.interp(starts + 0.5, modulation.phase, modulation.amplitude)
    if kind.complex_s:
        edges = _edges(starts, kind)
        empty = lack_complex(rows, amplitude, np.column_stack([edges[:-1], edges[1:]]) - starts[:, None])
        kept = ~empty | binary_opening(empty, np.ones(_LONGEST_PAUSE + 1, dtype=bool))
        rows, starts, amplitude = rows[kept], starts[kept], amplitude[kept]
    edges = _edges(starts, kind)
    edges_s = modulation.to_time_s(edges)
    cycles_s = np.column_stack([edges_s[:-1], edges_s[1:]])
    clear = overlapping(cycles_s, prepared.clear_s[:, None] + np.array([-0.6, 0.6]) / prepared.fundamental_hz)
    activity = judge_cycles(rows, amplitude, clear, overlapping(cycles_s, prepared.gaps_s), kind)
    live = activity.live
    return Segments(
        data_matrix=rows[live],
        starts=starts[live],
        edges=np.column_stack([edges[:-1], edges[1:]])[live],
        amplitude=amplitude[live],
        period_s=(modulation.to_time_s(starts + 1) - modulation.to_time_s(starts))[live],
        clear=clear[live],
        time_map=_time_map(modulation, edges_s),
        spans=dead_spans(activity, edges_s, prepared.gaps_s),
    )


def segment_events(
    prepared: Prepared, events: Events, modulation: Modulation, kind: Kind, progress: Progress
) -> Segments:
    """Cut the cycles that were found one by one. Their anchors have synchronized them."""
    starts = np.rint(modulation.to_phase(events.start_s))
    idle_s = np.column_stack(
        [np.append(modulation.time_s[0], events.end_s), np.append(events.start_s, modulation.time_s[-1])]
    )
    return Segments(
        data_matrix=cut_cycles(prepared.signal, modulation, starts, kind.cycle_samples, progress),
        starts=starts,
        edges=np.column_stack([starts, starts + 1]),
        amplitude=np.interp(starts + 0.5, modulation.phase, modulation.amplitude),
        period_s=events.end_s - events.start_s,
        clear=np.ones(len(starts), bool),
        time_map=TimeMap(modulation.time_s, modulation.phase),
        spans=(
            *(Span(start_s, end_s, "missing") for start_s, end_s in prepared.gaps_s.tolist()),
            *(Span(start_s, end_s, "flat") for start_s, end_s in idle_s[idle_s[:, 1] > idle_s[:, 0]].tolist()),
        ),
        anchor_s=events.anchor_s,
    )


def _synchronized_starts(
    prepared: Prepared, modulation: Modulation, kind: Kind, progress: Progress
) -> NDArray[np.float64]:
    """The paper rotates each row. Here the row is cut again at its shift, so that it is a real stretch of signal."""
    templates = find_templates(sample_cycles(prepared, modulation, kind))
    turn = anchor_places(templates[:1], kind)[0] - kind.anchor_at
    templates = undo_shifts(templates, np.repeat(turn, len(templates)))
    last = modulation.phase[-1]
    starts = np.arange(np.floor(last))
    step = prepared.oversampling(kind.cycle_samples)
    # The first pass rotates rows that hold parts of two cycles; the second sees whole ones.
    sparse = _SPARSE if len(starts) > _MANY_CYCLES and not kind.heartbeat else 1
    for every, report in zip((sparse, 1), parts_of(progress, 2), strict=True):
        length = kind.cycle_samples // step
        rows = cut_cycles(prepared.signal, modulation, starts[::every], length, part_of(report, 0, 0.4))
        shifts = find_shifts(rows, templates[..., ::step], kind.stiffness, part_of(report, 0.4, 1))
        shifts = np.repeat(shifts, every)[: len(starts)]
        starts = _one_a_cycle(np.sort(starts + (shifts + kind.anchor_at) % 1 - kind.anchor_at))
        starts = np.concatenate([starts[:1] - 1, starts, starts[-1:] + 1])
        starts = starts[(starts > -_OVERHANG) & (starts < last - 1 + _OVERHANG)]
    return starts


def _one_a_cycle(starts: NDArray[np.float64]) -> NDArray[np.float64]:
    """Rising starts without the cycles that two rows found, and with those that none found put in."""
    starts = starts[np.diff(starts, prepend=-np.inf) > _SAME_CYCLE]
    numbers = np.append(0, np.maximum(np.floor(np.diff(starts) + 2 - _MISSED_CYCLE), 1).cumsum())
    return np.interp(np.arange(numbers[-1] + 1), numbers, starts)


def _edges(starts: NDArray[np.float64], kind: Kind) -> NDArray[np.float64]:
    """(P + 1,): the phases that divide the cycles. Two neighbours share out what their rows overlap or leave."""
    return np.concatenate([starts[:1], starts[1:] + kind.anchor_at * (1 - np.diff(starts)), starts[-1:] + 1])


def _time_map(modulation: Modulation, edges_s: NDArray[np.float64]) -> TimeMap:
    """The composed warp, bent so that every edge between cycles falls on a whole number."""
    edges = modulation.to_phase(edges_s)
    time_s = np.union1d(modulation.time_s.round(9), edges_s.round(9))
    phase = modulation.to_phase(time_s)
    return TimeMap(time_s, phase + np.interp(phase, edges, np.arange(len(edges)) - edges))
