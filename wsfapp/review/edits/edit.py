"""An edit as data: the new values that it gives to cells of the table. Saved reviews hold these, numbers included."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ids = NDArray[np.intp]
"""Ids of cycles. The analysis's cycles have their row numbers; added cycles follow."""


class Presence(IntEnum):
    UNUSED = 0
    PRESENT = 1
    DELETED = 2
    WAITING = 3
    """The user's work on a cycle that this analysis does not have, kept for a later one that does."""


class Source(IntEnum):
    """Where a cycle's label comes from. From CLUSTER up, the cycle counts as reviewed."""

    ANALYSIS = 0
    ANNOTATIONS = 1
    CLUSTER = 2
    CYCLE = 3


COLUMNS: dict[str, type] = {
    "presence": np.uint8,
    "start_s": np.float64,
    "anchor_s": np.float64,
    "end_s": np.float64,
    "placed": np.bool_,  # the anchor is where the user put it
    "cut": np.int32,  # 0 for the analysis's own row of the data matrix, else the number of a cut, from 1
    "cluster": np.int32,
    "label": np.uint8,  # the beat code's ASCII value
    "source": np.uint8,
    "note": np.object_,
}


class Patch(NamedTuple):
    """For each named column, one value for all of the cycles or one for each."""

    ids: Ids
    values: Mapping[str, NDArray[Any]]


def patch(ids: ArrayLike, **values: ArrayLike) -> Patch:
    return Patch(np.asarray(ids, np.intp), {name: np.asarray(value, COLUMNS[name]) for name, value in values.items()})


class Mark(NamedTuple):
    """A span that the user called noise, or clean. A later mark overrules an earlier one."""

    start_s: float
    end_s: float
    noise: bool


class Cut(NamedTuple):
    """The row of the data matrix (C, L) and the features (D) of an added or moved cycle."""

    row: NDArray[np.float32]
    features: NDArray[np.float32]


Shapes = tuple[NDArray[np.float32], NDArray[np.float32]]
"""A cluster's median and fitted wave-shape."""


@dataclass(frozen=True, eq=False)
class Edit:
    """One step of the history. Patches apply in order; marks and cuts are added to those there are."""

    title: str
    patches: tuple[Patch, ...] = ()
    marks: tuple[Mark, ...] = ()
    cuts: tuple[Cut, ...] = ()
    clusters: Mapping[int, Shapes] = field(default_factory=dict)
    """The clusters that it makes, by id."""
    analysis: int | None = None
    """The number of a stored analysis: the edit starts a fresh table from it."""


@dataclass(frozen=True, eq=False)
class Change:
    """What an edit, an undo or a redo changed, for those who draw the review."""

    title: str
    cycles: Ids
    """The cycles that it touched, deleted ones included."""
    clusters: tuple[int, ...]
    """The clusters that were not there before it."""
    moved: bool
    """Cycles came, went or moved, so rows and bounds are not what they were."""
    reset: bool
    """Another analysis took over: ids from before it mean nothing."""
