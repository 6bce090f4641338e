"""The height of each pulse, and for a pressure its systolic, diastolic and mean level."""

import re

import numpy as np

from wsfapp.core.model.columns import WHY, Sheet, Values, Why
from wsfapp.core.model.recording import Recording
from wsfapp.core.numeric.heights import heights_at

_PRESSURE_UNIT = re.compile(r"mm\W?hg\W?|[hk]?pa|cm\W?h2o|torr|m?bar|psi", re.IGNORECASE)
_MEAN_POINTS = 48
_CYCLES_AT_ONCE = 8192


def read_levels(recording: Recording, sheet: Sheet) -> Values:
    channel, cycles = recording.channel(sheet.settings.channels[0]), sheet.cycles
    foot, top = heights_at(channel, np.column_stack([sheet["onset_s"], sheet["peak_s"]])).T
    amplitude = {"amplitude": np.abs(top - foot)}
    if sheet.settings.kind != "pressure":
        return amplitude
    if not _PRESSURE_UNIT.fullmatch(sheet.units[0].strip()):
        empty = dict.fromkeys(("systolic", "diastolic", "mean"), np.full(len(cycles), np.nan))
        return amplitude | empty | {WHY: np.full(len(cycles), Why.NO_UNIT)}
    shares, mean = (np.arange(_MEAN_POINTS) + 0.5) / _MEAN_POINTS, np.empty(len(cycles))
    for first in range(0, len(cycles), _CYCLES_AT_ONCE):
        rows = slice(first, first + _CYCLES_AT_ONCE)
        start_s, end_s = cycles.start_s[rows, None], cycles.end_s[rows, None]
        mean[rows] = heights_at(channel, start_s + shares * (end_s - start_s)).mean(axis=1)
    return amplitude | {"systolic": top, "diastolic": foot, "mean": np.where(np.isnan(top), np.nan, mean)}
