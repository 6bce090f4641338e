"""How a reader refuses a file, and how it asks about one."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wsfapp.core.model.errors import Cancelled, ReadError, WaveShapeError


class AmbiguousError(ReadError):
    """The file can be read in more than one way. Read it again with the keyword `option` set to the answer.

    The message gives the cause alone, so that the window and the command line can each add how to answer.
    """

    def __init__(
        self,
        message: str,
        option: str = "sampling_rate_hz",
        question: str = "",
        preview: str = "",
        choices: tuple[tuple[str, str], ...] = (),
    ) -> None:
        super().__init__(message)
        self.option = option
        """The keyword of `read_recording` that settles it: `sampling_rate_hz` or `decimal`."""
        self.question = question
        self.preview = preview
        """The first lines of the file, or a description of its arrays, for a fixed-width font."""
        self.choices = choices
        """Pairs of an answer and what it means; empty where the answer is a number."""


def unreadable(path: Path, cause: str) -> ReadError:
    return ReadError(f"{path.name or path} cannot be read: {cause}.")


def rate_needed(path: Path, preview: str, cause: str = "it does not state its sampling rate") -> AmbiguousError:
    question = "How many samples a second does each channel hold?"
    return AmbiguousError(str(unreadable(path, cause)), "sampling_rate_hz", question, preview)


@contextmanager
def system_errors(path: Path) -> Iterator[None]:
    """Turn what the operating system refuses into a sentence."""
    try:
        yield
    except FileNotFoundError:
        raise unreadable(path, "there is no such file") from None
    except OSError as error:
        raise unreadable(path, (error.strerror or str(error)).lower().rstrip(".")) from error
    except MemoryError:
        raise unreadable(path, "it does not fit in this computer's memory") from None


@contextmanager
def library_errors(path: Path, what: str) -> Iterator[None]:
    """Around a call into another package's parser, which may raise anything on a damaged file."""
    try:
        yield
    except (WaveShapeError, Cancelled, MemoryError, PermissionError, FileNotFoundError):
        raise
    except Exception as error:
        raise unreadable(path, f"it is damaged or is not {what}") from error
