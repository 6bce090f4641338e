"""Lists of RR intervals, with or without a column of times."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from wsfapp.core.choosing.channel_names import is_series_of_intervals
from wsfapp.core.model.recording import Recording
from wsfapp.formats.table.clocks import Clock, Column
from wsfapp.formats.tachogram import from_beats


@dataclass(frozen=True)
class IntervalList:
    column: Column
    unit_s: float


def interval_list(
    path: Path, signals: Sequence[Column], clocks: Sequence[Clock], is_rate_stated: bool
) -> IntervalList | None:
    if len(signals) != 1 or clocks or is_rate_stated:
        return None
    values = signals[0].values
    low, high = np.nanpercentile(values, (2, 98))
    is_rough = np.nanmedian(np.abs(np.diff(values))) > 0.04 * (high - low)
    if len(values) >= 20 and (is_series_of_intervals(signals[0].name) or is_rough):
        return next((IntervalList(signals[0], u) for u in (1, 1e-3) if 0.25 < low * u < high * u < 2), None)
    return None


def read_intervals(path: Path, listed: IntervalList, format: str, warnings: list[str]) -> Recording:
    interval_s = listed.column.values.astype(np.float64) * listed.unit_s
    interval_s = interval_s[interval_s > 0]
    beats_s = np.append(0, np.cumsum(interval_s))
    recording = from_beats(path, format, listed.column.name or "RR", beats_s, np.zeros(len(interval_s), bool))
    return replace(recording, warnings=tuple(warnings))
