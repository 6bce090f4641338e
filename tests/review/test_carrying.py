from dataclasses import replace

import numpy as np
import pytest

from tests.review.made import LABELS, labels_of, make_analysis, state_of
from wsfapp.core.model.cycles import Span
from wsfapp.core.model.errors import Cancelled
from wsfapp.core.shapes.wave_shapes import describe_clusters
from wsfapp.review.edits.remarks import Details
from wsfapp.review.review import Review

BEATS_S = np.arange(20) + 0.5


def all_normal(anchor_s=BEATS_S, **settings):
    return make_analysis("N" * len(anchor_s), anchor_s, **settings)


def test_a_new_analysis_keeps_every_kind_of_work(review):
    review.label([1], "A")
    review.label_clusters([1], "E")
    review.note([2], "look")
    review.add(6.0)
    review.move(7, 7.7)
    review.delete([11])
    review.mark_noise(16, 18)
    assert review.adopt(all_normal(BEATS_S + 0.02)).reset
    expected_s = np.sort([*np.delete(BEATS_S + 0.02, [7, 11]), 6.0, 7.7])
    np.testing.assert_allclose(review.cycles.anchor_s, expected_s)
    assert labels_of(review) == "NANNENENNNENNNNNQQNE"
    assert review.cycles.note[2] == "look"
    assert review.spans == (Span(16, 18, "noise"),)
    review.label_clusters([0], "R")
    assert labels_of(review)[:5] == "RARRR"


def test_labels_that_nobody_set_are_the_new_analysis_s(review):
    review.adopt(all_normal())
    assert labels_of(review) == "N" * 20 and not review.counts.reviewed


def test_a_labelled_cycle_that_the_new_analysis_misses_is_added(review):
    review.label([4], "F")
    review.adopt(all_normal(np.delete(BEATS_S, [4, 9])))
    assert labels_of(review) == "NNNNF" + "N" * 14 and review.cycles.anchor_s[4] == 4.5


def test_an_added_cycle_that_the_new_analysis_finds_is_not_doubled_nor_later_lost(review):
    review.add(6.0)
    review.adopt(all_normal(np.sort([*BEATS_S, 6.03])))
    assert review.cycles.anchor_s[5:8].tolist() == [5.5, 6.0, 6.5]
    review.adopt(all_normal())
    assert review.cycles.anchor_s[5:8].tolist() == [5.5, 6.0, 6.5]


def test_a_cycle_moved_far_is_not_found_again_where_it_was(review):
    review.move(4, 6.0)
    review.adopt(all_normal())
    assert review.cycles.anchor_s[3:7].tolist() == [3.5, 5.5, 6.0, 6.5]


def test_a_cycle_deleted_and_added_again_is_there_once(review):
    review.delete([4])
    review.add(4.52)
    review.adopt(all_normal())
    assert review.cycles.anchor_s[3:6].tolist() == [3.5, 4.52, 5.5]


def test_deleting_one_of_two_anchors_on_a_beat_never_costs_the_beat(review):
    review.adopt(all_normal(np.sort([*BEATS_S, 4.58])))
    review.delete([4])
    review.adopt(all_normal())
    assert review.cycles.anchor_s.tolist() == BEATS_S.tolist()


def test_work_outside_a_shorter_span_returns_with_the_whole(review):
    review.label_clusters([1], "E")
    review.note([15], "late")
    review.delete([17])
    review.add(13.0)
    review.adopt(all_normal(BEATS_S[:8], end_s=8))
    assert labels_of(review) == "NNNNENNN"
    review.close()
    with Review.open(review.path, review.recording) as again:
        again.adopt(all_normal())
        assert labels_of(again) == "NNNNENNNNENNNENNNNNE"
        assert again.cycles.note[16] == "late" and 13 in again.cycles.anchor_s and 17.5 not in again.cycles.anchor_s


def test_a_cancelled_analysis_leaves_the_review_as_it_was(review):
    review.label([1], "V")
    before = state_of(review)

    def cancel(share, stage):
        raise Cancelled

    with pytest.raises(Cancelled):
        review.stage(all_normal(), cancel)
    with Review.open(review.path, read_only=True) as saved:
        assert state_of(review) == state_of(saved) == before


def test_an_edit_made_while_the_new_analysis_was_being_stored_is_kept(review):
    analysis = make_analysis()
    review.stage(analysis)
    review.label([0], "V")
    review.adopt(analysis)
    assert labels_of(review) == "V" + LABELS[1:]


@pytest.mark.parametrize(("other", "still_seen"), [({"method": "auto"}, [1]), ({}, range(20))])
def test_only_what_was_seen_reads_reviewed_in_another_analysis_and_all_of_it_on_return(review, other, still_seen):
    review.accept_clusters([0, 1])
    review.label([1], "A")
    review.confirm_finding(review.findings[0])
    review.adopt(all_normal(**other))
    assert np.flatnonzero(review.cycles.reviewed).tolist() == list(still_seen)
    assert labels_of(review) == "NA" + LABELS[2:] and review.findings[0].reviewed
    review.adopt(all_normal())
    assert review.cycles.reviewed.all() and np.flatnonzero(review.seen_singly).tolist() == [1]


def test_names_strips_and_details_go_on_into_a_new_analysis(review):
    review.name_cluster(1, "wide")
    review.add_strip(2, 5, "here")
    review.set_details(Details(subject="S 7"))
    analysis = make_analysis()
    cycles = replace(analysis.cycles, cluster=1 - analysis.cycles.cluster)
    review.adopt(replace(analysis, cycles=cycles, clusters=describe_clusters(cycles, analysis.data_matrix)))
    assert [(cluster.id, cluster.name) for cluster in review.clusters] == [(1, ""), (0, "wide")]
    assert review.strips == ((2, 5, "here"),) and review.details.subject == "S 7"
    review.adopt(make_analysis(kind="voice"))
    assert not any(cluster.name for cluster in review.clusters)


def names_of(review):
    return {cluster.label: (cluster.name, cluster.name_proposed) for cluster in review.clusters}


@pytest.mark.parametrize("between", [all_normal(clusters=1), all_normal(BEATS_S[:4], end_s=4)])
@pytest.mark.parametrize("wide", ["wide", ""])
def test_names_outlast_an_analysis_that_lacks_their_cluster(review, between, wide):
    review.name_cluster(0, "sinus")
    review.name_cluster(1, wide)
    review.adopt(between)
    assert names_of(review) == {"N": ("sinus", False)}
    review.close()
    with Review.open(review.path, review.recording) as again:
        again.adopt(make_analysis())
        assert names_of(again) == {"N": ("sinus", False), "V": (wide, False)}


def test_a_name_that_was_changed_or_only_proposed_stays_so(review):
    review.name_cluster(0, "sinus")
    review.name_cluster(1, "wide")
    review.adopt(make_analysis())
    review.name_cluster(1, "")
    review.adopt(make_analysis())
    review.propose_names({1: "like another's"})
    review.adopt(make_analysis())
    assert names_of(review) == {"N": ("sinus", False), "V": ("like another's", True)}
