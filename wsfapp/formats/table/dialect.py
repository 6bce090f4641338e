"""How a text table is written: its separator, its decimal mark, what its columns hold and where its rows start."""

import csv
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise, zip_longest
from pathlib import Path
from random import Random

from wsfapp.formats.errors import AmbiguousError, unreadable
from wsfapp.formats.table.cells import bare, is_missing, is_stamp, number

SPACES = " "
NO_SEPARATOR = "\0"
NUMBER, STAMP, TEXT = "number", "stamp", "text"
COMMENT = re.compile(r"\s*\"?(#(?![A-Z/0]+[!?]?(\W|$))|%|//)")
_SEPARATORS = ("\t", ";", "|", ",", SPACES, NO_SEPARATOR)  # where two fit as well, the earlier is meant
_NEARLY_NUMBER = re.compile(r"\W{0,2}\d+([.,]\d+)?\D{0,8}")
_DIGIT = re.compile(r"\d")
_SAMPLED_CELLS = 1500
_BODY_CELLS = 10_000
_AGREEING_SHARE = 0.7
_ROWS_IN_A_RUN = 4  # numbers in a preamble come in ones and twos


@dataclass(frozen=True)
class Dialect:
    separator: str
    decimal: str = "."
    grouping: str = ""
    """The mark between thousands."""
    types: tuple[str, ...] = ()
    """`NUMBER`, `STAMP` or `TEXT` for each column."""
    has_empty_end: bool = False
    """Whether the rows end in a separator."""
    starts_with_clock: bool = False
    """Whether the first column looks like times or a counter."""
    garbled: tuple[int, ...] = ()
    """The columns of `TEXT` that are nearly numbers."""
    unfilled: tuple[int, ...] = ()
    """The columns of `NUMBER` in which no value was seen. They may hold rare numbers, or notes."""

    def split(self, line: str) -> list[str]:
        if self.separator == NO_SEPARATOR:
            return [line.strip().rstrip(",;")]
        if self.separator == SPACES:
            return re.findall(r'"[^"]*"|\[[\d:./ ]+\]|[^ \t]+', line)
        if '"' in line:
            with suppress(csv.Error):
                return next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        return line.split(self.separator)

    def number(self, cell: str) -> float | None:
        return number(cell, self.decimal, self.grouping)

    def is_row(self, line: str) -> bool:
        """Whether the line has a number, and nothing out of place."""
        cells = self.split(line)
        typed = [
            (kind, cell)
            for index, (kind, cell) in enumerate(zip(self.types, cells, strict=False))
            if kind != TEXT and (index not in self.unfilled or self.number(cell) is not None)
        ]
        present = [(kind, cell) for kind, cell in typed if not is_missing(cell)]
        return (
            not COMMENT.match(line)
            and any(kind == NUMBER for kind, _ in present)
            and all(is_stamp(cell) if kind == STAMP else self.number(cell) is not None for kind, cell in present)
            and len(cells) >= max(index for index, kind in enumerate(self.types) if kind != TEXT) / 2
            and not (len(present) == 1 < len(typed) and len(cells) > 1 and self._is_labelled(cells))
        )

    def _is_labelled(self, cells: list[str]) -> bool:
        """`Rate,500` above rows that start with a label or a date."""
        return self.types[0] == TEXT and sum(map(bool, cells)) == 2


def is_blank(line: str) -> bool:
    return not line.strip(" \t,;|\0\x1a\xa0\ufeff")


def find_dialect(path: Path, lines: list[str], decimal: str | None, preview: str) -> tuple[Dialect, int]:
    """The dialect, and the index of the first row of numbers. `lines` are the first of the file."""
    with_digits = [line for line in lines if _DIGIT.search(line) and not COMMENT.match(line)]
    later = with_digits[len(with_digits) // 2 :]
    wanted = max(_SAMPLED_CELLS * 8 // max(len(later[-1]), 40), 5) if later else 1
    # Not every nth line, since a table may repeat itself every few rows.
    sample = [later[index] for index in sorted(Random(0).sample(range(len(later)), min(wanted, len(later))))]
    dialect, fit = Dialect(NO_SEPARATOR), 0.0
    for candidate in map(Dialect, _SEPARATORS):
        if fit < 1 and (own_fit := _fit(candidate, sample)) > fit:
            dialect, fit = candidate, own_fit
    if fit == 0:
        raise unreadable(path, "it holds no table of numbers")
    if dialect.separator == "," and _is_one_column(path, lines, sample, decimal, preview):
        dialect = Dialect(NO_SEPARATOR)
        decimal = decimal or ","
    rows = [dialect.split(line) for line in sample]
    earlier = [dialect.split(line) for line in with_digits[: len(with_digits) // 2 : len(with_digits) // wanted + 1]]
    dialect = _with_marks(path, dialect, rows + [row for row in earlier if _is_like(row, rows[0])], decimal, preview)
    dialect = _with_columns(dialect, rows, sorted(map(len, rows))[len(rows) * 9 // 10])
    start = _first_row(dialect, lines) if NUMBER in dialect.types else None
    if start is None:
        raise unreadable(path, "it holds no table of numbers")
    body = lines[start : start + _BODY_CELLS // len(dialect.types)]
    for index in (index for index, kind in enumerate(dialect.types) if kind == TEXT):
        refuse_mixed_rows(path, [bare("".join(dialect.split(line)[index : index + 1])) for line in body[:200]])
    if not decimal and not dialect.starts_with_clock and len(dialect.types) <= 3:
        _refuse_split_numbers(path, rows)
    # Rows may stop short of columns that only a few of them fill.
    titles = dialect.split(lines[start - 1]) if start else []
    unseen = map(dialect.split, body if len(titles) > len(dialect.types) else ())
    longer = [row for row in unseen if any(row[len(dialect.types) :]) and len(row) <= len(titles)]
    if longer and not any(map(_is_number, titles)):
        dialect = _with_columns(dialect, rows + longer[:20], len(titles))
    return dialect, start


def _refuse_split_numbers(path: Path, rows: list[list[str]]) -> None:
    """A spreadsheet set for decimal points turns the lone column `-85,057` into two, and saves it that way."""
    pairs = [pair for row in rows if re.fullmatch(r"-?(0|[1-9]\d*),\d+", pair := ",".join(map(bare, row[:2])))]
    if len(pairs) == len(rows) and any(re.search(r"^-0,|,0\d", pair) for pair in pairs):
        raise unreadable(path, "its first two columns look like one number cut at its decimal comma")


def refuse_mixed_rows(path: Path, cells: list[str]) -> None:
    """A table in which a column says which sensor a row is from would be read as one scrambled signal."""
    labels = list(filter(None, cells))
    changes = sum(one != other for one, other in pairwise(labels))
    if 2 <= len(set(labels)) <= 12 and len(labels) > 0.9 * len(cells) and changes > max(0.3 * len(labels), 20):
        kinds = " and ".join(label[:20] for label in list(dict.fromkeys(labels))[:3])
        raise unreadable(path, f"its rows alternate between {kinds}; give each signal a column of its own")


@lru_cache(maxsize=4096)
def _is_number(cell: str) -> bool:
    return number(cell, ".", ",") is not None or number(cell, ",", ".") is not None


def _is_value(cell: str) -> bool:
    return _is_number(cell) or is_stamp(cell)


def _fit(dialect: Dialect, sample: list[str]) -> float:
    """The share of all digits that end up in cells that can be read, less for rows of uneven width."""
    rows = [dialect.split(line) for line in sample]
    if not rows:
        return 0
    width, count = Counter(map(len, rows)).most_common(1)[0]
    if width == 1 and dialect.separator != NO_SEPARATOR:
        return 0
    read = "".join(cell for row in rows for cell in row if _is_value(cell))
    evenness = 1 if dialect.separator in "\t;" and not any("\t\t" in line for line in sample) else count / len(rows)
    return round(len(re.findall(r"\d", read)) / len(re.findall(r"\d", "".join(sample))) * evenness, 2)


def _ask(path: Path, cell: str, point: str, comma: str, preview: str) -> AmbiguousError:
    message = str(unreadable(path, f"{cell} could be {point} or {comma}, depending on the decimal mark"))
    return AmbiguousError(
        message, "decimal", f"What does {cell} mean in this file?", preview, ((".", point), (",", comma))
    )


def _is_one_column(path: Path, lines: list[str], sample: list[str], decimal: str | None, preview: str) -> bool:
    """`-85,057` is two whole numbers, or one with a decimal comma."""
    pair = re.compile(r"\s*([-+]?\d+)(?:,(\d+)([eE][-+]?\d+)?)?[,\s]*")
    if sum(pair.fullmatch(line) is not None for line in sample) < 0.95 * len(sample):
        return False
    if decimal:
        return decimal == ","
    pairs = [match for line in lines if (match := pair.fullmatch(line)) and match[2]]
    if not pairs or any(re.match(r"-?0\d", match[1]) for match in pairs):
        return False
    if any(match[1] == "-0" or match[3] or re.match(r"0\d", match[2]) for match in pairs):
        return True
    above = [line for line in lines[: lines.index(pairs[0].string)] if not is_blank(line)]
    if above and re.fullmatch(r"[^,]*,[^,]*[^\W\d][^,]*,?", above[-1]) and (len(above) == 1 or _rises(pairs)):
        return False
    if len(pairs) > 20 and _rises(pairs):
        return False
    if len(above) == 1 and re.fullmatch(r"[^,:=\s]+( ?[(\[].*)?", above[0]):
        return True
    whole, part = pairs[0][1], pairs[0][2]
    raise _ask(path, f"{whole},{part}", f"two columns ({whole} and {part})", f"one number ({whole}.{part})", preview)


def _rises(pairs: list[re.Match[str]]) -> bool:
    firsts = [int(match[1][:30]) for match in pairs]
    return firsts == sorted(firsts) and len(set(firsts)) > len(firsts) / 2


def _is_like(row: list[str], other: list[str]) -> bool:
    return list(map(_is_value, row)) == list(map(_is_value, other))


def _with_marks(path: Path, dialect: Dialect, rows: list[list[str]], decimal: str | None, preview: str) -> Dialect:
    """Tell the decimal mark from the mark between thousands."""
    if decimal:
        return replace(dialect, decimal=decimal, grouping="," if decimal == "." else ".")
    columns = [[cell for cell in map(bare, column) if _is_number(cell)] for column in zip_longest(*rows, fillvalue="")]
    cells = [cell for column in columns for cell in column]
    marked = {mark: [cell for cell in cells if mark in cell] for mark in ".,"}
    may_group = {
        mark: all(
            re.fullmatch(rf"[-+−]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([{other}]\d*)?", cell) for cell in marked[mark]
        )
        for mark, other in (".,", ",.")
    }
    for mark, other in (".,", ",."):
        is_repeated = any(cell.count(mark) > 1 for cell in marked[mark])
        if marked[mark] and may_group[mark] and (is_repeated or not may_group[other]):
            return replace(dialect, decimal=other, grouping=mark)
    mark = "," if marked[","] else "."
    if marked[mark] and may_group[mark] and not any(re.match(r"[-+−]?\d{4}", cell) for cell in cells):
        beside = [cell for column in columns if mark in "".join(column) for cell in column]
        is_mixed = sum(mark not in cell for cell in beside) > 0.02 * len(beside)
        if is_mixed or (mark == "," and (dialect.separator != ";" or marked["."])):
            cell = marked[mark][0]
            fraction, thousands = f"{cell.replace(mark, '.')} (a fraction)", f"{cell.replace(mark, '')} (thousands)"
            raise _ask(path, cell, *((fraction, thousands) if mark == "." else (thousands, fraction)), preview)
    # Between semicolons, a comma is a decimal mark also in rows that were not sampled.
    return replace(dialect, decimal="," if marked[","] or (dialect.separator == ";" and not marked["."]) else ".")


def _with_columns(dialect: Dialect, rows: list[list[str]], width: int) -> Dialect:
    types, garbled, unfilled = [], [], []
    for index in range(width):
        cells = [row[index] for row in rows if index < len(row) and not is_missing(row[index])]
        unfilled += [index] * (not cells)
        enough = _AGREEING_SHARE * len(cells)
        if sum(dialect.number(cell) is not None for cell in cells) >= enough:
            types.append(NUMBER)
        elif sum(map(is_stamp, cells)) >= enough:
            types.append(STAMP)
        else:
            types.append(TEXT)
            if sum(_NEARLY_NUMBER.fullmatch(bare(cell)) is not None for cell in set(cells)) >= len(rows) / 4:
                garbled.append(index)
    firsts = [value for row in rows if row and (value := dialect.number(row[0])) is not None]
    return replace(
        dialect,
        types=tuple(types),
        has_empty_end=not any("".join(row[len(types) - 1 :]).strip() for row in rows),
        starts_with_clock=sum(a < b for a, b in pairwise(firsts)) >= 0.9 * (len(firsts) - 1),
        garbled=tuple(garbled),
        unfilled=tuple(unfilled),
    )


def _is_spoilt_row(dialect: Dialect, line: str, above: str) -> bool:
    """A row with one garbled number, as a logger's first often is. Of two columns, only right under their titles."""
    filled = [index for index, kind in enumerate(dialect.types) if kind != TEXT and index not in dialect.unfilled]
    cells, titles = (
        [row[i] for i in filled if i < len(row) and row[i].strip()] for row in map(dialect.split, (line, above))
    )
    is_titled = len(titles) == len(filled) == 2 and not _DIGIT.search("".join(titles))
    is_full = len(cells) == len(filled) and (len(filled) > 2 or is_titled)
    return is_full and all(map(_DIGIT.search, cells)) and sum(map(_is_value, cells)) == len(cells) - 1


def _first_row(dialect: Dialect, lines: list[str]) -> int | None:
    """The start of the first run of rows, or of a shorter run just before it that an odd line cuts off."""
    start, run, odd = None, 0, 0
    for index, line in enumerate(lines):
        above = lines[index - 1] if index else ""
        ends_a_cell = start is not None and above.count('"') % 2 and line.count('"') % 2  # a note with a line break
        if is_blank(line) or COMMENT.match(line) or ends_a_cell:
            continue
        if dialect.is_row(line):
            start, run, odd = index if start is None else start, run + 1, 0
            if run >= _ROWS_IN_A_RUN:
                break
        elif start is None and _is_spoilt_row(dialect, line, above):
            start = index
        elif not all(map(is_missing, dialect.split(line))):
            odd += 1
            if odd > 1 or not any(map(_is_value, dialect.split(line))):
                start, run = None, 0
    return start
