"""The layouts of scanners, watches and Lab Streaming Layer, and what each format's own rules demand."""

import gzip
import subprocess
import sys
from datetime import datetime, time

import h5py
import numpy as np
import pydicom
import pytest
from arro3.core import Array, DataType, list_array

from tests.formats import samples
from tests.formats.samples import COUNT, counts, lines, microvolts, text, wave, xdf_stream
from tests.formats.test_bad_input import refusal
from tests.formats.test_binary import described
from wsfapp import read_recording
from wsfapp.core.choosing.channel_names import kind_from_name
from wsfapp.formats.errors import AmbiguousError
from wsfapp.formats.find import find_recordings
from wsfapp.formats.table.lists import list_layout


def first(recording):
    return recording.channels[0].samples[:]


def test_a_scanners_line_is_read_without_its_codes(tmp_path):
    recording = read_recording(samples.siemens_pmu(tmp_path))
    np.testing.assert_array_equal(first(recording), counts())
    assert (described(recording), recording.start_time) == ([("PULS", "", 50)], time(23, 59, 50))
    trained = "1 2 40 280 5002 LOGVERSION_RESP 3 6002 7 8 9 5002 uiHwRevisionPeru: 0, 5003 6002"
    rows = np.column_stack([counts(), *[np.full(COUNT, 67108864)] * 4])
    recording = read_recording(samples.siemens_pmu(tmp_path, "any.txt", trained, rows, 3750))
    np.testing.assert_array_equal(first(recording), counts())
    assert described(recording) == [("RESP", "", 400)]


def test_a_scanners_ecg_has_two_channels_in_turn(tmp_path):
    rows = np.column_stack([counts(), 8192 + counts()[::-1]])
    recording = read_recording(samples.siemens_pmu(tmp_path, "scan.ecg", "1 1 2 40 280", rows, 3750))
    assert described(recording) == [("ECG1", "", 400), ("ECG2", "", 400)]
    np.testing.assert_array_equal(recording.channels[1].samples[:], counts()[::-1])
    with pytest.raises(AmbiguousError, match="fit no rate"):
        read_recording(samples.siemens_pmu(tmp_path, lasted_ms=20_000))


@pytest.mark.parametrize(("names", "sensor"), [(("PULS",), "PPG"), (("ECG1", "ECG2"), "ECG")])
def test_a_scanners_ticks_last_two_and_a_half_milliseconds(tmp_path, names, sensor):
    path = samples.siemens_ticks(tmp_path, names)
    text(tmp_path, "Started 12:00\n", "install.log")
    assert find_recordings(tmp_path) == [path]
    channels = read_recording(path).channels
    assert [(channel.sampling_rate_hz, channel.sensor) for channel in channels] == [(200, sensor)] * len(names)
    np.testing.assert_array_equal(channels[-1].samples[:], counts() + len(names) - 1)


def test_withings_recordings_follow_one_another_oldest_first(tmp_path):
    recording = read_recording(samples.withings(tmp_path, (29, 11)))
    assert (described(recording), recording.gaps) == ([("ECG", "µV", 250)], ((6, 7),))
    np.testing.assert_array_equal(recording.channels[0].read(7, 13), counts() + 29)
    assert [event.text for event in recording.events] == [f"Recorded 2024-02-{day} 08:30:15" for day in (11, 29)]


@pytest.mark.parametrize("cell", ['"{}"', "[{}]", '"[{}]"'])
def test_a_row_may_hold_a_packet(tmp_path, cell):
    packets = enumerate(counts().reshape(-1, 25).tolist())
    rows = "".join(f"{100 * at},{cell.format(str(packet)[1:-1])}\n" for at, packet in packets if at != 30)
    recording = read_recording(text(tmp_path, "time (ms),ECG\n" + rows))
    assert (described(recording), recording.gaps) == ([("ECG", "", 250)], ((3, 3.1),))


def test_a_column_called_frequency_gives_the_rate_only_where_nothing_else_does(tmp_path):
    alone = read_recording(text(tmp_path, "frequency,ECG\n" + lines(lambda i, t, v: f"250,{v}")))
    assert (described(alone), len(alone.warnings)) == ([("ECG", "", 250)], 1)
    timed = read_recording(text(tmp_path, "t (s),frequency,ECG\n" + lines(lambda i, t, v: f"{t},10,{v}")))
    assert described(timed) == [("ECG", "", 250)]


@pytest.mark.parametrize("start", ["1600000000,", "1600000000000", "1600000000.000000"])
def test_the_first_sample_under_a_start_time_is_no_rate(tmp_path, start):
    path = text(tmp_path, f"{start}\n" + "".join(f"{value - 1950}\n" for value in counts()))
    with pytest.raises(AmbiguousError):
        read_recording(path)
    recording = read_recording(path, sampling_rate_hz=50)
    np.testing.assert_array_equal(first(recording), counts() - 1950)
    assert (recording.started, recording.start_is_utc) == (datetime(2020, 9, 13, 12, 26, 40), True)


def test_nul_bytes_may_pad_a_header(tmp_path):
    head = "Device Type,GENEActiv\r\nSubject Notes," + "\0" * 900 + "\r\nMeasurement Frequency,250.0 Hz\r\n\r\n"
    recording = read_recording(text(tmp_path, head + lines(lambda i, t, v: f"2019-08-06 10:25:{t:06.3f},{v},0")))
    np.testing.assert_allclose(first(recording), wave(), atol=1e-6)


def test_xdf_streams_share_one_clock_and_keep_their_dropouts(tmp_path):
    kept = np.delete(np.arange(400), np.s_[200:250])
    jittery_s = 101 + kept / 100 + np.random.default_rng(0).uniform(0, 0.002, len(kept))
    pulse = xdf_stream(2, "Finger", "PPG", 100, jittery_s, wave()[kept, None], offset_s=-5000)
    path = samples.xdf(tmp_path, pulse + xdf_stream(3, "Task", "Markers", 0, [102.5], [["go"]], offset_s=40))
    path.with_suffix(".xdfz").write_bytes(gzip.compress(path.read_bytes()))
    for recording in map(read_recording, (path, path.with_suffix(".xdfz"))):
        assert described(recording) == [("II", "mV", 250), ("PPG", "", 100)]
        np.testing.assert_allclose(first(recording), wave(), atol=1e-6)
        placed = recording.channel("PPG").samples[:]
        np.testing.assert_array_equal(np.flatnonzero(np.isfinite(placed)), 100 + kept)
        assert [(round(event.time_s, 3), event.text) for event in recording.events] == [(2.5, "go")]


def test_an_xdf_stream_of_intervals_is_beats(tmp_path):
    interval_ms = 800 + 100 * wave(80)
    stream = xdf_stream(1, "Polar", "RR", 0, 100 + np.cumsum(interval_ms) / 1000, interval_ms[:, None])
    (tmp_path / "rr.xdf").write_bytes(b"XDF:" + stream)
    np.testing.assert_allclose(np.diff(read_recording(tmp_path / "rr.xdf").beats_s), interval_ms / 1000, atol=1e-6)


def test_parquet_has_its_rate_in_its_times_or_its_metadata(tmp_path):
    recording = read_recording(samples.parquet(tmp_path))
    assert (described(recording), recording.started) == (
        [("ECG", "mV", 250)],
        datetime(2024, 2, 29, 8, 30, 15, 250_000),
    )
    np.testing.assert_array_equal(first(recording), wave())
    holed = {"ecg": Array([None, *counts().tolist()], DataType.int16())}
    recording = read_recording(samples.parquet(tmp_path, holed, {"pandas": '{"attributes": {"fs": 250}}'}))
    np.testing.assert_array_equal(first(recording), [np.nan, *counts()])
    listed = list_array(Array([0, COUNT], DataType.int32()), Array.from_numpy(wave()))
    recording = read_recording(samples.parquet(tmp_path, {"ecg": listed, "fs": Array([250], DataType.int32())}))
    assert (described(recording), recording.duration_s) == ([("ecg", "", 250)], 6)


def test_tables_of_rates_in_a_matlab_file_are_no_leads(tmp_path):
    rates = {"x": np.arange(30) * 0.8, "y": 75 + wave(30)}
    variables = {"signal": {"ecg": {"y": wave()}}, "param": {"samplingrate": {"ecg": 250}}}
    variables |= {"reference": {"hr": {"ecg": rates}}, "labels": {"ecg": {"height": wave(40)}}}
    assert described(read_recording(samples.mat(tmp_path, variables))) == [("ecg", "", 250)]
    own_rate = {"ecg": wave(), "ecg_fs": 250, "hr": {"II": 75 + wave(30), "fs": 1}}
    names = [channel.name for channel in read_recording(samples.mat(tmp_path, own_rate)).channels]
    assert list(map(kind_from_name, names)) == ["ecg", "series"]


def test_nwb_and_cf_values_are_in_their_units(tmp_path):
    with h5py.File(tmp_path / "a.nwb", "w") as file:
        file.attrs["nwb_version"] = "2.7.0"
        file["general/electrodes/x"] = wave(20)
        file["ECG/channel_conversion"] = [1.0, 2.0]
        file.create_dataset("ECG/starting_time", data=0.0).attrs.update({"rate": 250.0, "unit": "seconds"})
        stored = file.create_dataset("ECG/data", data=np.column_stack([microvolts()] * 2))
        stored.attrs.update({"conversion": 5e-7, "offset": 0.25, "unit": "volts"})
    recording = read_recording(tmp_path / "a.nwb")
    assert (described(recording), recording.warnings) == ([("ECG 1", "volts", 250), ("ECG 2", "volts", 250)], ())
    np.testing.assert_allclose(recording.channels[1].samples[:], 0.25 + wave() / 500)
    with h5py.File(tmp_path / "a.nc", "w") as file:
        file.create_dataset("time", data=4 * np.arange(COUNT)).attrs["units"] = "milliseconds since 2024-01-01"
        stored = file.create_dataset("ecg", data=np.append([-999, 9000], microvolts()[2:]).astype("i2"))
        stored.attrs.update({"scale_factor": 5e-4, "add_offset": 1.0, "units": "mV"})
        stored.attrs.update({"_FillValue": np.int16(-999), "valid_range": np.array([-8000, 8000], "i2")})
    recording = read_recording(tmp_path / "a.nc")
    assert (described(recording), recording.warnings) == ([("ecg", "mV", 250)], ())
    np.testing.assert_allclose(first(recording), [np.nan, np.nan, *(1 + wave()[2:])])


@pytest.mark.parametrize("mode", ["r", "a"])
def test_an_hdf5_file_that_this_program_has_open_is_read(tmp_path, mode):
    with h5py.File(samples.hdf5(tmp_path), mode):
        assert read_recording(tmp_path / "session.h5").duration_s == 6


@pytest.mark.skipif(sys.platform == "win32", reason="Windows refuses to read what another program has locked")
@pytest.mark.parametrize("is_shared", [False, True])
def test_an_hdf5_file_that_another_program_is_writing_is_read(tmp_path, is_shared):
    path = tmp_path / "live.h5"
    writing = "import h5py, sys; f = h5py.File(sys.argv[1], 'w', libver='latest'); f['ecg'] = [0., 1., 3.] * 99"
    writing += "; f.swmr_mode = True" * is_shared + "; f.flush(); print(flush=True); sys.stdin.read()"
    with subprocess.Popen(
        [sys.executable, "-c", writing, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as writer:
        writer.stdout.readline()
        assert read_recording(path, sampling_rate_hz=99).duration_s == 3


def with_markers(folder, *markers):
    header = samples.brainvision(folder)
    with header.with_suffix(".vmrk").open("a") as file:
        file.writelines(f"Mk{number}={marker}\n" for number, marker in enumerate(markers, 3))
    return header


@pytest.mark.parametrize("stamp", ["", ",00000000000000000000", ",20240229083015250000"])
def test_a_brainvision_segment_of_unknown_time_follows_a_gap(tmp_path, stamp):
    recording = read_recording(with_markers(tmp_path, f"New Segment,,751,1,0{stamp}"))
    assert (recording.gaps, recording.events[0].time_s, len(recording.warnings)) == (((3, 4),), 6, 1)


def test_brainvision_files_that_are_missing_or_cut(tmp_path):
    assert "cut short" in read_recording(with_markers(tmp_path, "Stimulus,S 2,2000,1,0")).warnings[0]
    header = samples.brainvision(tmp_path, "SegmentationType=MARKERBASED\nSegmentDataPoints=500")
    header.with_suffix(".vmrk").unlink()
    recording = read_recording(header)
    assert (recording.gaps, "lab.vmrk, is missing" in recording.warnings[0]) == (((2, 3), (5, 6)), True)
    by_channel = np.concatenate([microvolts(), -microvolts()]).tobytes()
    cut = samples.brainvision(tmp_path, "DataOrientation=VECTORIZED", by_channel[:5800])
    assert "cut short" in read_recording(cut).warnings[0]
    assert "cut short" in refusal(samples.brainvision(tmp_path, "DataOrientation=VECTORIZED", by_channel[:5802]))


@pytest.mark.parametrize("row", ["{0}.0,{1}.0", "{0},{1}", "{0}, {1}", "{0},0 {1},0"])
def test_brainvision_text_with_commas(tmp_path, row):
    rows = "\n".join(row.format(value, -value) for value in microvolts()) + "\n"
    recording = read_recording(samples.brainvision(tmp_path, "DataFormat=ASCII", rows.encode()))
    np.testing.assert_allclose(recording.channel("Cz").samples[:], -1000 * wave())


@pytest.mark.parametrize(
    ("scheme", "code", "meaning", "name"),
    [
        ("MDC", "2:27", "Frank Lead A", "Frank Lead A"),
        ("MDC", "2:123", "negative: right infraclavicular fossa", "negative: right infraclavicular fossa"),
        ("MDC", "2:62", "aVR, augmented voltage, right", "aVR"),
        ("SCPECG", "5.6.3-9-4", "", "V2"),
        ("SRT", "G-DB22", "Aortic pressure waveform", "Aortic pressure waveform"),
    ],
)
def test_a_dicom_channel_that_is_coded_as_a_lead_is_one(tmp_path, scheme, code, meaning, name):
    content = pydicom.dcmread(path := samples.dicom(tmp_path))
    source = content.WaveformSequence[1].ChannelDefinitionSequence[0].ChannelSourceSequence[0]
    source.update({"CodingSchemeDesignator": scheme, "CodeValue": code, "CodeMeaning": meaning})
    content.save_as(path)
    channel = read_recording(path).channels[0]
    assert (channel.name, channel.sensor) == (name, "" if scheme == "SRT" else "ECG")


@pytest.mark.parametrize("make", [samples.mp3, samples.ogg])
def test_sound_that_lacks_only_its_last_bytes_is_cut_short(tmp_path, make):
    path = make(tmp_path)
    assert read_recording(path).warnings == ()
    path.write_bytes(path.read_bytes()[:-40])
    assert "cut short" in read_recording(path).warnings[0]


def test_a_table_whose_lines_are_quoted_whole_holds_no_lists():
    assert list_layout(['"t,a,b,c,d,e,f,g,h,i"', '"0,1,2,3,4,5,6,7,8,9"']) is None
    assert list_layout(["Export", "date;signal", "2024-01-01;0,1,2,3,4,5,6,7,8,9"]) == (1, 2, ";")
