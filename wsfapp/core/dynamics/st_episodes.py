"""ST episodes: the ST level of a lead goes 100 µV from the person's own, and stays away for 30 s.

A change of posture turns the heart's axis, and so moves the ST level too. It is sudden, and it moves the QRS complex.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from wsfapp.core.choosing.channel_names import volts_in
from wsfapp.core.dynamics.path import sound_cycles
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.episodes import ST_DEPRESSION, ST_ELEVATION, Rhythm
from wsfapp.core.numeric.series import TINY, Floats, Indices, bridged, overlapping, peaks, quantile, running, runs

_EPISODE_UV, _BOUND_UV = 100.0, 50.0  # what an episode reaches, and where it begins and ends
_LEAST_S = 30.0
_BRIEF_S, _CLEAN_UV = 15.0, 10.0  # with an error this small, it need spend only so much of that time beyond 100 µV
_REACH = 8  # beats either side in the running median
_FEWEST_BEATS = 60
_LONGEST_GAP_S = 6.0  # of odd beats, noise or a dip, within the peak
_LEAST_ERRORS, _SHIFT_ERRORS = 6.0, 4.0  # a deviation and a shift are so many standard errors of the running median
_HELD_SHARE = 0.2  # of the beats: a level that lasts so long may be the person's own

_SHIFT_BEATS, _AROUND_BEATS = 4, 16  # either side of a shift of axis: when it is over, and what it is compared with
_SHIFT_UV, _SUDDEN_SHARE = 50.0, 0.7
_STEP_SLACK = 1.5  # what a shift may explain, as a multiple of its measured step
_QRS_CHANGE = 0.15  # of the complex's size
_QRS_S = 0.05  # either side of the anchor


class _Deviation(NamedTuple):
    start_s: float
    end_s: float
    peak_s: float
    peak_uv: float
    lead: str


def find_st_episodes(analysis: Analysis) -> tuple[Rhythm, ...]:
    """One for each stretch in which any lead deviates, named after the lead that deviates most."""
    if "st_level" not in analysis.stored or (analysis.settings.time_scale or 1) != 1:
        return ()  # the limits are those of people
    normal = sound_cycles(analysis.cycles, analysis.spans) & (analysis.cycles.label == "N")
    found = [each for lead in range(len(analysis.units)) for each in _in_lead(analysis, lead, normal)]
    spans_s = bridged(np.array([each[:2] for each in found]).reshape(-1, 2), 0)
    together: list[list[_Deviation]] = [[] for _ in spans_s]
    for each in found:
        together[np.searchsorted(spans_s[:, 0], each.start_s, side="right") - 1].append(each)
    return tuple(map(_episode, together))


def _episode(deviations: list[_Deviation]) -> Rhythm:
    peak, *others = sorted(deviations, key=lambda each: -abs(each.peak_uv))
    evidence = f"{round(abs(peak.peak_uv), -1):.0f} µV in {peak.lead}"
    if leads := dict.fromkeys(each.lead for each in others if each.lead != peak.lead):
        evidence += f", with a change in {', '.join(leads)}"
    start_s, end_s = min(each.start_s for each in deviations), max(each.end_s for each in deviations)
    name = ST_ELEVATION if peak.peak_uv > 0 else ST_DEPRESSION
    return Rhythm("st_change", start_s, end_s, name=name, channel=peak.lead, evidence=evidence, peak_s=peak.peak_s)


def _in_lead(analysis: Analysis, lead: int, normal: NDArray[np.bool_]) -> list[_Deviation]:
    volts, levels = volts_in(analysis.units[lead]), analysis.stored["st_level"][:, lead]
    rows = np.flatnonzero(normal & np.isfinite(levels))
    if volts is None or len(rows) < _FEWEST_BEATS:
        return []
    time_s, beats_uv = analysis.cycles.anchor_s[rows], levels[rows] * (volts * 1e6)
    level_uv = median_filter(beats_uv, 2 * _REACH + 1, mode="mirror")
    # For Gaussian noise, the error of a median is 1.86 times the median absolute deviation over the root of the count.
    error_uv = 1.86 * running(abs(beats_uv - level_uv), 3 * _REACH) / np.sqrt(2 * _REACH + 1)
    cleanest = error_uv <= max(_CLEAN_UV, 1.5 * np.quantile(error_uv, 0.25))
    deviation_uv = level_uv - own_level(level_uv[cleanest])
    if not len(_episodes(time_s, deviation_uv, error_uv)):
        return []
    shifts = _axis_shifts(analysis, lead, rows, level_uv, error_uv)
    assured_uv, found = abs(deviation_uv) - _LEAST_ERRORS * error_uv, []
    for first, last in _episodes(time_s, _beyond_shifts(deviation_uv, shifts), error_uv).tolist():
        peak = first + int(assured_uv[first : last + 1].argmax())
        start_s, end_s, peak_s = time_s[[first, last, peak]].tolist()
        found.append(_Deviation(start_s, end_s, peak_s, float(deviation_uv[peak]), analysis.settings.channels[lead]))
    return found


def _episodes(time_s: Floats, deviation_uv: Floats, error_uv: Floats) -> Indices:
    """(E, 2): the first and last beat of each elevation and each depression."""
    found_s = []
    for height_uv in (deviation_uv, -deviation_uv):
        beyond = height_uv >= np.maximum(_EPISODE_UV, _LEAST_ERRORS * error_uv)
        clean = beyond & (error_uv <= _CLEAN_UV)
        peaks_s = np.vstack([_lasting(time_s[beyond], _LEAST_S), _lasting(time_s[clean], _BRIEF_S)])
        spans_s = bridged(time_s[runs(height_uv >= _BOUND_UV) - np.array([0, 1], np.intp)], _LEAST_S)
        found_s.append(spans_s[overlapping(spans_s, peaks_s) & (spans_s[:, 1] - spans_s[:, 0] >= _LEAST_S)])
    return np.searchsorted(time_s, np.vstack(found_s))


def _lasting(beats_s: Floats, least_s: float) -> Floats:
    """(S, 2): the spans of at least that length which the beats fill."""
    spans_s = bridged(np.column_stack([beats_s, beats_s]), _LONGEST_GAP_S)
    return spans_s[spans_s[:, 1] - spans_s[:, 0] >= least_s]


def own_level(level_uv: Floats) -> float:
    """The level that the lead usually has. Of two that both last, it is the one nearer the isoelectric line: an
    elevation that fills most of a recording must not make the healthy minutes before it a depression."""
    starts = np.quantile(level_uv, (0.5, _HELD_SHARE / 2, 1 - _HELD_SHARE / 2), method="nearest")
    usual, *others = (_nearest_mode(level_uv, start) for start in starts)
    held = [each for each in others if np.mean(abs(level_uv - each) < _BOUND_UV) >= _HELD_SHARE]
    return min([usual, *(each for each in held if abs(each - usual) >= _EPISODE_UV)], key=abs)


def _nearest_mode(level_uv: Floats, start_uv: float) -> float:
    """By mean shift, with medians. Episodes pull the plain median away from it."""
    for _ in range(3):
        start_uv = float(quantile(level_uv[abs(level_uv - start_uv) < _BOUND_UV], 0.5))
    return start_uv


def _axis_shifts(analysis: Analysis, lead: int, rows: Indices, level_uv: Floats, error_uv: Floats) -> Indices:
    """The places among the rows at which the ST level steps together with the QRS complex."""

    def change_uv(reach: int) -> Floats:
        at = np.arange(len(level_uv))
        return level_uv.take(at + reach, mode="clip") - level_uv.take(at - reach, mode="clip")

    quick_uv = change_uv(_SHIFT_BEATS)
    steepest = peaks(abs(quick_uv + change_uv(1)), _SHIFT_UV, _SHIFT_BEATS)
    steepest = steepest[(steepest >= _AROUND_BEATS) & (steepest < len(rows) - _AROUND_BEATS)]
    sudden = abs(quick_uv[steepest]) >= np.maximum(_SHIFT_UV, _SUDDEN_SHARE * abs(change_uv(_AROUND_BEATS)[steepest]))
    sudden &= abs(quick_uv[steepest]) >= _SHIFT_ERRORS * error_uv[steepest]
    return np.array([at for at in steepest[sudden] if _qrs_change(analysis, lead, rows, at) >= _QRS_CHANGE], np.intp)


def _qrs_change(analysis: Analysis, lead: int, rows: Indices, at: int) -> float:
    """Across a place among the rows, as a share of the complex's size."""
    cycles, phase = analysis.cycles, analysis.time_map.to_phase
    times_s = cycles.anchor_s[rows[at]] + np.array([-_QRS_S, _QRS_S])
    first, stop = np.rint((phase(times_s) - phase(cycles.start_s[rows[at]])) * analysis.data_matrix.shape[2]).astype(
        int
    )
    apart = np.arange(2, 2 + 2 * _SHIFT_BEATS + 1)
    qrs = np.median(analysis.data_matrix[rows[np.array([at - apart, at + apart])], lead, max(first, 0) : stop], axis=1)
    before, after = qrs - qrs.mean(axis=1, keepdims=True)
    return float(np.linalg.norm(after - before) / (np.linalg.norm(before + after) / 2 + TINY))


def _beyond_shifts(deviation_uv: Floats, shifts: Indices) -> Floats:
    """The deviation without what shifts of axis explain: the level that the last one left, and no more than it moved.

    Before the first shift that is the level at the start, if the shift took it back.
    """
    if not len(shifts):
        return deviation_uv
    room = np.minimum(np.diff(shifts, prepend=-len(deviation_uv), append=2 * len(deviation_uv)) // 2, _AROUND_BEATS)
    left_uv = deviation_uv[shifts + room[1:]]
    steps_uv = _STEP_SLACK * (left_uv - deviation_uv[shifts - room[:-1]])
    explained_uv = [_up_to(deviation_uv[_REACH], -steps_uv[0])]
    for level_uv, step_uv in zip(left_uv, steps_uv, strict=True):
        explained_uv.append(_up_to(level_uv, explained_uv[-1] + step_uv))
    since = np.searchsorted(shifts, np.arange(len(deviation_uv)))
    return deviation_uv - _up_to(deviation_uv, np.array(explained_uv)[since])


def _up_to(values: Floats, limits: Floats) -> Floats:
    """Held between 0 and the limits, which may have either sign."""
    return np.minimum(np.maximum(values, np.minimum(limits, 0)), np.maximum(limits, 0))
