"""The state of a review: an analysis, and the columns by cycle id on which edits are done and undone."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.rhythm.findings import Verdict
from wsfapp.review.edits.edit import COLUMNS, Cut, Edit, Ids, Patch, Presence, Source, patch
from wsfapp.review.edits.remarks import Remarks
from wsfapp.review.edits.spans import SpanLabel
from wsfapp.review.edits.stored_columns import SPARE_IDS, StoredColumns

_LISTS = ("cuts", "noise", "rhythms", "names", "splits", "verdicts")
"""What a table gathers from the fields of those names in its edits."""


class _Undo(NamedTuple):
    patches: list[Patch]
    measures: list[Patch]
    lengths: list[int]
    remarks: Remarks


def label_codes(labels: NDArray[np.str_]) -> NDArray[np.uint8]:
    return np.ascontiguousarray(labels, dtype="U1").view(np.uint32).astype(np.uint8)


def label_letters(codes: NDArray[np.uint8]) -> NDArray[np.str_]:
    return codes.astype(np.uint32).view("U1")


class Table:
    """`table[name]` is one of `edit.COLUMNS`. The analysis itself is never changed."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self.cuts: list[Cut] = []
        self.noise: list[SpanLabel] = []
        self.rhythms: list[SpanLabel] = []
        self.names: list[SpanLabel] = []
        self.splits: list[SpanLabel] = []
        self.verdicts: list[Verdict] = []
        self.remarks = Remarks.of(analysis)
        self.stored = StoredColumns(analysis.stored)
        self.shapes = {cluster.id: (cluster.wave_shape, cluster.fitted_shape) for cluster in analysis.clusters}
        self.size = 0
        """The first id that no cycle has had."""
        self._columns: dict[str, NDArray[Any]] = {name: np.zeros(0, each.dtype) for name, each in COLUMNS.items()}
        self._undos: list[_Undo] = []
        cycles = analysis.cycles
        self.proposed = label_codes(cycles.label)
        """The analysis's own labels."""
        found = patch(
            np.arange(len(cycles)),
            presence=Presence.PRESENT,
            label=self.proposed,
            source=np.where(cycles.reviewed, Source.CYCLE, Source.ANALYSIS),
            **{name: getattr(cycles, name) for name, each in COLUMNS.items() if each.copied},
        )
        self._make_room(found.ids)
        self._write(found)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._columns[name][: self.size]

    @property
    def spare_cluster(self) -> int:
        """The first id that no cluster of this table has had."""
        return max(self.shapes, default=0) + 1

    def found(self, column: NDArray[Any], ids: Ids, of_added: object) -> NDArray[Any]:
        """What a column of the analysis holds for each cycle, and `of_added` for one that it does not have."""
        if not len(column):
            return np.full((len(ids), *column.shape[1:]), of_added, column.dtype)
        values = column.take(ids, axis=0, mode="clip")
        values[ids >= len(column)] = of_added
        return values

    def new_ids(self, count: int) -> Ids:
        return np.arange(self.size, self.size + count)

    def present(self) -> Ids:
        """The cycles that there are, in order of time."""
        ids = np.flatnonzero(self["presence"] == Presence.PRESENT)
        return ids[np.argsort(self["anchor_s"][ids], kind="stable")]

    def last_touched(self, edits: int, per_edit: int) -> Ids:
        """Some of the cycles of each of the last edits, the latest first."""
        touched = (ids for undo in self._undos[: -edits - 1 : -1] for ids, _ in undo.patches)
        return np.concatenate([np.zeros(0, np.intp), *(ids[spread(len(ids), per_edit)] for ids in touched)])

    def data_rows(self, ids: Ids) -> NDArray[np.float32]:
        return self._gather(self.analysis.data_matrix, ids, "row")

    def features(self, ids: Ids) -> NDArray[np.float32]:
        return self._gather(self.analysis.features, ids, "features")

    def apply(self, edit: Edit) -> None:
        undo = _Undo([], [], [len(getattr(self, name)) for name in _LISTS], self.remarks)
        for change in edit.patches:
            self._make_room(change.ids)
            undo.patches.append(Patch(change.ids, {name: self._columns[name][change.ids] for name in change.values}))
            self._write(change)
        undo.measures.extend(map(self.stored.write, edit.measures))
        for name in _LISTS:
            getattr(self, name).extend(getattr(edit, name))
        self.remarks = edit.remarks or self.remarks
        self.shapes.update(edit.clusters)
        self._undos.append(undo)

    def revert(self) -> None:
        """Take back the last edit applied."""
        undo = self._undos.pop()
        for change in reversed(undo.patches):
            self._write(change)
        for change in reversed(undo.measures):
            self.stored.write(change)
        for name, length in zip(_LISTS, undo.lengths, strict=True):
            del getattr(self, name)[length:]
        self.remarks = undo.remarks

    @contextmanager
    def trying(self, edit: Edit) -> Iterator[None]:
        self.apply(edit)
        try:
            yield
        finally:
            self.revert()

    def _write(self, change: Patch) -> None:
        for name, values in change.values.items():
            self._columns[name][change.ids] = values

    def _make_room(self, ids: Ids) -> None:
        self.size = max(self.size, int(ids.max(initial=-1)) + 1)
        lacking = self.size - len(self._columns["presence"])
        if lacking > 0:
            for name, column in self._columns.items():
                blank = np.full(lacking + SPARE_IDS, "" if column.dtype == object else 0, column.dtype)
                self._columns[name] = np.concatenate([column, blank])

    def _gather(self, analysed: NDArray[np.float32], ids: Ids, part: str) -> NDArray[np.float32]:
        values = self.found(analysed, ids, 0)
        cut = self["cut"][ids]
        for index in np.flatnonzero(cut):
            values[index] = getattr(self.cuts[cut[index] - 1], part)
        return values
