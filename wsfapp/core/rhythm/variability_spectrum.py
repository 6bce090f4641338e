"""The power spectrum of the intervals between sinus beats. Times and frequencies are those of a human heart."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

LF_HZ, HF_HZ = (0.04, 0.15), (0.15, 0.4)
LONGEST_GAP_S = 5.0  # what an ectopic beat or two leave; a curve across a longer gap would be invention
LEAST_MEASURED = 0.8  # of a segment's time. At this share, interpolation has lost about a fifth of the HF power

_SEGMENT_S, _SHORTEST_FOR_LF_S, _SHORTEST_FOR_HF_S = 300, 120, 60
_GRID_HZ, _FFT_SIZE = 4.0, 2048
_TAPERED = 0.1  # of a segment, at each end
_FREQUENCY_HZ = np.fft.rfftfreq(_FFT_SIZE, 1 / _GRID_HZ)

Floats = NDArray[np.float64]


class Spectrum(NamedTuple):
    frequency_hz: Floats
    density_ms2_per_hz: Floats
    lf_ms2: float | None
    """None where the segments are too short for so slow a swing."""
    hf_ms2: float


class Tachogram:
    """The intervals on an even grid of time, from which the spectrum of any part is taken."""

    def __init__(self, time_s: Floats, nn_ms: Floats, lasting_s: Floats) -> None:
        """Each interval ends at `time_s`, and takes up `lasting_s` of that time axis."""
        self._time_s, self._nn_ms, self._lasting_s = time_s, nn_ms, lasting_s
        self._even_ms: Floats | None = None

    def spectrum(self, rows: slice) -> Spectrum | None:
        """The mean of the segments' periodograms, each by its length. None unless they hold half of the intervals."""
        time_s, nn_ms = self._time_s[rows], self._nn_ms[rows]
        for shortest_s in (_SHORTEST_FOR_LF_S, _SHORTEST_FOR_HF_S):
            segments = _segments(time_s, self._lasting_s[rows], shortest_s)
            if segments and 2 * sum(each.stop - each.start for each in segments) >= len(time_s):
                break
        else:
            return None
        densities = [_within(_periodogram(self._on_grid(time_s[each])), nn_ms[each].var()) for each in segments]
        density = np.average(densities, axis=0, weights=[np.ptp(time_s[each]) for each in segments])
        density = _within(density, nn_ms.var())
        lf_ms2 = _power(density, LF_HZ) if shortest_s == _SHORTEST_FOR_LF_S else None
        return Spectrum(_FREQUENCY_HZ, density, lf_ms2, _power(density, HF_HZ))

    def _on_grid(self, time_s: Floats) -> Floats:
        if self._even_ms is None:
            self._even_ms = _resampled(self._time_s, self._nn_ms, self._lasting_s)
        first, last = (time_s[[0, -1]] - self._time_s[0]) * _GRID_HZ
        return self._even_ms[int(np.ceil(first)) : int(last) + 1]


def _segments(time_s: Floats, lasting_s: Floats, shortest_s: float) -> list[slice]:
    """Each stretch between two long gaps, in equal parts of at most 5 minutes; without those that miss too much."""
    if not len(time_s):
        return []
    firsts = np.flatnonzero(np.diff(time_s, prepend=-np.inf) > LONGEST_GAP_S)
    lasts = np.append(firsts[1:], len(time_s)) - 1
    long_enough = time_s[lasts] - time_s[firsts] >= shortest_s
    segments = []
    for start_s, end_s in zip(time_s[firsts[long_enough]], time_s[lasts[long_enough]], strict=True):
        edges_s = np.linspace(start_s, end_s, int(np.ceil((end_s - start_s) / _SEGMENT_S)) + 1)
        edges = time_s.searchsorted(edges_s).tolist()
        for first, last in pairwise(edges):
            if lasting_s[first + 1 : last + 1].sum() >= LEAST_MEASURED * (time_s[last] - time_s[first]):
                segments.append(slice(first, last + 1))
    return segments


def _resampled(time_s: Floats, nn_ms: Floats, lasting_s: Floats) -> Floats:
    """A cubic spline through the intervals. It would overshoot in a gap, so a monotone curve fills those first."""
    from scipy.interpolate import CubicSpline, PchipInterpolator  # slow to load, and opening a review has no use for it

    step_s = np.diff(time_s)
    beats = np.where(step_s > LONGEST_GAP_S, 1, np.maximum(step_s / lasting_s[1:], 1).round())
    number = np.append(0, np.cumsum(beats))
    beat_s = np.interp(np.arange(number[-1] + 1), number, time_s)
    filled_ms = PchipInterpolator(time_s, nn_ms)(beat_s)
    grid_s = time_s[0] + np.arange(int((time_s[-1] - time_s[0]) * _GRID_HZ) + 1) / _GRID_HZ
    return np.asarray(CubicSpline(beat_s, filled_ms)(grid_s))


def _periodogram(even_ms: Floats) -> Floats:
    """Without the linear trend, and under a Tukey window, whose flat top lets the minutes count alike."""
    place = np.linspace(-0.5, 0.5, len(even_ms))
    detrended = even_ms - even_ms.mean()
    detrended -= place * (place @ detrended) / (place @ place)
    taper = np.sin(np.pi / 2 * np.minimum((0.5 - abs(place)) / _TAPERED, 1)) ** 2
    return 2 * abs(np.fft.rfft(detrended * taper, _FFT_SIZE)) ** 2 / (_GRID_HZ * (taper @ taper))


def _within(density: Floats, variance_ms2: float) -> Floats:
    """The parts of a variance cannot add up to more than it, whatever the taper and the interpolation make of them."""
    total_ms2 = density.sum() * _FREQUENCY_HZ[1]
    return density * (variance_ms2 / total_ms2) if total_ms2 > variance_ms2 else density


def _power(density: Floats, band_hz: tuple[float, float]) -> float:
    return float(density[slice(*_FREQUENCY_HZ.searchsorted(band_hz))].sum() * _FREQUENCY_HZ[1])
