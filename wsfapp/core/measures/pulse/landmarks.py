"""The onset, the systolic peak and the dicrotic notch of each pulse.

The first two are plain in a single pulse. The notch is often a mere bend, so it is placed on the median of like
neighbours and followed from there.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from wsfapp.core.measures.beat_shapes import (
    RATE_HZ,
    Strip,
    groups_of,
    likeness,
    match,
    median_shapes,
    strips,
    unmarked,
)
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.columns import WHY, Finds, Why
from wsfapp.core.model.recording import Recording
from wsfapp.core.numeric.series import TINY, Floats, Indices, summit

MARKS = ("onset_s", "peak_s", "notch_s")
_SLOWEST_HZ = 24  # fewer samples a second blur the upstroke
_MS = RATE_HZ / 1000
_BEFORE, _LENGTH = 64, 224  # samples of a pulse before its steepest point, and in all
_LONGEST_RISE = round(320 * _MS)  # from the steepest point to the peak
_SMOOTHING = {"pressure": 8 * _MS, "ppg": 20 * _MS}
_FOOT_SLOPE, _SHOULDER_SLOPE = 0.02, 0.3  # of the steepest
_PLATEAU, _LEVEL = round(60 * _MS), 1e-3  # no natural top stays for so long within this share of the pulse's height

_BEND_SMOOTHING = {"pressure": 12 * _MS, "ppg": 24 * _MS}
_EJECTION_MS, _EJECTION_POWER, _EJECTION_SPREAD = {"pressure": 340, "ppg": 390}, 0.35, 0.15
_LEAST_BEND = 0.1  # of the bend at the foot
_EASED = 0.8  # of the sharpest bend
_DIP_REACH = 45 * _MS
_USUAL_SHIFT = 8 * _MS
_UNLIKE = 0.12  # the error of a pulse's fit to its median, past which that says little about its notch


def find_landmarks(recording: Recording, analysis: Analysis) -> Finds:
    cycles, settings, like = analysis.cycles, analysis.settings, likeness(analysis)
    channel, scale = recording.channel(settings.channels[0]), settings.time_scale or 1.0
    if channel.sampling_rate_hz < _SLOWEST_HZ * scale:
        return unmarked(MARKS, len(cycles))
    marks_s, why = np.empty((len(cycles), len(MARKS))), np.empty(len(cycles), np.uint32)
    for strip in strips([channel], cycles.anchor_s, scale):
        rows = strip.rows
        marks, why[rows] = _marks(strip, strip.index_at(cycles.anchor_s[rows]), like[rows], settings.kind)
        marks_s[rows] = strip.time_s(marks)
    return Finds({**dict(zip(MARKS, marks_s.T.copy(), strict=True)), WHY: why})


def _marks(strip: Strip, anchor: Indices, like: Indices, kind: str) -> tuple[Floats, NDArray[np.uint32]]:
    """(P, 3) samples of the strip in the order of `MARKS`, and why some are NaN."""
    raw = strip.signal[0]
    if np.median(raw[anchor] - raw[anchor - _LONGEST_RISE // 2]) < 0:  # the device shows pulses pointing down
        raw = -raw
    wave = gaussian_filter1d(raw, _SMOOTHING[kind])
    between = np.pad(np.diff(anchor), 1, "edge") if len(anchor) > 1 else np.full(2, RATE_HZ)
    first = _steepest(wave, anchor, between[:-1]) - _BEFORE
    pulses = sliding_window_view(wave, _LENGTH)[first]
    onset, peak = _onsets(pulses), _peaks(pulses, between[1:])

    groups = groups_of(like)
    shapes = median_shapes(wave[None], first, _LENGTH, groups)
    medians = shapes.median[:, 0]
    notch = _notches(medians, groups.median(between[1:]), kind)
    around = notch[:, None] + 90 * _MS * np.array([-1, 1])
    notch = notch[groups.member_of] + match(wave[None], first, shapes, groups, around, _USUAL_SHIFT).shift

    marks = np.column_stack([onset, peak, notch])
    why = np.where(np.isnan(marks), Why.UNCLEAR, 0).astype(np.uint32)
    why[~((notch > np.nan_to_num(peak)) & (notch < np.nan_to_num(onset) + between[1:])), 2] = Why.NO_NOTCH
    whole = match(wave[None], first, shapes, groups, np.column_stack([_onsets(medians), around[:, 1]]), _USUAL_SHIFT)
    why[(why[:, 2] == 0) & (whole.gain_error > _UNLIKE * whole.gain), 2] = Why.UNCLEAR
    rise = sliding_window_view(raw, _BEFORE + _LONGEST_RISE)[first]
    at_top = rise[:, _BEFORE:] >= (rise[:, _BEFORE:].max(axis=1) - _LEVEL * np.ptp(rise, axis=1))[:, None]
    why[at_top.sum(axis=1) > _PLATEAU, 1] = Why.CLIPPED
    marks += first[:, None]
    why[strip.lacks(marks + np.array([-2, 2, 2]))] = Why.CUT_CYCLE
    return np.where(why, np.nan, marks), np.bitwise_or.reduce(why, axis=1)


def _steepest(wave: Floats, anchor: Indices, since_last: Indices) -> Indices:
    """Of the upstroke that leads to each anchor."""
    back = np.arange(_LONGEST_RISE)
    slope = wave[anchor[:, None] - back + 2] - wave[anchor[:, None] - back - 2]
    return anchor - np.where(back <= 0.6 * since_last[:, None], slope, -np.inf).argmax(axis=1)


def _onsets(pulses: Floats) -> Floats:
    """Going back from the steepest point, where the slope has all but died away, or is least on a rising baseline."""
    slope = np.gradient(pulses[:, : _BEFORE + 2], axis=1)[:, _BEFORE::-1]
    shoulder = np.maximum(slope[:, :-1] - slope[:, 1:], slope[:, :-1] - _SHOULDER_SLOPE * slope[:, :1])
    onset = _BEFORE - _first_fall(np.minimum(slope[:, :-1] - _FOOT_SLOPE * slope[:, :1], shoulder), 0)
    return np.where(slope[:, 0] > 0, onset, np.nan)


def _peaks(pulses: Floats, until_next: Floats) -> Floats:
    """The highest point in the first half of the way to the next pulse. NaN if it still rises there."""
    last = _BEFORE + np.minimum(until_next // 2, _LONGEST_RISE)
    at = np.arange(_LENGTH)
    highest = np.where((at >= _BEFORE) & (at <= last[:, None]), pulses, -np.inf).argmax(axis=1)
    return np.where((highest > _BEFORE) & (highest < last), summit(pulses, highest), np.nan)


def _notches(shapes: Floats, period: Floats, kind: str) -> Floats:
    """The dip after the sharpest upward bend near the expected end of ejection; with no dip, where the bend eases."""
    at, rows = np.arange(_LENGTH), np.arange(len(shapes))
    onset, peak = _onsets(shapes)[:, None], _peaks(shapes, period)[:, None]
    bend = gaussian_filter1d(
        shapes - shapes[:, _BEFORE, None], _BEND_SMOOTHING[kind], order=2, mode="nearest", truncate=5
    )
    bend /= bend[:, :_BEFORE].max(axis=1, keepdims=True).clip(TINY**2)
    expected = _EJECTION_MS[kind] * _MS * np.minimum(period[:, None] / RATE_HZ, 1.3) ** _EJECTION_POWER
    prior = np.exp(-0.5 * (np.log((at - onset).clip(1) / expected) / _EJECTION_SPREAD) ** 2)
    falling = (at > peak + 30 * _MS) & (at < onset + period[:, None] - 60 * _MS)
    score = np.where(falling, bend * prior, 0)
    best = score.argmax(axis=1)
    eased = _first_fall(bend - _EASED * bend[rows, best, None], best[:, None])
    dip = _first_fall(-np.gradient(shapes, axis=1), best[:, None])
    notch = np.where(dip - best < _DIP_REACH, dip, eased)
    return np.where(score[rows, best] > _LEAST_BEND, notch, np.nan)


def _first_fall(values: Floats, start: Indices | int) -> Floats:
    """Where each row first comes down to 0, from `start` on and between samples. NaN if it does not."""
    down, rows = (values <= 0) & (np.arange(values.shape[1]) >= start), np.arange(len(values))
    at = down.argmax(axis=1)
    below, above = values[rows, at], values[rows, np.maximum(at - 1, 0)]
    back = np.divide(below, below - above, out=np.zeros(len(at)), where=(above > 0) & (below <= 0))
    return np.where(down.any(axis=1), at - back, np.nan)
