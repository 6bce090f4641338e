import numpy as np
import pytest

from tests.review.made import make_cycles
from wsfapp.core.model.beat_codes import aami_classes
from wsfapp.core.model.cycles import Span
from wsfapp.core.model.episodes import EPISODE_NAMES, Episode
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
        Episode("ventricular_couplet", 1.0, 3.0, 2),
        Episode("pause", 3.5, 6.5, 0),
    )


def test_a_gap_or_noise_is_no_pause_and_ends_a_run():
    anchor_s = [0.5, 1.5, 2.5, 7.5, 8.5, 9.5]
    couplets = [("ventricular_couplet", 2)] * 2
    assert found("NVVVVN", anchor_s) == [("ventricular_run", 4), ("pause", 0)]
    assert found("NVVVVN", anchor_s, gaps_before=[3]) == couplets
    assert found("NVVVVN", anchor_s, spans=[Span(4, 5, "noise")]) == couplets


def test_a_slow_steady_heart_does_not_pause():
    assert found("N" * 20, np.arange(20) * 2.4 + 1) == []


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
