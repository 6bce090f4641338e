"""The body of a text table, turned into columns of numbers a block of lines at a time."""

import io
import math
from itertools import zip_longest
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wsfapp.formats import limits
from wsfapp.formats.errors import unreadable
from wsfapp.formats.table.cells import StampReader, is_missing
from wsfapp.formats.table.dialect import COMMENT, NO_SEPARATOR, NUMBER, SPACES, STAMP, TEXT, Dialect, is_blank

_FIELD_TYPES = {NUMBER: "f8", STAMP: "U48", TEXT: "U1"}
_JUDGED_ROWS = 2**15
_FEW_LINES = 2000  # an odd line slows only this many down
_MAX_INTERRUPTIONS = 5000
_MAX_ODD_SHARE = 0.2
_ALWAYS_TOLERATED = 50  # a footer of statistics under a short table


def split_lines(text: str) -> list[str]:
    """Some programs on Windows end a line with two returns."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.split("\n")[:-1]


class Rows:
    """Collects the columns, and counts the lines and cells that do not fit."""

    def __init__(self, path: Path, dialect: Dialect, first_line: int) -> None:
        self._path = path
        self._dialect = dialect
        self._line = first_line
        self._parts: dict[int, list[NDArray[np.floating]]] = {i: [] for i, t in enumerate(dialect.types) if t != TEXT}
        self._count = 0
        self._odd = {"line": 0, "cell": 0}
        self._examples: dict[str, str] = {}
        self._blank = 0
        self._has_holes = bool(dialect.unfilled)  # pandas is quicker while it need not look for missing values
        self.inner_blank_lines = 0
        self.interruptions: dict[int, list[str]] = {}
        """The lines that are no rows, by the number of the row that follows them."""
        self.stamps = {index: StampReader() for index, kind in enumerate(dialect.types) if kind == STAMP}

    def _add(self, lines: list[str]) -> None:
        if not self._add_regular(lines):
            for first in range(0, len(lines), _FEW_LINES):
                if not self._add_regular(few := lines[first : first + _FEW_LINES]):
                    self._add_irregular(few)
                    self._check_oddness(_FEW_LINES * 10)

    def add(self, text: str, is_long: bool) -> None:
        """Whole lines, each with its end."""
        if not (is_long and self._add_by_pandas(text)):
            self._add(split_lines(text))
        limits.check_loaded(self._path, 4 * self._count * len(self._parts))

    def first_block(self) -> dict[int, NDArray[np.floating]]:
        return {index: parts[0] for index, parts in self._parts.items() if parts}

    def columns(self) -> dict[int, NDArray[np.floating]]:
        self._check_oddness(_ALWAYS_TOLERATED)
        return {index: np.concatenate(self._parts.pop(index) or [np.empty(0)]) for index in list(self._parts)}

    def warnings(self, of_lines: bool) -> list[str]:
        fates = {
            "line": "lines that are not rows of numbers, which are skipped",
            "cell": "cells that are not numbers, which count as missing",
        }
        return [
            f"{self._path.name} has {fates[what]} ({self._odd[what]:,}); the first is {example}."
            for what, example in self._examples.items()
            if of_lines or what != "line"
        ]

    def _check_oddness(self, tolerated: int) -> None:
        for what, count in self._odd.items():
            if count > tolerated + _MAX_ODD_SHARE * self._count * (len(self._parts) if what == "cell" else 1):
                raise unreadable(
                    self._path, f"many of its {what}s are not numbers, the first being {self._examples[what]}"
                )

    def _add_by_pandas(self, text: str) -> bool:
        """Three times as fast as numpy, which in a long table makes up for the time that pandas takes to load."""
        import pandas as pd

        dialect = self._dialect
        if "\0" in text or (dialect.grouping not in ("", dialect.separator) and dialect.grouping in text):
            return False
        numbers = [index for index in self._parts if index not in self.stamps]
        filled = [index for index in range(len(dialect.types)) if index not in dialect.unfilled]
        try:
            table = pd.read_csv(
                io.BytesIO(text.encode(errors="replace")),
                sep=r"\s+" if dialect.separator in (SPACES, NO_SEPARATOR) else dialect.separator,
                decimal=dialect.decimal,
                header=None,
                dtype={index: float if index in numbers else object for index in filled},
                skip_blank_lines=False,
                low_memory=False,
                na_filter=self._has_holes,
            )
        except ValueError:
            if self._has_holes:
                return False
            self._has_holes = True
            return self._add_by_pandas(text)
        width, count = table.shape[1], len(table)
        if not 0 <= len(dialect.types) - width <= dialect.has_empty_end or ('"' in text and count != text.count("\n")):
            return False
        columns = {index: table[index].to_numpy() if index < width else np.full(count, np.nan) for index in self._parts}
        for index in set(dialect.unfilled) & set(numbers):
            if columns[index].dtype.kind != "f":  # rare notes, among which a number may stand
                cells, columns[index] = table[index].dropna(), np.full(count, np.nan)
                columns[index][cells.index] = [dialect.number(str(cell)) for cell in cells]
        is_bare = self._has_holes and np.logical_and.reduce([np.isnan(columns[index]) for index in numbers]).any()
        if is_bare or (dialect.types[0] != NUMBER and ("#" in text or "%" in text or "//" in text)):
            return False  # an empty line or a comment
        for index, cells in columns.items():
            if index in self.stamps:
                cells = self.stamps[index].read(list(map(str, cells)) if self._has_holes else cells.tolist())
            self._keep(index, cells)
        self._advance(count)
        return True

    def _advance(self, rows: int) -> None:
        self._end_blank_lines()
        self._count += rows
        self._line += rows

    def _add_regular(self, lines: list[str]) -> bool:
        """numpy's parser is ten times as fast as a loop, and refuses a block with anything unusual in it."""
        dialect = self._dialect
        if (
            dialect.grouping
            and any(dialect.grouping in line for line in lines)
            and dialect.grouping != dialect.separator
        ):
            return False
        text = [line.replace(",", ".") for line in lines] if dialect.decimal == "," != dialect.separator else lines
        fields = [(str(index), _FIELD_TYPES[kind]) for index, kind in enumerate(dialect.types)]
        if dialect.has_empty_end and dialect.separator not in (SPACES, NO_SEPARATOR):
            fields[-1] = (fields[-1][0], "U1")
        delimiter = None if dialect.separator in (SPACES, NO_SEPARATOR) else dialect.separator
        if not lines or not lines[0].strip():
            return not lines
        try:
            table = np.loadtxt(text, fields, comments=None, delimiter=delimiter, quotechar='"', ndmin=1)
        except ValueError:
            return False
        last = table[fields[-1][0]]
        if len(table) != len(lines) or (fields[-1][1] == "U1" and dialect.has_empty_end and np.any(last != "")):
            return False
        for index in self._parts:
            cells = table[str(index)]
            if index in self.stamps:
                self._keep(index, self.stamps[index].read(cells.tolist()))
            else:
                self._keep(index, cells if cells.dtype.kind == "f" else np.full(len(cells), np.nan))
        self._advance(len(lines))
        return True

    def _add_irregular(self, lines: list[str]) -> None:
        dialect, width = self._dialect, len(self._dialect.types)
        rows: list[list[float | str]] = []
        for number, line in enumerate(lines, self._line + 1):
            if is_blank(line):
                self._blank += 1
            elif COMMENT.match(line):
                self._interrupt(self._count + len(rows), line)
            else:
                cells = dialect.split(line)
                overflows = any(dialect.number(cell) is not None for cell in cells[width : width + 3])
                row = self._values(cells, number) if not overflows else None
                if row is None:
                    self._note("line", line, number)
                    self._interrupt(self._count + len(rows), line)
                else:
                    self._end_blank_lines()
                    rows.append(row)
        for index, column in zip(self._parts, zip_longest(*rows), strict=False):
            self._keep(
                index, self.stamps[index].read(list(map(str, column))) if index in self.stamps else np.array(column)
            )
        self._count += len(rows)
        self._line += len(lines)

    def _values(self, cells: list[str], line: int) -> list[float | str] | None:
        """A number or a stamp for each column that is kept, or None for a line with text and no number."""
        row: list[float | str] = []
        odd, numbers = [], 0
        for index in self._parts:
            cell = cells[index] if index < len(cells) else ""
            value = cell if index in self.stamps else self._number(cell)
            if value is None and index not in self._dialect.unfilled and not is_missing(cell):
                odd.append(cell)
            numbers += isinstance(value, float)
            row.append(math.nan if value is None else value)
        if not numbers and (odd or (len(cells) < len(self._dialect.types) and not all(map(is_missing, cells)))):
            return None
        if odd and self._dialect.types[0] == NUMBER and odd[0] is cells[0] and cells[0].strip(' "')[:1].isalpha():
            return None if len(cells) > 1 and len(self._dialect.types) > 1 else row  # "Total,12" under the table
        for cell in odd:
            self._note("cell", cell, line)
        return row

    def _number(self, cell: str) -> float | None:
        if not self._dialect.grouping:
            try:
                return float(cell)
            except ValueError:
                pass
        return self._dialect.number(cell) if cell else None

    def _interrupt(self, row: int, line: str) -> None:
        if len(self.interruptions) < _MAX_INTERRUPTIONS:
            lines = self.interruptions.setdefault(row, [])
            lines += [line] * (len(lines) < _ALWAYS_TOLERATED)

    def _end_blank_lines(self) -> None:
        self.inner_blank_lines += self._blank
        self._blank = 0

    def _note(self, what: str, text: str, line: int) -> None:
        self._odd[what] += 1
        self._examples.setdefault(what, f"{text.strip()[:30]!r} in line {line:,}")

    def _keep(self, index: int, values: NDArray[np.float64]) -> None:
        self._parts[index].append(_compact(values))


def _compact(values: NDArray[np.floating]) -> NDArray[np.floating]:
    """NaN for infinity, and float32 unless that would blur times or a signal that rides on a large offset."""
    present, peak = values, max(values.max(initial=0), -values.min(initial=0))
    if not peak < limits.MAX_VALUE:
        values = np.where(np.abs(values) < limits.MAX_VALUE, values, np.nan)
        present = values[np.isfinite(values)]
        peak = np.abs(present).max(initial=0)
    if len(present) > 1:
        steps = np.diff(present[:_JUDGED_ROWS])
        ups, downs = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
        if max(ups, downs) > 5 * min(ups, downs) or (peak > 1000 and peak > 100 * np.abs(steps).mean() + 1000):
            return np.ascontiguousarray(values)
    return values if len(present) == 1 else values.astype(np.float32)
