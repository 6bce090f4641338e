"""ECG anchors in two passes: the envelope proposes beats, then their own shapes and rhythm judge every candidate."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from wsfapp.core.beats.block import WAVE_HZ, Block
from wsfapp.core.beats.envelope import BANDS_HZ, ENVELOPE_HZ, FRAME_S, Envelope, qrs_envelope
from wsfapp.core.beats.families import Families, find_families, match
from wsfapp.core.beats.network import Network
from wsfapp.core.beats.path import best_path
from wsfapp.core.beats.series import TINY, Floats, Indices, running, snippets

REFRACTORY_S = 0.18  # the ventricles cannot beat again sooner
_LEAST_HEIGHT = 0.07  # of a typical beat: lower bumps are not looked at
_FIRST_HEIGHT = 0.36  # of a typical beat: what the first pass takes for one
_FIRST_PERIOD_S = 0.45  # the first pass knows no rhythm, and only distrusts intervals under this
_FIRST_HASTE = 0.8
_SECOND_HASTE = 2.0
# A false beat is seen in review and a missed one is not, so in a clean signal one chance in three is enough. In
# lasting noise, false ones would crowd the true, and it takes two in three.
_NOISE, _LEAST_ODDS = (0.1, 0.2), (-0.7, 0.8)
_NOISE_FRAMES = 10  # either side
_STEP = WAVE_HZ // 120  # shapes are compared at 120 Hz here
_HALF_WIDTH, _SLACK = 12, 5  # at 120 Hz: a QRS within 0.1 s of its centre, and 40 ms for the envelope to be off
_FAMILY_RADIUS = 0.12
_PLAIN_HEIGHT, _PLAIN_GAP = 0.8, 1.8  # of a typical beat; periods between the beats either side
_QRS_S = 0.1  # a peak that is closer to a beat is part of its complex
_WAVES_S = {"over_t_wave": 0.55, "over_p_wave": -0.35}  # how far from its complex each may lie
_QUIET = 0.03  # of a usual beat: the slow envelope where there is no wave
_UNEXPLAINED = 2.5  # the log of a height over the usual wave's, past which that explains nothing
_SURROUNDINGS_S = {"t_wave": (-0.42, -0.2), "before": (-0.2, -0.08), "after": (0.08, 0.24), "ahead": (0.24, 0.42)}


@dataclass(frozen=True)
class Candidates:
    """The K peaks of the envelope that might be beats."""

    time_s: Floats
    height: Floats
    pieces: Floats
    """(K, C, V): the signal around each, every lead in units of its usual beat."""
    weight: Floats
    """(K, C)"""
    slow: Floats
    """(N,): the envelope of the band in which P and T waves lie."""
    features: dict[str, Floats]
    """What can be said of each without knowing the beats."""


@dataclass(frozen=True)
class Detection:
    time_s: Floats
    """(P,), from the block's start."""
    log_odds: Floats
    """(P,): that each is a beat."""
    envelope: Envelope


def find_qrs(block: Block, network: Network, period_s: float | None = None) -> Detection:
    """The beats of a block of ECG. `period_s`, if given, replaces the period that the first pass shows."""
    envelope = qrs_envelope(block)
    candidates = find_candidates(block, envelope)
    beats = first_pass(candidates)
    log_odds = np.zeros(len(candidates.time_s), np.float32)
    if len(beats) >= 2:
        features = describe(candidates, beats, period_s)
        log_odds = np.maximum(network.logits(features)[:, 0], np.where(_beyond_doubt(features), 0, -np.inf))
        noise = running(envelope.noise.min(axis=0), _NOISE_FRAMES)[(candidates.time_s / FRAME_S).astype(np.intp)]
        beats = second_pass(candidates, log_odds - np.interp(noise, _NOISE, _LEAST_ODDS), np.exp(features["period"]))
    return Detection(candidates.time_s[beats], log_odds[beats], envelope)


def find_candidates(block: Block, envelope: Envelope) -> Candidates:
    pooled = envelope.pooled
    at = np.flatnonzero((pooled > _LEAST_HEIGHT) & (pooled == maximum_filter1d(pooled, 9)))
    at = at[block.alive(at / ENVELOPE_HZ).any(axis=0)]
    frame = envelope.frame_of(at)
    weight = envelope.weight[..., frame] + 1e-9
    height = envelope.bands[..., np.clip(at + np.arange(-1, 2)[:, None], 0, len(pooled) - 1)].max(axis=2) + 1e-9
    features = {"height": np.log(pooled[at]), "leads": weight.sum(axis=(0, 1)) / weight.sum(axis=1).max(axis=0)}
    share = weight / weight.sum(axis=0)
    for name, base in (("level", envelope.level), ("usual", envelope.usual), ("floor", envelope.floor)):
        ratio = np.log(height / base[..., frame] + 0.02)
        for band, mean in zip(BANDS_HZ, (ratio * share).sum(axis=0), strict=True):
            features[f"over_{name}_{band:.0f}"] = mean
        by_lead = (ratio * weight).sum(axis=1) / weight.sum(axis=1)
        heard = weight.sum(axis=1) > 0.02 * weight.sum(axis=1).max(axis=0)
        features[f"over_{name}_most"] = np.where(heard, by_lead, -np.inf).max(axis=0)
        features[f"over_{name}_least"] = np.where(heard, by_lead, np.inf).min(axis=0)
    for name, (first_s, last_s) in _SURROUNDINGS_S.items():
        offsets = np.arange(round(first_s * ENVELOPE_HZ), round(last_s * ENVELOPE_HZ) + 1)[:, None]
        features[name] = np.log(pooled[np.clip(at + offsets, 0, len(pooled) - 1)].max(axis=0) / pooled[at] + 0.05)
    reach = (_HALF_WIDTH + _SLACK) * _STEP
    pieces = snippets(block.wave(3.0, 32.0), at * (WAVE_HZ // ENVELOPE_HZ), reach, reach, _STEP)
    pieces /= envelope.usual[..., frame].sum(axis=1).T[..., None]
    return Candidates(at / ENVELOPE_HZ, pooled[at], pieces, lead_weights(weight), envelope.slow, features)


def lead_weights(weight: Floats) -> Floats:
    """(K, C) with rows that sum to 1, from the envelope's (C, B, K) weights. Shape needs even the poorer leads."""
    softened = np.sqrt(weight.sum(axis=1)).T + 1e-9
    return softened / softened.sum(axis=1, keepdims=True)


def first_pass(candidates: Candidates) -> Indices:
    tall = np.flatnonzero(candidates.height > _FIRST_HEIGHT)
    gain, period_s = candidates.height[tall] - _FIRST_HEIGHT, np.full(len(tall), _FIRST_PERIOD_S)
    return tall[best_path(candidates.time_s[tall], gain, period_s, REFRACTORY_S, _FIRST_HASTE)]


def second_pass(candidates: Candidates, gain: Floats, period_s: Floats) -> Indices:
    likely = np.flatnonzero(gain > 0)
    hurried_s = np.minimum(0.6 * period_s[likely], _FIRST_PERIOD_S)
    return likely[best_path(candidates.time_s[likely], gain[likely], hurried_s, REFRACTORY_S, _SECOND_HASTE)]


def _beyond_doubt(features: dict[str, Floats]) -> NDArray[np.bool_]:
    """Peaks as tall as a beat, where one is missing and no P or T wave lies. The network is shy of a lone shape."""
    unexplained = np.minimum(features["over_t_wave"], features["over_p_wave"]) >= _UNEXPLAINED
    return unexplained & (features["height"] > np.log(_PLAIN_HEIGHT)) & (features["gap_periods"] > np.log(_PLAIN_GAP))


def describe(candidates: Candidates, beats: Indices, period_s: float | None = None) -> dict[str, Floats]:
    """The network's inputs for every candidate, given a first idea of which are the beats."""
    radius = np.full(len(beats), _FAMILY_RADIUS, np.float32)
    families = find_families(candidates.pieces[beats], candidates.weight[beats], 2 * _HALF_WIDTH + 1, radius, most=10)
    features = candidates.features | _timing(candidates, beats, period_s) | _likeness(candidates, beats, families)
    features |= {name: _over_usual_wave(candidates, beats, families, reach_s) for name, reach_s in _WAVES_S.items()}
    for name in ("commonest", "likeness", "over_floor_14"):
        features[f"nearby_{name}"] = np.interp(
            candidates.time_s, candidates.time_s[beats], running(features[name][beats], 6, 0.4)
        )
    return features


def _timing(candidates: Candidates, beats: Indices, given_s: float | None) -> dict[str, Floats]:
    """Where each candidate falls among the beats, leaving out any beat that it would replace."""
    time_s, beat_s = candidates.time_s, candidates.time_s[beats]
    intervals = np.diff(beat_s)
    period = np.full(len(intervals), given_s) if given_s else running(intervals, 12)
    unrest = running(np.abs(np.log(intervals / period)), 12)
    before = np.searchsorted(beat_s, time_s - REFRACTORY_S)
    after = np.searchsorted(beat_s, time_s + REFRACTORY_S)
    local = np.minimum(before, len(period) - 1)
    period_s = period[local]
    since = np.where(before > 0, time_s - beat_s[before - 1], period_s)
    until = np.where(after < len(beat_s), beat_s[np.minimum(after, len(beat_s) - 1)] - time_s, period_s)
    previous = beats[np.maximum(before - 1, 0)]
    return {
        "period": np.log(period_s),
        "unrest": np.log(unrest[local] + 0.02),
        "since": np.log(np.minimum(since, 1.0)),
        "until": np.log(np.minimum(until, 1.0)),
        "since_periods": np.log(np.minimum(since / period_s, 2.0)),
        "until_periods": np.log(np.minimum(until / period_s, 2.0)),
        "gap_periods": np.log(np.minimum((since + until) / period_s, 3.0)),
        "on_time": np.log(np.abs(np.log(since / period_s)) + 0.03) + np.log(np.abs(np.log(until / period_s)) + 0.03),
        "previous_height": candidates.features["over_level_7"][previous],
        "previous_edge": candidates.features["over_level_25"][previous],
    }


def _over_usual_wave(candidates: Candidates, beats: Indices, families: Families, reach_s: float) -> Floats:
    """How far each candidate rises above what lies at the same distance from other beats of its neighbour's shape.

    A T wave does not, with the beat before it as the neighbour, nor a P wave with the next (`reach_s` is negative).
    """
    side, time_s = round(np.sign(reach_s)), candidates.time_s
    at, lags = np.round(time_s * ENVELOPE_HZ).astype(np.intp), np.arange(round(abs(reach_s) * ENVELOPE_HZ))
    slow = np.log(candidates.slow + _QUIET)
    waves = slow.take(at[beats, None] + side * lags, mode="clip")
    totals = np.eye(len(families.templates), dtype=np.float32)[:, families.member_of] @ waves
    neighbour = (np.searchsorted(time_s[beats], time_s - side * _QRS_S) - (side > 0)).clip(0, len(beats) - 1)
    lag, family = side * (at - at[beats[neighbour]]), families.member_of[neighbour]
    within, lag = (lag >= _QRS_S * ENVELOPE_HZ) & (lag < len(lags)), lag.clip(0, lags[-1])
    quiet = np.log(2 * _QUIET)  # stands in for the neighbour itself, so that a lone shape explains nothing
    usual = (totals[family, lag] - waves[neighbour, lag] + quiet) / families.sizes[family]
    return np.where(within, slow[at] - usual, np.inf).clip(max=_UNEXPLAINED)


def _likeness(candidates: Candidates, beats: Indices, families: Families) -> dict[str, Floats]:
    """How much each candidate looks like the shapes that recur among the beats."""
    pieces, weight = candidates.pieces, candidates.weight
    support = np.bincount(families.member_of, families.distance < _FAMILY_RADIUS, len(families.templates))
    order = np.argsort(-support, kind="stable")
    recurring = order[: max(np.count_nonzero(support >= 4), 1)]
    found = match(pieces, weight, families.templates[recurring])
    distance, rows = found.distance, np.arange(len(pieces))
    best = distance.argmin(axis=1)
    common = np.where(support[recurring] >= 0.2 * support.max(), distance, 2).min(axis=1)
    energy = found.own[:, 0] + TINY
    typical = np.interp(candidates.time_s, candidates.time_s[beats], running(energy[beats], 12))
    return {
        "commonest": np.log(common.clip(0) + 0.02),
        "likeness": np.log(distance[rows, best].clip(0) + 0.02),
        "correlation": np.log(1.02 - found.correlation.max(axis=1).clip(max=1)),
        "support": np.log(support[recurring][best] / len(beats) + 0.002),
        "energy": np.log(energy / typical + 0.005),
    }
