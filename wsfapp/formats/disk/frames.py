"""Signals interleaved in frames of equal size, as WFDB, EDF, ISHNE and NumPy files store them."""

from abc import abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from wsfapp.formats.disk.lazy import BLOCK_BYTES, LazySamples, exact_float, read_bytes
from wsfapp.formats.limits import MAX_VALUE

_SAFE_GAIN = 1e20  # with a smaller factor no stored integer can pass `MAX_VALUE`
_MAX_NARROW_BASELINE = 2**16  # further from zero, float32 would blur the stored steps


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
        if stored.dtype.kind == "f" or not abs(self.baseline) + 1 < _SAFE_GAIN * abs(self.gain):
            out[~(np.abs(out) < MAX_VALUE)] = np.nan
        if self.missing is not None and stored.min(initial=0) <= self.missing:
            out[stored == self.missing] = np.nan

    def applied(self, stored: NDArray[Any]) -> NDArray[np.floating]:
        out = np.empty(stored.shape, self.float_for(stored.dtype))
        self.apply(stored, out)
        return out

    def float_for(self, storage: DTypeLike) -> np.dtype[Any]:
        return np.dtype(np.float64) if abs(self.baseline) > _MAX_NARROW_BASELINE else exact_float(storage)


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
        super().__init__(frames.count * frames.per_frame, scale.float_for(dtype))
        self.block = max(BLOCK_BYTES // (2 * frames.width), 1)
        self.frames = frames
        self.scale = scale

    @property
    def on_disk(self) -> "FramedSamples":
        return self

    def fill(self, start: int, out: NDArray[np.floating]) -> None:
        per_frame, block = self.frames.per_frame, self.block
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
    """Values of a numpy type."""

    def __init__(self, frames: Frames, storage: str, scale: Scale = Scale()) -> None:
        super().__init__(frames, scale, storage)
        self._storage = np.dtype(storage)

    def stored(self, first: int, count: int) -> NDArray[Any]:
        frames, size = self.frames, self._storage.itemsize
        offset = frames.offset_bytes + (first * frames.width + frames.column) * size
        data = read_bytes(frames.path, offset, ((count - 1) * frames.width + frames.per_frame) * size)
        return np.ndarray((count, frames.per_frame), self._storage, data, strides=(frames.width * size, size))
