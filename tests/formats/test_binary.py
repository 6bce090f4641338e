"""EDF, ISHNE, sound, MATLAB, NumPy and Excel files."""

import pickle
from datetime import datetime, timedelta

import edfio
import h5py
import numpy as np
import pyedflib
import pytest
import soundfile
from scipy.sparse import eye

from tests.formats import samples
from tests.formats.samples import COUNT, wave
from wsfapp import WaveShapeError, read_recording
from wsfapp.core.model.recording import Event
from wsfapp.formats.disk.lazy import LazySamples
from wsfapp.formats.errors import AmbiguousError

TIME_S = np.arange(COUNT) / 250


def described(recording):
    return [(channel.name, channel.unit, channel.sampling_rate_hz) for channel in recording.channels]


@pytest.mark.parametrize(
    ("make", "channels"),
    [
        (samples.edf, [("ECG", "mV", 250), ("ABP", "mmHg", 125)]),
        (samples.ishne, [("II", "mV", 250), ("ECG 2", "mV", 250)]),
        (samples.mat, [("ecg", "", 250)]),
        (samples.packed_mat, [("ecg", "", 250)]),
        (samples.mat4, [("ecg", "", 250)]),
        (samples.mat73, [("ECG", "", 250), ("Pleth", "", 250)]),
        (samples.npy, [("channel 1", "", 250)]),
        (samples.npz, [("ecg", "", 250)]),
        (samples.xlsx, [("ECG", "", 250)]),
    ],
)
def test_format_gives_its_channels(tmp_path, make, channels):
    recording = read_recording(make(tmp_path))
    assert (described(recording), recording.warnings) == (channels, ())
    np.testing.assert_allclose(recording.channels[0].samples[:200], wave()[:200], atol=1e-4)


@pytest.mark.parametrize("make", [samples.edf, samples.ishne, samples.flac, samples.mat, samples.npz, samples.xlsx])
def test_content_outranks_the_suffix_and_any_path_will_do(tmp_path, make):
    path = make(tmp_path)
    expected = described(read_recording(path))
    (tmp_path / "данные 1.2").mkdir()
    moved = read_recording(path.rename(tmp_path / "данные 1.2" / "心电 v1.0.txt"))
    assert (described(moved), moved.name) == (expected, "心电 v1.0")


@pytest.mark.parametrize("name", ["supine.edf", "generator.bdf"])
def test_edf_and_bdf_read_as_in_pyedflib(data, name):
    recording = read_recording(data / "files" / name)
    with pyedflib.EdfReader(str(data / "files" / name)) as theirs:
        assert recording.started == theirs.getStartdatetime()
        assert [event.text for event in recording.events] == list(theirs.readAnnotations()[2])
        for index, channel in enumerate(recording.channels):
            values = theirs.readSignal(index)
            np.testing.assert_allclose(channel.samples[:], values, atol=1e-6 * np.abs(values).max())


def test_discontinuous_edf_keeps_its_gap_and_annotations(tmp_path):
    recording = read_recording(samples.edf_with_gap(tmp_path))
    assert (recording.gaps, recording.events) == (((5, 9),), (Event(1.5, 2, "встал"),))
    assert np.isnan(recording.channel("ABP").read(5, 9)).all()
    np.testing.assert_allclose(recording.channel("ECG").read(9, 10), wave()[1250:], atol=1e-4)


def test_edf_keeps_every_step_on_a_large_offset(tmp_path):
    signal = edfio.EdfSignal(wave() / 2 + 50_000, 250, label="a", physical_range=(49_999, 50_001))
    edfio.Edf([signal]).write(tmp_path / "a.edf")
    np.testing.assert_allclose(read_recording(tmp_path / "a.edf").channels[0].samples[:], signal.data, 0, 1e-9)


def test_edf_as_careless_recorders_write_it(tmp_path):
    path = samples.edf(tmp_path)
    data, expected = path.read_bytes(), read_recording(path).channels[0].samples[:]
    header = data[256:1024].replace(b".", b",").replace(b"-32768  ", b"-32768.0").replace(b"mV ", b"\xb5V\0")
    body = data[1024:].replace("встал".encode(), b"aufw\xe4rts!!")
    path.write_bytes(data[:184] + b"0       " + data[192:236] + b"-1      " + data[244:256] + header + body)
    recording = read_recording(path)
    assert (recording.channels[0].unit, recording.events[0].text, recording.warnings) == ("µV", "aufwärts!!", ())
    np.testing.assert_array_equal(recording.channels[0].samples[:], expected)


@pytest.mark.parametrize("claimed", [COUNT, 2 * COUNT])
def test_ishne_may_count_one_lead_or_all(tmp_path, claimed):
    recording = read_recording(samples.ishne(tmp_path, claimed))
    assert (recording.duration_s, recording.warnings) == (6, ())


@pytest.mark.parametrize(
    ("name", "subtype"), [("a.wav", "PCM_U8"), ("a.wav", "PCM_24"), ("a.wav", "FLOAT"), ("a.flac", "PCM_16")]
)
def test_sound_reads_as_in_soundfile(tmp_path, name, subtype):
    soundfile.write(tmp_path / name, np.column_stack([wave(200_000), -wave(200_000)]) / 2, 8000, subtype)
    recording = read_recording(tmp_path / name)
    assert described(recording) == [("audio 1", "", 8000), ("audio 2", "", 8000)]
    np.testing.assert_array_equal(recording.channels[1].samples[77:], soundfile.read(tmp_path / name)[0][77:, 1])


def cell(*items):
    return np.array(items, object)


PAIR = np.column_stack([wave(), wave() + 90])
ECG_AND_ABP = [("ECG", "mV", 250), ("ABP", "mmHg", 250)]
MATLAB_LAYOUTS = {
    "time vector": ({"t": TIME_S, "ECG": wave()}, [("ECG", "", 250)]),
    "time column": ({"data": np.column_stack([TIME_S, wave()])}, [("channel 1", "", 250)]),
    "rows of channels": ({"x": PAIR.T, "Fs": 250}, [("x 1", "", 250), ("x 2", "", 250)]),
    "labels as cells": (
        {"data": PAIR, "srate": 250, "labels": cell("ECG", "ABP"), "units": cell("mV", "mmHg")},
        ECG_AND_ABP,
    ),
    "interval and its unit": (
        {"data": PAIR, "isi": 4, "isi_units": "ms", "labels": ["ECG", "ABP"], "units": ["mV  ", "mmHg"]},
        ECG_AND_ABP,
    ),
    "a rate for each": (
        {"ecg": wave(), "ppg": wave(600), "fsPPG": 100, "fs_ecg": 250},
        [("ecg", "", 250), ("ppg", "", 100)],
    ),
    "a struct for each": (
        {"data": {"ekg": {"v": wave(), "fs": 250}, "ppg": {"v": wave(600), "fs": 100}}},
        [("ekg", "", 250), ("ppg", "", 100)],
    ),
    "rates in a struct apart": (
        {
            "signal": {"ecg": {"y": wave()}, "co2": {"y": wave(600)}},
            "param": {"samplingrate": {"ecg": 250, "co2": 100}},
        },
        [("ecg", "", 250), ("co2", "", 100)],
    ),
    "struct array": (
        {
            "ch": np.array(
                [("ECG", "mV", 0.004, wave()), ("ABP", "mmHg", 0.004, wave())],
                [(field, object) for field in ("title", "units", "interval", "values")],
            )
        },
        ECG_AND_ABP,
    ),
    "one vector cut by offsets": (
        {
            "data": PAIR.T.ravel(),
            "datastart": [[1], [COUNT + 1]],
            "dataend": [[COUNT], [2 * COUNT]],
            "samplerate": [[250], [250]],
            "titles": ["ECG", "ABP"],
            "unittext": ["mmHg", "mV  "],
            "unittextmap": [[2], [1]],
        },
        ECG_AND_ABP,
    ),
    "empty and odd variables": (
        {"note": "", "none": [], "z": wave() * 1j, "thin": eye(40), "data": PAIR, "fs": 250, "labels": cell("", "ABP")},
        [("channel 1", "", 250), ("ABP", "", 250)],
    ),
    "beat positions beside it": ({"ecg": wave(), "fs": 250, "peaks": np.arange(20) * 71}, [("ecg", "", 250)]),
}


@pytest.mark.parametrize("layout", MATLAB_LAYOUTS)
def test_matlab_layout(tmp_path, layout):
    variables, channels = MATLAB_LAYOUTS[layout]
    recording = read_recording(samples.mat(tmp_path, variables))
    assert (described(recording), recording.warnings) == (channels, ())
    np.testing.assert_allclose(recording.channels[0].samples[:], wave())


def test_an_array_of_another_length_does_not_borrow_the_rate(tmp_path):
    recording = read_recording(samples.mat(tmp_path, {"ecg": wave(), "resp": wave(300), "fs": 250}))
    assert described(recording) == [("ecg", "", 250)]
    assert "resp" in recording.warnings[0]


@pytest.mark.parametrize("variables", [{"ecg": wave()}, {"ecg": wave(), "fs": 250, "SampleRate": 500}])
def test_matlab_without_one_rate_asks(tmp_path, variables):
    with pytest.raises(AmbiguousError) as asked:
        read_recording(samples.mat(tmp_path, variables))
    assert "ecg: 1 × 1500" in asked.value.preview
    assert described(read_recording(tmp_path / "study.mat", sampling_rate_hz=360)) == [("ecg", "", 360)]


def test_hdf5_links_to_other_files_are_not_followed(tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as other:
        other["secret"] = wave()
    with h5py.File(samples.mat73(tmp_path), "a") as file:
        file["linked"] = h5py.ExternalLink("other.h5", "secret")
        file["study/loop"] = file["study"]
    assert "linked" not in [channel.name for channel in read_recording(tmp_path / "study.mat").channels]


@pytest.mark.parametrize(
    "lay", [np.ascontiguousarray, np.asfortranarray, np.transpose, lambda a: a.T.astype(">f4", "C")]
)
def test_a_large_npy_stays_on_disk_whichever_way_it_lies(tmp_path, lay):
    leads = np.column_stack([wave(600_000), -wave(600_000)])
    np.save(tmp_path / "day.npy", lay(leads))
    second = read_recording(tmp_path / "day.npy", sampling_rate_hz=250).channels[1].samples
    assert isinstance(second, LazySamples)
    np.testing.assert_allclose(second[:], leads[:, 1], atol=1e-6)


def test_npy_with_named_fields_and_dates(tmp_path):
    table = np.zeros(COUNT, [("when", "M8[ms]"), ("ECG", "f4")])
    table["when"], table["ECG"] = np.datetime64("2024-01-01") + 4 * np.arange(COUNT).astype("m8[ms]"), wave()
    np.save(tmp_path / "table.npy", table)
    assert described(read_recording(tmp_path / "table.npy")) == [("ECG", "", 250)]


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


@pytest.mark.parametrize("name", ["trap.npy", "trap.npz", "pickle.npy"])
def test_pickles_are_refused_unopened(tmp_path, name):
    trap = np.array([Trap(tmp_path / "sprung")] * 20, object)
    with (tmp_path / name).open("wb") as file:
        {"trap.npy": np.save, "trap.npz": np.savez, "pickle.npy": lambda f, a: pickle.dump(a, f)}[name](file, trap)
    with pytest.raises(WaveShapeError, match=name):
        read_recording(tmp_path / name, sampling_rate_hz=250)
    assert not (tmp_path / "sprung").exists()


def test_workbook_with_its_rate_on_another_sheet(tmp_path):
    sheets = {"About": [("Sampling rate (Hz)", 250)], "Data": [("ECG",), *((value,) for value in wave(600).tolist())]}
    assert described(read_recording(samples.xlsx(tmp_path, sheets))) == [("ECG", "", 250)]


@pytest.mark.parametrize("stamp", [lambda t: datetime(2024, 1, 1) + timedelta(0, t), lambda t: timedelta(0, t)])
def test_workbook_with_cells_of_time(tmp_path, stamp):
    rows = [(stamp(time_s), value) for time_s, value in zip(TIME_S[:600], wave(600).tolist(), strict=True)]
    assert described(read_recording(samples.xlsx(tmp_path, {"Data": [("when", "ECG"), *rows]}))) == [("ECG", "", 250)]
