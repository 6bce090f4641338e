"""Parquet tables, read by arro3, the bindings of Apache Arrow's Rust reader. pyarrow is five times its size."""

import json
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from arro3.core import DataType, list_flatten, list_offsets, struct_field
from arro3.io import read_parquet as open_batches
from numpy.typing import NDArray

from wsfapp.core.model.recording import Recording
from wsfapp.formats import limits
from wsfapp.formats.disk.frames import Scale
from wsfapp.formats.errors import library_errors, unreadable
from wsfapp.formats.table.cells import SECONDS_IN, StampReader, is_stamp, number
from wsfapp.formats.table.clocks import Column, as_clock
from wsfapp.formats.table.columns import Table, to_recording
from wsfapp.formats.table.dialect import refuse_mixed_rows
from wsfapp.formats.table.lists import from_lists
from wsfapp.formats.table.preamble import split_unit, stated_rates

_BATCH_ROWS, _JUDGED_ROWS = 2**16, 200
_AXES = "xyz"  # a list of three in every row is a vector, and no packet
_INDEX = "__index_level_0__"  # what pandas calls an index without a name


def read_parquet(path: Path, rate_hz: float | None) -> Recording:
    columns: list[Column] = []
    lists = []
    with library_errors(path, "a Parquet table"):
        schema, batches = _batches(path)
        for name, kind, parts in _fields(schema, batches):
            title = split_unit("" if name == _INDEX else name)
            if _is_list(kind):
                rows = [row for part in parts for row in _rows(part)] if DataType.is_numeric(kind.value_type) else []
                if {len(row) for row in rows} == {len(_AXES)}:
                    vectors = Scale().applied(np.array(rows).T)
                    columns += [Column(f"{title[0]} {axis}", title[1], vectors[at]) for at, axis in enumerate(_AXES)]
                elif rows:
                    lists.append((title, rows))
            elif column := _column(path, title, kind, parts):
                columns.insert(0 if name == _INDEX else len(columns), column)
        if not all(as_clock(column, True) for column in columns):  # beside a signal, a list of its rare beats or tags
            lists = [(title, rows) for title, rows in lists if sum(map(len, rows)) > len(rows)]
        notes = {key.decode(): value.decode(errors="replace") for key, value in schema.metadata.items()}
        columns = _range_index(notes, sum(batch.num_rows for batch in batches)) + columns
        attributes = [f"{key}: {value}" for key, value in _attributes(notes).items()]
    preview = "\n".join(f"{c.name}: {' '.join(f'{value:g}' for value in c.values[:5])}" for c in columns[:40])
    table = Table(path, columns, preview, stated_rates(attributes, "."), rate_hz)
    return from_lists(table, lists, "Parquet") if lists else to_recording(table, "Parquet")


def _fields(schema: Any, batches: list[Any]) -> Iterator[tuple[str, Any, list[Any]]]:
    """The name, type and parts of each column. Each field of a struct is a column."""
    for index, field in enumerate(schema):
        kind, parts = field.type, [batch.column(index) for batch in batches]
        if DataType.is_struct(kind):
            for at, inner in enumerate(kind.fields):
                yield f"{field.name} {inner.name}", inner.type, [struct_field(part, [at]) for part in parts]
        elif DataType.is_dictionary(kind):
            yield field.name, kind.value_type, [part.cast(kind.value_type) for part in parts]
        else:
            yield field.name, kind, parts


def _is_list(kind: Any) -> bool:
    return DataType.is_list(kind) or DataType.is_large_list(kind) or DataType.is_fixed_size_list(kind)


def _batches(path: Path) -> tuple[Any, list[Any]]:
    batches, size_bytes = [], 0
    try:
        with path.open("rb") as file:
            reader = open_batches(file, batch_size=_BATCH_ROWS)
            schema = reader.schema
            limits.check_channel_count(path, len(schema))
            for batch in reader:
                batches.append(batch)
                size_bytes += batch.nbytes
                # A clock or a constant packs to nothing, so one column's share counts.
                limits.check_expansion(path, path.stat().st_size, size_bytes // (8 * len(schema)))
                limits.check_loaded(path, 2 * size_bytes)
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # how Rust gives up on a damaged file; it is no `Exception`
            raise
        raise ValueError(path) from error
    if not batches:
        raise unreadable(path, "it holds no samples")
    return schema, batches


def _numbers(array: Any) -> NDArray[Any]:
    if array.null_count:
        return np.array(array.cast(DataType.float64()).to_pylist(), float)
    return np.asarray((array.cast(DataType.float64()) if DataType.is_decimal128(array.type) else array).to_numpy())


def _rows(array: Any) -> list[NDArray[Any]]:
    if DataType.is_fixed_size_list(array.type):
        array = array.cast(DataType.list(array.type.value_field))
    offsets = list_offsets(array).to_numpy()
    return np.split(_numbers(list_flatten(array)), offsets[1:-1] - offsets[0])


def _column(path: Path, title: tuple[str, str], kind: Any, parts: list[Any]) -> Column | None:
    """None for text and whatever else is neither a number nor a time."""
    if DataType.is_numeric(kind):
        return Column(*title, Scale().applied(np.concatenate([_numbers(part) for part in parts])))
    if DataType.is_timestamp(kind) or DataType.is_duration(kind) or DataType.is_time(kind):
        return _clock(title[0] or "time", kind, parts)
    if not (DataType.is_string(kind) or DataType.is_large_string(kind) or DataType.is_string_view(kind)):
        return None
    first = [cell or "" for cell in parts[0].slice(0, min(len(parts[0]), _JUDGED_ROWS)).to_pylist()]
    cells = (cell or "" for part in parts for cell in part.to_pylist())
    if is_stamp(first[0]):
        stamps = StampReader()
        return Column(*title, stamps.read(list(cells)), stamps)
    if sum(number(cell) is not None for cell in first) > 0.7 * len(first):
        return Column(*title, Scale().applied(np.array([number(cell) for cell in cells], float)))
    refuse_mixed_rows(path, first)
    return None


def _clock(name: str, kind: Any, parts: list[Any]) -> Column:
    """In seconds. A timestamp counts from 1970: in UTC if it has a time zone, and else by the clock in the room."""
    whole = DataType.int32() if kind.bit_width == 32 else DataType.int64()
    time_s = np.concatenate([_numbers(part.cast(whole)) for part in parts]) * SECONDS_IN[kind.time_unit]
    if not DataType.is_timestamp(kind):
        return Column(f"{name} time" if "time" not in name.lower() else name, "s", time_s)
    if kind.tz:
        return Column("Unix time", "s", time_s)
    stamps, days = StampReader(), np.nanmin(time_s) // 86400
    with suppress(OverflowError, ValueError):
        stamps.midnight = datetime(1970, 1, 1) + timedelta(days=days)
    return Column(name, "", time_s - 86400 * days, stamps)


def _range_index(notes: dict[str, str], count: int) -> list[Column]:
    """pandas stores an index of even whole numbers as its start and step alone. One with a name may be the time."""
    indexes = json.loads(notes.get("pandas", "{}")).get("index_columns", [])
    return [
        Column(*split_unit(str(index["name"])), index["start"] + index["step"] * np.arange(count, dtype=float))
        for index in indexes
        if isinstance(index, dict) and index.get("name")
    ]


def _attributes(notes: dict[str, str]) -> dict[str, Any]:
    """The file's own keys and values, and pandas' `DataFrame.attrs`. Only a sampling rate is taken from them."""
    own = {key: value for key, value in notes.items() if key not in ("pandas", "PANDAS_ATTRS", "ARROW:schema")}
    of_pandas = json.loads(notes.get("pandas", "{}")).get("attributes") or json.loads(notes.get("PANDAS_ATTRS", "{}"))
    return own | of_pandas
