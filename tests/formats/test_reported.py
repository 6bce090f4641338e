"""The columns of reported/expected.csv, and its remarks on reading. The others are tested with the heart and kinds."""

import csv

import numpy as np
import pytest
from scipy.signal import welch

from benchmarks.common import DATA
from wsfapp import WaveShapeError, analyze, read_recording
from wsfapp.core.rhythm.variability import measure_variability

TABLE = DATA / "reported" / "expected.csv"
ROWS = {row["file"]: row for row in csv.DictReader(TABLE.read_text("utf-8").splitlines())} if TABLE.exists() else {}
PACKETS = ["lost_packets_101.csv", "packet_stamps_122.csv", "packets_swapped_101.csv", "clock_back_101.csv"]


@pytest.fixture
def read(data):
    return lambda name, **options: read_recording(data / "reported" / name, **options)


def variability(analysis):
    return measure_variability(analysis.cycles, analysis.spans, analysis.settings, analysis.episodes)


@pytest.mark.parametrize("name", [name for name, row in ROWS.items() if row["sampling_rate_hz"] or row["duration_s"]])
def test_rate_and_duration(read, name):
    recording, row = read(name), ROWS[name]
    channel = recording.channel(row["channel"]) if row["channel"] else recording.channels[0]
    if row["sampling_rate_hz"]:
        assert channel.sampling_rate_hz == pytest.approx(float(row["sampling_rate_hz"]), rel=5e-4)
    if row["duration_s"]:
        assert recording.duration_s == pytest.approx(float(row["duration_s"]), abs=0.06)


@pytest.mark.parametrize("name", [name for name, row in ROWS.items() if row["kind"]])
def test_kind_and_cycles_with_no_options(read, name):
    analysis, row = analyze(read(name)), ROWS[name]
    assert analysis.settings.kind == row["kind"]
    assert row["channel"] in ("", *analysis.settings.channels)
    if row["cycles"]:
        assert len(analysis.cycles) == pytest.approx(int(row["cycles"]), rel=0.02, abs=2)
    if name in PACKETS:
        assert "V" not in analysis.cycles.label
    if name.startswith(("packet", "siemens_PULS")):
        assert not analysis.episodes


def test_packets_leave_the_variability_as_it_was(read):
    stamped, swapped = read("packet_stamps_122.csv"), analyze(read("packets_swapped_101.csv"))
    assert (len(stamped.gaps), variability(analyze(stamped)).rmssd_ms) == (4, pytest.approx(18, abs=1.5))
    assert (set(swapped.cycles.label), variability(swapped).rmssd_ms) == ({"N"}, pytest.approx(41, abs=1))


def test_pulses_have_their_true_rates(read):
    assert 60 <= 60 / np.nanmedian(analyze(read("siemens_PULS.log")).cycles.interval_s) <= 66
    with pytest.raises(WaveShapeError, match="does not state its sampling rate"):
        read("bangle_ppg.csv")
    watch = read("bangle_ppg.csv", sampling_rate_hz=50)
    frequency_hz, power = welch(np.diff(watch.channels[0].samples[:]), 50, nperseg=1024)
    assert (analyze(watch).settings.kind, 60 * frequency_hz[power.argmax()]) == ("ppg", pytest.approx(83, abs=4))


def test_a_list_of_intervals_gives_its_variability(read):
    assert variability(analyze(read("rr_ms_101.txt"))).mean_nn_ms == pytest.approx(999, abs=0.5)


def test_a_clipped_pulse_named_hr_is_read_as_a_signal(read):
    recording = read("clipped_ppg_named_hr.csv")
    assert (recording.beats_s, recording.channel("hr").sampling_rate_hz) == (None, pytest.approx(100.6, abs=0.1))


def test_brainvision(read):
    cycles = analyze(segmented := read("segmented.vhdr")).cycles
    segment = np.searchsorted([start_s for start_s, _ in segmented.gaps], cycles.anchor_s)
    assert len(cycles) > 40
    assert np.isnan(cycles.interval_s[1:][np.diff(segment) > 0]).all()
    assert "S" not in cycles.label
    assert [channel.samples[:1][0] for channel in read("comma.vhdr").channels] == [-345, -160]
    stored = np.array([channel.samples[:] for channel in read("test_VAmp.ahdr").channels])
    assert (stored.shape, stored.any(), read("test_VAmp.eeg").warnings) == ((6, 4352), False, ())
    assert all("cut short" in read(name).warnings[0] for name in ("vec.vhdr", "asc.vhdr"))


def test_hdf5(read):
    assert read("nwb.h5").channels[0].samples[:1] == pytest.approx(-0.000345)
    values = read("cf.h5").channels[0].samples[:]
    assert (values[0], np.isnan(values).any(), np.nanmin(values) > -5) == (pytest.approx(-0.345), True, True)


def test_dicom_and_philips(read):
    assert sum(np.isnan(channel.samples[:]).sum() for channel in read("pad_be.dcm").channels) == 6000
    assert len(analyze(read("mixed.dcm")).settings.channels) == 3
    with pytest.raises(WaveShapeError, match="999,999,999 channels"):
        read("philips_many_leads.xml")
