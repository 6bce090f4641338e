import pytest

from benchmarks.reviewer import play_record
from tests.review.made import make_analysis, make_recording
from wsfapp.review.review import Review


def review_of(count, prepare):
    labels = ("N" * 9 + "V") * (count // 10)
    analysis = make_analysis(labels)
    prepare(analysis)
    return Review.unsaved(make_recording(labels), analysis)


def asked(review, skip=()):
    ids, left = review.next_question(skip)
    return ids.tolist(), left


def test_low_confidence_comes_first_and_no_cycle_comes_twice():
    review = review_of(100, lambda analysis: analysis.cycles.confidence.put([30, 70], [0.5, 0.3]))
    assert review.most_doubtful(2).tolist() == [70, 30]
    assert review.most_doubtful(skip=[70]).tolist() == [30]
    review.label([70], "N")
    review.mark_noise(30, 31)
    assert sorted(review.most_doubtful(200)) == sorted(set(range(100)) - {30, 70})


def test_a_cycle_whose_proposal_its_cluster_s_label_overruled_is_doubtful():
    review = review_of(100, lambda analysis: analysis.cycles.label.put(42, "S"))
    review.label_clusters([0], "N")
    assert review.most_doubtful().tolist() == [42]


def test_a_cycle_that_lies_near_a_cluster_of_another_class_is_doubtful():
    review = review_of(100, lambda analysis: analysis.features.put(3 * 42, -0.2))
    assert review.most_doubtful().tolist() == [42]


@pytest.mark.parametrize("count", [200, 20_000])
@pytest.mark.parametrize("correct", [lambda review: review.label([5], "S"), lambda review: review.delete([5])])
def test_a_correction_brings_up_the_cycles_like_it_until_it_is_undone(count, correct):
    family = [5, 62, count - 17]

    def prepare(analysis):
        analysis.features[family] = 1, 0.2, 0
        analysis.cycles.confidence[family] = 0.95

    review = review_of(count, prepare)
    assert not set(review.most_doubtful(5)) & set(family)
    correct(review)
    assert sorted(review.most_doubtful(2)) == family[1:]
    review.undo()
    assert not set(review.most_doubtful(5)) & set(family)


def test_a_confirmation_sends_the_cycles_like_it_back():
    def prepare(analysis):
        analysis.features[[10, 11, 12], 1] += 0.2
        analysis.cycles.confidence[[10, 11, 12, 79]] = 0.3, 0.3, 0.3, 0.33

    review = review_of(100, prepare)
    assert 79 not in review.most_doubtful(3)
    review.label([10, 11], "N")
    assert review.most_doubtful().tolist() == [79]


def test_the_doubtful_step_ends_when_no_cycle_is_worth_a_look():
    def prepare(analysis):
        analysis.cycles.confidence[:] = 0.999
        analysis.cycles.confidence[[30, 70]] = 0.35, 0.3
        analysis.features[[30, 70], 0] = 0

    review = review_of(100, prepare)
    assert asked(review) == ([70], 2) and asked(review, skip=[70]) == ([30], 1)
    review.accept([30, 70])
    assert asked(review) == ([], 0) and len(review.most_doubtful())


def test_cycles_that_are_doubted_in_the_same_way_come_a_screenful_at_a_time():
    normal, ventricular = list(range(0, 200, 10)), [19, 29, 39]

    def prepare(analysis):
        analysis.cycles.confidence[:] = 0.999
        analysis.cycles.confidence[normal], analysis.cycles.confidence[ventricular] = 0.3, 0.4
        analysis.features[normal + ventricular] = analysis.features[[0, 9]].mean(axis=0)

    review, questions, shown = review_of(1000, prepare), [], []
    while ids := asked(review, skip=shown)[0]:
        questions.append(ids)
        shown += ids
    assert sorted(map(len, questions)) == [3, 5, 15] and sorted(shown) == sorted(normal + ventricular)
    assert all(len(set(review.cycles.label[ids])) == 1 for ids in questions)


def test_it_says_why_a_cycle_is_doubted():
    def prepare(analysis):
        analysis.cycles.confidence[:] = 0.99
        analysis.cycles.confidence[30] = 0.55
        analysis.cycles.label[42], analysis.cycles.evidence[42] = "S", "24 % early"
        analysis.features[[5, 62]] = 1, 0.2, 0
        analysis.features[80, 0] = -0.2

    review = review_of(100, prepare)
    review.label_clusters([0], "N")
    assert review.why_doubted(30) == "The analysis is only 55 % sure of N."
    assert review.why_doubted(42) == "It is N with its cluster, but the analysis proposed S (24 % early)."
    assert review.why_doubted(80) == "It is much like cluster 1, whose label differs."
    review.label([5], "F")
    assert review.why_doubted(62) == "It is like cycles that you labelled F."
    assert review.why_doubted(5) == "You have settled its label." and review.why_doubted(999) == ""


def test_the_doubtful_cycles_of_real_records_hold_a_third_of_the_errors(data):
    played = [play_record(data / "mitdb" / f"{name}.hea") for name in ("201", "209", "223")]
    before, after = (sum(stages[stage]["errors"] for stages in played) for stage in ("Shapes", "Doubtful, at most 80"))
    assert after <= 2 / 3 * before


@pytest.mark.parametrize("code", ["Q", "N"])
def test_a_normal_beat_after_a_pause_is_not_asked_about(code):
    analysis = make_analysis("N" * 20)
    analysis.cycles.confidence[:] = 0.99
    analysis.cycles.label[7], analysis.cycles.reason[7] = "Q", "pause"
    review = Review.unsaved(make_recording(), analysis)
    review.accept_clusters([0]) if code == "Q" else review.label_clusters([0], "N")
    assert review.cycles.label[7] == code and not review.next_question().left
