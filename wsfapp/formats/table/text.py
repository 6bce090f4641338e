"""Text tables, plain or packed with gzip."""

import codecs
import gzip
import json
import re
import zlib
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise, zip_longest
from pathlib import Path

from wsfapp.core.model.recording import Channel, Recording
from wsfapp.formats import limits
from wsfapp.formats.encoding import encoding_of
from wsfapp.formats.errors import unreadable
from wsfapp.formats.find import recording_name
from wsfapp.formats.table.blocks import read_blocks, start_of
from wsfapp.formats.table.cells import bare, number
from wsfapp.formats.table.clocks import Column, as_clock
from wsfapp.formats.table.columns import Table, ask_early, to_recording
from wsfapp.formats.table.dialect import COMMENT, Dialect, find_dialect, is_blank
from wsfapp.formats.table.lists import list_layout, read_lists
from wsfapp.formats.table.preamble import StatedRate, column_titles, rate_of_interval, stated_rates
from wsfapp.formats.table.rows import Rows, split_lines
from wsfapp.formats.table.straps import unfolder, without_sections
from wsfapp.formats.unsupported import unsupported_format

_GZIP_MAGIC = b"\x1f\x8b"
_BLOCK_BYTES = 2**19
_LATER_BLOCK_BYTES = 2**21  # pandas takes a millisecond to start on each
_LONG_BYTES = 2**22
_HEAD_LINES = 6000  # in which the layout is looked for
_MAX_LINE_CHARS = 2**25  # a signal written along one line
_WIDE_CELLS = 200  # a few lines with more cells than this hold a channel each
_WIDE_LINES = 32
_LONE_LINE_CELLS = 20
_COMPARED_ROWS = 10
_PREVIEW_LINES, _PREVIEW_CHARS = 25, 200


def is_text(head: bytes) -> bool:
    return head.startswith(_GZIP_MAGIC) or encoding_of(head) is not None


def read_text(path: Path, rate_hz: float | None, decimal: str | None) -> Recording:
    warnings: list[str] = []
    sidecar = path.with_name(f"{recording_name(path)}.json")
    notes = _sidecar_notes(sidecar)
    with closing(_lines(path, warnings)) as blocks:
        recording = read_lines(path, blocks, rate_hz, decimal, warnings, "text", notes)
    return replace(recording, files=(path, sidecar)) if notes and sidecar != path else recording


def _sidecar_notes(sidecar: Path) -> tuple[str, ...]:
    """BIDS gives a table's rate and columns in a JSON file of the same name."""
    with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
        if sidecar.is_file() and sidecar.stat().st_size <= _BLOCK_BYTES:
            facts = json.loads(sidecar.read_bytes())
            rate = f"Sampling rate: {float(facts['SamplingFrequency']):.12e} Hz"
            return rate, json.dumps({"columns": facts.get("Columns", [])})
    return ()


def read_lines(
    path: Path,
    blocks: Iterator[str],
    rate_hz: float | None,
    decimal: str | None,
    warnings: list[str],
    format: str,
    notes: tuple[str, ...] = (),
) -> Recording:
    """`blocks` are whole lines, and may add to `warnings` when read. `notes` are lines about the rate and names."""
    head: list[str] = []
    for block in blocks:
        head += split_lines(block)
        if len(head) > _WIDE_LINES:
            break
    preview = "\n".join(line[:_PREVIEW_CHARS].expandtabs() for line in head[:_PREVIEW_LINES])
    if path.suffix.lower() == ".json" and preview.lstrip("[ \n").startswith("{"):
        raise unreadable(path, "it is JSON; convert it to CSV, with a column for each channel")
    head = without_sections(head)
    if unfolded := unfolder(head):
        head, blocks = unfolded(head), ("\n".join([*unfolded(split_lines(block)), ""]) for block in blocks)
    if layout := list_layout(head):
        lines = head + [line for block in blocks for line in split_lines(block)]
        return read_lists(Table(path, (), preview, (), rate_hz, warnings), lines, layout)
    head = _upright(head)
    dialect, start = find_dialect(path, [line[:100_000] for line in head[:_HEAD_LINES]], decimal, preview)
    limits.check_channel_count(path, len(dialect.types))
    titles = column_titles(head[:start], dialect, notes)
    stated = stated_rates([*head[:start], *notes], dialect.decimal) + _rate_among_units(titles)
    skipped = _numbered_titles(head[start : start + 3], dialect)
    filled = [at for at in range(start, min(start + 2 * _COMPARED_ROWS, len(head))) if not is_blank(head[at])]
    if started := _unix_start([head[at] for at in filled[:3]], dialect):
        rate = _rate_under_start([head[at] for at in filled[1 : 1 + _COMPARED_ROWS]], dialect)
        stated, skipped = ([rate], filled[1] + 1 - start) if rate else (stated, 1)
    rows = Rows(path, dialect, start + skipped)
    is_long = path.stat().st_size > _LONG_BYTES and format == "text"
    rows.add("\n".join([*head[start + skipped :], ""]), is_long)
    for count, block in enumerate(blocks):
        if count == 0 and rate_hz is None and not stated:
            so_far = [
                Column(*titles[index], values, rows.stamps.get(index)) for index, values in rows.first_block().items()
            ]
            ask_early(Table(path, so_far, preview))
        rows.add(block, is_long)
    columns = [Column(*titles[index], values, rows.stamps.get(index)) for index, values in rows.columns().items()]
    table = Table(path, columns, preview, stated, rate_hz, warnings)
    preambles = {0: head[:start]} | _repeats(head[:start], rows.interruptions, len(columns[0].values))
    joined = read_blocks(table, preambles, dialect.decimal, format)
    warnings += rows.warnings(of_lines=not joined or len(preambles) <= len(rows.interruptions))
    for index in dialect.garbled:
        cause = f"column {titles[index][0] or index + 1} has text among its numbers"
        if all(as_clock(column, True) for column in columns):
            raise unreadable(path, f"its {cause}")
        warnings.append(f"In {path.name}, {cause}, and is left out.")
    is_double_spaced = rows.inner_blank_lines > 0.9 * len(columns[0].values)
    if (
        rows.inner_blank_lines
        and not (is_double_spaced or joined)
        and not any(as_clock(column, True) for column in columns)
    ):
        warnings.append(
            f"{path.name} has empty lines among its values ({rows.inner_blank_lines:,}). They are skipped; "
            "if they stand for missing samples, later times are early by as many."
        )
    recording = replace(joined, warnings=(*warnings, *joined.warnings)) if joined else to_recording(table, format)
    recording = replace(recording, channels=_with_sensors(recording.channels, head[:start]))
    if recording.started:
        return recording
    return replace(recording, started=started or start_of(head[:start]), start_is_utc=started is not None)


def _repeats(preamble: list[str], interruptions: dict[int, list[str]], rows: int) -> dict[int, list[str]]:
    """The interruptions that have a line like one above the table, but for its figures."""
    known = {re.sub(r"[\d\W]", "", line[:200]) for line in preamble}
    return {
        row: lines
        for row, lines in interruptions.items()
        if 0 < row < rows and any(re.sub(r"[\d\W]", "", line[:200]) in known for line in lines)
    }


def _with_sensors(channels: tuple[Channel, ...], preamble: list[str]) -> tuple[Channel, ...]:
    """OpenSignals names its columns after the sockets, and lists the sensors of the last ones apart."""
    sensors: dict[str, str] = {}
    for line in preamble:
        with suppress(ValueError, TypeError, KeyError, AttributeError, RecursionError):
            for device in json.loads(line.lstrip("# ")).values() if '"sensor"' in line else ():
                sensors |= dict(zip(device["column"][::-1], map(str, device["sensor"][::-1]), strict=False))
    return tuple(replace(channel, sensor=sensors.get(channel.name, "")) for channel in channels)


def _rate_among_units(titles: list[tuple[str, str]]) -> list[StatedRate]:
    """A column that counts samples may have the sampling interval as its unit: `0.008 sec`."""
    matches = (re.fullmatch(r"(\d{1,9}[.,]\d{1,20})\s?s(ec)?", unit) for _, unit in titles)
    match = next(filter(None, matches), None)
    interval_s = float(match[1].replace(",", ".")) if match else 0
    return [StatedRate(rate_of_interval(interval_s, match[1]), match[0])] if match and interval_s else []


def _numbered_titles(lines: list[str], dialect: Dialect) -> int:
    """1 where the first row is a header of numbers: pandas' 0, 1, 2..., or each column's length under no time."""
    cells = [bare(cell) for cell in dialect.split(lines[0])]
    numbers = cells[1:] if cells[0] == "" else cells
    counts = len(cells) > 1 and numbers == [str(index) for index in range(len(numbers))]
    lengths = cells[0] == "" and all(cell.isdigit() and int(cell[:20]) >= 1000 for cell in filter(None, numbers))
    return int(lengths or (counts and (cells[0] == "" or len(cells) > 2)))


def _numbers_in(line: str, dialect: Dialect) -> list[float]:
    return [dialect.number(cell) or 0 for cell in dialect.split(line) if cell.strip()]


def _unix_start(lines: list[str], dialect: Dialect) -> datetime | None:
    """Some wearables put the Unix time of the start, in s or ms, above each column."""
    first, *later = (set(_numbers_in(line, dialect)) for line in lines)
    if len(later) < 2 or len(first) != 1 or any(abs(value) > 1e8 for row in later for value in row):
        return None
    start = first.pop()
    start_s = next((start / per_s for per_s in (1, 1000) if 1e9 < start / per_s < 3e9), None)
    return None if start_s is None else datetime(1970, 1, 1) + timedelta(seconds=start_s)


def _rate_under_start(lines: list[str], dialect: Dialect) -> StatedRate | None:
    """Empatica gives the rate in the next row, where others have their first sample. A rate is a whole number that
    stands in every column, or has Empatica's six decimals, or is far from the samples that follow."""
    first, *later = (row for line in lines if (row := _numbers_in(line, dialect)))
    if len(set(first)) != 1 or first[0] % 1 or not 0 < first[0] < 1e5 or len(later) < 2:
        return None
    rate_hz, samples = first[0], [row[0] for row in later]
    stands_apart = abs(rate_hz - samples[0]) > 5 * max(abs(b - a) for a, b in pairwise(samples)) + 2
    is_empaticas = rate_hz in (1, 4, 32, 64) and re.match(r"\s*\d+[.,]0{6}\b", lines[0]) is not None
    in_every_column = len(first) > 2 and len(set(later[0])) > 1
    is_rate = stands_apart or is_empaticas or in_every_column
    return StatedRate(rate_hz, f"{rate_hz:g}", is_keyed=False) if is_rate else None


def _upright(lines: list[str]) -> list[str]:
    """A table with a line for each channel, turned so that it has a line for each sample."""
    filled = [line for line in lines[: _WIDE_LINES + 1] if not is_blank(line)]
    fewest = _LONE_LINE_CELLS if len(filled) == 1 else _WIDE_CELLS
    wide = [line.strip("[] ") for line in filled if len(line) > 2 * fewest and not COMMENT.match(line)]
    if not wide or len(lines) > _WIDE_LINES:
        return lines
    separator = next((mark for mark in "\t;," if wide[-1].count(mark) >= fewest), None)
    rows = [line.split(separator) for line in wide]
    if len(rows[-1]) < fewest or any(number(cell, ",") is None for cell in rows[-1][1:10]):
        return lines
    above = [line for line in filled if len(line) <= 2 * fewest or COMMENT.match(line)]
    return above + ["\t".join(cells) for cells in zip_longest(*rows, fillvalue="")]


def _lines(path: Path, warnings: list[str]) -> Generator[str, None, None]:
    """The file's lines, in blocks."""
    decoder, rest, last = None, "", ""
    for data in _bytes(path, warnings):
        if decoder is None:
            encoding = encoding_of(data)
            if encoding is None:
                raise unreadable(path, unsupported_format(data) or "what it holds is not text")
            decoder = codecs.getincrementaldecoder(encoding)("replace")
        text = rest + decoder.decode(data).replace("\ufeff", "")
        cut = text.rfind("\n") + 1
        cut = max(cut, text.rfind("\r", cut, -1) + 1)
        text, rest = text[:cut], text[cut:]
        if len(rest) > _MAX_LINE_CHARS or (len(rest) > _BLOCK_BYTES and not re.search(r"\d[\s,;]", rest[-100:])):
            raise unreadable(path, "it has a line too long for a table")
        if text:
            last = text
            yield text
    rest = rest.rstrip("\0\x1a")
    last = split_lines(last)[-1] if last and rest else ""
    separators = max(("\t", ";", ","), key=last.count)
    if rest.strip() and not rest.endswith("\r") and rest.count(separators) < last.rstrip(",;\t").count(separators):
        warnings.append(f"{path.name} is cut short: its last line, {rest[:30]!r}, is left out.")
    elif rest:
        yield rest.rstrip("\r") + "\n"


def _bytes(path: Path, warnings: list[str]) -> Iterator[bytes]:
    with path.open("rb") as file:
        if file.read(2) != _GZIP_MAGIC:
            file.seek(0)
            limits.check_text_size(path, path.stat().st_size)
            yield file.read(_BLOCK_BYTES)
            yield from iter(lambda: file.read(_LATER_BLOCK_BYTES), b"")
            return
    total = 0
    for data, packed in _unpacked(path, []):  # a first pass, since unpacking is far quicker than parsing
        total += len(data)
        limits.check_expansion(path, packed, total)
        limits.check_text_size(path, total)
    yield from (data for data, _ in _unpacked(path, warnings))


def _unpacked(path: Path, warnings: list[str]) -> Iterator[tuple[bytes, int]]:
    """Blocks of a gzip file's content, each with how far into the file it reaches."""
    block = bytearray()
    with path.open("rb") as file, gzip.GzipFile(fileobj=file) as content:
        try:
            while data := content.read1(_BLOCK_BYTES):
                block += data
                if len(block) >= _BLOCK_BYTES:
                    yield bytes(block), file.tell()
                    block.clear()
        except EOFError:
            warnings.append(f"{path.name} is cut short; it is read as far as it goes.")
        except (gzip.BadGzipFile, zlib.error):
            raise unreadable(path, "its compressed data are damaged") from None
        if block:
            yield bytes(block), file.tell()
