"""Where every lead falls at once far below the beats that it has just shown, and stays there.

The network sees a few seconds, in units of the heights nearby, so there it may take faint noise for artefact, and
P waves for beats. But noise that low hides no beat, and the person's own P wave is known from the beats before.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d
from scipy.special import logit

from wsfapp.core.heart.block import WAVE_HZ, Block
from wsfapp.core.heart.ecg.morphology import log_width
from wsfapp.core.heart.ecg.qrs import LEAST_CHANCE, REFRACTORY_S, plain_beats_s
from wsfapp.core.heart.ecg.spikes import Unpaced
from wsfapp.core.heart.ecg.waves import PEAK_HZ, STEP_HZ, Waves, steps_at
from wsfapp.core.heart.templates import aligned, match
from wsfapp.core.numeric.series import TINY, Floats, Indices, inside, peaks, quantile, runs, snippets

_FRAME_HZ = 2
_KNOWN_BEATS = 5  # give the heights, and the P wave
_T_WAVE_S, _SHORTEST_FRAMES = 0.45, 7
_DOUBTED_FRAMES = 7  # the network already doubts the last beats before it
_LOW, _TALL = 0.5, 0.7  # of the beats' height in a lead
_FAINT = 0.2  # of their height in the best lead: that is low in any, since one with small beats may have tall P waves
_HUM, _JOLT = 0.15, 4.0  # of what is low. Hum that is also above the rest, or a jolt, is an electrode that comes off
_P_WAVE_S, _BEAT_S, _SLACK_S = (-0.28, -0.06), (-0.1, 0.4), 0.12  # from the middle of a complex
_SAME_WAVE, _SHARPER = 0.35, -0.12  # a distance of shape and size; the log width of a small complex over a P wave's
_SPIKE_S, _PEAK_REACH = (-0.05, 0.04), 6  # what is left of a spike lies on it, and a paced complex comes later
_BLIP = 0.5  # of what is low
_NONE, _PLAIN = logit(0.02), logit(0.85)


def with_collapses(block: Block, unpaced: Unpaced, waves: Waves) -> Waves:
    """With no artefact in a collapse, and with its deflections as P waves if they are that."""
    wave, beat_s = unpaced.wave, plain_beats_s(waves)
    if len(beat_s) < _KNOWN_BEATS:
        return waves
    alive = block.alive_by_half_seconds()
    frames = wave.reshape(len(wave), -1, WAVE_HZ // _FRAME_HZ)[..., ::2]
    swing = np.ptp(np.ascontiguousarray(frames.swapaxes(1, 2)), axis=1) * alive
    hum = unpaced.hum[:, steps_at((np.arange(alive.shape[1]) + 0.5) / _FRAME_HZ)] * alive
    own = np.ptp(snippets(wave, _samples(beat_s), 20, 20, 2), axis=2).T
    heights = quantile(sliding_window_view(own, _KNOWN_BEATS, axis=1), 0.5) + TINY
    heights_mv = heights * block.scale_mv[:, None]
    limits = heights * np.fmax(_LOW, _FAINT * heights_mv.max(axis=0) / heights_mv).astype(np.float32)
    firsts = np.ceil((beat_s[_KNOWN_BEATS - 1 :] + _T_WAVE_S) * _FRAME_HZ).astype(np.intp)
    onward = maximum_filter1d(swing, _SHORTEST_FRAMES, origin=-(_SHORTEST_FRAMES // 2))
    ahead = onward.take(firsts[:, None] + np.arange(_DOUBTED_FRAMES), axis=1, mode="clip").min(axis=2)
    reached = 0
    for row in np.flatnonzero((ahead < limits).all(axis=0)).tolist():
        if (first := firsts[row]) < reached:
            continue
        height, limit = heights[:, row, None], limits[:, row, None]
        tall = (own > _TALL * height).any(axis=0) & (beat_s * _FRAME_HZ > first)
        jolts = first + np.flatnonzero((swing[:, first:] > _JOLT * limit).any(axis=0))
        reached = min([*(beat_s[tall][:1] * _FRAME_HZ).astype(np.intp), *jolts[:1], alive.shape[1]])
        low = ((swing < limit) & (hum < np.maximum(swing, _HUM * limit))).all(axis=0) & alive.any(axis=0)
        spans = first + runs(low[first:reached])
        spans_s = spans[spans[:, 1] - spans[:, 0] >= _SHORTEST_FRAMES] / _FRAME_HZ
        if len(spans_s):
            waves = _read_as_still(waves, wave / limit, beat_s[row : row + _KNOWN_BEATS], unpaced.spike_s, spans_s)
    return waves


def _read_as_still(waves: Waves, level: Floats, known_s: Floats, spike_s: Floats, spans_s: Floats) -> Waves:
    """`level` is in units of what is low, and `known_s` are the last beats before the spans."""
    artefact, still = waves.artefact.copy(), np.zeros(len(waves.qrs), bool)
    for start_s, end_s in spans_s.tolist():
        artefact[round(start_s * STEP_HZ) : round(end_s * STEP_HZ)] = _NONE
        still[round(start_s * PEAK_HZ) : round(end_s * PEAK_HZ)] = True
    at = peaks(np.where(still, waves.qrs, _NONE), logit(LEAST_CHANCE), round(REFRACTORY_S * PEAK_HZ))
    qrs, p_wave = waves.qrs.copy(), waves.p_wave.copy()
    if len(at) and _are_p_waves(level, at / PEAK_HZ, known_s):
        qrs[still], p_wave[at] = _NONE, _PLAIN
    else:  # what was doubted as artefact has not become a beat
        qrs[still & np.repeat(waves.artefact > 0, PEAK_HZ // STEP_HZ)] = _NONE
        stray = inside((at + 0.5) / PEAK_HZ, spike_s[:, None] + _SPIKE_S)
        if len(at) * np.median(np.diff(known_s)) < np.diff(spans_s).sum() / 2:  # at less gain the beats would go on
            stray |= np.ptp(snippets(level, _samples(at / PEAK_HZ), 20, 20), axis=2).max(axis=1) < _BLIP
        np.put(qrs, at[stray, None] + np.arange(-_PEAK_REACH, _PEAK_REACH + 1), _NONE, mode="clip")
    return replace(waves, qrs=qrs, p_wave=p_wave, artefact=artefact)


def _are_p_waves(level: Floats, time_s: Floats, known_s: Floats) -> bool:
    """Whether deflections have the shape and size of the known beats' P wave, and are not those beats at less gain."""
    as_p_wave = _likeness(level, time_s - sum(_P_WAVE_S) / 2, known_s, _P_WAVE_S)
    same = as_p_wave.distance < _SAME_WAVE and as_p_wave.wider > _SHARPER
    return same and as_p_wave.correlation > _likeness(level, time_s, known_s, _BEAT_S).correlation


class _Likeness(NamedTuple):
    distance: float
    correlation: float
    wider: float


def _likeness(level: Floats, time_s: Floats, known_s: Floats, part_s: tuple[float, float]) -> _Likeness:
    """Of a part of the signal around the times, to that part of the known beats."""
    width, slack = round((part_s[1] - part_s[0]) * WAVE_HZ), round(_SLACK_S * WAVE_HZ)
    known = np.median(snippets(level, _samples(known_s + part_s[0]), 0, width, 2), axis=0)
    known -= known.mean(axis=1, keepdims=True)
    pieces = snippets(level, _samples(time_s + part_s[0]), slack, width + slack, 2)
    found = match(pieces, np.ones(pieces.shape[:2], np.float32), known[None])
    own = np.median(aligned(pieces, found.shift[:, 0], known.shape[1]), axis=0)
    own_width, known_width = log_width(np.array([own, known]), np.ones(len(level)))
    return _Likeness(
        float(np.median(found.distance)), float(np.median(found.correlation)), float(own_width - known_width)
    )


def _samples(time_s: Floats) -> Indices:
    return np.round(time_s * WAVE_HZ).astype(np.intp)
