"""Annotation files from other programs."""

import numpy as np
import pytest
import wfdb

from tests.formats import samples
from wsfapp import WaveShapeError, read_recording
from wsfapp.core.model.episodes import Rhythm
from wsfapp.formats.annotations import read_annotations
from wsfapp.formats.wfdb.annotations import BEAT_CODES, Mark, encode


@pytest.fixture
def recording(tmp_path):
    return read_recording(samples.record(tmp_path))


@pytest.mark.parametrize("name", ["mitdb/207.atr", "paced/102.atr", "ecg-other/data_84_1.atr", "files/03700181.gqrsh"])
def test_real_files_read_as_in_wfdb(data, name):
    ours = read_annotations(data / name, read_recording(data / name))
    theirs = wfdb.rdann(*str(data / name).rsplit(".", 1))
    is_beat = np.isin(theirs.symbol, list(BEAT_CODES))
    np.testing.assert_allclose(ours.time_s, theirs.sample[is_beat] / theirs.fs)
    assert list(ours.label) == list(np.array(theirs.symbol)[is_beat])


def test_a_file_may_have_its_own_rate(tmp_path, recording):
    wfdb.wrann("record", "qrs", np.array([500, 4000]), ["N", "A"], fs=1000, write_dir=tmp_path)
    assert list(read_annotations(tmp_path / "record.qrs", recording).time_s) == [0.5, 4]


def test_without_a_rate_samples_count_frames(tmp_path):
    header = samples.record(tmp_path)
    header.write_text(header.read_text().replace(" 212 ", " 212x2 ").replace(" 250 1500", " 125 750"))
    wfdb.wrann("record", "qrs", np.array([250]), ["N"], write_dir=tmp_path)
    assert list(read_annotations(tmp_path / "record.qrs", read_recording(header)).time_s) == [2]


def test_the_note_that_hangs_wfdb_is_passed_over(tmp_path, recording):
    (tmp_path / "a.qrs").write_bytes(encode([Mark(250, 1)], 250).replace(b"time resolution", b"some other text"))
    assert list(read_annotations(tmp_path / "a.qrs", recording).time_s) == [1]


def test_beats_past_the_end_and_a_cut_are_reported(tmp_path, recording):
    (tmp_path / "a.qrs").write_bytes(encode([Mark(200, 1), Mark(9000, 5), Mark(9100, 1)], 250)[:-3])
    beats = read_annotations(tmp_path / "a.qrs", recording)
    assert len(beats) == 1
    assert ["cut short" in beats.warnings[0], "outside" in beats.warnings[1]] == [True, True]


@pytest.mark.parametrize(
    "content",
    [b"", b"these are words", b"two\nlines\n", b"anchor_s,label\n1,Z\n", np.random.default_rng(0).bytes(4000)],
)
def test_other_files_are_not_taken_for_annotations(tmp_path, recording, content):
    (tmp_path / "odd.atr").write_bytes(content)
    for name in ("odd.atr", "record.dat", "record.hea"):
        with pytest.raises(WaveShapeError, match=name):
            read_annotations(tmp_path / name, recording)


def test_a_table_saved_again_by_a_german_spreadsheet(tmp_path, recording):
    path = samples.text(tmp_path, "anchor_s;label;note\r\n2,5;V;früh\r\n0,5;N;\r\n;;\r\n", encoding="cp1252")
    beats = read_annotations(path, recording)
    assert (list(beats.time_s), list(beats.label), list(beats.note)) == ([0.5, 2.5], ["N", "V"], ["", "früh"])


def test_labels_as_words_and_rows_that_are_no_beats(tmp_path, recording):
    rows = "500,Normal beat\n900,noise\n1000,(AFIB\n1500,pvc\n2000,(N\n2500,PAC\n3000,[\n3500,]\n4000,odd\n4500,t\n"
    marks = read_annotations(samples.text(tmp_path, "Time (ms),Type\n" + rows), recording)
    assert (list(marks.time_s), list(marks.label)) == ([0.5, 1.5, 2.5], ["N", "V", "A"])
    assert marks.rhythms == (
        Rhythm("irregular_rhythm", 1, 2, name="atrial fibrillation"),
        Rhythm("ventricular_tachyarrhythmia", 3, 3.5),
    )
    assert [("'odd'" in warning, "(1)" in warning) for warning in marks.warnings] == [(True, True)]


def test_rhythms_that_touch_are_one_and_a_short_tachycardia_is_a_run(tmp_path, recording):
    notes = [Mark(250 * second, 28, name) for second, name in enumerate([b"(VT", b"(VF", b"(N", b"(VT", b"(AFL"])]
    (tmp_path / "a.atr").write_bytes(encode([*notes, Mark(1250, 28, b"(AFIB\0")], 250))
    marks = read_annotations(tmp_path / "a.atr", recording)
    kinds = [(rhythm.kind, rhythm.start_s, rhythm.end_s) for rhythm in marks.rhythms]
    assert kinds == [("ventricular_tachyarrhythmia", 0, 2), ("ventricular_run", 3, 4), ("irregular_rhythm", 4, 6)]
    assert len(marks) == 0


def test_the_flutter_of_a_real_record(data):
    theirs = wfdb.rdann(str(data / "mitdb/207"), "atr")
    inside_s = theirs.sample[np.array(theirs.symbol) == "!"] / 360
    rhythms = read_annotations(data / "mitdb/207.atr", read_recording(data / "mitdb/207")).rhythms
    spans = [(r.start_s, r.end_s) for r in rhythms if r.kind == "ventricular_tachyarrhythmia"]
    assert len(spans) == theirs.symbol.count("[")
    assert all(any(start_s <= time_s <= end_s for start_s, end_s in spans) for time_s in inside_s)


def test_lines_above_a_table_are_passed_and_counted(tmp_path, recording):
    path = samples.text(tmp_path, "sep=;\nBeats of Monday\n\ntime_s;label\n０．５;ＰＶＣ\n")
    assert list(read_annotations(path, recording).label) == ["V"]
    with pytest.raises(WaveShapeError, match="line 4 has 'soon' for a time"):
        read_annotations(samples.text(tmp_path, "Beats\ntime_s,label\n1,N\nsoon,N\n"), recording)


@pytest.mark.parametrize(
    "table",
    [
        'sample,label\n125,N\n"1,250",V\n',
        "sample;label\n125;N\n1.250;V\n",
        'time_ms,label\n500.0,N\n"5,000.0",V\n',
        "time_s,label\n0.5 s,N\n5 s,V\n",
        "onset\tduration\ttrial_type\n0.5\t0\tNormal\n5\t0\tPVC\n",
        "sample,label\n1,Recording starts\n2,lead off\n3,lead on\n125,N\n1250,V\n",
        "      Time   Sample #  Type  Sub Chan  Num\tAux\n    0:00.000        0     +    0    0    0\t(N\n"
        "    0:00.500      125     N    0    0    0\n    0:05.000     1250     V    0    0    0\n",
    ],
)
def test_other_ways_to_write_the_same_beats(tmp_path, recording, table):
    beats = read_annotations(samples.text(tmp_path, table), recording)
    assert (list(beats.time_s), list(beats.label)) == ([0.5, 5], ["N", "V"])


@pytest.mark.parametrize("rows", ["1,N\n2,N\n", "500.5,N\n1300.5,N\n"])
def test_times_without_a_unit_must_plainly_be_seconds(tmp_path, recording, rows):
    with pytest.raises(WaveShapeError, match="column time has no unit"):
        read_annotations(samples.text(tmp_path, "time,label\n" + rows), recording)


def test_a_spreadsheet_may_give_reviewed_a_decimal_point(tmp_path, recording):
    assert read_annotations(samples.text(tmp_path, "time_s,label,reviewed\n1,N,1.0\n"), recording).reviewed.all()
