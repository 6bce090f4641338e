"""Every row of files/expected.csv among the real recordings."""

import csv

import pytest

from benchmarks.common import DATA
from wsfapp import analyze, read_recording
from wsfapp.formats.find import find_recordings

TABLE = DATA / "files" / "expected.csv"
ROWS = list(csv.DictReader(TABLE.read_text("utf-8").splitlines())) if TABLE.exists() else []


def each(rows):
    return pytest.mark.parametrize("row", rows, ids=[row["file"] for row in rows])


@each(ROWS)
def test_rate_and_duration(data, row):
    recording = read_recording(data / "files" / row["file"])
    channel = recording.channel(row["channel"]) if row["channel"] else recording.channels[0]
    assert channel.sampling_rate_hz == pytest.approx(float(row["sampling_rate_hz"]), rel=5e-4)
    assert recording.duration_s == pytest.approx(float(row["duration_s"]), abs=0.05)


@each([row for row in ROWS if row["kind"]])
def test_kind_and_cycles_with_no_options(data, row):
    analysis = analyze(read_recording(data / "files" / row["file"]))
    assert analysis.settings.kind == row["kind"]
    if row["cycles"]:
        assert len(analysis.cycles) == pytest.approx(int(row["cycles"]), rel=0.02, abs=2)


@pytest.mark.parametrize(
    ("name", "gaps"),
    [
        ("phone_with_gap.csv", [96, 259]),
        ("discontinuous.edf", [1, 2, 3, 4, 10, 12, 13, 15, 16, 19]),
        ("bidmc_39.csv", []),
    ],
)
def test_gaps(data, name, gaps):
    found = read_recording(data / "files" / name).gaps
    assert [edge_s for gap in found for edge_s in gap] == pytest.approx(gaps, abs=0.05)


@pytest.mark.parametrize(
    ("name", "channels"),
    [
        ("strap_ecg.txt", ["ecg"]),
        ("opensignals.txt", ["I1", "I2", "O1", "O2", "A2"]),
        ("physionet_samples.csv", ["ABP"]),
    ],
)
def test_clocks_and_counters_are_not_channels(data, name, channels):
    assert [channel.name for channel in read_recording(data / "files" / name).channels] == channels


def test_the_folder_holds_just_these_recordings(data):
    assert {path.name for path in find_recordings(data / "files")} == {row["file"] for row in ROWS}
    assert [path.suffix for path in find_recordings(data / "pulse")] == [".hea"] * 9
