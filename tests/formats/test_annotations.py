"""Annotation files from other programs."""

import numpy as np
import pytest
import wfdb

from tests.formats import samples
from wsfapp import WaveShapeError, read_recording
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
