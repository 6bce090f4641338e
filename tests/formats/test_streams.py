"""Files of several series, and Parquet's nested columns: each signal is found, and keeps its time."""

import h5py
import numpy as np
import pytest
from arro3.core import Array, DataType, Field, fixed_size_list_array, struct_array

from tests.formats import samples
from tests.formats.samples import COUNT, RATE_HZ, wave, xdf_stream
from tests.formats.test_intervals import END_S, RR_MS
from wsfapp import WaveShapeError, read_recording

TIME_S = np.arange(COUNT) / RATE_HZ


def xdf(folder, *streams):
    (folder / "a.xdf").write_bytes(b"".join([b"XDF:", *streams]))
    return read_recording(folder / "a.xdf")


def test_nwbs_series_share_one_time_axis(tmp_path):
    with h5py.File(tmp_path / "a.nwb", "w") as file:
        file.create_dataset("ECG/starting_time", data=10.0).attrs["rate"] = 250.0
        file.create_dataset("PPG/starting_time", data=12.0).attrs["rate"] = 250.0
        file.create_dataset("ABP/timestamps", data=11 + TIME_S).attrs["unit"] = "seconds"
        file["ECG/data"] = file["PPG/data"] = file["ABP/data"] = wave()
    recording = read_recording(tmp_path / "a.nwb")
    for name, first in (("ECG", 0), ("ABP", 250), ("PPG", 500)):
        np.testing.assert_allclose(recording.channel(name).samples[first:], wave(), atol=1e-6)


def test_a_signal_without_a_nominal_rate_is_no_stream_of_markers(tmp_path):
    ecg = xdf_stream(1, "Strap", "ECG", 0, 100 + TIME_S, wave()[:, None])
    recording = xdf(tmp_path, ecg, xdf_stream(2, "Strap", "ACC", 25, 100 + TIME_S[::10], wave()[::10, None]))
    assert (recording.channel("ECG").sampling_rate_hz, recording.events) == (250, ())


@pytest.mark.parametrize("nominal_hz", [0, 1])
def test_a_straps_intervals_come_before_its_heart_rates(tmp_path, nominal_hz):
    rates = xdf_stream(1, "Strap", "HR", nominal_hz, 100 + END_S, 60_000 / RR_MS[:, None])
    recording = xdf(tmp_path, rates, xdf_stream(2, "Strap", "RR", nominal_hz, 100 + END_S, RR_MS[:, None]))
    np.testing.assert_allclose(recording.beats_s[1:], END_S)


def parquet(folder, time_s, **columns):
    return read_recording(samples.parquet(folder, {"time (s)": Array.from_numpy(time_s.copy()), **columns}))


def test_vectors_structs_and_packets_in_parquet(tmp_path):
    axes = [wave(), 2 * wave(), 3 * wave()]
    vectors = fixed_size_list_array(Array.from_numpy(np.column_stack(axes).ravel()), 3)
    fields = struct_array(list(map(Array.from_numpy, axes)), fields=[Field(axis, DataType.float64()) for axis in "xyz"])
    for column in (vectors, fields):
        np.testing.assert_allclose(parquet(tmp_path, TIME_S, acc=column).channel("acc z").samples[:], axes[2], 1e-6)
    (packed,) = parquet(tmp_path, TIME_S[::50], ECG=fixed_size_list_array(Array.from_numpy(wave()), 50)).channels
    assert (packed.sampling_rate_hz, len(packed.samples)) == (250, COUNT)


def test_parquet_rows_that_alternate_between_leads_are_refused(tmp_path):
    leads = Array(["I", "II"] * COUNT, DataType.string())
    with pytest.raises(WaveShapeError, match="alternate between I and II"):
        parquet(tmp_path, TIME_S.repeat(2), lead=leads, value=Array.from_numpy(wave().repeat(2)))
