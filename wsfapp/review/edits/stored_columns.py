"""The stored measures of a review, by cycle id: the analysis's `Found` and `Read` columns as edits have left them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.columns import Values
from wsfapp.review.edits.edit import Ids, Patch

SPARE_IDS = 1024  # columns grow by this many at a time, so that replaying added cycles is not quadratic


class NotMeasured(dict[str, NDArray[Any]]):
    """In place of the stored measures of an analysis that was saved by a release that had none."""


def source_column(mark: str) -> str:
    """The name of the column that holds, for each cycle, the `Source` of a mark."""
    return f"source of {mark}"


class StoredColumns:
    """A column is copied when it is first written to, so an edit of labels costs nothing here."""

    def __init__(self, found: Values) -> None:
        self._columns = dict(found)
        self._unshared: set[str] = set()

    def frozen(self) -> Values:
        """The columns as they are, whatever is written later."""
        self._unshared.clear()
        return dict(self._columns)

    def write(self, change: Patch) -> Patch:
        """Returns the patch that takes it back. A column that is not there yet starts empty."""
        before, size = {}, int(change.ids.max(initial=-1)) + 1
        for name, values in change.values.items():
            column = self._columns.get(name, np.zeros((0, *values.shape[1:]), values.dtype))
            if len(column) < size:
                column = np.concatenate([column, _empty(size - len(column) + SPARE_IDS, column)])
            elif name not in self._unshared:
                column = column.copy()
            before[name], column[change.ids] = column[change.ids], values
            self._columns[name] = column
            self._unshared.add(name)
        return Patch(change.ids, before)


def cells(columns: Mapping[str, NDArray[Any]], ids: Ids) -> dict[str, NDArray[Any]]:
    """Those cycles' rows of each column; empty for a cycle that was never given one."""
    taken = {}
    for name, column in columns.items():
        known = ids < len(column)
        if known.all():
            taken[name] = column.take(ids, axis=0)
        else:
            taken[name] = _empty(len(ids), column)
            taken[name][known] = column[ids[known]]
    return taken


def _empty(count: int, like: NDArray[Any]) -> NDArray[Any]:
    return np.full((count, *like.shape[1:]), np.nan if like.dtype.kind == "f" else 0, like.dtype)
