"""MATLAB files of versions 4 to 7, read by scipy.

scipy unpacks without bound, allocates what a file claims, can crash on a damaged one and gives nothing of one that is
cut short. So it gets a copy that is unpacked within our limits, and in which every array is as large as it says.
"""

import io
import math
import struct
import warnings
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from wsfapp.formats import limits
from wsfapp.formats.arrays.variables import MAX_DEPTH, MAX_VARIABLES, Place, Variables
from wsfapp.formats.disk.packed import Unpacker
from wsfapp.formats.errors import library_errors, unreadable

# The bytes of a value, by the codes of MathWorks' "MAT-File Format".
_SIZES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 4, 9: 8, 12: 8, 13: 8, 16: 1, 17: 2, 18: 4}
_SIZES_4 = (8, 4, 4, 2, 2, 1)
_INT8, _INT32, _MATRIX, _COMPRESSED = 1, 5, 14, 15
_CELL, _STRUCT, _CHAR, _OPAQUE = 1, 2, 4, 17
_PLAIN = (_CHAR, *range(6, 16))
_COMPLEX = 0x800
_HEADER_BYTES = 128


class _Copy:
    def __init__(self, path: Path, order: str) -> None:
        self.path, self.order = path, order
        self.is_cut = self.has_objects = False
        self._visits, self._unpack = 0, Unpacker(path).unpack

    def elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at + 8 <= len(data) and self._visits < 20 * MAX_VARIABLES:
            self._visits += 1
            kind, size = struct.unpack_from(self.order + "2I", data, at)
            if kind >> 16:  # four bytes or fewer share the tag's eight
                yield kind & 0xFFFF, data[at + 4 : at + 8][: kind >> 16]
                at += 8
                continue
            self.is_cut |= at + 8 + size > len(data)
            body = data[at + 8 : at + 8 + size]
            yield from islice(self.elements(self._unpack(body)), 1) if kind == _COMPRESSED else [(kind, body)]
            at += 8 + size + (-size % 8 if kind != _COMPRESSED else 0)

    def _element(self, kind: int, *parts: Any) -> list[Any]:
        size = sum(map(len, parts))
        return [struct.pack(self.order + "2I", kind, size), *parts, bytes(-size % 8)]

    def matrix(self, data: memoryview, depth: int = 0) -> list[Any]:
        """The pieces of an array's copy; none for what holds no signal, such as an object or a sparse matrix."""
        parts = self.elements(data)
        head = [body for _, body in islice(parts, 3)]
        flags = struct.unpack_from(self.order + "I", head[0])[0] if len(head) == 3 else 0
        kind = flags & 0xFF
        self.has_objects |= kind == _OPAQUE
        if kind not in (_CELL, _STRUCT, *_PLAIN) or flags & _COMPLEX or depth > MAX_DEPTH or not (depth or head[2]):
            return []
        shape = np.frombuffer(head[1], self.order + "u4").tolist()[:32]
        count, body, fields = math.prod(shape), [], 1
        if kind in _PLAIN:
            storage, values = next(parts, (_INT8, b""))
            held = len(values) // _SIZES[storage]
            if not held or (held < count and kind == _CHAR):
                return []
            if held < count and not self.is_cut:
                raise unreadable(self.path, "an array in it claims more values than it holds")
            shape = shape if held >= count else _whole_columns(shape[0], held)
            body = self._element(storage, values if held >= count else values[: math.prod(shape) * _SIZES[storage]])
        else:
            if kind == _STRUCT:
                (_, width), (_, names) = islice(parts, 2)
                fields = len(names) // struct.unpack(self.order + "I", width)[0]
                body = self._element(_INT32, width) + self._element(_INT8, names)
            members = [self.matrix(member, depth + 1) for _, member in islice(parts, count * fields)]
            if not members:
                return []
            shape = [1, -(-len(members) // fields)]
            for member in members + [[]] * (-len(members) % fields):
                body += member or self._element(_MATRIX)
        sizes = struct.pack(f"{self.order}{len(shape)}i", *shape)
        start = self._element(6, struct.pack(self.order + "2I", kind, 0)) + self._element(_INT32, sizes)
        return self._element(_MATRIX, *start, *self._element(_INT8, head[2]), *body)


def _whole_columns(rows: int, held: int) -> list[int]:
    """MATLAB stores column after column, so an array that is cut short keeps the columns that it has."""
    return [rows, held // rows] if held >= rows else [held, 1]


def _copy_of_version_4(path: Path, data: memoryview) -> tuple[list[Any], bool]:
    at = 0
    while at + 20 <= len(data):
        order = "<" if int.from_bytes(data[at : at + 4], "little") < 1000 else ">"
        kind, rows, columns, is_complex, name_bytes = struct.unpack_from(order + "5I", data, at)
        if kind >= 2000 or is_complex > 1 or not 1 < name_bytes <= 64:
            raise ValueError(kind)
        limits.check_claimed(path, rows * columns)
        start, size = at + 20 + name_bytes, _SIZES_4[kind % 1000 // 10]
        if (end := start + rows * columns * size * (1 + is_complex)) > len(data):
            shape = _whole_columns(rows, (len(data) - start) // size)
            last = [struct.pack(order + "3I", kind, *shape), data[at + 12 : start + math.prod(shape) * size]]
            return [data[:at], *last], True
        at = end
    return [data[:at]], False


def read_variables(path: Path) -> tuple[Variables, list[str]]:
    limits.check_loaded(path, path.stat().st_size)
    data = memoryview(path.read_bytes())
    with library_errors(path, "a MATLAB file"), warnings.catch_warnings(action="ignore"):
        copy = _Copy(path, "<" if data[126:_HEADER_BYTES] == b"IM" else ">")
        if 0 in data[:4]:
            pieces, copy.is_cut = _copy_of_version_4(path, data)
        else:
            arrays = (copy.matrix(body) for kind, body in copy.elements(data[_HEADER_BYTES:]) if kind == _MATRIX)
            pieces = [data[:_HEADER_BYTES], *(piece for array in arrays for piece in array)]
        whole = io.BytesIO(b"".join(pieces))
        del data, pieces
        variables = dict(found for name, value in loadmat(whole).items() for found in _flattened((name,), value))
    if copy.has_objects and not any(np.size(value) > 1 for value in variables.values()):
        raise unreadable(path, "it holds a MATLAB table or object; save its columns as plain arrays")
    return variables, [f"{path.name} is cut short; it is read as far as it goes."] * copy.is_cut


def _flattened(place: Place, value: Any) -> Iterator[tuple[Place, Any]]:
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.kind == "U":
        yield place, [text.replace("\0", " ").strip() for text in value.ravel()[: limits.MAX_CHANNELS].tolist()]
    elif value.dtype.kind in "iuf" and value.size:
        yield place, value
    elif value.dtype.kind in "iuf":
        yield place, []  # an empty string among the names in a cell array keeps its place
    elif value.dtype.hasobject:
        for number, member in enumerate(value.ravel(), 1):
            step = (*place, str(number)) if value.size > 1 or not value.dtype.names else place
            for field in value.dtype.names or ():
                yield from _flattened((*step, field), member[field])
            yield from _flattened(step, member)
