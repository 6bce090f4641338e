"""The beats: where the waveform shows a QRS complex, and the cycles of a tachycardia that are all complex."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d
from scipy.special import expit, logit

from wsfapp.core.heart.block import WAVE_HZ, Block
from wsfapp.core.heart.ecg.waves import PEAK_HZ, Waves, steps_at
from wsfapp.core.numeric.series import TINY, Floats, Indices, dot, inside, peaks, running, runs, shifted, snippets

REFRACTORY_S = 0.18  # the ventricles cannot beat again sooner
_LEAST_CHANCE = 0.25  # a false beat is dropped later or seen in review, and a missed one is not
_SURE_CHANCE = 0.55
_CUT_S = 0.05  # a complex this close to where the signal starts or ends is mostly missing
_ON_T_WAVE_S, _TALL, _TALLER, _PAUSED = 0.33, 0.8, 3.0, 1.7  # of the beats' height, of the others' T wave and interval
_SLOWEST_S, _QUIET, _SAME, _PLAIN_ODDS = 3.0, 0.15, 0.98, 2.0  # an interval; a share of the spikes; a correlation
# Cycles can be counted while they keep their length and shape. In fibrillation they keep neither.
_COUNTED, _STEADY, _ALIKE, _LONGEST_CYCLE_S = 6, 0.18, 0.88, 0.75


@dataclass(frozen=True)
class Detection:
    time_s: Floats
    """(P,), from the block's start."""
    log_odds: Floats
    """(P,): that each is a beat."""


def find_qrs(block: Block, level: Floats, waves: Waves, tachyarrhythmia_s: Floats) -> Detection:
    """The beats of a block, given its levelled leads and the (S, 2) spans of ventricular tachyarrhythmia."""
    at = peaks(waves.qrs, logit(_LEAST_CHANCE), round(REFRACTORY_S * PEAK_HZ))
    time_s, log_odds = (at + 0.5) / PEAK_HZ, waves.qrs[at]
    sure = np.count_nonzero(log_odds > logit(_SURE_CHANCE))
    if sure < block.duration_s / _SLOWEST_S and len(plain_s := _plain_spikes_s(level)) > 2 * sure:
        time_s, log_odds = plain_s, np.full(len(plain_s), _PLAIN_ODDS)
    kept = np.all([block.alive(time_s + side_s).any(axis=0) for side_s in (-_CUT_S, 0, _CUT_S)], axis=0)
    kept &= ~inside(time_s, tachyarrhythmia_s) | _in_sure_rows(time_s, log_odds)
    time_s, log_odds = time_s[kept], log_odds[kept]
    rows, on_t_wave_s = _on_t_waves(level, waves, time_s)
    time_s, log_odds = np.insert(time_s, rows + 1, on_t_wave_s), np.insert(log_odds, rows + 1, 1.0)
    for start_s, end_s in tachyarrhythmia_s:
        for counted_s in _counted_cycles(level, start_s, end_s):
            own = (time_s > counted_s[0] - REFRACTORY_S) & (time_s < counted_s[-1] + REFRACTORY_S)
            if np.count_nonzero(own) < len(counted_s) - 1:
                first = np.searchsorted(time_s, counted_s[0] - REFRACTORY_S, "right")
                time_s, log_odds = np.insert(time_s[~own], first, counted_s), log_odds[~own]
                log_odds = np.insert(log_odds, first, np.zeros(len(counted_s)))
    return Detection(time_s, log_odds)


def _plain_spikes_s(level: Floats) -> Floats:
    """Tall deflections on a quiet line, all of one shape. A simulator's may look like nobody's complex."""
    size = np.abs(level).mean(axis=0)
    at = peaks(size, _TALL * np.quantile(size, 0.998), round(2 * REFRACTORY_S * WAVE_HZ))
    if len(at) < _COUNTED or np.median(size) > _QUIET * np.median(size[at]):
        return np.zeros(0)
    shapes = snippets(level, at, 40, 40).reshape(len(at), -1)
    shapes = shapes / np.sqrt(dot(shapes, shapes) + TINY)[:, None]
    return at / WAVE_HZ if np.quantile(dot(shapes[1:], shapes[:-1]), 0.25) > _SAME else np.zeros(0)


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
