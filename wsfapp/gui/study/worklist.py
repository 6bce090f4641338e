"""The table of the Study view: which columns it has, and how its rows are filtered and sorted."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt

from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.text import tooltip
from wsfapp.gui.state.library import Library
from wsfapp.study.readers import FIRST, reader_title
from wsfapp.study.row import Row, Status

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_Role = Qt.ItemDataRole

_SHORT_TITLE = 12
FINDING = "Gravest finding"
FILTERS: dict[str, Callable[[Row], bool]] = {
    "All recordings": lambda row: True,
    "Need a person": lambda row: row.needs_person,
    "Reviewed": lambda row: row.status is Status.REVIEWED,
    "Read twice": lambda row: len(row.reviews) > 1,
    "With warnings": lambda row: bool(row.warnings),
    "Without figures": lambda row: row.summary is None,
}
_FIRST_SHOWN = {
    "ecg": ("ventricular_percent", "supraventricular_percent", "irregular_rhythm_percent"),
    "voice": ("f0_hz", "jitter_percent", "shimmer_percent", "hnr_db"),
    "gait": ("cadence_per_min", "stride_s", "stride_cv_percent"),
    "breathing": ("inspiration_s", "expiration_s"),
}


@dataclass(frozen=True)
class Column:
    title: str
    value: Callable[[Row], Any]
    """Text or a number; None for an empty cell."""
    is_number: bool = False
    decimals: int = 0
    is_own: bool = False
    """The user's, which can be typed in."""

    @property
    def heading(self) -> str:
        """A long title over short numbers takes two lines."""
        if not self.is_number or len(self.title) <= _SHORT_TITLE:
            return self.title
        spaces = [place for place, letter in enumerate(self.title) if letter == " "]
        cut = min(spaces, key=lambda place: abs(2 * place - len(self.title)), default=len(self.title))
        return f"{self.title[:cut]}\n{self.title[cut + 1 :]}"

    def text(self, row: Row) -> str:
        value = self.value(row)
        return "" if value is None else f"{value:,.{self.decimals}f}" if self.is_number else str(value)


def in_natural_order(text: str) -> list[tuple[int, float, str]]:
    """Sorts p2 before p10, and a dose of 2.5 before one of 10."""
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", text.casefold())
    return [(0, float(part), "") if place % 2 else (1, 0.0, part) for place, part in enumerate(parts) if part]


class WorklistModel(QAbstractTableModel):
    def __init__(self, parent: QObject, library: Library) -> None:
        super().__init__(parent)
        self._library = library
        self.all_rows: list[Row] = []
        self.rows: list[Row] = []
        """Those that pass the filter, in order."""
        self.columns: list[Column] = []
        self.titles: dict[str, str] = {}
        """Of every measure that a row has a value of, by name."""
        self.words, self.filter = "", next(iter(FILTERS))
        self.sorted_by, self.descending = FINDING, False

    @property
    def shown_measures(self) -> list[str]:
        kinds = dict.fromkeys(row.summary.kind for row in self.all_rows if row.summary)
        usual = (name for kind in kinds for name in _FIRST_SHOWN.get(kind, ("flagged_percent",)))
        return [name for name in self._library.protocol.shown or dict.fromkeys(usual) if name in self.titles]

    def rebuild(self) -> None:
        library = self._library
        self.beginResetModel()
        self.all_rows = [library.rows[source] for source in library.members or library.rows if source in library.rows]
        summaries = [row.summary for row in self.all_rows if row.summary]
        self.titles = {
            name: each.titles[name] for each in summaries for name, value in each.measures.items() if value is not None
        }
        self.columns = self._columns()
        words = self.words.casefold().split()
        self.rows = self._sorted([row for row in self.all_rows if FILTERS[self.filter](row) and self._has(row, words)])
        self.endResetModel()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        column = self.columns[section]
        if role == _Role.DisplayRole:
            return column.heading + (" ▴" if self.descending else " ▾") * (column.title == self.sorted_by)
        return _alignment(column) if role == _Role.TextAlignmentRole else None

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        row, column = self.rows[index.row()], self.columns[index.column()]
        match role:
            case _Role.DisplayRole | _Role.EditRole:
                return column.text(row)
            case _Role.ToolTipRole:
                return tooltip(column.text(row) or "Double-click to type" * column.is_own)
            case _Role.TextAlignmentRole:
                return _alignment(column)
            case _Role.FontRole if row.is_grave and column.title == FINDING:
                return theme.font(bold=True)
            case _Role.ForegroundRole if row.summary is None and row.status is not Status.FAILED:
                return theme.current().faint
        return None

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        return flags | Qt.ItemFlag.ItemIsEditable if self.columns[index.column()].is_own else flags

    def _columns(self) -> list[Column]:
        library, rows = self._library, self.all_rows
        protocol = library.protocol
        keys = {row.source: protocol.key(row.source) for row in rows}

        def own(name: str) -> Column:
            return Column(name, lambda row: library.protocol.columns.get(name, {}).get(keys[row.source]), is_own=True)

        def measure(name: str) -> Column:
            """With three digits for its largest value."""
            largest = max(abs(row.summary.measures.get(name) or 0) for row in rows if row.summary) or 10
            decimals = min(max(2 - math.floor(math.log10(largest)), 0), 6)
            return Column(self.titles[name], lambda row: row.summary and row.summary.measures.get(name), True, decimals)

        def status(row: Row) -> str:
            return (
                "waiting"
                if row.source in library.waiting
                else row.status.value + " ✓" * (row.status is Status.REVIEWED)
            )

        columns = [Column("Recording", lambda row: keys[row.source]), *map(own, protocol.columns)]
        columns.append(Column("Status", status))
        if len({row.summary.kind for row in rows if row.summary}) > 1:
            columns.append(Column("Kind", lambda row: row.summary and row.summary.kind))
        columns += [Column(FINDING, _finding), *map(measure, self.shown_measures)]
        if any(row.summary and (row.summary.names or row.summary.proposals) for row in rows):
            columns.append(Column("Names", _names))
        columns.append(Column("Doubtful", lambda row: row.summary and row.summary.figures["doubtful"], True))
        if any(reader != FIRST for row in rows for reader in row.reviews):
            columns.append(Column("Reader", self._readers))
        return columns

    def _readers(self, row: Row) -> str | None:
        if row.summary is None or not (row.summary.is_edited or row.reader or len(row.reviews) > 1):
            return None
        others = len(row.reviews) - 1 if self._library.only_reader is None else 0
        return reader_title(row.reader) + f" +{others}" * bool(others)

    def _has(self, row: Row, words: Sequence[str]) -> bool:
        text = " ".join(each.text(row) for each in self.columns if not each.is_number).casefold() if words else ""
        return all(word in text for word in words)

    def _sorted(self, rows: list[Row]) -> list[Row]:
        """Empty cells come last. The first click on a column of numbers puts the largest on top."""
        rows = sorted(rows, key=lambda row: row.gravity, reverse=self.descending and self.sorted_by == FINDING)
        column = next((each for each in self.columns if each.title == self.sorted_by != FINDING), None)
        if column is None:
            return rows
        filled = [row for row in rows if column.value(row) is not None]
        key = column.value if column.is_number else lambda row: in_natural_order(column.text(row))
        filled.sort(key=key, reverse=self.descending != column.is_number)
        return filled + [row for row in rows if column.value(row) is None]


def _finding(row: Row) -> str:
    if row.summary is None:
        return row.error.removeprefix(f"{row.source.name} cannot be read: ")
    return "⚠ " * row.is_grave + (row.summary.figures["gravest_finding_text"] or "None")


def _names(row: Row) -> str | None:
    """A proposal ends in a question mark."""
    names = [*row.summary.names, *(f"{name}?" for name in row.summary.proposals)] if row.summary else []
    return ", ".join(names) or None


def _alignment(column: Column) -> Qt.AlignmentFlag:
    side = Qt.AlignmentFlag.AlignRight if column.is_number else Qt.AlignmentFlag.AlignLeft
    return side | Qt.AlignmentFlag.AlignVCenter
