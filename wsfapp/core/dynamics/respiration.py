"""The breathing rate that heartbeats show.

Each breath turns the heart's axis and changes its filling, so the shape of the beats swings with it. The swings are
whitened, so that a faint clean one counts as much as a large noisy one, and their spectra are pooled. A hidden Markov
model follows the line through them, and says how sure it is.
"""

from functools import partial
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.fft import rfft, rfftfreq
from scipy.ndimage import uniform_filter1d

from wsfapp.core.dynamics.path import sound_cycles
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.recording import Recording
from wsfapp.core.numeric.cores import side_by_side
from wsfapp.core.numeric.heights import heights_at
from wsfapp.core.numeric.pca import principal_components
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.numeric.series import TINY, Floats, dot, neighbours, quantile

# Times and rates are those of people. An animal's are divided by its time scale.
_BLOCK_S, _MARGIN_S, _SHORTEST_S = 900, 60, 30
_COMPONENTS, _SAMPLE_BEATS = 8, 96
_LEVELS_S, _LEVEL_REACH_S = (-0.12, 0.12), 0.02  # from the anchor: the foot and the crest of a pulse
_TREND_S = 15
_MOST_DEVIATIONS, _MOST_LENGTH = 5.0, 1.25  # of one swing, and of all of a beat's together as a share of the median
_RIDGE = 0.02  # added to each variance in whitening, as a share of their mean

_GRID_HZ, _WINDOW_S, _HOP_S, _FFT_LENGTH = 3, 48, 10, 256
_ALL_RATES = 60 * rfftfreq(_FFT_LENGTH, 1 / _GRID_HZ)
_BAND = slice(*np.searchsorted(_ALL_RATES, (4.5, 46)))
_RATES = _ALL_RATES[_BAND]
_LEAST_COVER = 0.5  # the share of a window's beats that must be usable
_FLATTENING = 0.7  # the share of a falling spectrum's slope that is taken out

_GAIN, _SECOND_HARMONIC = 2.0, 0.5  # from the logarithm of a line's height to that of its likelihood
_USUAL_RATE = 16.0
_MOVE, _LEAP = 0.8, 1e-4  # breaths a minute from one window to the next, and the odds of any larger change
_NEAR = abs(_RATES[:, None] - _RATES) <= 1.5
_RESCALED_EVERY = 16  # windows: often enough that no probability underflows
_LEAST_CHANCE = 0.7
_LEAST_HEIGHT, _HEIGHT_WINDOWS = 0.6, 9  # the logarithm of the line over the background, averaged over so many windows


def breathing_per_min(recording: Recording, analysis: Analysis) -> Floats:
    """(P,): NaN where no rate stands out."""
    cycles, scale = analysis.cycles, analysis.settings.time_scale or 1.0
    time_s, rates = scale * cycles.anchor_s, np.full(len(cycles), np.nan)
    usable = sound_cycles(cycles, analysis.spans) & ~cycles.flagged
    judged = []
    for block in _blocks(time_s):
        first, stop = np.searchsorted(time_s, time_s[[block.start, block.stop - 1]] + (-_MARGIN_S, _MARGIN_S))
        rows = first + np.flatnonzero(usable[first:stop])
        if len(rows) > 3 * _COMPONENTS and np.ptp(time_s[rows]) >= _SHORTEST_S:
            judged.append((block, rows))
    levels_s = cycles.anchor_s[:, None] + np.array(_LEVELS_S) / scale
    levels = heights_at(recording.channel(analysis.settings.channels[0]), levels_s, _LEVEL_REACH_S / scale)
    works = (partial(_rates, analysis.data_matrix[rows], levels[rows], time_s[rows]) for _, rows in judged)
    for (block, rows), found in zip(judged, side_by_side(works), strict=True):
        window = np.rint((time_s[block] - time_s[rows[0]]) / _HOP_S).astype(np.intp)
        rates[block] = scale * np.pad(found, 1, constant_values=np.nan).take(window + 1, mode="clip")
    return rates


def _blocks(time_s: Floats) -> list[slice]:
    """Even parts of each stretch of beats. Each gets axes of its own, as a change of posture changes the swings."""
    blocks = []
    for first, stop in pairwise([0, *(1 + np.flatnonzero(np.diff(time_s) > _MARGIN_S)), len(time_s)]):
        parts = int((time_s[stop - 1] - time_s[first]) // _BLOCK_S) + 1
        blocks += [slice(*edges) for edges in pairwise(np.linspace(first, stop, parts + 1).astype(int))]
    return [block for block in blocks if block.stop > block.start]


def _features(shapes: Floats, levels: Floats) -> Floats:
    """(n, F): each beat's principal components of shape, its size, and the signal's level, which the rows lack."""
    shapes = shapes - np.einsum("pcl->pc", shapes)[..., None] / shapes.shape[2]
    shapes = shapes.reshape(len(shapes), -1)
    size = np.sqrt(dot(shapes, shapes))[:, None] + TINY**2
    sample = spread(len(shapes), _SAMPLE_BEATS)
    components = shapes @ principal_components(shapes[sample] / size[sample], _COMPONENTS).axes.T / size
    return np.hstack([components, np.log(size), np.where(np.isfinite(levels), levels, np.nan)])


def _rates(shapes: Floats, levels: Floats, time_s: Floats) -> Floats:
    """For windows `_HOP_S` apart, from the first beat on."""
    period_s = float(np.median(np.diff(time_s)))
    seen = 30 / period_s >= _RATES  # beats cannot show more than one breath in two
    if seen.sum() < _NEAR[0].sum():
        return np.zeros(0)
    power, cover = _spectra(_swings(_features(shapes, levels), period_s), time_s - time_s[0], period_s)
    height = _pooled(power, seen) * (cover[:, None] >= _LEAST_COVER)
    second = np.pad(height, [(0, 0), (0, len(_ALL_RATES))])[:, np.arange(len(_RATES)) * 2 + _BAND.start].clip(0)
    likelihood = np.exp(_GAIN * (height + _SECOND_HARMONIC * second) - np.log(_RATES / _USUAL_RATE) ** 2) * seen
    posterior = _forward_backward(likelihood)

    near = _NEAR[(posterior @ _NEAR).argmax(axis=1)]
    chance = (posterior * near).sum(axis=1)
    line = uniform_filter1d((height * near).max(axis=1), _HEIGHT_WINDOWS)
    least = _LEAST_HEIGHT * max(_HEIGHT_WINDOWS * 1.5 / len(line), 1) ** (
        1 / 3
    )  # few windows average little chance out
    sure = (chance >= _LEAST_CHANCE) & (line >= least) & (cover >= _LEAST_COVER)
    return np.where(sure, (posterior * near) @ _RATES / chance, np.nan)


def _swings(features: Floats, period_s: float) -> Floats:
    """The features without their trend, whitened, and with the odd beats among them shrunk."""
    reach = min(max(round(_TREND_S / period_s / 2), 1), len(features) - 1)
    swings = np.nan_to_num(features - _trend(features, reach))
    deviation = 1.48 * quantile(abs(swings.T), 0.5)
    swings = (swings / np.where(deviation > 0, deviation, np.inf)).clip(-_MOST_DEVIATIONS, _MOST_DEVIATIONS)
    for _ in range(2):
        variance, axes = np.linalg.eigh(swings.T @ swings / len(swings))
        swings = swings @ axes / np.sqrt(variance.clip(0) + _RIDGE * variance.mean() + TINY)
        length = np.sqrt(dot(swings, swings))
        swings /= np.maximum(length / (_MOST_LENGTH * quantile(length, 0.5) + TINY), 1)[:, None]
    return swings


def _trend(features: Floats, reach: int) -> Floats:
    """The running median, taken at every third beat and joined by straight lines."""
    knots = np.arange(0, len(features), 3)
    medians = quantile(neighbours(features.T, reach, reach)[:, ::3], 0.5)
    return np.column_stack([np.interp(np.arange(len(features)), knots, each) for each in medians])


def _spectra(swings: Floats, time_s: Floats, period_s: float) -> tuple[Floats, Floats]:
    """The power (windows, F, rates), and the share of each window that beats cover.

    Each beat is an impulse at its own time. Interpolation would damp the fast rates and invent slow ones in gaps.
    """
    length, at = _WINDOW_S * _GRID_HZ, time_s * _GRID_HZ
    before, values = at.astype(np.intp), np.column_stack([swings, np.full(len(at), period_s * _GRID_HZ)])
    grid = np.zeros((values.shape[1], before[-1] + length + _HOP_S * _GRID_HZ // 2 + 2), np.float32)
    grid[:, length // 2 + before] = values.T * (before + 1 - at)
    grid[:, length // 2 + before + 1] += values.T * (at - before)
    taper = np.sqrt(np.hanning(length)).astype(np.float32)
    windows = sliding_window_view(grid, length, axis=1)[:, :: _HOP_S * _GRID_HZ].swapaxes(0, 1) * taper
    # A window that overhangs an end is judged by the part of it that can hold beats.
    within = np.zeros(grid.shape[1], np.float32)
    within[length // 2 : length // 2 + before[-1] + 1] = 1
    room = sliding_window_view(within, length)[:: _HOP_S * _GRID_HZ] @ taper
    return abs(rfft(windows[:, :-1], _FFT_LENGTH)[..., _BAND]) ** 2, windows[:, -1].sum(axis=1) / room


def _pooled(power: Floats, seen: NDArray[np.bool_]) -> Floats:
    """(windows, rates): the logarithm of the root mean square of the swings' power, over its median."""

    def relative(power: Floats) -> Floats:
        return power / (power[..., seen].mean(axis=2, keepdims=True) + TINY) + TINY

    # Slow waves of blood pressure and posture make a spectrum fall with the rate.
    power, log_rate = relative(power), np.log(_RATES / _USUAL_RATE)
    slope = np.polyfit(log_rate[seen], np.log(power.mean(axis=0)[:, seen]).T, 1)[0].clip(max=0)
    power = relative(power * np.exp(-_FLATTENING * np.outer(slope, log_rate)))
    height = np.log((power**2).mean(axis=1)) / 2
    return (height - quantile(height[:, seen], 0.5)[:, None]) * seen


def _forward_backward(likelihood: Floats) -> Floats:
    """(windows, rates): the posterior of each rate, where the rate changes little from one window to the next."""
    moves = np.exp(-abs(_RATES[:, None] - _RATES) / _MOVE) + _LEAP
    moves /= moves.sum(axis=1, keepdims=True)
    likelihood = likelihood / likelihood.max(axis=1, keepdims=True)
    forward, backward = likelihood.copy(), np.ones_like(likelihood)
    for step in range(1, len(likelihood)):
        forward[step] *= forward[step - 1] @ moves
        backward[-step - 1] = moves @ (backward[-step] * likelihood[-step])
        if step % _RESCALED_EVERY == 0:
            forward[step] /= forward[step].sum()
            backward[-step - 1] /= backward[-step - 1].sum()
    posterior = forward * backward
    return posterior / posterior.sum(axis=1, keepdims=True)
