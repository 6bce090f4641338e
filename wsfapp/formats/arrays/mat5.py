"""MATLAB files of versions 4 to 7, after MathWorks' "MAT-File Format".

scipy is the tests' reference. It is not used here because it allocates what a file claims, unpacks without bound, and
gives nothing of a file that is cut short.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsfapp.formats import limits
from wsfapp.formats.arrays.variables import MAX_DEPTH, MAX_VARIABLES, Variables, texts_of
from wsfapp.formats.errors import library_errors, unreadable

_STORAGE = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
    17: "u2",
    18: "u4",
}
_STORAGE_4 = ("f8", "f4", "i4", "i2", "u2", "u1")
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_CELL, _STRUCT, _CHAR, _OPAQUE = 1, 2, 4, 17
_NUMERIC = range(6, 16)
_COMPLEX = 0x800
_HEADER_BYTES = 128
_PACKED_AT_ONCE = 2**16


class _Reader:
    def __init__(self, path: Path, order: str) -> None:
        self.path = path
        self.order = order
        self.variables: Variables = {}
        self.is_cut = False
        self.has_objects = False
        self._visits = 0
        self._packed = self._unpacked = 0

    def elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at + 8 <= len(data) and self._visits < 20 * MAX_VARIABLES:
            self._visits += 1
            kind, size = struct.unpack_from(self.order + "2I", data, at)
            if kind >> 16:  # four bytes or fewer share the tag's eight
                yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
                at += 8
            else:
                self.is_cut |= at + 8 + size > len(data)
                yield kind, data[at + 8 : at + 8 + size]
                at += 8 + size + (-size % 8 if kind != _COMPRESSED else 0)

    def unpack(self, data: memoryview) -> memoryview:
        unpacker, content = zlib.decompressobj(), bytearray()
        for first in range(0, len(data), _PACKED_AT_ONCE):
            packed = data[first : first + _PACKED_AT_ONCE]
            content += unpacker.decompress(packed)
            self._packed += len(packed)
            limits.check_expansion(self.path, self._packed, self._unpacked + len(content))
            limits.check_loaded(self.path, self._unpacked + len(content))
        self._unpacked += len(content)
        return memoryview(content)

    def array(self, kind: int, data: memoryview) -> NDArray[Any]:
        dtype = np.dtype(self.order + _STORAGE[kind])
        return np.frombuffer(data, dtype, len(data) // dtype.itemsize)

    def matrix(self, data: memoryview, place: tuple[str, ...]) -> None:
        parts = self.elements(data)
        head = [part for _, part in zip(range(3), parts, strict=False)]
        if len(head) < 3 or len(place) > MAX_DEPTH:
            return
        flags = int(self.array(*head[0])[0])
        if flags & 0xFF == _OPAQUE:
            self.has_objects = True
            return
        shape = tuple(self.array(*head[1])[:32].tolist())
        place = place or (bytes(head[2][1]).decode("latin-1"),)
        if flags & 0xFF in (_CELL, _STRUCT):
            self._members(parts, place, flags & 0xFF == _STRUCT, math.prod(shape))
        elif not place[0] or flags & _COMPLEX or (body := next(parts, None)) is None:
            return
        elif flags & 0xFF in _NUMERIC:
            values = self.array(*body)
            if len(values) < math.prod(shape) and not self.is_cut:
                raise unreadable(self.path, "an array in it claims more values than it holds")
            self.variables[place] = _shaped(values, shape)
        elif flags & 0xFF == _CHAR:
            text = bytes(body[1]).decode(errors="replace").encode("utf-32-le") if body[0] == _UTF8 else None
            self.variables[place] = texts_of(_shaped(np.frombuffer(text, "<u4") if text else self.array(*body), shape))

    def _members(
        self, parts: Iterator[tuple[int, memoryview]], place: tuple[str, ...], named: bool, count: int
    ) -> None:
        fields = [""]
        if named:
            width, names = int(self.array(*next(parts))[0]), bytes(next(parts)[1])
            fields = [
                names[at : at + width].partition(b"\0")[0].decode("latin-1") for at in range(0, len(names), width)
            ]
        for index, (_, member) in enumerate(parts):
            number, field = divmod(index, len(fields))
            steps = (str(number + 1) if count > 1 or not named else "", fields[field])
            self.matrix(member, (*place, *filter(None, steps)))


def _shaped(values: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """MATLAB stores column after column, so an array that is cut short keeps the columns that it has."""
    if min(shape) < 0:
        raise ValueError(shape)
    if len(values) >= math.prod(shape):
        return values[: math.prod(shape)].reshape(shape, order="F")
    columns = len(values) // shape[0]
    return values[: columns * shape[0]].reshape((shape[0], columns), order="F") if columns else values


def read_variables(path: Path) -> tuple[Variables, list[str]]:
    limits.check_loaded(path, path.stat().st_size)
    data = memoryview(path.read_bytes())
    with library_errors(path, "a MATLAB file"):
        if 0 in data[:4]:
            variables, is_cut = _version_4(path, data)
        else:
            reader = _Reader(path, {b"IM": "<", b"MI": ">"}[bytes(data[126:_HEADER_BYTES])])
            for element in reader.elements(data[_HEADER_BYTES:]):
                for kind, body in (
                    reader.elements(reader.unpack(element[1])) if element[0] == _COMPRESSED else [element]
                ):
                    if kind == _MATRIX:
                        reader.matrix(body, ())
            variables, is_cut = reader.variables, reader.is_cut
            if reader.has_objects and not any(np.size(value) > 1 for value in variables.values()):
                raise unreadable(path, "it holds a MATLAB table or object; save its columns as plain arrays")
    return variables, [f"{path.name} is cut short; it is read as far as it goes."] * is_cut


def _version_4(path: Path, data: memoryview) -> tuple[Variables, bool]:
    variables: Variables = {}
    at = 0
    while at + 20 <= len(data) and len(variables) < MAX_VARIABLES:
        order = "<" if int.from_bytes(data[at : at + 4], "little") < 1000 else ">"
        kind, rows, columns, is_complex, name_bytes = struct.unpack_from(order + "5I", data, at)
        dtype = np.dtype(order + _STORAGE_4[kind % 1000 // 10])
        if kind >= 2000 or is_complex > 1 or not 1 < name_bytes <= 64:
            raise ValueError(kind)
        name = bytes(data[at + 20 : at + 19 + name_bytes]).decode("ascii")
        limits.check_claimed(path, rows * columns)
        at += 20 + name_bytes
        body = data[at : at + rows * columns * dtype.itemsize]
        values = _shaped(np.frombuffer(body, dtype, len(body) // dtype.itemsize), (rows, columns))
        if not is_complex:
            variables[name,] = texts_of(values) if kind % 10 == 1 else values
        at += rows * columns * dtype.itemsize * (1 + is_complex)
    return variables, at > len(data)
