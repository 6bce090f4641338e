"""How each candidate fits the rhythm and the shapes of the beats that a first pass found."""

import numpy as np

from wsfapp.core.heart.ecg.candidates import HALF_WIDTH, REFRACTORY_S, Candidates
from wsfapp.core.heart.ecg.envelope import ENVELOPE_HZ
from wsfapp.core.heart.templates import Families, find_families, match
from wsfapp.core.numeric.series import TINY, Floats, Indices, running

_FAMILY_RADIUS = 0.12
_QRS_S = 0.1  # a peak that is closer to a beat is part of its complex
_WAVES_S = {"over_t_wave": 0.55, "over_p_wave": -0.35}  # how far from its complex each may lie
_QUIET = 0.03  # of a usual beat: the slow envelope where there is no wave
UNEXPLAINED = 2.5  # the log of a height over the usual wave's, past which that explains nothing


def describe(candidates: Candidates, beats: Indices, period_s: float | None = None) -> dict[str, Floats]:
    """The network's inputs for every candidate, given a first idea of which are the beats."""
    radius = np.full(len(beats), _FAMILY_RADIUS, np.float32)
    families = find_families(candidates.pieces[beats], candidates.weight[beats], 2 * HALF_WIDTH + 1, radius, most=10)
    features = candidates.features | _timing(candidates, beats, period_s) | _likeness(candidates, beats, families)
    log_slow = np.log(candidates.slow + _QUIET)
    for name, reach_s in _WAVES_S.items():
        features[name] = _over_usual_wave(candidates.time_s, log_slow, beats, families, reach_s)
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


def _over_usual_wave(time_s: Floats, log_slow: Floats, beats: Indices, families: Families, reach_s: float) -> Floats:
    """How far each candidate rises above what lies at the same distance from other beats of its neighbour's shape.

    A T wave does not, with the beat before it as the neighbour, nor a P wave with the next (`reach_s` is negative).
    """
    side = round(np.sign(reach_s))
    at, lags = np.round(time_s * ENVELOPE_HZ).astype(np.intp), np.arange(round(abs(reach_s) * ENVELOPE_HZ))
    waves = log_slow.take(at[beats, None] + side * lags, mode="clip")
    totals = np.eye(len(families.templates), dtype=np.float32)[:, families.member_of] @ waves
    neighbour = (np.searchsorted(time_s[beats], time_s - side * _QRS_S) - (side > 0)).clip(0, len(beats) - 1)
    lag, family = side * (at - at[beats[neighbour]]), families.member_of[neighbour]
    within, lag = (lag >= _QRS_S * ENVELOPE_HZ) & (lag < len(lags)), lag.clip(0, lags[-1])
    quiet = np.log(2 * _QUIET)  # stands in for the neighbour itself, so that a lone shape explains nothing
    usual = (totals[family, lag] - waves[neighbour, lag] + quiet) / families.sizes[family]
    return np.where(within, log_slow[at] - usual, np.inf).clip(max=UNEXPLAINED)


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
