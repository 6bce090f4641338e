"""Analyse files and folders into one folder of results, with a table that has a row for each recording."""

import glob
import os
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from wsfapp.core.model.errors import ReadError
from wsfapp.core.model.settings import Settings
from wsfapp.formats.find import find_recordings, header_of, recording_name
from wsfapp.formats.writers.atomic import replacing
from wsfapp.study.job import Job, Outcome, explain
from wsfapp.study.ledger import Ledger
from wsfapp.study.processes import WorkerDied
from wsfapp.study.stems import choose_stems

Runner = Callable[[list[Job]], Generator[tuple[Job, Outcome | Exception], None, None]]
"""Does jobs somewhere, and yields each as it ends."""

TABLE_NAME = "waveshape-recordings.csv"
_FIGURES = ("kind", "channels", "duration_s", "cycles", "flagged", "supraventricular", "ventricular", "clusters")
_COLUMNS = ("file", "stem", *_FIGURES, "warnings", "error")


class Study:
    """The jobs of one call, and what has become of them."""

    def __init__(self, inputs: Sequence[Path], folder: Path, settings: Settings, read_options: dict[str, Any]) -> None:
        self.folder = Path(os.path.realpath(folder))
        self.problems: list[str] = []
        """A sentence for each folder that gave no recording."""
        self._given: dict[Path, Path] = {}
        for path in inputs:
            for recording in self._recordings_at(path):
                self._given.setdefault(source_of(recording), recording)
        self._ledger = Ledger(self.folder)
        names = {source: recording_name(source) for source in self._given}
        stems = choose_stems(names, self._ledger.owners(), self.folder)
        self.jobs = [Job(source, self.folder, stems[source], settings, read_options) for source in self._given]
        self.outcomes: dict[Path, Outcome] = {}

    def given(self, job: Job) -> Path:
        """The job's recording as the user would write it."""
        return self._given[job.source]

    def resume(self) -> None:
        """Take over the outcomes of the jobs that an earlier call completed."""
        self.outcomes = {job.source: outcome for job in self.jobs if (outcome := self._ledger.finished(job))}

    def run(self, runner: Runner, report: Callable[[Job, Outcome], None]) -> None:
        """Do the jobs that have no outcome yet, and report on each as it ends."""
        with closing(runner([job for job in self.jobs if job.source not in self.outcomes])) as results:
            for job, result in results:
                outcome = result if isinstance(result, Outcome) else _failure(job, result)
                self.outcomes[job.source] = outcome
                if not outcome.error:
                    self._ledger.note_job(job, outcome)
                report(job, outcome)
        self._ledger.tidy()

    def write_table(self) -> None:
        from wsfapp.formats.writers.cycles_csv import cell

        rows = [_COLUMNS, *map(self._row, self.jobs)]
        text = "".join(",".join(cell(str(value)) for value in row) + "\n" for row in rows)
        with replacing([self.folder / TABLE_NAME], list(self._given)) as (draft,):
            draft.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace"))

    def _row(self, job: Job) -> tuple[Any, ...]:
        outcome = self.outcomes[job.source]
        figures = (outcome.figures.get(column, "") for column in _FIGURES)
        return self.given(job), "" if outcome.error else job.stem, *figures, " ".join(outcome.warnings), outcome.error

    def _recordings_at(self, path: Path) -> list[Path]:
        if not os.path.exists(path):  # Windows' shells leave wildcards to the program
            matches = sorted(map(Path, glob.glob(str(path))))  # noqa: PTH207 (pathlib takes no absolute pattern)
            return [recording for match in matches for recording in self._recordings_at(match)] or [path]
        if not path.is_dir():
            return [path]
        try:
            found = find_recordings(path, recursive=True)
        except ReadError as error:
            self.problems.append(str(error))
            return []
        if path.resolve() in self.folder.parents:  # records that were exported there are no new recordings
            found = [recording for recording in found if self.folder not in source_of(recording).parents]
        if not found:
            self.problems.append(f"The folder {path} holds no recordings.")
        return found


def source_of(path: Path) -> Path:
    """One absolute path for all the ways to name a recording. A link counts as a recording of its own."""
    with suppress(OSError):
        path = header_of(path) or path
    return Path(os.path.realpath(path.parent), path.name)


def _failure(job: Job, error: Exception) -> Outcome:
    if isinstance(error, WorkerDied):
        return Outcome(error=f"{job.source.name} was not analysed. {error}")
    return Outcome(error=explain(error, job.source.name))
