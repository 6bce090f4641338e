"""Pulse anchors in two passes: the clear upstrokes, then the weak ones that their own wave-shape does not explain."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from wsfapp.core.beats.block import WAVE_HZ, Block
from wsfapp.core.beats.path import best_path
from wsfapp.core.beats.series import TINY, Floats, Indices, quantile, running, running_among, snippets

P = dict(clear=0.3, echo=0.35, haste=0.8, weak=0.05, k=3.0, gap=1.3, hz=8.0, sure=0.3, second=0.3, short=0.7, fill=0.1)
SLOPE_HZ = 60
_STEP = WAVE_HZ // SLOPE_HZ
_FRAME = SLOPE_HZ // 2
_REFRACTORY_S = 0.2
_DICROTIC_S = (0.1, 0.45)  # after an upstroke: when the valve closes and the reflected wave returns
_ECHO = round(0.75 * SLOPE_HZ)


@dataclass(frozen=True)
class Upstrokes:
    at: Indices
    """(P,): the steepest point of each pulse, in samples at WAVE_HZ."""
    rising: Floats
    """(N,) at WAVE_HZ: the smoothed signal, turned so that pulses point up."""


def find_upstrokes(block: Block) -> Upstrokes:
    smooth = block.wave(0.4, P["hz"])[0]
    slope = np.gradient(smooth[::_STEP])
    alive = block.alive(np.arange(len(slope)) / SLOPE_HZ)[0]
    slope *= alive
    # A pulse rises faster than it falls, whichever way up the device shows it.
    sign = np.sign(np.sum((slope / np.sqrt(uniform_filter1d(slope**2, 3 * SLOPE_HZ).clip(0) + TINY)) ** 3)) or 1
    slope = sign * slope / _level(sign * slope, alive)
    clear = _clear_pulses(slope)
    at = _with_weak_pulses(slope, clear) if len(clear) >= 3 else clear
    return Upstrokes(at[alive[at]] * _STEP, sign * smooth)


def _level(slope: Floats, alive: Floats) -> Floats:
    """The steepness of the pulses around each sample."""
    live = alive[::_FRAME]
    peak = running(slope.reshape(-1, _FRAME).max(axis=1), 2, 1.0)
    level = np.maximum(running_among(peak, live, 5, 0.4), 0.12 * running_among(peak, live, 180, 0.4)) + 1e-9
    return np.interp(np.arange(len(slope)) / _FRAME - 0.5, np.arange(len(level)), level)


def _peaks(series: Floats, least: float) -> Indices:
    return np.flatnonzero((series > least) & (series == maximum_filter1d(series, 7)))


def _clear_pulses(slope: Floats) -> Indices:
    at = _peaks(slope, 0.05)
    height = np.minimum(slope[at], 1.5)
    lags = np.arange(*(round(lag_s * SLOPE_HZ) for lag_s in _DICROTIC_S))[:, None]
    gain = height - P["clear"] - P["echo"] * slope[np.maximum(at - lags, 0)].max(axis=0).clip(0, 1.2)
    time_s = at / SLOPE_HZ
    first = best_path(time_s, gain, np.full(len(at), 0.25), _REFRACTORY_S, P["haste"])
    if len(first) < 3:
        return at[first]
    period_s = np.interp(time_s, time_s[first][1:], running(np.diff(time_s[first]), 15, 0.45))
    return at[best_path(time_s, gain + P["fill"], P["short"] * period_s, _REFRACTORY_S, 2 * P["haste"])]


def _with_weak_pulses(slope: Floats, clear: Indices) -> Indices:
    intervals = np.diff(clear)
    period = running(intervals.astype(float), 15, 0.45)
    after = snippets(slope[None], clear[:-1], 0, _ECHO)[:, 0]
    usual = running((after / after[:, :1].clip(0.1)).T, 16, 0.45).T
    lag = np.arange(_ECHO + 1)
    usual = np.where(lag < 0.62 * period[:, None], usual, np.minimum(usual, 0))
    excess = after - usual * after[:, :1]
    scatter = running(quantile(np.abs(excess[:, 10:30]), 0.7), 10)
    at = _peaks(slope, -0.03)
    owner = np.searchsorted(clear, at) - 1
    at, owner = at[(owner >= 0) & (owner < len(intervals))], owner[(owner >= 0) & (owner < len(intervals))]
    since, until = at - clear[owner], clear[owner + 1] - at
    height = np.where(since <= _ECHO, excess[owner, np.minimum(since, _ECHO)], slope[at])
    needed = np.where(
        intervals[owner] > P["gap"] * period[owner],
        P["weak"] + P["k"] * scatter[owner].clip(0, 0.04),
        P["sure"] + 5 * scatter[owner],
    )
    room = np.minimum(since, until) > np.maximum(P["second"] * period[owner], _REFRACTORY_S * SLOPE_HZ)
    likely = (height > needed) & room
    at, gain, period_s = at[likely], (height - needed)[likely], period[owner][likely] / SLOPE_HZ
    return np.union1d(clear, at[best_path(at / SLOPE_HZ, gain, 0.7 * period_s, _REFRACTORY_S, 3.0)])
