"""Wrap dist/WaveShape into what each platform's users expect to download."""

import os
import platform
import shutil
import subprocess
import tarfile
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from freezing.linux import DESKTOP, oldest_glibc
from wsfapp import __version__

_PACKAGING = Path(__file__).parents[1]
_RESOURCES = _PACKAGING.parent / "resources"
_GZIP_LEVEL = 6  # level 9 takes three times as long to save a hundredth


def for_linux(application: Path) -> None:
    with ThreadPoolExecutor() as pool:  # gzip takes one core
        for made in [pool.submit(make, application) for make in (_make_archive, _make_deb)]:
            made.result()


def for_windows(application: Path, folder: Path | None = None) -> None:
    """Make the installer in `folder`, or beside the application. NSIS runs on Linux too."""
    usual_place = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    compiler = shutil.which("makensis") or shutil.which("makensis", path=usual_place)
    if not compiler:
        print(f"No installer was made, since NSIS is not installed. {application} runs as it is.")
        return
    output = (folder or application.parent) / f"WaveShape-{__version__}-setup.exe"
    names = {"VERSION": __version__, "FILES": application / "*", "ICON": _RESOURCES / "icon.ico", "OUTPUT": output}
    definitions = [f"-D{name}={value}" for name, value in names.items()]
    subprocess.run([compiler, "-V2", "-WX", *definitions, _PACKAGING / "windows" / "WaveShape.nsi"], check=True)


def for_macos(application: Path) -> None:
    archive = application.with_name(f"WaveShape-{__version__}-macos-{platform.machine()}.zip")
    subprocess.run(["ditto", "-c", "-k", "--keepParent", application.with_suffix(".app"), archive], check=True)


def _make_archive(application: Path) -> None:
    def anonymous(member: tarfile.TarInfo) -> tarfile.TarInfo:
        member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""  # `replace` is missing before Python 3.11.4
        return member

    archive = application.with_name(f"WaveShape-{__version__}-linux-{platform.machine()}.tar.gz")
    with tarfile.open(archive, "w:gz", compresslevel=_GZIP_LEVEL) as tar:
        tar.add(application, application.name, filter=anonymous)


def _make_deb(application: Path) -> None:
    if not shutil.which("dpkg-deb"):
        print("No .deb was made, since this system has no dpkg-deb.")
        return
    with tempfile.TemporaryDirectory(dir=application.parent) as folder:
        tree = Path(folder, "tree")
        _lay_out_deb(application, tree)
        command = ["dpkg-deb", "--root-owner-group", "-Zgzip", f"-z{_GZIP_LEVEL}", "--build", tree, application.parent]
        subprocess.run(command, check=True)


def _lay_out_deb(application: Path, tree: Path) -> None:
    shutil.copytree(application, tree / "opt/WaveShape", symlinks=True)
    copies = {
        "usr/share/applications/waveshape.desktop": _PACKAGING / "linux/waveshape.desktop",
        "usr/share/mime/packages/waveshape.xml": _PACKAGING / "linux/waveshape.xml",
        "usr/share/icons/hicolor/256x256/apps/waveshape.png": _RESOURCES / "icon.png",
        "usr/share/doc/waveshape/NOTICES.txt": application / "_internal/wsfapp/resources/NOTICES.txt",
    }
    for place, source in copies.items():
        (tree / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, tree / place)
    (tree / "usr/bin").mkdir()
    (tree / "usr/bin/wsfapp").symlink_to("/opt/WaveShape/WaveShape")
    files = [path for path in tree.rglob("*") if path.is_file() and not path.is_symlink()]
    depends = [f"{name} (>= {oldest_glibc(application)})" if name == "libc6" else name for name in DESKTOP]
    control = (_PACKAGING / "linux/control").read_text(encoding="utf-8")
    (tree / "DEBIAN").mkdir()
    (tree / "DEBIAN/control").write_text(
        control.format(
            version=__version__,
            architecture=subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip(),
            kilobytes=sum(path.stat().st_size for path in files) // 1024,
            depends=", ".join(depends),
        ),
        encoding="utf-8",
    )
    # Every user must be able to read it, whatever the builder's umask.
    subprocess.run(["chmod", "-R", "u=rwX,go=rX", tree], check=True)
