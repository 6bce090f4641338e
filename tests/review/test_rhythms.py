import numpy as np
import pytest

from tests.review.made import episodes_of, labels_of, make_analysis, make_recording, without_cycles
from wsfapp.core.model.cycles import Span
from wsfapp.core.model.episodes import Rhythm
from wsfapp.review.errors import EditRefused
from wsfapp.review.review import Review

AF, VT, SVT = "irregular_rhythm", "ventricular_tachyarrhythmia", "supraventricular_tachycardia"
PLAIN = "N" * 20


def review_of(labels=PLAIN, **options):
    return Review.unsaved(make_recording(labels.ljust(20, "N")), make_analysis(labels, **options))


def the(review, kind):
    [episode] = (episode for episode in review.episodes if episode.kind == kind)
    return episode


@pytest.mark.parametrize(
    ("kind", "end_s", "inside"),
    [
        (VT, 10, "VVVVVVVV"),
        (SVT, 10, "SSVSSSSS"),
        (AF, 10, "NNVNNNNN"),
        ("atrioventricular_block", 10, "NNVNNSNN"),
        ("bradycardia", 10, "NNVNNSNN"),
        ("ventricular_run", 6, "VVVVNSNN"),
        ("ventricular_couplet", 4, "VVVNNSNN"),
        ("supraventricular_run", 6, "SSSSNSNN"),
        ("ventricular_bigeminy", 9, "VNVNVSVN"),
    ],
)
def test_the_labels_inside_follow_a_marked_rhythm(kind, end_s, inside):
    review = review_of("NNNNVNNSNNNN")
    review.mark_rhythm(2, end_s, kind)
    assert labels_of(review) == f"NN{inside}NN"
    if "couplet" not in kind:  # with the V beside it, that one is a run
        episode = the(review, kind)
        assert (episode.start_s, episode.end_s, episode.reviewed) == (2, end_s, True)
    review.undo()
    assert labels_of(review) == "NNNNVNNSNNNN" and not review.episodes


def test_a_later_label_on_the_cluster_leaves_a_rhythm_alone_and_one_on_a_cycle_does_not():
    review = review_of()
    review.label([3], "N")
    review.mark_rhythm(2, 8, "ventricular_run")
    review.label_clusters([0], "N")
    assert labels_of(review)[:9] == "NNVVVVVVN"
    review.label([7], "N")
    assert episodes_of(review) == [("ventricular_run", 2, 7, True)]


def test_moving_an_end_gives_back_the_labels_that_it_lets_go():
    review = review_of("NNNVVVNNVNNN")
    review.move_episode(the(review, "ventricular_run"), 3, 10)
    assert labels_of(review) == "NNNVVVVVVVNN"
    review.move_episode(the(review, "ventricular_run"), 4, 7)
    assert labels_of(review) == "NNNNVVVNVNNN" and episodes_of(review) == [("ventricular_run", 4, 7, True)]


@pytest.mark.parametrize("labels", ["NNVVVVNN", "NNSSNN", "NVNVNVNN", "NSNNSNNSN"])
def test_rejecting_an_episode_that_follows_from_labels_takes_back_the_labels_and_no_cycle(labels):
    review = review_of(labels)
    review.accept([2])
    [episode] = review.episodes
    review.reject_episode(episode)
    assert labels_of(review) == "N" * len(labels) and not review.episodes
    with pytest.raises(EditRefused, match="no longer listed"):
        review.reject_episode(episode)


def test_confirming_changes_no_label_and_a_longer_episode_is_unchecked_again():
    review = review_of("NNVEVNNNVNVNVN")
    for episode in review.episodes:
        review.confirm_episode(episode)
    assert labels_of(review) == "NNVEVNNNVNVNVN" and [episode.reviewed for episode in review.episodes] == [True, True]
    review.label([5], "V")
    assert not the(review, "ventricular_run").reviewed


def test_a_ventricular_run_can_be_changed_to_a_supraventricular_one():
    review = review_of("NNVVVVNN")
    review.change_episode(review.episodes[0], SVT)
    assert labels_of(review) == "NNSSSSNN" and the(review, SVT).reviewed
    assert not any(episode.kind.startswith("ventricular") for episode in review.episodes)


@pytest.mark.parametrize("kind", [AF, None])
def test_a_long_selection_does_not_wipe_out_the_dangerous_episodes_in_it(kind):
    review = review_of("NNVVVNNNNNNNNNNNNNNN", rhythms=[Rhythm(VT, 8, 11), Rhythm(SVT, 13, 19)])
    review.mark_rhythm(0, 20, kind)
    assert {episode.kind for episode in review.episodes} == {"ventricular_run", VT, kind} - {None}
    review.mark_rhythm(7.5, 11.5, None)
    assert VT not in {episode.kind for episode in review.episodes}


def test_early_beats_are_proposed_as_premature_where_fibrillation_is_taken_away():
    anchor_s = np.arange(20) + 0.5
    anchor_s[[5, 15]] -= 0.4
    review = review_of(anchor_s=anchor_s, rhythms=[Rhythm(AF, 1, 19)])
    review.move_episode(the(review, AF), 1, 12)
    assert episodes_of(review) == [(AF, 1, 12, True)]
    assert np.flatnonzero(review.cycles.flagged).tolist() == [15] and not review.cycles.reviewed[15]


def test_rhythms_survive_analysing_again_and_the_new_cycles_follow_them():
    review = review_of(rhythms=[Rhythm(AF, 1, 12), Rhythm(VT, 13, 16)])
    review.move_episode(the(review, AF), 1, 9)
    review.reject_episode(the(review, VT))
    review.mark_rhythm(17, 20, "ventricular_run")
    review.adopt(make_analysis("NNS" + "N" * 17, rhythms=[Rhythm(AF, 0.6, 12.3), Rhythm(VT, 12.8, 16)]))
    assert episodes_of(review) == [(AF, 1, 9, True), ("ventricular_run", 17, 20, True)]
    assert labels_of(review) == "N" * 17 + "VVV"
    review.adopt(make_analysis(PLAIN, rhythms=[Rhythm(AF, 1, 15)]))
    assert episodes_of(review)[:2] == [(AF, 1, 9, True), (AF, 12, 15, False)]


def test_a_rejected_pause_is_no_rate_either_and_a_marked_one_holds_no_cycle():
    review = review_of(PLAIN[:17], anchor_s=np.delete(np.arange(20) + 0.5, [8, 9, 10]))
    review.reject_episode(the(review, "pause"))
    assert not review.episodes and not review.spans and review.findings[0].text == "Slowest rate: 60 /min"
    review.mark_rhythm(2.8, 5.2, "pause")
    assert episodes_of(review) == [("pause", 2.5, 5.5, True)]
    review.add(4.0)
    assert not review.episodes


def test_a_pause_can_be_marked_in_a_flat_line():
    review = review_of(PLAIN[:17], anchor_s=np.delete(np.arange(20) + 0.5, [8, 9, 10]), spans=[Span(8, 11, "flat")])
    review.mark_rhythm(8, 11, "pause")
    assert episodes_of(review) == [("pause", 8, 11, True)]


def test_noise_and_a_tachyarrhythmia_overrule_each_other():
    review = review_of(spans=[Span(2, 9, "noise")], rhythms=[Rhythm(VT, 12, 18)])
    review.mark_rhythm(2, 9, VT)
    review.mark_noise(12, 18)
    assert labels_of(review) == "NNVVVVVVVNNNQQQQQQNN" and review.spans == (Span(12, 18, "noise"),)
    assert the(review, VT).start_s == 2
    review.unmark_noise(12, 18)
    assert [episode.start_s for episode in review.episodes if episode.kind == VT] == [2, 12]


def test_an_analysis_with_no_cycles_is_reviewed_saved_and_given_some():
    analysis = without_cycles(make_analysis(rhythms=[Rhythm(VT, 0, 20)]))
    with Review.create(make_recording(), analysis) as review:
        review.confirm_finding(review.findings[0])
        review.add(3.5)
        assert not review.next_question().left
    with Review.open(review.path) as review:
        assert episodes_of(review) == [(VT, 0, 20, True)] and labels_of(review) == "V"


@pytest.mark.parametrize(
    ("options", "span_s", "kind", "words"),
    [
        ({}, (2, 4), "ventricular_run", "at least 3 cycles"),
        ({}, (2, 6), "ventricular_couplet", "two cycles"),
        ({}, (2, 6), None, "no episode"),
        ({}, (25, 30), AF, "Select a span"),
        ({"kind": "voice"}, (2, 9), AF, "no rhythm called"),
    ],
)
def test_a_mark_that_makes_no_sense_is_refused(options, span_s, kind, words):
    with pytest.raises(EditRefused, match=words):
        review_of(**options).mark_rhythm(*span_s, kind)


def finding(review, kind):
    return next((each for each in review.findings if each.kind == kind), None)


def test_rejecting_the_longest_run_brings_up_the_next():
    review = review_of("NNVVVVNNVVVNN")
    review.reject_finding(longest := finding(review, "ventricular_run"))
    review.confirm_finding(finding(review, "ventricular_run"))
    assert labels_of(review) == "NNNNNNNNVVVNN" and episodes_of(review) == [("ventricular_run", 8, 11, True)]
    assert finding(review, "ventricular_run").reviewed
    assert [each.text for each in review.rejected_findings] == [longest.text]
    assert review.undo().span_s == (8, 11)


def test_rejecting_a_rate_brings_up_one_from_elsewhere_and_confirming_keeps_it():
    review = review_of(anchor_s=np.cumsum([0.5, *[0.5] * 6, *[1.2] * 6, *[0.75] * 7]))
    review.reject_finding(finding(review, "fastest_rate"))
    review.confirm_finding(finding(review, "fastest_rate"))
    review.label([0], "S")
    assert (finding(review, "fastest_rate").text, finding(review, "fastest_rate").reviewed) == (
        "Fastest rate: 80 /min",
        True,
    )


def test_rejecting_the_example_of_a_burden_takes_back_its_labels():
    review = review_of("NVNNNVNNNNNNNNNNNVNN")
    review.reject_finding(finding(review, "ventricular_burden"))
    review.confirm_finding(finding(review, "ventricular_burden"))
    left = finding(review, "ventricular_burden")
    assert (left.text, left.start_s, left.reviewed) == ("Ventricular beats: 1, 5.0 % of all", 17, True)


def test_confirming_a_tachyarrhythmia_measures_nothing_across_its_uncounted_cycles():
    labels, anchor_s = "NNVVVVVVNN", np.cumsum([0.5, 1, 1, 0.3, 0.3, 1.8, 0.3, 0.3, 1, 1])
    rhythms, spans = [Rhythm("ventricular_tachyarrhythmia", 2.2, 5.8)], [Span(9, 10, "noise")]
    analysis = make_analysis(labels, anchor_s, gaps_before=[5], rhythms=rhythms, spans=spans)
    review = Review.unsaved(make_recording(labels), analysis)
    review.confirm_finding(review.findings[0])
    assert {each.rate_per_min for each in review.episodes if each.kind.startswith("ventricular")} == {200}


def named(review):
    return [(episode.start_s, episode.end_s, episode.name) for episode in review.episodes if episode.kind != "pause"]


@pytest.mark.parametrize(("labels", "rhythms"), [(PLAIN, [Rhythm(AF, 2, 8)]), ("NNVVVVVVNN", [])])
def test_an_episode_is_split_and_named_with_no_change_of_label_and_stays_so_in_a_new_analysis(labels, rhythms):
    review = review_of(labels, rhythms=rhythms)
    review.split_episode(review.episodes[0], 5)
    review.name_episode(review.episodes[1], " my  words ")
    assert labels_of(review) == labels and not review.counts.reviewed
    review.adopt(make_analysis(labels, rhythms=rhythms))
    assert named(review) == [(2, 5, ""), (5, 8, "my words")] and [each.cycles for each in review.episodes] == [3, 3]
    review.confirm_episode(review.episodes[0])
    assert [episode.reviewed for episode in review.episodes] == [True, False]
    review.move_episode(review.episodes[1], 4, 9)
    assert named(review) == [(2, 4, ""), (4, 9, "my words")]
    review.mark_rhythm(2, 9, review.episodes[1].kind)
    assert named(review) == [(2, 9, "my words")]


def test_a_proposed_name_stays_through_corrections_and_a_graver_one_is_never_hidden():
    tachycardia, fibrillation = "ventricular tachycardia", "ventricular fibrillation"
    review = review_of(rhythms=[Rhythm(VT, 2, 8, name=tachycardia), Rhythm(VT, 8, 14, name=fibrillation)])

    def listed():
        return [each for each in review.episodes if each.kind == VT]

    review.confirm_episode(listed()[0])
    assert [(each.name, each.reviewed) for each in listed()] == [(tachycardia, True), (fibrillation, False)]
    review.name_episode(listed()[1], "artefact?")
    review.name_episode(listed()[1], "")
    review.mark_rhythm(2, 14, VT)
    assert [each.name for each in listed()] == [fibrillation]


def test_st_changes_are_judged_lead_by_lead_and_leave_other_rhythms_alone():
    changes = [Rhythm("st_change", 1, 19, False, "ST elevation", lead, "200 µV", 9) for lead in ("I", "II")]
    review = review_of("NNVVV" + PLAIN[5:], rhythms=[*changes, Rhythm(AF, 6, 18)], spans=[Span(18, 19, "noise")])
    before = labels_of(review), review.spans
    review.move_episode(review.episodes[0], 0, 20)
    review.reject_episode(next(each for each in review.episodes if each.channel == "II"))
    review.mark_rhythm(5.2, 20, None)
    left = the(review, "st_change")
    assert (left.start_s, left.reviewed, left.name, left.channel, left.peak_s) == (0, True, "ST elevation", "I", 9)
    assert (labels_of(review), review.spans) == before and the(review, "ventricular_run")
    with pytest.raises(EditRefused, match="beside a rhythm"):
        review.change_episode(the(review, "ventricular_run"), "st_change")


def test_a_tachycardia_that_is_joined_over_uncounted_beats_has_no_rate():
    anchor_s = [0.5, 1.5, 2.0, 2.3, 2.6, 9.0, 9.3, 9.6, 11, 12]
    review = review_of("NNVVVVVVNN", anchor_s=anchor_s)
    review.mark_rhythm(1.8, 10, VT)
    assert the(review, VT).rate_per_min is None


def test_a_split_that_new_labels_leave_one_beat_from_the_end_of_a_run_parts_nothing(review):
    review.label(range(4, 10), "V")
    review.split_episode(next(each for each in review.episodes if each.kind == "ventricular_run"), 7)
    review.label([4, 5], "N")
    assert [each.cycles for each in review.episodes if each.kind == "ventricular_run"] == [4]


def test_a_name_holds_when_another_analysis_finds_a_rhythm_a_little_longer(review):
    def fibrillation(end_s):
        return make_analysis("N" * 20, rhythms=[Rhythm("irregular_rhythm", 1, end_s, name="atrial fibrillation")])

    review.adopt(fibrillation(14))
    review.name_episode(review.episodes[0], "atrial flutter")
    review.adopt(fibrillation(18))
    assert [each.name for each in review.episodes] == ["atrial flutter"]


def test_a_part_whose_end_is_moved_into_its_neighbour_does_not_take_the_neighbour_s_name(review):
    review.mark_rhythm(1, 19, "other_rhythm")
    review.split_episode(review.episodes[0], 10)
    review.name_episode(review.episodes[1], "mine")
    review.move_episode(review.episodes[0], 1, 14)
    assert [(each.end_s, each.name) for each in review.episodes] == [(14, ""), (19, "mine")]
