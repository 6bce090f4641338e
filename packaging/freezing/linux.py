"""Which native libraries the Linux executable brings, and which it takes from the desktop."""

import re
import subprocess
import sys
from functools import cache
from pathlib import Path

from freezing.contents import Entry

# Every desktop has these, and they must be its own: they match its drivers, fonts and services, and the desktop's
# libraries fail on an older copy of them. Each stands under its Debian package.
DESKTOP = {
    "libc6": r"ld-linux.*|lib(c|dl|m|mvec|pthread|rt|util|resolv)",
    "libdbus-1-3": r"libdbus-1",
    "libegl1": r"libEGL",
    "libfontconfig1": r"libfontconfig",
    "libfreetype6": r"libfreetype",
    "libgcc-s1": r"libgcc_s",
    "libgl1": r"libGL",
    "libglib2.0-0": r"libg(lib|thread|object|io|module)-2\.0",
    "libstdc++6": r"libstdc\+\+",
    "libwayland-client0": r"libwayland-client",
    "libwayland-cursor0": r"libwayland-cursor",
    "libx11-6": r"libX11",
    "libx11-xcb1": r"libX11-xcb",
    "libxcb1": r"libxcb",
    "libxcb-randr0": r"libxcb-randr",
    "libxcb-render0": r"libxcb-render",
    "libxcb-shm0": r"libxcb-shm",
    "libxcb-sync1": r"libxcb-sync",
    "libxcb-xfixes0": r"libxcb-xfixes",
    "libxcb-glx0": r"libxcb-glx",
    "zlib1g": r"libz",
}
_OF_THE_DESKTOP = re.compile("(" + "|".join(DESKTOP.values()) + r")\.so(\.\d+)*")


def beyond_the_desktop(binaries: list[Entry]) -> list[Entry]:
    """What Python and Qt load by name, with all that this needs and a desktop may lack. Stops if any is missing."""
    files = [entry for entry in binaries if entry[2] != "SYMLINK"]
    sources: dict[str, list[str]] = {}
    for place, source, _ in files:
        sources.setdefault(Path(place).name, []).append(source)
    loaded_by_name = re.compile(r"/plugins/|^libpython|libsndfile")
    waiting = [Path(place).name for place, _, kind in files if kind == "EXTENSION" or loaded_by_name.search(place)]
    kept = set()
    while waiting:
        name = waiting.pop()
        if name in kept or _OF_THE_DESKTOP.fullmatch(name):
            continue
        if name not in sources:
            sys.exit(f"The executable needs {name}, which a desktop may lack; install it, so that it can be bundled.")
        kept.add(name)
        waiting += [need for source in sources[name] for need in re.findall(r"NEEDED\s+(\S+)", _headers(source))]
    return [entry for entry in binaries if Path(entry[0]).name in kept]


def stripped(binaries: list[Entry], folder: Path) -> list[Entry]:
    """Python's own libraries without their debugging symbols. Stripping would corrupt some of the wheels'."""
    folder.mkdir(exist_ok=True)
    entries = []
    for place, source, kind in binaries:
        if kind != "SYMLINK" and "site-packages" not in source:
            copy = folder / Path(place).name
            subprocess.run(["strip", "--strip-unneeded", "-o", copy, source], check=True)
            source = str(copy)
        entries.append((place, source, kind))
    return entries


def oldest_glibc(application: Path) -> str:
    """The oldest C library that every file of the application runs on."""
    headers = "".join(_headers(str(path)) for path in application.rglob("*.so*") if not path.is_symlink())
    return "2." + str(max(map(int, re.findall(r"GLIBC_2\.(\d+)", headers))))


@cache
def _headers(path: str) -> str:
    return subprocess.run(["objdump", "-p", path], capture_output=True, text=True, check=True).stdout
