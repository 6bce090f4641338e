"""Every release must open the samples of each format. Never write them again, nor change what is expected of them."""

import json
import shutil
import sqlite3
import zlib
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from tests.review.made import episodes_of, labels_of, plain
from wsfapp.core.examples import EXAMPLES
from wsfapp.core.model.cycles import Span
from wsfapp.core.model.recording import Channel, Recording
from wsfapp.core.pipeline import analyze
from wsfapp.formats.read import read_recording
from wsfapp.review.earlier import saved_review
from wsfapp.review.edits.remarks import Details, Strip
from wsfapp.review.edits.snapshot import Snapshot
from wsfapp.review.review import Review
from wsfapp.review.stored.fingerprint import fingerprint
from wsfapp.review.stored.locations import default_path


@pytest.fixture
def saved(tmp_path):
    with Review.open(shutil.copy(Path(__file__).with_name("version_1.wsf"), tmp_path)) as review:
        yield review


def test_a_review_of_version_1_holds_what_it_did(saved):
    cycles = saved.cycles
    assert saved.recording_name == "made"
    assert (saved.analysis.settings.kind, saved.analysis.settings.iterations) == ("ecg", 2)
    assert labels_of(saved) == "NANNENENNNENQNSLQQNE"
    assert cycles.cluster.tolist() == [2, 2, 2, 2, 1, 2, 1, 2, 2, 2, 1, 2, 2, 3, 3, 2, 2, 2, 2, 1]
    assert cycles.anchor_s[5:13].tolist() == [5.5, 6.0, 6.5, 7.7, 8.5, 9.5, 10.5, 12.5]
    assert cycles.start_s[5:13].tolist() == [5.0, 5.75, 6.25, 7.1, 8.1, 9.0, 10.0, 11.5]
    assert cycles.reason[[0, 1, 4, 12, 16]].tolist() == ["", "premature", "shape", "noise", "noise"]
    assert np.flatnonzero(cycles.reviewed).tolist() == [1, 4, 10, 16, 17, 19]
    assert {row: note for row, note in enumerate(cycles.note) if note} == {2: "=Größe <b>心</b>", 15: "loaded"}
    assert saved.spans == (Span(12.1, 12.9, "noise"), Span(16, 18, "noise"))
    assert saved.snapshot().data_matrix[[4, 6], 0, 8] == pytest.approx([-0.9899604, -0.09713271])
    assert saved.clusters[0].wave_shape[0, 8] == pytest.approx(0.99851245)


def test_a_review_of_version_1_keeps_its_history_and_takes_edits(saved):
    assert saved.redo().clusters == (4,)
    titles = [change.title for change in iter(saved.undo, None)]
    assert titles == [
        "Merge 2 clusters",
        "Load annotations",
        "Split off 2 cycles",
        "Mark noise",
        "Move a cycle",
        "Add a cycle",
        "Label cluster 1 E",
        "Analyse again",
        "Delete a cycle",
        "Note on a cycle",
        "Label a cycle A",
    ]
    assert labels_of(saved) == "NNNNVNNNNVNNNNSNNNNV" and saved.analysis.settings.iterations is None
    assert saved.merge([0, 1]).clusters == (5,)


def version_of(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0]


def test_a_review_of_version_1_becomes_version_3_with_its_first_edit_and_stays_whole(saved):
    before = plain(saved.snapshot())
    saved.remember_place({"time_s": 3})
    assert version_of(saved.path) == 1
    saved.mark_rhythm(0, 9, "irregular_rhythm")
    saved.close()
    assert version_of(saved.path) == 3
    with Review.open(saved.path) as review:
        assert ("irregular_rhythm", 0, 9, True) in episodes_of(review) and review.place == {"time_s": 3}
        review.undo()
        assert plain(review.snapshot()) == before and len(list(iter(review.undo, None))) == 10


def test_a_review_of_version_2_holds_what_it_did(tmp_path):
    with Review.open(shutil.copy(Path(__file__).with_name("version_2.waveshape"), tmp_path)) as review:
        assert labels_of(review) == "N" * 19 + "E" and review.counts.singly == 1
        assert episodes_of(review) == [("irregular_rhythm", 6, 16, True)]
        assert [(each.kind, each.start_s, each.end_s) for each in review.rejected_findings] == [
            ("ventricular_run", 2, 5)
        ]
        assert review.cycles.evidence[[0, 2, 14]].tolist() == ["", "wide", "early"]
        assert review.change_point_intervals_s == ((1.5, 2.5), (4.5, 5.5), (18.5, 19.5))
        assert (review.analysis.second_rate_hz, review.analysis.settings.ridge_points) == (2.25, ((1, 1.5),))
        assert [cluster.name for cluster in review.clusters] == ["", "Größe"]
        assert review.strips == (Strip(1, 5, "心"),) and review.details == Details(subject="S 7", conclusion="Done.")
        assert review.place == {"time_s": 4.5} and [track.settings.component for track in review.tracks] == [1, 2]
        assert "".join(review.snapshot(review.find_track(2)).cycles.label) == "SVNN"
        assert len(list(iter(review.undo, None))) == 7 and labels_of(review) == "NNVVVNNNNNNNNNSNNNNV"


@pytest.fixture(params=["mixed_1.wsf", "mixed_2.waveshape"])
def mixed(request, tmp_path):
    """Releases 0.1.0 and 0.2.0 each edited an ECG, analysed a lead as generic, and came back to the ECG.

    Gives the review, beside its recording, and what that release showed after each step. It undid the last.
    """
    sample = Path(__file__).with_name(request.param)
    for name in ("synthetic.hea", "synthetic.dat"):
        shutil.copy(Path(__file__).parents[1] / "released" / name, tmp_path)
    return Path(shutil.copy(sample, tmp_path)), json.loads(sample.with_suffix(".json").read_text())


def shown(review):
    cycles = review.cycles
    return {
        "kind": review.analysis.settings.kind,
        "labels": labels_of(review),
        "reviewed": "".join(map(str, cycles.reviewed.astype(int))),
        "anchor_sum_s": round(float(cycles.anchor_s.sum()), 6),
    }


def test_an_old_review_of_two_kinds_falls_into_tracks_with_every_state_that_was_seen(mixed):
    path, states = mixed
    with Review.open(path) as review:
        assert [track.settings.kind for track in review.tracks] == ["ecg", "generic"] and shown(review) == states[7]
        assert review.redo() and shown(review) == states[8]
    with Review.open(path) as review:
        assert [shown(review) for _ in iter(review.undo, None)] == [states[step] for step in (7, 6, 3, 2, 1, 0)]
        review.switch_track(review.tracks[1])
        assert shown(review) == states[5] and review.undo() and shown(review) == states[4]


def test_an_old_review_gets_measures_from_its_recording_and_keeps_them_with_its_first_edit(mixed):
    path, states = mixed
    with Review.open(path) as review:
        assert not review.measures.columns
        review.locate_recording()
        qt_ms = review.measures["qt_ms"]
        assert shown(review) == states[7] and version_of(path) < 3
        assert qt_ms[10] == pytest.approx(np.nanmedian(qt_ms), abs=25)  # the moved beat
        review.note([0], "seen")
    with Review.open(path, read_only=True) as review:
        np.testing.assert_equal(review.measures["qt_ms"], qt_ms)


def test_an_old_review_is_found_when_its_lead_has_been_renamed(mixed):
    path, states = mixed
    header = path.with_name("synthetic.hea")
    with Review.open(path) as review:
        kept = default_path(review.locate_recording(header))
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:  # as if this release had never seen it
        [(text,)] = connection.execute("SELECT description FROM recording")
        text = json.dumps({key: value for key, value in json.loads(text).items() if key not in ("signal", "channels")})
        connection.execute("UPDATE recording SET description = ?, checksum = ?", (text, zlib.crc32(text.encode())))
    kept.parent.mkdir()
    path.rename(kept)
    header.write_text(header.read_text().replace("ECG V1", "chest"))
    found, [warning] = saved_review(recording := read_recording(header))
    with Review.open(found, recording) as review:
        assert (
            shown(review) == states[7]
            and review.tracks[1].title == "chest generic"
            and "ECG V1 is now chest" in warning
        )


def test_fingerprints_stay_the_same_so_that_old_reviews_are_found(tmp_path):
    channels = (Channel("II", "mV", 128.0, np.arange(8.0)),)
    (tmp_path / "a.dat").write_bytes(b"samples")
    (tmp_path / "a.hea").write_bytes(b"a header")
    files = [(), (tmp_path / "a.dat",), (tmp_path / "a.hea", tmp_path / "a.dat")]
    assert [fingerprint(Recording(channels=channels, files=paths)) for paths in files] == [
        "e53c561158840dd9cee134e04cc27511-128Hz",
        "2150af11398273d41fc2f3152fa1dc08-128Hz",
        "48c2183d48b450531ec878ea57502e57-128Hz",
    ]


@pytest.mark.parametrize("example", ["ecg", "simulation"])
def test_all_of_a_real_analysis_is_saved(example):
    recording = EXAMPLES[example].make()
    analysis = analyze(recording)
    with Review.create(recording, analysis) as review, Review.open(review.path, recording, True) as saved:
        np.testing.assert_equal(plain(saved.snapshot()), plain(Snapshot.of(analysis)))
