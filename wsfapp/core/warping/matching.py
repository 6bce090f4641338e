"""Periods by waveform matching: the delay at which the signal around one anchor comes again at the next."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfft
from scipy.linalg import solve_banded

from wsfapp.core.numeric.series import Floats, dot
from wsfapp.core.warping.signal import Signal

_BLOCK_SAMPLES = 2**18
_SINC_REACH, _SINC_STEPS = 8, 8  # lags either side from which a peak is interpolated, and places within one lag
_LEAST_CORRELATION, _FULL_CORRELATION = 0.3, 0.6  # between these a matched period gains its weight


class Match(NamedTuple):
    period_s: NDArray[np.float64]
    correlation: NDArray[np.float64]


def match_next(signal: Signal, centre_s: Floats, width_s: Floats, period_s: Floats, slack: float) -> Match:
    """For windows at these centres, the delay within the share `slack` of `period_s` that correlates best."""
    found = np.zeros((2, len(centre_s)))
    # Windows of about one length are worked on together, so that a low voice does not slow a high one.
    lengths = np.ceil(np.log2((width_s + 2 * slack * period_s) * signal.rate_hz + 2 * _SINC_REACH + 4))
    for length in np.unique(lengths):
        alike = np.flatnonzero(lengths == length)
        for rows in np.array_split(alike, min(int(len(alike) * 2**length) // _BLOCK_SAMPLES + 1, len(alike))):
            first = np.rint((centre_s[rows] - width_s[rows] / 2 - signal.start_s) * signal.rate_hz).astype(np.intp)
            width = np.maximum(np.rint(width_s[rows] * signal.rate_hz), 2).astype(np.intp)
            least, most = np.rint(np.outer([1 - slack, 1 + slack], period_s[rows]) * signal.rate_hz).astype(np.intp)
            correlation = _correlations(signal.values, first, width, least - _SINC_REACH, most + _SINC_REACH)
            found[:, rows] = _peaks(correlation, most - least)
            found[0, rows] += least
    return Match(found[0] / signal.rate_hz, found[1])


def matched_anchors(
    signal: Signal, guide_s: Floats, period_s: Floats, width: float, pull: float
) -> NDArray[np.float64]:
    """Anchors near the guides (P,) whose intervals are the matched periods.

    `period_s` (P − 1,) is about what each interval should be, and NaN where the cycles do not touch.

    Periods that are added up drift along the wave, so each anchor is also pulled weakly towards its guide, and the
    two demands are met by least squares. The pull acts over about 1 / `pull` cycles, and the matched window
    lasts `width` cycles.
    """
    pairs = np.flatnonzero(np.isfinite(period_s))
    match = match_next(signal, guide_s[pairs], width * period_s[pairs], period_s[pairs], slack=0.2)
    weight, excess_s = np.zeros((2, len(guide_s) + 1))
    weight[pairs + 1] = np.interp(match.correlation, (_LEAST_CORRELATION, _FULL_CORRELATION), (0, 1))
    excess_s[pairs + 1] = match.period_s - np.diff(guide_s)[pairs]
    bands = np.array([-weight[:-1], weight[:-1] + weight[1:] + pull**2, -weight[1:]])
    return guide_s + solve_banded((1, 1), bands, -np.diff(weight * excess_s))


def _correlations(
    values: Floats, first: NDArray[np.intp], width: NDArray[np.intp], least: NDArray[np.intp], most: NDArray[np.intp]
) -> Floats:
    """(P, lags): Pearson's r of windows of (C, N) values with the stretches that lie `least` or more samples later."""
    lags = int((most - least).max()) + 1
    longest = int(width.max())
    within = (np.arange(longest) < width[:, None]).astype(np.float32)
    own, later = _pieces(values, first, longest), _pieces(values, first + least, longest + lags)
    averaging = within / within.sum(axis=1, keepdims=True)
    for pieces in (own, later):
        pieces -= dot(pieces[..., :longest], averaging)[..., None]
    own *= within
    size = next_fast_len(longest + lags, real=True)
    products = irfft((rfft(later, size) * rfft(own, size).conj()).sum(axis=0), size)[:, :lags]
    # From one lag to the next, a sample leaves the window and another enters it.
    leaving = later[..., : lags - 1].astype(np.float64)
    entering = sliding_window_view(later, lags - 1, axis=2)[:, np.arange(len(width)), width].astype(np.float64)
    start = later[..., :longest] * within
    gained = np.cumsum(entering**2 - leaving**2, axis=2) - np.cumsum(entering - leaving, axis=2) ** 2 / width[:, None]
    energy = (dot(start, start)[..., None] + np.pad(gained, ((0, 0), (0, 0), (1, 0)))).sum(axis=0)
    return products / np.sqrt(np.maximum(energy * dot(own, own).sum(axis=0)[:, None], 1e-30))


def _pieces(values: Floats, first: NDArray[np.intp], length: int) -> Floats:
    """(C, P, length): copies from these samples on. The end values stand in beyond the ends."""
    if first.min() >= 0 and first.max() + length <= values.shape[1]:
        return sliding_window_view(values, length, axis=1)[:, first]
    return values.take(first[:, None] + np.arange(length), axis=1, mode="clip")


def _peaks(correlation: Floats, last: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """The place, from 0 to `last`, and the height of each row's highest peak, for rows with a margin either side.

    A parabola through three samples is too coarse for a clear voice, so a windowed sinc is laid through them first.
    """
    inner, rows = correlation[:, _SINC_REACH:-_SINC_REACH], np.arange(len(correlation))
    best = np.where(np.arange(inner.shape[1]) <= last[:, None], inner, -1).argmax(axis=1)
    taps, places = np.arange(-_SINC_REACH, _SINC_REACH + 1), np.linspace(-1, 1, 2 * _SINC_STEPS + 1)
    apart = taps[:, None] - places
    kernel = np.sinc(apart) * np.cos(np.pi / 2 * np.minimum(abs(apart) / _SINC_REACH, 1)) ** 4
    fine = correlation[rows[:, None], best[:, None] + _SINC_REACH + taps] @ (kernel / kernel.sum(axis=0))
    top = fine[:, 1:-1].argmax(axis=1) + 1
    before, at, after = (fine[rows, top + step] for step in (-1, 0, 1))
    shift = np.clip((after - before) / (2 * np.maximum(2 * at - before - after, 1e-12)), -1, 1)
    return best + places[top] + shift / _SINC_STEPS, np.minimum(at + (after - before) * shift / 4, 1)
