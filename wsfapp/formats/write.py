"""Write an analysis in any format. Every write is atomic, and none replaces an input."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.recording import Recording
from wsfapp.formats.writers import wfdb as wfdb_writer
from wsfapp.formats.writers.atomic import replacing, unwritable
from wsfapp.formats.writers.cycles_csv import write_cycles
from wsfapp.formats.writers.edf import write_edf
from wsfapp.formats.writers.interleave import is_mostly_gap
from wsfapp.formats.writers.measures_csv import write_measures
from wsfapp.formats.writers.spans_csv import write_episodes, write_segments
from wsfapp.formats.writers.summary import write_summary
from wsfapp.formats.writers.textgrid import write_textgrid
from wsfapp.formats.writers.wfdb_waves import write_waves

ENDINGS = {
    "csv": ".cycles.csv",
    "measures": ".measures.csv",
    "episodes": ".episodes.csv",
    "segments": ".segments.csv",
    "json": ".summary.json",
    "wfdb": ".beats",
    "edf": ".cycles.edf",
    "mat": ".cycles.mat",
    "textgrid": ".TextGrid",
}
_MOSTLY_GAP = "nearly all of the recording is a gap, which this format would have to fill"


@dataclass(frozen=True)
class Written:
    paths: tuple[Path, ...]
    warnings: tuple[str, ...] = ()
    """What the format could not hold."""


def target_paths(format: str, folder: Path, recording: Recording, *, stem: str | None = None) -> tuple[Path, ...]:
    """The files that `write` makes, so that a caller can ask before they are replaced."""
    stem = stem or recording.name
    result = folder / (stem + ENDINGS[format])
    if format != "wfdb":
        return (result,)
    record = folder / f"{stem}.hea", folder / f"{wfdb_writer.record_name(stem)}.dat"
    needs_record = recording.format != "WFDB" and not is_mostly_gap(recording)
    waves = (folder / f"{stem}.waves",) if recording.beats_s is None else ()
    return result, *(record if needs_record else ()), *waves


def write(
    format: str,
    folder: Path,
    recording: Recording,
    analysis: Analysis,
    flagged_only: bool = False,
    *,
    stem: str | None = None,
) -> Written:
    """Write a format of `ENDINGS` into `folder`, which is made if need be. `stem` replaces the recording's name."""
    paths = target_paths(format, folder, recording, stem=stem)
    rows = np.flatnonzero(analysis.cycles.flagged) if flagged_only else np.arange(len(analysis.cycles))
    with replacing(paths, recording.files) as drafts:
        warnings = _draft(format, drafts, paths, recording, analysis, rows)
    return Written(paths, tuple(warnings))


def _draft(
    format: str,
    drafts: list[Path],
    paths: tuple[Path, ...],
    recording: Recording,
    analysis: Analysis,
    rows: NDArray[np.intp],
) -> list[str]:
    if format == "wfdb":
        warnings = wfdb_writer.write_beats(drafts[0], recording, analysis, rows)
        if paths[-1].suffix == ".waves":
            write_waves(drafts[-1], analysis, rows)
        if len(paths) > 2:
            wfdb_writer.refuse_foreign_record(paths[1], paths[2])
            warnings += wfdb_writer.write_record(drafts[1], drafts[2], paths[2].stem, recording)
        elif recording.format != "WFDB":
            warnings.append(f"The signals are left out: {_MOSTLY_GAP}.")
        return warnings
    if format == "edf":
        if is_mostly_gap(recording):
            raise unwritable(paths[0], f"{_MOSTLY_GAP}; export a table, or split the recording at its gaps")
        return write_edf(drafts[0], recording, analysis, rows)
    if format == "mat":
        from wsfapp.formats.writers.mat import write_mat

        return write_mat(drafts[0], recording, analysis, rows)
    if format == "json":
        write_summary(drafts[0], recording, analysis)
    elif format == "measures":
        write_measures(drafts[0], analysis, rows)
    elif format == "episodes":
        write_episodes(drafts[0], analysis)
    elif format == "segments":
        write_segments(drafts[0], analysis)
    elif format == "textgrid":
        write_textgrid(drafts[0], recording, analysis, rows)
    else:
        write_cycles(drafts[0], analysis, rows)
    return []
