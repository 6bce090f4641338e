"""Many lines of CSV at once. Python would take a second over the two million numbers of a day of ECG.

A column of cells is a (rows, width) array of UTF-8 bytes, in which `_UNUSED` fills the room that a cell does not need.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Cells = NDArray[np.uint8]
_UNUSED = 0xFF  # no UTF-8 text has this byte
_BYTES_AT_ONCE, _USUAL_LINE = 2**20, 200
_MOST_DIGITS = 12  # a double has three more, by which the last is rounded


def in_parts(rows: NDArray[np.intp], longest_text: int = 0) -> list[NDArray[np.intp]]:
    """Few enough at a time to stay in the processor's cache, though every cell takes the room of the longest."""
    count = max(_BYTES_AT_ONCE // (_USUAL_LINE + longest_text), 1)
    return [rows[first : first + count] for first in range(0, len(rows), count)]


def numbers(values: NDArray[Any], decimals: int = 0) -> Cells:
    """With so many digits after the point. Empty for NaN."""
    values = values.astype(np.float64)
    empty = np.isnan(values)
    size = np.where(empty, 0, np.abs(values))
    if decimals > _MOST_DIGITS or size.max(initial=0) >= 10.0 ** (_MOST_DIGITS - decimals):
        return words(values, lambda value: "" if np.isnan(value) else f"{value:.{decimals}f}")
    steps = np.rint(scaled := size * 10.0**decimals)
    halfway = np.abs(scaled - steps) > 0.499  # the product has been rounded once already
    steps[halfway] = [int(f"{each:.{decimals}f}".replace(".", "")) for each in size[halfway].tolist()]
    left: NDArray[Any] = steps.astype(np.uint64 if steps.max(initial=0) >= 2**32 else np.uint32)
    places: list[Cells] = []
    while len(places) <= decimals + bool(decimals) or left.any():
        if len(places) == decimals > 0:
            places.append(np.full(len(values), ord("."), np.uint8))
        higher = left // 10
        digit = (left - 10 * higher).astype(np.uint8) + ord("0")
        places.append(np.where(left, digit, _UNUSED) if len(places) > decimals + bool(decimals) else digit)
        left = higher
    sign = np.where(np.signbit(values), np.uint8(ord("-")), np.uint8(_UNUSED))
    cells = np.array([sign, *places[::-1]], np.uint8).T
    cells[empty] = _UNUSED
    return cells


def words(values: NDArray[Any], text_of: Callable[[Any], str]) -> Cells:
    """Each distinct value is put into words once."""
    known: dict[Any, int] = {}
    changes = np.append(True, values[1:] != values[:-1])[: len(values)]  # most cells are as the one above
    index = np.array([known.setdefault(value, len(known)) for value in values[changes].tolist()], np.intp)
    texts = [text_of(value).encode(errors="replace") for value in known]
    width = max(map(len, texts), default=0)
    filled = b"".join(text.ljust(width, bytes([_UNUSED])) for text in texts)
    return np.frombuffer(filled, np.uint8).reshape(len(texts), width)[index[changes.cumsum() - 1]]


def lines(columns: Sequence[Cells]) -> bytes:
    comma = np.full((len(columns[0]), 1), ord(","), np.uint8)
    table = np.hstack([part for cells in columns for part in (cells, comma)])
    table[:, -1] = ord("\n")
    return table.tobytes().translate(None, bytes([_UNUSED]))
