"""The storage formats of WFDB signal files, as signal(5) lays them down.

The wfdb package reads the same values, and the tests hold the two equal. It is not used here because importing it
takes longer than analysing a record, and it cannot read one lead of a slice without decoding them all.
"""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsfapp.formats.disk.frames import INT24, FramedSamples, Frames, PlainSamples, Scale
from wsfapp.formats.disk.lazy import BLOCK_BYTES, LazySamples, read_bytes
from wsfapp.formats.errors import unreadable
from wsfapp.formats.wfdb.header import Signal

# format: (storage, bits, what is added to a value to store it)
_PLAIN = {
    16: ("<i2", 16, 0),
    24: (INT24, 24, 0),
    32: ("<i4", 32, 0),
    61: (">i2", 16, 0),
    80: ("u1", 8, 2**7),
    160: ("<u2", 16, 2**15),
}
# format: (bits, the bytes of a group that must be there to give each of its values)
_PACKED = {212: (12, (2, 3)), 310: (10, (2, 4, 4)), 311: (10, (2, 3, 4))}
_FLAC_BITS = {508: 8, 516: 16, 524: 24}
_DIFFERENCES = 8


class _PackedSamples(FramedSamples):
    """Formats 212, 310 and 311, which pack two or three values into a group of bytes."""

    def __init__(self, frames: Frames, storage: int, scale: Scale) -> None:
        super().__init__(frames, scale)
        self._storage = storage

    def stored(self, first: int, count: int) -> NDArray[Any]:
        frames, needed = self.frames, _PACKED[self._storage][1]
        per_group, group_bytes = len(needed), needed[-1]
        group, skip = divmod(first * frames.width, per_group)
        whole, place = divmod(skip + count * frames.width - 1, per_group)
        offset = frames.offset_bytes + group * group_bytes
        data = read_bytes(frames.path, offset, whole * group_bytes + needed[place], padding=group_bytes)
        if frames.width % per_group == 0 and frames.per_frame == 1:
            own_group, place = divmod(frames.column, per_group)
            return self._unpack(data[own_group * group_bytes :], count, frames.width // per_group * group_bytes, place)
        values = np.empty((whole + 1, per_group), np.int16)
        for place in range(per_group):
            values[:, place] = self._unpack(data, whole + 1, group_bytes, place)
        table = values.reshape(-1)[skip : skip + count * frames.width].reshape(count, frames.width)
        return table[:, frames.column : frames.column + frames.per_frame]

    def _unpack(self, data: NDArray[np.uint8], count: int, stride: int, place: int) -> NDArray[Any]:
        """The value at one place of `count` groups. Shifting left and then right extends the sign."""

        def words(kind: str, offset: int = 0) -> NDArray[Any]:
            return np.ndarray(count, kind, data, offset, (stride,)).copy()

        if self._storage == 311:
            return words("<i4") << (22 - 10 * place) >> 22
        if self._storage == 310:
            if place < 2:
                return words("<i2", 2 * place) << 5 >> 6
            return (words("<i2", 2) >> 11 << 5) | (words("<i2") >> 11 & 31)
        if place == 0:
            return words("<i2") << 4 >> 4
        both = words("<i2", 1)
        return (both << 8 >> 12 << 8) | (both >> 8 & 255)


class _DifferenceSamples(FramedSamples):
    """Format 8, which stores the step from each value to the next."""

    def __init__(self, frames: Frames, initial: int, scale: Scale) -> None:
        super().__init__(frames, scale)
        self._steps = PlainSamples(frames, "i1")
        self._initial = float(initial)
        self._block = max(BLOCK_BYTES // (8 * frames.width), 1)

    @cached_property
    def _levels(self) -> NDArray[np.float64]:
        """The value before each block, so that a slice need not add up the file from its start."""
        firsts = range(0, self.frames.count - self._block, self._block)
        return np.cumsum([self._initial, *(self._steps.stored(first, self._block).sum() for first in firsts)])

    def stored(self, first: int, count: int) -> NDArray[Any]:
        block, skip = divmod(first, self._block)
        values: NDArray[Any] = self._levels[block] + np.cumsum(self._steps.stored(first - skip, skip + count))
        return values[skip * self.frames.per_frame :]


def open_signals(header: Path, path: Path, signals: Sequence[Signal]) -> list[LazySamples]:
    """The signals that share a file, each with as many whole frames as the file holds."""
    storage, offset = signals[0].format, signals[0].offset
    if any(signal.format != storage for signal in signals):
        raise unreadable(header, f"it gives more than one storage format for {path.name}")
    if storage in _FLAC_BITS:
        return _flac_signals(header, path, signals)
    width = sum(signal.per_frame for signal in signals)
    count = _values_in(header, storage, max(path.stat().st_size - offset, 0)) // width
    opened: list[LazySamples] = []
    column = 0
    for signal in signals:
        frames = Frames(path, offset, count, width, column, signal.per_frame)
        column += signal.per_frame
        if storage in _PLAIN:
            kind, bits, shift = _PLAIN[storage]
            opened.append(PlainSamples(frames, kind, _scale(signal, bits, shift)))
        elif storage in _PACKED:
            opened.append(_PackedSamples(frames, storage, _scale(signal, _PACKED[storage][0])))
        else:
            opened.append(_DifferenceSamples(frames, signal.initial, Scale(signal.gain, signal.baseline)))
    return opened


def _scale(signal: Signal, bits: int, shift: int = 0) -> Scale:
    return Scale(signal.gain, signal.baseline + shift, missing=shift - 2 ** (bits - 1))


def _values_in(header: Path, storage: int, size_bytes: int) -> int:
    if storage in _PLAIN:
        return size_bytes * 8 // _PLAIN[storage][1]
    if storage in _PACKED:
        needed = _PACKED[storage][1]
        groups, rest = divmod(size_bytes, needed[-1])
        return groups * len(needed) + sum(rest >= size for size in needed)
    if storage == _DIFFERENCES:
        return size_bytes
    raise unreadable(header, f"it names storage format {storage}, which WFDB does not have")


def _flac_signals(header: Path, path: Path, signals: Sequence[Signal]) -> list[LazySamples]:
    from wsfapp.formats.audio import AudioSamples, probe

    sound = probe(path)
    if sound.channels != len(signals) or len({signal.per_frame for signal in signals}) > 1:
        raise unreadable(header, f"the signals that it lists are not those in {path.name}")
    skip, bits = signals[0].offset, _FLAC_BITS[signals[0].format]
    return [AudioSamples(sound, column, _scale(signal, bits), skip) for column, signal in enumerate(signals)]
