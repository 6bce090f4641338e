"""Gather the licence notices of all that the executable bundles."""

import json
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

from freezing.contents import Entry

_NOTICE = re.compile(r"licen[sc]|copying|notice", re.IGNORECASE)
_NOT_IN_WHEELS = Path(__file__).parents[1] / "notices"


def write(path: Path, entries: list[Entry]) -> Path:
    sources = {Path(source).resolve() for _, source, kind in entries if source and kind != "SYMLINK"}
    sections = [_python(), *_packages(sources), *_conda_libraries(sources), *_system_libraries(sources)]
    sections += [(file.stem, _text(file)) for file in sorted(_NOT_IN_WHEELS.iterdir())]
    # Debian's notices point at these and do not quote them.
    cited = {name for _, text in sections for name in re.findall(r"/usr/share/common-licenses/[\w.-]*\w", text)}
    sections += [(name, _text(Path(name))) for name in sorted(cited) if Path(name).is_file()]
    index = "".join(f"  {title}\n" for title, _ in sections)
    body = "".join(f"\n{'=' * 79}\n{title}\n{'=' * 79}\n\n{text.strip()}\n" for title, text in sections)
    path.write_text(f"WaveShape bundles the work of others, on the terms that follow.\n\n{index}{body}", "utf-8")
    return path


def _python() -> tuple[str, str]:
    folders = (sysconfig.get_path("stdlib"), sys.base_prefix)
    for path in (Path(folder, name) for folder in folders for name in ("LICENSE.txt", "LICENSE_PYTHON.txt", "LICENSE")):
        if path.is_file():
            return f"Python {platform.python_version()}", _text(path)
    sys.exit(f"Python's licence is in neither {' nor '.join(folders)}, so this Python cannot be bundled.")


def _packages(sources: set[Path]) -> Iterator[tuple[str, str]]:
    """Each package that gave a file, with every notice in its wheel: those cover its native libraries too."""
    for package in sorted(metadata.distributions(), key=lambda package: package.name.lower()):
        files = {Path(file.locate()).resolve(): file for file in package.files or []}
        if package.name != "wsfapp" and (package.name == "pyinstaller" or not sources.isdisjoint(files)):
            about = package.metadata
            notices = [path for path, file in files.items() if _NOTICE.search(str(file)) and _is_text(path)]
            texts = dict.fromkeys(map(_text, sorted(notices)))
            name = about.get("License-Expression") or about.get("License") or ""
            parts = [_parts_of(path) for path in files if path.name.endswith(".cyclonedx.json")]
            yield f"{package.name} {package.version}", "\n\n".join(texts or [f"Licence: {name}", *parts])


def _parts_of(bill_of_materials: Path) -> str:
    """What a wheel with no notice says it is built from: each part's name, authors and licence."""
    return "\n".join(
        "; ".join(
            filter(None, [part["name"], part.get("author"), *(e.get("expression") for e in part.get("licenses", []))])
        )
        for part in json.loads(_text(bill_of_materials)).get("components", [])
    )


def _conda_libraries(sources: set[Path]) -> Iterator[tuple[str, str]]:
    """A Python from conda has OpenSSL, SQLite and the like as packages of their own, which its notice leaves out."""
    for package in _conda_packages():
        if package["name"] != "python" and not sources.isdisjoint(_files_of(package)):
            notices = sorted(Path(package["extracted_package_dir"], "info", "licenses").rglob("*"))
            texts = "\n\n".join(_text(path) for path in notices if _is_text(path))
            yield f"{package['name']} {package['version']}", texts or f"Licence: {package['license']}"


def _conda_packages() -> list[dict[str, Any]]:
    return [json.loads(_text(path)) for path in sorted(Path(sys.base_prefix, "conda-meta").glob("*.json"))]


def _files_of(package: dict[str, Any]) -> set[Path]:
    prefix = Path(sys.base_prefix).resolve()
    return {prefix / name for name in package["files"]}


def _system_libraries(sources: set[Path]) -> Iterator[tuple[str, str]]:
    """The libraries that come from the building system, with the notice that its packages hold for each."""
    sources = sources.difference(*map(_files_of, _conda_packages()))
    for library in sorted(source for source in sources if re.fullmatch(r"lib.*\.so[.\d]*", source.name)):
        if "site-packages" not in library.parts and not library.name.startswith("libpython"):
            files = [file for file in _system_notices(library) if file.is_file()]
            if not files:
                sys.exit(f"The system has no licence notice for {library}, so it cannot be bundled.")
            yield library.name, "\n\n".join(map(_text, files))


def _system_notices(library: Path) -> list[Path]:
    if shutil.which("dpkg-query"):
        owners = _output("dpkg-query", "--search", f"*/{library.name}").splitlines()
        return [Path("/usr/share/doc", line.split(":")[0], "copyright") for line in owners[:1]]
    if shutil.which("rpm"):
        return [Path(line) for line in _output("rpm", "--query", "--licensefiles", "--file", library).splitlines()]
    return list(Path("/usr/share/licenses", _output("pacman", "--query", "--owns", "--quiet", library)).glob("*"))


def _output(*command: str | Path) -> str:
    return subprocess.run(command, capture_output=True, text=True).stdout.strip()


def _is_text(path: Path) -> bool:
    return path.is_file() and path.suffix.lower() not in (".py", ".pyc", ".pyi", ".qml", ".png", ".rtf", ".docx")


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")
