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
from wsfapp.review.errors import RecordingNotFound, ReviewDamaged, ReviewInUse, ReviewNotSaved, ReviewTooNew
from wsfapp.review.stored.suffix import SUFFIXES as REVIEW_SUFFIXES
from wsfapp.review.stored.suffix import is_review

if TYPE_CHECKING:
    from wsfapp.core.model.analysis import Analysis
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
        self.worker = Worker(self)
        self.worker.failed.connect(document.failed)
        self.worker.busy_changed.connect(self._trace_once_idle)

    def choose_file(self) -> None:
        if path := self._ask_for_file("Open a recording"):
            self.open(path)

    def open(self, path: Path, **read_options: Any) -> None:
        """Open a recording or a review, or browse a folder. What is open stays so if that fails."""
        path, review = path.absolute(), self._document.review
        if os.path.isdir(path):  # noqa: PTH112 (pathlib's raises where permission is lacking)
            self._library.set_folder(path)
        elif not is_review(path):
            self._read(path, read_options)
        elif review is None or review.read_only or review.path != path.resolve():
            self._open_review(path)

    def open_example(self, make: Callable[[], Recording]) -> None:
        def work(progress: Progress) -> tuple[Recording, tuple[Lead, ...], dict[str, Any]]:
            recording = make()
            return recording, leads_of(recording), {}

        self.worker.cancel()
        self.worker.submit(work, lambda read: self._show(*read))

    def close(self) -> None:
        """Waits its turn, as a cancelled job may still be writing to the review."""
        self.worker.cancel()
        self.worker.submit(lambda _: None, lambda _: self._document.open(None))

    def analyse(self, settings: Settings) -> None:
        """Analyse what is open, again if need be. The user's edits are kept, and so is all else on Cancel."""
        recording, review = self._document.recording, self._document.review
        if recording is None:
            return
        self.worker.cancel()
        if review is None:
            self._restore(recording, settings)
            return

        def work(progress: Progress) -> Analysis:
            analysis = _analyse(recording, settings, progress)
            review.stage(analysis, part_of(progress, _ANALYSING, 1))
            return analysis

        def done(analysis: Analysis) -> None:
            self._document.place.note_asked(analysis.settings, settings)
            self._document.edit(lambda review: review.adopt(analysis))
            self._document.keep_place()

        self.worker.submit(work, done)

    def switch_component(self) -> None:
        """To the other one, which is analysed if it has not been."""
        asked, other = self._document.asked, 3 - self._document.settings.component
        if other in self._document.loaded_review.components:
            self.worker.cancel()
            self.worker.submit(
                lambda _: None, lambda _: self._document.edit(lambda review: review.switch_component(other))
            )
        else:
            shared = {name: getattr(asked, name) for name in ("kind", "method", "channels", "start_s", "end_s")}
            self.analyse(Settings(**shared, component=other))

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

    def _trace_once_idle(self) -> None:
        """Also where the search for a saved review has failed or was cancelled."""
        if not self.worker.busy:
            self._document.sources.trace()

    def _read(self, path: Path, answers: dict[str, Any]) -> None:
        def work(progress: Progress) -> tuple[Recording, tuple[Lead, ...], dict[str, Any]]:
            progress(0, f"Reading {path.name}")
            from wsfapp.formats.read import read_recording
            from wsfapp.review.stored.locations import remembered_options

            options = answers or remembered_options(path)
            recording = read_recording(path, **options)
            return recording, leads_of(recording), options

        def failed(error: WaveShapeError) -> None:
            if isinstance(error, AmbiguousError):
                option = error.option
                present(PreviewDialog(self._window, error, lambda value: self._read(path, {**answers, option: value})))
            else:
                self._document.failed.emit(error)

        self.worker.cancel()
        self.worker.submit(work, lambda read: self._show(*read), failed)

    def _show(self, recording: Recording, leads: tuple[Lead, ...], read_options: dict[str, Any]) -> None:
        self._read_options = read_options
        self._document.open(recording, leads)
        if recording.files:
            self.file_opened.emit(recording.files[0])
        self._restore(recording)

    def _restore(self, recording: Recording, settings: Settings | None = None, read_only: bool = False) -> None:
        """Take up the saved review, or else analyse. Given `settings`, a saved review is then analysed with them."""

        def work(progress: Progress) -> Review | None:
            progress(0, "Looking for a saved review")
            from wsfapp.review.review import Review
            from wsfapp.review.stored.locations import find_review

            path = find_review(recording)
            return None if path is None else Review.open(path, recording, read_only)

        def done(review: Review | None) -> None:
            if review is None:
                self._document.sources.trace()
                self.worker.submit(
                    partial(_analyse, recording, settings), partial(self._save_first, recording, settings)
                )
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

    def _save_first(self, recording: Recording, settings: Settings | None, analysis: Analysis) -> None:
        from wsfapp.review.review import Review
        from wsfapp.review.stored.locations import find_review

        def work(progress: Progress) -> Review | None:
            progress(_ANALYSING, "Saving the review")
            if find_review(recording):  # the analysis of a folder, or another window, was quicker
                return None
            return Review.create(recording, analysis, read_options=self._read_options)

        def done(review: Review | None) -> None:
            self._restore(recording, settings) if review is None else self._document.set_review(review, settings)

        def failed(error: WaveShapeError) -> None:
            self._document.set_review(Review.unsaved(recording, analysis, self._read_options), settings)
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
            return review

        def done(review: Review) -> None:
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


def _analyse(recording: Recording, settings: Settings | None, progress: Progress) -> Analysis:
    progress(0, "Analysing")
    from wsfapp.core.pipeline import analyze

    return analyze(recording, settings, part_of(progress, 0, _ANALYSING), jobs=os.cpu_count() or 1)
