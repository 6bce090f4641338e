"""Slow work on a QThread, with progress and Cancel."""

import sys
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from PySide6.QtCore import QObject, QThread, QTimer, Signal

from wsfapp.core.model.errors import Cancelled, WaveShapeError
from wsfapp.core.model.progress import Progress

Work = Callable[[Progress], Any]
_REPORT_EVERY_S = 0.05  # more reports than this only keep the window busy
_STACK_BYTES = 16 << 20  # a thread gets 512 kB on macOS, too little for LAPACK


class _Job(QThread):
    progressed = Signal(float, str)

    def __init__(self, work: Work, done: Callable[[Any], object], failed: Callable[[WaveShapeError], None]) -> None:
        super().__init__()
        self.setStackSize(_STACK_BYTES)
        self.work, self.done, self.failed = work, done, failed
        self.cancelled = False
        self.result: Any = None
        self.error: Exception | None = None
        self._reported_at = 0.0

    def run(self) -> None:
        try:
            self.result = self.work(self._progress)
        except MemoryError:
            self.error = WaveShapeError("This needs more memory than the computer has free.")
        except Exception as error:
            self.error = error

    def _progress(self, share: float, stage: str) -> None:
        if self.cancelled:
            raise Cancelled
        if time.monotonic() - self._reported_at > _REPORT_EVERY_S:
            self._reported_at = time.monotonic()
            self.progressed.emit(share, stage)


class Worker(QObject):
    """Runs jobs one at a time, in order. Their callbacks run on the window's thread."""

    progressed = Signal(float, str)
    busy_changed = Signal()
    failed = Signal(object)
    """The `WaveShapeError` of a job that has no handler of its own."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._jobs: list[_Job] = []
        # A job starts once the window has painted what led to it: the two would slow each other down.
        self._starter = QTimer(self, singleShot=True, interval=0)
        self._starter.timeout.connect(self._start)

    @property
    def busy(self) -> bool:
        """Whether any work is wanted still. A cancelled job winds down unseen."""
        return any(not job.cancelled for job in self._jobs)

    def submit(
        self,
        work: Work,
        done: Callable[[Any], object] = lambda result: None,
        failed: Callable[[WaveShapeError], None] | None = None,
    ) -> None:
        job = _Job(work, done, failed or self.failed.emit)
        job.progressed.connect(self.progressed)
        job.finished.connect(self._finish)
        self._jobs.append(job)
        if len(self._jobs) == 1:
            self._starter.start()
        self.busy_changed.emit()

    def cancel(self) -> None:
        """Stop the running job at its next report and drop the rest. None of their callbacks will run."""
        del self._jobs[0 if self._starter.isActive() else 1 :]
        self._starter.stop()
        for job in self._jobs:
            job.cancelled = True
        self.busy_changed.emit()

    def stop(self) -> None:
        """Cancel, and wait until the thread has ended."""
        self.cancel()
        for job in self._jobs:
            job.wait()

    def _start(self) -> None:
        self._jobs[0].start()

    def _finish(self) -> None:
        job = self._jobs.pop(0)
        job.wait()
        if job.cancelled and isinstance(job.result, AbstractContextManager):
            job.result.__exit__(None, None, None)  # nobody else will let go of what it holds open
        if self._jobs:
            self._starter.start()
        try:
            if job.cancelled:
                return
            if job.error is None:
                job.done(job.result)
            elif isinstance(job.error, WaveShapeError):
                job.failed(job.error)
            else:
                sys.excepthook(type(job.error), job.error, job.error.__traceback__)
        finally:
            self.busy_changed.emit()
