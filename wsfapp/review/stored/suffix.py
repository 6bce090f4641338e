"""What a review's file is called."""

from pathlib import Path

SUFFIX = ".waveshape"
SUFFIXES = (SUFFIX, ".wsf")
"""Release 0.1.0 wrote the second, which Windows takes for a script."""


def is_review(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES
