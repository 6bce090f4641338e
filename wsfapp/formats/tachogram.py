"""A recording made of beats alone. Its one channel is their tachogram, so that there is something to draw."""

import math
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.recording import Channel, Recording
from wsfapp.formats import limits
from wsfapp.formats.disk.lazy import LazySamples

_TACHOGRAM_HZ = 50.0
_MARGIN_S = 0.1  # between a gap and the beats either side of it


class Tachogram(LazySamples):
    """At each time, the interval in ms between the beats before and after it."""

    def __init__(self, beats_s: NDArray[np.float64], interval_s: NDArray[np.float64]) -> None:
        super().__init__(math.floor(beats_s[-1] * _TACHOGRAM_HZ) + 1)
        self._beats_s = beats_s
        self._interval_ms = 1000 * interval_s

    def fill(self, start: int, out: NDArray[np.floating]) -> None:
        time_s = np.arange(start, start + len(out)) / _TACHOGRAM_HZ
        out[:] = self._interval_ms.take(np.searchsorted(self._beats_s, time_s) - 1, mode="clip")


def from_beats(
    path: Path, format: str, name: str, beats_s: NDArray[np.float64], is_gap: NDArray[np.bool_]
) -> Recording:
    """`is_gap` says of each step from one beat to the next whether beats were lost in it."""
    limits.check_length(path, beats_s[-1] * _TACHOGRAM_HZ, _TACHOGRAM_HZ)
    steps_s = np.diff(beats_s)
    margin_s = np.minimum(_MARGIN_S, steps_s[is_gap] / 4)
    gaps_s = zip((beats_s[:-1][is_gap] + margin_s).tolist(), (beats_s[1:][is_gap] - margin_s).tolist(), strict=True)
    channel = Channel(name, "ms", _TACHOGRAM_HZ, Tachogram(beats_s, np.where(is_gap, np.nan, steps_s)))
    return Recording(channels=(channel,), files=(path,), format=format, gaps=tuple(gaps_s), beats_s=beats_s)
