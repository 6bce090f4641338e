"""The rows of field/expected.csv that are about files. The first ten are about the heart, and are tested with it."""

import csv
from collections import Counter

import numpy as np
import pytest

from benchmarks.common import DATA
from wsfapp import WaveShapeError, analyze, read_recording
from wsfapp.formats.annotations import read_annotations
from wsfapp.formats.disk.lazy import JoinedSamples

TABLE = DATA / "field" / "expected.csv"
ROWS = list(csv.DictReader(TABLE.read_text("utf-8").splitlines()))[10:] if TABLE.exists() else []


def each(rows):
    return pytest.mark.parametrize("row", rows, ids=[row["file"] for row in rows])


@pytest.fixture
def read(data):
    return lambda name, **options: read_recording(data / "field" / name, **options)


@each([row for row in ROWS if row["sampling_rate_hz"]])
def test_rate_and_duration(read, row):
    recording = read(row["file"])
    channel = recording.channel(row["channel"]) if row["channel"] else recording.channels[0]
    assert channel.sampling_rate_hz == pytest.approx(float(row["sampling_rate_hz"]), rel=5e-4)
    assert recording.duration_s == pytest.approx(float(row["duration_s"]), rel=2e-3)


@each([row for row in ROWS if row["kind"]])
def test_kind_channel_and_cycles_with_no_options(read, row):
    analysis = analyze(read(row["file"]))
    assert analysis.settings.kind == row["kind"]
    assert row["channel"] in ("", *analysis.settings.channels)
    if row["cycles"]:
        assert len(analysis.cycles) == pytest.approx(int(row["cycles"]), rel=0.02, abs=2)


def test_names_and_gaps(read):
    assert "L/m -> L/s" in [channel.name for channel in read("labchart_no_ecg.txt").channels]
    assert read("labchart_blocks.txt").gaps == ((30, 600),)
    assert (len(read("test.vhdr").channels), len(read("test.vhdr").files)) == (32, 3)


def test_the_channels_that_are_chosen(read):
    assert analyze(read("opensignals_spo2.txt")).settings.channels == ("PORT9_CHN1",)
    assert analyze(read("biosppy_acc.txt")).settings.channels == ("acc_x", "acc_y", "acc_z")
    walk = analyze(read("gait_two_feet.csv", sampling_rate_hz=204.8))
    assert walk.settings.channels == tuple(f"left_sensor acc_{axis}" for axis in "xyz")
    assert len(walk.cycles) == pytest.approx(32, abs=2)


def test_a_series_of_rates_is_called_one(read):
    with pytest.raises(WaveShapeError, match="HR is a series of rates"):
        analyze(read("hr_series.csv"))


def test_notes_cost_no_row_and_formulas_are_warned_of(read):
    noted = read("sparse_notes.csv")
    assert (len(noted.channel("ECG").samples), noted.warnings) == (2160, ())
    assert ["formulas" in warning for warning in read("formula.xlsx").warnings] == [True]


def test_empty_time_is_not_read(read, monkeypatch):
    counts, fill = [], JoinedSamples.fill

    def counted(self, start, out):
        counts.append(len(out))
        assert sum(counts) < 10**7, "the gap is being read"
        fill(self, start, out)

    monkeypatch.setattr(JoinedSamples, "fill", counted)
    with pytest.raises(WaveShapeError, match=r"gap59\.csv cannot be analysed"):
        analyze(read("gap59.csv"))


def test_parquet_is_read(read):
    analysis = analyze(read("ecg.parquet"))
    assert (analysis.sampling_rate_hz, len(analysis.cycles)) == (360, pytest.approx(130, abs=2))


def test_a_philips_carts_calibration_pulse_is_no_beat(read):
    recording = read("philips.xml")
    assert recording.gaps == ((10.528, 11),)
    assert set(analyze(recording).cycles.label) == {"N"}


def test_a_compressed_biopac_files_markers_lie_where_they_belong(read):
    recording = read("biopac.acq")
    events, conductance = {event.text: event.time_s for event in recording.events}, recording.channel("EDA")
    assert (len(recording.events), events["Segment 1"]) == (10, 0)
    assert events["EDA Peak"] == pytest.approx(5 + conductance.read(5, 15).argmax() / 2000, abs=0.3)
    assert recording.start_is_utc
    assert ["UTC" in warning for warning in recording.warnings] == [True]


def test_kardia_is_read(read):
    analysis = analyze(read("kardia.atc"))
    assert (analysis.sampling_rate_hz, len(analysis.cycles)) == (300, pytest.approx(46, abs=2))


@pytest.mark.parametrize(("name", "cause"), [("scp_ecg.scp", "SCP-ECG.*EDF"), ("ecg_raw.fif", "FIF.*EDF")])
def test_a_format_that_is_not_read_is_named_with_a_way_out(read, name, cause):
    with pytest.raises(WaveShapeError, match=cause):
        read(name)


def test_tables_of_annotations(data):
    recording = read_recording(data / "mitdb/119")
    assert Counter(read_annotations(data / "field/labels_as_words.csv", recording).label) == {"N": 104, "V": 26}
    np.testing.assert_allclose(read_annotations(data / "field/nonbeat.csv", recording).time_s * 360, [77, 662])
