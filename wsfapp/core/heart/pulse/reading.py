"""The pulses of one block of pressure or PPG: detect, align, measure, label."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from wsfapp.core.heart.block import ROUNDING, WAVE_HZ, Block
from wsfapp.core.heart.block_beats import (
    FEWEST_BEATS,
    NOTHING,
    BlockBeats,
    Reading,
    Verdicts,
    in_words,
    noise_spans_s,
    unbroken_intervals_s,
)
from wsfapp.core.heart.prematurity import filled_intervals
from wsfapp.core.heart.pulse.upstrokes import Upstrokes, find_upstrokes
from wsfapp.core.heart.templates import find_templates
from wsfapp.core.model.kinds import Anchoring
from wsfapp.core.numeric.series import TINY, Floats, dot, running, shifted, snippets, summit

_BEFORE, _AFTER, _STEP = 40, 96, 2  # at WAVE_HZ: a pulse is looked at from 0.17 s before its upstroke to 0.4 s after
_UPSTROKE = _BEFORE // _STEP
_LATEST_PEAK = 72 // _STEP  # 0.3 s after the upstroke
_SOONEST_PEAK = 8 // _STEP  # a pulse that tops out within 33 ms is only a shoulder on the fall of the last
_NEAR_BEATS = 8  # either side
_TEMPLATE_WIDTH, _TEMPLATE_RADIUS, _MOST_TEMPLATES = 61, 0.02, 24
_RAGGED = 0.01  # one minus the correlation of neighbouring pulses, above which a single peak is mostly noise
_NOISY = 0.5  # and above which they no longer have a shape in common
# Logs of ratios to the pulses nearby. Breathing moves the interval by less, unless it moves all of them (_SWAY).
_EARLY, _LATE, _WEAK = 0.12, 0.3, np.log(0.5)
_SWAY = 3.0  # times the usual step from one interval to the next
_MOST_EARLY = 0.25  # a pulse this early is flagged however irregular the rhythm


def read_pulses(block: Block, anchoring: Anchoring, period_s: float | None) -> Reading:
    """`period_s`, if given, replaces the period that the pulses show."""
    upstrokes = find_upstrokes(block, anchoring.least_rise, period_s)
    at = upstrokes.at
    if len(at) < FEWEST_BEATS:
        return NOTHING
    wave = block.wave(*anchoring.band_hz)
    pieces = upstrokes.sign * snippets(wave, at, _BEFORE, _AFTER, _STEP)
    unlike = _unlike_neighbours(pieces[:, 0])
    rough_s, anchor_s = upstrokes.time_s, _peaks_s(pieces[:, 0, _UPSTROKE:], upstrokes, unlike > _RAGGED)
    peak = np.rint((anchor_s * WAVE_HZ - at) / _STEP).astype(np.intp)
    height = pieces[np.arange(len(at)), 0, _UPSTROKE + peak] - pieces[:, 0, : _UPSTROKE + 1].min(axis=1)
    usual = np.abs(running(height, _NEAR_BEATS)) + 1e-6
    weight = np.ones((len(at), 1), np.float32)
    radius = (_TEMPLATE_RADIUS + unlike).astype(np.float32)
    templates = find_templates(pieces / usual[:, None, None], weight, _TEMPLATE_WIDTH, radius, _MOST_TEMPLATES)
    interval_s = unbroken_intervals_s(block, rough_s)
    noisy = (unlike > _NOISY) | (usual < 100 * ROUNDING)
    verdicts = _judge(interval_s, height / usual, noisy)
    beats = BlockBeats(rough_s, anchor_s, interval_s, wave, weight, templates.member_of, verdicts)
    return Reading(beats, noise_spans_s(anchor_s, noisy))


def _unlike_neighbours(pieces: Floats) -> Floats:
    """How little the slopes of the pulses around each one correlate; with the last but one too, for bigeminy."""
    slopes = np.diff(pieces[:, ::3])
    slopes /= np.sqrt(dot(slopes, slopes) + TINY)[:, None]
    alike = np.maximum(*(dot(slopes, np.roll(slopes, by, axis=0)) for by in (1, 2)))
    return running(1 - alike, 5)


def _peaks_s(tops: Floats, upstrokes: Upstrokes, ragged: NDArray[np.bool_]) -> Floats:
    """The time of each systolic peak. Where that is unclear, the typical rise from the upstroke stands in."""
    at, upstroke_s = upstrokes.at, upstrokes.time_s
    room = np.minimum(np.diff(at, append=2 * at[-1]) // (2 * _STEP), _LATEST_PEAK)
    peak = np.where(np.arange(tops.shape[1]) <= room[:, None], tops, -np.inf).argmax(axis=1)
    rise_s = (at + _STEP * summit(tops, peak)) / WAVE_HZ - upstroke_s
    typical_s = np.minimum(running(rise_s, _NEAR_BEATS), _STEP * room / WAVE_HZ)
    return upstroke_s + np.where(ragged | (peak < _SOONEST_PEAK), typical_s, rise_s)


def _judge(interval_s: Floats, size: Floats, noisy: NDArray[np.bool_]) -> Verdicts:
    """Each score passes 1 where the pulse is premature, weak, or follows a missing one."""
    known, interval_s = np.isfinite(interval_s), filled_intervals(interval_s)
    own = np.log(interval_s)
    # Intervals are taken in pairs, and steps over one beat or two, so that bigeminy does not become the norm.
    lateness = known * (own - running(np.log((interval_s + shifted(interval_s, 1)) / 2), _NEAR_BEATS))
    steps = np.abs(own - np.array([shifted(own, -1), shifted(own, -2)]))
    sway = _SWAY * running(steps, _NEAR_BEATS, 0.3).min(axis=0)
    early, weak = -lateness / np.clip(sway, _EARLY, _MOST_EARLY), np.log(size.clip(1e-3)) / _WEAK
    compensating = shifted(np.maximum(early, weak), -1) > 1  # that pause belongs to the pulse before
    scores = np.stack([early, weak, lateness / np.where(compensating, 2 * _LATE, _LATE)], axis=1)
    flagged = scores.max(axis=1) > 1
    reason = np.where(flagged, np.array(["premature", "shape", "pause"])[(scores > 1).argmax(axis=1)], "")
    reason[noisy] = "noise"
    confidence = np.where(noisy, 0.5, expit(6 * np.abs(scores.max(axis=1) - 1)))
    percents = (np.round(100 * ratio).clip(0, 400).astype(int) for ratio in (np.exp(lateness), size))
    evidence = in_words(_phrase, noisy.astype(int), *(np.where(flagged & ~noisy, percent, 100) for percent in percents))
    traits = expit(6 * (scores - 1)).astype(np.float32)
    return Verdicts(np.where(flagged | noisy, "Q", "N"), reason, confidence, traits, evidence)


def _phrase(noisy: int, interval: int, height: int) -> str:
    """The interval and the height are percentages of the usual ones."""
    timing = (
        "on time" if abs(interval - 100) < 10 else f"{abs(interval - 100)} % {'early' if interval < 100 else 'late'}"
    )
    return (
        "too much noise"
        if noisy
        else f"{timing}, {'usual height' if height > 80 else f'{height} % of the usual height'}"
    )
