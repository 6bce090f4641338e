"""What a job does. This is imported where the job runs, so that the caller need not load the analysis."""

import re
import time
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.errors import WaveShapeError
from wsfapp.core.model.progress import Progress
from wsfapp.core.model.recording import Recording
from wsfapp.export import export, targets
from wsfapp.formats.errors import AmbiguousError
from wsfapp.formats.read import read_recording
from wsfapp.review.earlier import saved_review, saved_reviews
from wsfapp.review.errors import RecordingNotFound, ReviewError, ReviewInUse
from wsfapp.review.review import Review
from wsfapp.review.stored import locations
from wsfapp.review.stored.suffix import is_review
from wsfapp.review.tracks import Track
from wsfapp.study import naming
from wsfapp.study.index import stamp, version_of
from wsfapp.study.job import Job, Kept, Outcome, Request, Reviews, digest
from wsfapp.study.readers import CONSENSUS, FIRST, meant_reader, reader_title
from wsfapp.study.reviewed_exports import keep_reviewed
from wsfapp.study.summary import Summary, chosen_track, counts, summarize

_NEED_NO_SIGNAL = {"csv", "measures", "json", "episodes", "segments", "textgrid"}
_PATIENCE_S = 10


class _Found(NamedTuple):
    """What is to be written."""

    recording: Recording
    analysis: Analysis
    inputs: dict[str, str]
    is_reviewed: bool = False
    suffix: str = ""
    warnings: tuple[str, ...] = ()


def write_results(job: Job, progress: Progress, jobs: int) -> Outcome:
    request, folder = job.request, job.folder
    assert folder is not None
    is_of_review = request.reviews is Reviews.USE and is_review(job.source)
    found = _from_review_file(job) if is_of_review else _from_recording(job, progress, jobs)
    recording, analysis, stem = found.recording, found.analysis, job.stem + found.suffix
    warnings = [*analysis.warnings, *found.warnings]
    if not found.is_reviewed:
        replaced = [path for format in request.formats for path in targets(recording, format, folder, stem)]
        results = [path for path in replaced if path not in recording.files and path.suffix not in (".hea", ".dat")]
        if kept := keep_reviewed(results, stem, job.reviewed_files):
            names = ", ".join(path.name for path in kept)
            warnings.append(f"The earlier results of {recording.title} held a review, so they are kept as {names}.")
    outputs: dict[str, str] = {}
    for format in request.formats:
        written = export(recording, analysis, format, folder, flagged_only=request.flagged_only, stem=stem)
        outputs |= {path.name: digest(path) for path in written.paths}
        warnings += written.warnings
    figures = counts(analysis) | {"duration_s": round(float(recording.duration_s), 3)}
    return Outcome(figures, warnings, found.inputs, outputs, "", analysis.second_rate_hz, found.is_reviewed)


def keep_review(job: Job, progress: Progress, jobs: int) -> Outcome:
    """A person's edits stay as they are: all that this may add to a review is a track."""
    request = job.request
    recording, options = _read(job)
    description = locations.describe(recording, options)
    reviews, _ = saved_reviews(recording)
    reader = meant_reader(request.reader, reviews)
    try:
        if (path := saved_review(recording, reader)[0]) is None:
            if reader == CONSENSUS:
                raise ReviewError(f"{recording.title} has no consensus: compare its readers and settle it first.")
            analysis = _unedited(reviews, request) or _analyse(recording, request, progress, jobs)
            path = _create(recording, analysis, options, reader, request)
        version, summaries = _summarized(path, job)
        if chosen_track(summaries, request.settings, request.component) is None:
            analysis = _analyse(recording, request, progress, jobs)
            with Review.open(path, recording) as review:
                before = review.track
                review.adopt(analysis, request.settings, anew=False)
                review.switch_track(before)
            version, summaries = _summarized(path, job)
        return Outcome(kept=Kept(description, path, version, summaries))
    except ReviewError as error:
        return Outcome(error=str(error), kept=Kept(description))


def _summarized(path: Path, job: Job) -> tuple[str, list[Summary]]:
    version = version_of(path)
    with Review.open(path, read_only=True) as review:
        return version, summarize(review, job.source)


def _create(recording: Recording, analysis: Analysis, options: dict[str, Any], reader: str, request: Request) -> Path:
    """Unless a window, or the job of a copy of the recording, has been quicker or is at it."""
    deadline = time.monotonic() + _PATIENCE_S
    while (path := locations.find_review(recording, reader)) is None:
        try:
            with Review.create(recording, analysis, None, options, reader, request.settings) as review:
                assert review.path is not None
                return review.path
        except ReviewInUse:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.1)
    return path


def _unedited(reviews: dict[str, Path], request: Request) -> Analysis | None:
    """What the first reader started from, so that a second one judges the same cycles and sees none of the edits."""
    if FIRST not in reviews:
        return None
    with Review.open(reviews[FIRST], read_only=True) as first:
        return first.analysis if _track(first, request) == first.track else None


def _from_review_file(job: Job) -> _Found:
    request, inputs = job.request, {str(job.source): stamp(job.source)} if job.source.exists() else {}
    with Review.open(job.source, read_only=True) as review:
        try:
            recording = review.locate_recording(request.recording)
        except RecordingNotFound as error:
            if request.recording:
                raise
            if not _NEED_NO_SIGNAL.issuperset(request.formats):
                raise RecordingNotFound(f"{str(error).rstrip('.')} with --recording.", error.path) from None
            recording = Recording(channels=(), name=review.recording_name)
        if (track := _track(review, request)) is None:
            titles = ", ".join(track.title for track in review.tracks)
            raise WaveShapeError(f"The review {job.source.name} has no such track; it has {titles}.")
        return _of_track(review, track, recording, request, inputs)


def _from_recording(job: Job, progress: Progress, jobs: int) -> _Found:
    request = job.request
    warnings: list[str] = []
    if request.recording:
        raise WaveShapeError(
            f"--recording says where the recording of a review is, and {job.source.name} is not a review."
        )
    recording, _ = _read(job)
    inputs = {str(path): stamp(path) for path in recording.files}
    suffix = ""
    if request.reviews is Reviews.USE:
        reviews, changes = saved_reviews(recording)
        reader = meant_reader(request.reader, reviews)
        path, remarks = saved_review(recording, reader)
        warnings += dict.fromkeys((*changes, *remarks))
        if path:
            with Review.open(path, recording, read_only=True) as review:
                if track := _track(review, request):
                    found = _of_track(review, track, recording, request, inputs)
                    return found._replace(warnings=(*warnings, *found.warnings))
                warnings.append(f"The review of {recording.title} has no such track, so this is a fresh analysis.")
                suffix = _suffix(*request.settings.channels) if request.names_track else ""
        elif request.reader:
            others = "".join(f"; it has one by {reader_title(other)}" for other in sorted(reviews)[:1])
            raise WaveShapeError(f"{recording.title} has no review by {request.reader}{others}.")
    analysis = _analyse(recording, request, progress, jobs)
    if request.examples:
        if not any(naming.comparable(analysis, example) for example in request.examples):
            warnings.append(f"No example is of the kind and channels of {recording.title}, so nothing is named.")
        analysis = naming.with_names(analysis, request.examples)
    return _Found(recording, analysis, inputs, suffix=suffix, warnings=tuple(warnings))


def _of_track(review: Review, track: Track, recording: Recording, request: Request, inputs: dict[str, str]) -> _Found:
    """Results of a track or a reader that was asked for by name carry that name, so that they replace no other's."""
    suffix = track.suffix * request.names_track + (_suffix(request.reader) if request.reader else "")
    others = [each.title for each in review.tracks if each != track and review.is_edited(each)]
    warnings: tuple[str, ...] = ()
    if others and not request.names_track and request.component is None:
        chosen = f"This is the track {track.title} of {review.recording_name}"
        warnings = (f"{chosen}; its review also has work on {', '.join(others)}. Choose with --channel or --kind.",)
    return _Found(recording, review.snapshot(track), inputs, review.is_edited(track), suffix, warnings)


def _suffix(*names: str) -> str:
    return "".join("-" + re.sub(r"\W+", "-", name) for name in names)


def _track(review: Review, request: Request) -> Track | None:
    return review.find_track(request.component, request.settings.channels, request.settings.kind)


def _analyse(recording: Recording, request: Request, progress: Progress, jobs: int) -> Analysis:
    from wsfapp.core.pipeline import analyze

    settings = replace(request.settings, component=request.component or request.settings.component)
    return analyze(recording, settings, progress, jobs=jobs)


def _read(job: Job) -> tuple[Recording, dict[str, Any]]:
    """The recording, and the keywords that it took."""
    remembered = {} if job.request.reviews is Reviews.IGNORE else locations.remembered_options(job.source)
    options = remembered | job.request.read_options
    while True:
        try:
            return read_recording(job.source, **options), options
        except AmbiguousError as error:
            if error.option in options or error.option not in job.answers:
                raise
            options[error.option] = job.answers[error.option]
