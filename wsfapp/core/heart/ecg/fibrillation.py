"""Atrial fibrillation and flutter, from the intervals and the P waves of about thirty beats either side."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.heart.ecg.measures import Measures
from wsfapp.core.model.episodes import ATRIAL_FIBRILLATION, ATRIAL_FLUTTER
from wsfapp.core.numeric.best_path import best_states
from wsfapp.core.numeric.convolution import Network, sequence_logits
from wsfapp.core.numeric.series import Floats, runs, shifted
from wsfapp.core.rhythm.irregular import in_lasting_irregularity

DILATIONS = (1, 2, 4, 8, 16)
_TAKEN = (
    "interval", "timed", "usual", "sure", "looks_ventricular", "looks_supraventricular", "looks_fibrillating", "noise",
    "artefact", "p_seen", "p_blocked", "p_near", "p_as_last", "p_as_last_but_one", "to_before", "looks_fluttering",
    "halves_alike", "halves_alike_best",
)  # fmt: skip
_SWITCH = 8.0  # log odds, summed over beats, that it takes to start or end an episode
# A quick fibrillation is at times nearly regular. It lasts until sinus rhythm is seen, if enough of it is clear.
_SINUS, _CLEAR_SHARE = -2.5, 0.35
_FEWEST_BEATS = 6  # fewer cannot be told from a run of premature beats
_SLOW_S = 1.0
_FLUTTER, _NO_FLUTTER = 0.0, -1.5  # log odds of flutter waves
_SAME_INTERVAL, _FIXED, _RANDOM = 0.025, 0.6, 0.35  # the log of a ratio; shares of the intervals that repeat the last
_PLAIN_P_WAVE = 1.0  # log odds; in a long, quiet interval a fibrillation wave may come near that
_NO_REPEAT = -0.7  # `p_usually` where the waves before the complexes correlate by half with their mean


def fibrillation_inputs(measures: Measures) -> Measures:
    """Bigeminy and trigeminy repeat an interval two or three beats later; fibrillation does not."""
    own = measures["interval"]
    steps = {f"step_{lag}": np.log(np.abs(own - shifted(own, -lag)) + 0.01) for lag in (1, 2, 3)}
    return {name: measures[name] for name in _TAKEN} | steps


def fibrillation_odds(measures: Measures, network: Network) -> Floats:
    return sequence_logits(network, fibrillation_inputs(measures), DILATIONS)[:, 0]


def atrial_name(measures: Measures, rows: slice) -> str:
    """Of the episode that holds those beats. Flutter is conducted at a fixed ratio. Empty in between."""
    repeated = np.mean(np.abs(measures["to_before"][rows]) < _SAME_INTERVAL)
    flutter = np.median(measures["looks_fluttering"][rows])
    if repeated > _FIXED or flutter > _FLUTTER:
        return ATRIAL_FLUTTER
    return ATRIAL_FIBRILLATION if repeated < _RANDOM and flutter < _NO_FLUTTER else ""


def in_slow_fibrillation(measures: Measures, anchor_s: Floats) -> NDArray[np.bool_]:
    """(P,): under 60 a minute, at random intervals, and with no P wave that is plain to see or that repeats.

    The networks have met hardly any fibrillation this slow, and take it for a sinus arrhythmia.
    """
    interval_s = np.where(measures["timed"] > 0, np.exp(measures["interval"]), np.nan)
    conducted = (measures["looks_ventricular"] < 0) & (measures["sure"] > 0)
    found = in_lasting_irregularity(anchor_s, interval_s, conducted)
    for first, after in runs(found).tolist():
        pace, seen, unlike = (np.median(measures[name][first:after]) for name in ("interval", "p_seen", "p_usually"))
        found[first:after] = pace > np.log(_SLOW_S) and seen < _PLAIN_P_WAVE and unlike > _NO_REPEAT
    return found


def in_fibrillation(log_odds: Floats) -> NDArray[np.bool_]:
    """(P,): the likeliest division of the beats into episodes."""
    found = np.zeros(len(log_odds), bool)
    if log_odds.max() > 0:
        scores = np.column_stack([np.zeros(len(log_odds)), log_odds.clip(-3, 3)])
        scores[[0, -1], 1] -= _SWITCH / 4  # a few doubtful beats at an end are no episode either
        for first, after in runs(best_states([scores], _SWITCH * (1 - np.eye(2))) == 1):
            found[first:after] = after - first >= _FEWEST_BEATS
        for first, after in runs(found | (log_odds > _SINUS)):
            found[first:after] |= np.mean(found[first:after] & (log_odds[first:after] > 0)) > _CLEAR_SHARE
    return found
