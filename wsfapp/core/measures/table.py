"""The measures of cycles as people see them: derived columns worked out, and untrusted cells empty with a reason."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.measures.catalogue import declared
from wsfapp.core.measures.measuring import applies, extended, sheet_of
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.columns import SIGNAL_UNIT, WHY, Column, Declaration, Derived, Figure, Sheet, UserMark, Why
from wsfapp.core.model.spans import bounds_s
from wsfapp.core.numeric.series import inside

_SIGNIFICANT_DIGITS = 5
_REGULAR = ("N", "/", "L", "R", "B")


class Measures:
    """`measures[name]` is one of `columns`, with a row for each cycle. Nothing here is changed once made."""

    def __init__(self, sheet: Sheet, user_marks: Iterable[UserMark] = ()) -> None:
        declarations = declared(Declaration, sheet.settings.kind, user_marks)
        self._sheet = _with_derived(_without_poor_signal(sheet), declarations)
        self._values: dict[str, NDArray[Any]] = {}
        self.columns: dict[str, Column] = {}
        """By name, one for each lead where there are several, with the signal's unit filled in."""
        for column in (column for each in declarations for column in each.columns):
            if column.name in self._sheet.values:
                self._add(column)

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        return cls(sheet_of(analysis), analysis.user_marks)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._values[name]

    @property
    def marks(self) -> list[Column]:
        return [column for column in self.columns.values() if column.mark]

    @cached_property
    def figures(self) -> dict[str, Column]:
        """What `summary` gives, by name: the columns that are no marks, and the figures of many cycles."""
        measures = {name: column for name, column in self.columns.items() if not column.mark}
        return measures | {each.column.name: each.column for each in self._figures}

    @cached_property
    def regular(self) -> NDArray[np.bool_]:
        """The cycles that count towards a median: normal or paced ones, and those of a bundle branch block."""
        return np.isin(self._sheet.cycles.label, _REGULAR)

    def summary(self, rows: slice | NDArray[Any] = slice(None)) -> dict[str, float | None]:
        """Each measure's median over the regular ones of those cycles, and the figures of them. None if unknown."""
        counted = np.zeros(len(self.regular), bool)
        counted[rows] = self.regular[rows]
        return self.medians(counted) | {each.column.name: each.work_out(self._sheet, counted) for each in self._figures}

    def medians(self, rows: slice | NDArray[Any]) -> dict[str, float | None]:
        """Each measure's median over those cycles, regular or not. None if none of them has it."""
        return {name: _median(self[name][rows]) for name, column in self.columns.items() if not column.mark}

    def why(self, name: str) -> NDArray[np.uint32]:
        """For each cycle, the `Why` of that column's cell; 0 where it has a value."""
        own = self.columns[name].empty_when
        stated = self._sheet[WHY] & np.uint32(own | Why.CUT_CYCLE)
        stated = np.where(stated, stated, self._sheet[WHY] & np.uint32(Why.NOT_MARKED))
        usual = own if own.bit_count() == 1 else Why.UNCLEAR
        why = np.where(self._sheet[WHY] & Why.NOISE, Why.NOISE, np.where(stated, stated, usual))
        return np.where(np.isnan(self[name]), why, 0).astype(np.uint32)

    def why_empty(self) -> NDArray[np.object_]:
        """For each cycle, the reasons for all its empty cells, in words."""
        why = np.zeros(len(self.regular), np.uint32)
        for name in self.columns:
            why |= self.why(name)
        distinct, index = np.unique(why, return_inverse=True)
        return np.array([Why(each).words for each in distinct.tolist()], object)[index]

    @cached_property
    def _figures(self) -> list[Figure]:
        return [each for each in declared(Figure, self._sheet.settings.kind) if applies(each.needs, self._sheet.values)]

    def _add(self, column: Column) -> None:
        values, leads = self._sheet[column.name], self._sheet.settings.channels
        for index, lead in enumerate(leads if column.per_lead else leads[:1]):
            own, cells = column, values
            if column.per_lead:
                own, cells = replace(own, name=f"{own.name}_{lead}", title=f"{own.title}, {lead}"), values[:, index]
            if own.unit == SIGNAL_UNIT:
                own = replace(own, unit=self._sheet.units[index], decimals=_decimals(cells))
            self.columns[own.name], self._values[own.name] = own, cells


def _without_poor_signal(sheet: Sheet) -> Sheet:
    """Stored cells keep their values, so that they come back if a person calls the signal clean."""
    poor = (sheet.cycles.reason == "noise") | inside(sheet.cycles.anchor_s, bounds_s(sheet.spans))
    values = {WHY: np.zeros(len(poor), np.uint32), **(sheet.values if len(poor) else {})}
    if poor.any():
        values = {name: cells.copy() for name, cells in values.items()}
        for name, cells in values.items():
            cells[poor] = Why.NOISE if name == WHY else np.nan
    return replace(sheet, values=values)


def _with_derived(sheet: Sheet, declarations: Iterable[Declaration]) -> Sheet:
    for each in declarations:
        if isinstance(each, Derived) and len(sheet.cycles) and applies(each.needs, sheet.values):
            sheet = replace(sheet, values=extended(sheet.values, each, each.derive(sheet)))
    return sheet


def _median(values: NDArray[np.floating]) -> float | None:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else None


def _decimals(values: NDArray[np.floating]) -> int:
    """Enough for a signal in volts as for one in microvolts."""
    largest = float(np.fmax.reduce(np.abs(values), initial=0))
    return max(_SIGNIFICANT_DIGITS - 1 - int(np.floor(np.log10(largest))), 0) if 0 < largest < np.inf else 0
