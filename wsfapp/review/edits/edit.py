"""An edit as data: the new values that it gives to cells of the table. Saved reviews hold these, numbers included."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wsfapp.core.rhythm.findings import Verdict
from wsfapp.review.edits.remarks import Remarks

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
    ELSEWHERE = 1
    """An annotation file, another kind of analysis, or what followed when a rhythm was taken away."""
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
    "in_bulk": np.bool_,  # labelled with more cycles than anyone looks at one by one
    "seen_as": np.uint8,  # of a label from another kind of analysis: see `carrying`
    "note": np.object_,
}
MOST_SEEN_AT_ONCE = 60
"""The cycles that one screen shows well enough to judge each."""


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


class RhythmMark(NamedTuple):
    """The user's word that a span is, or is not, an episode of that kind. A later mark overrules an earlier one."""

    kind: str
    start_s: float
    end_s: float
    present: bool


class Cut(NamedTuple):
    """The row of the data matrix (C, L) and the features (D) of an added or moved cycle."""

    row: NDArray[np.float32]
    features: NDArray[np.float32]


Shapes = tuple[NDArray[np.float32], NDArray[np.float32]]
"""A cluster's median and fitted wave-shape."""


@dataclass(frozen=True, eq=False)
class Edit:
    """One step of the history. Patches apply in order; marks, cuts, rhythms and verdicts join those there are."""

    title: str
    patches: tuple[Patch, ...] = ()
    marks: tuple[Mark, ...] = ()
    cuts: tuple[Cut, ...] = ()
    clusters: Mapping[int, Shapes] = field(default_factory=dict)
    """The clusters that it makes, by id."""
    analysis: int | None = None
    """The number of a stored analysis: the edit starts a fresh table from it."""
    resumes: int | None = None
    """In place of a fresh table, that which the first so many edits gave: the other component's."""
    rhythms: tuple[RhythmMark, ...] = ()
    verdicts: tuple[Verdict, ...] = ()
    remarks: Remarks | None = None
    """They replace those that there were."""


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
    span_s: tuple[float, float] | None = None
    """The stretch that it was about, if it was about a rhythm, a finding or noise."""
