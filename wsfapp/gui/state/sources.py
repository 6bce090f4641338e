"""The samples that the panes draw: the recording's own, or for a second component what the first leaves of them."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal

from wsfapp.core.model.progress import Progress
from wsfapp.core.model.recording import Recording
from wsfapp.core.model.settings import Settings
from wsfapp.gui.state.leads import Lead, leads_of
from wsfapp.gui.state.worker import Worker
from wsfapp.review.stored.stamps import stamps_of

if TYPE_CHECKING:
    from wsfapp.review.review import Review

Source = tuple[Recording | None, tuple[Lead, ...]]
_NONE: Source = (None, ())
_LOOK_EVERY_MS = 500  # network drives do not tell of changes by themselves


class Sources(QObject):
    traced = Signal()
    """One more lead can be drawn from afar."""
    arrived = Signal()
    """The remainder has been worked out."""
    written_to = Signal()
    """A file of the recording has another size or time."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.tracer, self.worker = Worker(self), Worker(self)
        self.current = self._own = self._remainder = _NONE
        """Nothing while a remainder is awaited, as the recording's own samples would not fit its cycles."""
        self._remainder_of: tuple[object, ...] = ()
        self._untraced: tuple[Lead, ...] = ()
        self._stamps: dict[str, str] = {}
        self._watch = QTimer(self, interval=_LOOK_EVERY_MS)
        self._watch.timeout.connect(self._look_at_files)
        self._watch.start()

    def open(self, recording: Recording | None, leads: tuple[Lead, ...]) -> None:
        self.tracer.cancel()
        self._own, self._remainder, self._remainder_of = (recording, leads), _NONE, ()
        self._untraced, self._stamps = leads, stamps_of(recording) if recording else {}

    def trace(self) -> None:
        """Read the leads whole, for views from afar. This waits for a saved review, which it would hold up."""
        leads, self._untraced = self._untraced, ()
        self._trace(leads)

    def follow(self, review: Review | None) -> None:
        """Make current the samples that the review's present analysis analysed."""
        self.worker.cancel()
        recording = self._own[0]
        if review is None or review.analysis.settings.component == 1 or recording is None:
            self.current = self._own
            return
        settings = review.remainder_settings(review.analysis)
        shared = settings.kind, settings.method, settings.channels, settings.start_s, settings.end_s
        self.current = self._remainder if shared == self._remainder_of else _NONE
        if self.current is _NONE:
            work = partial(_remainder, recording, settings, review.analysis.analysed)
            self.worker.submit(work, partial(self._take, shared))

    def _take(self, shared: tuple[object, ...], remainder: Source) -> None:
        self.current = self._remainder = remainder
        self._remainder_of = shared
        self._trace(remainder[1])
        self.arrived.emit()

    def _look_at_files(self) -> None:
        if (recording := self._own[0]) is not None and (stamps := stamps_of(recording)) != self._stamps:
            self._stamps = stamps
            self.written_to.emit()

    def _trace(self, leads: tuple[Lead, ...]) -> None:
        for lead in leads:
            self.tracer.submit(lead.pyramid.build, lambda _: self.traced.emit())


def _remainder(recording: Recording, settings: Settings, known: Recording | None, progress: Progress) -> Source:
    progress(0, "Taking the first component away")
    from wsfapp.core.pipeline import analysed_recording

    remainder = known or analysed_recording(recording, settings, progress)
    return remainder, leads_of(remainder)
