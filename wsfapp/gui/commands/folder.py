"""What can be done with the browsed folder as a study. Slow work is done elsewhere, while the window stays in use."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from wsfapp.core.model.errors import WaveShapeError
from wsfapp.core.model.progress import Progress
from wsfapp.gui.dialogs.message import present, tell
from wsfapp.gui.drawing.text import counted
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.library import Library
from wsfapp.gui.state.worker import Worker
from wsfapp.gui.study.protocol_dialog import ProtocolDialog, describe
from wsfapp.study.protocol import Protocol, read_columns
from wsfapp.study.readers import reader_title
from wsfapp.study.row import Row, Status
from wsfapp.study.running import Runner
from wsfapp.study.table import STUDY_TABLE_NAME, check_column_name, write_study

if TYPE_CHECKING:
    from wsfapp.review.edits.edit import Change
    from wsfapp.review.review import Review

_MOST_JOBS = 4  # each may need 1.5 GB for a day of ECG


class FolderCommands(QObject):
    open_requested = Signal(Path, str)
    """A recording, and the reader whose review is meant."""
    close_requested = Signal()
    study_requested = Signal()
    track_requested = Signal(object)
    _listed = Signal(list)
    _reached = Signal(int, Row)

    def __init__(self, window: QWidget, document: Document, library: Library) -> None:
        super().__init__(window)
        self._window, self._document, self.library = window, document, library
        self.worker = Worker(self)
        self.in_order: Callable[[], Sequence[Row]] = list
        """The rows as the Study view filters and sorts them."""
        self._visited: set[Path] = set()
        self._wanted_track: tuple[Path, int] | None = None
        self.worker.failed.connect(document.failed)
        self.worker.busy_changed.connect(self._clear_waiting)
        self._listed.connect(self._mark_waiting)
        self._reached.connect(self._note)
        library.failed.connect(document.failed)
        library.emptied.connect(self._visited.clear)
        document.analysed.connect(self._go_to_wanted_track)

    @property
    def open_source(self) -> Path | None:
        recording = self._document.recording
        return self.library.source(recording.files[0]) if recording and recording.files else None

    def choose_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self._window, "Open a folder", str(self.library.folder)):
            self.library.set_folder(Path(name))
            self.study_requested.emit()

    def ask_for_settings(self, suggested: Protocol | None = None) -> None:
        def take(protocol: Protocol) -> None:
            self.worker.cancel()
            if self.library.set_protocol(protocol):
                self._analyse()

        protocol = suggested or self.library.protocol
        summaries = (row.summary for row in self.library.rows.values() if row.summary)
        known = [name for summary in summaries for name in summary.channels]
        known += [lead.channel.name for lead in self._document.leads]
        protocol = replace(protocol, answers={**self.library.typed, **protocol.answers})
        present(ProtocolDialog(self._window, protocol, list(dict.fromkeys(known)), take))

    def analyse(self) -> None:
        """A rate just typed serves the files that lack one. Other settings of the open recording are only offered."""
        library, asked, source = self.library, self._document.asked, self.open_source
        protocol = replace(library.protocol, answers={**library.typed, **library.protocol.answers})
        overridden = (asked.kind, asked.channels) not in (("auto", ()), (protocol.kind, protocol.channels))
        if overridden and source and source.is_relative_to(protocol.folder):
            self.ask_for_settings(replace(protocol, kind=asked.kind, channels=asked.channels))
        elif protocol == library.protocol or library.set_protocol(protocol):
            self._analyse()

    def open_row(self, row: Row) -> None:
        self._visited.add(row.source)
        review = self._document.review
        if review is not None and review.path is not None and review.path == row.reviews.get(row.reader):
            self._document.view.set_mode("Signal")
        else:
            self._wanted_track = (row.source, row.summary.number) if row.summary else None
            self.open_requested.emit(row.source, row.reader or self.library.reader)

    def open_next(self) -> None:
        """The first that needs a person and has not had its turn; when all have had theirs, from the top again."""

        def choose(_: None) -> None:
            others = [row for row in self.in_order() if row.source != self.open_source]
            waiting = [row for row in others if row.needs_person]
            waiting = waiting or [row for row in others if row.status is Status.NOT_ANALYSED]
            if not waiting:
                self.study_requested.emit()
                self._document.noticed.emit(
                    f"No {'other ' * bool(self.open_source)}recording in the list needs a person."
                )
                return
            if all(row.source in self._visited for row in waiting):
                self._visited.clear()
            self._visited.update(filter(None, [self.open_source]))
            self.open_row(next(row for row in waiting if row.source not in self._visited))

        self.library.scan()
        self.library.worker.submit(lambda _: None, choose)

    def read_as(self, reader: str | None) -> None:
        """Another reader's open review is closed, so that it cannot be seen or edited by mistake."""
        self.worker.cancel()
        self.library.set_reader(reader)
        review = self._document.review
        if reader is not None and self._document.recording and (review is None or review.reader != reader):
            self.close_requested.emit()
        if reader is not None:
            self._document.noticed.emit(f"Reading as {reader_title(reader)}: no other reader's work is shown.")

    def write_table(self) -> None:
        """From the reviews as they are on disk at this moment, and not from the rows on screen."""
        listing, request, folder = self.library.study_inputs, self.library.request, self.library.protocol.folder
        start = folder if os.access(folder, os.W_OK) else Path.home()
        name, _ = QFileDialog.getSaveFileName(
            self._window, "Write the table", str(start / STUDY_TABLE_NAME), "CSV (*.csv)"
        )

        def work(progress: Progress) -> str:
            from wsfapp.study.worklist import Worklist

            with Worklist(listing(progress), request) as worklist:
                rows: list[Row] = []
                for source in worklist.inputs.given:
                    progress(len(rows) / len(worklist.inputs.given), "Writing the table")
                    rows.append(worklist.row(source))
                rows += list(worklist.missing(rows))
            write_study(Path(name), rows, {row.source: row.source.relative_to(folder) for row in rows})
            empty = sum(row.summary is None for row in rows)
            return f"Wrote {counted(len(rows), 'row')} to {name}" + f"; {empty:,} have no figures" * bool(empty)

        if name:
            self.library.worker.submit(work, self._document.noticed.emit)

    def join_columns(self) -> None:
        library = self.library
        name, _ = QFileDialog.getOpenFileName(
            self._window, "Join columns", str(library.folder), "CSV (*.csv *.tsv *.txt)"
        )
        if not name:
            return
        table, protocol = library.source(Path(name)), library.protocol
        rows = [row for row in library.rows.values() if row.status is not Status.PASSED_OVER and row.source != table]
        try:
            columns, warnings = read_columns(table, [row.source for row in rows])
            for column, texts in columns.items():
                check_column_name(column, {name for row in rows if row.summary for name in row.summary.measures})
                protocol = protocol.with_cells(column, texts)
        except WaveShapeError as error:
            self._document.failed.emit(error)
            return
        if table.is_relative_to(protocol.folder):
            protocol = replace(protocol, joined=tuple({*protocol.joined, protocol.key(table)}))
        if library.set_protocol(protocol):
            self._document.noticed.emit(f"Joined {', '.join(columns)}.")
            if warnings:
                tell(self._window, "\n\n".join(warnings))

    def propose_names(self, rows: Sequence[Row]) -> None:
        """For those of the rows in which nobody has named a cluster, after every review of the study that has names."""
        named = [row.reviews[row.reader] for row in self.library.rows.values() if row.summary and row.summary.names]
        unnamed = [row for row in rows if row.summary and not row.summary.names]
        if not named:
            tell(self._window, "No cluster has a name yet. Open a recording, select a shape and name it with F2.")
            return

        def work(progress: Progress) -> Callable[[Review], Change | None]:
            from wsfapp.study.naming import examples_in, propose

            examples = [example for path in named for example in examples_in(path)]
            return lambda review: propose(review, examples)

        self.worker.submit(work, lambda command: self._edit_each(unnamed, command, "Names are proposed in"))

    def accept_names(self, rows: Sequence[Row]) -> None:
        proposed = [row for row in rows if row.summary and row.summary.proposals]
        self._edit_each(proposed, lambda review: review.accept_names(), "The names are accepted in")

    def _edit_each(self, rows: Sequence[Row], command: Callable[[Review], Change | None], words: str) -> None:
        """On each row's track. The open review is edited through the document, and the others on disk."""
        tracks = {row.reviews[row.reader]: row.summary.number for row in rows if row.summary}
        review, changed_here = self._document.review, 0
        if review is not None and review.path in tracks and tracks.pop(review.path) == review.track.number:
            changed_here = self._document.edit(command) is not None

        def work(progress: Progress) -> tuple[int, list[str]]:
            from wsfapp.study.saved import edit_track

            changed, errors = 0, []
            for place, (path, number) in enumerate(tracks.items()):
                progress(place / len(tracks), "Naming shapes")
                try:
                    changed += edit_track(path, number, command)
                except WaveShapeError as error:
                    errors.append(str(error))
            return changed, errors

        def done(result: tuple[int, list[str]]) -> None:
            changed, errors = result
            self.library.scan()
            self._document.noticed.emit(f"{words} {changed + changed_here:,} of {counted(len(rows), 'recording')}.")
            if errors:
                tell(self._window, f"{counted(len(errors), 'review')} could not be changed. {errors[0]}")

        self.worker.submit(work, done)

    def _analyse(self) -> None:
        library = self.library
        listing, request, generation = library.study_inputs, library.request, library.generation

        def work(progress: Progress) -> list[Row]:
            from wsfapp.study.worklist import Worklist

            def report(row: Row) -> None:
                rows[row.source] = row
                self._reached.emit(generation, row)

            cores = min(max((os.cpu_count() or 1) - 1, 1), _MOST_JOBS)
            runner = Runner(cores, progress=lambda share, stage: progress(share, f"Analysing the folder: {stage}"))
            with Worklist(listing(progress), request) as worklist:
                rows = {}
                for source in worklist.inputs.given:
                    progress(0, "Reading the reviews")
                    rows[source] = worklist.row(source)
                waiting = worklist.unanalysed(rows.values())
                self._listed.emit([row.source for row in waiting])
                worklist.analyse(waiting, runner, report)
            return list(rows.values())

        if self._document.recording is None:
            self.study_requested.emit()
        self.worker.submit(work, self._analysed)

    def _mark_waiting(self, sources: list[Path]) -> None:
        if self.worker.busy:
            self.library.set_waiting(sources)

    def _clear_waiting(self) -> None:
        if not self.worker.busy:
            self.library.set_waiting(())

    def _note(self, generation: int, row: Row) -> None:
        self.library.set_waiting(self.library.waiting - {row.source})
        self.library.take(generation, [row])

    def _analysed(self, rows: list[Row]) -> None:
        failed = sum(row.status is Status.FAILED for row in rows)
        words = f"{counted(sum(row.summary is not None for row in rows), 'recording')} analysed"
        words += f"; {failed:,} failed: the Study view says why" * bool(failed)
        words += f", with {settings}" if (settings := describe(self.library.protocol)) else ""
        self._document.noticed.emit(f"{words}." if rows else "This folder holds no recordings.")
        if lacking := [row for row in rows if row.lacks and row.status is Status.FAILED]:
            what = "sampling rate" if lacking[0].lacks == "sampling_rate_hz" else "decimal mark"
            text = f"{counted(len(lacking), 'file')} could not be read without the {what}. Give it once for the folder."
            tell(self._window, text, {"Folder Settings…": self.ask_for_settings})

    def _go_to_wanted_track(self) -> None:
        """A review opens where it was left, which need not be the track that its row shows."""
        review = self._document.review
        if review is not None and self._wanted_track:
            (source, number), self._wanted_track = self._wanted_track, None
            if source == self.open_source and number != review.track.number:
                self.track_requested.emit(next(track for track in review.tracks if track.number == number))
