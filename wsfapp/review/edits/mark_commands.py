"""What the user does to the marks of wave-shapes, turned into edits. Nothing here changes anything."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wsfapp.core.measures.user_marks import time_column, user_declarations
from wsfapp.core.model.columns import UserMark
from wsfapp.review.edits.edit import Edit, Patch, Presence, Source
from wsfapp.review.edits.remarks import one_line
from wsfapp.review.edits.state import View
from wsfapp.review.edits.stored_columns import cells, source_column
from wsfapp.review.errors import EditRefused


def place(view: View, column: str, ids: ArrayLike, times_s: ArrayLike, title: str, singly: bool) -> Edit:
    if column not in view.mark_columns:
        raise EditRefused(f"These cycles have no mark called {column!r}.")
    return Edit(title, measures=(_placed(view, column, ids, times_s, singly),))


def add(view: View, name: str, since: str, ids: ArrayLike, times_s: ArrayLike) -> Edit:
    name, remarks = one_line(name), view.remarks
    if not name:
        raise EditRefused("Give the mark a name.")
    if name.casefold() in (each.name.casefold() for each in remarks.user_marks):
        raise EditRefused(f"There is a mark called {name!r} already.")
    if since and since not in view.mark_columns:
        raise EditRefused(f"These cycles have no mark called {since!r} to measure from.")
    return Edit(
        f"Add the mark {name}",
        measures=(_placed(view, time_column(name), ids, times_s, singly=False),),
        remarks=replace(remarks, user_marks=(*remarks.user_marks, UserMark(name, since))),
    )


def remove(view: View, name: str) -> Edit:
    """A mark that was measured from it keeps its time and height."""
    time, user_marks = time_column(name), view.remarks.user_marks
    if not (gone := [each for each in user_marks if each.name == name]):
        raise EditRefused(f"You have added no mark called {name!r}.")
    left = tuple(UserMark(each.name) if each.since == time else each for each in user_marks if each.name != name)
    own = (column for each in user_declarations(gone) for column in each.columns if column.name in view.stored_by_id)
    emptied: dict[str, NDArray[Any]] = {column.name: np.asarray(np.nan, column.dtype) for column in own}
    emptied[source_column(time)] = np.asarray(Source.ANALYSIS, np.uint8)
    return Edit(
        f"Remove the mark {name}",
        measures=(Patch(np.flatnonzero(view.table["presence"] != Presence.UNUSED), emptied),),
        remarks=replace(view.remarks, user_marks=left),
    )


def _placed(view: View, column: str, ids: ArrayLike, times_s: ArrayLike, singly: bool) -> Patch:
    """A mark that was placed in one cycle outlasts a later move of its cluster's."""
    ids = np.asarray(ids, np.intp).ravel()
    times_s = np.broadcast_to(np.asarray(times_s, np.float64), ids.shape)
    if np.isinf(times_s).any():
        raise EditRefused("A mark must lie at a time in the recording.")
    chosen = view.has(ids)
    if not chosen.any():
        raise EditRefused("Select a cycle first.")
    if not singly and (name := source_column(column)) in view.stored_by_id:
        chosen[chosen] = cells({name: view.stored_by_id[name]}, ids[chosen])[name] != Source.CYCLE
        if not chosen.any():
            raise EditRefused("This mark was placed in each of these cycles by itself, so it moves only that way.")
    source = np.asarray(Source.CYCLE if singly else Source.CLUSTER, np.uint8)
    return Patch(ids[chosen], {column: times_s[chosen], source_column(column): source})
