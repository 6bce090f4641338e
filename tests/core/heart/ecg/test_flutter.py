import numpy as np

from wsfapp.core.heart.block import WAVE_HZ
from wsfapp.core.heart.ecg.flutter import repetition_between_beats

ANCHOR = 120 * np.arange(2, 22)  # 120 a minute
SINCE_S = np.arange(24 * 120) % 120 / WAVE_HZ
COMPLEXES = np.exp(-0.5 * (np.minimum(SINCE_S, 0.5 - SINCE_S) / 0.01) ** 2)
FLUTTER = COMPLEXES + 0.1 * np.sin(2 * np.pi * SINCE_S / 0.25)
SINUS = COMPLEXES + sum(
    size * np.exp(-0.5 * ((SINCE_S - at_s) / 0.03) ** 2) for size, at_s in ((0.3, 0.22), (0.1, 0.38))
)


def repetition(*leads, interval_s=0.5):
    weight = np.full((len(ANCHOR), len(leads)), 1 / len(leads))
    found = repetition_between_beats(np.array(leads), ANCHOR, np.full(len(ANCHOR), interval_s), weight)
    return tuple(np.median(values) for values in found.values())


def test_flutter_waves_repeat_within_an_interval_and_a_p_and_a_t_wave_do_not():
    assert repetition(FLUTTER)[0] > 0.95 and repetition(SINUS)[0] < 0.1


def test_one_lead_over_the_atria_is_enough_for_the_best_lead():
    overall, best = repetition(SINUS, SINUS, FLUTTER)
    assert overall < 0.5 and best > 0.95


def test_a_slow_heart_is_not_judged():
    assert repetition(FLUTTER, interval_s=1.0)[1] < 0
