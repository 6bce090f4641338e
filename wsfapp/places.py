"""Where the application keeps a user's files and finds its own."""

import os
from pathlib import Path

import platformdirs


def user_folder() -> Path:
    """The folder of saved reviews, preferences and the log; `WSF_HOME` moves it. It may not exist yet."""
    return Path(os.environ.get("WSF_HOME") or platformdirs.user_data_dir("WaveShape", appauthor=False))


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
