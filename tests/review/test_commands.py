from dataclasses import replace

import numpy as np
import pytest

from tests.review.made import LABELS, labels_of, make_analysis, make_recording, plain, state_of
from wsfapp.core.model.beat_codes import BEAT_CODES
from wsfapp.core.model.cycles import Span
from wsfapp.core.rhythm.findings import with_findings
from wsfapp.review.edits.snapshot import Snapshot
from wsfapp.review.errors import EditRefused
from wsfapp.review.review import Review


def unsaved(**options):
    return Review.unsaved(make_recording(), make_analysis(**options))


def sizes(review):
    return {cluster.id: cluster.size for cluster in review.clusters}


def test_an_unedited_review_is_its_analysis(review):
    found = replace(with_findings(make_analysis()), analysed=review.recording)
    assert plain(review.snapshot()) == plain(Snapshot.of(found))
    assert review.snapshot().data_matrix is review.analysis.data_matrix


def test_a_label_sets_reason_reviewed_and_counts(review):
    change = review.label([0, 4], "A")
    review.label([9], "L")
    review.label([19], "N")
    assert change.cycles.tolist() == [0, 4] and not change.moved
    assert labels_of(review) == "ANNNANNNNLNNNNSNNNNN"
    assert review.cycles.reason[[0, 9, 14, 19]].tolist() == ["premature", "shape", "premature", ""]
    assert np.flatnonzero(review.cycles.reviewed).tolist() == [0, 4, 9, 19]
    assert plain(review.counts) == {"cycles": 20, "flagged": 4, "reviewed": 4, "flagged_reviewed": 3, "singly": 4}
    assert review.reviewed_by_cluster == {0: 1, 1: 3}


def test_every_beat_code_is_a_label(review):
    for cycle, code in enumerate(BEAT_CODES):
        review.label([cycle], code)
    assert labels_of(review).startswith("".join(BEAT_CODES))


def test_a_time_range_is_labelled_whichever_way_it_was_dragged(review):
    review.label(review.ids_between(3.0, 1.0), "Q")
    assert labels_of(review)[:4] == "NQQN"


def test_a_label_on_a_cycle_survives_one_on_its_cluster(review):
    review.label([9], "F")
    review.label_clusters([1], "E")
    review.label_clusters([1], "r")
    assert labels_of(review) == "NNNNrNNNNFNNNNSNNNNr"
    assert [cluster.label for cluster in review.clusters] == ["N", "r"]


def test_a_snapshot_is_left_alone_by_later_edits(review):
    snapshot = review.snapshot()
    before = plain(snapshot)
    review.label([0], "V")
    review.note([0], "later")
    review.move(0, 0.6)
    assert plain(snapshot) == before


def test_cluster_ids_are_never_used_again(review):
    assert review.merge([0, 1]).clusters == (2,)
    assert sizes(review) == {2: 20} and not len(review.change_points_s)
    assert review.undo().clusters == (0, 1)
    review.close()
    with Review.open(review.path) as again:
        assert again.merge([0, 1]).clusters == (3,)


def test_a_split_parts_the_shapes_that_a_merge_joined(review):
    review.merge([0, 1])
    review.split(2)
    assert review.ids_in([4]).tolist() == [4, 9, 19]
    assert review.clusters[1].wave_shape.min() == pytest.approx(-1, abs=0.05)
    assert labels_of(review) == LABELS


def test_cycles_split_off_from_several_clusters_make_one(review):
    change = review.split_off([0, 1, 2, 4])
    assert sizes(review) == {2: 14, 3: 2, 4: 4}
    assert review.ids_in(change.clusters[-1:]).tolist() == [0, 1, 2, 4]


def test_a_lasting_change_inside_a_split_cluster_is_a_change_point():
    review = unsaved(labels="N" * 20)
    review.split_off([3, *range(12, 20)])
    assert review.change_points_s.tolist() == [12.0]


def test_the_most_alike_come_first_and_lie_together_on_the_map(review):
    alike = review.most_like(9, 3).tolist()
    assert alike[0] == 9 and sorted(alike) == [4, 9, 19]
    across = review.cycle_map(review.ids)[:, 0]
    assert np.flatnonzero(abs(across - across[9]) < 0.5).tolist() == [4, 9, 19]
    assert review.cycle_map([3]).tolist() == [[0, 0]]


def test_the_neighbours_of_a_deleted_cycle_close_up_around_a_pause(review):
    change = review.delete([2])
    assert change.moved and change.cycles.tolist() == [2]
    assert review.cycles.end_s[1] == review.cycles.start_s[2] == 2.5
    assert review.cycles.interval_s[2] == 2
    assert [(episode.kind, episode.start_s) for episode in review.episodes] == [("pause", 1.5)]
    assert review.rows([3, 2, 1]).tolist() == [1, 2]
    assert len(review.snapshot().data_matrix) == len(review.snapshot().features) == 19


def test_an_added_cycle_is_cut_from_the_signal_and_joins_its_like(review):
    review.delete([9])
    [added] = review.add(9.5).cycles
    assert added == 20 and review.rows([added]).tolist() == [9]
    assert labels_of(review) == LABELS and review.cycles.cluster[9] == 1
    assert review.cycles.interval_s[9:11].tolist() == [1, 1]
    assert np.corrcoef(review.snapshot().data_matrix[9, 0], review.analysis.data_matrix[9, 0])[0, 1] > 0.95


def test_a_moved_cycle_keeps_its_id_label_and_note_even_past_a_neighbour(review):
    review.note([4], "this one")
    review.move(4, 6.0)
    assert review.ids[3:7].tolist() == [3, 5, 4, 6]
    assert (review.cycles.label[5], review.cycles.note[5]) == ("V", "this one")
    assert review.cycles.interval_s[4:7].tolist() == [2, 0.5, 0.5]


def test_no_interval_reaches_across_a_gap():
    review = unsaved(labels="NNNNNN", anchor_s=[0.5, 1.5, 2.5, 12.5, 13.5, 14.5], gaps_before=[3])
    review.delete([2, 3])
    review.add(7.0)
    review.add(8.0)
    np.testing.assert_array_equal(review.cycles.interval_s, [np.nan, 1, np.nan, 1, np.nan, 1])


def test_a_cycle_can_be_added_after_all_were_deleted(review):
    review.delete(review.ids)
    assert review.clusters == review.episodes == () and not len(review.most_doubtful())
    review.add(4.5)
    assert sizes(review) == {2: 1}


def test_noise_makes_cycles_q_until_it_is_unmarked(review):
    review.label([5], "N")
    assert review.mark_noise(3, 11).cycles.tolist() == list(range(3, 11))
    assert labels_of(review) == "NNNQQNQQQQQNNNSNNNNV" and review.cycles.reason[4] == "noise"
    review.unmark_noise(8, 10)
    assert labels_of(review) == "NNNQQNQQNVQNNNSNNNNV"
    assert review.spans == (Span(3, 8, "noise"), Span(10, 11, "noise"))


def test_the_analysis_s_noise_can_be_overruled_but_not_a_flat_signal():
    review = unsaved(spans=[Span(3, 7, "noise"), Span(7.6, 7.9, "flat")])
    review.unmark_noise(4, 8)
    assert labels_of(review)[:8] == "NNNQVNNN"
    assert review.spans == (Span(3, 4, "noise"), Span(7.6, 7.9, "flat"))


def test_stepping_through_flagged_cycles(review):
    review.label([9], "V")
    assert [review.next_flagged(time_s) for time_s in (0, 4.5, 19.5)] == [4, 9, None]
    assert review.next_flagged(4.5, unreviewed=True) == 14
    assert [review.next_flagged(time_s, backward=True) for time_s in (4.5, 14.5)] == [None, 9]


def test_a_cluster_of_one_cycle_cannot_be_split(review):
    with pytest.raises(EditRefused, match="all alike"):
        review.split(review.split_off([0]).clusters[-1])


@pytest.mark.parametrize(
    ("command", "arguments", "message"),
    [
        ("label", ([], "V"), "Select a cycle"),
        ("label", ([99, -1], "V"), "Select a cycle"),
        ("label", ([0], "+"), "not a beat code"),
        ("label_clusters", ([7], "V"), "Select a cluster"),
        ("merge", ([0, 0],), "two or more"),
        ("split_off", ([4, 9, 19],), "of their own already"),
        ("add", (4.51,), "a cycle at 4.510 s already"),
        ("add", (25,), "outside the recording"),
        ("move", (3, float("nan")), "outside the recording"),
        ("mark_noise", (30, 40), "Select a span"),
        ("unmark_noise", (3, 4), "Nothing in this span"),
    ],
)
def test_an_edit_that_makes_no_sense_is_refused(review, command, arguments, message):
    before = state_of(review)
    with pytest.raises(EditRefused, match=message):
        getattr(review, command)(*arguments)
    assert state_of(review) == before


def test_accepting_a_mixed_cluster_or_selection_keeps_each_label(review):
    review.accept_clusters([0])
    review.accept([3, 4])
    assert labels_of(review) == LABELS and review.reviewed_by_cluster == {0: 17, 1: 1}
    assert np.flatnonzero(review.seen_singly).tolist() == [3, 4]


def test_a_large_selection_is_reviewed_but_not_seen_singly():
    review = Review.unsaved(make_recording(LABELS * 5), make_analysis(LABELS * 5))
    review.label(review.ids, "N")
    review.label([7], "N")
    assert (review.counts.reviewed, review.counts.singly) == (100, 1)


def test_a_name_goes_with_most_of_its_cycles(review):
    review.name_cluster(0, "  stairs\n up ")
    review.split_off([0, 1])
    assert [cluster.name for cluster in review.clusters] == ["stairs up", "", ""]
    review.merge([cluster.id for cluster in review.clusters])
    assert [cluster.name for cluster in review.snapshot().clusters] == ["stairs up"]


def test_the_oddest_cycles_come_first(review):
    assert review.oddest_first(review.ids_in([0]))[0] == LABELS.index("S") and not len(review.oddest_first([]))


def test_change_points_keep_their_intervals_through_merges_and_splits():
    analysis = make_analysis("N" * 10 + "V" * 10)
    review = Review.unsaved(make_recording(), replace(analysis, change_point_intervals_s=((9.9, 10.2),)))
    review.split_off(range(4))
    assert review.change_points_s.tolist() == [4, 10] and review.change_point_intervals_s == ((3.5, 4.5), (9.9, 10.2))


def test_a_moved_beat_and_the_next_say_how_early_they_are_now():
    anchor_s = np.arange(20) + 0.5
    anchor_s[6] -= 0.23
    analysis = make_analysis(anchor_s=anchor_s)
    analysis.cycles.evidence[[6, 7, 9]] = "23 % early, usual QRS", "23 % late, usual QRS", "on time, wide QRS"
    review = Review.unsaved(make_recording(), analysis)
    assert review.earliness[5:8] == pytest.approx([0, 0.23, -0.23])
    review.move(6, 6.5)
    review.delete([8])
    assert review.earliness[5:9] == pytest.approx([0, 0, 0, -1])
    assert review.cycles.evidence[6:9].tolist() == ["on time", "on time, usual QRS", "100 % late, wide QRS"]


def test_codes_for_many_cycles_leave_those_labelled_singly(review):
    review.label([1], "F")
    review.label_each([2, 1, 0], "SSA", "Relabel")
    assert labels_of(review)[:3] == "AFS" and review.counts.singly == 1 and review.counts.reviewed == 3


def test_a_proposed_name_is_marked_until_accepted_and_never_replaces_a_person_s(review):
    def names():
        return [(cluster.name, cluster.name_proposed) for cluster in review.clusters]

    review.propose_names({0: "walking", 1: "stairs"})
    assert not review.is_edited()
    review.name_cluster(1, "mine")
    review.propose_names({0: "running", 1: "stairs"})
    review.adopt(make_analysis())
    assert names() == [("running", True), ("mine", False)]
    review.accept_names()
    assert names() == [("running", False), ("mine", False)]
