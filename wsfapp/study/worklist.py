"""A study's recordings with their saved reviews: a row for each, and the jobs that are left to do."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from wsfapp.core.model.errors import WaveShapeError
from wsfapp.review.stored import locations
from wsfapp.review.stored.suffix import is_review
from wsfapp.study.index import Index, version_of
from wsfapp.study.inputs import Inputs
from wsfapp.study.job import Job, Outcome, Request, Reviews, explain
from wsfapp.study.readers import CONSENSUS, FIRST, meant_reader, reader_title
from wsfapp.study.row import Row, Status
from wsfapp.study.running import Runner
from wsfapp.study.saved import Description, SavedReviews
from wsfapp.study.summary import Summary, chosen_track


class Worklist:
    """Only `analyse` reads signals, and only those of the rows that it is given. Use it from one thread."""

    def __init__(self, inputs: Inputs, request: Request) -> None:
        self.inputs, self._request = inputs, replace(request, reviews=Reviews.KEEP)
        self._index = Index()
        self._saved = SavedReviews(self._index)
        self.files = dict(inputs.given)
        """As in `Inputs.given`, and with the recordings that `missing` has found."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._index.close()

    def catch_up(self, cores: int) -> None:
        """Spares `row` the reading of reviews that have changed since they were last summarized."""
        self._saved.catch_up({each for source in self.inputs.given for each in self._saved.last_seen_at(source)}, cores)

    def row(self, source: Path) -> Row:
        blank = Row(source, Status.NOT_ANALYSED, cells=self.inputs.protocols[source].cells(source))
        try:
            row = self._of_review_file(blank) if is_review(source) else self._of_recording(blank)
        except Exception as error:  # whatever is wrong with one review, the other rows are sound
            return replace(blank, status=Status.FAILED, error=explain(error, source.name))
        if row.summary is None and (failure := self._index.get("failure", source, self._attempt(source))):
            status = Status.FAILED if failure["is_recording"] else Status.PASSED_OVER
            status = status if os.path.exists(source) else Status.MISSING
            return replace(row, status=status, error=failure["error"], lacks=failure["lacks"])
        return row

    def missing(self, present: Iterable[Row]) -> Iterator[Row]:
        """Recordings of the folders that have a review, and are neither there nor present under another name."""
        claimed = {review for row in present for review in row.reviews.values()}
        for source in self._saved.sources:
            if source in self.files or claimed.intersection(self._saved.last_seen_at(source)):
                continue
            for folder, protocol in self.inputs.folders.items():
                if source.is_relative_to(protocol.folder) and source not in self.files and not os.path.lexists(source):
                    self.files[source] = folder / protocol.key(source)
                    review = self._saved.last_seen_at(source)[0]
                    error = f"{source.name} is no longer in the folder. Its review is {review}."
                    yield Row(source, Status.MISSING, cells=protocol.cells(source), error=error)

    def analyse(self, rows: Iterable[Row], runner: Runner, report: Callable[[Row], None]) -> None:
        """Give each row's recording a saved review, or note why not, and report its row as it then is."""

        def note(job: Job, outcome: Outcome) -> None:
            if outcome.kept:
                self._saved.note(job.source, outcome.kept)
            failure = {"error": outcome.error, "lacks": outcome.lacks, "is_recording": outcome.is_recording}
            self._index.put("failure", job.source, self._attempt(job.source), failure if outcome.error else None)
            row = self.row(job.source)
            if row.status is Status.NOT_ANALYSED:
                error = f"{job.source.name} has changed since it was analysed, or its review is not in {job.home}."
                row = replace(row, status=Status.FAILED, error=error)
            report(replace(row, error=outcome.error or row.error))

        runner.run([self._job(row.source) for row in rows], note)

    def unanalysed(self, rows: Iterable[Row]) -> list[Row]:
        """Those that a job may help. What has failed is tried again."""
        lacking = (row for row in rows if row.summary is None and row.source in self.inputs.given)
        return [row for row in lacking if not is_review(row.source)]

    def _job(self, source: Path) -> Job:
        request = self._request
        recording = self._saved.recording(source, request.read_options)
        options = self._corrections(source, recording) if recording else {}
        settings = self.inputs.settings(source, request.settings)
        request = replace(request, settings=settings, read_options=options | request.read_options)
        return Job(source, request, dict(self.inputs.protocols[source].answers))

    def _attempt(self, source: Path) -> str:
        """A failure is remembered until the file, or what is asked of it, changes."""
        request, answers = self._request, self.inputs.protocols[source].answers
        settings = self.inputs.settings(source, request.settings)
        return f"{version_of(source)} {settings} {request.read_options} {answers} {request.reader} {request.component}"

    def _of_review_file(self, row: Row) -> Row:
        summaries = self._saved.summaries(row.source)
        described = locations.description(row.source) or {}
        reader = locations.reader_of(described)
        row = replace(row, reader=reader, reviews={reader: row.source}, duration_s=described.get("duration_s"))
        if (row := self._with_track(row, summaries)).summary is None:
            raise WaveShapeError(f"The review {row.source.name} has no track of that kind and those channels.")
        return row

    def _of_recording(self, row: Row) -> Row:
        source, request = row.source, self._request
        if (recording := self._saved.recording(source, request.read_options)) is None:
            gone = self._lost_parts(source)
            return replace(row, status=Status.MISSING, error=f"{gone[0]} is no longer in the folder.") if gone else row
        reviews = self._saved.by_reader(recording)
        reader = meant_reader(request.reader, reviews)
        duration_s = recording.get("duration_s")
        row = replace(row, reader=reader, reviews=reviews, duration_s=duration_s and round(duration_s, 3))
        meant = {reader, FIRST, CONSENSUS} if request.reader is None and reader != CONSENSUS else {reader}
        for review in self._saved.unreadable(recording, meant - reviews.keys()):
            self._saved.summaries(review)  # raises, and says what is wrong with it
        if reader not in reviews or self._corrections(source, recording):
            return row
        row = self._with_track(row, self._saved.summaries(reviews[reader]))
        return replace(row, warnings=(*row.warnings, *self._cautions(row, recording)))

    def _lost_parts(self, source: Path) -> list[str]:
        """The names of the files that were beside it when it was reviewed, such as a record's samples, and are not."""
        described = (self._saved.described[review] for review in self._saved.last_seen_at(source)[-1:])
        names = (Path(file).name for each in described for file in each.get("stamps", ()))
        return [name for name in names if not os.path.exists(source.parent / name)]

    def _cautions(self, row: Row, recording: Description) -> Iterator[str]:
        """About a person's work that the row's figures do not hold."""
        if row.summary is None:
            return
        for review in self._saved.last_seen_at(row.source) if row.status is Status.ANALYSED else ():
            if review not in row.reviews.values() and any(each.is_edited for each in self._if_sound(review)):
                yield f"It has changed since a person reviewed it; that review is {review}."
        if self._other_answers(row.source, recording):
            kept = ", ".join(f"{name} {value}" for name, value in recording["read_options"].items())
            yield f"It was reviewed with {kept}, not with the folder's settings."
        for reader in sorted(row.reviews.keys() - {row.reader}) if self._request.reader is None else ():
            summaries = self._if_sound(row.reviews[reader])
            if (settled := row.summary.settled_from.get(reader)) is not None:
                if settled not in (each.checksum for each in summaries):
                    yield f"The review by {reader_title(reader)} has changed since the consensus was begun."
            elif any(each.is_edited for each in summaries):
                yield f"It was also read by {reader_title(reader)}, whose labels are not in this row."

    def _if_sound(self, review: Path) -> list[Summary]:
        with suppress(WaveShapeError):
            return self._saved.summaries(review)
        return []

    def _with_track(self, row: Row, summaries: list[Summary]) -> Row:
        request = self._request
        asked = request.settings if is_review(row.source) else self.inputs.settings(row.source, request.settings)
        if (summary := chosen_track(summaries, asked, request.component)) is None:
            return row
        others = [each.title for each in summaries if each.is_edited and each is not summary]
        warnings = (*summary.warnings, *[f"Its review also has work on {', '.join(others)}."] * bool(others))
        status = Status.IN_REVIEW if summary.to_do else Status.REVIEWED
        return replace(row, status=status if summary.is_edited else Status.ANALYSED, summary=summary, warnings=warnings)

    def _other_answers(self, source: Path, recording: Description) -> dict[str, Any]:
        """Those of the protocol that differ from what the recording was last read with."""
        used, answers = recording["read_options"], self.inputs.protocols[source].answers
        differing = {name: value for name, value in answers.items() if used.get(name, value) != value}
        return {name: value for name, value in differing.items() if name not in self._request.read_options}

    def _corrections(self, source: Path, recording: Description) -> dict[str, Any]:
        """A corrected rate is taken up, unless a person has worked on the recording as it was read."""
        if answers := self._other_answers(source, recording):
            reviews = self._saved.by_reader(recording).values()
            if not any(each.is_edited for review in reviews for each in self._saved.summaries(review)):
                return answers
        return {}
