"""A hidden file among the results that says whose they are, and what they were made from.

It keeps two recordings of one name apart, from one call to the next too, and tells `--resume` what is complete.
A line is added as each job ends, so an interrupted run loses nothing that it had finished.
"""

import json
from contextlib import suppress
from dataclasses import asdict
from os.path import exists
from pathlib import Path
from typing import Any

from wsfapp import __version__
from wsfapp.core.model.errors import WriteError
from wsfapp.formats.writers.atomic import replacing
from wsfapp.study.job import Job, Outcome, digest, stamp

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

    def finished(self, job: Job) -> Outcome | None:
        """The outcome of the same job on the same input, if all that it wrote is still there unchanged."""
        with suppress(KeyError, TypeError, OSError):
            entry = self._entries[job.stem]
            outcome = Outcome(**entry["outcome"])
            if (
                (entry["source"], entry["request"]) == (str(job.source), _request(job))
                and all(stamp(Path(path)) == seen for path, seen in outcome.inputs.items())
                and all(digest(job.folder / name) == seen for name, seen in outcome.outputs.items())
            ):
                return outcome
        return None

    def note_job(self, job: Job, outcome: Outcome) -> None:
        self.note(job.stem, job.source, list(outcome.outputs), request=_request(job), outcome=asdict(outcome))

    def note(self, stem: str, source: Path, files: list[str], **more: Any) -> None:
        """Record that the files of these names are results of `source`."""
        before = self._entries.get(stem, {})
        before = before if before.get("source") == str(source) else {"files": []}
        entry = {**before, "stem": stem, "source": str(source), "files": sorted({*before["files"], *files}), **more}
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


def _request(job: Job) -> str:
    return json.dumps([__version__, asdict(job.settings), job.read_options], sort_keys=True)


def _line(entry: dict[str, Any]) -> bytes:
    """The line break comes first, so that a line cut short by a power failure does not spoil the next."""
    return b"\n" + json.dumps(entry, sort_keys=True).encode("ascii")
