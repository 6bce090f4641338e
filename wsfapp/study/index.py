"""What has been worked out from files, kept for as long as those files stay as they were."""

import json
import sqlite3
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from wsfapp import __version__
from wsfapp.places import user_folder

_PATIENCE_S = 2.0
_TICK_S, _COARSE_TICK_S = 0.02, 2.0  # of the clock that dates files; FAT and some servers count whole seconds


class Index:
    """A cache in the user's folder. Where it is lost, damaged or cannot be written, work is only done again."""

    def __init__(self) -> None:
        self._path = user_folder() / "study-index.sqlite"
        self._memory: dict[str, tuple[str, Any]] = {}
        self._connection: sqlite3.Connection | None = None
        with suppress(OSError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
        with suppress(sqlite3.Error):
            self._connection = sqlite3.connect(self._path, _PATIENCE_S, isolation_level=None)
        self._ask("PRAGMA synchronous = OFF")
        self._ask("CREATE TABLE IF NOT EXISTS entries (key TEXT PRIMARY KEY, version TEXT, value TEXT)")

    def get(self, topic: str, path: Path, version: str = "") -> Any:
        """What `put` was given for this version of the file, by this release; otherwise None."""
        key, version = ascii(f"{topic} {path}"), f"{__version__} {version}"
        if (known := self._memory.get(key)) and known[0] == version:
            return known[1]
        for (text,) in self._ask("SELECT value FROM entries WHERE key = ? AND version = ?", key, version):
            with suppress(ValueError, TypeError):
                return json.loads(text)
        return None

    def put(self, topic: str, path: Path, version: str, value: Any) -> None:
        key, version = ascii(f"{topic} {path}"), f"{__version__} {version}"
        self._memory[key] = version, value
        self._ask("REPLACE INTO entries VALUES (?, ?, ?)", key, version, json.dumps(value))

    def close(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None

    def _ask(self, statement: str, *values: str) -> list[Any]:
        try:
            return self._connection.execute(statement, values).fetchall() if self._connection else []
        except sqlite3.Error as error:
            self.close()
            if not isinstance(error, sqlite3.OperationalError):  # it is damaged, not merely busy or read-only
                with suppress(OSError):
                    self._path.unlink()
            return []


def stamp(path: Path) -> str:
    """Size and time of last change: they tell a changed input without a day of signal being read again."""
    status = path.stat()
    return f"{status.st_size}:{status.st_mtime_ns}"


def unchanged(stamps: Mapping[str, str]) -> bool:
    with suppress(OSError):
        return bool(stamps) and all(stamp(Path(path)) == seen for path, seen in stamps.items())
    return False


def version_of(review: Path) -> str:
    """Differs after any write to the file. Take it before reading the file; it is empty if that is gone.

    An edit need not change the size, and two within one tick of the clock get the same date, so a tick is waited out.
    """
    with suppress(OSError):
        status = review.stat()
        tick_s = _TICK_S if status.st_mtime_ns % 10**9 else _COARSE_TICK_S
        if abs(age_s := time.time() - status.st_mtime) < tick_s:
            time.sleep(tick_s - age_s)
        return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}:{status.st_ino}"
    return ""
