"""One writer for each review."""

import sqlite3
from contextlib import suppress
from pathlib import Path

from wsfapp.review.errors import ReviewInUse


class Lock:
    """An open transaction on an empty database beside the review.

    The operating system holds it, so it ends with the process, however that ends; a file left behind locks nothing.
    SQLite does this alike on every system, and between two windows of one process.
    """

    def __init__(self, review: Path) -> None:
        self._path = review.with_name(f".{review.name}.lock")
        self._connection = sqlite3.connect(self._path, timeout=0, isolation_level=None, check_same_thread=False)
        try:
            self._connection.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            self._connection.close()
            if error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY:
                message = (
                    f"The review {review} is open in another window; close it there, or open it here only to read."
                )
                raise ReviewInUse(message, review) from error
            raise

    def release(self) -> None:
        self._connection.close()
        with suppress(OSError):
            self._path.unlink()
