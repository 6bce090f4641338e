"""From a file to its review: read it, show it, then restore its review or analyse it."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from wsfapp.core.model.errors import WaveShapeError
from wsfapp.core.model.progress import Progress, part_of
from wsfapp.core.model.recording import Recording
from wsfapp.core.model.settings import Settings
from wsfapp.formats.errors import AmbiguousError
from wsfapp.formats.find import FILE_TYPES, SUFFIXES
from wsfapp.gui.dialogs.message import present, tell
from wsfapp.gui.dialogs.preview import PreviewDialog
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.leads import Lead, leads_of
from wsfapp.gui.state.library import Library
from wsfapp.gui.state.worker import Worker
from wsfapp.review.errors import (
    RecordingChanged,
    RecordingNotFound,
    ReviewDamaged,
    ReviewInUse,
    ReviewNotSaved,
    ReviewTooNew,
)
from wsfapp.review.stored.suffix import SUFFIXES as REVIEW_SUFFIXES
from wsfapp.review.stored.suffix import is_review

if TYPE_CHECKING:
    from wsfapp.core.model.analysis import Analysis
    from wsfapp.review.earlier import Earlier
    from wsfapp.review.edits.edit import Change
    from wsfapp.review.review import Review

_ANALYSING = 0.9  # of the progress bar; the rest is for saving
_FILTERS = ";;".join(
    f"{title} ({' '.join(f'*{suffix}' for suffix in suffixes)})"
    for title, suffixes in {
        "Recordings and reviews": (*SUFFIXES, *REVIEW_SUFFIXES),
        **FILE_TYPES,
        "Reviews": REVIEW_SUFFIXES,
        "All files": ("",),
    }.items()
)


class Opening(QObject):
    """The readers, the pipeline and the review are imported inside the jobs, so that the window does not wait."""

    file_opened = Signal(Path)

    def __init__(self, window: QWidget, document: Document, library: Library) -> None:
        super().__init__(window)
        self._window, self._document, self._library = window, document, library
        self._read_options: dict[str, Any] = {}
        self._reader = ""
        self.worker = Worker(self)
        self.worker.failed.connect(document.failed)
        document.sources.written_to.connect(self._close_if_changed)
        self.worker.busy_changed.connect(self._trace_once_idle)

    def choose_file(self) -> None:
        if path := self._ask_for_file("Open a recording"):
            self.open(path)

    def open(self, path: Path, reader: str | None = None, **read_options: Any) -> None:
        """Open a recording or a review, or browse a folder. What is open stays so if that fails.

        A recording opens with the review of `reader`, who by default is the one chosen for the folder.
        """
        path, review = path.absolute(), self._document.review
        if os.path.isdir(path):  # noqa: PTH112 (pathlib's raises where permission is lacking)
            self._library.set_folder(path)
        elif not is_review(path):
            self._read(path, read_options, self._library.reader_for(path) if reader is None else reader)
        elif review is None or review.read_only or review.path != path.resolve():
            self._open_review(path)

    def open_example(self, make: Callable[[], Recording]) -> None:
        def work(progress: Progress) -> tuple[Recording, tuple[Lead, ...], dict[str, Any]]:
            recording = make()
            return recording, leads_of(recording), {}

        self.worker.cancel()
        self.worker.submit(work, lambda read: self._show(self._library.reader, *read))

    def close(self) -> None:
        """Waits its turn, as a cancelled job may still be writing to the review."""
        self.worker.cancel()
        self.worker.submit(lambda _: None, lambda _: self._document.open(None))

    def edit_in_turn(self, command: Callable[[Review], Change]) -> None:
        """Waits its turn, as a cancelled job may still be writing to the review."""
        self.worker.cancel()
        self.worker.submit(lambda _: None, lambda _: self._document.edit(command))

    def analyse(self, settings: Settings) -> None:
        """Analyse what is open, again if need be. The user's edits are kept, and so is all else on Cancel."""
        recording, review = self._document.recording, self._document.review
        if recording is None:
            return
        self.worker.cancel()
        if review is None:
            self._restore(recording, settings)
            return
        if (track := review.track_asked(settings)) and track != review.track:
            self.edit_in_turn(lambda review: review.switch_track(track))
            return
        asked, settings = settings, review.kept_in_track(settings)

        def work(progress: Progress) -> Analysis:
            review.check_recording()
            analysis = _analyse(recording, settings, progress)
            review.stage(analysis, part_of(progress, _ANALYSING, 1))
            return analysis

        def done(analysis: Analysis) -> None:
            self._document.edit(lambda review: review.adopt(analysis, asked))

        self.worker.submit(work, done)

    def steer(self, stroke: Sequence[tuple[float, float]]) -> None:
        """Analyse again with the ridge led through those times and rates."""
        asked, analysis = self._document.asked, self._document.loaded_review.analysis

        def work(progress: Progress) -> Settings:
            from wsfapp.core.warping.steering import steered

            return steered(asked, analysis, stroke)

        self.worker.cancel()
        self.worker.submit(work, self.analyse)

    def stop_steering(self) -> None:
        self.analyse(replace(self._document.asked, ridge_points=(), fundamental_hz=None))

    def _close_if_changed(self) -> None:
        """A recording is read as it is shown, so one that was written over would show under another's labels."""
        recording, review = self._document.recording, self._document.review
        if recording is None or not all(map(os.path.isfile, recording.files)):
            return
        try:
            if review is not None:
                review.check_recording()
                return
        except RecordingChanged:
            pass
        if review is not None and review.path is None:  # closing it would lose the edits
            self._document.failed.emit(ReviewNotSaved(f"{recording.title} has changed on disk: save this review."))
            return
        self.close()
        kept = " The review of what it held before is kept." if review else ""
        text = f"{recording.title} has changed on disk, so it was closed.{kept}"
        tell(self._window, text, {"Open It Again": partial(self.open, recording.files[0], reader=self._reader)})

    def _trace_once_idle(self) -> None:
        """Also where the search for a saved review has failed or was cancelled."""
        if not self.worker.busy:
            self._document.sources.trace()

    def _read(self, path: Path, answers: dict[str, Any], reader: str) -> None:
        def work(progress: Progress) -> tuple[Recording, tuple[Lead, ...], dict[str, Any]]:
            progress(0, f"Reading {path.name}")
            from wsfapp.formats.read import read_recording
            from wsfapp.review.stored.locations import remembered_options

            options = answers or remembered_options(path)
            recording = read_recording(path, **options)
            return recording, leads_of(recording), options

        def failed(error: WaveShapeError) -> None:
            if not isinstance(error, AmbiguousError):
                self._document.failed.emit(error)
            elif (option := error.option) in (known := self._library.read_options_for(path)) and option not in answers:
                self._read(path, {**answers, option: known[option]}, reader)
            else:
                present(PreviewDialog(self._window, error, partial(answered, option)))

        def answered(option: str, value: object) -> None:
            self._library.answered(path, {**answers, option: value})
            self._read(path, {**answers, option: value}, reader)

        self.worker.cancel()
        self.worker.submit(work, lambda read: self._show(reader, *read), failed)

    def _show(self, reader: str, recording: Recording, leads: tuple[Lead, ...], read_options: dict[str, Any]) -> None:
        self._read_options, self._reader = read_options, reader
        self._document.open(recording, leads)
        if recording.files:
            self.file_opened.emit(recording.files[0])
        self._restore(recording)

    def _restore(self, recording: Recording, settings: Settings | None = None, read_only: bool = False) -> None:
        """Take up the saved review, or else analyse. Given `settings`, a saved review is then analysed with them."""

        def work(progress: Progress) -> Review | Earlier | None:
            progress(0, "Looking for a saved review")
            from wsfapp.review.earlier import earlier_review
            from wsfapp.review.review import Review
            from wsfapp.review.stored.locations import find_review

            if (path := find_review(recording, self._reader)) is None:
                return earlier_review(recording, self._reader)
            return _measured(Review.open(path, recording, read_only), progress)

        def done(review: Review | Earlier | None) -> None:
            if review is None or isinstance(review, tuple):
                self._begin(recording, settings, review)
                return
            self._document.set_review(review)
            self._document.noticed.emit("Your review of this recording is restored.")
            if settings is not None:
                self.analyse(settings)

        def failed(error: WaveShapeError) -> None:
            choices: dict[str, Callable[[], None]] = {}
            if isinstance(error, ReviewInUse):
                choices["Open to Read Only"] = partial(self._restore, recording, read_only=True)
            elif isinstance(error, ReviewDamaged | ReviewTooNew) and error.path:
                choices["Set It Aside and Analyse Afresh"] = partial(self._set_aside, error.path, recording)
            tell(self._window, str(error), choices)

        self.worker.submit(work, done, failed)

    def _begin(self, recording: Recording, settings: Settings | None, earlier: Earlier | None = None) -> None:
        """Make the recording's review: from the one that it had under other names, if the user wants, or afresh."""
        from wsfapp.review.earlier import take_up

        def use(earlier: Earlier) -> None:
            self.worker.submit(lambda _: take_up(earlier, recording, self._reader), lambda _: self._restore(recording))

        self._document.sources.trace()
        if earlier and earlier.fits:
            choices = {
                "Use That Review": partial(use, earlier),
                "Analyse Afresh": partial(self._begin, recording, settings),
            }
            tell(self._window, f"{earlier.words} The samples are the same.", choices)
            return
        if earlier:
            tell(self._window, earlier.words)
        asked = settings or (self._library.settings_for(recording.files[0]) if recording.files else Settings())
        self.worker.submit(partial(_analyse, recording, asked), partial(self._save_first, recording, settings, asked))

    def _save_first(self, recording: Recording, settings: Settings | None, asked: Settings, analysis: Analysis) -> None:
        from wsfapp.review.review import Review
        from wsfapp.review.stored.locations import find_review

        def work(progress: Progress) -> Review | None:
            progress(_ANALYSING, "Saving the review")
            if find_review(recording, self._reader):  # the analysis of a folder, or another window, was quicker
                return None
            return Review.create(recording, analysis, None, self._read_options, self._reader, asked)

        def done(review: Review | None) -> None:
            self._restore(recording, settings) if review is None else self._document.set_review(review)

        def failed(error: WaveShapeError) -> None:
            self._document.set_review(Review.unsaved(recording, analysis, self._read_options, self._reader, asked))
            text = f"{error}\n\nUntil you save this review somewhere else, your edits will not be kept."
            self._document.failed.emit(ReviewNotSaved(text))

        self.worker.submit(work, done, failed)

    def _set_aside(self, path: Path, recording: Recording) -> None:
        from wsfapp.review.stored.locations import set_aside

        self.worker.submit(lambda _: set_aside(path), lambda _: self._restore(recording))

    def _open_review(self, path: Path, at: Path | None = None, read_only: bool = False) -> None:
        def work(progress: Progress) -> Review:
            progress(0, f"Reading {path.name}")
            from wsfapp.review.review import Review

            with ExitStack() as unless_all_goes_well:
                review = unless_all_goes_well.enter_context(Review.open(path, read_only=read_only))
                leads.extend(leads_of(review.locate_recording(at)))
                unless_all_goes_well.pop_all()
            return _measured(review, progress)

        def done(review: Review) -> None:
            self._reader = review.reader
            self._document.open(review.recording, tuple(leads))
            self._document.set_review(review)
            self.file_opened.emit(path)

        def locate() -> None:
            if place := self._ask_for_file(f"Where is the recording of {path.name}?"):
                self._open_review(path, place, read_only)

        def failed(error: WaveShapeError) -> None:
            choices: dict[str, Callable[[], None]] = {}
            if isinstance(error, ReviewInUse):
                choices["Open to Read Only"] = partial(self._open_review, path, at, read_only=True)
            elif isinstance(error, RecordingNotFound):
                choices["Find the Recording…"] = locate
            tell(self._window, str(error), choices)

        leads: list[Lead] = []
        self.worker.cancel()
        self.worker.submit(work, done, failed)

    def _ask_for_file(self, title: str) -> Path | None:
        name, _ = QFileDialog.getOpenFileName(self._window, title, str(self._library.folder), _FILTERS)
        return Path(name) if name else None


def _measured(review: Review, progress: Progress) -> Review:
    """A review by a release without measures gets them here, and not while a pane waits."""
    with ExitStack() as on_failure:
        on_failure.enter_context(review)
        progress(0.5, "Opening the review")
        review.measure()
        on_failure.pop_all()
    return review


def _analyse(recording: Recording, settings: Settings | None, progress: Progress) -> Analysis:
    progress(0, "Analysing")
    from wsfapp.core.pipeline import analyze

    return analyze(recording, settings, part_of(progress, 0, _ANALYSING), jobs=os.cpu_count() or 1)
