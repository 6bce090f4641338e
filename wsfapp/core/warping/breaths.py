"""Breaths one by one. They may differ several times in length from one to the next, and may stop for minutes.

A breath is a peak of lung volume, with a stroke up to it and a stroke down from it that are deep and brisk enough.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, minimum_filter1d

from wsfapp.core.choosing.channel_names import BreathSensor, breath_sensor
from wsfapp.core.model.recording import Channel
from wsfapp.core.numeric.best_path import best_events
from wsfapp.core.numeric.series import Floats, Indices, bridged, overlapping, running, shifted
from wsfapp.core.warping.events import Events
from wsfapp.core.warping.lung_volume import lung_volume, stroke_onsets, troughs_between
from wsfapp.core.warping.signal import Signal

_SMOOTHING, _MOST_SMOOTHING_S = 0.06, 0.25  # a sigma, in breaths
_WANDER_S = 4.0  # the least sigma of the baseline
_LONG_BREATH_S, _HEARTBEAT_S = 8.0, 1.4
_NEARBY_BREATHS = 30  # either side, among which the usual depth is taken
_FAINTEST = 0.4  # of the whole recording's depth: in a long apnoea, the heartbeat must not become the usual
# Shares of the usual depth. A shallow breath counts only if it keeps the rhythm, and a deep one whenever it comes.
_SHALLOW, _DEEP = 0.15, 0.3
_SHALLOW_CO2 = 0.22  # of the whole recording's: any breath that clears the dead space swings most of the way
_BRISK = 0.8  # of the slope of a shallow breath. A stroke that is slower is a drift
_DRIFT = 0.2  # of the slope of the same breath elsewhere
_IN_THE_SIGNAL = 0.7  # of the depth of a shallow breath, with the baseline left in
_EARLY_COST, _REFRACTORY = 2.0, 0.15
_LEAD = 0.1  # of a breath: its cycle starts so long before inspiration does
_PAUSE_S, _PAUSE_BREATHS = 9.0, 2.5  # an apnoea lasts 10 s, of which the strokes either side hide a little
_MOST_NOISE, _LEAST_RETURN, _FEWEST_BREATHS = 0.75, 0.78, 4


def breathing_rate_hz(signal: Signal, channel: Channel, spectral_hz: float) -> float:
    """The typical rate by a count of deep breaths. In uneven breathing the clearest spectral line is the heart's."""
    rate_hz = spectral_hz
    for _ in range(2):
        peaks, _ = _deep_breaths(_smooth_volume(signal, channel, 1 / rate_hz)[0], signal.rate_hz, 1 / rate_hz)
        if len(peaks) >= _FEWEST_BREATHS:
            rate_hz = signal.rate_hz / max(float(np.median(np.diff(peaks))), 5)
    return rate_hz


def find_breaths(signal: Signal, channel: Channel, period_s: float, gaps_s: Floats, clear: bool) -> Events:
    """From the signal with its baseline. Unless its spectrogram is `clear`, it may turn out to be noise, with none."""

    def seconds(samples: Floats) -> NDArray[np.float64]:
        return signal.start_s + samples / signal.rate_hz

    volume, baseline = _smooth_volume(signal, channel, period_s)
    peaks = _breaths(volume, baseline, signal.rate_hz, period_s, breath_sensor(channel))
    if len(peaks) < _FEWEST_BREATHS:
        return Events.joined([])
    troughs = troughs_between(volume, peaks)
    if not clear and not _is_breathing(signal, channel, period_s, peaks):
        return Events.joined([])

    strokes, brisk = _strokes(volume, peaks, troughs, period_s * signal.rate_hz)
    pauses_s = _pauses_s(seconds(strokes[brisk]), period_s, signal, gaps_s)
    rise_s, fall_s = seconds(strokes)
    rise_s = np.where(brisk[0], rise_s, np.maximum(rise_s, fall_s - period_s / 2))
    held = overlapping(np.column_stack([rise_s, fall_s]), pauses_s)
    fall_s = np.where(held, rise_s + period_s / 2, fall_s)
    onset_s = np.nan_to_num(seconds(stroke_onsets(volume, troughs[:-1], peaks)), nan=signal.start_s)
    onset_s = np.maximum(onset_s, rise_s - period_s / 2)  # a drift before the breath is no part of it
    start_s = np.maximum(onset_s - _LEAD * period_s, (np.append(-np.inf, fall_s[:-1]) + rise_s) / 2)
    broken = overlapping(np.column_stack([fall_s[:-1], rise_s[1:]]), np.vstack([pauses_s, gaps_s]))
    runs = [
        ((rise_s[run] + fall_s[run]) / 2, np.append(start_s[run], fall_s[run[-1]] + period_s / 3))
        for run in np.split(np.arange(len(peaks)), np.flatnonzero(broken) + 1)
    ]
    return replace(Events.joined(runs), pauses_s=pauses_s)


def _smooth_volume(signal: Signal, channel: Channel, period_s: float) -> tuple[Floats, Floats]:
    """Without the heartbeat's ripple and the baseline's wander; and that baseline. CO2 has a true zero."""
    smoothing = min(_SMOOTHING, _MOST_SMOOTHING_S / period_s)
    volume = lung_volume(signal, channel, period_s, smoothing).values[0].astype(np.float64)
    if breath_sensor(channel) == BreathSensor.CO2:
        return volume, np.zeros(len(volume))
    baseline = gaussian_filter1d(volume, max(period_s, _WANDER_S) * signal.rate_hz, truncate=3)
    return volume - baseline, baseline


def _deep_breaths(volume: Floats, rate_hz: float, period_s: float) -> tuple[Indices, float]:
    """Their peaks, and the depth of the recording's breaths."""
    ranges = np.sort(_ranges(volume, max(_LONG_BREATH_S, period_s) * rate_hz))
    depth, deepest = float(np.quantile(ranges, 0.7)), float(ranges[-min(_FEWEST_BREATHS, len(ranges))])
    peaks = _peaks(volume, np.full(len(volume), _DEEP * depth))
    is_heartbeat = len(peaks) > 1 and np.median(np.diff(peaks)) < _HEARTBEAT_S * rate_hz
    if depth < _DEEP * deepest and (is_heartbeat or depth < 0.1 * deepest):  # it may be an apnoea for the most part
        few = _peaks(volume, np.full(len(volume), 2 * _DEEP * deepest))
        if len(few) >= _FEWEST_BREATHS and np.median(np.diff(few)) < _LONG_BREATH_S * rate_hz:
            return few, deepest
    return peaks, depth


def _breaths(volume: Floats, baseline: Floats, rate_hz: float, period_s: float, sensor: BreathSensor) -> Indices:
    """The peaks of all breaths."""
    period, (_, overall) = period_s * rate_hz, _deep_breaths(volume, rate_hz, period_s)
    nearby = np.maximum(running(_ranges(volume, period), _NEARBY_BREATHS, 0.7), _FAINTEST * overall)
    least = _SHALLOW * nearby[(np.arange(len(volume)) / period).astype(np.intp)] + 1e-9
    if sensor == BreathSensor.CO2:
        least[:] = _SHALLOW_CO2 * overall + 1e-9
    peaks = _without_drifts(volume, baseline, _peaks(volume, least), least, period)
    if len(peaks) < _FEWEST_BREATHS:
        return peaks
    gain = np.maximum(_prominences(volume, peaks) / least[peaks] - 1, 0.01) ** 2
    usual = running(np.gradient(peaks), _NEARBY_BREATHS // 3, 0.6).clip(period / 2, 2 * period)
    return peaks[best_events(peaks.astype(float), gain, usual, _REFRACTORY * period, _EARLY_COST)]


def _without_drifts(volume: Floats, baseline: Floats, peaks: Indices, least: Floats, period: float) -> Indices:
    """Taking the baseline away bends the flat line of an apnoea into a hump or a dip, which the signal lacks."""
    if len(peaks) < 2:
        return peaks
    whole, troughs = volume + baseline, troughs_between(volume, peaks)[1:-1]
    under_chord = np.interp(troughs, peaks, whole[peaks]) - whole[troughs]
    peaks = peaks[np.append(True, under_chord > _IN_THE_SIGNAL * least[troughs])]
    troughs = troughs_between(volume, peaks)
    over_chord = whole[peaks] - np.interp(peaks, troughs, whole[troughs])
    slope = abs(gaussian_filter1d(volume, 0.1 * period, order=1))
    strokes = np.array([_halfway(volume, peaks, troughs[:-1]), _halfway(volume, peaks, troughs[1:])], np.intp)
    is_brisk = slope[strokes].max(axis=0) > _BRISK * np.pi * least[peaks] / period
    return peaks[(over_chord > _IN_THE_SIGNAL * least[peaks]) & is_brisk]


def _ranges(volume: Floats, width: float) -> Floats:
    """Of each stretch of so many samples."""
    at = np.arange(0, len(volume), width).astype(np.intp)
    return (maximum_filter1d(volume, round(width)) - minimum_filter1d(volume, round(width)))[at]


def _peaks(volume: Floats, least_stroke: Floats) -> Indices:
    """Those that the wave rises to and falls from by at least so much, by hysteresis over its turning points."""
    moves = np.flatnonzero(np.diff(volume))
    rising = volume[moves + 1] > volume[moves]
    turns = np.concatenate([[0], moves[1:][rising[1:] != rising[:-1]], [len(volume) - 1]])
    found, low, high, peak = [], np.inf, -np.inf, None
    for turn, height, least in zip(turns.tolist(), volume[turns].tolist(), least_stroke[turns].tolist(), strict=True):
        if peak is None:
            low = min(low, height)
            if height - low > least:
                peak, high = turn, height
        elif height > high:
            peak, high = turn, height
        elif high - height > least:
            found.append(peak)
            peak, low = None, height
    return np.array(found, np.intp)


def _prominences(volume: Floats, peaks: Indices) -> Floats:
    """The lesser of each peak's rise and fall. A notch makes two peaks, and the higher is measured past it."""
    tops, lows = volume[peaks], volume[troughs_between(volume, peaks)]
    before, after = lows[:-1], lows[1:]
    before = np.where(tops > shifted(tops, -1), np.minimum(before, shifted(before, -1)), before)
    after = np.where(tops >= shifted(tops, 1), np.minimum(after, shifted(after, 1)), after)
    return tops - np.maximum(before, after)


def _is_breathing(signal: Signal, channel: Channel, period_s: float, peaks: Indices) -> bool:
    """White noise is lost in the smoothing, and a random walk does not come back to where it was. A breath does."""
    raw, volume = (lung_volume(signal, channel, period_s, smoothing).values[0] for smoothing in (1e-6, _SMOOTHING))
    lows = volume[troughs_between(volume, peaks)]
    strokes = volume[peaks] - np.array([lows[:-1], lows[1:]])
    returns = np.median(strokes.min(axis=0) / (strokes.max(axis=0) + 1e-9))
    return bool(returns > _LEAST_RETURN and (raw - volume).std() < _MOST_NOISE * np.median(strokes) / 2)


def _strokes(volume: Floats, peaks: Indices, troughs: Indices, period: float) -> tuple[Floats, NDArray[np.bool_]]:
    """(2, P) twice: the middles of each breath's rise and fall, and whether each is more than a drift."""
    slope = abs(gaussian_filter1d(volume, 0.1 * period, order=1))
    middles = np.array([_halfway(volume, peaks, troughs[:-1]), _halfway(volume, peaks, troughs[1:])])
    turns = np.append(np.column_stack([troughs[:-1], peaks]), troughs[-1])
    steepest = np.reshape([low + slope[low : high + 1].argmax() for low, high in pairwise(turns)], (-1, 2)).T
    middles = np.where(slope[middles.astype(np.intp)] < _DRIFT * slope[steepest], steepest, middles)
    return middles, slope[steepest] >= _DRIFT * slope[steepest].max(axis=0)


def _halfway(volume: Floats, peaks: Indices, troughs: Indices) -> NDArray[np.float64]:
    """Where each stroke between a peak and a trough passes half its height, on the side of the trough."""
    places = np.empty(len(peaks))
    for number, (peak, trough) in enumerate(zip(peaks.tolist(), troughs.tolist(), strict=True)):
        way = np.arange(trough, peak + np.sign(peak - trough), np.sign(peak - trough))
        places[number] = np.interp((volume[peak] + volume[trough]) / 2, np.maximum.accumulate(volume[way]), way)
    return places


def _pauses_s(strokes_s: Floats, period_s: float, signal: Signal, gaps_s: Floats) -> NDArray[np.float64]:
    """(Q, 2): the long stretches of the recorded signal without a stroke, be the lungs empty or full."""
    busy_s = strokes_s[:, None] + np.array([-0.25, 0.25]) * min(period_s, 4)
    ends_s = [(-np.inf, signal.start_s), (signal.end_s, np.inf)]
    still_s = bridged(np.vstack([busy_s, gaps_s, ends_s]), 0).ravel()[1:-1].reshape(-1, 2)
    return still_s[np.diff(still_s)[:, 0] >= min(_PAUSE_S, _PAUSE_BREATHS * period_s)]
