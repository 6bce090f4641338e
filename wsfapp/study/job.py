"""The work on one recording. A job and its outcome are small and pickle, so any process or machine can do it."""

import hashlib
import sys
import traceback
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wsfapp.core.model.errors import WaveShapeError
from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.model.settings import Settings
from wsfapp.formats.errors import AmbiguousError

if TYPE_CHECKING:
    from wsfapp.core.model.analysis import Analysis
    from wsfapp.core.model.recording import Recording

_FLAGS = {"sampling_rate_hz": "Give the rate with --fs HZ.", "decimal": "Give --decimal point or --decimal comma."}


@dataclass(frozen=True)
class Job:
    source: Path
    """Absolute, like `folder`."""
    folder: Path
    stem: str
    settings: Settings
    read_options: dict[str, Any]
    """Keywords for `read_recording`."""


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


def run_job(job: Job, progress: Progress = silent, jobs: int = 1) -> Outcome:
    """Read, analyse and write. A failure is an outcome too."""
    from wsfapp.core.pipeline import analyze
    from wsfapp.formats.read import read_recording
    from wsfapp.formats.write import write

    try:
        recording = read_recording(job.source, **job.read_options)
        inputs = {str(path): stamp(path) for path in recording.files}
        analysis = analyze(recording, job.settings, progress, jobs=jobs)
        written = [
            write(format, job.folder, recording, analysis, stem=job.stem) for format in ("csv", "measures", "json")
        ]
        outputs = {path.name: digest(path) for files in written for path in files.paths}
    except Exception as error:
        return Outcome(error=explain(error, job.source.name))
    return Outcome(_figures(recording, analysis), list(analysis.warnings), inputs, outputs, "", analysis.second_rate_hz)


def explain(error: Exception, name: str) -> str:
    """What the command line says of an error that stopped the work on the file `name`."""
    if isinstance(error, AmbiguousError):
        return f"{error} {_FLAGS[error.option]}"
    if isinstance(error, WaveShapeError):
        return str(error)
    if isinstance(error, MemoryError):
        return f"{name} needs more memory than this computer has free."
    if sys.flags.dev_mode:
        traceback.print_exception(error)
    cause = " ".join(f"{type(error).__name__}: {error}".split())
    return f"WaveShape met a fault of its own while working on {name} ({cause})."


def stamp(path: Path) -> str:
    """Size and time of last change: they tell a changed input without a day of signal being read again."""
    status = path.stat()
    return f"{status.st_size}:{status.st_mtime_ns}"


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _figures(recording: "Recording", analysis: "Analysis") -> dict[str, Any]:
    cycles = analysis.cycles
    return {
        "kind": analysis.settings.kind,
        "channels": ", ".join(analysis.settings.channels),
        "duration_s": round(float(recording.duration_s), 3),
        "cycles": len(cycles),
        "flagged": int(cycles.flagged.sum()),
        "supraventricular": int((cycles.label == "S").sum()),
        "ventricular": int((cycles.label == "V").sum()),
        "clusters": len(analysis.clusters),
    }
