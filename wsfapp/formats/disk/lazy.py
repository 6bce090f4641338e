"""Samples that stay on disk. Each slice opens the file anew, so any thread may slice and nothing stays open."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from wsfapp.core.model.recording import Samples
from wsfapp.formats.errors import system_errors, unreadable

BLOCK_BYTES = 2**19  # read and decoded at a time: stays in the processor's cache


class LazySamples(ABC):
    """What every stand-in for an array shares: the length, and slicing as numpy does it."""

    def __init__(self, length: int, dtype: DTypeLike = np.float32) -> None:
        self._length = length
        self.dtype = np.dtype(dtype)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, span: slice, /) -> NDArray[np.floating]:
        wanted = range(self._length)[span]
        if not wanted:
            return np.empty(0, self.dtype)
        first, last = sorted((wanted[0], wanted[-1]))
        values = np.empty(last + 1 - first, self.dtype)
        self.fill(first, values)
        return values[:: wanted.step]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self[:], dtype)

    @abstractmethod
    def fill(self, start: int, out: NDArray[np.floating]) -> None:
        """Write the samples from `start` on into all of `out`."""


class Part(LazySamples):
    """At most `length` samples of another signal, from `start` on."""

    def __init__(self, whole: Samples, start: int, length: int) -> None:
        super().__init__(max(min(length, len(whole) - start), 0), whole[:0].dtype)
        self._whole = whole
        self._start = start

    @property
    def on_disk(self) -> "Part | None":
        return None if getattr(self._whole, "on_disk", None) is None else self

    def fill(self, start: int, out: NDArray[np.floating]) -> None:
        if isinstance(self._whole, LazySamples):
            self._whole.fill(self._start + start, out)
        else:
            out[:] = self._whole[self._start + start : self._start + start + len(out)]


class JoinedSamples(LazySamples):
    """Pieces placed in order at their first samples, with NaN where there is none."""

    def __init__(self, length: int, pieces: Sequence[tuple[int, Samples]]) -> None:
        super().__init__(length, np.result_type(np.float32, *{piece[:0].dtype for _, piece in pieces}))
        self._starts = [start for start, _ in pieces]
        self._pieces = [piece for _, piece in pieces]
        self.recorded = [(start, start + len(piece)) for start, piece in pieces]

    def fill(self, start: int, out: NDArray[np.floating]) -> None:
        out[:] = np.nan
        stop = start + len(out)
        for index in range(max(bisect_right(self._starts, start) - 1, 0), bisect_right(self._starts, stop - 1)):
            at = self._starts[index]
            first = max(start, at)
            values = self._pieces[index][first - at : stop - at]
            out[first - start : first - start + len(values)] = values


def read_bytes(path: Path, offset: int, count: int) -> bytes:
    """`count` bytes that the file was seen to hold."""
    with system_errors(path), path.open("rb") as file:
        file.seek(offset)
        data = file.read(count)
    if len(data) < count:
        raise unreadable(path, "it has become shorter since it was opened")
    return data


def exact_float(dtype: DTypeLike) -> np.dtype[Any]:
    """The smaller float type that holds every value of `dtype`."""
    return np.dtype(np.float32 if np.can_cast(dtype, np.float32) else np.float64)
