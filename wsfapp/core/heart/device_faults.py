"""What recorders put into a signal that no body does: a calibration wave, and values that wrap round."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.numeric.series import Floats, Indices, runs

_WINDOW_S, _LOOK_HZ = 2.0, 50  # a window holds a pulse of the slowest calibration wave
_ON_LEVEL, _PLATEAU, _SQUARE = 0.05, 0.07, 0.9  # of its height; of the time on each level; on either
_FEWEST_WINDOWS = 2
_FEWEST_WRAPS, _MOST_TURNS = 4, 3
_SMOOTH = 0.05  # of the range: the usual step of a signal. White noise jumps as far as a wrap does
_ONE_WAY = 0.5  # what wraps round comes back. Pacing spikes may all jump the same way
_IN_A_ROW, _HUM_SAMPLES = 12, 9  # jumps, and the samples from one to the next
_STEEP, _MOST_STEEP = 0.25, 5  # a step, as a share of the range; and their count over that of the jumps
_CARRIED_ON = 0.75  # of the jumps, which must continue the slope beside them once they are undone


def calibration_spans_s(samples: Floats, rate_hz: float) -> Floats:
    """(S, 2): where the signal only ever jumps between two levels."""
    step = max(int(rate_hz / _LOOK_HZ), 1)
    seen, width = samples[::step], round(_WINDOW_S * rate_hz / step)
    windows = seen[: len(seen) // width * width].reshape(-1, width)
    low, high = windows.min(axis=1, keepdims=True), windows.max(axis=1, keepdims=True)
    margin = _ON_LEVEL * (high - low)
    shares = np.array([(windows < low + margin).mean(axis=1), (windows > high - margin).mean(axis=1)])
    spans = []
    for first, after in runs((shares.min(axis=0) > _PLATEAU) & (shares.sum(axis=0) > _SQUARE)).tolist():
        if after - first >= _FEWEST_WINDOWS:
            lead_in, lead_out = seen[max(first - 1, 0) * width : first * width][::-1], seen[after * width :][:width]
            ends = (_on_levels(part, low[at], high[at]) for part, at in ((lead_in, first), (lead_out, after - 1)))
            spans.append((first * width - next(ends), after * width + next(ends)))
    return np.array(spans).reshape(-1, 2) * step / rate_hz


def _on_levels(samples: Floats, low: Floats, high: Floats) -> int:
    """How many samples at the start go on keeping to the two levels, but for single ones on an edge."""
    off: NDArray[np.bool_] = np.minimum(np.abs(samples - low), np.abs(samples - high)) > _ON_LEVEL * (high - low)
    return int(np.argmax(np.append(off[1:] & off[:-1], True)))


def unwrapped(samples: Floats) -> Floats | None:
    """The samples as they were before too few bits wrapped them round; None if they are not wrapped."""
    steps, extent = np.diff(samples), float(np.ptp(samples))
    if max(steps.max(initial=0), -steps.min(initial=0)) <= extent / 2:
        return None
    jumps = np.flatnonzero(np.abs(steps[1:-1]) > extent / 2) + 1
    if len(jumps) < _FEWEST_WRAPS or np.median(np.abs(steps[::7])) > _SMOOTH * extent:
        return None
    if abs(np.sign(steps[jumps]).mean()) > _ONE_WAY or _is_hum(steps / extent, jumps):
        return None
    undone = steps[jumps] - np.sign(steps[jumps]) * extent
    beside = np.median([steps[jumps - 1], steps[jumps + 1], (steps[jumps - 1] + steps[jumps + 1]) / 2], axis=0)
    carried_on = (np.abs(undone - beside) < 0.6 * np.abs(undone) + 0.01 * extent) & (undone * beside > 0)
    if carried_on.mean() < _CARRIED_ON:
        return None
    least = np.abs(steps[steps != 0]).min()
    mended = np.unwrap(samples, period=extent + least)
    # A step of over half the range is read the wrong way round, and would shift all that follows.
    turns = np.round((mended - samples) / (extent + least))
    for first, after in runs(turns != 0):
        if after - first > len(samples) // 20 or np.abs(turns[first:after]).max() > _MOST_TURNS:
            return _unwrapped_about_the_middle(samples, turns, extent + least)
    return mended


def _is_hum(steps: Floats, jumps: Indices) -> bool:
    """Hum jumps every few samples, or has many steps that are nearly jumps. Wraps come a few to a beat."""
    apart = (jumps[_IN_A_ROW:] - jumps[:-_IN_A_ROW]) / _IN_A_ROW
    dense = len(apart) > _IN_A_ROW and np.median(apart) <= _HUM_SAMPLES
    return bool(dense or np.count_nonzero(np.abs(steps) > _STEEP) > _MOST_STEEP * len(jumps))


def _unwrapped_about_the_middle(samples: Floats, turns: Floats, period: float) -> Floats:
    """Take the turn on which the signal spends most of each stretch for none."""
    stretches = np.array_split(turns, max(len(turns) // 500, 1))
    return samples + period * np.concatenate([part - np.round(np.median(part)) for part in stretches])
