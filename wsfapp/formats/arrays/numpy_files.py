"""NumPy's .npy and .npz. Arrays of Python objects are never loaded, since that would run code from the file."""

import io
import math
import warnings
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from wsfapp.core.model.recording import Channel, Recording
from wsfapp.formats import limits
from wsfapp.formats.arrays.variables import MAX_VARIABLES, Variables, to_recording, variables_of
from wsfapp.formats.disk.frames import Frames, PlainSamples
from wsfapp.formats.errors import library_errors, rate_needed, unreadable
from wsfapp.formats.table.clocks import Column, as_clock

_WHAT = "a NumPy file"
_LOADED_BYTES = 2**22  # a larger array stays on disk, unless it has a column of times
_MAX_HEADER_BYTES = 2**14
_GLANCE_SAMPLES = 50_000
_OBJECTS = "Python objects, which are not loaded because that could run code"
_Header = tuple[tuple[int, ...], bool, np.dtype[Any]]


def read_npy(path: Path, rate_hz: float | None) -> Recording:
    with library_errors(path, _WHAT), path.open("rb") as file:
        shape, _, dtype = header = _header(file)
        if dtype.hasobject:
            raise unreadable(path, f"it holds {_OBJECTS}; save plain arrays")
        limits.check_claimed(path, math.prod(shape))
        offset = file.tell()
        held = (path.stat().st_size - offset) // dtype.itemsize
        said = [f"{path.name} is cut short; it is read as far as it goes."] * (held < math.prod(shape))
        if signals := _on_disk(path, header, offset, held):
            if rate_hz is None:
                raise rate_needed(path, f"{' × '.join(map(str, shape))} values of {dtype}")
            channels = tuple(Channel("", "", rate_hz, samples) for samples in signals)
            return Recording(channels=channels, files=(path,), format="NumPy", warnings=tuple(said))
        limits.check_loaded(path, path.stat().st_size)
        variables = variables_of("data", _array(file.read(), header))
    return to_recording(path, variables, rate_hz, "NumPy", said)


def read_npz(path: Path, rate_hz: float | None) -> Recording:
    variables: Variables = {}
    skipped = []
    with library_errors(path, _WHAT), zipfile.ZipFile(path) as archive:
        parts = [part for part in archive.infolist() if part.filename.endswith(".npy")][:MAX_VARIABLES]
        limits.check_expansion(path, path.stat().st_size, sum(part.file_size for part in parts))
        limits.check_loaded(path, sum(part.file_size for part in parts))
        for part in parts:
            with archive.open(part) as file:
                name, header = part.filename.removesuffix(".npy"), _header(file)
                if header[2].hasobject:
                    skipped.append(name)
                elif math.prod(header[0]) * header[2].itemsize > part.file_size:
                    raise unreadable(path, f"its array {name!r} claims more values than it holds")
                else:
                    variables |= variables_of(name, _array(file.read(part.file_size), header))
    if skipped and not any(np.size(value) > 1 for value in variables.values()):
        raise unreadable(path, f"it holds {_OBJECTS}; save plain arrays")
    said = [f"In {path.name}, {name} holds {_OBJECTS}." for name in skipped[:5]]
    return to_recording(path, variables, rate_hz, "NumPy", said)


def _header(file: IO[bytes]) -> _Header:
    with warnings.catch_warnings(action="ignore"):
        start = io.BytesIO(file.read(_MAX_HEADER_BYTES))
        read = npy.read_array_header_1_0 if npy.read_magic(start) == (1, 0) else npy.read_array_header_2_0
        header: _Header = read(start)
    file.seek(start.tell())
    if min(header[0], default=0) < 0:
        raise ValueError(header[0])
    return header


def _array(data: bytes, header: _Header) -> NDArray[Any]:
    """The array or, of one that is cut short, the whole rows that `data` holds."""
    shape, is_fortran, dtype = header
    values = np.frombuffer(data, dtype, min(len(data) // dtype.itemsize, math.prod(shape)))
    if len(values) == math.prod(shape):
        return values.reshape(shape, order="F" if is_fortran else "C")
    inner = math.prod(shape[:-1] if is_fortran else shape[1:])
    if len(values) < inner:
        return values
    return values[: len(values) // inner * inner].reshape(-1, inner)


def _on_disk(path: Path, header: _Header, offset: int, held: int) -> list[PlainSamples]:
    """The channels of a large array of plain numbers without a column of times; none for any other."""
    shape, is_fortran, dtype = header
    sides = [side for side in (shape[::-1] if is_fortran else shape) if side != 1]
    if held * dtype.itemsize <= _LOADED_BYTES or dtype.kind not in "iuf" or not 1 <= len(sides) <= 2 or 0 in sides:
        return []
    outer, inner = (*sides, 1)[:2]
    limits.check_channel_count(path, min(outer, inner))
    if outer > inner:
        frames = [Frames(path, offset, min(outer, held // inner), inner, column) for column in range(inner)]
    else:
        firsts = range(0, min(held, outer * inner), inner)
        frames = [Frames(path, offset + first * dtype.itemsize, min(inner, held - first), 1) for first in firsts]
    signals = [PlainSamples(where, dtype.str) for where in frames]
    has_clock = any(as_clock(Column("", "", s[:_GLANCE_SAMPLES]), index == 0) for index, s in enumerate(signals))
    return [] if has_clock else signals
