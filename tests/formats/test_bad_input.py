"""Whatever is wrong with a file, the outcome is a recording or one sentence that names it."""

import gzip
import os
import socket
import struct
import warnings
import zipfile

import h5py
import numpy as np
import pytest
import wfdb
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.formats import samples
from wsfapp import WaveShapeError, read_recording
from wsfapp.formats.annotations import read_annotations
from wsfapp.formats.find import SUFFIXES


def refusal(path, **options):
    with pytest.raises(WaveShapeError) as refused:
        read_recording(path, **options)
    message = str(refused.value)
    assert path.stem in message
    assert message.endswith(".")
    assert "\n" not in message
    return message


def patched(path, offset, data):
    old = path.read_bytes()
    path.write_bytes(old[:offset] + data + old[offset + len(data) :])
    return path


@pytest.mark.parametrize("suffix", [*SUFFIXES, ".xyz"])
def test_random_empty_and_absent_files(tmp_path, suffix):
    path = tmp_path / f"junk{suffix}"
    assert "no such file" in refusal(path)
    path.touch()
    assert "empty" in refusal(path)
    path.write_bytes(np.random.default_rng(0).bytes(50_000))
    refusal(path, sampling_rate_hz=250)
    path.write_text("Dear colleague,\nthe 2 recordings follow on 3 May.\nYours\n")
    refusal(path, sampling_rate_hz=250)


def test_a_folder_and_a_pipe(tmp_path):
    assert "folder" in refusal(tmp_path)
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe.csv")
        assert "not an ordinary file" in refusal(tmp_path / "pipe.csv")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("record.dat", "gone.dat", "gone.dat is missing"),
        ("record.dat", "../record.dat", "not in its own folder"),
        (" 250 ", " 0 ", "rate of 0 Hz"),
        (" 250 ", " -360 ", "rate of -360 Hz"),
        (" 1500", " 9000000000000", "limit"),
        ("record 2", "record 3", "announces 3"),
        ("record 2", "record 999999999", "limit"),
        (" 212 ", " 213 ", "format 213"),
        (" 212 ", " 212x999999 ", "not possible|no samples"),
    ],
)
def test_wfdb_header_faults(tmp_path, old, new, cause):
    header = samples.record(tmp_path)
    header.write_text(header.read_text().replace(old, new))
    assert any(part in refusal(header) for part in cause.split("|"))


def test_a_segment_that_is_its_own_record(tmp_path):
    assert "segments of its own" in refusal(samples.text(tmp_path, "loop/1 1 250 10\nloop 10\n", "loop.hea"))


def test_rates_of_zero(tmp_path):
    assert "no sampling rate" in refusal(patched(samples.edf(tmp_path), 244, b"0       "))
    assert "0 Hz" in refusal(samples.ishne(tmp_path, rate_hz=0))
    assert "0 Hz" in refusal(samples.mat(tmp_path, {"ecg": samples.wave(), "fs": 0}))
    refusal(patched(samples.wav(tmp_path), 24, bytes(4)))
    with pytest.raises(WaveShapeError, match="positive"):
        read_recording(samples.csv(tmp_path), sampling_rate_hz=0)


def test_headers_that_claim_terabytes(tmp_path):
    assert "limit" in refusal(patched(samples.edf(tmp_path), 236, b"99999999"))
    assert "limit" in refusal(patched(samples.mat4(tmp_path), 4, struct.pack("<2i", 2**30, 2**30)))
    assert "claims" in refusal(patched(samples.mat(tmp_path, {"a": samples.wave()}), 160, struct.pack("<i", 2**30)))
    path = samples.npy(tmp_path)
    path.write_bytes(path.read_bytes().replace(b"(1500, 2), }" + b" " * 9, b"(1500000000000, 2), }"))
    assert "limit" in refusal(path)


def test_a_clock_that_leaps_years_is_refused(tmp_path):
    rows = samples.lines(lambda i, t, v: f"{t + 1e9 * (i > 700)},{v}")
    assert "limit" in refusal(samples.text(tmp_path, "time (s),ECG\n" + rows))


def test_files_that_expand_without_bound(tmp_path):
    (tmp_path / "bomb.csv.gz").write_bytes(gzip.compress(b"0.1,0.2\n" * 2**17) * 2000)
    assert "expands" in refusal(tmp_path / "bomb.csv.gz", sampling_rate_hz=250)
    assert "expands" in refusal(samples.mat(tmp_path, {"ecg": np.zeros(5_000_000), "fs": 250}, do_compression=True))
    with h5py.File(tmp_path / "sparse.mat", "w", userblock_size=512) as file:
        file.create_dataset("ecg", (10**12,), "f8", chunks=(1000,))
    assert "expands" in refusal(tmp_path / "sparse.mat")
    for path, part in ((samples.npz(tmp_path), "more.npy"), (samples.xlsx(tmp_path), "xl/more.xml")):
        with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(part, bytes(40_000_000))
        assert "expands" in refusal(path)


@pytest.mark.parametrize("order", [1, -1])
def test_the_bound_on_expansion_is_over_the_whole_file(tmp_path, order):
    variables = [("spare", np.zeros((2100, 2100))), ("ecg", samples.wave(400_000)), ("fs", 250)]
    assert read_recording(samples.mat(tmp_path, dict(variables[::order]), do_compression=True)).duration_s == 1600


def test_no_path_opens_a_connection(tmp_path, monkeypatch):
    monkeypatch.setattr(socket, "socket", lambda *_, **__: pytest.fail("a socket was made"))
    with pytest.raises(WaveShapeError, match="only files on this computer"):
        read_recording("s3://bucket.invalid/100")
    header = samples.record(tmp_path)
    header.write_text(header.read_text().replace("record.dat", "https://host.invalid/record.dat"))
    assert "not in its own folder" in refusal(header)


def flac_record(folder):
    return samples.record(folder, "516")


def long_flac_record(folder):
    stored = np.rint(samples.wave(30_000)[:, None] * 200).astype(int)
    wfdb.wrsamp("record", 250, ["mV"], ["I"], None, stored, fmt=["516"], adc_gain=[200], baseline=[0], write_dir=folder)
    return folder / "record.hea"


@pytest.mark.parametrize(
    "make",
    [
        *(samples.record, long_flac_record, samples.edf, samples.ishne, samples.wav, samples.flac, samples.npy),
        *(samples.mat4, samples.mat, samples.packed_mat, samples.kardia, samples.gsm, samples.mp3),
        *(samples.ogg, samples.xdf, samples.siemens_pmu, samples.withings),
    ],
)
def test_a_file_cut_short_gives_its_samples_and_a_warning(tmp_path, make):
    path = make(tmp_path)
    whole = read_recording(path).channels[0]
    expected = whole.samples[:]
    cut = path.with_suffix(".dat") if path.suffix == ".hea" else path
    cut.write_bytes(cut.read_bytes()[: cut.stat().st_size * 3 // 5 + 1])
    recording = read_recording(path, sampling_rate_hz=whole.sampling_rate_hz)
    kept = recording.channels[0].samples[:]
    assert len(kept) > len(expected) / 3
    np.testing.assert_array_equal(kept, expected[: len(kept)])
    assert "cut short" in recording.warnings[0]


def segments(folder):
    samples.record(folder, name="part")
    return samples.text(folder, "whole/3 2 250 3100\npart 1500\n~ 100\npart 1500\n", "whole.hea")


def info(folder):
    samples.mat(folder, {"val": np.rint(samples.wave()[None] * 200).astype("i2")}, format="4")
    content = "Sampling frequency: 250 Hz\nRow\tSignal\tGain\tBase\tUnits\n1\tII\t200\t0\tmV\n"
    return samples.text(folder, content, "study.info")


def lone_column(folder):
    return samples.text(
        folder, "Messrate,250 Hertz\nEinheit,µV\n" + samples.lines(lambda i, t, v: f"{v}".replace(".", ","), 99)
    )


def brainvision_markers(folder):
    return samples.brainvision(folder).with_suffix(".vmrk")


def beats(folder):
    samples.record(folder)
    wfdb.wrann(
        "record", "qrs", np.array([0, 70, 1400]), list("N+V"), aux_note=["", "(N", "odd"], fs=250, write_dir=folder
    )
    return folder / "record.qrs"


def beat_table(folder):
    samples.record(folder)
    return samples.text(folder, 'anchor_s,label,reviewed,note\n0.3,N,0,\n1.1,V,1,"a,b"\n', "record.cycles.csv")


EXTREMES = [
    b"\0",
    b"\xff" * 4,
    struct.pack("<i", 2**31 - 1),
    b"-",
    b"0",
    b"9" * 12,
    b"1e308",
    b"nan",
    b'"',
    b"\n",
    b",",
    b":",
]
EDITS = st.lists(
    st.tuples(
        st.sampled_from(["overwrite", "overwrite", "insert", "delete", "cut"]),
        st.integers(0, 60) | st.integers(0, 1100) | st.integers(0, 10**5),
        st.sampled_from(EXTREMES) | st.binary(min_size=1, max_size=4),
    ),
    min_size=1,
    max_size=4,
)


def mutated(data, edits):
    for edit, place, new in edits:
        at = place % (len(data) + 1)
        tails = {"overwrite": new + data[at + len(new) :], "insert": new + data[at:], "delete": data[at + len(new) :]}
        data = data[:at] + tails.get(edit, b"")
    return data


def use(path):
    if path.suffix == ".qrs" or path.name.endswith(".cycles.csv"):
        assert np.isfinite(read_annotations(path, read_recording(path.with_name("record"))).time_s).all()
        return
    recording = read_recording(path)
    assert 0 < recording.duration_s < np.inf
    for channel in recording.channels:
        count = len(channel.samples)
        assert len(channel.samples[:50_000]) == min(count, 50_000)
        assert not np.isinf(channel.samples[-50_000:]).any()


MUTATED = [
    *(samples.csv, lone_column, samples.gz, samples.xlsx, samples.record, flac_record, segments, beats, beat_table),
    *(samples.edf, samples.edf_with_gap, samples.ishne, samples.wav, samples.flac, samples.npy, samples.npz),
    *(samples.mat, samples.packed_mat, samples.mat4, samples.mat73, info),
    *(samples.mp3, samples.gsm, samples.hdf5, samples.brainvision, brainvision_markers, samples.blocks),
    *(samples.dicom, samples.deflated_dicom, samples.aecg, samples.muse, samples.philips, samples.kardia),
    *(samples.xdf, samples.parquet, samples.siemens_pmu, samples.siemens_ticks, samples.withings, samples.intervals),
]


@pytest.mark.parametrize("make", MUTATED)
def test_a_mutated_file_gives_a_recording_or_our_error(tmp_path, make):
    bears_mutation(make(tmp_path), 60)


@pytest.mark.parametrize("name", ["biopac.acq", "philips.xml"])
def test_a_mutated_real_file_does_too(tmp_path, data, name):
    (tmp_path / name).write_bytes((data / "field" / name).read_bytes())
    bears_mutation(tmp_path / name, 25)


def bears_mutation(path, times):
    valid = path.read_bytes()
    use(path)

    @settings(max_examples=times)
    @given(EDITS)
    def holds(edits):
        path.write_bytes(mutated(valid, edits))
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            try:
                use(path)
            except WaveShapeError as error:
                assert "\n" not in str(error)

    holds()
