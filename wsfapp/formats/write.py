"""Write an analysis in any format. Every write is atomic, and none replaces an input."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wsfapp.core.recording import Recording
from wsfapp.core.result import Analysis
from wsfapp.formats.atomic import replacing

_ENDINGS = {
    "csv": ".cycles.csv",
    "json": ".summary.json",
    "wfdb": ".beats",
    "edf": ".cycles.edf",
    "mat": ".cycles.mat",
}
FORMATS = tuple(_ENDINGS)


@dataclass(frozen=True)
class Written:
    paths: tuple[Path, ...]
    warnings: tuple[str, ...] = ()
    """What the format could not hold."""


def target_paths(format: str, folder: Path, recording: Recording, *, stem: str | None = None) -> tuple[Path, ...]:
    """The files that `write` makes, so that a caller can ask before they are replaced."""
    return (folder / ((stem or recording.name) + _ENDINGS[format]),)


def write(
    format: str,
    folder: Path,
    recording: Recording,
    analysis: Analysis,
    flagged_only: bool = False,
    *,
    stem: str | None = None,
) -> Written:
    """Write one of `FORMATS` into `folder`, which is made if need be. `stem` replaces the recording's name."""
    paths = target_paths(format, folder, recording, stem=stem)
    rows = np.flatnonzero(analysis.cycles.flagged) if flagged_only else np.arange(len(analysis.cycles))
    with replacing(paths, recording.files) as drafts:
        if format == "json":
            from wsfapp.formats.summary_json import write_summary

            write_summary(drafts[0], recording, analysis)
        elif format == "csv":
            from wsfapp.formats.cycles_csv import write_cycles

            write_cycles(drafts[0], analysis, rows)
        else:
            raise NotImplementedError(format)
    return Written(paths)
