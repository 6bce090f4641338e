"""Telling, without reading it, whether a recording's files are as they were."""

from collections.abc import Callable
from contextlib import suppress

from wsfapp.core.model.errors import WaveShapeError
from wsfapp.core.model.recording import Recording


def stamps_of(recording: Recording) -> dict[str, str]:
    """The size and time of last change of each of its files that is there."""
    stamps = {}
    for path in recording.files:
        with suppress(OSError):
            status = path.stat()
            stamps[str(path)] = f"{status.st_size}:{status.st_mtime_ns}"
    return stamps


def has_changed(recording: Recording, stamps: object, is_the_same: Callable[[], bool]) -> bool:
    """A file that was only touched has not changed, and one that is gone shows nothing in the recording's place."""
    now = stamps_of(recording)
    if now == stamps or len(now) < len(set(recording.files)):
        return False
    try:
        return not is_the_same()
    except (WaveShapeError, OSError, ValueError):
        return True
