"""The shape at a moment, what moves between two moments, and the harmonics through time.

These take arrays, so that they serve an edited review as they do an analysis.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.fft import rfft

from wsfapp.core.numeric.sampling import spread
from wsfapp.core.numeric.series import Floats, Indices
from wsfapp.core.shapes.coordinates import Alignment, neighbouring
from wsfapp.core.shapes.wave_shapes import median_cycle

RowsOf = Callable[[Indices], Floats]
"""Gives the (n, C, L) rows of the data matrix for cycles by their number."""

_MOMENT_CYCLES = 25
_SAMPLE_CYCLES = 96
_MOST_MOMENTS, _HARMONIC_CYCLES = 600, 9
_WEAKEST = 0.02  # of the strongest harmonic: below it a phase means nothing
_STILL = 0.05  # of the shape's size
_MAIN_SHARE, _SECOND_SHARE = 0.5, 0.7  # of the squared difference, in one part and in two
_THIRDS = {
    "first third of the cycle": (0, 1 / 3),
    "middle of the cycle": (1 / 3, 2 / 3),
    "last third of the cycle": (2 / 3, 1),
}


class Harmonics(NamedTuple):
    """Harmonic h of a cycle is `amplitude` × cos(2π h x + `phase`), with x from 0 to 1 at the fundamental's peak."""

    time_s: Floats
    """(M,)"""
    amplitude: Floats
    """(M, C, H): as a share of the root sum of squares of all harmonics and channels."""
    phase: Floats
    """(M, C, H): in radians, unwrapped along time. NaN where the harmonic is too weak to have one."""


class Movement(NamedTuple):
    size: float
    """The distance between the two shapes, as a share of their size."""
    words: str
    """Such as "mostly the ST segment"."""
    channel: int
    """The one that moves most."""
    spans: tuple[tuple[float, float], ...]
    """The named parts, as shares of the cycle."""


class Moments:
    """The wave-shape through time. `usual` are the cycles to follow, as `path.usual_rows` gives them; at least one."""

    def __init__(self, rows_of: RowsOf, anchor_s: Floats, usual: Indices, kind: str) -> None:
        self._rows_of, self._usual, self._time_s = rows_of, usual, anchor_s[usual]
        self._aligned = Alignment.of(rows_of(usual[spread(len(usual), _SAMPLE_CYCLES)]), kind)

    def cycles_at(self, time_s: float) -> Indices:
        """The numbers of the usual cycles around that time: 25, or fewer in a short recording."""
        count = min(_MOMENT_CYCLES, max(len(self._usual) // 8, 1))
        first = np.clip(np.searchsorted(self._time_s, time_s) - count // 2, 0, len(self._usual) - count)
        return self._usual[first : first + count]

    def shape_at(self, time_s: float) -> NDArray[np.float32]:
        """(C, L): their median, in the units of the data matrix."""
        return median_cycle(self._aligned(self._rows_of(self.cycles_at(time_s))))

    def harmonics(self, count: int = 6) -> Harmonics:
        """At up to 600 moments, each the median of a few cycles in a row."""
        size = min(_HARMONIC_CYCLES, max(len(self._usual) // 40, 1))
        groups = neighbouring(np.arange(len(self._usual)), size, _MOST_MOMENTS)
        rows = self._aligned(self._rows_of(self._usual[groups.ravel()]))
        shapes = np.median(rows.reshape(*groups.shape, *rows.shape[1:]), axis=1)
        coefficients = harmonic_coefficients(shapes)
        coefficients /= np.linalg.norm(coefficients, axis=(1, 2), keepdims=True) + 1e-20
        coefficients = coefficients[..., :count]
        amplitude, phase = abs(coefficients), np.full(coefficients.shape, np.nan)
        # Phases count from the fundamental's, unless that is too weak to have one, as in a stride of two like steps.
        held = max(self._aligned.harmonic, 1)
        origin = np.unwrap(np.angle(rfft(shapes[:, 0])[:, held])) / held
        for channel, harmonic in np.ndindex(phase.shape[1:]):
            clear = amplitude[:, channel, harmonic] > _WEAKEST * amplitude.max(axis=(1, 2))
            turned = coefficients[clear, channel, harmonic] * np.exp(-1j * (harmonic + 1) * origin[clear])
            phase[clear, channel, harmonic] = np.unwrap(np.angle(turned))
        return Harmonics(self._time_s[groups[:, size // 2]], amplitude, phase)


def harmonic_coefficients(rows: Floats, count: int | None = None) -> NDArray[np.complexfloating]:
    """(..., H) for rows (..., L): harmonic h is the real part of its coefficient × exp(2πi h x), for x from 0 to 1."""
    length = rows.shape[-1]
    return rfft(rows)[..., 1 : (length + 1) // 2][..., :count] * (2 / length)


def ecg_parts(marks: Mapping[str, float]) -> dict[str, tuple[float, float]]:
    """The waves of a beat, from the shares of the cycle at which its marks lie, by the names of their columns.

    Marks may be missing or NaN. The ST segment is taken to end halfway from the QRS complex to the T wave's peak.
    """
    p_onset, p_end, onset, end, t_peak, t_end = (
        marks.get(f"{name}_s", np.nan) for name in ("p_onset", "p_end", "qrs_onset", "qrs_end", "t_peak", "t_end")
    )
    t_onset = (end + t_peak) / 2
    parts = {
        "P wave": (p_onset, p_end),
        "QRS complex": (onset, end),
        "ST segment": (end, t_onset),
        "T wave": (t_onset, t_end),
    }
    return {name: span for name, span in parts.items() if span[0] < span[1]}


def what_moves(before: Floats, after: Floats, parts: Mapping[str, tuple[float, float]] | None = None) -> Movement:
    """Between two shapes (C, L). `parts` are named spans in shares of the cycle; without any, its thirds."""
    parts = parts or _THIRDS
    first, second = (_unit(shape) for shape in (before, after))
    size = float(np.linalg.norm(second - first))
    # Least absolute deviations in place of least squares: a part that moves must not make the rest seem to.
    gain = _weighted_median(second / np.where(first == 0, np.inf, first), abs(first))
    difference = second - gain * first
    squared = (difference - np.median(difference, axis=1, keepdims=True)) ** 2
    channel = int(squared.sum(axis=1).argmax())
    if size < _STILL:
        return Movement(size, "hardly anything", channel, ())
    place, profile = np.arange(squared.shape[1]) / squared.shape[1], squared.sum(axis=0) / squared.sum()
    share = {name: profile[(place >= start) & (place < end)].sum() for name, (start, end) in parts.items()}
    ranked = sorted(share, key=share.__getitem__, reverse=True)
    if share[ranked[0]] >= _MAIN_SHARE and (len(ranked) == 1 or share[ranked[1]] < share[ranked[0]] / 2):
        named = ranked[:1]
    elif sum(share[name] for name in ranked[:2]) >= (_SECOND_SHARE if len(parts) > 3 else 0.85):
        named = sorted(ranked[:2], key=parts.__getitem__)
    else:
        return Movement(size, "the whole cycle", channel, ())
    return Movement(size, "mostly the " + " and the ".join(named), channel, tuple(parts[name] for name in named))


def _unit(shape: Floats) -> Floats:
    centred = shape - shape.mean(axis=1, keepdims=True)
    return centred / (np.linalg.norm(centred) + 1e-20)


def _weighted_median(values: Floats, weights: Floats) -> float:
    return float(np.quantile(values.ravel(), 0.5, weights=weights.ravel() + 1e-20, method="inverted_cdf"))
