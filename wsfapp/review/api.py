"""`wsfapp.open_review`: reviews for scripts. It is a thin user of the model that the window uses."""

import os
import warnings
from contextlib import ExitStack, suppress
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.errors import SettingsError, WaveShapeError
from wsfapp.core.model.recording import Recording
from wsfapp.core.model.settings import Settings
from wsfapp.formats.read import read_recording
from wsfapp.review.earlier import saved_review
from wsfapp.review.edits.edit import Ids
from wsfapp.review.edits.remarks import one_line
from wsfapp.review.errors import EditRefused, RecordingNotFound, ReviewError, ReviewInUse
from wsfapp.review.review import Review
from wsfapp.review.stored.locations import remembered_options
from wsfapp.review.stored.suffix import is_review


class OpenReview:
    """A review that a script has open. Each edit is on disk when its call returns."""

    def __init__(self, review: Review) -> None:
        self._open: Review | None = review

    @property
    def analysis(self) -> Analysis:
        """The present track as it is edited. Later edits do not change it, and writing into its cycles is no edit."""
        snapshot = self._review.snapshot()
        return replace(snapshot, cycles=snapshot.cycles.take(np.arange(len(snapshot.cycles))))  # a copy

    def analyze(self, settings: Settings | None = None) -> Analysis:
        """Go to the track that the settings lead to, and give it as it is edited.

        A track that was last analysed with these settings stays as it is. Otherwise its labels are carried over.
        """
        review, asked = self._review, Settings() if settings is None else settings
        if not isinstance(asked, Settings):
            raise SettingsError(f"The settings must be a wsfapp.Settings, not {asked!r}.")
        if track := review.track_asked(asked):
            review.switch_track(track)
        else:
            from wsfapp.core.pipeline import analyze

            self._writable.check_recording()
            review.adopt(analyze(review.locate_recording(), review.kept_in_track(asked)), asked, anew=False)
        return self.analysis

    def label(self, rows: ArrayLike | slice, code: str) -> None:
        """Give a WFDB beat code to rows of `analysis.cycles`: their numbers, a slice, or a mask."""
        if len(ids := _chosen(self._review.ids, rows)):
            self._writable.label(ids, _text(code, "beat code"))

    def name_cluster(self, id: int, name: str) -> None:
        """An empty name takes the name away."""
        if not isinstance(id, Real) or id not in self._review.reviewed_by_cluster:
            raise EditRefused(f"There is no cluster {id!r} in this track.")
        self._writable.name_cluster(id, _text(name, "name"))

    def undo(self) -> bool:
        """Take back the last edit of the present track. False if there is none."""
        return self._writable.undo() is not None

    def save_as(self, path: str | os.PathLike[str]) -> None:
        """Write a copy to share, with every track and its history. Later edits do not go into it."""
        self._review.save_as(Path(path))

    def close(self) -> None:
        if self._open is not None:
            review, self._open = self._open, None
            review.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        if (review := self._open) is None:
            return "<Review, closed>"
        return f"<Review of {review.recording_name}: {', '.join(track.title for track in review.tracks)}>"

    @property
    def _review(self) -> Review:
        if self._open is None:
            raise ReviewError("This review is closed; use it inside its `with` block.")
        return self._open

    @property
    def _writable(self) -> Review:
        if (review := self._review).read_only:
            cause = "it is open in a window or another script, or is write-protected"
            raise ReviewInUse(f"The review of {review.recording_name} can only be read: {cause}.", review.path)
        return review


def open_review(path: str | os.PathLike[str], *, reader: str | None = None) -> OpenReview:
    """The saved review of a recording, which is made if need be, or the review in a review file.

    Each `reader` has a review of their own, and sees nothing of another's. Raises a `WaveShapeError`.
    """
    path, reader = Path(path).absolute(), None if reader is None else _text(reader, "reader")
    return OpenReview(_of_file(path, reader) if is_review(path) else _of_recording(path, reader))


def _chosen(ids: Ids, rows: ArrayLike | slice) -> Ids:
    with suppress(IndexError, TypeError, ValueError):
        if isinstance(rows, slice):
            return ids[rows]
        index = np.atleast_1d(rows)  # or else a lone True would choose them all
        return ids[index] if index.size else ids[:0]
    raise EditRefused(f"The rows must be whole numbers below {len(ids):,}, or a mask of that length.")


def _text(value: object, what: str) -> str:
    if not isinstance(value, str):
        raise WaveShapeError(f"The {what} must be text, not {value!r}.")
    return value


def _opened(path: Path, recording: Recording | None) -> Review:
    """One that a window has open can be read, and refuses edits."""
    try:
        return Review.open(path, recording)
    except ReviewInUse:
        return Review.open(path, recording, read_only=True)


def _of_file(path: Path, reader: str | None) -> Review:
    with ExitStack() as on_failure:
        review = on_failure.enter_context(_opened(path, None))
        if reader is not None and one_line(reader).casefold() != review.reader.casefold():
            raise ReviewError(f"{path.name} is not the review of {reader}; open the recording to get that.", path)
        with suppress(RecordingNotFound):  # labels and names need no signal
            review.locate_recording()
        on_failure.pop_all()
    return review


def _of_recording(path: Path, reader: str | None) -> Review:
    options = remembered_options(path)
    recording = read_recording(path, **options)
    saved, remarks = saved_review(recording, reader)
    for words in remarks:
        warnings.warn(words, stacklevel=3)
    if saved is not None:
        return _opened(saved, recording)
    from wsfapp.core.pipeline import analyze

    return Review.create(recording, analyze(recording), read_options=options, reader=reader, asked=Settings())
