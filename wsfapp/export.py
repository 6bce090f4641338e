"""Export an analysis in any format, for the window and the command line alike."""

from pathlib import Path

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.recording import Recording
from wsfapp.formats.write import Written, target_paths, write

FORMATS = {
    "csv": "Table of cycles (CSV)",
    "wfdb": "WFDB annotations",
    "edf": "Signals with annotations (EDF+)",
    "mat": "Data matrix, wave-shapes and labels (MATLAB)",
    "pdf": "Report (PDF)",
}


def targets(recording: Recording, format: str, folder: Path, stem: str | None = None) -> tuple[Path, ...]:
    """The files that `export` makes, so that a caller can ask before they are replaced."""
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
    if format != "pdf":
        return write(format, folder, recording, analysis, flagged_only, stem=stem)
    from wsfapp.report.pdf import write_report

    paths = targets(recording, format, folder, stem)
    write_report(paths[0], recording, analysis)
    return Written(paths)
