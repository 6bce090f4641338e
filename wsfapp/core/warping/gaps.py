"""Empty time costs nothing: long gaps are closed up before the smooth phase is tracked, and opened again after."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.recording import Channel, Samples
from wsfapp.core.model.settings import Settings

_LEFT_S, _LEFT_SAMPLES = 100.0, 1000  # of a gap, at each end: no window of the STFT reaches across what is left


@dataclass(frozen=True)
class _Closed:
    """The runs `kept` (R, 2) of a channel's samples, end to end."""

    whole: Samples
    kept: NDArray[np.int64]

    def __len__(self) -> int:
        return int(np.diff(self.kept).sum())

    def __getitem__(self, span: slice, /) -> NDArray[np.floating]:
        first, stop, step = span.indices(len(self))
        shifts = self.kept[:, 1] - np.cumsum(np.diff(self.kept))
        runs = np.clip(shifts[:, None] + [first, stop], self.kept[:, :1], self.kept[:, 1:]).tolist()
        return np.concatenate([self.whole[:0], *(self.whole[low:high] for low, high in runs if high > low)])[::step]


def across_gaps(
    channels: tuple[Channel, ...], settings: Settings, route: Callable[[tuple[Channel, ...], Settings], Analysis]
) -> Analysis:
    """What `route` finds, in the recording's own time."""
    cuts_s = _cuts_s(channels)
    if not len(cuts_s):
        return route(channels, settings)
    lost_s = np.append(0, np.cumsum(np.diff(cuts_s)))
    joins_s = cuts_s[:, 0] - lost_s[:-1]

    def closed(time_s: float) -> float:
        return float(time_s - np.sum(np.clip(time_s, *cuts_s.T) - cuts_s[:, 0]))

    def opened(time_s: Any) -> Any:
        return time_s + lost_s[np.searchsorted(joins_s, time_s)]

    def moved(item: Any, *names: str) -> Any:
        return replace(item, **{name: opened(getattr(item, name)) for name in names})

    asked = {name: getattr(settings, name) for name in ("start_s", "end_s", "ridge_points")}
    found = route(
        tuple(replace(channel, samples=_closed(channel, cuts_s)) for channel in channels),
        replace(
            settings,
            start_s=settings.start_s and closed(settings.start_s),
            end_s=settings.end_s and max(closed(settings.end_s), closed(settings.start_s or 0) + 1e-6),
            ridge_points=tuple((closed(time_s), rate_hz) for time_s, rate_hz in settings.ridge_points),
        ),
    )
    return replace(
        found,
        settings=replace(found.settings, **asked),
        cycles=moved(found.cycles, "start_s", "anchor_s", "end_s"),
        ridge=moved(found.ridge, "time_s"),
        time_map=moved(found.time_map, "time_s"),
        change_points_s=opened(found.change_points_s),
        change_point_intervals_s=tuple((opened(low), opened(high)) for low, high in found.change_point_intervals_s),
        spans=tuple(moved(span, "start_s", "end_s") for span in found.spans),
        rhythms=tuple(moved(rhythm, "start_s", "end_s") for rhythm in found.rhythms),
    )


def _cuts_s(channels: tuple[Channel, ...]) -> NDArray[np.float64]:
    """(G, 2): the middle of each long stretch in which no channel was recorded."""
    slowest_hz = min(channel.sampling_rate_hz for channel in channels)
    runs_s = np.vstack([np.reshape(channel.recorded, (-1, 2)) / channel.sampling_rate_hz for channel in channels])
    runs_s = runs_s[np.argsort(runs_s[:, 0])]
    left_s = max(_LEFT_S, _LEFT_SAMPLES / slowest_hz)
    cuts_s = np.column_stack([np.maximum.accumulate(runs_s[:-1, 1]) + left_s, runs_s[1:, 0] - left_s])
    return np.rint(cuts_s[cuts_s[:, 1] > cuts_s[:, 0] + left_s] * slowest_hz) / slowest_hz


def _closed(channel: Channel, cuts_s: NDArray[np.float64]) -> _Closed:
    edges = [0, *map(channel.index_at, cuts_s.ravel().tolist()), len(channel.samples)]
    return _Closed(channel.samples, np.reshape(edges, (-1, 2)))
