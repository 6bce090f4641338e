"""Tables with a whole list of samples in one cell: a packet in each row, or as Withings has it, a recording."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.recording import Event, Recording
from wsfapp.formats import limits
from wsfapp.formats.assemble import BREAK_S, Block, from_blocks
from wsfapp.formats.disk.frames import Scale
from wsfapp.formats.errors import library_errors, unreadable
from wsfapp.formats.table.cells import StampReader, bare, is_stamp, is_unit, number
from wsfapp.formats.table.clocks import Column, as_clock
from wsfapp.formats.table.columns import Table, rate_in, to_recording
from wsfapp.formats.table.dialect import COMMENT, is_blank
from wsfapp.formats.table.preamble import split_unit, stated_rates

_LIST = re.compile(r"""[ "\[]*(?:[-+]?\d[\d.eE+-]{0,30}(?:[,;] ?| )){7}""")  # fewer values are a vector, such as x y z
_HEAD_LINES = 12
_MAX_PACKET_S = 5.0  # a longer row is a recording of its own


def cells_of(line: str, separator: str) -> list[str]:
    return re.findall(rf'(?:^|{separator}) *("[^"]*"?|\[[^\]]*\]?|[^{separator}]*)', line)


def list_layout(head: Sequence[str]) -> tuple[int, int, str] | None:
    """The line of the titles, the first row and the separator, if one cell of that row holds a list."""
    lines = [line[:2000] for line in head[:_HEAD_LINES]]
    for first, line in enumerate(lines):
        for separator in ",;\t":
            listed = [at for at, cell in enumerate(cells_of(line, separator)) if _LIST.match(cell)]
            for above in range(first - 1, -1, -1) if listed else ():
                titles = [bare(cell) for cell in cells_of(lines[above], separator)]
                is_named = len(titles) > max(listed[0], 1) and re.fullmatch(r"[^\W\d][^,;]*", titles[listed[0]])
                if is_named and not is_unit(titles[listed[0]]) and not COMMENT.match(line):
                    return above, first, separator
    return None


def read_lists(table: Table, lines: list[str], layout: tuple[int, int, str]) -> Recording:
    """`table` has no columns yet."""
    path, warnings = table.path, table.warnings
    above, first, separator = layout
    body = [line for line in lines[first:] if separator in line and not is_blank(line)]
    titles = [split_unit(bare(title)) for title in cells_of(lines[above], separator)]
    limits.check_channel_count(path, len(titles))
    rows = [(cells_of(line, separator) + [""] * len(titles))[: len(titles)] for line in body]
    if body[-1].count('"') % 2 or body[-1].count("[") > body[-1].count("]"):
        warnings.append(f"{path.name} is cut short; it is read as far as it goes.")
    singles, lists = [], []
    with library_errors(path, "a table of lists of samples"):
        for (name, unit), cells in zip(titles, zip(*rows, strict=True), strict=True):
            if _LIST.match(cells[0]):
                is_withings = name == "signal" and ("wearposition", "") in titles
                samples = [np.array(re.findall(r"-?[\w.][\w.+-]*", each), float) for each in cells]
                lists.append((("ECG", "µV") if is_withings else (name, unit), samples))
            elif is_stamp(bare(cells[0])):
                stamps = StampReader()
                singles.append(Column(name, unit, stamps.read(list(cells)), stamps))
            else:
                singles.append(Column(name, unit, np.array([number(bare(each)) for each in cells], float)))
    if not lists:
        raise unreadable(path, "it holds no table of numbers")
    return from_lists(replace(table, columns=singles, stated=stated_rates(lines[:above], ".")), lists, "text")


def from_lists(
    table: Table, lists: Sequence[tuple[tuple[str, str], Sequence[NDArray[np.floating]]]], format: str
) -> Recording:
    """`lists` has the name and unit of each signal, and its samples in each of the table's rows."""
    sizes = np.array([len(samples) for samples in lists[0][1]])
    if any([len(samples) for samples in rows] != sizes.tolist() for _, rows in lists):
        raise unreadable(table.path, "its rows hold lists of different lengths")
    signals = [Column(*title, Scale().applied(np.concatenate(rows))) for title, rows in lists]
    rates = next((c for c in table.columns if rate_in(replace(c, values=c.values[:1]))), None)
    stated = [rate_in(replace(rates, values=rates.values[:1]))] if rates else table.stated
    stated = [replace(rate, is_keyed=True) for rate in stated if rate]
    rate_hz = table.given_hz or (stated[0].rate_hz if stated else None)
    if len(sizes) == 1 or (rate_hz and np.median(sizes) > _MAX_PACKET_S * rate_hz):
        return _one_after_another(replace(table, stated=stated), signals, sizes, rates, format)
    table.warnings.append(f"Each list in {table.path.name} is taken for a packet of successive samples.")
    beside = [
        replace(c, values=np.repeat(c.values, sizes)) for c in table.columns if as_clock(c, True) and c is not rates
    ]
    return to_recording(replace(table, columns=[*beside, *signals], stated=stated), format)


def _one_after_another(
    table: Table, signals: list[Column], sizes: NDArray[np.intp], rates: Column | None, format: str
) -> Recording:
    """Oldest first. They may be months apart, so each is marked with its date and follows after a short gap."""
    dates = next((column for column in table.columns if column.stamps), None)
    stops = np.cumsum(sizes)
    blocks: list[Block] = []
    events, moments, start_s = [], [], 0.0
    for row in np.argsort(dates.values, kind="stable") if dates else range(len(sizes)):
        if not sizes[row]:
            continue
        own = [replace(signal, values=signal.values[stops[row] - sizes[row] : stops[row]]) for signal in signals]
        stated = [replace(table.stated[0], rate_hz=float(rates.values[row]))] if rates else table.stated
        part = to_recording(replace(table, columns=own, stated=stated), format)
        moments.append(dates.stamps.moment(dates.values[row]) if dates and dates.stamps else None)
        blocks.append((start_s, part.channels))
        events.append(Event(start_s, part.duration_s, f"Recorded {moments[-1]}" if moments[-1] else f"Row {row + 1}"))
        start_s += part.duration_s + BREAK_S
    recording = from_blocks(table.path, format, blocks)
    if len(blocks) < 2:
        return replace(recording, started=next(iter(moments), None), warnings=tuple(table.warnings))
    said = f"{table.path.name} holds {len(blocks):,} recordings, which follow one another {BREAK_S:g} s apart."
    return replace(recording, events=tuple(events), warnings=(*table.warnings, said))
