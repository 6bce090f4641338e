"""Atrial fibrillation from intervals alone, however many ectopic beats there are.

Ectopic beats and breathing make patterns that come again. In fibrillation no three intervals in a row have their like
nearby, which is also the idea of sample entropy.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from wsfapp.core.numeric.series import Floats, Indices, runs

_REACH = 24  # beats either side, in which a like pattern is sought and over which the evidence is averaged
_PATTERN = 3
_ROUNDING = 0.01  # intervals that differ by less than this share are alike
# A logistic regression, fitted to every second record of five annotated sets; `benchmarks.timing` scores the rest.
_WEIGHTS = {"novelty": 7.4, "spread": -2.2, "interval": -3.0}
_INTERCEPT = 14.8
_ONSET, _GOES_ON = 1.0, -0.5  # log odds that an episode must reach, and stay above
_SHORTEST_S = 25.0  # a strip of 30 s has that much between its first beat and its last


def irregular_stretches(interval_s: Floats, known: NDArray[np.bool_]) -> Indices:
    """(R, 2): the first beat of each, and one past its last."""
    rows = np.flatnonzero(known)
    if len(rows) <= _REACH:
        return np.zeros((0, 2), np.intp)
    log_odds = _log_odds(np.log(interval_s[rows].clip(0.2, 3)))
    found = [
        (rows[first], rows[stop - 1] + 1)
        for first, stop in runs(log_odds > _GOES_ON)
        if log_odds[first:stop].max() > _ONSET and interval_s[rows[first:stop]].sum() >= _SHORTEST_S
    ]
    return np.array(found, np.intp).reshape(-1, 2)


def _log_odds(log_s: Floats) -> Floats:
    def averaged(values: Floats) -> Floats:
        return np.asarray(uniform_filter1d(values, 2 * _REACH + 1))

    level = averaged(log_s)
    evidence = {
        "novelty": averaged(np.log(_distance_to_likest(log_s) + _ROUNDING)),
        "spread": np.log(np.sqrt(np.abs(averaged((log_s - level) ** 2))) + _ROUNDING),
        "interval": level,
    }
    return np.asarray(_INTERCEPT + sum(weight * evidence[name] for name, weight in _WEIGHTS.items()))


def _distance_to_likest(log_s: Floats) -> Floats:
    """From the pattern that ends at each beat to the likest one nearby, by their largest difference.

    The list is taken as a ring, so that beats at its ends have as many to compare with.
    """
    least = np.full(len(log_s), np.inf)
    for lag in range(1, _REACH + 1):
        difference = np.abs(log_s - np.roll(log_s, lag))
        distance = np.max([np.roll(difference, back) for back in range(_PATTERN)], axis=0)
        least = np.minimum(least, np.minimum(distance, np.roll(distance, -lag)))
    return least
