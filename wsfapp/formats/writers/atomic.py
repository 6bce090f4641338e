"""Writes that happen whole or not at all, and never onto an input."""

import os
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from wsfapp.core.model.errors import WriteError

_REFERENCE_SUFFIX = ".atr"


def unwritable(path: Path, cause: str) -> WriteError:
    return WriteError(f"{path.name} cannot be written: {cause}.")


def same_file(one: Path, other: Path) -> bool:
    """Also through links, and on a disk that ignores case."""
    try:
        return one.samefile(other)
    except OSError:
        return False


@contextmanager
def replacing(targets: Sequence[Path], inputs: Sequence[Path] = ()) -> Iterator[list[Path]]:
    """Give a temporary path for each target, and rename them all once the block has ended well."""
    drafts = [target.with_name(f".{secrets.token_hex(8)}.part") for target in targets]
    target = targets[0]
    try:
        for target in targets:
            if target.suffix.lower() == _REFERENCE_SUFFIX:
                raise unwritable(target, "reference annotations are never replaced")
            if target.exists() and any(same_file(target, source) for source in inputs):
                raise unwritable(target, "the recording is read from it")
            if target.is_dir():
                raise unwritable(target, "a folder has that name")
            target.parent.mkdir(parents=True, exist_ok=True)
        target = targets[0]
        yield drafts
        for draft in drafts:
            with draft.open("r+b") as file:
                os.fsync(file.fileno())  # or a power cut could leave the new name on an empty file
        for draft, target in zip(drafts, targets, strict=True):
            draft.replace(target)
    except (FileExistsError, NotADirectoryError):
        raise unwritable(target, f"{target.parent} is not a folder") from None
    except PermissionError as error:
        raise unwritable(target, f"{target.parent} is read-only, or another program has the file open") from error
    except OSError as error:
        raise unwritable(target, (error.strerror or str(error)).lower().rstrip(".")) from error
    finally:
        for draft in drafts:
            with suppress(OSError):
                draft.unlink()
