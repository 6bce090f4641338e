from dataclasses import replace

import numpy as np
import pytest

from tests.review.made import make_cycles
from wsfapp.core.model.beat_codes import aami_classes
from wsfapp.core.model.cycles import Span
from wsfapp.core.model.episodes import EPISODE_NAMES, Episode, Rhythm
from wsfapp.core.model.settings import Settings
from wsfapp.core.rhythm.episodes import find_episodes, irregular_rhythms


def found(labels, anchor_s=None, gaps_before=(), spans=(), kind="ecg"):
    anchor_s = np.arange(len(labels)) + 0.5 if anchor_s is None else anchor_s
    episodes = find_episodes(make_cycles(anchor_s, labels, gaps_before), spans, Settings(kind=kind))
    assert all(episode.kind in EPISODE_NAMES for episode in episodes)
    return [(episode.kind, episode.cycles) for episode in episodes]


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("N", []),
        ("NVNNNSN", []),
        ("VVNN", [("ventricular_couplet", 2)]),
        ("NNVrE", [("ventricular_run", 3)]),
        ("NAaNSJAAN", [("supraventricular_couplet", 2), ("supraventricular_run", 4)]),
        ("NVNVNN", []),
        ("LVLVLVL", [("ventricular_bigeminy", 5)]),
        ("/V/V/V/", [("ventricular_bigeminy", 5)]),
        ("NVNNVNNVNN", [("ventricular_trigeminy", 7)]),
        ("NANANAN", [("supraventricular_bigeminy", 5)]),
        ("NVQVQVN", []),
        ("NVNVVNVN", [("ventricular_couplet", 2)]),
    ],
)
def test_patterns_of_labels(labels, expected):
    assert found(labels) == expected


def test_an_episode_spans_its_cycles_and_a_pause_its_interval():
    assert find_episodes(make_cycles([0.5, 1.5, 2.5, 3.5, 6.5], "NVVNN"), (), Settings(kind="ecg")) == (
        Episode("ventricular_couplet", 1.0, 3.0, 2, 60),
        Episode("pause", 3.5, 6.5, 0),
    )


def test_a_gap_or_noise_is_no_pause_and_ends_a_run():
    anchor_s = [0.5, 1.5, 2.5, 7.5, 8.5, 9.5]
    couplets = [("ventricular_couplet", 2)] * 2
    assert found("NVVVVN", anchor_s) == [("ventricular_run", 4), ("pause", 0)]
    assert found("NVVVVN", anchor_s, gaps_before=[3]) == couplets
    assert found("NVVVVN", anchor_s, spans=[Span(4, 5, "noise")]) == couplets


def test_ventricles_at_their_own_pace_are_no_run_but_a_burst_among_them_is():
    slow_s = [1.0, 1.8, *np.arange(8) * 1.1 + 3, 11.8]
    assert found("NN" + "V" * 8 + "N", slow_s) == [("idioventricular_rhythm", 8)]
    burst_s = [1.0, 1.8, 3.2, 4.6, 6, 7.4, 7.8, 8.2, 9.6, 11, 12.4, 13.2]
    assert found("NN" + "V" * 9 + "N", burst_s) == [("idioventricular_rhythm", 9), ("ventricular_run", 3)]


def test_a_tachycardia_is_not_averaged_into_an_accelerated_ventricular_rhythm():
    steady_s = np.cumsum([1, 0.8, *[0.8] * 12, 0.8])
    assert found("NN" + "V" * 12 + "N", steady_s) == [("ventricular_run", 12)]
    burst_s = np.cumsum([1, 0.8, *[0.9] * 4, 0.5, 0.62, 0.5, 0.5, 0.95, 0.5, 0.9, 0.9, 0.8])
    listed = [("idioventricular_rhythm", 12), ("ventricular_run", 5), ("ventricular_couplet", 2)]
    assert found("NN" + "V" * 12 + "N", burst_s) == listed


def test_a_slow_steady_heart_does_not_pause():
    assert found("N" * 20, np.arange(20) * 2.4 + 1) == [("bradycardia", 19)]


def test_other_kinds_count_flagged_cycles_and_pause_by_their_own_period():
    assert found("NQQQNNQNQNQN", kind="pressure") == [("run", 3), ("bigeminy", 5)]
    assert found("N" * 9, np.array([1, 2, 3, 4, 8, 9, 10, 11, 12]) / 200 + 1, kind="voice") == [("pause", 0)]


BEATS = np.arange(300)
RHYTHMS = {
    "breathing": (0.9 + 0.09 * np.sin(BEATS * 1.3), "N"),
    "bigeminy that is not labelled": (np.resize([0.5, 1.1], 300), "N"),
    "scattered premature beats": (np.resize([0.8, 0.5, 1.0, 0.8, 0.8, 0.8, 0.45, 1.1, 0.8], 300), "NSNNNNSNN"),
}


@pytest.mark.parametrize("rhythm", RHYTHMS)
def test_uneven_rhythms_that_have_a_cause_are_not_irregular(rhythm):
    interval_s, labels = RHYTHMS[rhythm]
    assert "irregular_rhythm" not in dict(found((labels * 300)[:300], np.cumsum(interval_s)))


def test_random_intervals_are_irregular_from_their_onset_to_their_end():
    interval_s = np.full(500, 0.8)
    interval_s[200:350] = np.random.default_rng(0).lognormal(np.log(0.7), 0.2, 150)
    anchor_s = np.cumsum(interval_s)
    [episode] = irregular_rhythms(make_cycles(anchor_s, "N" * 500), (), "ecg")
    assert episode.kind == "irregular_rhythm"
    assert (episode.start_s, episode.end_s) == pytest.approx(anchor_s[[200, 350]], abs=8)


@pytest.mark.parametrize(("scatter", "expected"), [(0.2, ["irregular_rhythm"]), (0.02, [])])
def test_a_quick_bout_of_ten_seconds_is_irregular_unless_it_is_steady(scatter, expected):
    interval_s = np.full(300, 0.85)
    interval_s[100:125] = np.random.default_rng(0).lognormal(np.log(0.42), scatter, 25)
    anchor_s = np.cumsum(interval_s)
    episodes = irregular_rhythms(make_cycles(anchor_s, "N" * 300), (), "ecg")
    assert [episode.kind for episode in episodes] == expected
    for episode in episodes:
        assert (episode.start_s, episode.end_s) == pytest.approx(anchor_s[[100, 124]], abs=1)


def test_what_is_no_beat_code_is_unclassified():
    assert "".join(aami_classes(np.array([*"LjaErF/f+é", ""]))) == "NNSVVFQQQQQ"


def kinds_at(interval_s, labels=None, rhythms=(), **settings):
    cycles = make_cycles(np.cumsum(interval_s), labels or "N" * len(interval_s))
    return find_episodes(cycles, (), Settings(kind="ecg", **settings), rhythms)


def test_slow_and_quick_stretches_follow_the_limits_that_are_set():
    interval_s = np.repeat([0.8, 1.4, 0.8, 0.5, 0.8], [30, 30, 30, 100, 30])
    slow, quick = kinds_at(interval_s)
    assert (slow.kind, slow.rate_per_min) == ("bradycardia", pytest.approx(43, abs=1))
    assert (quick.kind, quick.rate_per_min) == ("tachycardia", pytest.approx(120, abs=2))
    assert (quick.start_s, quick.end_s) == pytest.approx((90, 140), abs=2)
    assert kinds_at(interval_s, bradycardia_per_min=40, tachycardia_per_min=130) == ()


def test_one_long_pause_is_no_bradycardia():
    assert [episode.kind for episode in kinds_at(np.repeat([0.8, 20, 0.8], [30, 1, 30]))] == ["pause"]


@pytest.mark.parametrize(
    ("label", "name"), [("S", "supraventricular_tachycardia"), ("V", "ventricular_tachyarrhythmia")]
)
@pytest.mark.parametrize(("count", "run_s", "listed"), [(20, 0.4, True), (8, 0.4, False), (20, 0.7, False)])
def test_a_quick_run_of_five_seconds_is_a_tachycardia_too(label, name, count, run_s, listed):
    episodes = kinds_at(np.repeat([0.8, run_s, 0.8], [9, count, 9]), "N" * 9 + label * count + "N" * 9)
    assert [episode.rate_per_min for episode in episodes if episode.kind == name] == [150] * listed
    assert sum(episode.kind.endswith("ventricular_run") for episode in episodes) == 1


def test_what_the_signal_and_the_labels_both_show_is_one_episode():
    seen = [Rhythm("ventricular_tachyarrhythmia", 9, 30)]
    episodes = kinds_at(np.repeat([0.8, 0.4], [9, 20]), "N" * 9 + "V" * 20, seen)
    assert [(round(each.start_s, 1), each.end_s) for each in episodes if each.kind == seen[0].kind] == [(7.4, 30)]


def test_a_run_that_a_person_labelled_is_listed_inside_poor_signal():
    cycles, noise = make_cycles(np.arange(12) * 0.6 + 1, "NNNNVVVVNNNN"), [Span(2, 7, "noise")]
    assert find_episodes(cycles, noise, Settings(kind="ecg")) == ()
    (run,) = find_episodes(replace(cycles, reviewed=cycles.label == "V"), noise, Settings(kind="ecg"))
    assert (run.kind, run.cycles, run.rate_per_min) == ("ventricular_run", 4, 100)
