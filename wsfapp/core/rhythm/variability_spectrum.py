"""The power spectrum of the intervals between sinus beats. Times and frequencies are those of a human heart."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wsfapp.core.numeric.series import TINY, Floats, Indices, dot

LF_HZ, HF_HZ = (0.04, 0.15), (0.15, 0.4)
LONGEST_GAP_S = 5.0  # what an ectopic beat or two leave; a curve across a longer gap would be invention
LEAST_MEASURED = 0.8  # of a segment's time. Interpolation loses HF power, about a fifth of it at this share

_SEGMENT_S, _SHORTEST_FOR_LF_S, _SHORTEST_FOR_HF_S = 300, 120, 60
_GRID_HZ, _FFT_SIZE = 4.0, 2048
_SEGMENTS_AT_ONCE = 32
_TAPERED = 0.1  # of a segment, at each end
_FREQUENCY_HZ = np.fft.rfftfreq(_FFT_SIZE, 1 / _GRID_HZ)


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

    def spectra(self, parts: Sequence[slice]) -> list[Spectrum | None]:
        """For each range of intervals, the mean of its segments' periodograms by their length."""
        chosen = [self._usable(rows) for rows in parts]
        densities = self._densities(np.concatenate([np.empty((0, 2), np.intp), *(each for each, _ in chosen)]))
        spectra: list[Spectrum | None] = []
        for rows, (segments, has_lf) in zip(parts, chosen, strict=True):
            own, densities = densities[: len(segments)], densities[len(segments) :]
            if not len(segments):
                spectra.append(None)
                continue
            length_s = self._time_s[segments[:, 1]] - self._time_s[segments[:, 0]]
            density = _within(length_s @ own / length_s.sum(), self._nn_ms[rows].var())
            lf_ms2 = _power(density, LF_HZ) if has_lf else None
            spectra.append(Spectrum(_FREQUENCY_HZ, density, lf_ms2, _power(density, HF_HZ)))
        return spectra

    def _usable(self, rows: slice) -> tuple[Indices, bool]:
        """The segments, and whether they are long enough for LF. There are none unless they hold half the intervals."""
        time_s = self._time_s[rows]
        for shortest_s in (_SHORTEST_FOR_LF_S, _SHORTEST_FOR_HF_S):
            segments = _segments(time_s, self._lasting_s[rows], shortest_s)
            if 2 * sum(last - first for first, last in segments) >= len(time_s):
                return rows.start + np.array(segments, np.intp).reshape(-1, 2), shortest_s == _SHORTEST_FOR_LF_S
        return np.empty((0, 2), np.intp), False

    def _densities(self, segments: Indices) -> Floats:
        """(S, F), for (S, 2) first and last intervals."""
        densities = np.empty((len(segments), len(_FREQUENCY_HZ)))
        on_grid = ((self._time_s[segments] - self._time_s[:1]) * _GRID_HZ).astype(np.intp)
        for at in range(0, len(segments), _SEGMENTS_AT_ONCE):
            densities[at : at + _SEGMENTS_AT_ONCE] = _periodograms(
                self._even_ms, *on_grid[at : at + _SEGMENTS_AT_ONCE].T
            )
        return _within(densities, np.array([self._nn_ms[first : last + 1].var() for first, last in segments.tolist()]))

    @cached_property
    def _even_ms(self) -> Floats:
        return _resampled(self._time_s, self._nn_ms, self._lasting_s)


def _segments(time_s: Floats, lasting_s: Floats, shortest_s: float) -> list[tuple[int, int]]:
    """Each stretch between two long gaps, in equal parts of at most 5 minutes; without those that miss too much."""
    gaps = (1 + np.flatnonzero(time_s[1:] - time_s[:-1] > LONGEST_GAP_S)).tolist()
    segments = []
    for start, end in pairwise([0, *gaps, len(time_s)]):
        if (length_s := time_s[end - 1] - time_s[start]) < shortest_s:
            continue
        count = math.ceil(length_s / _SEGMENT_S)
        cuts = (int(time_s.searchsorted(time_s[start] + length_s * part / count)) for part in range(1, count))
        for first, last in pairwise([start, *cuts, end - 1]):
            if lasting_s[first + 1 : last + 1].sum() >= LEAST_MEASURED * (time_s[last] - time_s[first]):
                segments.append((first, last))
    return segments


def _resampled(time_s: Floats, nn_ms: Floats, lasting_s: Floats) -> Floats:
    """A cubic spline through the intervals. It would overshoot in a gap, so a monotone curve fills those first."""
    from scipy.interpolate import CubicSpline, PchipInterpolator  # slow to load, and opening a review has no use for it

    step_s = np.diff(time_s)
    beats = np.where(step_s > LONGEST_GAP_S, 1, np.maximum(step_s / lasting_s[1:], 1).round())
    number = np.append(0, np.cumsum(beats))
    beat_s = np.interp(np.arange(number[-1] + 1), number, time_s)
    filled_ms = np.interp(beat_s, time_s, nn_ms)
    if (missing := np.bincount(number.astype(np.intp)) == 0).any():
        # The curve in a gap depends on two intervals at either side of it, and no others.
        near = np.unique(np.clip(np.flatnonzero(beats > 1)[:, None] + np.arange(-1, 3), 0, len(time_s) - 1))
        filled_ms[missing] = PchipInterpolator(time_s[near], nn_ms[near])(beat_s[missing])
    grid_s = time_s[0] + np.arange(int((time_s[-1] - time_s[0]) * _GRID_HZ) + 1) / _GRID_HZ
    return np.asarray(CubicSpline(beat_s, filled_ms)(grid_s))


def _periodograms(even_ms: Floats, firsts: Indices, lasts: Indices) -> Floats:
    """Without the linear trend, and under a Tukey window, whose flat top lets the minutes count alike."""
    steps, lengths = np.arange((lasts - firsts).max() + 1), (lasts - firsts)[:, None]
    held = steps <= lengths
    values_ms, place = even_ms.take(firsts[:, None] + steps, mode="clip") * held, (steps / lengths - 0.5) * held
    values_ms -= values_ms.sum(axis=1, keepdims=True) / (lengths + 1)
    values_ms -= place * (dot(place, values_ms) / dot(place, place))[:, None]
    taper = np.minimum((0.5 - abs(place)) / _TAPERED, 1) * held
    taper[taper < 1] = np.sin(np.pi / 2 * taper[taper < 1]) ** 2
    power = abs(np.fft.rfft(values_ms * taper, _FFT_SIZE)) ** 2
    return 2 * power / (_GRID_HZ * dot(taper, taper)[:, None])


def _within(density: Floats, variance_ms2: Floats | float) -> Floats:
    """The parts of a variance cannot add up to more than it, whatever the taper and the interpolation make of them."""
    total_ms2 = density.sum(axis=-1) * _FREQUENCY_HZ[1]
    return density * np.minimum(variance_ms2 / (total_ms2 + TINY), 1)[..., None]


def _power(density: Floats, band_hz: tuple[float, float]) -> float:
    return float(density[slice(*_FREQUENCY_HZ.searchsorted(band_hz))].sum() * _FREQUENCY_HZ[1])
