"""ECG anchors in two passes: the envelope proposes beats, then their own shapes and rhythm judge every candidate."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.heart.block import Block
from wsfapp.core.heart.ecg.candidates import REFRACTORY_S, Candidates, find_candidates
from wsfapp.core.heart.ecg.envelope import FRAME_S, Envelope, qrs_envelope
from wsfapp.core.heart.ecg.qrs_features import UNEXPLAINED, describe
from wsfapp.core.numeric.event_path import best_path
from wsfapp.core.numeric.network import Network
from wsfapp.core.numeric.series import Floats, Indices, running

_FIRST_HEIGHT = 0.36  # of a typical beat: what the first pass takes for one
_FIRST_PERIOD_S = 0.45  # the first pass knows no rhythm, and only distrusts intervals under this
_FIRST_HASTE = 0.8
_SECOND_HASTE = 2.0
# A false beat is seen in review and a missed one is not, so in a clean signal one chance in three is enough. In
# lasting noise, false ones would crowd the true, and it takes two in three.
_NOISE, _LEAST_ODDS = (0.1, 0.2), (-0.7, 0.8)
_NOISE_FRAMES = 10  # either side
_PLAIN_HEIGHT, _PLAIN_GAP = 0.8, 1.8  # of a typical beat; periods between the beats either side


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
    unexplained = np.minimum(features["over_t_wave"], features["over_p_wave"]) >= UNEXPLAINED
    return unexplained & (features["height"] > np.log(_PLAIN_HEIGHT)) & (features["gap_periods"] > np.log(_PLAIN_GAP))
