import shutil
from pathlib import Path

import numpy as np
import pytest

from wsfapp import Settings, WaveShapeError, analyze, open_review, read_recording
from wsfapp.review.earlier import saved_reviews
from wsfapp.review.review import Review
from wsfapp.review.stored.locations import kept_reviews

RELEASED = Path(__file__).parents[1] / "released"


@pytest.fixture
def header(tmp_path):
    shutil.copy(RELEASED / "synthetic.dat", tmp_path)
    return Path(shutil.copy(RELEASED / "synthetic.hea", tmp_path))


def test_a_script_labels_two_tracks_and_finds_them_again(header, tmp_path):
    lead = Settings(channels=("ECG V1",))
    with open_review(str(header)) as review:
        review.label(review.analysis.cycles.label == "V", "E")
        review.label([0, -1], "A")
        review.name_cluster(review.analysis.clusters[0].id, "sinus")
        first = review.analysis
        assert not review.analyze(lead).cycles.reviewed.any()
        review.label(slice(2), "F")
        review.label(5, "Q")
        assert review.undo()
        with open_review(header) as beside, pytest.raises(WaveShapeError, match="can only be read"):
            assert beside.analysis.cycles.label[0] == "F"
            beside.label([0], "N")
        review.save_as(tmp_path / "copy.waveshape")
        for mistake in ([99], [0.5], [True], "all"):
            with pytest.raises(WaveShapeError, match="rows must be"):
                review.label(mistake, "V")
    with pytest.raises(WaveShapeError, match="closed"):
        review.label([0], "N")
    for path in (header, tmp_path / "copy.waveshape"):
        with open_review(path) as review:
            assert np.flatnonzero(review.analysis.cycles.reviewed).tolist() == [0, 1]
            again = review.analyze(Settings(kind="ecg"))
            assert again.cycles.label.tolist() == first.cycles.label.tolist() and again.clusters[0].name == "sinus"
            assert review.undo() and not review.analysis.clusters[0].name
    with open_review(header, reader="second") as review:
        assert not review.analysis.cycles.reviewed.any() and not review.undo()


def test_a_renamed_lead_keeps_its_review_and_a_corrected_gain_says_where_the_old_one_is(header):
    with open_review(header) as review:
        review.label([0], "A")
    for old, new in (("ECG II", "Lead II"), ("Lead II", "ECG II")):
        header.write_text(header.read_text().replace(old, new))
        with pytest.warns(UserWarning, match=f"{old} is now {new}"), open_review(header) as review:
            assert review.analysis.settings.channels[0] == new == review.analysis.analysed.channels[0].name
            review.label([review.analysis.cycles.reviewed.sum()], "A")
    with open_review(header) as review:
        assert "".join(review.analysis.cycles.label[:4]) == "AAAN"
    header.write_text(header.read_text().replace("200/", "100/"))
    with pytest.warns(UserWarning, match=r"has changed since.*kept in .*waveshape"), open_review(header) as review:
        assert not review.analysis.cycles.reviewed.any()


def test_a_recording_that_is_written_over_is_not_analysed_into_the_open_review(header):
    samples = header.with_suffix(".dat")
    with open_review(header) as review:
        samples.write_bytes(content := samples.read_bytes())
        review.label([0], "A")
        assert review.analysis.cycles.label[0] == "A"
        samples.write_bytes(content[4000:] + content[:4000])
        with pytest.raises(WaveShapeError, match="changed on disk"):
            review.analyze(Settings(clusters=3))
    samples.write_bytes(content)
    with open_review(header) as review:
        assert review.undo() and not review.undo()


def test_a_list_of_intervals_is_edited_with_no_signal(tmp_path):
    intervals_ms = 800 + 20 * np.sin(np.arange(120))
    intervals_ms[60] *= 2
    np.savetxt(path := tmp_path / "rr.csv", intervals_ms, "%.0f", header="RR (ms)", comments="")
    recording = read_recording(path)
    with Review.create(recording, analyze(recording)) as review:
        missed_s = review.cycles.anchor_s[60:62].mean()
        review.add(missed_s)
        review.move(10, moved_s := review.cycles.anchor_s[10] - 0.003)
        review.label([3], "V")
        review.delete([90])
        review.adopt(analyze(recording, Settings(end_s=90)))
        assert review.cycles.anchor_s[[10, 61]].tolist() == [moved_s, missed_s] and review.cycles.label[3] == "V"
        assert review.cycles.interval_s[[61, 62, 91]] == pytest.approx([0.8, 0.8, 1.6], abs=0.05)


def test_going_to_a_track_by_other_words_changes_nothing_even_beside_a_window(header):
    recording = read_recording(header)
    with Review.create(recording, analyze(recording), asked=Settings()) as window:
        window.merge([cluster.id for cluster in window.clusters])
        with open_review(header) as review:
            for settings in (None, Settings(kind="ecg"), Settings(channels=window.analysis.settings.channels[::-1])):
                assert len(review.analyze(settings).clusters) == 1
            with pytest.raises(WaveShapeError, match="can only be read"):
                review.analyze(Settings(clusters=3))


def test_mistaken_arguments_are_named_and_change_nothing(header):
    with open_review(header) as review:
        review.analysis.cycles.label[0] = "F"
        for call, *arguments in (
            (review.label, True, "V"),
            (review.label, slice(0.5, 2.5), "V"),
            (review.label, [0], ["V"]),
            (review.label, [0], "VV"),
            (review.name_cluster, [1], "sinus"),
            (review.name_cluster, review.analysis.clusters[0].id, None),
            (review.analyze, "ecg"),
            (review.analyze, Settings(channels=("absent",))),
            (review.save_as, header),
            (lambda: open_review(header, reader=2),),
        ):
            with pytest.raises(WaveShapeError):
                call(*arguments)
        assert not review.undo() and review.analysis.cycles.label[0] != "F"


def test_a_track_stays_with_its_samples_when_two_leads_swap_names(header):
    with open_review(header) as review:
        [lead] = review.analyze(Settings(channels=("ECG V1",))).settings.channels
        review.label([0], "A")
        samples = review.analysis.analysed.channel(lead).samples[:]
    header.write_text(header.read_text().replace("ECG V1", "x x").replace("ECG II", "ECG V1").replace("x x", "ECG II"))
    with pytest.warns(UserWarning, match="ECG V1 is now ECG II"), open_review(header) as review:
        analysis = review.analysis
        assert analysis.settings.channels == ("ECG II",) and analysis.cycles.label[0] == "A"
        np.testing.assert_array_equal(analysis.analysed.channel("ECG II").samples[:], samples)


@pytest.mark.parametrize("is_copy", [True, False])
def test_a_reader_s_review_follows_a_record_whose_file_and_lead_are_both_renamed(header, is_copy):
    with open_review(header, reader="Ann") as review:
        review.label([0], "A")
    (other := header.with_stem("other")).write_text(header.read_text().replace("ECG II", "Lead II"))
    if not is_copy:
        header.unlink()
    reviews, [words] = saved_reviews(read_recording(other))
    assert list(reviews) == ["Ann"] and "ECG II is now Lead II" in words and len([*kept_reviews()]) == 1 + is_copy
