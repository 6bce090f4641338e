"""Stride time, cadence and variability of made walks, and of real ones against heel strikes."""

import numpy as np
import pytest

from tests.core.test_everyday_made import MOTION_HZ, bump, named, phase_of, walk
from wsfapp import analyze, read_recording
from wsfapp.core.measures.table import Measures
from wsfapp.core.model.columns import Why


def analysed(axes):
    return analyze(named(axes, MOTION_HZ, "acc", "g"))


@pytest.mark.parametrize("spread", [0, 0.02, 0.05])
def test_stride_time_and_its_variability_are_those_of_the_heel_strikes(spread):
    strides_s = 1.1 * np.random.default_rng(0).normal(1, spread, 60)
    between_strikes_s = np.diff(np.cumsum(strides_s) - 0.75 * strides_s)
    summary = Measures.of(analysed(walk(strides_s)[0])).summary()
    assert summary["stride_s"] == pytest.approx(np.median(between_strikes_s), abs=0.01)
    assert summary["cadence_per_min"] == pytest.approx(120 / summary["stride_s"])
    assert summary["stride_cv_percent"] == pytest.approx(
        100 * between_strikes_s.std() / between_strikes_s.mean(), rel=0.2, abs=0.2
    )


@pytest.mark.parametrize("every", [9, 27])
def test_the_anchor_keeps_its_pace_where_the_other_step_becomes_the_larger(every):
    number, share = phase_of([1.1] * 54, MOTION_HZ)
    one, other = (
        2 * bump(share, 0.2) + bump(share, 0.7),
        bump(share, 0.2) + 2 * bump(share, 0.7) - 1.5 * bump(share, 0.4),
    )
    noise = np.random.default_rng(0).normal(1, 0.02, len(share))
    analysis = analysed(0.3 * np.where(number // every % 2, one, other) + noise)
    assert len(analysis.clusters) == 2
    assert analysis.cycles.interval_s[1:] == pytest.approx(1.1, abs=0.04)


def test_a_hesitation_has_its_time_but_is_left_out_of_the_variability():
    measures = Measures.of(analysed(walk([*[1.1] * 15, 1.7, *[1.1] * 15])[0]))
    assert np.nanmax(measures["stride_s"]) > 1.3 and measures.summary()["stride_cv_percent"] < 1.5


def test_no_stride_is_timed_across_a_rest():
    measures = Measures.of(analysed(walk([*[1.1] * 8, -6, *[1.1] * 8])[0]))
    assert np.nanmax(measures["stride_s"]) < 1.2
    assert (measures.why("stride_s") == Why.NO_INTERVAL).sum() == 2


def test_a_stumble_is_flagged_and_the_ends_of_the_walk_are_not():
    axes = walk([-3, *[1.1] * 30, -3])[0]
    axes[0] += 1.5 * np.exp(-0.5 * ((np.arange(axes.shape[1]) / MOTION_HZ - 20) / 0.05) ** 2)
    cycles = analysed(axes).cycles
    assert cycles.anchor_s[cycles.flagged] == pytest.approx([20], abs=0.7)


@pytest.mark.parametrize("name", ["walk1_1_foot", "walk1_1_back", "walk19_1_foot", "walk13_2_back"])
def test_a_real_walk_has_one_anchor_for_each_stride_through_its_turn(data, name):
    strikes_s = np.loadtxt(data / "strides" / f"{name}.strides.csv", skiprows=1)
    analysis = analyze(read_recording(data / "strides" / name))
    borders_s = (strikes_s[:-1] + share * np.diff(strikes_s) for share in (0.25, 0.75))
    assert any((np.diff(np.searchsorted(analysis.cycles.anchor_s, each)) == 1).all() for each in borders_s)
    assert Measures.of(analysis).summary()["stride_s"] == pytest.approx(np.median(np.diff(strikes_s)), abs=0.02)
