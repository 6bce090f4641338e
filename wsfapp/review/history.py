"""Doing, undoing and redoing in one track. Each step reaches the disk first, so a failed write changes nothing."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.settings import Settings
from wsfapp.review.edits.columns import Table
from wsfapp.review.edits.edit import Edit
from wsfapp.review.edits.state import View
from wsfapp.review.errors import ReviewError
from wsfapp.review.stored.contents import Log
from wsfapp.review.stored.database import Store


class History:
    """A track's edits, and the view that those in force give. Its analysis is read when that is first asked for."""

    def __init__(self, store: Store, log: Log, table: Table | None = None) -> None:
        self.store, self.log = store, log
        self._view = None if table is None else View(table)
        self._settings: Settings | None = None
        self._unwritten: dict[int, Analysis] = {}
        """By number, the analyses that have been given measures which the file lacks."""

    @property
    def view(self) -> View:
        if self._view is None:
            self._view = View(self._table_after(self.log.position))
        return self._view

    @property
    def settings(self) -> Settings:
        if self._view is not None:
            return self._view.table.analysis.settings
        self._settings = self._settings or self.store.read_settings(self._in_force)
        return self._settings

    def do(self, edit: Edit, table: Table | None = None) -> None:
        """Apply an edit, to a fresh table if one is given. What could be redone is dropped."""
        log, table = self.log, table or self.view.table
        next_cluster = max(log.next_cluster, table.spare_cluster, max(edit.clusters, default=0) + 1)
        self._write_measures()
        self.store.write_edit(log.number, log.position + 1, edit, next_cluster)
        log.edits[log.position :] = [edit]
        log.position, log.next_cluster = len(log.edits), next_cluster
        table.apply(edit)
        self._show(table, edit)

    def start_over(self, number: int, analysis: Analysis, edit: Edit) -> None:
        """Go on from a stored analysis."""
        self.do(replace(edit, analysis=number), Table(analysis))

    def undo(self) -> Edit:
        log, table = self.log, self.view.table
        edit = log.edits[log.position - 1]
        if edit.analysis is not None:
            table = self._table_after(log.position - 1)
        self.store.write_position(log.number, log.position - 1)
        log.position -= 1
        if edit.analysis is None:
            table.revert()
        self._show(table, edit)
        return edit

    def redo(self) -> Edit:
        log = self.log
        edit = log.edits[log.position]
        table = self.view.table if edit.analysis is None else self._table_after(log.position + 1)
        self.store.write_position(log.number, log.position + 1)
        log.position += 1
        if edit.analysis is None:
            table.apply(edit)
        self._show(table, edit)
        return edit

    def analysis(self, number: int) -> Analysis:
        if self._view is not None and number == self._in_force:
            return self._view.table.analysis
        return self._unwritten.get(number) or self.store.read_analysis(number)

    def take_measures(self, measured: Analysis, remeasured: Callable[[Table, Edit], Edit]) -> None:
        """Put the analysis in force, with its measures, in place of the same without. The edits on it get theirs.

        A file of an earlier format takes them with its first edit; until then its own release can still open it.
        """
        log, table = self.log, Table(measured)
        first = self._first_edit(log.position)
        later = (index for index in range(log.position, len(log.edits)) if log.edits[index].analysis is not None)
        stop, edits = next(later, len(log.edits)), []
        for edit in log.edits[first:stop]:
            edits.append(remeasured(table, edit))
            table.apply(edits[-1])
        for _ in range(log.position, stop):
            table.revert()
        log.edits[first:stop], self._unwritten[self._in_force], self._view = edits, measured, View(table)
        if self.store.is_current:
            with suppress(ReviewError):
                self._write_measures()

    @property
    def _in_force(self) -> int:
        return self.log.analyses(self.log.position)[-1]

    def _show(self, table: Table, edit: Edit) -> None:
        before, self._view = self._view, View(table)
        if before is not None:
            self._view.keep_from(before, edit)

    def _write_measures(self) -> None:
        if self._unwritten:
            self.store.rewrite(self.log, self._unwritten)
            self._unwritten = {}

    def _first_edit(self, position: int) -> int:
        """The index of the first edit on the analysis that is in force at a position."""
        return max((index for index in range(position) if self.log.edits[index].analysis is not None), default=0)

    def _table_after(self, position: int) -> Table:
        with self.store.at_one_moment():
            table = Table(self.analysis(self.log.analyses(position)[-1]))
            for edit in self.log.edits[self._first_edit(position) : position]:
                table.apply(edit)
            return table
