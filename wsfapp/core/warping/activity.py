"""Where the signal oscillates. Elsewhere the phase runs on, but no cycles are reported."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_opening, maximum_filter1d, median_filter

from wsfapp.core.model.cycles import Span
from wsfapp.core.model.errors import AnalysisError
from wsfapp.core.model.kinds import Kind
from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.numeric.best_path import best_states, in_blocks
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.numeric.series import runs
from wsfapp.core.warping.fundamental import FEWEST_CYCLES, NO_OSCILLATION
from wsfapp.core.warping.signal import Signal

_FULL_CONTRAST = 4.0  # no frame counts for more, so that one click is not enough
_EVIDENCE = 9.0  # the contrast above that of noise, summed over frames, which an oscillation must gather
_CHANCE_EVIDENCE = 5.0  # and the best stretch must gather this much times the logarithm of the length
_ONE_WAY = 0.65  # the net change over two cycles, as a share of the way travelled
_ROUNDING = 1e-4  # of the signal's spread: an oscillation weaker than this is the rounding error of a trend
_SILENT = 0.01  # of the typical level
_QUIET = 0.3  # of the typical level: a cycle this weak counts only if it is like its neighbours, in size too
_ALIKE = 0.6  # a correlation
_FEWEST_IN_A_ROW = 3
_STEADY_FLOOR, _HIGHEST_FLOOR, _OVER_FLOOR = 1.5, 0.12, 2.0


@dataclass(frozen=True, eq=False)
class Activity:
    """Which of P consecutive cycles are real."""

    live: NDArray[np.bool_]
    reason: NDArray[np.str_]
    """Why a cycle is not: missing, flat or noise."""


def oscillating(
    on: NDArray[np.floating],
    between: NDArray[np.floating],
    signal: Signal,
    least_contrast: float,
    progress: Progress = silent,
) -> NDArray[np.bool_]:
    """(F,): the frames that belong to a clear oscillation, given the power (F, H) on and between the harmonics.

    There are none unless one stretch is clearer than the best of so much noise would be.
    """
    contrast = np.log((on.sum(axis=1) + 1e-30) / (between.sum(axis=1) + _ROUNDING**2))
    # Independent channels average their noise, so less contrast is needed.
    evidence = np.clip(contrast, -1, _FULL_CONTRAST) - least_contrast * _independent_channels(signal) ** -0.4
    scores = np.zeros((len(evidence) + 2, 2))
    scores[:, 1] = np.pad(evidence, 1, constant_values=-_EVIDENCE)
    parts = in_blocks(scores, progress, "Finding the oscillation")
    clear = best_states(parts, _EVIDENCE / 2 * (1 - np.eye(2)))[1:-1] == 1
    # The longer noise lasts, the more regular its best stretch is.
    by_chance = _CHANCE_EVIDENCE * np.log(len(clear) / FEWEST_CYCLES)
    return clear & any(evidence[first:end].sum() > by_chance for first, end in runs(clear))


def refuse_staircase(signal: Signal, clear_s: NDArray[np.float64], period_s: float) -> None:
    """A slow trend in coarse steps is periodic once its baseline is gone, but its cycles never turn back."""
    steps = np.diff(signal.at(clear_s[spread(len(clear_s), 100), None] + np.linspace(-period_s, period_s, 41)))
    if np.median(abs(steps.sum(axis=2)).sum(axis=0) - _ONE_WAY * abs(steps).sum(axis=(0, 2))) > 0:
        raise AnalysisError(NO_OSCILLATION)


def judge_cycles(
    rows: NDArray[np.floating],
    amplitude: NDArray[np.float64],
    clear: NDArray[np.bool_],
    missing: NDArray[np.bool_],
    kind: Kind,
) -> Activity:
    """Tell real cycles from silence and noise, for consecutive rows (P, C, L) demodulated by `amplitude` (P,)."""
    if (clear & ~missing).sum() < FEWEST_CYCLES - 1:
        raise AnalysisError(NO_OSCILLATION)
    norms = np.sqrt(np.einsum("pcl,pcl->p", rows, rows)) + 1e-20
    level = norms * amplitude / np.percentile((norms * amplitude)[clear & ~missing], 75)
    pairs = np.einsum("pcl,pcl->p", rows[1:], rows[:-1]) / (norms[1:] * norms[:-1])
    alike = np.maximum(np.append(pairs, 0), np.append(0, pairs))
    unsteady = median_filter(alike, 3, mode="nearest") < _ALIKE
    dwarfed = level < _QUIET * maximum_filter1d(level, 3)
    flat = (level < _SILENT) | ((level < _QUIET) & (unsteady | dwarfed))
    if kind.silence:
        flat |= _in_silence(level, kind.silence)
    near = maximum_filter1d(clear, 2 * kind.irregular_reach_cycles + 1)
    live = _lasting(near & ~flat & ~missing)
    if live.sum() < FEWEST_CYCLES - 1:
        raise AnalysisError(NO_OSCILLATION)
    return Activity(live, np.select([missing, level < _QUIET], ["missing", "flat"], "noise"))


def _in_silence(level: NDArray[np.floating], silence: float) -> NDArray[np.bool_]:
    """The cycles far below the loudest, or on a steady floor well below them. The hum of a room has a pitch too."""
    level = median_filter(level, 3, mode="nearest")
    loudest, (quietest, floor) = np.percentile(level, 99.5), np.percentile(level, (5, 20))
    has_floor = floor < _STEADY_FLOOR * quietest and floor < _HIGHEST_FLOOR * loudest
    return level < max(silence * loudest, _OVER_FLOOR * floor * has_floor)


def dead_spans(activity: Activity, edges_s: NDArray[np.float64], gaps_s: NDArray[np.float64]) -> tuple[Span, ...]:
    """The stretches without cycles, for P cycles with edges (P + 1,). Gaps (G, 2) are given with their own times."""
    spans = [Span(float(start_s), float(end_s), "missing") for start_s, end_s in gaps_s]
    for first, end in runs(~activity.live & (activity.reason != "missing")):
        reason = "flat" if (activity.reason[first:end] == "flat").mean() >= 0.5 else "noise"
        spans.append(Span(float(edges_s[first]), float(edges_s[end]), reason))
    return tuple(sorted(spans, key=lambda span: span.start_s))


def _lasting(mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return binary_opening(mask, np.ones(_FEWEST_IN_A_ROW, dtype=bool))


def _independent_channels(signal: Signal) -> float:
    """From 1, where the channels are copies of each other, to their number."""
    sample = signal.values[:, spread(signal.values.shape[1], 10_000)].astype(np.float64)
    products = sample @ sample.T
    return max(float(np.trace(products) ** 2 / ((products**2).sum() + 1e-60)), 1)
