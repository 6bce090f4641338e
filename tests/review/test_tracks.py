from dataclasses import replace

import numpy as np
import pytest

from tests.review.made import LABELS, labels_of, make_analysis, make_recording, state_of
from wsfapp.core.model.episodes import Rhythm
from wsfapp.core.model.recording import Channel, Recording
from wsfapp.core.model.settings import Settings
from wsfapp.core.pipeline import analyze
from wsfapp.review.edits.remarks import Details
from wsfapp.review.errors import EditRefused, ReviewError
from wsfapp.review.review import Review
from wsfapp.review.stored.locations import find_review, reviews_by_reader
from wsfapp.review.tracks import tracks_of

PLAIN = "N" * 20


@pytest.fixture(autouse=True)
def _remainder_is_the_recording(request, monkeypatch):
    if "remainder" not in request.node.name:
        monkeypatch.setattr("wsfapp.core.pipeline.analysed_recording", lambda recording, settings: recording)


@pytest.mark.parametrize("other", [{"kind": "gait"}, {"channels": ("another",)}, {"component": 2}])
def test_another_kind_channel_or_component_takes_no_label_and_costs_none(review, other):
    review.label([1], "A")
    review.merge([0, 1])
    review.name_cluster(2, "all")
    review.mark_noise(16, 18)
    first = state_of(review)
    assert review.adopt(make_analysis(PLAIN, np.arange(20) + 0.9, **other)).reset
    assert labels_of(review) == PLAIN and not (review.counts.reviewed or review.spans or review.clusters[0].name)
    assert review.undo() is None
    review.label_clusters([0], "V")
    second = state_of(review)
    review.adopt(make_analysis())
    assert state_of(review) == first
    review.switch_track(review.tracks[1])
    review.close()
    with Review.open(review.path, review.recording) as again:
        assert state_of(again) == second and again.undo().title == "Label cluster 0 V" and again.undo() is None
        again.switch_track(again.tracks[0])
        assert state_of(again) == first
        again.label([2], "F")
        again.switch_track(again.tracks[1])
        assert again.redo() and state_of(again) == second


def test_a_new_analysis_of_a_track_that_is_not_the_present_one_takes_that_track_s_labels(review):
    review.label([1], "A")
    review.adopt(make_analysis(PLAIN, kind="ppg"))
    review.label([2], "V")
    review.adopt(make_analysis(PLAIN, clusters=3))
    assert labels_of(review) == "NA" + PLAIN[2:] and len(review.tracks) == 2
    assert "".join(review.snapshot(review.tracks[1]).cycles.label) == "NNV" + PLAIN[3:]


def test_a_copy_holds_every_track_and_what_was_asked_of_each(review, tmp_path):
    review.set_details(Details(subject="S 7", conclusion="Of the ECG."))
    review.adopt(make_analysis(PLAIN, kind="ppg", clusters=2), Settings(kind="ppg"))
    assert review.details == Details(subject="S 7") and not review.is_edited() and review.is_edited(review.tracks[0])
    review.save_as(tmp_path / "copy.waveshape")
    with Review.open(tmp_path / "copy.waveshape", read_only=True) as copy:
        assert copy.tracks == review.tracks and copy.asked == Settings(kind="ppg")
        content = copy.path.read_bytes()
        copy.switch_track(copy.find_track(kind="ecg"))
        assert labels_of(copy) == LABELS and copy.path.read_bytes() == content


def test_no_two_tracks_share_a_title_or_the_name_of_an_export():
    wanted = [("ecg", "II V"), ("ppg", "PLETH"), ("ecg", "II"), ("generic", "PLETH"), ("ppg", "心"), ("ppg", "肺")]
    resolved = [Settings(kind=kind, channels=tuple(names.split())) for kind, names in wanted]
    tracks = tracks_of([*resolved, replace(resolved[0], component=2)])
    assert [track.title for track in tracks] == [
        "ECG",
        "PLETH",
        "II ECG",
        "PLETH generic",
        "心",
        "肺 PPG",
        "ECG second",
    ]
    assert [track.suffix for track in tracks[:2]] == ["", "-PLETH"] and len({track.suffix for track in tracks}) == 7


def test_each_reader_has_a_review_of_their_own(review):
    recording = make_recording()
    review.label([0], "V")
    assert find_review(recording, "Ann Lee") is None
    with Review.create(recording, review.analysis, reader="Ann  Lee") as second:
        assert labels_of(second) == LABELS and second.reader == "Ann Lee"
    third = review.copy_for("../both")
    assert find_review(recording) == review.path and find_review(recording, "ann lee") == second.path
    assert reviews_by_reader(recording) == {"": review.path, "Ann Lee": second.path, "../both": third}
    with Review.open(third) as settled:
        assert third.parent == review.path.parent and settled.undo().title == "Label a cycle V"
    with pytest.raises(ReviewError, match="already"):
        review.copy_for("Ann Lee")
    second.path.write_text("damaged")
    review.close()
    review.path.unlink()
    assert find_review(recording) is None


def test_the_remainder_of_a_gait_is_the_same_after_reopening():
    time_s = np.arange(4000) / 50
    walk = sum(np.cos(2 * np.pi * k * 0.9 * time_s + k) / k for k in range(1, 5)) + 0.3 * np.sin(
        2 * np.pi * 0.23 * time_s
    )
    recording = Recording(channels=(Channel("sensor", "g", 50, walk),))
    analysis = analyze(recording, Settings(kind="gait", component=2, fundamental_hz=0.23))
    with Review.create(recording, analysis) as review, Review.open(review.path, recording, read_only=True) as saved:
        again = saved.snapshot().analysed.channels[0].samples[:]
    np.testing.assert_allclose(again, analysis.analysed.channels[0].samples[:], atol=1e-6)


def test_only_the_newest_track_can_be_removed_and_only_without_edits(review):
    review.label([1], "A")
    first = state_of(review)
    assert not review.can_remove_track
    review.adopt(make_analysis(PLAIN, kind="gait"))
    review.adopt(make_analysis(PLAIN, kind="gait", clusters=3))
    review.remember_place({"step": "Shapes"})
    review.remove_track()
    with Review.open(review.path, review.recording, read_only=True) as saved:
        assert len(saved.tracks) == 1 and state_of(saved) == state_of(review) == first
    review.adopt(make_analysis(PLAIN, kind="ppg"))
    assert review.place == {} and labels_of(review) == PLAIN
    review.label([0], "V")
    review.undo()
    with pytest.raises(EditRefused, match="no edits"):
        review.remove_track()


def test_another_guess_of_the_kind_does_not_lead_away_from_a_track_with_work(review):
    breathing = Settings(channels=("RESP",))
    review.adopt(make_analysis(PLAIN, kind="generic", method="auto", channels=("RESP",)))
    assert review.track_asked(breathing) == review.tracks[1]
    assert review.track_asked(Settings(method="paper")) == review.tracks[0]
    assert review.track_asked(replace(breathing, kind="breathing")) is None
    assert review.kept_in_track(breathing) == breathing
    review.label([0], "Q")
    assert review.kept_in_track(replace(breathing, clusters=3)) == replace(breathing, kind="generic", clusters=3)
    assert review.kept_in_track(replace(breathing, kind="breathing")).kind == "breathing"


def test_a_renamed_lead_keeps_its_episodes_the_verdicts_on_them_and_the_settings():
    changes = [Rhythm("st_change", start_s, start_s + 6, channel="signal") for start_s in (1, 11)]
    recording, asked = make_recording(), Settings(channels=("signal",), clusters=2)
    renamed = replace(recording, channels=(replace(recording.channels[0], name="V5"),))
    with Review.create(recording, make_analysis(PLAIN, rhythms=changes), asked=asked) as review:
        review.reject_episode(review.episodes[0])
        review.name_episode(review.episodes[0], "mine")
        path = review.copy_onto(renamed, {"signal": "V5"}, "")
    with Review.open(path, renamed) as review:
        assert review.asked == replace(asked, channels=("V5",))
        assert [(each.start_s, each.channel, each.name) for each in review.episodes] == [(11, "V5", "mine")]
        review.adopt(make_analysis(PLAIN, channels=("V5",), rhythms=[replace(each, channel="V5") for each in changes]))
        assert [(each.start_s, each.channel, each.name) for each in review.episodes] == [(11, "V5", "mine")]
