"""Print to whatever there is: no console at all, one in a legacy code page, or a pipe whose reader has left."""

import errno
import io
import os
import sys
from collections.abc import Iterable
from typing import TextIO

from wsfapp.core.model.errors import WriteError


def prepare() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8", errors="replace"))  # noqa: SIM115, PTH123
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(text: str) -> None:
    """A reader that has left stops no work, since the results are files. A full disk is an error."""
    error = _write(text + "\n", sys.stdout)
    if error and error.errno == errno.ENOSPC:
        raise WriteError("The output cannot be written: the disk is full.")


def complain(text: str) -> None:
    _write(text + "\n", sys.stderr)


def warn(warnings: Iterable[str], name: str) -> None:
    """Each warning names its file, once."""
    for warning in warnings:
        complain(f"Warning: {warning}" if name in warning else f"Warning: {name}: {warning}")


def flush() -> None:
    """Python's own flush at exit would report a broken pipe, and change the exit status."""
    for stream in (sys.stdout, sys.stderr):
        _write("", stream)


def _write(text: str, stream: TextIO) -> OSError | None:
    """A stream that fails is silenced from then on."""
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return error
    return None
