"""One recording in each format, for the executables to read."""

import gzip

import edfio
import h5py
import numpy as np
import openpyxl
import soundfile

from tests.cli.calls import ecg, write_ecg

_REAL = {
    "mitdb": ["119.hea"],
    "paper": ["8-vowels.wav"],
    "files": [
        *("mixedsignals.hea", "supine.edf", "holter.ecg", "121m.mat", "two_rates.mat"),
        *("watch_de.csv", "phyphox.csv"),
    ],
    "field": [
        *("biopac.acq", "test.vhdr", "dicom_ecg.dcm", "hl7_aecg.xml", "ge_muse.xml", "philips.xml"),
        *("opensignals.h5", "voice.mp3", "kardia.atc", "labchart_blocks.txt", "ecg.parquet"),
    ],
    "reported": ["rr_ms_101.txt", "siemens_PULS.log", "packet_stamps_122.csv"],
}


def real_recordings(data):
    return [data / folder / name for folder, names in _REAL.items() for name in names]


def made_recordings(folder):
    """One lead in each format of which there is no real sample with cycles in it."""
    table = write_ecg(folder / "plain.csv").read_text().replace("ECG", "ЭКГ ECG")
    samples = ecg(0, 30)
    (folder / "старый файл.csv").write_bytes(table.encode("cp1251"))
    (folder / "packed.csv.gz").write_bytes(gzip.compress(table.encode("utf-16")))
    for name in ("lossless.flac", "apple.aiff", "vorbis.ogg"):
        soundfile.write(folder / name, samples / 4, 250)
    edfio.Bdf([edfio.BdfSignal(samples, 250, label="ECG", physical_dimension="mV")]).write(folder / "biosemi.bdf")
    np.save(folder / "array.npy", np.column_stack([np.arange(len(samples)) / 250, samples]))
    np.savez(folder / "arrays.npz", ecg=samples, fs=250)
    with h5py.File(folder / "version73.mat", "w", userblock_size=512) as file:
        for name, value in {"ecg": samples[None], "fs": [[250.0]]}.items():
            file.create_dataset(name, data=value).attrs["MATLAB_class"] = np.bytes_("double")
    with (folder / "version73.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    book = openpyxl.Workbook()
    for row in [("time (s)", "ECG"), *((index / 250, float(value)) for index, value in enumerate(samples))]:
        book.active.append(row)
    book.save(folder / "sheet.xlsx")
    return sorted(folder.iterdir())
