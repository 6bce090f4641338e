"""The executable, unpacked to a path with a space in it, with an empty environment and no Python on the path."""

import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.cli.calls import contents, rows_of, write_ecg
from tests.shipped.desktop import DIST, ROOT, running, wait_for_window
from tests.shipped.samples import made_recordings, real_recordings
from wsfapp import __version__
from wsfapp.study.batch import TABLE_NAME

pytestmark = pytest.mark.shipped

BARE = {"PATH": "/nowhere"}  # with no PATH at all, the C library would search /usr/bin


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


def test_is_at_most_360_mb(executable):
    assert sum(path.lstat().st_size for path in executable.parent.rglob("*")) <= 360e6


def test_has_its_version_its_manual_and_the_notices_of_what_it_bundles(executable):
    shipped = executable.parent / "_internal" / "wsfapp"
    assert call(executable, "--version") == f"WaveShape {__version__}\n"
    assert (shipped / "docs" / "tutorial.md").is_file()
    notices = (shipped / "resources" / "NOTICES.txt").read_text(encoding="utf-8")
    for bundled in ("Python 3", "OpenBLAS", "HDF5", "libsndfile", "LESSER GENERAL", "libxcb-cursor"):
        assert bundled in notices
    listed = {canonicalize_name(line.split()[0]) for line in notices.split("\n\n")[1].splitlines()}
    required = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    assert listed >= {"pandas", *(canonicalize_name(Requirement(line).name) for line in required)}
    assert listed.isdisjoint({"aiohttp", "matplotlib", "pillow", "pytest", "requests"})


def test_has_every_fitted_network(executable):
    networks = [path.relative_to(ROOT) for path in (ROOT / "wsfapp").rglob("networks/*.npz")]
    assert networks
    assert all((executable.parent / "_internal" / path).read_bytes() == (ROOT / path).read_bytes() for path in networks)


def test_self_test(executable, display, tmp_path):
    """It exports every format, saves the method's figure and plays a note."""
    call(executable, "self-test", "--screenshot", tmp_path / "window.png", DISPLAY=display)
    assert (tmp_path / "window.png").read_bytes().startswith(b"\x89PNG")


def test_takes_from_its_own_folder_what_a_desktop_may_lack(executable, display, user_folder):
    with running([executable], env=BARE | {"DISPLAY": display, "WSF_HOME": user_folder}) as process:
        wait_for_window(process, display, "WaveShape")
        loaded = set(map(Path, re.findall(r"/.*\.so.*", Path(f"/proc/{process.pid}/maps").read_text())))
    for library in ("python", "Qt6", "xcb-cursor", "xcb-icccm", "xcb-keysyms", "xcb-shape", "xkbcommon-x11"):
        assert {executable.parent in path.parents for path in loaded if path.name.startswith(f"lib{library}")} == {True}


def test_analyses_every_format_as_the_checkout_does(executable, wsfapp, data, tmp_path):
    inputs = [*real_recordings(data), *made_recordings(tmp_path / "made")]
    call(executable, "analyze", *inputs, "--jobs", "2", "--out", "frozen")
    assert [int(row["cycles"]) > 5 for row in rows_of(Path("frozen", TABLE_NAME))] == [True] * len(inputs)
    wsfapp("analyze", *inputs, "--out", "source")
    assert contents("frozen") == contents("source")


def test_finds_a_second_heart(executable, data, tmp_path):
    record = sorted((data / "fetal").glob("*.hea"))[0]
    call(executable, "analyze", record, "--component", "2", "--out", tmp_path / "out")
    (table,) = (tmp_path / "out").glob("*.cycles.csv")
    assert 100 < len(rows_of(table)) < 180  # in a minute


def test_writes_a_report_with_no_display(executable, tmp_path):
    source = write_ecg(tmp_path / "Größe.csv")
    report = call(executable, "export", source, "--format", "pdf", "--out", tmp_path / "out").strip()
    assert b"/FontFile" in Path(report).read_bytes()
