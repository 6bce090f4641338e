"""The folder that is being browsed, as a study: its protocol, its reader, and a row for each recording."""

from __future__ import annotations

import os
import time
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Signal

from wsfapp.core.model.errors import WaveShapeError
from wsfapp.core.model.progress import Progress
from wsfapp.core.model.settings import Settings
from wsfapp.gui.state.worker import Worker
from wsfapp.study.inputs import Inputs
from wsfapp.study.job import Request
from wsfapp.study.protocol import Protocol
from wsfapp.study.row import Row

if TYPE_CHECKING:
    from wsfapp.study.worklist import Worklist

_BURST_S = 1.0


class Library(QObject):
    folder_changed = Signal()
    protocol_changed = Signal()
    """Or the reader has. The rows are looked up afresh after a change that bears on them."""
    rows_changed = Signal(list)
    """With their sources."""
    emptied = Signal()
    """The rows are gone, and whoever shows some has to ask for them again."""
    failed = Signal(object)
    _found = Signal(int, list)

    def __init__(self, parent: QObject, folder: Path) -> None:
        super().__init__(parent)
        self.worker = Worker(self)
        self.worker.failed.connect(self.failed)
        self.rows: dict[Path, Row] = {}
        """By source."""
        self.members: list[Path] | None = None
        """The sources of the whole study, subfolders included; None until `scan` has listed them."""
        self.waiting: set[Path] = set()
        """Those that an analysis of the folder has yet to reach."""
        self.only_reader: str | None = None
        """If set, the rows are of this reader's reviews, and show nothing of the others'."""
        self._typed: tuple[Path, dict[str, Any]] = Path(), {}
        self.generation = 0
        """Rises when the rows are emptied, so that work begun before then is not taken for theirs."""
        self._scan_waits = self._scanning = False
        """One is asked for and has not begun; and has not ended."""
        self.worker.busy_changed.connect(self._forget_scans)
        self._found.connect(self.take)
        self.set_folder(folder)

    def set_folder(self, folder: Path) -> None:
        self.folder = folder.absolute()
        self.damage: WaveShapeError | None = None
        try:
            self.protocol = Protocol.load(self.folder)
        except WaveShapeError as error:
            self.protocol, self.damage = Protocol(Path(os.path.realpath(folder))), error
        self._empty()
        self.folder_changed.emit()
        self.protocol_changed.emit()

    def set_protocol(self, protocol: Protocol) -> bool:
        """Save it and take it up. False if it cannot be saved."""
        before = self.protocol
        try:
            if self.damage:  # what can still be read of the user's columns must not be written over
                raise self.damage
            protocol.save()
        except WaveShapeError as error:
            self.failed.emit(error)
            return False
        self.protocol = protocol
        if (before.settings, before.answers, before.joined) != (protocol.settings, protocol.answers, protocol.joined):
            self._empty()
        self.protocol_changed.emit()
        return True

    def set_reader(self, reader: str | None) -> None:
        self.only_reader = reader
        self._empty()
        self.protocol_changed.emit()

    @property
    def reader(self) -> str:
        return self.only_reader or ""

    def reader_for(self, path: Path) -> str:
        """Whose review a recording is opened with: that of its row, so that edits go where the table comes from."""
        row = self.rows.get(self.source(path))
        return row.reader if row and self.only_reader is None else self.reader

    @property
    def is_study(self) -> bool:
        """The home folder and those above it hold everything, and would take long to search."""
        return not Path.home().is_relative_to(self.folder) or self.protocol != Protocol(self.protocol.folder)

    def source(self, path: Path) -> Path:
        """The key in `rows` of a recording that was listed or opened."""
        return Path(os.path.realpath(path.parent), path.name)

    def settings_for(self, path: Path) -> Settings:
        return self._protocol_for(path).settings

    def read_options_for(self, path: Path) -> dict[str, Any]:
        """Answers for a file that leaves its rate or decimal mark open."""
        return dict(self._protocol_for(path).answers)

    def answered(self, path: Path, options: dict[str, Any]) -> None:
        self._typed = self.source(path), dict(options)

    @property
    def typed(self) -> dict[str, Any]:
        """The rate or decimal mark that was last typed, if it was for a file of this folder."""
        source, options = self._typed
        return options if source.is_relative_to(self.protocol.folder) else {}

    def scan(self) -> None:
        """List the study afresh, and bring every row up to date."""
        if not self._scan_waits:
            self._scan_waits = self._scanning = True
            self.worker.submit(partial(self._scan, self.generation, self.study_inputs, self.request), self._scanned)

    def look_up(self, sources: Sequence[Path]) -> None:
        """The rows of some recordings, unless a scan is about to bring them."""
        if sources and not self._scanning:
            inputs = Inputs.under(self.protocol, sources)
            self.worker.submit(
                partial(self._look_up, self.generation, inputs, self.request), partial(self.take, self.generation)
            )

    @property
    def request(self) -> Request:
        return Request(reader=self.only_reader)

    @property
    def study_inputs(self) -> partial[Inputs]:
        """To be called with a `progress`, away from the window's thread."""
        if self.is_study:
            return partial(Inputs, [self.folder], None)
        return partial(_top_level, self.protocol)

    def take(self, generation: int, rows: Iterable[Row]) -> None:
        if generation == self.generation:
            fresh = {row.source: row for row in rows if row != self.rows.get(row.source)}
            self.rows |= fresh
            self.rows_changed.emit(list(fresh))

    def set_waiting(self, sources: Iterable[Path]) -> None:
        changed, self.waiting = self.waiting.symmetric_difference(sources := set(sources)), sources
        self.rows_changed.emit(list(changed))

    def _empty(self) -> None:
        self.worker.cancel()
        self.generation += 1
        self.rows, self.members = {}, None
        self.emptied.emit()

    def _forget_scans(self) -> None:
        if not self.worker.busy:
            self._scan_waits = self._scanning = False

    def _protocol_for(self, path: Path) -> Protocol:
        source = self.source(path)
        if source.is_relative_to(self.protocol.folder) and self.protocol != Protocol(self.protocol.folder):
            return self.protocol
        try:
            return Protocol.load(source.parent)
        except WaveShapeError:
            return Protocol(source.parent)

    def _look_up(self, generation: int, inputs: Inputs, request: Request, progress: Progress) -> list[Row]:
        from wsfapp.study.worklist import Worklist

        with Worklist(inputs, request) as worklist:
            return self._send_rows(generation, worklist, progress)

    def _scan(self, generation: int, listing: partial[Inputs], request: Request, progress: Progress) -> list[Row]:
        from wsfapp.study.worklist import Worklist

        self._scan_waits = False
        with Worklist(listing(progress), request) as worklist:
            rows = self._send_rows(generation, worklist, progress)
            return [*rows, *worklist.missing(rows)]

    def _send_rows(self, generation: int, worklist: Worklist, progress: Progress) -> list[Row]:
        """In bursts, since those that are not in the index take a moment each."""
        rows: list[Row] = []
        sent, sent_at = 0, time.monotonic()
        for source in worklist.inputs.given:
            progress(len(rows) / len(worklist.inputs.given), "Reading the reviews")
            rows.append(worklist.row(source))
            if time.monotonic() - sent_at > _BURST_S:
                self._found.emit(generation, rows[sent:])
                sent, sent_at = len(rows), time.monotonic()
        return rows

    def _scanned(self, rows: list[Row]) -> None:
        self.members = [row.source for row in rows]
        self.take(self.generation, rows)


def _top_level(protocol: Protocol, progress: Progress) -> Inputs:
    from wsfapp.formats.find import find_recordings

    return Inputs.under(protocol, find_recordings(protocol.folder))
