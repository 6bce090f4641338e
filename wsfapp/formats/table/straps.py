"""The intervals that chest straps log, rewritten as a plain table with one interval in each row."""

import re
from collections.abc import Callable, Iterable
from itertools import pairwise

from wsfapp.core.choosing.channel_names import is_series_of_intervals, words_of
from wsfapp.formats.table.cells import bare
from wsfapp.formats.table.lists import cells_of

_TITLE_LINES, _JUDGED_LINES = 12, 5000
_INTERVAL = r"(?:\d{3,4}(?:\.\d+)?|\d\.\d+|0)"  # in ms or s; 0 fills an unused place
_SEVERAL = re.compile(rf"""[\s"'\[]*(?:{_INTERVAL}(?![\d.])[\s"'\],;|:]*)*""")
_LEAST_FRESH = 0.4  # of the rows bring new intervals; a signal has far more rows than beats


def without_sections(head: list[str]) -> list[str]:
    """Polar's .hrm lists intervals last, if its `Interval` is 238. Suunto's .sdf has them under its last title."""
    lines = [line.strip() for line in head[:_JUDGED_LINES]] if head and head[0].startswith("[") else []
    for mark, title in (("Interval=238", "[HRData]"), ("[HEADER]", "[CUSTOM1]")):
        if mark in lines and title in lines:
            return ["RR", *head[lines.index(title) + 1 :]]
    return head


def unfolder(head: list[str]) -> Callable[[Iterable[str]], list[str]] | None:
    """A strap reports about once a second, with no interval, one or several: in one cell, or in `RR1`, `RR2`...

    For such a table, a function that gives each interval a copy of its row.
    """
    for above, line in enumerate(head[:_TITLE_LINES]):
        separator = max(",;\t", key=line[:2000].count)
        titles = [bare(cell) for cell in cells_of(line[:2000], separator)]
        first = next((at for at, title in enumerate(titles) if is_series_of_intervals(title)), 0)
        if first:  # a time or a heart rate stands before them
            return _unfolder(head[above + 1 : _JUDGED_LINES], separator, titles, first)
    return None


def _unfolder(
    rows: list[str], separator: str, titles: list[str], first: int
) -> Callable[[Iterable[str]], list[str]] | None:
    stems = [re.sub(r"[\d ]", "", words_of(title)) for title in titles]
    stop = next((at for at in range(first, len(stems)) if stems[at] != stems[first]), None)

    def intervals(cells: list[str]) -> list[str] | None:
        listed = " ".join(cells[first:stop])
        has_decimal_comma = separator != "," and "," in listed and "[" not in listed
        if has_decimal_comma or len(listed) > 200 or not _SEVERAL.fullmatch(listed):
            return None
        return [value for value in re.findall(r"[\d.]+", listed) if float(value)]

    def unfolded(lines: Iterable[str]) -> list[str]:
        made = []
        for line in lines:
            cells = cells_of(line, separator)
            values, after = intervals(cells), cells[stop:] if stop else []
            unused = [""] * ((stop or len(titles)) - first - 1)
            if values is None or len(cells) <= first:
                made.append(line)
            else:
                made += [separator.join([*cells[:first], value, *unused, *after]) for value in values]
        return made

    listed = [intervals(cells_of(row, separator)) or [] for row in rows]
    counts = set(map(len, listed))
    is_ragged = 1 in counts and max(counts) > 1  # columns that are all full hold a list each
    is_bracketed = any(values and "[" in row for row, values in zip(rows, listed, strict=True))
    fresh = sum(bool(values) and values != before for before, values in pairwise(listed))
    return unfolded if fresh > _LEAST_FRESH * len(rows) and (is_ragged or is_bracketed) else None
