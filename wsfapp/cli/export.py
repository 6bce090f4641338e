"""`wsfapp export`."""

from argparse import Namespace
from pathlib import Path

from wsfapp.batch.ledger import Ledger
from wsfapp.batch.stems import choose_stems
from wsfapp.batch.study import source_of
from wsfapp.cli.console import say, warn
from wsfapp.cli.progress_bar import progress_bar
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.recording import Recording
from wsfapp.export import export
from wsfapp.formats.read import read_recording
from wsfapp.review.errors import RecordingNotFound
from wsfapp.review.review import Review
from wsfapp.review.stored.locations import find_review, remembered_options


def export_file(call: Namespace) -> int:
    recording, analysis = _from_review(call) if call.file.suffix.lower() == ".wsf" else _from_recording(call)
    source = source_of(recording.files[0] if recording.files else call.file)
    ledger = Ledger(call.out)
    stem = choose_stems({source: recording.name}, ledger.owners(), call.out.resolve())[source]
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
            recording = review.locate_recording()
        except RecordingNotFound:
            if call.format != "csv":  # the table of cycles needs no signal
                raise
            recording = Recording(channels=(), name=review.recording_name)
        return recording, review.snapshot()


def _from_recording(call: Namespace) -> tuple[Recording, Analysis]:
    path: Path = call.file
    recording = read_recording(path, **(remembered_options(path) | call.read_options))
    if saved := find_review(recording):
        with Review.open(saved, recording, read_only=True) as review:
            return recording, review.snapshot()
    from wsfapp.core.pipeline import analyze

    with progress_bar() as progress:
        return recording, analyze(recording, progress=progress)
