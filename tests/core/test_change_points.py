"""The 95 % intervals: quick versions of benchmarks/intervals.py, and the cases that it lacks."""

import numpy as np
import pytest

from benchmarks import intervals
from tests.core.signals import RATE_HZ, TIME_S, analysed, noise, tone
from wsfapp import Settings, analyze
from wsfapp.core.examples import EXAMPLES
from wsfapp.core.examples.simulation import fade, simulate


def changing(share):
    return tone() + 0.3 * tone(3) + 0.8 * share * np.cos(4 * np.pi * TIME_S) + noise(0.05)


def test_intervals_hold_the_truth_and_widen_with_the_noise():
    found = [intervals.coverage(make, db, range(4)) for make in (simulate, intervals.varied) for db in (30, 10)]
    held = np.concatenate([each.held for each in found])
    assert len(held) >= 31 and held.mean() >= 0.85
    clean, noisy, varied_clean, varied_noisy = (np.median(each.widths) for each in found)
    assert clean < noisy < 0.5 and varied_clean < varied_noisy < 0.5


@pytest.mark.parametrize("change_s", [30.0, 30.3, 30.55, 30.8])
def test_an_abrupt_change_is_placed_inside_its_cycle(change_s):
    analysis = analysed(changing(change_s < TIME_S))
    ((low_s, high_s),) = analysis.change_point_intervals_s
    assert low_s < analysis.change_points_s[0] < high_s
    assert low_s < change_s + 0.5 / RATE_HZ < high_s < low_s + 0.15


def test_a_slow_fade_gets_an_interval_that_reaches_its_middle():
    analysis = analysed(changing(fade((TIME_S - 30.4) / 2)))
    ((low_s, high_s),) = analysis.change_point_intervals_s
    assert low_s < 30.4 < high_s < low_s + 3 and low_s <= analysis.change_points_s[0] <= high_s


def test_the_interval_of_a_change_in_a_pause_is_the_pause():
    samples = changing(TIME_S > 30)
    samples[27 * RATE_HZ : 33 * RATE_HZ] = np.nan
    ((low_s, high_s),) = analysed(samples).change_point_intervals_s
    assert 25 < low_s < 27 and 33 < high_s < 35


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_between_two_heartbeats_the_interval_is_their_gap(method):
    analysis = analyze(EXAMPLES["ecg"].make(), Settings(method=method, end_s=90))
    anchor_s, after = analysis.cycles.anchor_s, analysis.cycles.anchor_s.searchsorted(analysis.change_points_s)
    assert len(after) and analysis.change_point_intervals_s == tuple(
        zip(anchor_s[after - 1], anchor_s[after], strict=True)
    )
