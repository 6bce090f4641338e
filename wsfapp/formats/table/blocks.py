"""A table in which the lines above the rows come again, each time with the moment at which recording went on."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from wsfapp.core.model.errors import ReadError
from wsfapp.core.model.recording import Channel, Recording
from wsfapp.formats.assemble import Block, from_blocks
from wsfapp.formats.table.cells import DAY_S, StampReader
from wsfapp.formats.table.clocks import as_clock
from wsfapp.formats.table.columns import Table, to_recording
from wsfapp.formats.table.preamble import stated_rates

_DAY_NUMBER = re.compile(r"ExcelDateTime=\s*(\d{1,5}[.,]\d*(?:e\+?\d{1,3})?)")
_EXCEL_DAY_0 = datetime(1899, 12, 30)
_STAMP = re.compile(r"(\d{1,4}[-./]\d\d?[-./]\d{1,4}[ T\t,;]{1,3})?\d\d?:\d\d:\d\d([.,]\d{1,12})?( ?[AP]M)?")
_SAME_RATE = 1e-3
_SLACK_S = 0.05  # a computer stamps a block this much early or late


def start_of(preamble: Sequence[str]) -> datetime | None:
    """LabChart's day number leaves no doubt about the date, and the text beside it gives the time more finely."""
    for match in filter(None, map(_DAY_NUMBER.match, preamble)):
        with suppress(OverflowError):
            rough_s = float(match[1].replace(",", ".")) * DAY_S
            clock = _STAMP.search(match.string, match.end())
            error_s = (StampReader().read([clock[0]])[0] - rough_s + 0.5) % 1 - 0.5 if clock else 0.0
            return _EXCEL_DAY_0 + timedelta(seconds=round(rough_s + np.nan_to_num(error_s), 4))
    return None


def read_blocks(table: Table, preambles: Mapping[int, Sequence[str]], decimal: str, format: str) -> Recording | None:
    """`preambles` are the lines before a row, by its number. None unless they give starts that follow in order."""
    if len(preambles) < 2 or (stamps := _stamps(list(preambles.values()))) is None:
        return None
    reader = StampReader()
    starts_s = reader.read(stamps)
    if reader.wraps_s:
        starts_s = np.unwrap(starts_s, discont=0.75 * reader.wraps_s, period=reader.wraps_s)
    slack_s = _SLACK_S if re.search(r":\d\d[.,]\d", stamps[0]) else 1 + _SLACK_S
    started = start_of(preambles[0]) or reader.moment(starts_s[0])
    starts_s += _lead_ins_s(table, list(preambles)) - starts_s[0]
    blocks: list[Block] = []
    warnings: list[str] = []
    reached_s = starts_s[0]
    for (first, lines), stop, start_s in zip(preambles.items(), [*preambles, None][1:], starts_s, strict=True):
        columns = [replace(column, values=column.values[first:stop]) for column in table.columns]
        own = replace(table, columns=columns, stated=stated_rates(list(lines), decimal) or table.stated, warnings=[])
        try:
            part = to_recording(own, format)
        except ReadError:
            return None
        if not start_s > reached_s - slack_s:
            return None
        start_s = start_s if start_s > reached_s + slack_s else reached_s
        blocks.append((float(start_s), [_like(channel, blocks[0][1] if blocks else ()) for channel in part.channels]))
        reached_s = start_s + part.duration_s
        warnings += part.warnings
    return replace(from_blocks(table.path, format, blocks, started), warnings=tuple(warnings))


def _stamps(preambles: list[Sequence[str]]) -> list[str] | None:
    """From the same line of each preamble, so that a remark with a time in it starts no block."""
    found = [
        {re.sub(r"\d", "", line[: match.start()]): match[0] for line in lines if (match := _STAMP.search(line[:200]))}
        for lines in preambles
    ]
    key = next((key for key in found[0] if all(key in stamps for stamps in found)), None)
    return None if key is None else [re.sub("[\t;]|,(?=\\d+:)", " ", stamps[key]) for stamps in found]


def _lead_ins_s(table: Table, firsts: list[int]) -> list[float]:
    """A time column that starts again in each block counts from the block's start, and need not begin at zero."""
    values = table.columns[0].values
    clock = as_clock(replace(table.columns[0], values=values[: firsts[1]]), True)
    restarts = all(values[first] < values[first - 1] for first in firsts[1:])
    unit_s = clock.unit_s if clock and clock.unit_s and restarts and not table.columns[0].stamps else 0
    return [float(values[first]) * unit_s if unit_s else 0.0 for first in firsts]


def _like(channel: Channel, earlier: Sequence[Channel]) -> Channel:
    """Rates that are fitted to each block's times differ a little."""
    alike = (c for c in earlier if abs(c.sampling_rate_hz / channel.sampling_rate_hz - 1) < _SAME_RATE)
    return replace(channel, sampling_rate_hz=next(alike, channel).sampling_rate_hz)
