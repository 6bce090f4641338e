"""The table of cycles, and the spans in which the signal is of no use."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

UNFLAGGED_LABELS = ("N", "/")
REASON_DTYPE = "<U9"  # holds the longest of "", "shape", "premature", "pause" and "noise"
_TOUCHING_S = 1e-6  # a cycle that starts this close to the end of the last one follows it without a gap


@dataclass(frozen=True)
class Span:
    """A stretch of poor signal. `reason` is flat, missing, clipped or noise; the first two hold no cycles."""

    start_s: float
    end_s: float
    reason: str


@dataclass(frozen=True, eq=False)
class Cycles:
    """Columns with a row for each cycle, in order of time. Times count from the recording's start."""

    start_s: NDArray[np.float64]
    anchor_s: NDArray[np.float64]
    end_s: NDArray[np.float64]
    cluster: NDArray[np.int32]
    label: NDArray[np.str_]
    """A WFDB beat code."""
    reason: NDArray[np.str_]
    """Why the cycle is flagged; empty where it is not."""
    confidence: NDArray[np.float32]
    """How sure the analysis is of the label that it proposed, from 0 to 1."""
    reviewed: NDArray[np.bool_]
    note: NDArray[np.object_]
    """A `str` for each cycle."""
    evidence: NDArray[np.object_]
    """A `str` for each cycle: a few words on why the label was proposed. It may be empty."""

    def __len__(self) -> int:
        return len(self.anchor_s)

    @property
    def flagged(self) -> NDArray[np.bool_]:
        return ~np.isin(self.label, UNFLAGGED_LABELS)

    @property
    def interval_s(self) -> NDArray[np.float64]:
        """The time since the anchor before; NaN for the first cycle and for the first after a gap."""
        return intervals_s(self.start_s, self.anchor_s, self.end_s)

    def take(self, rows: NDArray[Any] | slice) -> "Cycles":
        """The table of the given rows alone."""
        return Cycles(*(getattr(self, column.name)[rows] for column in fields(self)))


def proposed_cycles(
    times_s: tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]],
    cluster: NDArray[np.int32],
    label: NDArray[np.str_],
    reason: NDArray[np.str_],
    confidence: NDArray[np.float32],
    evidence: NDArray[np.object_] | None = None,
) -> Cycles:
    """The table as an analysis leaves it, before any review. `times_s` are the starts, anchors and ends."""
    reviewed, blank = np.zeros(len(cluster), bool), np.full(len(cluster), "", object)
    return Cycles(
        *times_s, cluster, label, reason, confidence, reviewed, blank, blank if evidence is None else evidence
    )


def intervals_s(
    start_s: NDArray[np.float64], anchor_s: NDArray[np.float64], end_s: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The time from each anchor back to the one before, NaN where the two cycles do not touch."""
    interval_s = np.diff(anchor_s, prepend=np.nan)
    interval_s[1:][start_s[1:] > end_s[:-1] + _TOUCHING_S] = np.nan
    return interval_s
