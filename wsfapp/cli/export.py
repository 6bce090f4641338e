"""`wsfapp export`."""

from argparse import Namespace
from pathlib import Path

from wsfapp.cli.console import say, warn
from wsfapp.cli.progress_bar import progress_bar
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.errors import WaveShapeError
from wsfapp.core.model.recording import Recording
from wsfapp.core.model.settings import Settings
from wsfapp.export import export
from wsfapp.formats.read import read_recording
from wsfapp.review.errors import RecordingNotFound
from wsfapp.review.review import Review
from wsfapp.review.stored.locations import find_review, remembered_options
from wsfapp.review.stored.suffix import is_review
from wsfapp.study.batch import source_of
from wsfapp.study.ledger import Ledger
from wsfapp.study.stems import choose_stems

_NEED_NO_SIGNAL = ("csv", "json", "episodes", "segments", "textgrid")


def export_file(call: Namespace) -> int:
    recording, analysis = _from_review(call) if is_review(call.file) else _from_recording(call)
    source = source_of(recording.files[0] if recording.files else call.file)
    ledger = Ledger(call.out)
    stem = choose_stems({source: recording.name}, ledger.owners(), call.out.resolve())[source]
    if call.format == "pdf" and analysis.settings.component > 1:  # its strips show what was analysed
        from wsfapp.core.pipeline import analysed_recording

        recording = analysed_recording(recording, analysis.settings)
    written = export(recording, analysis, call.format, call.out, flagged_only=call.flagged, stem=stem)
    ledger.note(stem, source, [path.name for path in written.paths])
    ledger.tidy()
    warn((*analysis.warnings, *written.warnings), recording.title)
    for path in written.paths:
        say(str(path))
    return 0


def _from_review(call: Namespace) -> tuple[Recording, Analysis]:
    with Review.open(call.file, read_only=True) as review:
        try:
            recording = review.locate_recording(call.recording)
        except RecordingNotFound as error:
            if call.recording:
                raise
            if call.format not in _NEED_NO_SIGNAL:
                raise RecordingNotFound(f"{str(error).rstrip('.')} with --recording.", error.path) from None
            recording = Recording(channels=(), name=review.recording_name)
        return recording, review.snapshot(call.component)


def _from_recording(call: Namespace) -> tuple[Recording, Analysis]:
    path: Path = call.file
    if call.recording:
        raise WaveShapeError(f"--recording says where the recording of a review is, and {path.name} is not a review.")
    recording = read_recording(path, **(remembered_options(path) | call.read_options))
    if saved := find_review(recording):
        with Review.open(saved, recording, read_only=True) as review:
            if call.component in (None, *review.components):
                return recording, review.snapshot(call.component)
    from wsfapp.core.pipeline import analyze

    with progress_bar() as progress:
        return recording, analyze(recording, Settings(component=call.component or 1), progress)
