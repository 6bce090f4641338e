# The one PyInstaller recipe for Linux, Windows and macOS. `python3 packaging/bootstrap.py build` runs it.
import sys
from pathlib import Path

from PyInstaller.building.api import COLLECT, EXE, PYZ
from PyInstaller.building.build_main import Analysis
from PyInstaller.building.osx import BUNDLE
from PyInstaller.config import CONF

HERE = Path(CONF["specpath"])
ROOT = HERE.parent
sys.path[:0] = [str(HERE), str(ROOT)]

from freezing import contents, linux, notices, platforms  # noqa: E402

found = Analysis(
    [str(ROOT / "main.py")],
    pathex=[str(ROOT)],
    datas=contents.own_files(),
    hiddenimports=contents.own_modules(),
    excludes=contents.unwanted_modules(),
)
binaries, datas = contents.wanted_files(found.binaries), contents.wanted_files(found.datas)
if sys.platform == "linux":
    binaries = linux.beyond_the_desktop(binaries)
notice = notices.write(Path(CONF["workpath"]) / "NOTICES.txt", found.pure + binaries)
if sys.platform == "linux":
    binaries = linux.stripped(binaries, Path(CONF["workpath"]) / "stripped")
files = contents.without_broken_links([*binaries, *datas, ("wsfapp/resources/NOTICES.txt", str(notice), "DATA")])
modules = PYZ(found.pure)


def executable(name, console):
    options = platforms.executable_options(ROOT / "resources")
    utf8 = [("X utf8", None, "OPTION")]  # a frozen Python would take file names for ASCII where no locale is set
    return EXE(modules, found.scripts, utf8, name=name, console=console, exclude_binaries=True, **options)


executables = [executable("WaveShape", console=False)]
if sys.platform == "win32":  # there a program either has a console or has none, so the command line gets its own
    executables.append(executable("wsfapp", console=True))
folder = COLLECT(*executables, files, name="WaveShape")
if sys.platform == "darwin":
    BUNDLE(folder, name="WaveShape.app", **platforms.bundle_options(ROOT / "resources"))
