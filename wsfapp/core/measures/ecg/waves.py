"""The marks of each heartbeat: placed on the median of its like neighbours, then followed wave by wave."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.measures.beat_shapes import (
    MEDIAN_BEATS,
    RATE_HZ,
    Shapes,
    Strip,
    groups_of,
    in_irregular_rhythm,
    likeness,
    match,
    median_shapes,
    smoothed,
    strip_readers,
    unmarked,
)
from wsfapp.core.measures.ecg.delineation import BEFORE, LENGTH, WEIGHTS, delineate
from wsfapp.core.measures.ecg.stimulus import stimulus_onset
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.columns import WHY, Finds, Why
from wsfapp.core.model.recording import Recording
from wsfapp.core.numeric.convolution import load_network
from wsfapp.core.numeric.cores import side_by_side
from wsfapp.core.numeric.series import TINY, Floats, Indices, summit

NO_P_LABELS = ("V", "r", "E", "/")
"""Beats that start in a ventricle."""
MARKS = ("p_onset_s", "p_peak_s", "p_end_s", "qrs_onset_s", "qrs_end_s", "t_peak_s", "t_end_s")
_WAVE_OF = np.array([0, 0, 0, 1, 1, 2, 2])  # P, QRS or T, for each mark
_P, _QRS, _T = range(3)

_SLOWEST_HZ = 80  # fewer samples a second blur the complex
_MS = RATE_HZ / 1000
_USUAL_SHIFTS = 4 * _MS, 4 * _MS, 6 * _MS  # of P, QRS and T from one beat to the next, beside the anchor
_MOST_SPREADS = 40 * _MS, 20 * _MS, 60 * _MS  # in people whom the network has not seen, the error is about the spread
_LEAST_GAIN = 0.4  # of its shape's wave: what a beat with less has is another wave, or none
_MOST_NOISE = 0.12  # the standard error of a wave's height on the median beat, as a share of that height
_FLAT_T = 0.02  # of the height of the QRS complex, in every lead


def find_waves(recording: Recording, analysis: Analysis, weights: Path = WEIGHTS) -> Finds:
    cycles, scale = analysis.cycles, analysis.settings.time_scale or 1.0
    channels = [recording.channel(name) for name in analysis.settings.channels]
    if max(channel.sampling_rate_hz for channel in channels) < _SLOWEST_HZ * scale:
        return unmarked(MARKS, len(cycles))
    like, intervals_s = likeness(analysis), intervals_around_s(cycles.anchor_s * scale)
    no_p = np.isin(cycles.label, NO_P_LABELS) | in_irregular_rhythm(analysis)
    paced = cycles.label == "/"

    works = (
        partial(_marks_s, read, cycles.anchor_s[rows], like[rows], intervals_s[rows], no_p[rows], paced[rows], weights)
        for rows, read in strip_readers(channels, cycles.anchor_s, scale)
    )
    marks_s, why = (np.concatenate(parts) for parts in zip(*side_by_side(works), strict=True))
    return Finds({**dict(zip(MARKS, marks_s.T.copy(), strict=True)), WHY: why})


def intervals_around_s(anchor_s: Floats) -> Floats:
    """(P, 2): the time to the beat before and to the beat after. At either end the other one stands in."""
    between_s = np.pad(np.diff(anchor_s), 1, "edge") if len(anchor_s) > 1 else np.ones(2)
    return np.column_stack([between_s[:-1], between_s[1:]])


def _marks_s(
    read: Callable[[], Strip],
    anchor_s: Floats,
    like: Indices,
    intervals_s: Floats,
    no_p: NDArray[np.bool_],
    paced: NDArray[np.bool_],
    weights: Path,
) -> tuple[Floats, NDArray[np.uint32]]:
    """(P, 7) times in the order of `MARKS`, and why some are NaN."""
    strip = read()
    first, network = strip.index_at(anchor_s) - BEFORE, load_network(weights)
    groups = groups_of(like)
    own = groups.member_of
    shapes = median_shapes(strip.signal, first, LENGTH, groups)
    found = delineate(shapes.median, np.column_stack([groups.median(side) for side in intervals_s.T]), network)
    p_onset, p_end, onset, end, t_end = found.bounds.T
    for group in np.flatnonzero(groups.median(paced.astype(float))):
        onset[group] = stimulus_onset(shapes.median[group], onset[group])

    signal, shapes = smoothed(strip.signal), Shapes(smoothed(shapes.median), shapes.noise)
    p_peak, _ = _peak(shapes.median, p_onset, p_onset, p_end)
    t_peak, t_height = _peak(shapes.median, onset, end + 0.25 * (t_end - end), t_end)
    windows = (
        (p_onset - 16 * _MS, np.minimum(p_end + 16 * _MS, onset - 12 * _MS)),
        (onset - 8 * _MS, end + 8 * _MS),
        (end + 0.3 * (t_end - end), t_end + 24 * _MS),
    )
    matches = [
        match(signal, first, shapes, groups, np.column_stack(window), usual)
        for window, usual in zip(windows, _USUAL_SHIFTS, strict=True)
    ]
    shift, gain, gain_error = np.array(matches).transpose(1, 2, 0)
    on_shape = np.column_stack([p_onset, p_peak, p_end, onset, end, t_peak, t_end])
    marks = first[:, None] + on_shape[own] + shift[:, _WAVE_OF]
    marks[:, 2] = np.minimum(marks[:, 2], marks[:, 3])  # the P wave ends no later than the complex begins

    why = np.zeros((len(first), 3), np.uint32)
    spread = np.column_stack([found.spread[:, 0], found.spread[:, 2:4].max(axis=1), found.spread[:, 4]])
    absent = gain + 2 * gain_error < _LEAST_GAIN
    averaged = np.minimum(groups.sizes, MEDIAN_BEATS)[:, None]
    buried = np.column_stack([groups.median(wave) for wave in gain_error.T]) / np.sqrt(averaged) > _MOST_NOISE
    why[((spread > _MOST_SPREADS) | buried)[own] | absent] = Why.UNCLEAR
    why[t_height[own] < _FLAT_T, _T] = Why.FLAT_T_WAVE
    why[absent[:, _P] | no_p | (found.p_odds[own] < 0), _P] = Why.NO_P_WAVE
    why[absent[:, _QRS] | (end <= onset)[own]] = Why.UNCLEAR
    # A wave that is out of order, or reaches a neighbouring complex, is some other wave.
    since_last, until_next = (RATE_HZ * intervals_s).T
    early, late = first + BEFORE - marks[:, 0] >= since_last, marks[:, -1] - first - BEFORE >= until_next
    why[(why[:, _P] == 0) & (early | (marks[:, 0] >= marks[:, 2])), _P] = Why.UNCLEAR
    why[(why[:, _T] == 0) & (late | (marks[:, 5] <= marks[:, 4])), _T] = Why.UNCLEAR
    cut = strip.lacks(marks)
    for wave in (_P, _QRS, _T):
        why[(why[:, wave] == 0) & cut[:, wave == _WAVE_OF].any(axis=1), wave] = Why.CUT_CYCLE
    return strip.time_s(np.where(why[:, _WAVE_OF], np.nan, marks)), np.bitwise_or.reduce(why, axis=1)


def _peak(shapes: Floats, level_at: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Where a wave stands out furthest over all leads from the line between `level_at` and `end`, and its height.

    That is the one in the lead where it is largest, as a share of the lead's whole range.
    """
    at, groups = np.arange(LENGTH, dtype=np.float32), np.arange(len(shapes))
    left, right = (shapes[groups, :, np.rint(place).astype(np.intp)][..., None] for place in (level_at, end))
    along = ((at - level_at[:, None]) / (end - level_at).clip(1)[:, None]).astype(np.float32)
    wave = (shapes - left - (right - left) * along[:, None]) / (np.ptp(shapes, axis=2, keepdims=True) + TINY**2)
    power = np.einsum("gcl,gcl->gl", wave, wave)
    crest = (power >= np.roll(power, 1, axis=1)) & (power >= np.roll(power, -1, axis=1))
    within = (at > start[:, None]) & (at < end[:, None])
    best = np.where(within, np.where(crest, power, 1e-3 * power), -1).argmax(axis=1)  # a crest, if there is one
    height = (np.abs(wave).max(axis=1) * within).max(axis=1)
    return summit(power, best).clip(start, end), height
