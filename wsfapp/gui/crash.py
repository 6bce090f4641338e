"""What happens on an unexpected error: a log entry that holds nothing about the patient, and a dialog."""

import platform
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from types import TracebackType

from wsfapp import __version__, places

_LARGEST_LOG_BYTES = 1 << 20


def log_file() -> Path:
    return places.user_folder() / "errors.log"


def describe(error: BaseException) -> str:
    """The error's type and the lines of code that led to it.

    Its text is left out, as it may quote samples, notes or the name of a file; so are the folders of the code,
    which may hold the user's name.
    """
    lines = []
    seen: list[BaseException] = []
    cause: BaseException | None = error
    while cause is not None and cause not in seen:
        lines.append(f"{'caused by ' if seen else ''}{type(cause).__module__}.{type(cause).__qualname__}")
        for frame, line in traceback.walk_tb(cause.__traceback__):
            lines.append(f"  {frame.f_globals.get('__name__', '?')}, line {line}, in {frame.f_code.co_name}")
        seen.append(cause)
        cause = cause.__cause__ or cause.__context__
    return "\n".join(lines)


def record(error: BaseException) -> None:
    """Add the error to the log, which starts afresh once it is large."""
    heading = (
        f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC, WaveShape {__version__}, "
        f"Python {platform.python_version()}, {platform.system()} {platform.release()}"
    )
    path = log_file()
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        large = path.exists() and path.stat().st_size > _LARGEST_LOG_BYTES
        with path.open("w" if large else "a", encoding="utf-8") as log:
            log.write(f"{heading}\n{describe(error)}\n\n")


def install(tell: Callable[[str], None]) -> None:
    """From now on, log each unexpected error and pass `tell` a message for the user."""

    def handle(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        record(error)
        tell(
            "WaveShape met an unexpected error. Your review is safe: each edit was saved as you made it.\n\n"
            f"The log, which holds no samples and no patient details, is at\n{log_file()}"
        )

    sys.excepthook = handle
