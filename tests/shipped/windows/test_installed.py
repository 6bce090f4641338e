"""The Windows installer and what it installs, from the first start to the removal. The tests run in this order."""

import os
import shutil
import time
from pathlib import Path

import pandas as pd
import pytest

from tests.cli.calls import rows_of, write_ecg
from tests.shipped.desktop import DIST, running
from tests.shipped.samples import made_recordings, real_recordings
from tests.shipped.windows.wine import Windows, until
from wsfapp import __version__
from wsfapp.export import FORMATS
from wsfapp.study.batch import TABLE_NAME

pytestmark = pytest.mark.shipped

SETUP = DIST / f"WaveShape-{__version__}-setup.exe"
ENTRY = r"Microsoft\Windows\CurrentVersion\Uninstall\WaveShape"
MENU_ENTRY = "AppData/Roaming/Microsoft/Windows/Start Menu/Programs/WaveShape.lnk"
REVIEWS = "AppData/Local/WaveShape/reviews"
# Wine also has libraries that Windows lacks, such as Visual C++'s, so a start under it does not show a missing one.
PART_OF_WINDOWS = """advapi32 authz bcrypt bcryptprimitives comctl32 comdlg32 crypt32 d2d1 d3d11 d3d12 d3d9 dnsapi
    dwmapi dwrite dxgi gdi32 imm32 iphlpapi kernel32 mpr msvcrt ncrypt netapi32 ntdll ole32 oleaut32 opengl32 rpcrt4
    secur32 setupapi shell32 shlwapi uiautomationcore user32 userenv uxtheme version winhttp winmm ws2_32 wtsapi32"""


@pytest.fixture(scope="module")
def windows(tmp_path_factory, display):
    computer = Windows(tmp_path_factory.mktemp("windows") / "prefix", display)
    # With no window manager, a maximized window has no frame and loses its edges.
    with running(["openbox", "--sm-disable"], env=os.environ | {"DISPLAY": display}):
        yield computer
        computer.discard()


@pytest.fixture(scope="module")
def installed(windows):
    """The application's folder. Before it came, another program had taken .bdf files."""
    folder = windows.drive / "Mes programmes" / "Größe und Form"  # Wine's shortcuts hold no letters beyond Latin-1
    windows.run("reg", "add", r"HKCU\Software\Classes\.bdf", "/ve", "/d", "Another.Program", "/f")
    windows.run(SETUP, "/S", *into(windows, folder))
    return folder


@pytest.fixture(scope="module")
def documents(windows):
    return windows.drive / "Мои записи"


def into(windows, folder):
    """NSIS takes the rest of the line for the folder, and no quotes."""
    return f"/D={windows.spell(folder)}".split()


def reviews(windows):
    found = (path for path in (windows.user / REVIEWS).glob("[!.]*") if path.suffix in (".waveshape", ".wsf"))
    return {path: path.read_bytes() for path in found}


def test_is_among_the_installed_apps_and_in_the_start_menu(windows, installed):
    entry = windows.registry(ENTRY)
    assert (entry["DisplayVersion"], entry["InstallLocation"]) == (__version__, windows.spell(installed))
    assert windows.run(installed / "wsfapp.exe", "--version").strip() == f"WaveShape {__version__}"
    assert sum(path.stat().st_size for path in installed.rglob("*")) <= 360e6
    with windows.opening(windows.user / MENU_ENTRY, "WaveShape"):
        pass


def test_takes_no_suffix_from_another_program(windows, installed):
    assert windows.registry(r"Classes\.bdf") == {"": "Another.Program"}
    assert "WaveShape.Recording" in windows.registry(r"Classes\.bdf\OpenWithProgids")
    assert not windows.registry(r"Classes\.wsf")


def test_brings_every_library_that_windows_lacks_and_none_of_wine_s(installed):
    import pefile

    programs = [path for path in installed.rglob("*") if path.suffix.lower() in (".dll", ".pyd", ".exe")]
    needed = set()
    for path in programs:
        program = pefile.PE(data=path.read_bytes(), fast_load=True)
        assert b"Wine" not in program.header[:128], path
        program.parse_data_directories(
            [pefile.DIRECTORY_ENTRY["IMAGE_DIRECTORY_ENTRY_IMPORT"]], import_dllnames_only=True
        )
        needed |= {entry.dll.decode().lower() for entry in getattr(program, "DIRECTORY_ENTRY_IMPORT", [])}
    present = {path.name.lower() for path in programs} | {f"{name}.dll" for name in PART_OF_WINDOWS.split()}
    assert "vcruntime140.dll" in needed
    assert {name for name in needed - present if not name.startswith("api-ms-win-")} == set()
    notices = (installed / "_internal/wsfapp/resources/NOTICES.txt").read_text(encoding="utf-8")
    for bundled in ("Python 3", "openssl", "libffi", "vc14_runtime", "scikit-learn", "wfdb", "LESSER GENERAL"):
        assert bundled in notices


@pytest.mark.parametrize("program", ["wsfapp.exe", "WaveShape.exe"])
def test_self_test(windows, installed, program):
    picture = DIST / "windows-self-test.png"
    picture.unlink(missing_ok=True)
    windows.run(installed / program, "self-test", "--screenshot", picture)
    assert picture.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("origin", ["made", "real"])
def test_finds_the_cycles_that_linux_finds_in_every_format(windows, installed, documents, origin, wsfapp, request):
    real = origin == "real"
    inputs = real_recordings(request.getfixturevalue("data")) if real else made_recordings(documents / "made")
    out = documents / f"from {origin}"
    windows.run(installed / "wsfapp.exe", "analyze", *inputs, "--jobs", "2", "--out", out)
    assert wsfapp("analyze", *inputs, "--jobs", "2", "--out", "linux").status == 0
    stems = [row["stem"] for row in rows_of(out / TABLE_NAME) if int(row["cycles"]) > 5]
    assert len(stems) == len(inputs)
    for name in (f"{stem}.cycles.csv" for stem in stems):
        # Processors and libraries round differently, which can move a time by one in its last digit, and nothing else.
        ours, theirs = (pd.read_csv(folder / name) for folder in (out, Path("linux")))
        pd.testing.assert_frame_equal(ours, theirs, check_exact=False, rtol=0, atol=1.5e-6, obj=name)


@pytest.mark.parametrize("format", FORMATS)
def test_exports_what_linux_exports(windows, installed, documents, format, wsfapp):
    source, out = write_ecg(documents / "Größe.csv"), documents / "exported" / format
    windows.run(installed / "wsfapp.exe", "export", source, "--format", format, "--out", out)
    assert wsfapp("export", source, "--format", format, "--out", "linux").status == 0
    sizes = [{path.name: path.stat().st_size for path in folder.glob("[!.]*")} for folder in (out, Path("linux"))]
    assert sizes[0]
    assert sizes[0] == pytest.approx(sizes[1], rel=0.9 if format == "pdf" else 0.05)  # the fonts differ


def test_a_double_click_opens_a_recording_and_a_review(windows, installed, documents, wsfapp):
    source = write_ecg(documents / "patient one.csv", duration_s=120)
    # Windows merges the user's associations with the machine's. Wine 8 reads only the machine's.
    windows.run("reg", "copy", r"HKCU\Software\Classes", r"HKLM\Software\Classes", "/s", "/f")
    recording = Path(wsfapp("export", source, "--format", "edf", "--out", documents).out.strip())
    with windows.opening(recording, "patient one"):
        until(lambda: reviews(windows), "no review was saved")
    (saved,) = reviews(windows)
    review = shutil.copy(saved, documents / "Prüfung.waveshape")
    before = review.read_bytes()
    with windows.opening(review, "patient one|fung") as window:

        def labelled():
            windows.press(window, "Right", "q", "Right", "v")
            return review.read_bytes() != before

        until(labelled, "no label reached the review")
        time.sleep(2)
        windows.photograph(DIST / "windows-review.png")
    exported = wsfapp("export", review, "--format", "csv", "--out", "linux")
    assert exported.status == 0, exported.err
    assert "Q" in {row["label"] for row in rows_of(exported.out.strip())}


def test_neither_upgrades_nor_removes_a_running_application(windows, installed):
    files = set(installed.rglob("*"))
    with windows.opening(windows.user / MENU_ENTRY, "WaveShape"):
        windows.run(SETUP, "/S", status=2)
        windows.run(installed / "Uninstall.exe", "/S", *f"_?={windows.spell(installed)}".split(), status=2)
    assert set(installed.rglob("*")) == files


def test_leaves_another_program_s_folder_alone(windows, installed):
    other = windows.drive / "Another"
    (other / "_internal").mkdir(parents=True)
    windows.run(SETUP, "/S", *into(windows, other), status=2)
    assert list(other.rglob("*")) == [other / "_internal"]


def test_upgrades_in_place(windows, installed):
    files = set(installed.rglob("*"))
    for of_an_earlier_version in ("_internal/old.dll", "unins000.exe"):
        (installed / of_an_earlier_version).touch()
    key = rf"HKCU\Software\{ENTRY}"
    windows.run("reg", "add", key, "/v", "DisplayVersion", "/d", "0.0.1", "/f")
    windows.run("reg", "add", f"{key}_is1", "/v", "InstallLocation", "/d", windows.spell(installed) + "\\", "/f")
    windows.run(SETUP, "/S")
    assert set(installed.rglob("*")) == files
    assert windows.registry(ENTRY)["DisplayVersion"] == __version__
    assert not windows.registry(f"{ENTRY}_is1")


def test_uninstalls_and_leaves_the_reviews_and_the_user_s_files(windows, installed):
    saved = reviews(windows)
    assert saved
    own_file = write_ecg(installed / "mine.csv")
    windows.run(installed / "Uninstall.exe", "/S")
    windows.wait()  # it hands over to a copy of itself
    assert list(installed.iterdir()) == [own_file]
    assert reviews(windows) == saved
    assert not (windows.user / MENU_ENTRY).exists()
    assert windows.registry(r"Classes\.bdf") == {"": "Another.Program"}
    for key in (
        ENTRY,
        r"Classes\.waveshape",
        r"Classes\.edf",
        r"Classes\.bdf\OpenWithProgids",
        r"Classes\WaveShape.Review",
    ):
        assert not windows.registry(key)
