"""A recording as the readers deliver it: channels on even grids that all start at time 0."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import NDArray


class Samples(Protocol):
    """A 1-D array, or a stand-in that reads slices from disk. Any thread may slice it.

    A stand-in that holds no samples itself may have `on_disk`: what another process needs in order to read them.
    """

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> NDArray[np.floating]: ...


@dataclass(frozen=True, eq=False)
class Channel:
    """One signal. `samples[i:j]` gives values in `unit`, NaN where missing; `samples[:]` gives them all."""

    name: str
    unit: str
    sampling_rate_hz: float
    samples: Samples
    sensor: str = ""
    """What the file says was plugged in, where the name is only that of a socket."""

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.sampling_rate_hz

    @property
    def recorded(self) -> Sequence[tuple[int, int]]:
        """The runs of samples, first to stop, outside which all are known to be missing: a gap need not be read."""
        return getattr(self.samples, "recorded", [(0, len(self.samples))])

    def is_empty(self, start_s: float, end_s: float) -> bool:
        """Whether a span lies wholly in a gap. It reads no sample."""
        runs = self.recorded
        later = bisect_right(runs, self.index_at(start_s), key=lambda run: run[1])
        return later == len(runs) or runs[later][0] >= self.index_at(end_s)

    def index_at(self, time_s: float) -> int:
        """The sample nearest to a time, held between 0 and the length."""
        return min(max(round(time_s * self.sampling_rate_hz), 0), len(self.samples))

    def read(self, start_s: float, end_s: float) -> NDArray[np.floating]:
        """The samples from `index_at(start_s)` up to `index_at(end_s)`."""
        return self.samples[self.index_at(start_s) : self.index_at(end_s)]


@dataclass(frozen=True)
class Event:
    """An annotation that the recording's own file carries, as EDF+ does."""

    time_s: float
    duration_s: float
    text: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Recording:
    """Channels, with what their file says about them."""

    channels: tuple[Channel, ...]
    name: str = "recording"
    """The stem that results are named after."""
    files: tuple[Path, ...] = ()
    """Every file that it is read from; the first one opens it. Empty for a recording made in memory."""
    format: str = ""
    gaps: tuple[tuple[float, float], ...] = ()
    """Spans, in seconds, in which nothing was recorded. The channels hold NaN there."""
    events: tuple[Event, ...] = ()
    started: datetime | None = None
    start_is_utc: bool = False
    """Whether `started` is in UTC, as Unix times are, and not what a clock in the room showed."""
    undated_start: time | None = None
    """The time of day at which it started, where the file gives no date."""
    warnings: tuple[str, ...] = ()
    beats_s: NDArray[np.float64] | None = None
    """The rising times of the beats, where the file is a list of intervals and holds no signal. The one channel is
    then their tachogram, and an interval that reaches across one of the `gaps` is unknown."""

    @property
    def start_time(self) -> time | None:
        """The time of day of the first sample, with a date or without."""
        return self.started.time() if self.started else self.undated_start

    @property
    def duration_s(self) -> float:
        return max((channel.duration_s for channel in self.channels), default=0.0)

    @property
    def title(self) -> str:
        """What messages call it."""
        return self.files[0].name if self.files else self.name

    def channel(self, name: str) -> Channel:
        """The channel of that name, or `KeyError`. Readers make names unique."""
        return {channel.name: channel for channel in self.channels}.get(name) or self._formerly(name)

    def _formerly(self, name: str) -> Channel:
        """Reviews and programs hold the names that earlier releases gave to some channels.

        `right acc_x` was `acc_x (2)`, `Flow L/s` was `Flow L`, `acc_x` was `Labels:= acc_x`, and DICOM's
        `ECG Chest lead` was `Chest lead`.
        """
        twin = re.fullmatch(r"(.+) \(([2-9]|[1-9]\d)\)", name)
        base, number = (twin[1], int(twin[2])) if twin else (name, 1)
        twins = [channel for channel in self.channels if channel.name.endswith(f" {base}")]
        if len(twins) >= max(number, 2):
            return twins[number - 1]
        for channel in self.channels:
            if channel.name.rpartition("/")[0] == name != "" or name.endswith(f":= {channel.name}"):
                return channel
            if self.format == "DICOM" and channel.name == f"ECG {name}":
                return channel
        raise KeyError(name)
