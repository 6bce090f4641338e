"""Exports read back equal in independent readers, and harm nothing."""

import json
from dataclasses import replace
from datetime import datetime

import edfio
import numpy as np
import pandas as pd
import pyedflib
import pytest
import scipy.io
import wfdb

from tests.formats import samples
from wsfapp import Channel, Recording, WaveShapeError, analyze, read_recording
from wsfapp.core.examples import EXAMPLES
from wsfapp.core.model.cycles import Span
from wsfapp.formats import write as writing
from wsfapp.formats.annotations import read_annotations
from wsfapp.formats.find import find_recordings
from wsfapp.formats.write import ENDINGS, target_paths, write
from wsfapp.formats.writers.atomic import replacing

NOTES = {1: "größer", 2: "=1+1", 3: 'два, "слова"\n心电', 4: "'@quoted", 5: "x" * 300, 6: "## not a rate", 7: "-2; +3"}


@pytest.fixture(scope="module")
def recording():
    return replace(EXAMPLES["ecg"].make(), name="rest", started=datetime(2024, 2, 29, 8, 30, 15))


@pytest.fixture(scope="module")
def analysis(recording):
    fresh = analyze(recording)
    notes = np.array([NOTES.get(row, "") for row in range(len(fresh.cycles))], object)
    cycles = replace(fresh.cycles, note=notes, reviewed=notes != "")
    return replace(fresh, cycles=cycles, episodes=(), spans=(Span(20, 22.5, "noise"),))


def test_csv_reads_back_in_pandas(tmp_path, recording, analysis):
    (path,) = write("csv", tmp_path, recording, analysis).paths
    table, cycles = pd.read_csv(path), analysis.cycles
    assert ",".join(table) == "cycle,start_s,anchor_s,end_s,anchor_sample,interval_s,cluster,label,reason,reviewed,note"
    for column in ("start_s", "anchor_s", "end_s", "interval_s", "cluster", "reviewed"):
        np.testing.assert_allclose(table[column], getattr(cycles, column), atol=1e-6)
    np.testing.assert_array_equal(table.anchor_sample, np.rint(cycles.anchor_s * analysis.sampling_rate_hz))
    assert (list(table.label), list(table.reason.fillna(""))) == (list(cycles.label), list(cycles.reason))
    assert list(table.note[1:5]) == ["größer", "'=1+1", NOTES[3], "''@quoted"]
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")


def test_flagged_rows_keep_their_numbers_and_intervals(tmp_path, recording, analysis):
    table = pd.read_csv(write("csv", tmp_path, recording, analysis, True).paths[0])
    rows = np.flatnonzero(analysis.cycles.flagged)
    assert len(rows) > 0
    np.testing.assert_array_equal(table.cycle, rows + 1)
    np.testing.assert_allclose(table.interval_s, analysis.cycles.interval_s[rows], atol=1e-6)


def test_summary_is_strict_json(tmp_path, recording, analysis):
    odd = replace(analysis, svd_entropy=(1.5, np.nan))
    summary = json.loads(write("json", tmp_path, recording, odd).paths[0].read_text(), parse_constant=pytest.fail)
    assert (summary["kind"], summary["settings"]["kind"], summary["svd_entropy"]) == ("ecg", "ecg", [1.5, None])
    assert summary["poor_signal"] == [{"start_s": 20, "end_s": 22.5, "reason": "noise"}]
    assert sum(cluster["size"] for cluster in summary["clusters"]) == len(analysis.cycles)
    np.testing.assert_allclose(summary["clusters"][0]["wave_shape"], analysis.clusters[0].wave_shape[0], rtol=1e-6)
    assert {"sampling_rate_hz", "channels", "change_points_s", "episodes", "warnings", "version"} < set(summary)


def test_wfdb_annotations_read_back_in_wfdb(tmp_path, recording, analysis):
    written = write("wfdb", tmp_path, recording, analysis)
    marks = wfdb.rdann(str(tmp_path / "rest"), "beats")
    is_beat = np.array(marks.symbol) != "~"
    assert marks.fs == analysis.sampling_rate_hz
    assert list(np.array(marks.symbol)[is_beat]) == list(analysis.cycles.label)
    np.testing.assert_array_equal(marks.sample[is_beat], np.rint(analysis.cycles.anchor_s * marks.fs))
    assert (list(marks.sample[~is_beat] / marks.fs), list(marks.subtype[~is_beat])) == ([20, 22.5], [15, 0])
    assert [marks.aux_note[row] for row in (1, 2, 5, 6)] == ["größer", "=1+1", "x" * 255, "## not a rate"]
    assert [("UTF-8" in warning, "255" in warning) for warning in written.warnings] == [(True, False), (False, True)]


@pytest.mark.parametrize("format", ["csv", "wfdb"])
def test_our_own_reader_restores_labels_and_notes(tmp_path, recording, analysis, format):
    back = read_annotations(write(format, tmp_path, recording, analysis).paths[0], recording)
    np.testing.assert_allclose(back.time_s, analysis.cycles.anchor_s, atol=0.51 / analysis.sampling_rate_hz)
    assert list(back.label) == list(analysis.cycles.label)
    assert [note[:255] for note in back.note] == [note[:255] for note in analysis.cycles.note]
    assert back.reviewed.sum() == (len(NOTES) if format == "csv" else 0)


def mixed(rates_hz):
    """Awkward names, magnitudes and rates, and some missing samples."""
    waves = [samples.wave(round(70 * rate_hz), rate_hz) for rate_hz in rates_hz]
    waves[0][100:200] = np.nan
    channels = [
        Channel("Ableitung Ü", "µV", rates_hz[0], waves[0] * 1000),
        Channel("b", "", rates_hz[1], waves[1] + 9e4),
    ]
    return Recording(channels=tuple(channels), name="Prüfung 1.2", started=datetime(2024, 2, 29, 8, 30, 15))


RATES = [(360, 360), (500, 125), (250, 256), (249.89, 124.945), (104.356, 104.356), (100, 100 * 2**0.5)]


@pytest.mark.parametrize("rates_hz", RATES[:-1])
def test_a_recording_that_is_not_wfdb_gets_a_record(tmp_path, analysis, rates_hz):
    source = mixed(rates_hz)
    written = write("wfdb", tmp_path, source, analysis)
    theirs = wfdb.rdrecord(str(tmp_path / source.name), smooth_frames=False)
    assert (theirs.sig_name, theirs.units, theirs.base_datetime) == (["Ableitung U", "b"], ["uV", "NU"], source.started)
    for channel, values, each in zip(source.channels, theirs.e_p_signal, theirs.samps_per_frame, strict=True):
        assert theirs.fs * each == pytest.approx(channel.sampling_rate_hz, rel=1e-10)
        np.testing.assert_allclose(values[: len(channel.samples)], channel.samples, rtol=1e-12, atol=1e-9)
    assert "Ableitung U" in written.warnings[-1]
    assert read_recording(written.paths[2]).duration_s == pytest.approx(70, abs=0.5)


@pytest.mark.parametrize("rates_hz", RATES)
def test_edf_signals_read_back_in_pyedflib(tmp_path, analysis, rates_hz):
    source = mixed(rates_hz)
    written = write("edf", tmp_path, source, analysis)
    with pyedflib.EdfReader(str(written.paths[0].rename(tmp_path / "ascii.edf"))) as theirs:
        assert (theirs.getSignalLabels(), theirs.getStartdatetime()) == (["Ableitung U", "b"], source.started)
        is_resampled = any("resampled" in warning for warning in written.warnings)
        assert is_resampled == (rates_hz == RATES[-1])
        for index, channel in enumerate(source.channels[: 1 if is_resampled else 2]):
            assert theirs.getSampleFrequency(index) == pytest.approx(channel.sampling_rate_hz, rel=1e-8)
            values, step = np.nan_to_num(channel.samples), np.ptp(np.nan_to_num(channel.samples)) / 65535
            np.testing.assert_allclose(theirs.readSignal(index)[: len(values)], values, rtol=0, atol=step)
    assert any("missing" in warning for warning in written.warnings)


def test_edf_annotations_read_back_in_two_readers(tmp_path, recording, analysis):
    twelve = tuple(replace(recording.channels[0], name=str(lead)) for lead in range(12))  # room for the longest note
    (path,) = write("edf", tmp_path, replace(recording, channels=twelve), analysis).paths
    with pyedflib.EdfReader(str(path)) as theirs:
        onsets_s, durations_s, texts = theirs.readAnnotations()
    is_label = np.char.str_len(texts) == 1
    assert list(texts[is_label]) == list(analysis.cycles.label)
    np.testing.assert_allclose(onsets_s[is_label], analysis.cycles.anchor_s, atol=1e-6)
    assert list(durations_s[texts == "BAD_noise"]) == [2.5]
    notes = ["Note: " + note.replace("\n", " ") for note in NOTES.values()]
    assert [text for text in texts if text.startswith("Note")] == notes
    assert [event.text for event in read_recording(path).events if event.text.startswith("Note")] == notes
    assert [mark.text for mark in edfio.read_edf(path).annotations if mark.text.startswith("Note")] == notes


def test_mat_reads_back_in_scipy(tmp_path, recording, analysis):
    theirs = scipy.io.loadmat(write("mat", tmp_path, recording, analysis).paths[0])
    np.testing.assert_array_equal(theirs["data_matrix"], analysis.data_matrix)
    np.testing.assert_array_equal(theirs["wave_shapes"], [cluster.wave_shape for cluster in analysis.clusters])
    np.testing.assert_array_equal(theirs["anchor_s"][:, 0], analysis.cycles.anchor_s)
    assert list(theirs["label"]) == list(analysis.cycles.label)
    assert dict(zip(theirs["note_cycle"][:, 0] - 1, (note[0] for note in theirs["note"][:, 0]), strict=True)) == NOTES


@pytest.mark.parametrize("format", ENDINGS)
def test_targets_are_known_beforehand_and_bytes_repeat(tmp_path, recording, analysis, format):
    paths = target_paths(format, tmp_path / "new", recording, stem="other")
    assert write(format, tmp_path / "new", recording, analysis, stem="other").paths == paths
    first = [path.read_bytes() for path in paths]
    write(format, tmp_path / "new", recording, analysis, stem="other")
    assert [path.read_bytes() for path in paths] == first
    assert set((tmp_path / "new").iterdir()) == set(paths)


@pytest.mark.parametrize("format", ENDINGS)
def test_no_flagged_cycle_is_no_error(tmp_path, recording, analysis, format):
    calm = replace(analysis, cycles=replace(analysis.cycles, label=np.full(len(analysis.cycles), "N")), spans=())
    assert write(format, tmp_path, recording, calm, flagged_only=True).paths[0].stat().st_size > 0
    if format == "wfdb":
        assert len(wfdb.rdann(str(tmp_path / "rest"), "beats").sample) == 0


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch, recording, analysis):
    (path,) = write("csv", tmp_path, recording, analysis).paths
    old = path.read_bytes()

    def fill_the_disk(draft, *_):
        draft.write_text("cycle,st")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(writing, "write_cycles", fill_the_disk)
    with pytest.raises(WaveShapeError, match=r"rest\.cycles\.csv cannot be written: no space left"):
        write("csv", tmp_path, recording, analysis)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], old)


def test_no_input_and_no_other_record_is_replaced(tmp_path, recording, analysis):
    source = samples.csv(tmp_path).rename(tmp_path / "rest.cycles.csv")
    samples.record(tmp_path, name="rest")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(WaveShapeError, match="read from it"):
        write("csv", tmp_path, replace(recording, files=(source,)), analysis)
    with pytest.raises(WaveShapeError, match="another recording"):
        write("wfdb", tmp_path, recording, analysis)
    with pytest.raises(WaveShapeError, match="reference"), replacing([tmp_path / "rest.atr"]):
        pass
    with pytest.raises(WaveShapeError, match="not a folder"):
        write("csv", source, recording, analysis)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_exports_beside_their_source_are_not_taken_for_recordings(tmp_path, analysis):
    sources = [samples.record(tmp_path), samples.csv(tmp_path)]
    for format in ENDINGS:
        for source in sources:
            write(format, tmp_path, read_recording(source), analysis)
    (tmp_path / "README.txt").write_text("1\n2\n")
    (tmp_path / "deeper").mkdir()
    deeper = samples.edf(tmp_path / "deeper")
    assert find_recordings(tmp_path) == sources
    assert find_recordings(tmp_path, recursive=True) == [*sources, deeper]
    assert read_recording(sources[1]).format == "text"
    for name in ("table.cycles.csv", "table.episodes.csv", "table.segments.csv", "table.cycles.mat"):
        with pytest.raises(WaveShapeError, match="results"):
            read_recording(tmp_path / name)


def test_weeks_of_gap_are_not_filled(tmp_path, analysis):
    rows = samples.lines(lambda i, t, v: f"{t + 5e6 * (i > 700):.3f},{v}")
    source = read_recording(samples.text(tmp_path, "time (s),ECG\n" + rows))
    written = write("wfdb", tmp_path, source, analysis)
    assert ([path.suffix for path in written.paths], "gap" in written.warnings[-1]) == ([".beats", ".waves"], True)
    with pytest.raises(WaveShapeError, match="nearly all of the recording is a gap"):
        write("edf", tmp_path, source, analysis)
