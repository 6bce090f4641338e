"""The executable, unpacked to a path with a space in it, with an empty environment and no Python on the path."""

import gzip
import re
import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
import soundfile

from tests.cli.calls import contents, ecg, rows_of, write_ecg
from tests.shipped.desktop import DIST, running, wait_for_window
from wsfapp import __version__
from wsfapp.batch.study import TABLE_NAME
from wsfapp.export import FORMATS

pytestmark = pytest.mark.shipped

BARE = {"PATH": "/nowhere"}  # with no PATH at all, the C library would search /usr/bin
REAL = ["mitdb/119.hea", "paper/8-vowels.wav"]
REAL += [f"files/{name}" for name in ("mixedsignals.hea", "supine.edf", "generator.bdf", "holter.ecg", "121m.mat")]
REAL += [f"files/{name}" for name in ("two_rates.mat", "watch_de.csv", "phyphox.csv")]


@pytest.fixture(scope="module")
def executable(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unpacked") / "My Programs"
    folder.mkdir()
    (archive,) = DIST.glob("*.tar.gz")
    subprocess.run(["tar", "-xf", archive, "-C", folder], check=True)
    yield folder / "WaveShape" / "WaveShape"
    shutil.rmtree(folder)


def call(executable, *words, **environment):
    result = subprocess.run([executable, *words], env=BARE | environment, capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stderr
    return result.stdout


def write_other_formats(folder):
    """One lead in each format of which there is no real sample."""
    table = write_ecg(folder / "plain.csv").read_text().replace("ECG", "ЭКГ ECG")
    samples = ecg(0, 30)
    (folder / "старый файл.csv").write_bytes(table.encode("cp1251"))
    (folder / "packed.csv.gz").write_bytes(gzip.compress(table.encode("utf-16")))
    soundfile.write(folder / "sound.flac", samples / 4, 250)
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


def test_is_at_most_300_mb(executable):
    assert sum(path.lstat().st_size for path in executable.parent.rglob("*")) <= 300e6


def test_has_its_version_its_manual_and_the_notices_of_what_it_bundles(executable):
    shipped = executable.parent / "_internal" / "wsfapp"
    assert call(executable, "--version") == f"WaveShape {__version__}\n"
    assert (shipped / "docs" / "tutorial.md").is_file()
    notices = (shipped / "resources" / "NOTICES.txt").read_text(encoding="utf-8")
    for bundled in ("Python 3", "numpy", "OpenBLAS", "HDF5", "libsndfile", "LESSER GENERAL", "libxcb-cursor"):
        assert bundled in notices


def test_self_test(executable, display, tmp_path):
    call(executable, "self-test", "--screenshot", tmp_path / "window.png", DISPLAY=display)
    assert (tmp_path / "window.png").read_bytes().startswith(b"\x89PNG")


def test_takes_from_its_own_folder_what_a_desktop_may_lack(executable, display, user_folder):
    with running([executable], env=BARE | {"DISPLAY": display, "WSF_HOME": user_folder}) as process:
        wait_for_window(process, display, "WaveShape")
        loaded = set(map(Path, re.findall(r"/.*\.so.*", Path(f"/proc/{process.pid}/maps").read_text())))
    for library in ("python", "Qt6", "xcb-cursor", "xcb-icccm", "xcb-keysyms", "xcb-shape", "xkbcommon-x11"):
        assert {executable.parent in path.parents for path in loaded if path.name.startswith(f"lib{library}")} == {True}


def test_analyses_every_format_as_the_checkout_does(executable, wsfapp, data, tmp_path):
    write_other_formats(tmp_path / "made")
    inputs = [*(data / name for name in REAL), *sorted((tmp_path / "made").iterdir())]
    call(executable, "analyze", *inputs, "--jobs", "2", "--out", "frozen")
    assert [int(row["cycles"]) > 5 for row in rows_of(Path("frozen", TABLE_NAME))] == [True] * len(inputs)
    wsfapp("analyze", *inputs, "--out", "source")
    assert contents("frozen") == contents("source")


@pytest.mark.parametrize("format", FORMATS)
def test_exports(executable, format, tmp_path):
    source = write_ecg(tmp_path / "Größe.csv")
    paths = list(
        map(Path, call(executable, "export", source, "--format", format, "--out", tmp_path / "out").splitlines())
    )
    assert paths
    assert all(path.stat().st_size > 50 for path in paths)
