"""What the executable holds. PyInstaller follows every optional import, and misses those that are made by name."""

import os
import re
import tomllib
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

Entry = tuple[str, str, str]
"""PyInstaller's row for a file: its place in the bundle, its source (or a link's target) and its type."""

_ROOT = Path(__file__).parents[2]
# wfdb requires these to plot and to download, and bioread for its own commands and tests.
_UNUSED_PACKAGES = {"aiohttp", "docopt", "matplotlib", "pytest", "requests"}
_UNUSED_MODULES = [
    *("curses", "readline", "tkinter"),
    *("numpy.distutils", "pyqtgraph.examples", "pyqtgraph.opengl", "scipy.datasets"),
    "scipy.io._fast_matrix_market._fmm_core",
    *("PySide6.QtDBus", "PySide6.QtNetwork", "PySide6.QtTest", "PySide6.QtUiTools"),
]
_UNUSED_FILES = re.compile(
    r"""PySide6/(Qt/)?translations/
    | plugins/(egldeviceintegrations|generic|networkinformation|tls|wayland-graphics-integration-client)/
    | plugins/platforms/(lib)?q(direct2d|eglfs|linuxfb|minimal|vkkhrdisplay|vnc)
    | plugins/imageformats/(lib)?q(gif|pdf|tga|tiff|wbmp|webp)
    | virtualkeyboard | libqgtk3 | Qt6Network\.dll | opengl32sw | pyqtgraph/icons/peegee | wsfapp/docs/.*\.pyc?$
    | ^sklearn/(datasets/|.*/tests/|.*\.(pyx|pxd|pxi|tp|build|h|cpp|lib)$) | ^pydicom/data/charset_files/
    | ^(api-ms-win-.*|ucrtbase)\.dll$  # parts of Windows 10, which uses its own whatever a program brings
    """,
    re.VERBOSE,
)


def own_modules() -> list[str]:
    """All of WaveShape, however each module is imported."""
    paths = (path.relative_to(_ROOT).with_suffix("") for path in (_ROOT / "wsfapp").rglob("*.py"))
    return sorted(".".join(path.parts).removesuffix(".__init__") for path in paths if path.name != "__main__")


def own_files() -> list[tuple[Path, str]]:
    """The fitted networks and whatever else lies among the modules, the resources and the manual."""
    inside = [path for path in (_ROOT / "wsfapp").rglob("*") if path.is_file() and path.suffix not in (".py", ".pyc")]
    beside = [(_ROOT / folder, f"wsfapp/{folder}") for folder in ("resources", "docs")]
    return [(path, str(path.parent.relative_to(_ROOT))) for path in inside] + beside


def unwanted_modules() -> list[str]:
    """Those above, and all that WaveShape does not require: test tools in the same environment change nothing."""
    required = _required()
    strangers = [
        module
        for module, packages in metadata.packages_distributions().items()
        if module.isidentifier() and required.isdisjoint(map(canonicalize_name, packages))
    ]
    return strangers + _UNUSED_MODULES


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


def _required() -> set[str]:
    """WaveShape, and the packages that it needs on this system without extras."""
    project = tomllib.loads((_ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    required, waiting = {project["name"]}, list(project["dependencies"])
    while waiting:
        need = Requirement(waiting.pop())
        name = canonicalize_name(need.name)
        if name not in required | _UNUSED_PACKAGES and (not need.marker or need.marker.evaluate({"extra": ""})):
            required.add(name)
            waiting += metadata.requires(name) or []
    return required
