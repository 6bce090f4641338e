"""Open a recording of any format. Cheap to import: each reader loads when a file needs it."""

import os
from pathlib import Path

from wsfapp.core.errors import ReadError, SettingsError
from wsfapp.core.recording import Recording
from wsfapp.formats import limits
from wsfapp.formats.assemble import finish
from wsfapp.formats.errors import AmbiguousError, system_errors, unreadable
from wsfapp.formats.find import FILE_TYPES, SUFFIXES, find_recordings, header_of

__all__ = ["FILE_TYPES", "SUFFIXES", "AmbiguousError", "find_recordings", "read_recording"]


def read_recording(
    path: str | os.PathLike[str], *, sampling_rate_hz: float | None = None, decimal: str | None = None
) -> Recording:
    """Open a recording. The samples of a binary file stay on disk until they are sliced.

    `path` is the file or, for WFDB, any of the record's files or its bare name. `sampling_rate_hz` is for a file that
    states no rate; it overrides one that does, with a warning. `decimal` is "." or ",", for a text table in which
    `1,234` could be read both ways. Raises a `WaveShapeError` that names the file and the cause.
    """
    if sampling_rate_hz is not None and not limits.MIN_RATE_HZ <= sampling_rate_hz <= limits.MAX_RATE_HZ:
        raise SettingsError(f"The sampling rate must be a positive number of hertz, not {sampling_rate_hz:g}.")
    if decimal not in (None, ".", ","):
        raise SettingsError(f"The decimal mark must be a point or a comma, not {decimal!r}.")
    if "://" in str(path) or "\0" in str(path):
        raise ReadError(f"{path} cannot be read: only files on this computer are opened.")
    rate_hz = None if sampling_rate_hz is None else float(sampling_rate_hz)
    file = Path(path).absolute()
    with system_errors(file):
        return finish(_read(file, rate_hz, decimal), rate_hz)


def _read(path: Path, rate_hz: float | None, decimal: str | None) -> Recording:
    if header := header_of(path):
        from wsfapp.formats.wfdb_record import read_wfdb

        return read_wfdb(header)
    if path.is_dir():
        raise unreadable(path, "it is a folder")
    if path.stat().st_size == 0:
        raise unreadable(path, "it is empty")
    if path.suffix.lower() in FILE_TYPES["Sound"]:
        from wsfapp.formats.audio import read_audio

        return read_audio(path)
    from wsfapp.formats.text import read_text

    return read_text(path, rate_hz, decimal)
