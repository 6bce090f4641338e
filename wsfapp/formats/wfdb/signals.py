"""The samples of a WFDB signal file, decoded by the wfdb package a slice at a time.

`wfdb.rdrecord` parses the header anew for each slice, and refuses a record without a length or cut short. So the frames
that a file holds are counted here, and the decoder that it calls is asked for those. The two commonest
layouts are unpacked here, since the decoder unpacks every signal to give one.
"""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from wfdb.io._signal import BYTES_PER_SAMPLE, COMPRESSED_FMTS, INVALID_SAMPLE_VALUE, _rd_dat_signals

from wsfapp.formats.disk.frames import FramedSamples, Frames, PlainSamples, Scale
from wsfapp.formats.disk.lazy import read_bytes
from wsfapp.formats.errors import library_errors, system_errors, unreadable
from wsfapp.formats.wfdb.header import Signal

_WIDE_FORMATS = ("24", "32", "524")
_DIFFERENCES = "8"


def _scale(signal: Signal) -> Scale:
    return Scale(signal.gain, signal.baseline, INVALID_SAMPLE_VALUE[signal.format])


class _WfdbSamples(FramedSamples):
    def __init__(self, frames: Frames, signals: Sequence[Signal], index: int) -> None:
        signal = signals[index]
        super().__init__(frames, _scale(signal), np.float64 if signal.format in _WIDE_FORMATS else np.float32)
        self._signal, self._index, self._per_frame = signal, index, [other.per_frame for other in signals]

    def stored(self, first: int, count: int) -> NDArray[Any]:
        path, zeros = self.frames.path, [0] * len(self._per_frame)
        layout = (self._signal.format, len(zeros), self.frames.count, self.frames.offset_bytes, self._per_frame)
        with system_errors(path), library_errors(path, "a WFDB signal file"):
            signals = _rd_dat_signals(path.name, str(path.parent), None, *layout, zeros, zeros, first, first + count)
        return signals[self._index]


class _TwelveBitSamples(_WfdbSamples):
    """Format 212, of two signals: three bytes hold a sample of each. Unpacking only one is several times as quick."""

    def stored(self, first: int, count: int) -> NDArray[Any]:
        data = np.frombuffer(read_bytes(self.frames.path, self.frames.offset_bytes + 3 * first, 3 * count), np.uint8)
        if self._index == 0:  # its low byte, then its high bits in the low half of the middle byte
            return (np.ndarray(count, "<i2", data, strides=(3,)) << 4) >> 4
        high = data[1::3].view(np.int8).astype(np.int16) >> 4
        return high << 8 | data[2::3]


class _DifferenceSamples(_WfdbSamples):
    """Format 8 stores the step from each value to the next, which wfdb adds up from the start of the slice only."""

    @cached_property
    def _levels(self) -> NDArray[np.int64]:
        """The value before each block."""
        firsts = range(0, self.frames.count - self.block, self.block)
        return np.cumsum([self._signal.initial, *(_WfdbSamples.stored(self, at, self.block)[-1] for at in firsts)])

    def stored(self, first: int, count: int) -> NDArray[Any]:
        block, skip = divmod(first, self.block)
        return self._levels[block] + super().stored(first - skip, skip + count)[skip * self.frames.per_frame :]


def open_signals(header: Path, path: Path, signals: Sequence[Signal]) -> list[FramedSamples]:
    """The signals that share a file, each with as many whole frames as the file holds."""
    storage, offset = signals[0].format, signals[0].offset
    width = sum(signal.per_frame for signal in signals)
    if any(signal.format != storage for signal in signals):
        raise unreadable(header, f"it gives more than one storage format for {path.name}")
    if storage not in BYTES_PER_SAMPLE:
        raise unreadable(header, f"it names storage format {storage}, which WFDB does not have")
    if "::" in str(path):
        raise unreadable(header, "the wfdb package takes the '::' in its path for an address; rename its folder")
    if storage in COMPRESSED_FMTS:
        from wsfapp.formats.audio import probe

        sound = probe(path)
        if sound.channels != len(signals) or len({signal.per_frame for signal in signals}) > 1:
            raise unreadable(header, f"the signals that it lists are not those in {path.name}")
        values = (sound.frames - offset) * len(signals)
    else:
        size = path.stat().st_size - offset
        values = size * 6 // round(6 * BYTES_PER_SAMPLE[storage]) - (storage == "310" and size % 4 == 3)
    columns = np.cumsum([0, *(signal.per_frame for signal in signals)]).tolist()
    frames = [
        Frames(path, offset, max(values, 0) // width, width, column, signal.per_frame)
        for signal, column in zip(signals, columns, strict=False)
    ]
    if storage == "16":
        return [PlainSamples(own, "<i2", _scale(signal)) for own, signal in zip(frames, signals, strict=True)]
    kind = _DifferenceSamples if storage == _DIFFERENCES else _WfdbSamples
    if storage == "212" and width == len(signals) == 2:
        kind = _TwelveBitSamples
    return [kind(own, signals, index) for index, own in enumerate(frames)]
