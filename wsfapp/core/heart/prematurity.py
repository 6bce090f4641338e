"""How early each beat is, measured against the several things that "on time" can mean."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.numeric.series import Floats, neighbours, quantile, running, running_among, shifted

_LONGEST_S = 3.0  # a longer interval says nothing more about the beats beside it
_ABRUPT = 0.86  # the sinus node does not shorten its interval to less than this share in one beat


def filled_intervals(interval_s: Floats) -> Floats:
    """Intervals in which a typical one stands in for each that is unknown (NaN)."""
    known = np.isfinite(interval_s)
    if not known.any():
        return np.ones(len(interval_s))
    return np.clip(np.where(known, interval_s, running_among(interval_s, known, 4)), 0.1, _LONGEST_S)


def timing_features(interval_s: Floats, usual: NDArray[np.bool_]) -> dict[str, Floats]:
    """Logs of ratios of (P,) filled intervals. `usual` marks the beats that have the person's normal shape."""
    own = np.log(interval_s)
    after, before = shifted(own, 1), shifted(own, -1)
    plain = usual & np.roll(usual, 1)  # from one normal shape to the next
    near = running_among(own, plain, 6, 0.55)
    paired = running(np.log((interval_s + shifted(interval_s, 1)) / 2), 5)
    forward, backward = _sinus_track(own, plain), _sinus_track(own[::-1], plain[::-1])[::-1]
    steady = plain & np.roll(plain, 1)
    step = np.abs(own - before)
    unrest = running_among(step, steady, 16) + 0.01
    calm = running_among(step, steady, 24, 0.25) + 0.005
    settled = running(step, 3, 0.35)
    repeat = np.minimum.reduce([running(np.abs(own - shifted(own, -lag)), 8) for lag in (1, 2, 3)]) + 0.01
    return {
        "interval": own,
        "period": near,
        "to_near": own - near,
        "to_paired": own - paired,
        "to_minutes": own - running_among(own, plain, 200),
        "to_slow": own - running_among(own, plain, 40, 0.85),
        "to_past": own - shifted(quantile(neighbours(own, 4, 0), 0.5), -1),
        "to_forward": own - forward,
        "to_backward": own - backward,
        "to_before": own - before,
        "to_after": own - after,
        "after_to_near": after - near,
        "before_to_near": before - near,
        "unrest": np.log(unrest),
        "calm": np.log(calm),
        "repeat": np.log(repeat),
        "unrest_minutes": np.log(running_among(step, steady, 120) + 0.01),
        "unrest_close": np.log(running(step, 4) + 0.01),
        "settled": np.log(np.minimum(shifted(settled, -4), shifted(settled, 5)) + 0.01),
        "early_score": np.arcsinh((own - near) / unrest),
        "step_score": np.arcsinh((own - before) / calm),
        "rebound_score": np.arcsinh((after - own) / calm),
    }


def _sinus_track(log_interval: Floats, plain: NDArray[np.bool_]) -> Floats:
    """The interval that the sinus node would give, before each beat.

    It follows gradual change, but hardly an abrupt quickening, so it stays put through a run of premature beats.
    """
    track = []
    sinus, abrupt = float(np.median(log_interval[:15])), np.log(_ABRUPT).item()
    for value, counts in zip(log_interval.tolist(), plain.tolist(), strict=True):
        track.append(sinus)
        change = value - sinus
        sinus += 0.25 * min(change, 0.1) if counts and change > abrupt else 0.006 * change
    return np.array(track)
