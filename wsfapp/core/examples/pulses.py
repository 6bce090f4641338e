"""A synthetic arterial pressure with breathing and, for a while, early beats."""

import numpy as np

from wsfapp.core.model.recording import Channel, Recording

BREATHING_HZ = 0.24
_SAMPLING_RATE_HZ = 125
_DURATION_S = 120
_PERIOD_S = 0.84
_EARLY_BEATS = (62, 65, 69, 71, 73, 78, 81, 85, 87, 92, 96, 99)
_EARLY_SHARE, _EARLY_STROKE = 0.58, 0.5  # of the usual interval and stroke volume
_STIFFENING_S = (20, 100)
_RUN_OFF_S = 1.0  # the time constant with which the arteries empty


def simulate_pressure(*, breathing_mmhg: float = 3.0, seed: int = 0, stiffening: bool = False) -> Recording:
    """Each beat is a forward wave, a reflected one and a slow run-off. Breathing sways the level and the stroke.

    With `stiffening` no beat is early, and the reflected wave grows ninefold, as when the arteries constrict.
    """
    random = np.random.default_rng(seed)
    time_s = np.arange(_DURATION_S * _SAMPLING_RATE_HZ) / _SAMPLING_RATE_HZ
    breath = np.sin(2 * np.pi * BREATHING_HZ * time_s + 1.2 * np.sin(2 * np.pi * time_s / 47))
    pressure = 52 + breathing_mmhg * breath + 0.25 * random.standard_normal(len(time_s))
    sinus_s = -4.0
    for number in range(round((_DURATION_S + 4) / _PERIOD_S) + 5):
        period_s = _PERIOD_S * (1 + 0.04 * np.sin(sinus_s / 9) + 0.008 * random.standard_normal())
        sinus_s += period_s
        early = number in _EARLY_BEATS and not stiffening
        since_s = np.maximum(time_s - sinus_s + early * (1 - _EARLY_SHARE) * period_s, 0)
        stroke = (_EARLY_STROKE if early else 1) * (1 + 0.012 * breathing_mmhg * np.interp(sinus_s, time_s, breath))
        forward = 26 * (since_s / 0.11) ** 3 * np.exp(3 - 3 * since_s / 0.11)
        reflected_mmhg = np.interp(sinus_s, _STIFFENING_S, (2, 18)) if stiffening else 5
        reflected = reflected_mmhg * np.exp(-0.5 * ((since_s - 0.38) / 0.045) ** 2)
        run_off = 34 * np.exp(-since_s / _RUN_OFF_S) * (1 - np.exp(-((since_s / 0.12) ** 2)))
        pressure += stroke * (forward + reflected + run_off)
    name = "example-drift" if stiffening else "example-pressure"
    return Recording(channels=(Channel("ABP", "mmHg", _SAMPLING_RATE_HZ, pressure),), name=name)
