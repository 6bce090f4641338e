"""Turning what SQLite and the system say about a review's file into a sentence."""

import errno
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wsfapp.review.errors import ReviewDamaged, ReviewError, ReviewNotSaved

_MALFORMED = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError, zlib.error)
_FULL = "the disk is full"
_PROTECTED = "the file or its folder cannot be written to"
_SQLITE_CAUSES = {
    sqlite3.SQLITE_FULL: _FULL,
    sqlite3.SQLITE_BUSY: "another program is using the file",
    sqlite3.SQLITE_READONLY: _PROTECTED,
    sqlite3.SQLITE_PERM: _PROTECTED,
    sqlite3.SQLITE_CANTOPEN: "the file or its folder cannot be opened",
    sqlite3.SQLITE_IOERR: "the disk is full, failing or no longer there",
}


def _cause(error: Exception) -> str | None:
    """Why the system would not read or write; None if the fault is in the file's content."""
    if isinstance(error, OSError):
        return _FULL if error.errno == errno.ENOSPC else (error.strerror or str(error)).lower()
    code = getattr(error, "sqlite_errorcode", 0)
    return (
        "the file was moved or deleted" if code == sqlite3.SQLITE_READONLY_DBMOVED else _SQLITE_CAUSES.get(code & 0xFF)
    )


def not_saved(path: Path | None, cause: str) -> ReviewNotSaved:
    return ReviewNotSaved(
        f"Nothing was changed, because the review {path} cannot be written: {cause}; use Save As to go on elsewhere.",
        path,
    )


@contextmanager
def writing(path: Path | None) -> Iterator[None]:
    try:
        yield
    except sqlite3.ProgrammingError:
        raise
    except (sqlite3.Error, OSError) as error:
        raise not_saved(path, _cause(error) or "the file is damaged") from error


@contextmanager
def reading(path: Path | None) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OSError, MemoryError, *_MALFORMED) as error:
        if cause := "there is not enough memory" if isinstance(error, MemoryError) else _cause(error):
            raise ReviewError(f"The review {path} cannot be read: {cause}.", path) from error
        raise ReviewDamaged(f"The review {path} is damaged, or is not a review; it was left as it is.", path) from error
