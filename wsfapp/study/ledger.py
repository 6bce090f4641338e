"""A hidden file among the results that says whose they are, and what they were made from.

It keeps two recordings of one name apart, from one call to the next too, and tells `--resume` what is complete.
A line is added as each job ends, so an interrupted run loses nothing that it had finished.
"""

import hashlib
import json
from contextlib import suppress
from dataclasses import asdict
from os.path import exists
from pathlib import Path
from typing import Any

from wsfapp import __version__
from wsfapp.core.model.errors import WriteError
from wsfapp.formats.writers.atomic import replacing
from wsfapp.study.index import unchanged
from wsfapp.study.job import Job, Outcome, digest

_NAME = ".waveshape-ledger"


class Ledger:
    """Results do not depend on it: where it is lost, damaged or cannot be written, work is only done again."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / _NAME
        self._entries = self._read()

    def owners(self) -> dict[str, Path]:
        """The recording behind each stem, where it and some of its results still exist."""
        return {
            stem: Path(entry["source"])
            for stem, entry in self._entries.items()
            if exists(entry["source"]) and any(exists(self._path.parent / name) for name in entry["files"])
        }

    def finished(self, job: Job, review: str) -> Outcome | None:
        """The outcome of the same job on the same input, if all that it wrote is still there unchanged.

        `review` changes whenever a saved review that the job may use does.
        """
        with suppress(KeyError, TypeError, ValueError, OSError):
            entry = self._entries[job.stem]
            outcome = Outcome(**entry["outcome"] | {"outputs": dict(entry["outcome"]["outputs"])})
            if (
                entry["request"] == _request(job, review)
                and unchanged(outcome.inputs)
                and all(digest(self._path.parent / name) == seen for name, seen in outcome.outputs.items())
            ):
                return outcome
        return None

    def reviewed_files(self, stem: str) -> tuple[str, ...]:
        """The names of the results that were exported from a person's edits, and have not been replaced since."""
        return tuple(self._entries.get(stem, {}).get("reviewed", ()))

    def note(self, job: Job, owner: Path, review: str, outcome: Outcome) -> None:
        """Record that the job's outputs are results of the recording `owner`."""
        stem, before = job.stem, self._entries.get(job.stem, {})
        before = before if before.get("source") == str(owner) else {}
        reviewed = set(before.get("reviewed", ())) - set(outcome.outputs)
        entry = {
            "stem": stem,
            "source": str(owner),
            "files": sorted({*before.get("files", ()), *outcome.outputs}),
            "reviewed": sorted(reviewed | set(outcome.outputs if outcome.is_reviewed else ())),
            "request": _request(job, review),
            "outcome": asdict(outcome) | {"outputs": list(outcome.outputs.items())},  # which keeps their order
        }
        self._entries[stem] = entry
        with suppress(OSError), self._path.open("ab") as file:
            file.write(_line(entry))

    def tidy(self) -> None:
        """Keep the last line for each stem, in an order that does not depend on which job ended first."""
        if entries := self._read():
            with suppress(WriteError), replacing([self._path]) as (draft,):
                draft.write_bytes(b"".join(_line(entries[stem]) for stem in sorted(entries)))

    def _read(self) -> dict[str, dict[str, Any]]:
        entries = {}
        with suppress(OSError):
            for line in self._path.read_bytes().splitlines():
                with suppress(ValueError):
                    match json.loads(line):
                        case {"stem": str(stem), "source": str(), "files": list()} as entry:
                            entries[stem] = entry
        return entries


def _request(job: Job, review: str) -> str:
    """A digest of all that decides the job's results, but for its input files."""
    asked = [__version__, job.source, asdict(job.request), job.answers, review]
    text = json.dumps(asked, sort_keys=True, default=lambda value: getattr(value, "tolist", value.__str__)())
    return hashlib.sha256(text.encode()).hexdigest()


def _line(entry: dict[str, Any]) -> bytes:
    """The line break comes first, so that a line cut short by a power failure does not spoil the next."""
    return b"\n" + json.dumps(entry, sort_keys=True).encode("ascii")
