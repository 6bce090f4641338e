"""The beats: where the waveform shows a QRS complex, and the cycles of a tachycardia that are all complex."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, maximum_filter1d
from scipy.special import expit, logit

from wsfapp.core.heart.block import WAVE_HZ, Block
from wsfapp.core.heart.ecg.waves import PEAK_HZ, Waves, steps_at
from wsfapp.core.numeric.series import (
    TINY,
    Floats,
    Indices,
    dot,
    inside,
    nearest,
    peaks,
    running,
    runs,
    shifted,
    snippets,
)

REFRACTORY_S = 0.18  # the ventricles cannot beat again sooner
LEAST_CHANCE = 0.17  # a false beat is dropped later or seen in review, and a missed one is not
_LEAST_IN_ARTEFACT, _CLEAN = 0.25, -3.0  # that chance, where the log odds of artefact are above this
_SURE_CHANCE = 0.55
_CUT_S = 0.05  # a complex this close to where the signal starts or ends is mostly missing
_ON_T_WAVE_S, _TALL, _TALLER, _PAUSED = 0.33, 0.8, 3.0, 1.7  # of the beats' height, of the others' T wave and interval
_PLAIN, _LONGEST_QT_S, _NEAR_BEATS = 1.0, 0.62, 10  # log odds; to the peak of a slow heart's T wave; either side
_SHARED, _SAME_WAVE, _OWN_T_WAVE = 0.8, 0.9, 0.3  # of the beats nearby; a correlation; of a complex's height
_UNLIKELY = -0.6  # log odds: then that others have the same wave is enough
_SLOWEST_S, _QUIET, _SAME, _PLAIN_ODDS = 3.0, 0.15, 0.98, 2.0  # an interval; a share of the spikes; a correlation
# Cycles can be counted while they keep their length and shape. In fibrillation they keep neither.
_COUNTED, _STEADY, _ALIKE, _LONGEST_CYCLE_S = 6, 0.18, 0.88, 0.75
_QUICKEST_S, _SLOWEST_BURST_S, _FEWEST_IN_BURST = 0.158, 0.29, 4  # its cycles
_LOWEST_CREST = 0.1  # of the beats' height


@dataclass(frozen=True)
class Detection:
    time_s: Floats
    """(P,), from the block's start."""
    log_odds: Floats
    """(P,): that each is a beat."""
    in_burst: NDArray[np.bool_]
    """(P,): whether it is a cycle of a brief ventricular flutter."""


def find_qrs(block: Block, level: Floats, waves: Waves, tachyarrhythmia_s: Floats, bursts_s: Floats) -> Detection:
    """The beats of a block, given its levelled leads and the (S, 2) spans of lasting and of brief tachyarrhythmia."""
    at = peaks(waves.qrs, logit(LEAST_CHANCE), round(REFRACTORY_S * PEAK_HZ))
    at = at[(waves.qrs[at] > logit(_LEAST_IN_ARTEFACT)) | (waves.artefact[steps_at(at / PEAK_HZ)] < _CLEAN)]
    time_s, log_odds = (at + 0.5) / PEAK_HZ, waves.qrs[at]
    sure = np.count_nonzero(log_odds > logit(_SURE_CHANCE))
    if sure < block.duration_s / _SLOWEST_S and len(plain_s := _plain_spikes_s(level)) > 2 * sure:
        time_s, log_odds = plain_s, np.full(len(plain_s), _PLAIN_ODDS)
    kept = np.all([block.alive(time_s + side_s).any(axis=0) for side_s in (-_CUT_S, 0, _CUT_S)], axis=0)
    kept &= ~inside(time_s, tachyarrhythmia_s) | _in_sure_rows(time_s, log_odds)
    kept &= ~_are_t_waves(level, waves, time_s, log_odds)
    time_s, log_odds = time_s[kept], log_odds[kept]
    rows, on_t_wave_s = _on_t_waves(level, waves, time_s)
    time_s, log_odds = np.insert(time_s, rows + 1, on_t_wave_s), np.insert(log_odds, rows + 1, 1.0)
    for start_s, end_s in tachyarrhythmia_s:
        for counted_s in _counted_cycles(level, start_s, end_s):
            time_s, log_odds = _with_cycles(time_s, log_odds, counted_s)
    counted_bursts_s = []
    for start_s, end_s in bursts_s:
        if len(counted_s := _cycles_of_a_burst(level, start_s, end_s)):
            time_s, log_odds = _with_cycles(time_s, log_odds, counted_s)
            counted_bursts_s.append((counted_s[0] - 0.1, counted_s[-1] + 0.1))
    return Detection(time_s, log_odds, inside(time_s, np.array(counted_bursts_s).reshape(-1, 2)))


def plain_beats_s(waves: Waves) -> Floats:
    """The complexes that are beyond doubt, in signal without artefact."""
    time_s = peaks(waves.qrs, _PLAIN, round(REFRACTORY_S * PEAK_HZ)) / PEAK_HZ
    return time_s[waves.artefact[steps_at(time_s)] < -1]


def _with_cycles(time_s: Floats, log_odds: Floats, counted_s: Floats) -> tuple[Floats, Floats]:
    """The beats with a row of counted cycles in place of their own, unless they hold about as many."""
    first, after = np.searchsorted(time_s, [counted_s[0] - REFRACTORY_S, counted_s[-1] + REFRACTORY_S])
    if after - first >= len(counted_s) - 1:
        return time_s, log_odds
    unsure = np.zeros(len(counted_s), log_odds.dtype)
    return (
        np.concatenate([time_s[:first], counted_s, time_s[after:]]),
        np.concatenate([log_odds[:first], unsure, log_odds[after:]]),
    )


def _cycles_of_a_burst(level: Floats, start_s: float, end_s: float) -> Floats:
    """The longest row of tall crests that come too quickly to be told apart as complexes. None may be alike."""
    first = max(round((start_s - 0.2) * WAVE_HZ), 0)
    smooth = gaussian_filter1d(level[:, first : round((end_s + 0.2) * WAVE_HZ)], 0.02 * WAVE_HZ)
    longest = np.zeros(0, np.intp)
    for lead in (*smooth, *-smooth):
        at = peaks(lead, max(0.25 * float(lead.max()), _LOWEST_CREST), round(_QUICKEST_S * WAVE_HZ))
        for low, high in runs(np.diff(at) < _SLOWEST_BURST_S * WAVE_HZ):
            longest = max(longest, at[low : high + 1], key=len)
    return (first + longest) / WAVE_HZ if len(longest) >= _FEWEST_IN_BURST else np.zeros(0)


def _plain_spikes_s(level: Floats) -> Floats:
    """Tall deflections on a quiet line, all of one shape. A simulator's may look like nobody's complex."""
    size = np.abs(level).mean(axis=0)
    at = peaks(size, _TALL * np.quantile(size, 0.998), round(2 * REFRACTORY_S * WAVE_HZ))
    if len(at) < _COUNTED or np.median(size) > _QUIET * np.median(size[at]):
        return np.zeros(0)
    shapes = snippets(level, at, 40, 40).reshape(len(at), -1)
    shapes = shapes / np.sqrt(dot(shapes, shapes) + TINY)[:, None]
    return at / WAVE_HZ if np.quantile(dot(shapes[1:], shapes[:-1]), 0.25) > _SAME else np.zeros(0)


def _are_t_waves(level: Floats, waves: Waves, time_s: Floats, log_odds: Floats) -> NDArray[np.bool_]:
    """Doubtful complexes that have no T wave of their own, and that every plain beat nearby has after it."""
    found, plain, lag_s = np.zeros(len(time_s), bool), log_odds > _PLAIN, np.diff(time_s, prepend=-np.inf)
    rows = np.flatnonzero(~plain & shifted(plain, -1) & (lag_s < _LONGEST_QT_S))
    ventricular = waves.ventricular[steps_at(time_s)] > 0
    plain_s = time_s[plain & (ventricular == (2 * ventricular.sum() > len(time_s)))]  # of the commoner sort
    if not len(rows) or len(plain_s) < _COUNTED:
        return found

    def pieces(at_s: Floats, first_s: float, last_s: float) -> Floats:
        at = np.round((at_s.ravel() + first_s) * WAVE_HZ).astype(np.intp)
        return snippets(level, at, 0, round((last_s - first_s) * WAVE_HZ), 4).reshape(*at_s.shape, len(level), -1)

    near = np.searchsorted(plain_s, time_s[rows])[:, None] + np.arange(-_NEAR_BEATS, _NEAR_BEATS)
    own = pieces(time_s[rows], -0.12, 0.12)
    others_s = plain_s.take(near, mode="wrap") + lag_s[rows, None]
    others = pieces(others_s, -0.12, 0.12)
    difference = np.square(others - own[:, None]).sum(axis=(2, 3)) / (np.square(own).sum(axis=(1, 2))[:, None] + TINY)
    shared = (difference < 2 * (1 - _SAME_WAVE)).mean(axis=1)
    after = np.ptp(pieces(time_s[rows], 0.17, 0.4), axis=2).max(axis=1)
    bare = after < _OWN_T_WAVE * np.ptp(own, axis=2).max(axis=1)
    bare |= log_odds[rows] < _UNLIKELY
    # An early beat may lie where that T wave would. Then it is enough that the others' wave is not taken for a beat.
    uncounted = (np.abs(time_s[plain][nearest(others_s, time_s[plain])] - others_s) > 2 * _CUT_S).mean(axis=1)
    crowded = (shifted(lag_s, 1)[rows] < 0.45) & (uncounted > _SHARED)
    found[rows] = np.where(crowded, shared > 0.5, bare & (shared > _SHARED))
    return found


def _on_t_waves(level: Floats, waves: Waves, time_s: Floats) -> tuple[Indices, Floats]:
    """The beats on whose T wave another falls, and its time.

    By itself a smooth complex there looks like a tall T wave. But the other beats have none, and a pause follows it.
    """
    if len(time_s) < _COUNTED:
        return np.zeros(0, np.intp), np.zeros(0)
    first, after = round(REFRACTORY_S * WAVE_HZ), round(_ON_T_WAVE_S * WAVE_HZ)
    interval_s, steps = np.diff(time_s), steps_at(time_s[:-1])
    swing = np.abs(snippets(level, np.round(time_s[:-1] * WAVE_HZ).astype(np.intp), 0, after)[..., first:])
    swing = swing.mean(axis=1) * (np.arange(first, first + swing.shape[2]) < (interval_s[:, None] - 0.1) * WAVE_HZ)
    height, lag_s = swing.max(axis=1), (first + swing.argmax(axis=1)) / WAVE_HZ
    found = (height > np.maximum(_TALL, _TALLER * running(height, 30, 0.4))) & (interval_s > lag_s + REFRACTORY_S)
    found &= interval_s > _PAUSED * running(interval_s, 30, 0.3)
    found &= (waves.ventricular[steps] < 0) & (waves.artefact[steps_at(time_s[:-1] + lag_s)] < -2)
    return np.flatnonzero(found), (time_s[:-1] + lag_s)[found]


def _in_sure_rows(time_s: Floats, log_odds: Floats) -> np.ndarray:
    """The beats that are clear, between others that mostly are too."""
    if not len(time_s):
        return np.zeros(0, bool)
    chance = expit(log_odds) * (np.diff(time_s, prepend=time_s[0]) < 2 * _LONGEST_CYCLE_S)
    return np.mean([shifted(chance, by) for by in range(-2, 3)], axis=0) > _SURE_CHANCE


def _counted_cycles(level: Floats, start_s: float, end_s: float) -> list[Floats]:
    """The times of each row of like cycles, by the crests of the lead in which most of them are."""
    first = max(round(start_s * WAVE_HZ), 0)
    smooth = gaussian_filter1d(level[:, first : round(end_s * WAVE_HZ)], 0.025 * WAVE_HZ)
    rows = max((_like_cycles(lead) for lead in (*smooth, *-smooth)), key=lambda rows: sum(map(len, rows)))
    return [(first + row) / WAVE_HZ for row in rows]


def _like_cycles(lead: Floats) -> list[Indices]:
    at = peaks(lead, 0, round(REFRACTORY_S * WAVE_HZ))
    at = at[lead[at] > 0.5 * maximum_filter1d(lead, round(_LONGEST_CYCLE_S * WAVE_HZ))[at]]
    if len(at) < _COUNTED:
        return []
    cycles = snippets(lead[None], at, 40, 40, 4)[:, 0]
    cycles = cycles / np.sqrt(dot(cycles, cycles) + TINY)[:, None]
    length = np.diff(at)
    goes_on = (dot(cycles[1:], cycles[:-1]) > _ALIKE) & (length < _LONGEST_CYCLE_S * WAVE_HZ)
    goes_on &= np.abs(np.log(length / shifted(length, 1))) < _STEADY
    return [at[first : last + 1] for first, last in runs(goes_on) if last - first >= _COUNTED]
