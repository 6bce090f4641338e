"""The recordings that files, folders and wildcards stand for, each with the protocol of its folder."""

import glob
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Self

from wsfapp.core.model.errors import ReadError
from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.model.settings import Settings
from wsfapp.formats.find import find_recordings, header_of
from wsfapp.study.protocol import Protocol


class Inputs:
    """Folders are searched with their subfolders, but for `results`. Each recording is known by its `source_of`."""

    def __init__(self, paths: Sequence[Path], results: Path | None = None, progress: Progress = silent) -> None:
        self._progress = progress
        self._results = results and Path(os.path.realpath(results))
        self._protocol_of = cache(Protocol.load)
        self.given: dict[Path, Path] = {}
        """Each recording as the user would write it."""
        self.protocols: dict[Path, Protocol] = {}
        self.folders: dict[Path, Protocol] = {}
        """Those that were given whole."""
        self.problems: list[str] = []
        """A sentence for each folder that gave no recording."""
        for path in paths:
            self._add(path)

    @classmethod
    def under(cls, protocol: Protocol, sources: Iterable[Path]) -> Self:
        """Some recordings of one study."""
        inputs = cls([])
        inputs.given = {source: source for source in sources}
        inputs.protocols = dict.fromkeys(inputs.given, protocol)
        return inputs

    def settings(self, source: Path, asked: Settings) -> Settings:
        """A kind and its channels go together, so the protocol's hold only if neither is asked for."""
        if asked.kind != "auto" or asked.channels:
            return asked
        protocol = self.protocols[source]
        return replace(asked, kind=protocol.kind, channels=protocol.channels)

    def _add(self, path: Path) -> None:
        # Windows' shells leave wildcards to the program, and pathlib takes no absolute pattern.
        if not os.path.exists(path) and (matches := sorted(glob.glob(str(path)))):  # noqa: PTH207
            for match in matches:
                self._add(Path(match))
        elif os.path.isdir(path):  # noqa: PTH112 (pathlib's raises where permission is lacking)
            self._add_folder(path)
        else:
            source = source_of(path)
            self.given.setdefault(source, path)
            self.protocols.setdefault(source, self._protocol_of(source.parent))

    def _add_folder(self, folder: Path) -> None:
        try:
            found = list(self._found_in(folder))
        except ReadError as error:
            self.problems.append(str(error))
            return
        self.folders[folder] = protocol = self._protocol_of(folder)
        sources = {protocol.folder / path.relative_to(folder): path for path in found}
        for table in protocol.joined:
            sources.pop(protocol.folder / table, None)
        if self._results and protocol.folder in self._results.parents:  # records exported there are no new recordings
            sources = {source: path for source, path in sources.items() if self._results not in source.parents}
        if not sources:
            self.problems.append(f"The folder {folder} holds no recordings.")
        for source, path in sources.items():
            self.given.setdefault(source, path)
            self.protocols.setdefault(source, protocol)

    def _found_in(self, folder: Path) -> Iterator[Path]:
        """A subfolder that cannot be listed is left out."""
        self._progress(0, "Looking for recordings")
        yield from find_recordings(folder)
        with os.scandir(folder) as entries:
            names = [each.name for each in entries if each.is_dir(follow_symlinks=False)]
        for name in sorted(name for name in names if not name.startswith((".", "~$"))):
            with suppress(ReadError):
                yield from self._found_in(folder / name)


def source_of(path: Path) -> Path:
    """One absolute path for all the ways to name a recording. A link counts as a recording of its own."""
    with suppress(OSError):
        path = header_of(path) or path
    return Path(os.path.realpath(path.parent), path.name)
