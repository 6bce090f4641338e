"""Columns: each fact about a cycle is declared once, with its type, unit and title and what it is worked out from.

Storage, undo, tables, trends and exports go through these declarations. docs/architecture.md says how to add one.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntFlag
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.cycles import Cycles, Span
from wsfapp.core.model.episodes import Episode
from wsfapp.core.model.recording import Recording
from wsfapp.core.model.settings import Settings

if TYPE_CHECKING:
    from wsfapp.core.model.analysis import Analysis

Values = Mapping[str, NDArray[Any]]
"""Arrays by the name of their column, with a row for each cycle and NaN in an empty cell."""

SIGNAL_UNIT = "{unit}"
"""In place of a column's unit: that of the analysed channel."""
WHY = "why"
"""The name under which `Values` hold each cycle's `Why`."""


class Why(IntFlag):
    """Why a cell is empty. Saved reviews hold these numbers."""

    NOISE = 1
    CUT_CYCLE = 2
    NO_UNIT = 4
    UNCLEAR = 8
    NO_INTERVAL = 16
    NO_P_WAVE = 32
    FLAT_T_WAVE = 64
    NO_NOTCH = 128
    NO_ECG_BEAT = 256
    UNLIKE_NEXT_CYCLE = 512
    BREATHING_UNCLEAR = 1024
    TOO_FEW_CYCLES = 2048
    NOT_MARKED = 4096
    ECTOPIC = 8192
    CLIPPED = 16384

    @property
    def words(self) -> str:
        return "; ".join(_WHY_WORDS[each] for each in self)


_WHY_WORDS = {
    Why.NOISE: "poor signal",
    Why.CUT_CYCLE: "cut cycle",
    Why.NO_UNIT: "no unit",
    Why.UNCLEAR: "unclear wave",
    Why.NO_INTERVAL: "no interval",
    Why.NO_P_WAVE: "no P wave",
    Why.FLAT_T_WAVE: "flat T wave",
    Why.NO_NOTCH: "no notch",
    Why.NO_ECG_BEAT: "no ECG beat before it",
    Why.UNLIKE_NEXT_CYCLE: "unlike the next cycle",
    Why.BREATHING_UNCLEAR: "breathing unclear",
    Why.TOO_FEW_CYCLES: "too few cycles",
    Why.NOT_MARKED: "not marked on this shape",
    Why.ECTOPIC: "not the usual shape",
    Why.CLIPPED: "clipped",
}


def commonest_reason(why: NDArray[np.uint32]) -> str:
    """In words, among the `Why` of some cells. Empty if all of them have a value."""
    reasons, counts = np.unique(why[why > 0], return_counts=True)
    return Why(int(reasons[counts.argmax()])).words if len(reasons) else ""


@dataclass(frozen=True)
class Column:
    """One number about each cycle."""

    name: str
    title: str
    unit: str = ""
    decimals: int = 1
    """Of an export. Those of a column in the signal's unit are chosen from its size."""
    mark: bool = False
    """It is the time of a mark, in seconds from the recording's start, which a person can move."""
    per_lead: bool = False
    """Its values are (P, C). Tables have a column for each lead, `<name>_<lead>`."""
    empty_when: Why = Why.UNCLEAR
    """The reasons that can leave it empty, beside poor signal and a cut cycle."""

    @property
    def dtype(self) -> type:
        return np.float64 if self.mark else np.float32


def mark(name: str, title: str, empty_when: Why = Why.UNCLEAR) -> Column:
    return Column(name, title, "s", 6, mark=True, empty_when=empty_when)


class UserMark(NamedTuple):
    """A mark that a person added. Its columns are its time, the signal's height there, and an interval."""

    name: str
    since: str = ""
    """The column of the mark from which its interval is measured, if any."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """Cycles with the columns that are known of them so far."""

    settings: Settings
    units: tuple[str, ...]
    """Of the analysed channels."""
    cycles: Cycles
    values: Values
    spans: tuple[Span, ...] = ()
    episodes: tuple[Episode, ...] = ()

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.values[name]


class Finds(NamedTuple):
    values: Values
    fitted: Mapping[str, NDArray[Any]] = {}
    """Arrays of any shape that the analysis keeps, for `Found.extend`."""


@dataclass(frozen=True, kw_only=True)
class Declaration:
    """Columns that are worked out together. A column that the work leaves out of its `Values` does not apply."""

    columns: tuple[Column, ...]
    kinds: tuple[str, ...] = ()
    """Of signal; none for all."""
    needs: tuple[str, ...] = ()
    """The columns that it is worked out from."""


@dataclass(frozen=True, kw_only=True)
class Found(Declaration):
    """Found once, from the whole analysis and what it analysed, and stored."""

    find: Callable[[Recording, Analysis], Finds]
    extend: Callable[[Analysis, NDArray[np.float32], NDArray[np.float64]], Values] | None = None
    """For cycles that a person adds or moves, from their rows of the data matrix and their anchors. Without it, marks
    are followed from the cluster's shape, unless they have `needs`, and other columns are empty."""


@dataclass(frozen=True, kw_only=True)
class Read(Declaration):
    """Read from the signal at each cycle's own marks, and stored. It is read again for the cycles whose times or
    `needs` an edit changes, so the sheet may hold any few cycles, in order of time."""

    read: Callable[[Recording, Sheet], Values]


@dataclass(frozen=True, kw_only=True)
class Derived(Declaration):
    """Worked out from other columns, times and labels, afresh after each edit. It is never stored."""

    derive: Callable[[Sheet], Values]


@dataclass(frozen=True, kw_only=True)
class Figure:
    """One number about many cycles, such as jitter, for the summary and for a selected span."""

    column: Column
    kinds: tuple[str, ...]
    work_out: Callable[[Sheet, NDArray[np.bool_]], float | None]
    """From all cycles and which of them count: the regular ones of the span. None where too few do."""
    needs: tuple[str, ...] = field(default=())
