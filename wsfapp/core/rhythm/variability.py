"""Heart-rate variability, from the intervals between successive sinus beats.

The measures and bands are those of the Task Force of the ESC and NASPE (Circulation 93:1043, 1996).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.cycles import Cycles, Span
from wsfapp.core.model.episodes import Episode
from wsfapp.core.model.settings import Settings
from wsfapp.core.rhythm.episodes import HEART_KINDS, clean_intervals_s
from wsfapp.core.rhythm.rates import without_spans

VARIABILITY_NAMES = {
    "mean_nn_ms": ("Mean NN", "ms"),
    "sdnn_ms": ("SDNN", "ms"),
    "rmssd_ms": ("RMSSD", "ms"),
    "pnn50_percent": ("pNN50", "%"),
    "lf_ms2": ("LF power", "ms²"),
    "hf_ms2": ("HF power", "ms²"),
    "sd1_ms": ("SD1", "ms"),
    "sd2_ms": ("SD2", "ms"),
}

_SINUS_LABELS = ("N", "L", "R", "B")  # escape beats are of class N too, but the sinus node did not time them
_NOT_SINUS = (
    "irregular_rhythm",
    "ventricular_tachyarrhythmia",
    "supraventricular_tachycardia",
    "atrioventricular_block",
)
_FEWEST_INTERVALS = 20
# The rest are for a human heart, and shrink with the time scale of a quicker one.
_LONGEST_S, _LONGEST_RATIO = 2.0, 1.5  # an interval this long, and this many medians, is a pause or a lost beat
_ENOUGH_S = 300  # of sinus rhythm, however much of another rhythm there is beside it
_BANDS_HZ = ((0.04, 0.15), (0.15, 0.4))
_SHORTEST_FOR_BAND_S = (120, 60)
_BRIDGED_S = 5.0  # the hole that an ectopic beat or two leave; a curve across a longer one would be invention
_LEAST_MEASURED = 0.7  # of the time, for a spectrum
_GRID_HZ = 8.0
_LONG_SPECTRUM_S = 3600


class Variability(NamedTuple):
    """Each is None where there is too little sinus rhythm for it."""

    mean_nn_ms: float | None = None
    sdnn_ms: float | None = None
    rmssd_ms: float | None = None
    pnn50_percent: float | None = None
    lf_ms2: float | None = None
    hf_ms2: float | None = None
    sd1_ms: float | None = None
    sd2_ms: float | None = None


def normal_intervals_s(cycles: Cycles, spans: Sequence[Span], episodes: Sequence[Episode]) -> NDArray[np.float64]:
    """Each cycle's interval if it and the one before are sinus beats in good signal; otherwise NaN."""
    other_s = [(episode.start_s, episode.end_s) for episode in episodes if episode.kind in _NOT_SINUS]
    interval_s = without_spans(clean_intervals_s(cycles, spans), cycles.anchor_s, other_s)
    sinus = np.isin(cycles.label, _SINUS_LABELS)
    interval_s[1:][~(sinus[1:] & sinus[:-1])] = np.nan
    if (interval_s > 0).any():
        interval_s[interval_s >= max(_LONGEST_S, _LONGEST_RATIO * np.nanmedian(interval_s))] = np.nan
    return interval_s


def measure_variability(
    cycles: Cycles, spans: Sequence[Span], settings: Settings, episodes: Sequence[Episode]
) -> Variability | None:
    """None for a signal that is not a heart's."""
    if settings.kind not in HEART_KINDS:
        return None
    return variability_of(cycles.anchor_s, normal_intervals_s(cycles, spans, episodes), settings.time_scale or 1.0)


def variability_of(
    anchor_s: NDArray[np.float64], interval_s: NDArray[np.float64], time_scale: float = 1.0
) -> Variability:
    """Of the intervals that end at the anchors. Two intervals are successive only with no NaN between them."""
    known = interval_s > 0
    every_ms = 1000 * interval_s
    nn_ms = every_ms[known]
    if len(nn_ms) < _FEWEST_INTERVALS or (known.mean() < 0.5 and nn_ms.sum() * time_scale < 1000 * _ENOUGH_S):
        return Variability()
    low, high = _band_powers(anchor_s[known] * time_scale, nn_ms, time_scale)
    overall = Variability(float(nn_ms.mean()), float(nn_ms.std(ddof=1)), lf_ms2=low, hf_ms2=high)
    paired = known[1:] & known[:-1]
    if paired.sum() < _FEWEST_INTERVALS / 2:
        return overall
    earlier_ms, later_ms = every_ms[:-1][paired], every_ms[1:][paired]
    step_ms = later_ms - earlier_ms
    return overall._replace(
        rmssd_ms=float(np.sqrt(np.mean(step_ms**2))),
        # Rounded, since at many sampling rates a step of exactly 50 ms is common.
        pnn50_percent=100 * int((abs(step_ms).round(6) > 50).sum()) / (len(step_ms) + 1),
        sd1_ms=float(step_ms.std(ddof=1) / np.sqrt(2)),
        sd2_ms=float((later_ms + earlier_ms).std(ddof=1) / np.sqrt(2)),
    )


def _band_powers(time_s: NDArray[np.float64], nn_ms: NDArray[np.float64], time_scale: float) -> list[float | None]:
    """By Welch's method on three overlapping halves, as in NeuroKit2. `time_s` is slowed to a human heart's pace."""
    own_s, step_s = nn_ms[1:] * time_scale / 1000, np.diff(time_s)
    time_s = np.append(0, np.cumsum(np.where(step_s > _BRIDGED_S, own_s, step_s)))
    if time_s[-1] < min(_SHORTEST_FOR_BAND_S) or own_s.sum() < _LEAST_MEASURED * time_s[-1]:
        return [None, None]
    from scipy.fft import next_fast_len  # these are slow to load, and opening a review has no use for them
    from scipy.interpolate import make_interp_spline
    from scipy.signal import welch

    even_ms = make_interp_spline(time_s, nn_ms, k=2)(np.arange(0, time_s[-1], 1 / _GRID_HZ))
    size = len(even_ms) // 2
    # Over hours, a length with a large prime factor takes several times the memory. Over minutes, any other length
    # would move the bins at the edges of the bands away from NeuroKit2's.
    padded = next_fast_len(2 * size, real=True) if time_s[-1] > _LONG_SPECTRUM_S else 2 * size
    frequency_hz, density = welch(even_ms - even_ms.mean(), _GRID_HZ, nperseg=size, nfft=padded, detrend=False)
    powers: list[float | None] = []
    for (low_hz, high_hz), shortest_s in zip(_BANDS_HZ, _SHORTEST_FOR_BAND_S, strict=True):
        band = (frequency_hz >= low_hz) & (frequency_hz < high_hz)
        powers.append(float(np.trapezoid(density[band], frequency_hz[band])) if time_s[-1] >= shortest_s else None)
    return powers
