"""An edit as data: the new values that it gives to cells of the table. Saved reviews hold these, numbers included."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wsfapp.core.rhythm.findings import Verdict
from wsfapp.review.edits.remarks import Remarks
from wsfapp.review.edits.spans import SpanLabel

Ids = NDArray[np.intp]
"""Ids of cycles. The analysis's cycles have their row numbers; added cycles follow."""


class Presence(IntEnum):
    UNUSED = 0
    PRESENT = 1
    DELETED = 2
    WAITING = 3
    """The user's work on a cycle that this analysis does not have, kept for a later one that does."""


class Source(IntEnum):
    """Where a cycle's label, or one of its marks, comes from. From CLUSTER up, a label counts as reviewed."""

    ANALYSIS = 0
    ELSEWHERE = 1
    """An annotation file, a cluster of another method, or what followed when a rhythm was taken away."""
    CLUSTER = 2
    CYCLE = 3


class EditColumn(NamedTuple):
    """A fact about each cycle that edits set. Storage, undo and carrying over go through these declarations."""

    dtype: type
    """A number, or `np.object_` for text. A cell that nothing has set holds 0, or no text."""
    copied: bool = False
    """It starts as the column of that name in the analysis's `Cycles`."""
    carried: bool = False
    """A cell that is set goes with its cycle into the next analysis of the track."""


COLUMNS = {
    "presence": EditColumn(np.uint8),
    "start_s": EditColumn(np.float64, copied=True),
    "anchor_s": EditColumn(np.float64, copied=True),
    "end_s": EditColumn(np.float64, copied=True),
    "placed": EditColumn(np.bool_),  # the anchor is where the user put it
    "cut": EditColumn(np.int32),  # 0 for the analysis's own row of the data matrix, else the number of a cut, from 1
    "cluster": EditColumn(np.int32, copied=True),
    "label": EditColumn(np.uint8),  # the beat code's ASCII value
    "source": EditColumn(np.uint8),
    "in_bulk": EditColumn(np.bool_, carried=True),  # labelled with more cycles than anyone looks at one by one
    "seen_as": EditColumn(np.uint8),  # of a label from an earlier analysis: see `carrying`
    "named": EditColumn(np.object_),  # what a person called its cluster in an earlier analysis
    "note": EditColumn(np.object_, copied=True, carried=True),
}
MOST_SEEN_AT_ONCE = 60
"""The cycles that one screen shows well enough to judge each."""
PROPOSE_NAMES, COPY_DETAILS = "Propose names", "Copy the subject's details"
"""The titles of the edits that are no person's judgement."""


class Patch(NamedTuple):
    """For each named column, one value for all of the cycles or one for each."""

    ids: Ids
    values: Mapping[str, NDArray[Any]]


def patch(ids: ArrayLike, **values: ArrayLike) -> Patch:
    typed: dict[str, NDArray[Any]] = {name: np.asarray(value, COLUMNS[name].dtype) for name, value in values.items()}
    return Patch(np.asarray(ids, np.intp), typed)


class Cut(NamedTuple):
    """The row of the data matrix (C, L) and the features (D) of an added or moved cycle."""

    row: NDArray[np.float32]
    features: NDArray[np.float32]


Shapes = tuple[NDArray[np.float32], NDArray[np.float32]]
"""A cluster's median and fitted wave-shape."""


@dataclass(frozen=True, eq=False)
class Edit:
    """One step of a track's history. Patches apply in order; cuts, span labels and verdicts join those there are."""

    title: str
    patches: tuple[Patch, ...] = ()
    """Of `COLUMNS`."""
    measures: tuple[Patch, ...] = ()
    """Of the stored measures."""
    cuts: tuple[Cut, ...] = ()
    clusters: Mapping[int, Shapes] = field(default_factory=dict)
    """The clusters that it makes, by id."""
    analysis: int | None = None
    """The number of a stored analysis: the edit starts a fresh table from it."""
    noise: tuple[SpanLabel, ...] = ()
    rhythms: tuple[SpanLabel, ...] = ()
    names: tuple[SpanLabel, ...] = ()
    """Of episodes. One that is not `present` gives back the proposed name."""
    splits: tuple[SpanLabel, ...] = ()
    """An episode is parted at the start of each. One that is not `present` takes back the earlier ones inside it."""
    verdicts: tuple[Verdict, ...] = ()
    remarks: Remarks | None = None
    """They replace those that there were."""

    @property
    def is_personal(self) -> bool:
        """Whether it is a person's own judgement."""
        return self.analysis is None and self.title not in (PROPOSE_NAMES, COPY_DETAILS)

    def ids_with(self, column: str) -> Ids:
        """The cycles to which it gives a value of one of `COLUMNS`."""
        return np.concatenate([np.zeros(0, np.intp), *(ids for ids, values in self.patches if column in values)])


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
