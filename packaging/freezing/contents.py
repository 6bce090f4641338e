"""What the executable leaves out. PyInstaller follows every optional import, and takes all of Qt's plug-ins."""

import os
import re
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

Entry = tuple[str, str, str]
"""PyInstaller's row for a file: its place in the bundle, its source (or a link's target) and its type."""

_UNUSED_MODULES = [
    *("curses", "readline", "tkinter"),
    *("numpy.distutils", "pyqtgraph.examples", "pyqtgraph.opengl", "scipy.datasets"),
    *("PySide6.QtDBus", "PySide6.QtNetwork", "PySide6.QtTest", "PySide6.QtUiTools"),
]
# These import each other, so they go or stay together. They weigh 20 MB.
_HEAVY_SCIPY = ["cluster", "integrate", "interpolate", "optimize", "signal", "spatial", "stats"]
_UNUSED_FILES = re.compile(
    r"""PySide6/(Qt/)?translations/
    | plugins/(egldeviceintegrations|generic|networkinformation|tls|wayland-graphics-integration-client)/
    | plugins/platforms/libq(eglfs|linuxfb|minimal|vkkhrdisplay|vnc)
    | plugins/imageformats/(lib)?q(gif|pdf|tga|tiff|wbmp|webp)
    | virtualkeyboard | libqgtk3 | opengl32sw | pyqtgraph/icons/peegee | wsfapp/docs/.*\.pyc?$""",
    re.VERBOSE,
)


def unwanted_modules() -> list[str]:
    """Those above, and all that WaveShape does not require: test tools in the same environment change nothing."""
    required = _required("wsfapp")
    strangers = [
        module
        for module, packages in metadata.packages_distributions().items()
        if module.isidentifier() and required.isdisjoint(map(canonicalize_name, packages))
    ]
    source = "".join(path.read_text("utf-8") for path in (Path(__file__).parents[2] / "wsfapp").rglob("*.py"))
    uses_heavy_scipy = re.search(rf"(from|import) scipy(\.| import .*)({'|'.join(_HEAVY_SCIPY)})\b", source)
    return strangers + _UNUSED_MODULES + [f"scipy.{name}" for name in _HEAVY_SCIPY if not uses_heavy_scipy]


def wanted_files(entries: list[Entry]) -> list[Entry]:
    return [entry for entry in entries if not _UNUSED_FILES.search(Path(entry[0]).as_posix())]


def without_broken_links(entries: list[Entry]) -> list[Entry]:
    """Drop the links whose target has been left out."""
    present = {part for place, _, _ in entries for part in (Path(place), *Path(place).parents)}
    through_links = {Path(place) for place, _, kind in entries if kind == "SYMLINK"}

    def resolves(place: str, target: str) -> bool:
        path = Path(os.path.normpath(Path(place).parent / target))
        return path in present or not through_links.isdisjoint(path.parents)

    return [(place, source, kind) for place, source, kind in entries if kind != "SYMLINK" or resolves(place, source)]


def _required(package: str) -> set[str]:
    """A package, and what it needs here without extras."""
    required, waiting = set(), [package]
    while waiting:
        name = canonicalize_name(waiting.pop())
        if name not in required:
            required.add(name)
            needs = map(Requirement, metadata.requires(name) or [])
            waiting += [need.name for need in needs if not need.marker or need.marker.evaluate({"extra": ""})]
    return required
