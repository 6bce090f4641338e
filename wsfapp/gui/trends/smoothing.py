"""The smooth line of a trend: a running average, worked out only at as many places as a plot can show."""

from typing import NamedTuple

import numpy as np

from wsfapp.core.numeric.sampling import spread
from wsfapp.core.numeric.series import Floats
from wsfapp.gui.figure.parts import Range

_PLACES = 800
_USUAL_CYCLES, _WINDOWS_IN_VIEW = 25, (20, 500)  # the usual window, unless the view would hold fewer or more of them
_GAP_CYCLES, _GAP_SHARE = 8, 0.005  # the line breaks at a gap of so many cycles and such a share of the view
_SPREAD = (0.05, 0.95)


class Smooth(NamedTuple):
    """Each is NaN at a gap."""

    time_s: Floats
    middle: Floats
    low: Floats
    high: Floats
    """These two hold nine in ten of the values around each place."""


def smoothed(time_s: Floats, values: Floats, span_s: Range, period_s: float, rates: bool = False) -> Smooth:
    """The running median of known values; for `rates`, their harmonic mean, which is the cycles over their time."""
    first, end = time_s.searchsorted(span_s)
    count = end - first
    size = int(max(min(_USUAL_CYCLES, count // _WINDOWS_IN_VIEW[0]), count // _WINDOWS_IN_VIEW[1])) | 1
    size += rates and size > 1  # an even number evens out bigeminy
    shown = slice(max(first - size, 0), end + size)
    time_s, values = time_s[shown], values[shown]
    if not len(time_s):
        return Smooth(time_s, values, values, values)
    longest_s = max(_GAP_CYCLES * period_s, _GAP_SHARE * (span_s[1] - span_s[0]))
    starts = np.flatnonzero(np.diff(time_s, prepend=-np.inf) > longest_s)
    ends = np.append(starts[1:], len(time_s))
    places = np.unique(np.concatenate([spread(len(time_s), _PLACES), starts, ends - 1]))
    stretch = starts.searchsorted(places, "right") - 1
    # A window slides inside its stretch, and one that is longer than the stretch repeats it evenly.
    length = np.minimum(size, (ends - starts)[stretch])
    firsts = np.clip(places - size // 2, starts[stretch], ends[stretch] - length)
    windows = np.sort(values[firsts[:, None] + np.arange(size) * length[:, None] // size], axis=1)
    middle = 1 / (1 / windows).mean(axis=1) if rates else windows[:, size // 2]
    low, high = (windows[:, round(share * (size - 1))] for share in _SPREAD)
    gaps = 1 + np.flatnonzero(np.diff(stretch))
    return Smooth(*(np.insert(each, gaps, np.nan) for each in (time_s[places], middle, low, high)))
