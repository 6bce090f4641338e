"""Signals interleaved in frames of equal size, as WFDB, EDF, ISHNE and NumPy files store them."""

from abc import abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from wsfapp.formats.disk.lazy import BLOCK_BYTES, LazySamples, exact_float, read_bytes

INT24 = "int24"  # little-endian, which numpy has no type for


@dataclass(frozen=True)
class Scale:
    """From stored to physical values: (value - baseline) / gain. A stored `missing` becomes NaN."""

    gain: float = 1.0
    baseline: float = 0.0
    missing: int | None = None

    def apply(self, stored: NDArray[Any], out: NDArray[np.floating]) -> None:
        with np.errstate(all="ignore"):
            out[:] = stored
            if self.baseline:
                out -= self.baseline
            if self.gain != 1:
                out /= self.gain
        if stored.dtype.kind == "f":
            out[np.isinf(out)] = np.nan
        if self.missing is not None and stored.min() <= self.missing:
            out[stored == self.missing] = np.nan


@dataclass(frozen=True)
class Frames:
    """Where one signal lies in its file."""

    path: Path
    offset_bytes: int
    count: int
    width: int
    """The values in a frame, of all signals together."""
    column: int = 0
    """The place in the frame of this signal's first value."""
    per_frame: int = 1


class FramedSamples(LazySamples):
    """Reads a signal a block of frames at a time."""

    def __init__(self, frames: Frames, scale: Scale, dtype: DTypeLike = np.float32) -> None:
        super().__init__(frames.count * frames.per_frame, dtype)
        self.frames = frames
        self.scale = scale

    def fill(self, start: int, out: NDArray[np.floating]) -> None:
        per_frame = self.frames.per_frame
        block = max(BLOCK_BYTES // (2 * self.frames.width), 1)
        last = -(-(start + len(out)) // per_frame)
        done = 0
        for first in range(start // per_frame, last, block):
            skip = start + done - first * per_frame
            stored = self.stored(first, min(block, last - first)).reshape(-1)[skip : skip + len(out) - done]
            self.scale.apply(stored, out[done : done + len(stored)])
            done += len(stored)

    @abstractmethod
    def stored(self, first: int, count: int) -> NDArray[Any]:
        """This signal's stored values in `count` frames from `first` on."""


class PlainSamples(FramedSamples):
    """Values of a whole number of bytes: a numpy type, or `INT24`."""

    def __init__(self, frames: Frames, storage: str, scale: Scale = Scale()) -> None:
        # Scaling moves a 24-bit value by up to a whole step in float32.
        super().__init__(frames, scale, np.float64 if storage == INT24 else exact_float(storage))
        self._storage = storage

    def stored(self, first: int, count: int) -> NDArray[Any]:
        frames, wide = self.frames, self._storage == INT24
        size = 3 if wide else np.dtype(self._storage).itemsize
        offset = frames.offset_bytes + (first * frames.width + frames.column) * size
        data = read_bytes(frames.path, offset, ((count - 1) * frames.width + frames.per_frame) * size, padding=1)
        values: NDArray[Any] = np.ndarray(
            (count, frames.per_frame), "<i4" if wide else self._storage, data, strides=(frames.width * size, size)
        )
        return values << 8 >> 8 if wide else values
