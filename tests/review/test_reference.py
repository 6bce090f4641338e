import numpy as np
import pytest

from tests.review.made import LABELS, labels_of, make_annotations
from wsfapp.core.model.episodes import Rhythm
from wsfapp.review.edits.reference import Score
from wsfapp.review.errors import EditRefused

# Against the made analysis: 0.5 and all after 9.5 lie outside; 2.5 is no beat; 6.0 is one; 3.5 is V; 9.5 is F.
THEIRS = make_annotations([1.5, 3.52, 4.5, 5.5, 6.0, 6.5, 7.5, 8.5, 9.5], "NVVLANNNF", {1: "wide"})


def test_a_reference_gives_sensitivity_precision_and_disagreements(review):
    comparison = review.compare(THEIRS)
    assert comparison.beats == Score(hits=8, in_reference=9, called=9)
    assert (comparison.by_class["V"].sensitivity, comparison.by_class["V"].precision) == (0.5, 1.0)
    assert (comparison.by_class["S"].sensitivity, comparison.by_class["S"].precision) == (0.0, None)
    assert comparison.disagreements_s.tolist() == [2.5, 3.5, 6.0, 9.5]
    assert comparison.next_disagreement(3.5) == 6.0 and comparison.next_disagreement(2.5, backward=True) is None
    assert comparison.describe(6.0) == "The review has no cycle, the reference A."
    assert comparison.describe(2.5) == "The review has N, the reference no beat."


def test_starting_from_annotations_leaves_no_disagreement_and_nothing_reviewed(review):
    review.start_from(THEIRS)
    assert not len(review.compare(THEIRS).disagreements_s)
    assert labels_of(review) == "NNVVLANNNF" + LABELS[10:]
    assert review.cycles.note[2] == "wide" and not review.counts.reviewed
    review.undo()
    assert labels_of(review) == LABELS


def test_annotations_do_not_overrule_what_was_done_to_single_cycles(review):
    review.label([2, 3], "S")
    review.note([3], "mine")
    review.start_from(THEIRS)
    assert labels_of(review)[:5] == "NNSSV" and review.cycles.note[3] == "mine"


def test_a_file_of_flagged_cycles_alone_deletes_none_and_keeps_them_reviewed(review):
    review.start_from(make_annotations([1.5, 12.5], "VA", reviewed=True))
    assert len(review.cycles) == 20 and np.flatnonzero(review.cycles.reviewed).tolist() == [1, 12]


def test_annotations_of_another_recording_are_refused(review):
    with pytest.raises(EditRefused, match="another recording"):
        review.start_from(make_annotations([1.0, 2.0, 12.0], "NNN"))


def test_rhythms_are_compared_by_the_second_even_with_no_beat(review):
    review.mark_rhythm(2, 8, "irregular_rhythm")
    review.mark_rhythm(11, 14, "ventricular_run")
    rhythms = [Rhythm("irregular_rhythm", 4, 12), Rhythm("ventricular_tachyarrhythmia", 15, 20)]
    comparison = review.compare(make_annotations([], "", rhythms=rhythms))
    assert comparison.rhythms == {"ventricular_tachyarrhythmia": Score(0, 5, 3), "irregular_rhythm": Score(4, 8, 6)}
    assert comparison.disagreements_s.tolist() == [11, 15] and comparison.beats.sensitivity is None
    assert comparison.describe(11) == "Ventricular run: only the review has it here."
    assert comparison.describe(15) == "Ventricular tachyarrhythmia: only the reference has it here."
    assert review.compare(THEIRS).rhythms == {}
