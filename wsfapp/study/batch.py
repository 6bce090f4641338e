"""Write the results of many recordings into one folder, with a table that has a row for each."""

import os
from contextlib import closing
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

from wsfapp.formats.find import recording_name
from wsfapp.review.stored.suffix import is_review
from wsfapp.study.index import Index
from wsfapp.study.inputs import Inputs, source_of
from wsfapp.study.job import Job, Outcome, Request, Reviews, with_flag
from wsfapp.study.ledger import Ledger
from wsfapp.study.running import Report, Runner
from wsfapp.study.stems import choose_stems
from wsfapp.study.table import RECORDING_COLUMNS, write_table

TABLE_NAME = "waveshape-recordings.csv"


class Batch:
    """The jobs of one call, and what has become of them."""

    def __init__(self, inputs: Inputs, folder: Path, request: Request) -> None:
        self.inputs, self.folder = inputs, Path(os.path.realpath(folder))
        self._ledger = Ledger(self.folder)
        self._owners: dict[Path, Path] = {}
        """Whose results each job writes: its source's, or for a review those of its recording."""
        names: dict[Path, str] = {}
        for source in inputs.given:
            owner, name = _recording_of(source, request) if is_review(source) else (source, recording_name(source))
            owner = source if owner in names or owner in inputs.given else owner
            self._owners[source], names[owner] = owner, name
        stems = choose_stems(names, self._ledger.owners(), self.folder)
        self.jobs = [self._job(source, stems[owner], request) for source, owner in self._owners.items()]
        self.outcomes: dict[Path, Outcome] = {}
        self._reviews = _review_versions(inputs, request) if request.reviews is Reviews.USE else {}

    def resume(self) -> None:
        """Take over the outcomes of the jobs that an earlier call completed."""
        finished = ((job, self._ledger.finished(job, self._reviews.get(job.source, ""))) for job in self.jobs)
        self.outcomes = {job.source: outcome for job, outcome in finished if outcome}

    def run(self, runner: Runner, report: Report) -> None:
        """Do the jobs that have no outcome yet, and report on each as it ends."""

        def note(job: Job, outcome: Outcome) -> None:
            self.outcomes[job.source] = outcome
            if not outcome.error:
                self._ledger.note(job, self._owners[job.source], self._reviews.get(job.source, ""), outcome)
            report(job, outcome)

        runner.run([job for job in self.jobs if job.source not in self.outcomes], note)
        self._ledger.tidy()

    def write_table(self) -> None:
        write_table(self.folder / TABLE_NAME, RECORDING_COLUMNS, map(self._row, self.jobs), list(self.inputs.given))

    def _job(self, source: Path, stem: str, request: Request) -> Job:
        if not (request.reviews is Reviews.USE and is_review(source)):
            request = replace(request, settings=self.inputs.settings(source, request.settings))
        answers = dict(self.inputs.protocols[source].answers)
        return Job(source, request, answers, self.folder, stem, self._ledger.reviewed_files(stem))

    def _row(self, job: Job) -> dict[str, Any]:
        outcome = self.outcomes[job.source]
        return outcome.figures | {
            "file": self.inputs.given[job.source],
            "stem": "" if outcome.error else job.stem,
            "warnings": " ".join(outcome.warnings),
            "error": with_flag(outcome.error, outcome.lacks),
        }


def _recording_of(review: Path, request: Request) -> tuple[Path, str]:
    """Its path and name. A review whose recording is gone stands for itself."""
    from wsfapp.review.stored import locations

    if (described := locations.description(review)) is None:
        return review, review.stem
    places = [request.recording] if request.recording else []
    if written := described["path"]:
        places += [Path(written)] * locations.may_look_at(written, review)
        places.append(review.parent / PureWindowsPath(written).name)
    found = next(filter(os.path.exists, places), None)
    return (source_of(found), recording_name(found)) if found else (review, locations.name_of(described))


def _review_versions(inputs: Inputs, request: Request) -> dict[Path, str]:
    from wsfapp.study.saved import SavedReviews

    with closing(Index()) as index:
        saved = SavedReviews(index)
        return {source: saved.versions(source, request.read_options) for source in inputs.given}
