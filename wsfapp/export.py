"""Export an analysis in any format, for the window, the command line and programs alike. Cheap to import."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from wsfapp.core.model.errors import SettingsError

if TYPE_CHECKING:
    from wsfapp.core.model.analysis import Analysis
    from wsfapp.core.model.recording import Recording
    from wsfapp.formats.write import Written

FORMATS = {
    "csv": "Table of cycles (CSV)",
    "measures": "Table of each cycle's measures (CSV)",
    "episodes": "Table of episodes (CSV)",
    "segments": "Table of segments between change points (CSV)",
    "json": "Summary (JSON)",
    "wfdb": "WFDB annotations",
    "edf": "Signals with annotations (EDF+)",
    "mat": "Data matrix, wave-shapes and labels (MATLAB)",
    "textgrid": "Praat TextGrid",
    "pdf": "Report (PDF)",
}


def targets(recording: Recording, format: str, folder: Path, stem: str | None = None) -> tuple[Path, ...]:
    """The files that `export` makes, so that a caller can ask before they are replaced."""
    from wsfapp.formats.write import target_paths

    if format == "pdf":
        return (folder / f"{stem or recording.name}.report.pdf",)
    return target_paths(format, folder, recording, stem=stem)


def export(
    recording: Recording,
    analysis: Analysis,
    format: str,
    folder: Path,
    *,
    flagged_only: bool = False,
    stem: str | None = None,
) -> Written:
    """Write one of `FORMATS` into `folder`, whole or not at all. The report always covers every cycle."""
    from wsfapp.formats.write import Written, write

    if format != "pdf":
        return write(format, folder, recording, analysis, flagged_only, stem=stem)
    from wsfapp.report.pdf import write_report

    paths = targets(recording, format, folder, stem)
    write_report(paths[0], recording, analysis)
    return Written(paths)


def export_analysis(
    recording: Recording,
    analysis: Analysis,
    format: str,
    folder: str | os.PathLike[str] = ".",
    *,
    flagged_only: bool = False,
) -> Written:
    """Write the files that `wsfapp export --format` writes, named after the recording. Raises a `WaveShapeError`.

    The result has their `paths`, and `warnings` about what the format could not hold.
    """
    if format not in FORMATS:
        raise SettingsError(f"The format must be one of {', '.join(FORMATS)}, not {format!r}.")
    return export(recording, analysis, format, Path(folder), flagged_only=flagged_only)
