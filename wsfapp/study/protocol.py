"""A study's protocol: the settings that hold for every recording of a folder, and the user's own columns."""

import csv
import hashlib
import io
import json
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from wsfapp.core.model.errors import ReadError, SettingsError, WaveShapeError
from wsfapp.core.model.settings import Settings
from wsfapp.formats.encoding import encoding_of
from wsfapp.formats.errors import system_errors, unreadable
from wsfapp.formats.writers.atomic import replacing
from wsfapp.places import can_write, user_folder

PROTOCOL_NAME = "waveshape-study.json"
_ANSWERS: dict[str, Any] = {"sampling_rate_hz": int | float, "decimal": str}


@dataclass(frozen=True)
class Protocol:
    """It is kept in the folder, or among the user's own files if the folder is read-only."""

    folder: Path
    kind: str = "auto"
    channels: tuple[str, ...] = ()
    answers: Mapping[str, Any] = field(default_factory=dict)
    """Keywords of `read_recording`, for the files that do not state their rate or decimal mark."""
    columns: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """The user's own, by name. Each holds text by the `key` of a recording."""
    shown: tuple[str, ...] = ()
    """The measures that the worklist shows."""
    joined: tuple[str, ...] = ()
    """The `key` of each table that columns were joined from, which is no recording."""

    @classmethod
    def load(cls, folder: Path) -> Self:
        """A folder that has no protocol gets a blank one."""
        folder = Path(os.path.realpath(folder))
        path = next(filter(os.path.isfile, _places(folder)), None)
        if path is None:
            return cls(folder)
        try:
            with system_errors(path):
                saved = json.loads(path.read_bytes())
            settings = Settings(kind=saved.get("kind", "auto"), channels=saved.get("channels", ()))
            answers = saved.get("answers", {})
            if not all(isinstance(value, _ANSWERS[name]) for name, value in answers.items()):
                raise ValueError(answers)
            columns = {
                name: {key: str(text) for key, text in cells.items()}
                for name, cells in saved.get("columns", {}).items()
            }
            shown, joined = (tuple(map(str, saved.get(name, ()))) for name in ("shown", "joined"))
        except (ValueError, TypeError, KeyError, AttributeError):
            raise ReadError(f"{path} is damaged; repair it, or delete it to start without settings.") from None
        return cls(folder, settings.kind, tuple(map(str, settings.channels)), answers, columns, shown, joined)

    def save(self) -> None:
        private, shared = _places(self.folder)
        saved = {name: value for name, value in asdict(self).items() if name != "folder"}
        with replacing([shared if can_write(self.folder) and not private.exists() else private]) as (draft,):
            draft.write_text(json.dumps(saved, indent=1), "ascii")

    @property
    def settings(self) -> Settings:
        return Settings(kind=self.kind, channels=self.channels)

    def key(self, recording: Path) -> str:
        """Its path within the folder, which still holds when the folder is moved."""
        return str(recording).removeprefix(str(self.folder).rstrip(os.sep) + os.sep).replace(os.sep, "/")

    def cells(self, recording: Path) -> dict[str, str]:
        key = self.key(recording) if self.columns else ""
        return {name: cells.get(key, "") for name, cells in self.columns.items()}

    def with_cells(self, name: str, texts: Mapping[Path, str]) -> Self:
        """The column is made if need be."""
        cells = {**self.columns.get(name, {}), **{self.key(path): text for path, text in texts.items()}}
        return replace(self, columns={**self.columns, name: {key: text for key, text in cells.items() if text}})

    def without_column(self, name: str) -> Self:
        return replace(self, columns={other: cells for other, cells in self.columns.items() if other != name})


def read_columns(table: Path, recordings: Sequence[Path]) -> tuple[dict[str, dict[Path, str]], list[str]]:
    """The columns of a CSV file by name, each with text by recording, and warnings about what did not match.

    The column that names most recordings, by file, by name without suffix or by path, is the key.
    """
    headings, *lines = _read_table(table)
    spellings = _spellings(recordings)
    matches = [sum(_spelt(line[place]) in spellings for line in lines) for place in range(len(headings))]
    if not any(matches):
        example = f", such as {recordings[0].name} or {recordings[0].stem}" if recordings else ""
        raise WaveShapeError(f"No column of {table.name} names a recording of this study{example}.")
    key = matches.index(max(matches))
    found: dict[Path, list[str]] = {}
    strangers = []
    for line in lines:
        named = spellings.get(_spelt(line[key]), [])
        if len(named) > 1:
            raise SettingsError(f"In {table.name}, {line[key]} may mean {named[0]} or {named[1]}; give its path.")
        if not named:
            strangers.append(line[key])
        elif found.setdefault(named[0], line) != line:
            raise SettingsError(f"{table.name} has two different rows for {named[0].name}.")
    left_out = [path.name for path in recordings if path not in found and path.resolve() != table.resolve()]
    warnings = [f"{table.name} has no row for {_some(left_out)}."] * bool(left_out)
    warnings += [f"{table.name} names {_some(strangers)}, which this study does not hold."] * bool(strangers)
    columns = {
        name: {path: line[place] for path, line in found.items()}
        for place, name in enumerate(headings)
        if place != key and name
    }
    return columns, warnings


def _read_table(path: Path) -> list[list[str]]:
    """The headings, then each line with as many cells."""
    with system_errors(path):
        data = path.read_bytes()
    if (encoding := encoding_of(data[:65536])) is None or not data.strip():
        raise unreadable(path, "it is not a table in text; save it as CSV")
    text = data.decode(encoding, "replace").removeprefix("\N{BYTE ORDER MARK}")
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    try:
        lines = [[cell.strip() for cell in line] for line in csv.reader(io.StringIO(text, ""), delimiter=delimiter)]
    except csv.Error as error:
        raise unreadable(path, str(error)) from None
    lines = [line for line in lines if any(line)]
    if len(lines) < 2 or len(lines[0]) < 2:
        raise unreadable(path, "it needs a line of headings, a column that names the recordings and one more")
    if twice := [name for name, count in Counter(lines[0]).items() if name and count > 1]:
        raise unreadable(path, f"it has two columns called {twice[0]}")
    width = len(lines[0])
    return [(line + [""] * width)[:width] for line in lines]


def _spellings(recordings: Sequence[Path]) -> dict[str, list[Path]]:
    """Each way to name a recording: the last parts of its path, with and without the suffix."""
    spellings: dict[str, list[Path]] = {}
    for path in recordings:
        bare = path.with_name(Path(path.name.removesuffix(".gz")).stem)
        tails = {Path(*each.parts[first:]).as_posix() for each in (path, bare) for first in range(len(path.parts))}
        for tail in tails:
            spellings.setdefault(_spelt(tail), []).append(path)
    return spellings


def _spelt(name: str) -> str:
    return name.replace("\\", "/").casefold()


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + f" and {len(names) - 3:,} more" * (len(names) > 3)


def _places(folder: Path) -> tuple[Path, Path]:
    name = hashlib.sha256(os.fsencode(folder)).hexdigest()[:32]
    return user_folder() / "studies" / f"{name}.json", folder / PROTOCOL_NAME
