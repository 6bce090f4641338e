"""Rhythms, the start time and the names of clusters reach every export, and read back in other programs."""

from dataclasses import replace
from datetime import UTC, datetime, time

import mne
import numpy as np
import pandas as pd
import parselmouth
import pyedflib
import pytest
import scipy.io
import wfdb
from parselmouth.praat import call

from wsfapp import WaveShapeError, analyze, export_analysis, read_recording
from wsfapp.core.examples import EXAMPLES
from wsfapp.core.model.episodes import Episode, Rhythm
from wsfapp.formats.annotations import read_annotations
from wsfapp.formats.wfdb.rhythms import from_notes, to_notes
from wsfapp.formats.write import ENDINGS, write

EPISODES = (
    Episode("irregular_rhythm", 2, 20, 25, 83.25),
    Episode("ventricular_run", 5, 7, 4, 150, reviewed=True),
    Episode("pause", 10, 13, 0),
    Episode("ventricular_bigeminy", 22, 28, 8, 70),
    Episode("ventricular_tachyarrhythmia", 30, 34, 0, name="ventricular fibrillation"),
)
NAME = '=/i/, "hoch" ü'


@pytest.fixture(scope="module")
def recording():
    return replace(EXAMPLES["ecg"].make(), name="rest", started=datetime(2024, 2, 29, 8, 30, 15, 250_000))


@pytest.fixture(scope="module")
def analysis(recording):
    """Two clusters, the second of them named, with a change between them."""
    fresh = analyze(recording)
    cycles = replace(fresh.cycles, cluster=(fresh.cycles.anchor_s > 15).astype(np.int32))
    clusters = (replace(fresh.clusters[0], id=0), replace(fresh.clusters[0], id=1, name=NAME))
    changes = {"change_points_s": np.array([15.0]), "change_point_intervals_s": ((14.5, 15.25),)}
    return replace(fresh, cycles=cycles, clusters=clusters, episodes=EPISODES, spans=(), **changes)


def test_wfdb_notes_one_rhythm_at_a_time(tmp_path, recording, analysis):
    path = write("wfdb", tmp_path, recording, analysis).paths[0]
    marks = wfdb.rdann(str(tmp_path / "rest"), "beats")
    theirs = zip(marks.sample / marks.fs, marks.symbol, marks.aux_note, strict=True)
    assert [(time_s, note or symbol) for time_s, symbol, note in theirs if symbol in "+[]"] == [
        *((2, "(AFIB"), (5, "(VT"), (7, "(AFIB"), (20, "(N"), (22, "(B"), (28, "(N")),
        *((30, "(VF"), (30, "["), (34, "]"), (34, "(N")),
    ]
    assert read_annotations(path, recording).rhythms == (
        Rhythm("irregular_rhythm", 2, 5, name="atrial fibrillation"),
        Rhythm("ventricular_run", 5, 7),
        Rhythm("irregular_rhythm", 7, 20, name="atrial fibrillation"),
        Rhythm("ventricular_bigeminy", 22, 28),
        Rhythm("ventricular_tachyarrhythmia", 30, 34, name="ventricular fibrillation"),
    )


@pytest.mark.parametrize(
    ("kind", "name", "rate", "expected"),
    [
        ("ventricular_tachyarrhythmia", "ventricular tachycardia", 180, ["(VT", "(N"]),
        ("ventricular_tachyarrhythmia", "", 180, ["(VT", "(N"]),
        ("ventricular_tachyarrhythmia", "ventricular flutter", 280, ["(VFL", "[", "]", "(N"]),
        ("ventricular_run", "", 70, ["(IVR", "(N"]),
        ("pause", "asystole", None, ["(ASYS", "(N"]),
        ("pause", "", None, []),
        ("irregular_rhythm", "atrial flutter", 150, ["(AFL", "(N"]),
        ("irregular_rhythm", "my own words", 150, ["(AFIB", "(N"]),
        ("paced_rhythm", "", 70, ["(P", "(N"]),
    ],
)
def test_a_name_decides_the_note_and_only_flutter_and_fibrillation_get_brackets(kind, name, rate, expected):
    assert [text or symbol for _, symbol, text in to_notes([Episode(kind, 1, 9, 9, rate, name=name)])] == expected


def test_st_episodes_are_noted_by_lead_and_read_back():
    told = [
        {"name": "ST depression", "channel": "V5", "peak_s": 50},
        {"name": "ST elevation", "channel": "II", "peak_s": 60},
    ]
    episodes = [Episode("st_change", 10, 90, 80, evidence="210 µV in V5", **told[0])]
    episodes += [Episode("st_change", 20, 70, 50, **told[1])]
    notes = sorted(to_notes(episodes, ["II", "V5"]))
    assert [text for _, _, text in notes] == ["(ST1-", "(ST0+", "AST1-210", "AST0+", "ST0+)", "ST1-)"]
    back = {Rhythm("st_change", 10, 90, **told[0]), Rhythm("st_change", 20, 70, **told[1])}
    assert set(from_notes(notes, 100, ["II", "V5"])) == back


def test_edf_episodes_read_back_in_mne_and_pyedflib(tmp_path, recording, analysis):
    (path,) = write("edf", tmp_path, recording, analysis).paths
    marks = mne.io.read_raw_edf(path, verbose="error").annotations
    with pyedflib.EdfReader(str(path)) as file:
        readings = [file.readAnnotations(), (marks.onset, marks.duration, marks.description)]
    for reading in readings:
        spans = {text: (onset_s, onset_s + span_s) for onset_s, span_s, text in zip(*reading, strict=True)}
        for episode in EPISODES:
            assert spans[episode.kind] == pytest.approx((episode.start_s, episode.end_s), abs=1e-4)
        assert spans[f"Shape: {NAME}"][0] == pytest.approx(15, abs=1e-4)


def test_mat_holds_episodes_names_and_the_start(tmp_path, recording, analysis):
    theirs = scipy.io.loadmat(write("mat", tmp_path, recording, analysis).paths[0], squeeze_me=True)
    assert list(theirs["episode_kind"]) == [episode.kind for episode in EPISODES]
    np.testing.assert_array_equal(theirs["episode_s"], [(episode.start_s, episode.end_s) for episode in EPISODES])
    np.testing.assert_array_equal(theirs["episode_rate_per_min"], [83.25, 150, np.nan, 70, np.nan])
    assert (theirs["cluster_name"][1], theirs["started"]) == (NAME, "2024-02-29T08:30:15.250000")


def test_the_table_of_episodes(tmp_path, recording, analysis):
    (path,) = export_analysis(recording, analysis, "episodes", str(tmp_path)).paths
    assert path.read_text().splitlines()[:4] == [
        "episode,kind,start_s,end_s,duration_s,cycles,rate_per_min,reviewed,name,channel,peak_s,evidence",
        "1,irregular_rhythm,2.000000,20.000000,18.000000,25,83.2,0,,,,",
        "2,ventricular_run,5.000000,7.000000,2.000000,4,150.0,1,,,,",
        "3,pause,10.000000,13.000000,3.000000,0,,0,,,,",
    ]
    back = read_annotations(path, recording)
    assert len(back) == 0
    assert [(r.kind, r.start_s, r.end_s, r.reviewed) for r in back.rhythms] == [
        (e.kind, e.start_s, e.end_s, e.reviewed) for e in EPISODES
    ]
    with pytest.raises(WaveShapeError, match="one of csv, measures, episodes"):
        export_analysis(recording, analysis, "doc", tmp_path)


def test_names_reach_the_tables_of_segments_and_cycles(tmp_path, recording, analysis):
    segments = pd.read_csv(write("segments", tmp_path, recording, analysis).paths[0])
    assert (list(segments.cluster), segments.cycles.sum()) == ([0, 1], len(analysis.cycles))
    assert list(segments.loc[1, ["start_s", "start_low_s", "start_high_s"]]) == [15, 14.5, 15.25]
    cycles = pd.read_csv(write("csv", tmp_path, recording, analysis).paths[0])
    assert list(cycles)[-2:] == ["note", "cluster_name"]
    assert {segments.cluster_name[1], *cycles.cluster_name[cycles.cluster == 1]} == {f"'{NAME}"}


def test_a_reason_is_never_a_formula(tmp_path, recording, analysis):
    odd = replace(analysis, cycles=replace(analysis.cycles, reason=np.full(len(analysis.cycles), "=1+1")))
    assert set(pd.read_csv(write("csv", tmp_path, recording, odd).paths[0]).reason) == {"'=1+1"}


def test_the_textgrid_opens_in_praat(tmp_path, recording, analysis):
    grid = parselmouth.read(str(write("textgrid", tmp_path, recording, analysis).paths[0]))

    def label(tier, time_s):
        return call(grid, "Get label of interval", tier, call(grid, "Get interval at time", tier, time_s))

    assert (grid.xmax, call(grid, "Get number of points", 2)) == (recording.duration_s, len(analysis.cycles))
    assert [label(1, 14.9), label(1, 15.1)] == ["cluster 0", NAME]
    assert [label(4, time_s) for time_s in (1, 6, 8)] == ["", "ventricular_run", "irregular_rhythm"]


@pytest.mark.parametrize("format", ENDINGS)
def test_fibrillation_without_a_cycle_is_written(tmp_path, recording, analysis, format):
    empty = {name: getattr(analysis, name)[:0] for name in ("data_matrix", "features", "change_points_s", "clusters")}
    bare = replace(analysis, cycles=analysis.cycles.take(slice(0)), episodes=EPISODES[-1:], **empty)
    content = write(format, tmp_path, recording, bare).paths[0].read_bytes()
    headings = {"csv": b"cycle,", "measures": b"cycle,", "segments": b"segment,"}
    expected = (headings | {"wfdb": b"(VF"}).get(format, b"ventricular_tachyarrhythmia")
    assert expected in content


@pytest.mark.parametrize("year", [None, 1975, 2024, 2150])
@pytest.mark.parametrize("microsecond", [0, 250_000])
def test_the_start_survives(tmp_path, recording, analysis, year, microsecond):
    clock = time(8, 30, 15, microsecond)
    started = year and datetime(year, 3, 2, 8, 30, 15, microsecond)
    source = replace(recording, started=started, undated_start=None if year else clock)
    header, edf = write("wfdb", tmp_path, source, analysis).paths[1], write("edf", tmp_path, source, analysis).paths[0]
    theirs = wfdb.rdheader(str(tmp_path / "rest"))
    assert (theirs.base_time, theirs.base_date) == (clock, started and started.date())
    with pyedflib.EdfReader(str(edf)) as file:
        assert (file.startdate_year, file.starttime_hour, file.starttime_second) == (year or 1985, 8, 15)
        assert file.starttime_subsecond == microsecond * 10
    if year:
        stated = mne.io.read_raw_edf(edf, verbose="error").info["meas_date"]
        assert stated.replace(microsecond=0) == started.replace(microsecond=0, tzinfo=UTC)
    for back in map(read_recording, (header, edf)):
        assert (back.started, back.start_time) == (started, clock)
    assert next(event.time_s for event in back.events if event.text == "pause") == pytest.approx(10)


def test_a_date_that_edf_readers_refuse_keeps_its_time(tmp_path, recording, analysis):
    written = write("edf", tmp_path, replace(recording, started=datetime(1965, 3, 2, 8, 30)), analysis)
    with pyedflib.EdfReader(str(written.paths[0])) as file:
        assert (file.starttime_hour, file.getRecordingAdditional()) == (8, "02-MAR-1965")
    assert "before 1970" in written.warnings[0]


@pytest.mark.parametrize("row", [0, -1])
def test_a_long_note_adds_little_to_an_edf_file(tmp_path, recording, analysis, row):
    plain_bytes = write("edf", tmp_path, recording, analysis).paths[0].stat().st_size
    notes = analysis.cycles.note.copy()
    notes[row] = "größer " * 700
    written = write("edf", tmp_path, recording, replace(analysis, cycles=replace(analysis.cycles, note=notes)))
    assert written.paths[0].stat().st_size < 1.4 * plain_bytes
    with pyedflib.EdfReader(str(written.paths[0])) as file:
        onsets_s, _, texts = file.readAnnotations()
    assert "".join(text.partition(": ")[2] for text in texts if text.startswith("Note")) == notes[row]
    np.testing.assert_allclose(onsets_s[np.char.str_len(texts) == 1], analysis.cycles.anchor_s, atol=1e-5)
    assert "numbered parts" in written.warnings[0]
