"""How early each cycle comes, as the cycles stand after edits."""

import re

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.cycles import Cycles
from wsfapp.core.numeric.series import Indices, quantile

_NEIGHBOURS = 6  # intervals either side that set the local rhythm
_ON_TIME_PERCENT = 10
_TIMING = re.compile(r"(in a run that is )?(\d+ % (early|late)|on time)")


def earliness(cycles: Cycles, interval_s: NDArray[np.float64], rows: Indices) -> NDArray[np.float64]:
    """For those rows, the share by which the interval falls short of the local one. NaN where there is no interval.

    The local interval is the median of the nearest ones between two unflagged cycles, or of any if there are none.
    """
    known, regular = ~np.isnan(interval_s), ~cycles.flagged
    steady = np.flatnonzero(known & regular & np.roll(regular, 1))
    steady = steady if len(steady) else np.flatnonzero(known)
    if not len(steady):
        return np.full(len(rows), np.nan)
    width = min(2 * _NEIGHBOURS + 1, len(steady))
    first = (steady.searchsorted(rows) - _NEIGHBOURS).clip(0, len(steady) - width)
    return np.asarray(1 - interval_s[rows] / quantile(interval_s[steady][first[:, None] + np.arange(width)], 0.5))


def retime_evidence(cycles: Cycles, rows: Indices, placed: NDArray[np.bool_]) -> None:
    """Reword, in place, the evidence of rows whose intervals have changed. Of a placed cycle only that is known."""
    shares = earliness(cycles, cycles.interval_s, rows).tolist()
    for row, share, is_placed in zip(rows.tolist(), shares, placed.tolist(), strict=True):
        words = _in_words(share)
        cycles.evidence[row] = words if is_placed else _TIMING.sub(words, cycles.evidence[row]).lstrip(", ")


def _in_words(share: float) -> str:
    if np.isnan(share):
        return ""
    percent = round(100 * share)
    return "on time" if abs(percent) < _ON_TIME_PERCENT else f"{abs(percent)} % {'early' if percent > 0 else 'late'}"
