"""The best sequence of anchors among candidates, by dynamic programming."""

import math

import numpy as np

from wsfapp.core.numeric.series import Floats, Indices


def best_path(time_s: Floats, gain: Floats, period_s: Floats, refractory_s: float, haste: float) -> Indices:
    """The candidates whose summed gain is greatest, given that no two lie within `refractory_s` of each other.

    An interval shorter than the local period costs `haste` times the square of the log of their ratio. A long one
    costs nothing: a pause is a finding, and must not be filled with noise.
    """
    times, gains, periods = time_s.tolist(), gain.tolist(), period_s.tolist()
    totals: list[float] = []
    previous: list[int] = []
    leaders: list[int] = []  # for each candidate, the end of the best path among it and those before
    for now, own, period in zip(times, gains, periods, strict=True):
        best, source = 0.0, -1
        for earlier in range(len(totals) - 1, -1, -1):
            interval = now - times[earlier]
            if interval < refractory_s:
                continue
            if totals[leaders[earlier]] <= best:
                break
            if interval >= period:
                best, source = totals[leaders[earlier]], leaders[earlier]
                break
            total = totals[earlier] - haste * math.log(interval / period) ** 2
            if total > best:
                best, source = total, earlier
        totals.append(best + own)
        previous.append(source)
        leaders.append(leaders[-1] if leaders and totals[leaders[-1]] >= totals[-1] else len(leaders))
    path = []
    step = leaders[-1] if leaders and totals[leaders[-1]] > 0 else -1
    while step >= 0:
        path.append(step)
        step = previous[step]
    return np.array(path[::-1], np.intp)
