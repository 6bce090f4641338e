"""Gather the licence notices of all that the executable bundles."""

import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from freezing.contents import Entry

_NOTICE = re.compile(r"licen[sc]|copying|notice", re.IGNORECASE)
_NOT_IN_WHEELS = Path(__file__).parents[1] / "notices"


def write(path: Path, entries: list[Entry]) -> Path:
    sources = {Path(source).resolve() for _, source, kind in entries if source and kind != "SYMLINK"}
    sections = [_python(), *_packages(sources), *_system_libraries(sources)]
    sections += [(file.stem, _text(file)) for file in sorted(_NOT_IN_WHEELS.iterdir())]
    # Debian's notices point at these and do not quote them.
    cited = {name for _, text in sections for name in re.findall(r"/usr/share/common-licenses/[\w.-]*\w", text)}
    sections += [(name, _text(Path(name))) for name in sorted(cited) if Path(name).is_file()]
    index = "".join(f"  {title}\n" for title, _ in sections)
    body = "".join(f"\n{'=' * 79}\n{title}\n{'=' * 79}\n\n{text.strip()}\n" for title, text in sections)
    path.write_text(f"WaveShape bundles the work of others, on the terms that follow.\n\n{index}{body}", "utf-8")
    return path


def _python() -> tuple[str, str]:
    places = (Path(sysconfig.get_path("stdlib"), "LICENSE.txt"), Path(sys.base_prefix, "LICENSE.txt"))
    return f"Python {platform.python_version()}", _text(next(filter(Path.is_file, places)))


def _packages(sources: set[Path]) -> Iterator[tuple[str, str]]:
    """Each package that gave a file, with every notice in its wheel: those cover its native libraries too."""
    for package in sorted(metadata.distributions(), key=lambda package: package.name.lower()):
        files = {Path(file.locate()).resolve(): file for file in package.files or []}
        if package.name != "wsfapp" and (package.name == "pyinstaller" or not sources.isdisjoint(files)):
            about = package.metadata
            notices = [path for path, file in files.items() if _NOTICE.search(str(file)) and _is_text(path)]
            texts = dict.fromkeys(map(_text, sorted(notices)))
            name = about.get("License-Expression") or about.get("License") or ""
            yield f"{package.name} {package.version}", "\n\n".join(texts) or f"Licence: {name}"


def _system_libraries(sources: set[Path]) -> Iterator[tuple[str, str]]:
    """The libraries that come from the building system, with the notice that its packages hold for each."""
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
    return path.is_file() and path.suffix not in (".py", ".pyc", ".pyi", ".qml", ".png")


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")
