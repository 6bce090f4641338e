"""Keeping the stored measures right: those of cycles that an edit adds, moves or marks are worked out with the edit."""

from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.measures import marks
from wsfapp.core.measures.catalogue import declared
from wsfapp.core.measures.measuring import extended, read_again
from wsfapp.core.model.columns import WHY, Found, Sheet, Values
from wsfapp.core.model.recording import Recording, Samples
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.numeric.series import Indices
from wsfapp.review.edits.columns import Table
from wsfapp.review.edits.edit import Edit, Patch, Source
from wsfapp.review.edits.state import View
from wsfapp.review.edits.stored_columns import cells, source_column

_NEIGHBOURS = 32  # cycles of its cluster either side, whose marks a placed cycle follows
_MOST_EXAMPLES = 256
_PIECES_KEPT, _SPARE_SAMPLES = 8, 2048


def outdates_measures(edit: Edit) -> bool:
    return bool(edit.measures) or len(edit.ids_with("start_s")) > 0


def remeasured(table: Table, edit: Edit, signal: Recording | None) -> Edit:
    """The edit with the stored measures that it outdates. The table is left as it is."""
    if signal is None or not outdates_measures(edit) or not (table.analysis.stored or edit.measures):
        return edit
    retimed = edit.ids_with("start_s")
    if len(placed := edit.ids_with("cut")):
        with table.trying(edit):
            view = View(table)
            carried = bool(edit.measures)  # only a new analysis places cycles and brings marks for them too
            edit = replace(edit, measures=(*edit.measures, _found(view, view.rows(placed), _cached(signal), carried)))
    with table.trying(edit):
        view = View(table)
        rows = view.rows(np.concatenate([retimed, *(change.ids for change in edit.measures)]))
        if not len(rows):
            return edit
        found, ids = table.analysis, view.ids[rows]
        values = {WHY: np.zeros(len(rows), np.uint32), **cells(view.stored_by_id, ids)}
        sheet = Sheet(found.settings, found.units, view.cycles.take(rows), values, view.spans)
        changed = None if len(retimed) else {name for change in edit.measures for name in change.values}
        again = read_again(signal, sheet, view.remarks.user_marks, changed)
    differing = {name: column for name, column in again.items() if not _same(column, values.get(name))}
    return replace(edit, measures=(*edit.measures, Patch(ids, differing))) if differing else edit


def _found(view: View, rows: Indices, signal: Recording, carried: bool) -> Patch:
    """The `Found` columns of cycles that were added or moved."""
    found, ids = view.table.analysis, view.ids[rows]
    before = cells(view.stored_by_id, ids)
    values: dict[str, NDArray[Any]] = {WHY: np.zeros(len(rows), np.uint32)}
    for each in declared(Found, found.settings.kind, view.remarks.user_marks):
        if not (columns := [column for column in each.columns if column.name in before]):
            continue
        more: Values = each.extend(found, view.table.data_rows(ids), view.cycles.anchor_s[rows]) if each.extend else {}
        values = extended(values, each, more)
        for column in columns:
            if column.mark and each.needs and column.name not in more:
                # It is a point of another channel, such as the ECG beat behind a pulse, which this shape does not show.
                values[column.name] = np.where(_is_same_cycle(view, rows), before[column.name], np.nan)
            elif column.mark:
                values |= _mark(view, rows, signal, column.name, values.get(column.name), carried)
            elif column.name not in more:
                values[column.name] = np.full_like(before[column.name], np.nan)
    return Patch(ids, values)


def _is_same_cycle(view: View, rows: Indices) -> NDArray[np.bool_]:
    """Which of the placed cycles still cover the anchor that the analysis gave them."""
    found_s = view.table.found(view.table.analysis.cycles.anchor_s, view.ids[rows], np.nan)
    return np.asarray((view.cycles.start_s[rows] <= found_s) & (found_s <= view.cycles.end_s[rows]))


def _mark(
    view: View, rows: Indices, signal: Recording, name: str, proposed_s: NDArray[Any] | None, carried: bool
) -> Values:
    """A mark is followed from the cycle's neighbours in its cluster, unless it is proposed and nobody has moved theirs.

    One that a person placed in this very cycle or that is `carried` into a new analysis stays, if the cycle
    still covers it. One that they removed stays away.
    """
    cycles, settings = view.cycles, view.table.analysis.settings
    all_s, sources = view.stored[name], view.mark_sources(name)
    times_s = np.full(len(rows), np.nan) if proposed_s is None else proposed_s.copy()
    source = np.zeros(len(rows), np.uint8)
    others = np.ones(len(cycles), bool)
    others[rows] = False
    for cluster in np.unique(cycles.cluster[rows]):
        own = cycles.cluster[rows] == cluster
        like = _nearest(np.flatnonzero(others & (cycles.cluster == cluster)), rows[own])
        dragged = bool((sources[like] == Source.CLUSTER).any())
        if len(like) and (dragged or proposed_s is None):
            at_s = marks.offset_s(settings, cycles, like, all_s)
            times_s[own] = np.nan if np.isnan(at_s) else marks.follow(signal, settings, cycles, rows[own], at_s, like)
            source[own] = Source.CLUSTER if dragged else Source.ANALYSIS
    length_s = cycles.end_s[rows] - cycles.start_s[rows]
    kept = (sources[rows] != Source.ANALYSIS) & ~(abs(all_s[rows] - cycles.anchor_s[rows]) >= length_s)
    kept &= (sources[rows] == Source.CYCLE) | (source == Source.ANALYSIS) | carried
    times_s[kept], source[kept] = all_s[rows[kept]], sources[rows[kept]]
    return {name: times_s, source_column(name): source}


def _nearest(members: Indices, rows: Indices) -> Indices:
    """Those of the rising members that lie around the rows."""
    if not len(members):
        return members
    around = members.searchsorted(rows)[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS)
    near = members[np.unique(around.clip(0, len(members) - 1))]
    return near[spread(len(near), _MOST_EXAMPLES)]


def _cached(signal: Recording) -> Recording:
    """Each mark of a cycle is followed in nearly the same samples, which are then read from disk once."""
    return replace(signal, channels=tuple(replace(each, samples=_Recent(each.samples)) for each in signal.channels))


class _Recent:
    def __init__(self, samples: Samples) -> None:
        self._samples = samples
        self._pieces: deque[tuple[int, NDArray[np.floating]]] = deque(maxlen=_PIECES_KEPT)

    def __len__(self) -> int:
        return len(self._samples)

    def __getitem__(self, span: slice, /) -> NDArray[np.floating]:
        first, stop, _ = span.indices(len(self))
        for start, piece in self._pieces:
            if start <= first and stop <= start + len(piece):
                return piece[first - start : stop - start]
        start = max(first - _SPARE_SAMPLES, 0)
        self._pieces.append((start, piece := self._samples[start : stop + _SPARE_SAMPLES]))
        return piece[first - start : stop - start]


def _same(column: NDArray[Any], before: NDArray[Any] | None) -> bool:
    return before is not None and np.array_equal(column, before, equal_nan=True)
