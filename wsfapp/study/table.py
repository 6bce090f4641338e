"""Tables with a row for each recording."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wsfapp.core.model.errors import SettingsError
from wsfapp.formats.find import recording_name
from wsfapp.formats.writers.atomic import replacing
from wsfapp.study.readers import reader_title
from wsfapp.study.stems import choose_stems

if TYPE_CHECKING:
    from wsfapp.study.row import Row

STUDY_TABLE_NAME = "waveshape-study.csv"
_FIGURES = ("kind", "channels", "duration_s", "cycles", "flagged", "supraventricular", "ventricular", "clusters")
RECORDING_COLUMNS = ("file", "stem", *_FIGURES, "warnings", "error")
_FIRST = ("file", "status", "gravest_finding")
_IN_ASCII = str.maketrans("µ−–", "u--")  # any other letter brings a byte-order mark, which trips simple readers
_OF_REVIEW = ("gravest_finding_text", "reader", "reviewed", "doubtful", "to_do", "units")


def write_study(path: Path, rows: Sequence[Row], files: Mapping[Path, Path]) -> None:
    """`files` says how to write each row's source. The user's columns come first, and each measure that any row has."""
    own = list(dict.fromkeys(name for row in rows for name in row.cells))
    measures = list(dict.fromkeys(name for row in rows if row.summary for name in row.summary.measures))
    for name in own:
        check_column_name(name, measures)
    stems = choose_stems({row.source: recording_name(row.source) for row in rows}, {}, path.parent)
    lines = (_cells(row) | {"file": files[row.source], "stem": stems[row.source]} for row in rows)
    columns = (*_FIRST, *own, *RECORDING_COLUMNS[1:-2], *_OF_REVIEW, *measures, *RECORDING_COLUMNS[-2:])
    write_table(path, columns, lines, [row.source for row in rows])


def is_built_in(name: str, measures: Iterable[str] = ()) -> bool:
    return name in {*_FIRST, *RECORDING_COLUMNS, *_OF_REVIEW, *measures}


def check_column_name(name: str, measures: Iterable[str] = ()) -> None:
    if is_built_in(name, measures):
        raise SettingsError(f"The table of a study has a column called {name} already; give yours another name.")


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any]], inputs: Sequence[Path]) -> None:
    from wsfapp.formats.writers.cycles_csv import cell, encoding_for

    def written(value: Any) -> str:
        if isinstance(value, int | float):
            return str(value)
        text = "" if value is None else str(value)
        return text if _is_number(text) else cell(text)  # a dose of -5 is no formula

    lines = [list(map(written, columns)), *([written(row.get(column)) for column in columns] for row in rows)]
    text = "".join(",".join(line) + "\n" for line in lines)
    with replacing([path], inputs) as (draft,):
        draft.write_bytes(text.encode(encoding_for(text), errors="replace"))


def _is_number(text: str) -> bool:
    return text.isascii() and text.removeprefix("-").replace(".", "", 1).isdecimal()


def _cells(row: Row) -> dict[str, Any]:
    cells = {**row.cells, "status": row.status.value, "error": row.error, "warnings": " ".join(row.warnings)}
    if (summary := row.summary) is None:
        return cells
    reader = reader_title(row.reader) if summary.is_edited or row.reader else ""
    of_review = {"reader": reader, "duration_s": row.duration_s, "to_do": summary.to_do}
    of_review["gravest_finding_text"] = summary.figures["gravest_finding_text"].translate(_IN_ASCII)
    return summary.measures | summary.figures | of_review | cells
