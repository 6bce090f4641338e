"""Excel workbooks. A sheet is turned into lines, and then read as any text table."""

import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from datetime import date, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from wsfapp.core.model.errors import ReadError
from wsfapp.core.model.recording import Recording
from wsfapp.formats import limits
from wsfapp.formats.errors import AmbiguousError, library_errors, unreadable
from wsfapp.formats.table.text import read_lines

_WHAT = "an Excel workbook"
_RECALCULATE = "open it in a spreadsheet and save it again"
_MAX_ROWS = 2**20  # Excel's own limit
_GLANCE_ROWS = 500
_BLOCK_ROWS = 10_000


def read_excel(path: Path, rate_hz: float | None, decimal: str | None) -> Recording:
    """The first of the longest sheets is the recording; short ones may state its rate."""
    with library_errors(path, _WHAT), path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        with zipfile.ZipFile(file) as archive:
            limits.check_expansion(path, path.stat().st_size, sum(part.file_size for part in archive.infolist()))
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        glances = {sheet: list(islice(_lines(sheet), _GLANCE_ROWS)) for sheet in book.worksheets}
        sizes = {sheet: sum(any(map(str.isdigit, line)) for line in lines) for sheet, lines in glances.items()}
        if not any(sizes.values()):
            if any(_without_values(path, sheet) for sheet in book.worksheets):
                raise unreadable(path, f"it holds formulas whose values were not stored; {_RECALCULATE}")
            raise unreadable(path, "it holds no table of numbers")
        tables = [sheet for sheet, size in sizes.items() if size >= 0.8 * max(sizes.values())]
        notes = tuple(
            line
            for sheet, lines in glances.items()
            if len(lines) < _GLANCE_ROWS and sheet not in tables
            for line in lines
        )
        said = [f"{path.name} has {len(tables)} sheets of numbers; only {tables[0].title} is read."] * (len(tables) > 1)
        unsaved = _without_values(path, tables[0])
        cause = f"formulas whose values were not stored ({', '.join(unsaved[:8])})"
        said += [f"{path.name} has columns of {cause}, which are left out; {_RECALCULATE}."] * bool(unsaved)
        lines = _lines(tables[0])
        blocks = iter(lambda: "".join(f"{line}\n" for line in islice(lines, _BLOCK_ROWS)), "")
        try:
            return read_lines(path, blocks, rate_hz, decimal or _decimal(tables[0]), said, "Excel", notes)
        except ReadError as error:
            if not unsaved or isinstance(error, AmbiguousError):
                raise
            raise unreadable(path, f"it has columns of {cause}; {_RECALCULATE}") from error


def _without_values(path: Path, sheet: Any) -> list[str]:
    """The letters of the columns whose formulas a program wrote and no spreadsheet has worked out."""
    shown = list(islice(sheet.iter_rows(values_only=True), _GLANCE_ROWS))
    if not any(None in row for row in shown):
        return []
    with path.open("rb") as file:
        written = openpyxl.load_workbook(file, read_only=True, keep_links=False)[sheet.title]
        written.reset_dimensions()
        counts = Counter(
            cell.column_letter
            for values, cells in zip(shown, written.iter_rows(), strict=False)
            for value, cell in zip(values, cells, strict=False)
            if value is None and cell.data_type == "f"
        )
    return [letter for letter, count in counts.items() if count > len(shown) / 2]


def _decimal(sheet: Any) -> str | None:
    """Numbers are written here with a point. Only a sheet that holds its numbers as text is open to doubt."""
    rows = islice(sheet.iter_rows(values_only=True), _GLANCE_ROWS // 2, _GLANCE_ROWS)
    return None if any(isinstance(value, str) and "," in value for row in rows for value in row) else "."


def _lines(sheet: Any) -> Iterator[str]:
    sheet.reset_dimensions()  # some programs state them wrongly
    width = 0
    for row in islice(sheet.iter_rows(values_only=True), _MAX_ROWS):
        cells = [_text(value) for value in row[: limits.MAX_CHANNELS + 1]]
        width = max(width, len(cells))
        yield "\t".join(cells + [""] * (width - len(cells)))


def _text(value: object) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else " ".join(value.split()) if isinstance(value, str) else str(value)
