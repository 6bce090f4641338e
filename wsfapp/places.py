"""Where the application keeps a user's files and finds its own."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

import platformdirs

_ACCESS_IGNORES_PERMISSIONS = os.name == "nt"  # there `os.access` looks only at the read-only attribute


def user_folder() -> Path:
    """The folder of saved reviews, preferences and the log; `WSF_HOME` moves it. It may not exist yet."""
    return Path(os.environ.get("WSF_HOME") or platformdirs.user_data_dir("WaveShape", appauthor=False))


def can_write(path: Path) -> bool:
    """Whether this user may change an existing file, or add a file to an existing folder."""
    if not os.access(path, os.W_OK):
        return False
    if _ACCESS_IGNORES_PERMISSIONS:  # trying is for Windows alone: elsewhere, closing a file drops SQLite's locks on it
        try:
            if path.is_dir():  # `tempfile` would try two billion names where the first is refused
                probe = path / f".{secrets.token_hex(8)}.part"
                os.close(os.open(probe, os.O_WRONLY | os.O_CREAT | os.O_EXCL))
                with suppress(OSError):
                    probe.unlink()
            else:
                os.close(os.open(path, os.O_RDWR))
        except OSError:
            return False
    return True


def resource(name: str) -> Path:
    """A file of `resources/`."""
    return _shipped("resources") / name


def manual_folder() -> Path:
    """The manual's Markdown pages, with their pictures in `images/`."""
    return _shipped("docs")


def _shipped(folder: str) -> Path:
    """The wheel and the frozen app hold shipped folders inside the package, a checkout beside it."""
    package = Path(__file__).parent
    inside = package / folder
    return inside if inside.is_dir() else package.parent / folder
