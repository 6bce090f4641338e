"""The work on one recording of a folder. It runs in another process, so this module imports no Qt."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from wsfapp.review.edits.state import Counts


@dataclass(frozen=True)
class FileState:
    """What the file browser shows beside a name, and in its tooltip."""

    brief: str = ""
    detail: str = ""

    @classmethod
    def of(cls, counts: Counts) -> FileState:
        done = " ✓" if counts.reviewed and counts.flagged_reviewed == counts.flagged else ""
        detail = f"{counts.cycles:,} cycles, {counts.flagged:,} flagged, {counts.reviewed:,} reviewed"
        return cls(f"{counts.flagged:,} flagged{done}", detail)


def saved_states(paths: list[Path]) -> dict[Path, FileState]:
    """Of the recordings that have a review."""
    from wsfapp.review.stored.locations import saved_counts

    return {path: FileState.of(counts) for path, counts in saved_counts(paths).items()}


def review_file(path: Path) -> FileState:
    """Give a recording a saved review, unless it has one, so that it later opens at once."""
    from wsfapp.core.pipeline import analyze
    from wsfapp.formats.read import read_recording
    from wsfapp.review.review import Review
    from wsfapp.review.stored.locations import default_path, find_review, remembered_options

    options = remembered_options(path)
    recording = read_recording(path, **options)
    if not find_review(recording):
        analysis = analyze(recording)
        if not find_review(recording):  # the user may have opened it meanwhile
            with Review.create(recording, analysis, read_options=options) as review:
                return FileState.of(review.counts)
    with Review.open(default_path(recording), read_only=True) as review:
        return FileState.of(review.counts)
