"""WFDB records read as the wfdb package reads them."""

import struct
from concurrent.futures import ThreadPoolExecutor
from datetime import time

import numpy as np
import psutil
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from tests.formats import samples
from wsfapp import WaveShapeError, read_recording
from wsfapp.formats.disk import frames


def assert_as_wfdb(header):
    recording = read_recording(header)
    theirs = wfdb.rdrecord(str(header.with_suffix("")), smooth_frames=False)
    assert [channel.name for channel in recording.channels] == theirs.sig_name
    for channel, values, each in zip(recording.channels, theirs.e_p_signal, theirs.samps_per_frame, strict=True):
        assert channel.sampling_rate_hz == theirs.fs * each
        np.testing.assert_allclose(channel.samples[:], values, rtol=1e-6)
        for start, stop in ((1, 2), (5, 300), (len(values) - 4, len(values) + 9)):
            np.testing.assert_allclose(channel.samples[start:stop], values[start:stop], rtol=1e-6)
    return recording


def random_record(folder, layouts, frame_count=601):
    """Random bytes are valid samples in every format but FLAC."""
    rows = [f"r.dat {layout} 12.5({index})/uV 10 0 7 0 0 s{index}" for index, layout in enumerate(layouts)]
    (folder / "r.hea").write_text("\n".join([f"r {len(rows)} 128.5 {frame_count}", *rows]) + "\n")
    data = np.random.default_rng(0).integers(0, 256, 30_000, np.uint8)
    if layouts[0].startswith("311"):
        data[3::4] &= 63
    (folder / "r.dat").write_bytes(data.tobytes())
    return folder / "r.hea"


@pytest.mark.parametrize("signals", [1, 2, 3, 4])
@pytest.mark.parametrize("storage", ["8", "16", "24", "32", "61", "80", "160", "212", "310", "311", "16+24"])
def test_every_storage_format(tmp_path, monkeypatch, storage, signals):
    monkeypatch.setattr(frames, "BLOCK_BYTES", 250)
    assert_as_wfdb(random_record(tmp_path, [storage] * signals))


@pytest.mark.parametrize("storage", ["508", "516", "524"])
def test_flac_formats(tmp_path, storage):
    assert_as_wfdb(samples.record(tmp_path, storage))


@pytest.mark.parametrize("layouts", [["212x4", "212", "212x2"], ["16x3", "16"], ["310x2", "310x3"]])
def test_several_rates(tmp_path, layouts):
    assert_as_wfdb(random_record(tmp_path, layouts))


@pytest.mark.parametrize("name", ["mitdb/101", "pulse/a555l", "files/03700181", "files/041s", "files/mixedsignals"])
def test_real_records(data, name):
    assert_as_wfdb(data / f"{name}.hea")


def write_record(folder, name, header, values=None):
    (folder / f"{name}.hea").write_text(header, "utf-8")
    if values is not None:
        (folder / f"{name}.dat").write_bytes(struct.pack(f"<{len(values)}h", *values))
    return folder / f"{name}.hea"


def test_skew_missing_samples_and_no_length(tmp_path):
    header = "r 2 100\nr.dat 16 1/µV 16 0 0 0 0 a\nr.dat 16:1 1/mV 16 0 0 0 0 lead b\n"
    first, second = read_recording(write_record(tmp_path, "r", header, [1, 10, -32768, 20, 3, 30])).channels
    np.testing.assert_array_equal(first.samples[:], [1, np.nan, 3])
    np.testing.assert_array_equal(second.samples[:], [20, 30, np.nan])
    assert (first.unit, second.name) == ("µV", "lead b")


def test_segments_of_a_variable_layout_keep_their_gap(tmp_path):
    signal = "{}.dat 16 {}/mV 16 0 0 0 0 {}\n"
    write_record(tmp_path, "lay", "lay 2 10 0\n~ 0 1/mV 16 0 0 0 0 II\n~ 0 1/mV 16 0 0 0 0 V\n")
    write_record(tmp_path, "a", "a 1 10 2\n" + signal.format("a", 1, "V"), [1, 2])
    write_record(tmp_path, "b", "b 2 10 1\n" + signal.format("b", 2, "II") + signal.format("b", 2, "V"), [8, 6])
    recording = read_recording(write_record(tmp_path, "r", "r/4 2 10 5\nlay 0\na 2\n~ 2\nb 1\n"))
    assert ([channel.name for channel in recording.channels], recording.gaps) == (["II", "V"], ((0.2, 0.4),))
    np.testing.assert_array_equal(recording.channel("V").samples[:], [1, 2, np.nan, np.nan, 3])
    np.testing.assert_array_equal(recording.channel("II").samples[3:], [np.nan, 4])


@pytest.mark.parametrize("file", ["null.dat", "~"])
def test_a_null_segment_is_a_gap(tmp_path, file):
    write_record(tmp_path, "null", f"null 1 10 2\n{file} 0 1/mV 16 0 0 0 0 V\n")
    write_record(tmp_path, "a", "a 1 10 1\na.dat 16 1/mV 16 0 0 0 0 V\n", [7])
    recording = read_recording(write_record(tmp_path, "r", "r/3 1 10 4\na 1\nnull 2\na 1\n"))
    np.testing.assert_array_equal(recording.channel("V").samples[:], [7, np.nan, np.nan, 7])
    assert recording.gaps == ((0.1, 0.3),)


@pytest.mark.parametrize(
    ("scale", "name", "unit", "value"),
    [
        ("2E1(-3.0)/°C 16.0 0 0.0 0 0 core, 2.5 cm", "core, 2.5 cm", "°C", 0.5),
        ("2/a.u. 16 +1 0 0 0 3 Ü", "3 Ü", "a.u.", 3),
        ("0 ECG", "ECG", "mV", 0.035),
        ("1e-1(20000000)", "channel 1", "mV", -199999930),
    ],
)
def test_headers_that_the_wfdb_package_alone_misreads(tmp_path, scale, name, unit, value):
    (folder := tmp_path / "a [1] ü").mkdir()
    header = write_record(folder, "r.1", f"r.1 1 2.5e2 1 8:30:15.25 0/0/0\nr.1.dat 16 {scale}\n", [7])
    recording = read_recording(header)
    (channel,) = recording.channels
    assert (channel.name, channel.unit, channel.sampling_rate_hz) == (name, unit, 250)
    assert channel.samples[:][0] == pytest.approx(value, rel=1e-7, abs=1e-7)
    assert (recording.started, recording.start_time) == (None, time(8, 30, 15, 250_000))


@pytest.mark.parametrize("storage", ["212", "310", "311"])
def test_a_packed_file_may_end_at_any_byte(tmp_path, storage):
    header = random_record(tmp_path, [storage])
    whole, data = read_recording(header).channels[0].samples[:], (tmp_path / "r.dat").read_bytes()
    for size in range(96, 102):
        (tmp_path / "r.dat").write_bytes(data[:size])
        kept = read_recording(header).channels[0].samples[:]
        assert len(kept) >= 64
        np.testing.assert_array_equal(kept, whole[: len(kept)])


def test_weeks_of_ecg_open_without_being_read(tmp_path):
    samples.record(tmp_path, name="part")
    frame_count = 30 * 86400 * 250
    recording = read_recording(write_record(tmp_path, "r", f"r/2 2 250\n~ {frame_count}\npart 1500\n"))
    assert recording.duration_s == 30 * 86400 + 6
    np.testing.assert_allclose(recording.channels[0].samples[frame_count:], samples.wave(), atol=0.02)


def test_a_header_without_a_rate_says_which_is_used(tmp_path):
    assert "250 Hz" in read_recording(write_record(tmp_path, "r", "r 1\nr.dat 16\n", [1, 2])).warnings[0]


@pytest.mark.parametrize("name", ["record", "record.hea", "record.dat", "record.atr", "signals.dat"])
def test_any_file_of_a_record_opens_it(tmp_path, name):
    header = samples.record(tmp_path)
    (tmp_path / "record.atr").write_bytes(b"\0\0")
    if name == "signals.dat":
        (tmp_path / "record.dat").rename(tmp_path / name)
        header.write_text(header.read_text().replace("record.dat", name))
    recording = read_recording(tmp_path / name)
    assert (recording.name, recording.files[0], recording.duration_s) == ("record", header, 6)


@pytest.fixture(scope="module")
def lead(tmp_path_factory):
    return read_recording(random_record(tmp_path_factory.mktemp("record"), ["212x3", "212"])).channels[0].samples


@given(st.slices(1900))
def test_samples_slice_as_an_array_does(lead, span):
    np.testing.assert_array_equal(lead[span], lead[:][span])


def test_threads_may_slice_at_once_and_no_file_stays_open(lead):
    with ThreadPoolExecutor(4) as pool:
        parts = list(pool.map(lambda start: lead[start : start + 10], range(0, len(lead), 10)))
    np.testing.assert_array_equal(np.concatenate(parts), lead[:])
    assert not [file for file in psutil.Process().open_files() if file.path.endswith("r.dat")]


def test_a_file_that_goes_away_gives_a_sentence(tmp_path):
    recording = read_recording(samples.record(tmp_path))
    (tmp_path / "record.dat").unlink()
    with pytest.raises(WaveShapeError, match=r"record\.dat.*no such file"):
        recording.channels[0].samples[:]
