"""Heart-rate variability, from the intervals between successive sinus beats.

The measures and bands are those of the Task Force of the ESC and NASPE (Circulation 93:1043, 1996).
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wsfapp.core.model.cycles import Cycles, Span
from wsfapp.core.model.episodes import Episode
from wsfapp.core.model.settings import Settings
from wsfapp.core.numeric.series import Floats, Indices
from wsfapp.core.rhythm.episodes import HEART_KINDS, clean_intervals_s
from wsfapp.core.rhythm.rates import without_spans
from wsfapp.core.rhythm.variability_dfa import LONG_TERM, SHORT_TERM, scaling_exponent
from wsfapp.core.rhythm.variability_spectrum import Spectrum, Tachogram

VARIABILITY_NAMES = {
    "mean_nn_ms": ("Mean NN", "ms"),
    "sdnn_ms": ("SDNN", "ms"),
    "sdann_ms": ("SDANN", "ms"),
    "sdnn_index_ms": ("SDNN index", "ms"),
    "rmssd_ms": ("RMSSD", "ms"),
    "pnn50_percent": ("pNN50", "%"),
    "lf_ms2": ("LF power", "ms²"),
    "hf_ms2": ("HF power", "ms²"),
    "lf_hf_ratio": ("LF/HF", ""),
    "sd1_ms": ("SD1", "ms"),
    "sd2_ms": ("SD2", "ms"),
    "dfa_alpha1": ("DFA \N{GREEK SMALL LETTER ALPHA}1", ""),
    "dfa_alpha2": ("DFA \N{GREEK SMALL LETTER ALPHA}2", ""),
}
"""In the order in which they are shown: the time domain, the frequency domain, and the nonlinear measures."""
WINDOW_S = 300.0

_TOO_LITTLE = "too little normal rhythm"
_NEEDS = {
    **dict.fromkeys(("rmssd_ms", "pnn50_percent", "sd1_ms", "sd2_ms"), "too few normal beats in a row"),
    **dict.fromkeys(("lf_ms2", "lf_hf_ratio"), "needs nearly unbroken stretches of 2 min"),
    "hf_ms2": "needs nearly unbroken stretches of 1 min",
    **dict.fromkeys(("sdann_ms", "sdnn_index_ms"), "needs three 5-minute windows"),
    "dfa_alpha1": "needs 128 nearly unbroken intervals",
    "dfa_alpha2": "needs 512 nearly unbroken intervals",
}
_SINUS_LABELS = ("N", "L", "R", "B")  # escape beats are of class N too, but the sinus node did not time them
_NOT_SINUS = (
    "irregular_rhythm",
    "ventricular_tachyarrhythmia",
    "supraventricular_tachycardia",
    "atrioventricular_block",
)
_FEWEST_INTERVALS, _FEWEST_PAIRS, _FEWEST_WINDOWS = 20, 10, 3
_LONGEST_S, _LONGEST_RATIO = 2.0, 1.5  # an interval this long, and this many medians, is a pause or a lost beat
_ENOUGH_S = 300  # of a human heart's sinus rhythm, however much of another rhythm there is beside it
_STEADY_MS = 1e-3  # what varies less than this varies by rounding alone, and has no ratio or exponent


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
    lf_hf_ratio: float | None = None
    sdann_ms: float | None = None
    sdnn_index_ms: float | None = None
    dfa_alpha1: float | None = None
    dfa_alpha2: float | None = None

    def why_empty(self) -> dict[str, str]:
        """For each that is None, the reason in words."""
        if self.sdnn_ms is None:
            return dict.fromkeys(self._fields, _TOO_LITTLE)
        needs = dict(_NEEDS)
        if self.sdnn_ms < _STEADY_MS:
            needs |= dict.fromkeys(("lf_hf_ratio", "dfa_alpha1", "dfa_alpha2"), "the intervals do not vary")
        return {key: needs[key] for key, value in self._asdict().items() if value is None}


def normal_intervals_s(cycles: Cycles, spans: Sequence[Span], episodes: Sequence[Episode]) -> Floats:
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
    interval_s = normal_intervals_s(cycles, spans, episodes)
    return NormalIntervals(cycles.anchor_s, interval_s, settings.time_scale or 1.0).variability


class NormalIntervals:
    """The NN intervals of a span, and all that is measured on them."""

    def __init__(self, anchor_s: Floats, interval_s: Floats, time_scale: float = 1.0) -> None:
        """Each interval ends at its anchor, and is NaN if it does not count. `time_scale` slows a quicker heart."""
        self._anchor_s, self._every_ms, self._time_scale = anchor_s, 1000 * interval_s, time_scale
        self._known = interval_s > 0
        self.nn_ms = self._every_ms[self._known]
        self._slowed = anchor_s[self._known] * time_scale, self.nn_ms, interval_s[self._known] * time_scale
        self._tachogram = Tachogram(*self._slowed)

    @cached_property
    def variability(self) -> Variability:
        if not self._enough:
            return Variability()
        measures = _time_domain(self._every_ms, np.zeros(len(self._known), np.intp))[0]
        measures |= _frequency_domain(self.spectrum)
        windows = [self._in_windows[number] for number in self._full_windows]
        if len(windows) >= _FEWEST_WINDOWS:
            means_ms, spreads_ms = np.array([(each["mean_nn_ms"], each["sdnn_ms"]) for each in windows]).T
            measures |= {"sdann_ms": float(means_ms.std(ddof=1)), "sdnn_index_ms": float(spreads_ms.mean())}
        measures["dfa_alpha1"] = scaling_exponent(*self._slowed, SHORT_TERM)
        measures["dfa_alpha2"] = scaling_exponent(*self._slowed, LONG_TERM)
        return Variability(**measures)

    @cached_property
    def spectrum(self) -> Spectrum | None:
        """Its frequencies are those of a human heart: multiply them by the time scale for a quicker one."""
        return self._tachogram.spectra([slice(0, len(self.nn_ms))])[0] if self._enough else None

    @cached_property
    def windows(self) -> dict[float, Variability]:
        """The time and frequency domains of each 5-minute window that is half full or more, by the time it starts."""
        full = self._full_windows
        spectra = self._tachogram.spectra(list(full.values()))
        return {
            float(self._anchor_s[0] + WINDOW_S * number): Variability(
                **self._in_windows[number], **_frequency_domain(own)
            )
            for number, own in zip(full, spectra, strict=True)
        }

    @property
    def _enough(self) -> bool:
        lasts_long = self.nn_ms.sum() * self._time_scale >= 1000 * _ENOUGH_S
        return len(self.nn_ms) >= _FEWEST_INTERVALS and bool(lasts_long or self._known.mean() >= 0.5)

    @cached_property
    def _window(self) -> Indices:
        """The number of the window in which each interval ends."""
        return ((self._anchor_s - self._anchor_s[:1]) / WINDOW_S).astype(np.intp)

    @cached_property
    def _in_windows(self) -> list[dict[str, float | None]]:
        return _time_domain(self._every_ms, self._window)

    @cached_property
    def _full_windows(self) -> dict[int, slice]:
        """By its number, the NN intervals of each window that they fill half of."""
        window = self._window[self._known]
        counts, filled_ms = np.bincount(window), np.bincount(window, self.nn_ms)
        ends = np.cumsum(counts)
        full = np.flatnonzero((filled_ms >= 1000 * WINDOW_S / 2) & (counts >= _FEWEST_INTERVALS))
        return {number: slice(ends[number] - counts[number], ends[number]) for number in full.tolist()}


def _time_domain(every_ms: Floats, group: Indices) -> list[dict[str, float | None]]:
    """For each group of intervals, by its number. Two are successive only in one group and with no NaN between them."""
    known = every_ms > 0
    paired = known[1:] & known[:-1] & (group[1:] == group[:-1])
    earlier_ms, later_ms, of_pair = every_ms[:-1][paired], every_ms[1:][paired], group[1:][paired]
    step_ms, size = later_ms - earlier_ms, group[-1] + 1
    pairs = np.bincount(of_pair, minlength=size)
    mean_ms, sdnn_ms = _mean_and_sd(every_ms[known], group[known], size)
    successive = {
        "rmssd_ms": np.sqrt(_mean_and_sd(step_ms**2, of_pair, size)[0]),
        # Rounded, since at many sampling rates a step of exactly 50 ms is common.
        "pnn50_percent": 100 * np.bincount(of_pair, abs(step_ms).round(6) > 50, size) / (pairs + 1),
        "sd1_ms": _mean_and_sd(step_ms, of_pair, size)[1] / np.sqrt(2),
        "sd2_ms": _mean_and_sd(later_ms + earlier_ms, of_pair, size)[1] / np.sqrt(2),
    }
    return [
        {"mean_nn_ms": float(mean_ms[number]), "sdnn_ms": float(sdnn_ms[number])}
        | {key: float(values[number]) if pairs[number] >= _FEWEST_PAIRS else None for key, values in successive.items()}
        for number in range(size)
    ]


def _mean_and_sd(values: Floats, group: Indices, size: int) -> tuple[Floats, Floats]:
    count = np.bincount(group, minlength=size)
    mean = np.bincount(group, values, size) / np.maximum(count, 1)
    return mean, np.sqrt(np.bincount(group, (values - mean[group]) ** 2, size) / np.maximum(count - 1, 1))


def _frequency_domain(spectrum: Spectrum | None) -> dict[str, float | None]:
    if spectrum is None:
        return {}
    lf_ms2, hf_ms2 = spectrum.lf_ms2, spectrum.hf_ms2
    ratio = None if lf_ms2 is None or hf_ms2 < _STEADY_MS**2 else lf_ms2 / hf_ms2
    return {"lf_ms2": lf_ms2, "hf_ms2": hf_ms2, "lf_hf_ratio": ratio}
