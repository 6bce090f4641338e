"""Small valid files of every format, made from a known signal."""

import gzip
import struct
from datetime import datetime

import edfio
import h5py
import numpy as np
import openpyxl
import scipy.io
import soundfile
import wfdb

RATE_HZ = 250
COUNT = 1500


def wave(count=COUNT, rate_hz=RATE_HZ):
    """Spikes on a slow swell, to three decimals."""
    time_s = np.arange(count) / rate_hz
    noise = np.random.default_rng(0).normal(0, 0.02, count)
    return np.round(np.exp(-(((time_s % 0.8 - 0.3) / 0.015) ** 2)) + 0.3 * np.sin(5 * time_s) + noise, 3)


def lines(row, count=COUNT, rate_hz=RATE_HZ):
    """`row(index, time_s, value)` for each sample of `wave`."""
    return "".join(row(index, index / rate_hz, value) + "\n" for index, value in enumerate(wave(count, rate_hz)))


def text(folder, content, name="table.csv", encoding="utf-8"):
    (folder / name).write_bytes(content.encode(encoding))
    return folder / name


def csv(folder):
    rows = lines(lambda i, t, v: f"2024-01-01 12:00:{t:06.3f},{t:.3f},{v}", 300)
    return text(folder, "Sampling rate: 250 Hz\ndate,time (s),ECG (mV)\n" + rows)


def gz(folder):
    (folder / "table.csv.gz").write_bytes(gzip.compress(csv(folder).read_bytes(), mtime=0))
    return folder / "table.csv.gz"


def record(folder, storage="212", name="record"):
    stored = np.column_stack([wave(), -wave()]) * 80
    wfdb.wrsamp(
        name,
        RATE_HZ,
        ["mV", "mV"],
        ["I", "II"],
        d_signal=stored.astype(int),
        fmt=[storage] * 2,
        adc_gain=[80, 80],
        baseline=[0, 5],
        write_dir=str(folder),
    )
    return folder / f"{name}.hea"


def edf(folder):
    signals = [edfio.EdfSignal(wave(), RATE_HZ, label="ECG", physical_dimension="mV")]
    signals.append(edfio.EdfSignal(wave(COUNT // 2) * 20 + 90, RATE_HZ / 2, label="ABP", physical_dimension="mmHg"))
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1.5, 2, "встал")]).write(folder / "sleep.edf")
    return folder / "sleep.edf"


def edf_with_gap(folder):
    """The last record starts at 9 s instead of 5 s."""
    path = edf(folder)
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+5\x14\x14", b"+9\x14\x14"))
    return path


def ishne(folder, claimed=COUNT, rate_hz=RATE_HZ):
    header = bytearray(b"ISHNE1.0".ljust(522, b"\0"))
    struct.pack_into("<4i", header, 10, 0, claimed, 522, 522)
    struct.pack_into("<3h", header, 156, 2, 6, 0)
    struct.pack_into("<2h", header, 206, 1000, 2000)
    struct.pack_into("<h", header, 272, rate_hz)
    (folder / "day.ecg").write_bytes(header + np.rint(np.column_stack([wave()] * 2) * 1000).astype("<i2").tobytes())
    return folder / "day.ecg"


def wav(folder, name="sound.wav"):
    soundfile.write(folder / name, np.column_stack([wave(20_000), -wave(20_000)]) / 2, 8000)
    return folder / name


def flac(folder):
    return wav(folder, "sound.flac")


def mat(folder, variables=None, **options):
    variables = variables or {"study": {"ecg": wave(), "fs": RATE_HZ, "notes": np.array(["a", "b"], object)}}
    scipy.io.savemat(folder / "study.mat", variables, **options)
    data = (folder / "study.mat").read_bytes()
    (folder / "study.mat").write_bytes(data.replace(data[:116], b"MATLAB 5.0".ljust(116)) if data[0] == 77 else data)
    return folder / "study.mat"


def packed_mat(folder):
    return mat(folder, do_compression=True)


def mat4(folder):
    return mat(folder, {"ecg": wave(), "fs": float(RATE_HZ)}, format="4")


def mat73(folder):
    """As MATLAB lays it out: transposed, with text as 16-bit codes and cells as references."""
    with h5py.File(folder / "study.mat", "w", userblock_size=512) as file:
        file["study/data"] = np.vstack([wave(), -wave()])
        file["study/Fs"] = [[float(RATE_HZ)]]
        for name in ("ECG", "Pleth"):
            file[f"#refs#/{name}"] = np.array([[ord(letter)] for letter in name], "u2")
            file[f"#refs#/{name}"].attrs["MATLAB_class"] = np.bytes_("char")
        file.create_dataset(
            "study/labels", data=[[file["#refs#/ECG"].ref, file["#refs#/Pleth"].ref]], dtype=h5py.ref_dtype
        )
        file["study/labels"].attrs["MATLAB_class"] = np.bytes_("cell")
    return folder / "study.mat"


def npy(folder):
    np.save(folder / "array.npy", np.column_stack([np.arange(COUNT) / RATE_HZ, wave()]))
    return folder / "array.npy"


def npz(folder):
    np.savez_compressed(folder / "arrays.npz", ecg=wave(), sampling_rate=RATE_HZ)
    return folder / "arrays.npz"


def xlsx(folder, sheets=None):
    rows = [(index / RATE_HZ, value) for index, value in enumerate(wave(200).tolist())]
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, content in (
        sheets or {"Data": [("Rest ECG", datetime(2024, 1, 1)), (), ("t (s)", "ECG"), *rows]}
    ).items():
        sheet = book.create_sheet(title)
        for row in content:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"
