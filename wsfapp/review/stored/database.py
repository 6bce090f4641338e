"""A review's file: an SQLite database of analyses, each track's edits, and how many of those are in force."""

import json
import os
import sqlite3
import threading
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from wsfapp import __version__
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.model.settings import Settings
from wsfapp.places import can_write
from wsfapp.review.edits.edit import Edit
from wsfapp.review.errors import ReviewError, ReviewInUse, ReviewTooNew
from wsfapp.review.stored import codec
from wsfapp.review.stored.contents import Contents, Log, into_tracks
from wsfapp.review.stored.failures import not_saved, reading, writing
from wsfapp.review.stored.lock import Lock

FORMAT_VERSION = 3
"""Rises only when a release of the version before would misread a file; keys and tables that it can ignore are free."""
APPLICATION_ID = int.from_bytes(b"WSF ")

_SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
CREATE TABLE recording (description TEXT NOT NULL, checksum INTEGER NOT NULL);
CREATE TABLE analyses (number INTEGER PRIMARY KEY, description TEXT NOT NULL, checksum INTEGER NOT NULL);
CREATE TABLE chunks (analysis INTEGER, part INTEGER, data BLOB NOT NULL, PRIMARY KEY (analysis, part));
"""
_HISTORY_SCHEMA = (
    f"PRAGMA user_version = {FORMAT_VERSION}",
    "CREATE TABLE state (track INTEGER NOT NULL, revision INTEGER NOT NULL, release TEXT, checksum INTEGER)",
    "CREATE TABLE tracks (number INTEGER PRIMARY KEY, analysis INTEGER, next_cluster INTEGER, position INTEGER)",
    """CREATE TABLE edits (track INTEGER, position INTEGER, description TEXT NOT NULL, checksum INTEGER NOT NULL,
    data BLOB, PRIMARY KEY (track, position))""",
)
# `fullfsync` makes macOS flush the drive; without `secure_delete`, dropping an analysis does not rewrite its pages.
_PRAGMAS = "PRAGMA trusted_schema = OFF; PRAGMA synchronous = EXTRA; PRAGMA fullfsync = ON; PRAGMA secure_delete = OFF"
_RECORDING_KEYS: dict[str, Any] = {"name": str, "path": str | None, "fingerprint": str, "read_options": dict}
_CHUNK_BYTES = 2**21  # an edit made while an analysis is being stored waits for one chunk at most
_BUSY_TIMEOUT_S = 10  # an export that is reading ten days of cycles holds up an edit for a few


def journal_of(path: Path) -> Path:
    """Where SQLite keeps what it needs to take back a write that a crash cut short."""
    return path.with_name(path.name + "-journal")


class Store:
    """An open review file. Any thread may call it; every write is one transaction, on disk when the call returns."""

    def __init__(self, path: Path | None, lock: Lock | None) -> None:
        self.path = path
        self.read_only = path is not None and lock is None
        self._lock = lock
        self._mutex = threading.RLock()
        self._revision = 0
        self._version = FORMAT_VERSION
        # Even a reader opens it for writing if it may, so that SQLite can take back an edit that a crash cut short.
        self._connection = _connect(path or ":memory:")

    @classmethod
    def open(cls, path: Path, read_only: bool) -> "Store":
        """A review that cannot be written to opens only to be read."""
        if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises in a folder that may not be entered)
            raise ReviewError(f"The review {path} does not exist.", path)
        lock = None
        if not read_only and can_write(path):
            with suppress(sqlite3.Error):
                lock = Lock(path)
        with reading(path), ExitStack() as on_failure:
            if lock:
                on_failure.callback(lock.release)
            store = cls(path, lock)
            on_failure.callback(store._connection.close)
            store._check_format()
            on_failure.pop_all()
        return store

    @classmethod
    def create(
        cls,
        path: Path | None,
        contents: Contents,
        analyses: Iterable[tuple[int, Analysis]],
        notes: Mapping[str, dict[str, Any]],
        replace: bool = False,
    ) -> "Store":
        """A new review, whole or not there at all. With no path, it is held in memory."""
        if path is None:
            store = cls(None, None)
            _fill(store._connection, contents, analyses, notes)
            return store
        with writing(path), ExitStack() as on_failure:
            path.parent.mkdir(parents=True, exist_ok=True)
            lock = Lock(path)
            on_failure.callback(lock.release)
            if path.exists() and not replace:
                raise ReviewError(f"There is a review at {path} already; open it, or set it aside.", path)
            draft = path.with_name(f".{path.name}.part")
            draft.unlink(missing_ok=True)
            on_failure.callback(draft.unlink, missing_ok=True)
            with closing(_connect(draft)) as connection:
                connection.execute("PRAGMA journal_mode = OFF")
                _fill(connection, contents, analyses, notes)
            journal_of(path).unlink(missing_ok=True)  # it belongs to the file being replaced, and would ruin this one
            draft.replace(path)
            store = cls(path, lock)
            on_failure.pop_all()
        return store

    def close(self) -> None:
        with self._mutex:
            self._connection.close()
            if self._lock:
                self._lock.release()
                self._lock = None

    @contextmanager
    def at_one_moment(self) -> Iterator[None]:
        """Reads inside see one state of the file, whatever a window is doing to it."""
        with self._mutex, reading(self.path):
            self._connection.execute("SAVEPOINT moment")
            try:
                yield
            finally:
                if self._connection.in_transaction:
                    self._connection.execute("RELEASE moment")

    @property
    def is_current(self) -> bool:
        """Whether the file is of this release's format."""
        return self._version == FORMAT_VERSION

    def read(self) -> Contents:
        with self.at_one_moment():
            [(self._revision,)] = self._connection.execute("SELECT revision FROM state")
            return Contents(self.read_recording(), *(self._read_logs() if self.is_current else self._read_earlier()))

    def read_recording(self) -> dict[str, Any]:
        with self.at_one_moment():
            [(text, checksum)] = self._connection.execute("SELECT description, checksum FROM recording")
            _verify(checksum, text)
            description: dict[str, Any] = json.loads(text)
            if not all(isinstance(description[key], types) for key, types in _RECORDING_KEYS.items()):
                raise ValueError("the recording is not described")
            return description

    def read_note(self, name: str) -> dict[str, Any]:
        """What `write_note` left; nothing if it is not there or not sound."""
        with suppress(ReviewError), self.at_one_moment():
            [(text, checksum)] = self._connection.execute("SELECT text, checksum FROM notes WHERE name = ?", (name,))
            _verify(checksum, text)
            return dict(json.loads(text))
        return {}

    def read_notes(self) -> dict[str, dict[str, Any]]:
        with suppress(ReviewError), self.at_one_moment():
            names = self._connection.execute("SELECT name FROM notes").fetchall()
            return {name: self.read_note(name) for (name,) in names}
        return {}

    def read_settings(self, number: int) -> Settings:
        """Those of a stored analysis, without reading its arrays."""
        with self.at_one_moment():
            [(text,)] = self._connection.execute("SELECT description FROM analyses WHERE number = ?", (number,))
            return codec.decode_settings(json.loads(text))

    def read_analysis(self, number: int) -> Analysis:
        with self.at_one_moment():
            ask = self._connection.execute
            [(text, checksum)] = ask("SELECT description, checksum FROM analyses WHERE number = ?", (number,))
            [(size,)] = ask("SELECT sum(length(data)) FROM chunks WHERE analysis = ?", (number,))
            data, filled = np.empty(size, np.uint8).data, 0
            for (chunk,) in ask("SELECT data FROM chunks WHERE analysis = ? ORDER BY part", (number,)):
                data[filled : filled + len(chunk)] = chunk
                filled += len(chunk)
            _verify(checksum, text, data)
            return codec.decode_analysis(text, data)

    def write_analysis(self, analysis: Analysis, keep: Sequence[int], progress: Progress = silent) -> int:
        """Store one more analysis and return its number. Those not in `keep`, which no edit names, make room for it."""
        with self._transaction() as connection:
            for table, column in (("analyses", "number"), ("chunks", "analysis")):
                connection.execute(f"DELETE FROM {table} WHERE {column} NOT IN ({','.join('?' * len(keep))})", keep)

        def execute(statement: str, values: Sequence[object]) -> None:
            with self._transaction() as connection:
                connection.execute(statement, values)

        _insert_analysis(execute, max(keep) + 1, analysis, progress)
        return max(keep) + 1

    def write_log(self, log: Log) -> None:
        """Add a track, and make it the one last worked on."""
        with self._transaction(track=log.number) as connection:
            _insert_log(connection, log)

    def delete_log(self, log: Log) -> None:
        """Remove the last track and its analyses, and make the one before it the one last worked on."""
        with self._transaction(track=log.number - 1) as connection:
            connection.execute("DELETE FROM tracks WHERE number = ?", (log.number,))
            connection.execute("DELETE FROM edits WHERE track = ?", (log.number,))
            for number in log.analyses():
                _delete_analysis(connection, number)

    def rewrite(self, log: Log, analyses: Mapping[int, Analysis]) -> None:
        """Replace a track's edits and some of its analyses, at one stroke."""
        with self._transaction() as connection:
            for number, analysis in analyses.items():
                _delete_analysis(connection, number)
                _insert_analysis(connection.execute, number, analysis, silent)
            connection.execute("DELETE FROM edits WHERE track = ?", (log.number,))
            _insert_log(connection, log)

    def write_edit(self, track: int, position: int, edit: Edit, next_cluster: int) -> None:
        """Make `edit` the last of a track's history, at a position counted from 1."""
        row = _edit_row(track, position, edit)
        with self._transaction(track=track) as connection:
            connection.execute("DELETE FROM edits WHERE track = ? AND position >= ?", (track, position))
            connection.execute("INSERT INTO edits VALUES (?, ?, ?, ?, ?)", row)
            connection.execute(
                "UPDATE tracks SET position = ?, next_cluster = ? WHERE number = ?", (position, next_cluster, track)
            )

    def write_position(self, track: int, position: int) -> None:
        with self._transaction(track=track) as connection:
            connection.execute("UPDATE tracks SET position = ? WHERE number = ?", (position, track))

    def write_track(self, track: int) -> None:
        with self._transaction() as connection:
            connection.execute("UPDATE state SET track = ?", (track,))

    def write_recording(self, description: dict[str, Any]) -> None:
        with self._transaction(upgrade=False) as connection:
            connection.execute("UPDATE recording SET description = ?, checksum = ?", _json_row(description))

    def write_note(self, name: str, value: dict[str, Any]) -> None:
        """Keep something that is no part of the history, and that the review is whole without."""
        with self._transaction(upgrade=False) as connection:
            _insert_note(connection, name, value)

    def _read_logs(self) -> tuple[list[Log], int]:
        ask = self._connection.execute
        [(track, stored_checksum)] = ask("SELECT track, checksum FROM state")
        _verify(stored_checksum, _state_text(self._connection))
        logs = []
        for number, analysis, next_cluster, position in ask("SELECT * FROM tracks ORDER BY number").fetchall():
            edits = [edit for edit, _ in self._read_edits(position, "WHERE track = ?", number)]
            logs.append(Log(number, int(analysis), int(next_cluster), edits, position))
        if [log.number for log in logs] != list(range(len(logs))) or track not in range(len(logs)):
            raise ValueError("a track is missing")
        return logs, track

    def _read_earlier(self) -> tuple[list[Log], int]:
        """Formats 1 and 2 have one history for all that was analysed."""
        ask = self._connection.execute
        [(position, next_cluster, _, _, *stored_checksum)] = ask("SELECT * FROM state")
        if stored_checksum or self._version > 1:
            [(count,)] = ask("SELECT coalesce(max(position), 0) FROM edits")
            _verify(stored_checksum[0], f"{position} {next_cluster} {count}")
        edits = [(edit, codec.resumes(text)) for edit, text in self._read_edits(position)]
        return into_tracks(edits, position, int(next_cluster), self.read_settings)

    def _read_edits(self, in_force: int, where: str = "", *values: int) -> list[tuple[Edit, str]]:
        """Each with its description."""
        edits = []
        query = f"SELECT position, description, data, checksum FROM edits {where} ORDER BY position"
        for position, text, data, checksum in self._connection.execute(query, values).fetchall():
            _verify(checksum, text, data)
            edits.append((codec.decode_edit(text, data), text))
            if position != len(edits):
                raise ValueError("an edit is missing")
        if not 0 <= in_force <= len(edits):
            raise ValueError("the last edits are missing")
        return edits

    @contextmanager
    def _transaction(self, upgrade: bool = True, track: int | None = None) -> Iterator[sqlite3.Connection]:
        """A file of an earlier format is upgraded with its first edit; until then its own release can still open it."""
        if self.read_only:
            raise not_saved(self.path, "it is open only to be read")
        with self._mutex, writing(self.path):
            with self._connection as connection:  # commits, or rolls back
                connection.execute("BEGIN IMMEDIATE")
                # Locks do not hold on every network drive, nor across a second name for the file.
                claim = "UPDATE state SET revision = revision + 1, release = ? WHERE revision = ?"
                if not connection.execute(claim, (__version__, self._revision)).rowcount:
                    message = (
                        f"Nothing was changed, because another window has edited the review {self.path}; reopen it."
                    )
                    raise ReviewInUse(message, self.path)
                version = FORMAT_VERSION if upgrade else self._version
                if version > self._version:
                    with reading(self.path):
                        logs, last_track = self._read_earlier()
                    connection.execute("DROP TABLE state")
                    connection.execute("DROP TABLE edits")
                    _insert_history(connection, logs, last_track, self._revision + 1)
                yield connection
                if track is not None:
                    connection.execute("UPDATE state SET track = ?", (track,))
                if version == FORMAT_VERSION:
                    _write_state_checksum(connection)
            self._revision, self._version = self._revision + 1, version

    def _check_format(self) -> None:
        ask = self._connection.execute
        [(application,)], [(version,)] = ask("PRAGMA application_id"), ask("PRAGMA user_version")
        if application != APPLICATION_ID:
            raise ValueError("not a review")
        if version > FORMAT_VERSION:
            message = f"The review {self.path} was saved by a newer version of WaveShape; update WaveShape to open it."
            raise ReviewTooNew(message, self.path)
        self._version = version
        if ask("SELECT 1 FROM sqlite_master WHERE type IN ('view', 'trigger')").fetchall():
            raise ValueError("a review holds no program")


def _connect(target: Path | str) -> sqlite3.Connection:
    connection = sqlite3.connect(target, timeout=_BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False)
    try:
        connection.executescript(_PRAGMAS)
    except sqlite3.Error:
        connection.close()
        raise
    return connection


def _fill(
    connection: sqlite3.Connection,
    contents: Contents,
    analyses: Iterable[tuple[int, Analysis]],
    notes: Mapping[str, dict[str, Any]],
) -> None:
    connection.executescript("BEGIN;" + _SCHEMA)
    connection.execute("INSERT INTO recording VALUES (?, ?)", _json_row(contents.recording))
    _insert_history(connection, contents.logs, contents.track, revision=0)
    for name, value in notes.items():
        _insert_note(connection, name, value)
    for number, analysis in analyses:
        _insert_analysis(connection.execute, number, analysis, silent)
    _write_state_checksum(connection)
    connection.execute("COMMIT")


def _insert_history(connection: sqlite3.Connection, logs: Iterable[Log], track: int, revision: int) -> None:
    for statement in _HISTORY_SCHEMA:
        connection.execute(statement)
    connection.execute("INSERT INTO state VALUES (?, ?, ?, 0)", (track, revision, __version__))
    for log in logs:
        _insert_log(connection, log)


def _insert_log(connection: sqlite3.Connection, log: Log) -> None:
    row = log.number, log.first_analysis, log.next_cluster, log.position
    connection.execute("REPLACE INTO tracks VALUES (?, ?, ?, ?)", row)
    rows = (_edit_row(log.number, position, edit) for position, edit in enumerate(log.edits, 1))
    connection.executemany("INSERT INTO edits VALUES (?, ?, ?, ?, ?)", rows)


def _insert_note(connection: sqlite3.Connection, name: str, value: dict[str, Any]) -> None:
    connection.execute("CREATE TABLE IF NOT EXISTS notes (name TEXT PRIMARY KEY, text TEXT, checksum INTEGER)")
    connection.execute("REPLACE INTO notes VALUES (?, ?, ?)", (name, *_json_row(value)))


def _state_text(connection: sqlite3.Connection) -> str:
    """What the checksum of `state` covers. A wrong position would silently take edits back."""
    edits = "SELECT coalesce(max(edits.position), 0) FROM edits WHERE track = number"
    tracks = connection.execute(f"SELECT *, ({edits}) FROM tracks ORDER BY number").fetchall()
    return " ".join(str(value) for row in (*connection.execute("SELECT track FROM state"), *tracks) for value in row)


def _write_state_checksum(connection: sqlite3.Connection) -> None:
    connection.execute("UPDATE state SET checksum = ?", (_checksum(_state_text(connection)),))


def _insert_analysis(
    execute: Callable[[str, Sequence[Any]], object], number: int, analysis: Analysis, progress: Progress
) -> None:
    text, buffers = codec.encode_analysis(analysis)
    checksum, size = _checksum(text), sum(map(len, buffers))
    for part, chunk in enumerate(codec.in_chunks(buffers, _CHUNK_BYTES)):
        progress(part * _CHUNK_BYTES / size, "Saving")
        execute("INSERT INTO chunks VALUES (?, ?, ?)", (number, part, chunk))
        checksum = zlib.crc32(chunk, checksum)
    execute("INSERT INTO analyses VALUES (?, ?, ?)", (number, text, checksum))


def _delete_analysis(connection: sqlite3.Connection, number: int) -> None:
    connection.execute("DELETE FROM analyses WHERE number = ?", (number,))
    connection.execute("DELETE FROM chunks WHERE analysis = ?", (number,))


def _edit_row(track: int, position: int, edit: Edit) -> tuple[int, int, str, int, bytes]:
    text, data = codec.encode_edit(edit)
    return track, position, text, _checksum(text, data), data


def _json_row(description: dict[str, Any]) -> tuple[str, int]:
    text = codec.to_json(description)
    return text, _checksum(text)


def _checksum(text: str, data: codec.Buffer = b"") -> int:
    """SQLite notices damage to its own structure, but not to the values in it."""
    return zlib.crc32(data, zlib.crc32(text.encode()))


def _verify(checksum: int, text: str, data: codec.Buffer = b"") -> None:
    if checksum != _checksum(text, data):
        raise ValueError("wrong checksum")
