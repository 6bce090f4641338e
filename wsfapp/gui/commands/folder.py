"""Analyse every recording of the browsed folder, in other processes, while the window stays in use."""

import os
from contextlib import closing
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from wsfapp.core.model.errors import WaveShapeError
from wsfapp.core.model.progress import Progress
from wsfapp.formats.find import find_recordings
from wsfapp.gui import crash
from wsfapp.gui.drawing.text import counted
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.folder_job import FileState, review_file
from wsfapp.gui.state.library import Library
from wsfapp.gui.state.worker import Worker

_WAITING = FileState("waiting")
_MOST_JOBS = 4  # each may need 1.5 GB for a day of ECG


class FolderAnalysis(QObject):
    _reached = Signal(Path, FileState)

    def __init__(self, window: QWidget, document: Document, library: Library) -> None:
        super().__init__(window)
        self._window, self._document, self._library = window, document, library
        self.worker = Worker(self)
        self.worker.failed.connect(document.failed)
        self.worker.busy_changed.connect(self._clear_waiting)
        self._reached.connect(self._note)
        document.changed.connect(self._note_open_file)

    def choose_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self._window, "Browse a folder", str(self._library.folder)):
            self._library.set_folder(Path(name))

    def analyse(self) -> None:
        folder = self._library.folder
        if not self.worker.busy:
            self.worker.submit(lambda progress: self._work(folder, progress), self._document.noticed.emit)

    def _work(self, folder: Path, progress: Progress) -> str:
        from wsfapp.study.processes import run_in_processes

        def report() -> bool:
            """Cancels by raising, so it never says so."""
            progress(done / len(paths), f"Analysing the folder: {done} of {len(paths)}")
            return False

        paths, done, failed = find_recordings(folder), 0, 0
        for path in paths:
            self._reached.emit(path, _WAITING)
        jobs = min(max((os.cpu_count() or 1) - 1, 1), _MOST_JOBS)
        with closing(run_in_processes(review_file, paths, jobs, report)) as results:
            for path, result in results:
                done, failed = done + 1, failed + isinstance(result, Exception)
                self._reached.emit(path, _failure(result) if isinstance(result, Exception) else result)
        if not paths:
            return "This folder holds no recordings."
        failures = f"; {failed} failed: point at one to see why" if failed else ""
        return f"{counted(done - failed, 'recording')} analysed{failures}."

    def _note(self, path: Path, state: FileState) -> None:
        if self.worker.busy:
            self._library.set_state(path, state)

    def _note_open_file(self) -> None:
        recording, review = self._document.recording, self._document.review
        if recording is not None and recording.files and review is not None:
            self._library.set_state(recording.files[0], FileState.of(review.counts))

    def _clear_waiting(self) -> None:
        if not self.worker.busy:
            for path in [path for path, state in self._library.states.items() if state == _WAITING]:
                self._library.set_state(path, FileState())


def _failure(error: Exception) -> FileState:
    if isinstance(error, WaveShapeError):
        return FileState("failed", str(error))
    crash.record(error)
    return FileState("failed", f"WaveShape met an unexpected error. The log is at {crash.log_file()}")
