"""`compare`, and the consensus of two readers."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from tests.cli.calls import rows_of, write_ecg
from tests.study.made import relabel, table
from wsfapp.core.model.episodes import Rhythm
from wsfapp.review.review import Review
from wsfapp.study.agreement import Reading, measure_agreement
from wsfapp.study.consensus import Consensus, begin_consensus, compare_files


def reading(labels, *rhythms, offset_s=0.0, is_annotation=False):
    """A cycle each second, but where the label is a space."""
    times_s = np.flatnonzero(np.array(list(labels)) != " ") + 1 + offset_s
    return Reading(times_s, np.array(list(labels.replace(" ", ""))), rhythms, (0, math.inf), is_annotation)


def test_kappa_and_confusion_are_those_worked_out_by_hand():
    agreement = measure_agreement(reading("NNNNNNVV N"), reading("NNNNNVVVN ", offset_s=0.04))
    assert agreement.confusion == {
        "N": {"N": 5, "V": 1, "none": 1},
        "V": {"N": 0, "V": 2, "none": 0},
        "none": {"N": 1, "V": 0, "none": 0},
    }
    by_chance = (7 * 6 + 2 * 3 + 1 * 1) / 100
    assert agreement.kappa == pytest.approx((0.7 - by_chance) / (1 - by_chance))
    assert [each[:3] for each in agreement.disagreements] == [(6, "N", "V"), (9.04, "none", "N"), (10, "N", "none")]


def test_annotations_are_compared_by_class_and_readers_by_code():
    assert len(measure_agreement(reading("NNS"), reading("LLA")).disagreements) == 3
    assert measure_agreement(reading("NNS"), reading("LLA", is_annotation=True)).kappa == 1
    assert measure_agreement(reading("NNN"), reading("NNN")).kappa is None


def test_rhythms_are_compared_by_the_second():
    first, second = (reading("N" * 100, Rhythm("irregular_rhythm", *span)) for span in ((10, 50), (30, 50.5)))
    agreement = measure_agreement(first, second)
    by_chance = 0.4 * 0.205 + 0.6 * 0.795
    assert agreement.rhythms["irregular_rhythm"] == pytest.approx((40, 20.5, 20, (0.795 - by_chance) / (1 - by_chance)))
    assert agreement.rhythm_disagreements == [(10, "irregular_rhythm", "", 30)]


@pytest.fixture
def read_twice(wsfapp):
    """Two labels, a deleted cycle on each side and a rhythm differ."""
    path = write_ecg("study/a.csv", duration_s=60)
    first, second = relabel(path, 1, "F")[1], relabel(path, 1, "A", "Bo", first=3)[1]
    for review_path, row in ((first, 20), (second, 25)):
        with Review.open(review_path) as review:
            review.delete(review.ids[[row]])
    with Review.open(second) as review:
        review.mark_rhythm(35, 55, "bradycardia")
    return first, second


def test_compare_takes_reviews_readers_and_annotations(wsfapp, read_twice):
    first, second = read_twice
    by_files = json.loads(wsfapp("compare", first, second, "--json").out)
    assert (by_files["disagreements"], by_files["confusion"]["F"]["N"], by_files["confusion"]["N"]["A"]) == (4, 1, 1)
    assert by_files["rhythms"]["bradycardia"]["second_s"] == 20
    assert json.loads(wsfapp("compare", "study/a.csv", "study/a.csv", "--reader", "bo", "--json").out) == by_files
    wsfapp("export", "study/a.csv", "--format", "csv", "--reader", "Bo")
    assert "Disagreements: 4 of" in wsfapp("compare", first, "a-Bo.cycles.csv").out
    assert json.loads(wsfapp("compare", "a-Bo.cycles.csv", first, "--json").out)["confusion"]["S"]["N"] == 1
    refusal = wsfapp("compare", first, relabel(write_ecg("b.csv", 1), 1, "V")[1])
    assert refusal.status == 1 and "not of the same recording" in refusal.err


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize("order", [1, -1])
def test_a_consensus_takes_either_side_and_leaves_both_readers_alone(wsfapp, read_twice, side, order):
    readers, before = read_twice[::order], [path.read_bytes() for path in read_twice]
    path = begin_consensus(*readers)
    assert "5 disagreements" in table(wsfapp, "study/a.csv")["a.csv"]["to_do"]
    with Review.open(path) as review:
        review.locate_recording()
        consensus = Consensus.of(review)
        for place in consensus.unsettled():
            consensus.settle(place, consensus.disagreements[place][1 + side])
    agreement, row = compare_files(path, readers[side]), table(wsfapp, "study/a.csv")["a.csv"]
    assert not agreement.disagreements and not agreement.rhythm_disagreements
    assert row["reader"] == "consensus" and "disagreement" not in row["to_do"]
    assert [path.read_bytes() for path in read_twice] == before


def test_a_row_says_whose_labels_it_does_not_hold(wsfapp, read_twice):
    assert "also read by Bo" in table(wsfapp)["a.csv"]["warnings"]
    begin_consensus(*read_twice)
    assert table(wsfapp)["a.csv"]["warnings"] == ""
    relabel("study/a.csv", 1, "V", "Bo", first=9)
    assert "by Bo has changed since the consensus" in table(wsfapp)["a.csv"]["warnings"]


def test_a_second_reader_starts_from_no_one_s_labels(wsfapp):
    relabel(write_ecg("a.csv"), 3, "F")
    assert table(wsfapp, "a.csv", "--reader", "Bo")["a.csv"]["reviewed"] == "0"
    wsfapp("export", "a.csv", "--format", "csv", "--reader", "Bo")
    assert {row["reviewed"] for row in rows_of("a-Bo.cycles.csv")} == {"0"}
    assert table(wsfapp, "a.csv")["a.csv"]["reviewed"] == "3"
    assert "no review by Cy" in wsfapp("export", "a.csv", "--format", "csv", "--reader", "Cy").err
    assert not Path("a-Cy.cycles.csv").exists()
