"""Stored measures through edits. The columns are declared here, and the review knows nothing else of them."""

from dataclasses import replace

import numpy as np
import pytest

from tests.review.made import make_analysis, make_recording, state_of
from wsfapp.core.measures import catalogue, ecg
from wsfapp.core.measures.measuring import with_measures
from wsfapp.core.model.columns import WHY, Column, Finds, Found, Read, Why, mark
from wsfapp.core.numeric.heights import heights_at
from wsfapp.review.errors import EditRefused
from wsfapp.review.review import Review

BEATS_S = np.arange(20) + 0.5
RECORDING = make_recording("N" * 20)
FLANK = np.exp(-1)  # the height of a beat 0.1 s from its peak
DECLARATIONS = (
    Found(columns=(mark("flank_s", "Flank"),), find=lambda _, found: Finds({"flank_s": found.cycles.anchor_s + 0.1})),
    Found(
        columns=(Column("size", "Size"),),
        find=lambda _, found: Finds({"size": found.data_matrix.max(axis=(1, 2))}),
        extend=lambda found, rows, anchor_s: {"size": np.full(len(rows), 7)},
    ),
    Found(
        columns=(mark("trigger_s", "Trigger"),),
        needs=("flank_s",),
        find=lambda _, found: Finds({"trigger_s": found.cycles.anchor_s - 0.3}),
    ),
    Read(
        columns=(Column("level", "Level"),),
        needs=("flank_s",),
        read=lambda recording, sheet: {"level": heights_at(recording.channels[0], sheet["flank_s"])},
    ),
    Read(
        columns=(Column("length", "Length"),),
        read=lambda _, sheet: {"length": sheet.cycles.end_s - sheet.cycles.start_s},
    ),
)


def measured(anchor_s=BEATS_S, **settings):
    return with_measures(replace(make_analysis("N" * len(anchor_s), anchor_s, **settings), analysed=RECORDING))


@pytest.fixture
def review(monkeypatch):
    monkeypatch.setattr(ecg, "DECLARATIONS", DECLARATIONS)
    monkeypatch.setattr(catalogue.dynamics, "DECLARATIONS", ())
    with Review.create(RECORDING, measured(np.delete(BEATS_S, 12))) as review:
        yield review


def offsets_s(review, column="flank_s"):
    return review.measures[column] - review.cycles.anchor_s


def drag(review, to_s):
    review.place_marks("flank_s", review.ids, review.cycles.anchor_s + to_s, "Move the flank")


def test_a_moved_mark_is_read_again_stored_and_undone(review):
    before = state_of(review)
    assert review.measures["level"] == pytest.approx(FLANK)
    drag(review, 0)
    review.place_marks("flank_s", [3], [np.nan], "Remove the flank", singly=True)
    assert np.delete(review.measures["level"], 3) == pytest.approx(1) and np.isnan(review.measures["level"][3])
    assert np.flatnonzero(review.stored[WHY] & Why.NOT_MARKED).tolist() == [3]
    with Review.open(review.path, read_only=True) as saved:
        assert state_of(saved) == state_of(review)
    assert [review.undo().title for _ in range(2)] == ["Remove the flank", "Move the flank"]
    assert state_of(review) == before


def test_a_mark_placed_in_one_cycle_outlasts_a_drag_of_its_cluster_and_both_a_new_analysis(review):
    review.place_marks("flank_s", [3], [3.7], "Move one", singly=True)
    drag(review, -0.05)
    review.adopt(measured(BEATS_S[:8], end_s=8))
    review.adopt(measured())
    expected_s = np.full(20, -0.05)
    expected_s[[3, 12]] = 0.2, 0.1
    assert offsets_s(review) == pytest.approx(expected_s)
    assert review.measures["level"] == pytest.approx(np.exp(-((expected_s / 0.1) ** 2)))
    assert np.flatnonzero(review.placed_singly("flank_s")).tolist() == [3]


def test_added_and_moved_cycles_get_their_measures_and_so_do_their_neighbours(review):
    drag(review, -0.1)
    assert review.measures["length"][11] == pytest.approx(1.5)
    review.add(12.52)
    assert review.measures["flank_s"][12] == pytest.approx(12.4, abs=0.005) and review.measures["size"][12] == 7
    assert review.measures["level"][12] == pytest.approx(FLANK, abs=0.03)
    review.move(0, 0.52)
    review.delete([5])
    assert review.measures["flank_s"][0] == pytest.approx(0.4, abs=0.005)
    assert review.measures["length"] == pytest.approx(review.cycles.end_s - review.cycles.start_s)


def test_a_mark_of_the_user_s_own_has_a_time_a_height_and_an_interval_until_it_is_removed(review):
    review.add_mark(" top ", "flank_s", review.ids[:5], BEATS_S[:5])
    review.add_mark("late", "mark_top_s", review.ids, review.cycles.anchor_s + 0.3)
    review.adopt(measured())
    assert review.measures["mark_top_ms"][:5] == pytest.approx(-100)
    assert review.measures["mark_top_height_signal"][:5] == pytest.approx(1)
    assert np.isnan(review.measures["mark_top_s"][5:]).all()
    for name, since in (("", ""), ("TOP", ""), ("other", "size")):
        with pytest.raises(EditRefused):
            review.add_mark(name, since, [0], [0.5])
    review.remove_mark("top")
    assert [name for name in review.measures.columns if name.startswith("mark")] == [
        "mark_late_s",
        "mark_late_height_signal",
    ]
    review.add_mark("top", "", [9], [9.5])
    assert np.flatnonzero(~np.isnan(review.measures["mark_top_height_signal"])).tolist() == [9]


def test_only_a_mark_can_be_moved(review):
    with pytest.raises(EditRefused, match="no mark called 'level'"):
        review.place_marks("level", [0], [1.0], "Move")


def test_a_mark_that_was_taken_off_a_cycle_stays_off_when_that_is_moved_or_found_again(review):
    review.place_marks("flank_s", [3], [np.nan], "Remove the flank", singly=True)
    review.move(3, 3.52)
    assert np.flatnonzero(np.isnan(review.measures["flank_s"])).tolist() == [3]
    review.adopt(measured())
    assert np.flatnonzero(np.isnan(review.measures["flank_s"])).tolist() == [3]


def test_removing_a_mark_is_undone_after_a_restart_though_an_added_cycle_was_taken_back(review):
    review.add_mark("top", "", [0], [0.5])
    review.add(12.5)
    review.undo()
    review.remove_mark("top")
    review.close()
    with Review.open(review.path, RECORDING) as again:
        assert again.undo() and again.measures["mark_top_s"][0] == 0.5


def test_a_dragged_mark_of_a_moved_cycle_is_the_same_after_a_new_analysis(review):
    review.move(3, 3.52)
    drag(review, -0.1)
    review.adopt(measured())
    assert review.measures["flank_s"][3] == pytest.approx(3.42)


def test_a_mark_in_another_channel_is_not_guessed_from_this_one_s_shape(review):
    review.move(3, 3.6)
    review.move(5, 12.5)
    review.add(5.5)
    assert review.measures["trigger_s"][[3, 5, 12]] == pytest.approx([3.2, np.nan, np.nan], nan_ok=True)
