"""Doing, undoing and redoing. Each step reaches the disk first, so a failed write leaves everything as it was."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.progress import Progress, silent
from wsfapp.review.edits.columns import Table
from wsfapp.review.edits.edit import Edit
from wsfapp.review.edits.state import View
from wsfapp.review.errors import ReviewError
from wsfapp.review.stored.database import FIRST_ANALYSIS, Contents, Store


class History:
    """The edits of a review, and the view that those up to `position` give."""

    def __init__(self, store: Store, contents: Contents, table: Table) -> None:
        self.store = store
        self.recording, self.edits, self.position, self.next_cluster = contents
        self.view = View(table)
        self._staged: tuple[Analysis, int] | None = None
        self._components = {_analyses(self.edits[: self.position])[-1]: table.analysis.settings.component}
        """By the number of an analysis, as far as they have been looked up."""

    @classmethod
    def begin(cls, path: Path | None, recording: dict[str, Any], analysis: Analysis) -> "History":
        table = Table(analysis)
        contents = Contents(recording, [], 0, table.spare_cluster)
        return cls(Store.create(path, contents, [(FIRST_ANALYSIS, analysis)]), contents, table)

    @classmethod
    def resume(cls, path: Path, read_only: bool) -> "History":
        store = Store.open(path, read_only)
        try:
            with store.at_one_moment():
                contents = store.read()
                return cls(store, contents, _replay(store, contents.edits[: contents.position]))
        except BaseException:
            store.close()
            raise

    def do(self, edit: Edit, table: Table | None = None) -> None:
        """Apply an edit, to a fresh table if one is given. What could be redone is dropped."""
        table = table or self.view.table
        next_cluster = max(self.next_cluster, table.spare_cluster, max(edit.clusters, default=0) + 1)
        self.store.write_edit(self.position + 1, edit, next_cluster)
        self.edits[self.position :] = [edit]
        self.position, self.next_cluster = len(self.edits), next_cluster
        table.apply(edit)
        self.view = View(table)

    def undo(self) -> Edit:
        edit, table = self.edits[self.position - 1], self.view.table
        if edit.analysis is not None:
            table = self.table_after(self.position - 1)
        self.store.write_position(self.position - 1)
        self.position -= 1
        if edit.analysis is None:
            table.revert()
        self.view = View(table)
        return edit

    def redo(self) -> Edit:
        edit = self.edits[self.position]
        table = self.view.table if edit.analysis is None else self.table_after(self.position + 1)
        self.store.write_position(self.position + 1)
        self.position += 1
        if edit.analysis is None:
            table.apply(edit)
        self.view = View(table)
        return edit

    def table_after(self, position: int) -> Table:
        with self.store.at_one_moment():
            return _replay(self.store, self.edits[:position])

    def last_positions(self) -> dict[int, int]:
        """For each component that the edits in force have analysed, the last position at which it was under review."""
        edits = self.edits[: self.position]
        ends = [index for index, edit in enumerate(edits) if edit.analysis is not None]
        positions = {}
        for number, end in zip(_analyses(edits), [*ends, len(edits)], strict=True):
            if number not in self._components:
                self._components[number] = self.store.read_settings(number).get("component", 1)
            positions[self._components[number]] = end
        return positions

    def go_back_to(self, position: int, title: str) -> None:
        """Go on, as a new step, from the state at an earlier position."""
        number = _analyses(self.edits[:position])[-1]
        self.do(Edit(title, analysis=number, resumes=position), self.table_after(position))

    def stage(self, analysis: Analysis, progress: Progress = silent) -> int:
        """Store an analysis, unless that was just done, and return its number."""
        if self._staged is None or self._staged[0] is not analysis:
            self._staged = None
            self._staged = analysis, self.store.write_analysis(analysis, _analyses(self.edits), progress)
            self._components[self._staged[1]] = analysis.settings.component
        return self._staged[1]

    def start_over(self, analysis: Analysis, edit: Edit) -> None:
        self.do(replace(edit, analysis=self.stage(analysis)), Table(analysis))
        self._staged = None

    def remember(self, recording: dict[str, Any]) -> None:
        """Note where the recording is now. That is a convenience, so a file that cannot take it stops nothing."""
        if recording != self.recording:
            self.recording = recording
            with suppress(ReviewError):
                self.store.write_recording(recording)

    def note(self, name: str, value: dict[str, Any]) -> None:
        """Like `remember`, for any note that the review is whole without."""
        if not self.store.read_only and value != self.store.read_note(name):
            with suppress(ReviewError):
                self.store.write_note(name, value)

    def save_as(self, path: Path, switch: bool) -> None:
        """Write all of it again from memory, which is sound even where the present file is not."""
        in_force, current = _analyses(self.edits[: self.position])[-1], self.view.table.analysis
        analyses = (
            (number, current if number == in_force else self.store.read_analysis(number))
            for number in dict.fromkeys(_analyses(self.edits))
        )
        contents = Contents(self.recording, self.edits, self.position, self.next_cluster)
        other = Store.create(path, contents, analyses, replace=True)
        if switch:
            self.store, other, self._staged = other, self.store, None
        other.close()


def _analyses(edits: list[Edit]) -> list[int]:
    return [FIRST_ANALYSIS, *(edit.analysis for edit in edits if edit.analysis is not None)]


def _replay(store: Store, edits: list[Edit]) -> Table:
    """The table after the edits: those since its analysis began, but for any that were made on the other component."""
    own, position = [], len(edits)
    while position:
        edit = edits[position - 1]
        own.append(edit)
        position = position - 1 if edit.analysis is None else edit.resumes or 0
    table = Table(store.read_analysis(_analyses(edits)[-1]))
    for edit in reversed(own):
        table.apply(edit)
    return table
