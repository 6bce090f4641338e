"""The work on one recording. A job and its outcome are small and pickle, so any process or machine can do it."""

from __future__ import annotations

import hashlib
import os
import sys
import traceback
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wsfapp.core.model.errors import AnalysisError, ReadError, WaveShapeError
from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.model.settings import Settings
from wsfapp.formats.errors import AmbiguousError
from wsfapp.formats.find import FILE_TYPES
from wsfapp.places import user_folder

if TYPE_CHECKING:
    from wsfapp.study.naming import Example
    from wsfapp.study.summary import Summary

_FLAGS = {"sampling_rate_hz": "Give the rate with --fs HZ.", "decimal": "Give --decimal point or --decimal comma."}
# A smaller table in which nothing can be analysed is a list of people or events.
_FEWEST_LINES, _SMALLEST_WORKBOOK_BYTES = 200, 16_000


class Reviews(Enum):
    """What a job has to do with saved reviews."""

    IGNORE = auto()
    USE = auto()
    """Take the saved review where there is one, and leave it as it is."""
    KEEP = auto()
    """See that there is one with the track asked for, and summarize it."""


@dataclass(frozen=True)
class Request:
    """What is asked for each recording of a call."""

    settings: Settings = field(default_factory=Settings)
    read_options: dict[str, Any] = field(default_factory=dict)
    """Keywords for `read_recording`."""
    reviews: Reviews = Reviews.IGNORE
    component: int | None = None
    reader: str | None = None
    """With these two at None, a review's last track and the final review are meant."""
    recording: Path | None = None
    """Where the recording is, if the source is a review."""
    examples: tuple[Example, ...] = ()
    formats: tuple[str, ...] = ()
    flagged_only: bool = False
    names_track: bool = False
    """The kind or channels come from the call itself, and not from a protocol."""


@dataclass(frozen=True)
class Job:
    source: Path
    """A recording or a review. Absolute, like the folders."""
    request: Request
    answers: dict[str, Any] = field(default_factory=dict)
    """Keywords for `read_recording` that hold only if the file leaves them open."""
    folder: Path | None = None
    stem: str = ""
    reviewed_files: tuple[str, ...] = ()
    """The names of the results in `folder` that are known to hold a person's work."""
    home: Path = field(default_factory=lambda: user_folder().absolute())
    """The caller's folder of reviews, which a worker on another machine has to use as well."""


@dataclass(frozen=True)
class Outcome:
    figures: dict[str, Any] = field(default_factory=dict)
    """Its cells in the table of recordings."""
    warnings: list[str] = field(default_factory=list)
    inputs: dict[str, str] = field(default_factory=dict)
    """The `stamp` of each file that was read, by path."""
    outputs: dict[str, str] = field(default_factory=dict)
    """The `digest` of each file that was written, by name."""
    error: str = ""
    second_rate_hz: float | None = None
    """The rate of a clear second oscillation in what the cycles leave."""
    is_reviewed: bool = False
    """The outputs hold a person's work."""
    lacks: str = ""
    """After an error: the keyword of `read_recording` that would have helped."""
    is_recording: bool = True
    kept: Kept | None = None


@dataclass(frozen=True)
class Kept:
    """What a job has learnt of a recording and its review, so that neither need be read again."""

    description: dict[str, Any]
    review: Path | None = None
    version: str = ""
    summaries: list[Summary] = field(default_factory=list)


def run_job(job: Job, progress: Progress = silent, jobs: int = 1) -> Outcome:
    """Read, analyse or take the review, and write. A failure is an outcome too."""
    from wsfapp.study.steps import keep_review, write_results

    if user_folder().absolute() != job.home:
        os.environ["WSF_HOME"] = str(job.home)
    try:
        return (keep_review if job.request.reviews is Reviews.KEEP else write_results)(job, progress, jobs)
    except Exception as error:
        if isinstance(error, AmbiguousError):
            outcome = Outcome(error=str(error), lacks=error.option)
        else:
            outcome = Outcome(error=explain(error, job.source.name))
        return replace(outcome, is_recording=not _is_no_recording(job.source, error))


def explain(error: Exception, name: str) -> str:
    """What the command line says of an error that stopped the work on the file `name`."""
    if isinstance(error, AmbiguousError):
        return with_flag(str(error), error.option)
    if isinstance(error, WaveShapeError):
        return str(error)
    if isinstance(error, MemoryError):
        return f"{name} needs more memory than this computer has free."
    if sys.flags.dev_mode:
        traceback.print_exception(error)
    cause = " ".join(f"{type(error).__name__}: {error}".split())
    return f"WaveShape met a fault of its own while working on {name} ({cause})."


def with_flag(error: str, lacks: str) -> str:
    return f"{error} {_FLAGS[lacks]}" if lacks else error


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_no_recording(path: Path, error: Exception) -> bool:
    """Notes and lists have the suffixes of tables. A file in a format for signals is a recording that failed."""
    suffix = path.suffix.lower()
    if not isinstance(error, ReadError | AnalysisError) or suffix == ".gz":
        return False
    with suppress(OSError):
        if suffix in FILE_TYPES["Excel"]:
            return path.stat().st_size < _SMALLEST_WORKBOOK_BYTES
        if suffix in FILE_TYPES["Text tables"] and path.stat().st_size < 2**20:
            return len(path.read_bytes().splitlines()) < _FEWEST_LINES
    return False
