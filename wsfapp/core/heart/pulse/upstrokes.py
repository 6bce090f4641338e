"""Pulse anchors in two passes: the clear upstrokes, then the weak ones that the usual wave-shape does not explain."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from wsfapp.core.heart.block import ROUNDING, WAVE_HZ, Block
from wsfapp.core.numeric.best_path import best_events
from wsfapp.core.numeric.series import TINY, Floats, Indices, quantile, running, running_among, snippets, summit

_SMOOTH_HZ = 7.0  # keeps the upstroke, and the fundamental of 250 beats a minute
_SLOPE_HZ = 60
_STEP = WAVE_HZ // _SLOPE_HZ
_FRAME = _SLOPE_HZ // 2
_REFRACTORY_S = 0.2
_NARROW_TOP = 0.25  # what the skewness of the wave counts for, beside that of its slope
_RHYTHM_BEATS = 15  # either side, for the local period and the usual shape
_LASTING_BEATS, _SAME_INTERVAL = 100, 0.2

# Heights are slopes, as shares of that of the pulses nearby.
_CLEAR = 0.3  # what a pulse needs when nothing is known of the rhythm
_CLEAR_IN_RHYTHM = 0.05  # and when it comes no sooner than the rhythm expects
_DICROTIC_S = (0.1, 0.45)  # after an upstroke: when the valve closes and the reflected wave returns
_DICROTIC = 0.35  # how much of the upstroke before it a wave in that time must add to its height
_SOON, _HASTE = 0.7, 5.0  # an upstroke sooner than this share of the period has to be steep
_LONG = 1.3  # of the period: an interval that may hide a premature beat
_WEAK_IN_LONG, _WEAK_ELSEWHERE = 0.05, 0.3  # the height over the usual shape that a weak pulse needs, noise aside
_BRIEF = 0.85  # of the usual interval or height
_RISE = round(0.15 * _SLOPE_HZ)  # a pulse that is cut off before its peak has no anchor
_FOLLOWED = round(0.75 * _SLOPE_HZ)  # how long after its upstroke a pulse still shapes the slope


@dataclass(frozen=True)
class Upstrokes:
    at: Indices
    """(P,): the steepest point of each pulse, in samples at WAVE_HZ."""
    time_s: Floats
    """(P,): the same, between samples."""
    sign: float
    """-1 where the device shows pulses pointing down."""


def find_upstrokes(block: Block, least_rise: float, period_s: float | None) -> Upstrokes:
    """The pulses of a block's first channel. `period_s`, if given, replaces the period that they show."""
    wave = block.wave(0.4, _SMOOTH_HZ)[0, ::_STEP]
    slope = np.gradient(wave)
    alive = block.alive(np.arange(len(slope)) / _SLOPE_HZ)[0]
    slope *= alive
    # A pulse rises faster than it falls, whichever way up the device shows it. If not, its top is its narrow end.
    sign = -1.0 if _skewness(slope) + _NARROW_TOP * _skewness(wave * alive) < 0 else 1.0
    slope = sign * slope / _level(sign * slope, alive[::_FRAME])
    clear = _clear_pulses(slope, period_s)
    at = np.union1d(clear, _weak_pulses(slope, clear, least_rise)) if len(clear) >= 3 else clear
    at = at[alive[at] & alive.take(at + _RISE, mode="clip")]
    exact = at - 1 + summit(slope.take(at[:, None] + np.arange(-1, 2), mode="clip"), np.ones_like(at))
    return Upstrokes(at * _STEP, exact / _SLOPE_HZ, sign)


def _skewness(values: Floats) -> float:
    """With every few seconds counting alike, so that an artefact does not decide it."""
    return float(np.mean((values / np.sqrt(uniform_filter1d(values**2, 3 * _SLOPE_HZ).clip(0) + TINY)) ** 3))


def _level(slope: Floats, alive: NDArray[np.bool_]) -> Floats:
    """The steepness of the pulses within 2.5 s of each sample, but no less than an eighth of that over minutes."""
    peak = running(slope.reshape(-1, _FRAME).max(axis=1), 2, 1.0)
    level = np.maximum(running_among(peak, alive, 5, 0.4), running_among(peak, alive, 180, 0.4) / 8) + ROUNDING
    return np.interp(np.arange(len(slope)) / _FRAME - 0.5, np.arange(len(level)), level)


def _peaks(slope: Floats, least: float) -> Indices:
    return np.flatnonzero((slope > least) & (slope == maximum_filter1d(slope, 7)))


def _clear_pulses(slope: Floats, period_s: float | None) -> Indices:
    at = _peaks(slope, _CLEAR_IN_RHYTHM)
    time_s = at / _SLOPE_HZ
    lags = np.arange(*(round(lag_s * _SLOPE_HZ) for lag_s in _DICROTIC_S))[:, None]
    height = np.minimum(slope[at], 1.5) - _DICROTIC * slope[np.maximum(at - lags, 0)].max(axis=0).clip(0, 1.2)
    first = best_events(time_s, height - _CLEAR, np.zeros(len(at)), _REFRACTORY_S, 0)
    if len(first) < 3:
        return at[first]
    first = first[~_dicrotic(time_s[first], slope[at[first]])]
    shown_s = np.interp(time_s, time_s[first][1:], running(np.diff(time_s[first]), _RHYTHM_BEATS, 0.45))
    soon_s = _SOON * (np.full(len(at), period_s) if period_s else shown_s)
    return at[best_events(time_s, height - _CLEAR_IN_RHYTHM, soon_s, _REFRACTORY_S, _HASTE)]


def _dicrotic(time_s: Floats, steepness: Floats) -> NDArray[np.bool_]:
    """Lesser rises that come soon after a pulse and only split the interval of the minutes around in two."""
    intervals_s = np.diff(time_s)
    usual_s = running(intervals_s, _LASTING_BEATS)[1:]
    splitting = np.abs(intervals_s[:-1] + intervals_s[1:] - usual_s) < _SAME_INTERVAL * usual_s
    lesser = steepness[1:-1] < _BRIEF * np.minimum(steepness[:-2], steepness[2:])
    return np.pad(splitting & lesser & (intervals_s[:-1] < _DICROTIC_S[1]), 1)


def _weak_pulses(slope: Floats, clear: Indices, least_rise: float) -> Indices:
    intervals = np.diff(clear)
    period = running(intervals.astype(float), _RHYTHM_BEATS, 0.45)
    following = snippets(slope[None], clear[:-1], 0, _FOLLOWED)[:, 0]
    usual = running((following / following[:, :1].clip(0.1)).T, _RHYTHM_BEATS + 1, 0.45).T
    # A pulse that is itself early or small ejects for less time, so its dicrotic wave comes sooner.
    brief = (np.append(np.inf, intervals[:-1]) < _BRIEF * period) | (following[:, 0] < _BRIEF)
    usual[brief] = maximum_filter1d(usual[brief], 7, origin=-3)
    own_wave = np.arange(_FOLLOWED + 1) < 0.62 * period[:, None]  # a later rise is the next pulse
    excess = following - np.where(own_wave, usual, np.minimum(usual, 0)) * following[:, :1]
    noise = running(quantile(np.abs(excess[:, _SLOPE_HZ // 6 : _SLOPE_HZ // 2]), 0.7), 10)
    needed = np.where(intervals > _LONG * period, _WEAK_IN_LONG + 3 * noise.clip(0, 0.03), _WEAK_ELSEWHERE + 5 * noise)

    at = _peaks(slope, least_rise)
    at = at[(at > clear[0]) & (at < clear[-1])]
    owner = np.searchsorted(clear, at) - 1
    since, until = at - clear[owner], clear[owner + 1] - at
    gain = np.where(since <= _FOLLOWED, excess[owner, np.minimum(since, _FOLLOWED)], slope[at]) - needed[owner]
    likely = (gain > 0) & (np.minimum(since, until) > np.maximum(0.3 * period[owner], _REFRACTORY_S * _SLOPE_HZ))
    soon_s = _SOON * period[owner][likely] / _SLOPE_HZ
    return at[likely][best_events(at[likely] / _SLOPE_HZ, gain[likely], soon_s, _REFRACTORY_S, _HASTE)]
