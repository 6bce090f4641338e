"""The table of the cycles that anchors cut, and the rate that they show."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.heart.anchored_warp import Frame
from wsfapp.core.heart.beats import Gathered
from wsfapp.core.heart.block import WAVE_HZ
from wsfapp.core.heart.prematurity import filled_intervals
from wsfapp.core.model.analysis import Ridge
from wsfapp.core.model.cycles import Cycles, proposed_cycles
from wsfapp.core.model.episodes import Rhythm
from wsfapp.core.numeric.series import running
from wsfapp.core.rhythm.episodes import irregular_rhythms

RATE_BEATS = 9  # the rate at a beat is the median over this many


def tabulate_beats(gathered: Gathered, cluster: NDArray[np.int32], frame: Frame) -> Cycles:
    """No cycle reaches into a span without signal, or past the ends."""
    beats, first_s, last_s = gathered.beats, gathered.start_s, gathered.end_s
    margin_s = 1 / WAVE_HZ / gathered.time_scale
    anchor_s = beats.anchor_s.clip(first_s + margin_s, last_s - margin_s)
    interval_s = beats.interval_s.copy()
    interval_s[1:][np.abs(np.diff(anchor_s) - interval_s[1:]) > 0.5] = np.nan  # a whole block between held no beats
    interval_s[:1] = np.nan
    start_s, end_s = frame.bounds(anchor_s, interval_s)
    empty = [(span.start_s, span.end_s) for span in gathered.spans if span.reason in ("flat", "missing")]
    empty_s = np.array(empty or [(0, 0)])
    resumes_s, stops_s = np.append(first_s, empty_s[:, 1].clip(first_s)), np.append(empty_s[:, 0], last_s)
    after_gap = np.isnan(interval_s)
    before_gap = np.roll(after_gap, -1)
    earliest_s = resumes_s[np.searchsorted(resumes_s, anchor_s) - 1]
    start_s[after_gap] = np.maximum(start_s, earliest_s)[after_gap]
    end_s[before_gap] = np.minimum(end_s, stops_s[np.searchsorted(stops_s, anchor_s, "right")])[before_gap]
    return proposed_cycles(
        (start_s, anchor_s, end_s), cluster, beats.label, beats.reason, beats.confidence, beats.evidence
    )


def beat_rhythms(gathered: Gathered, cycles: Cycles, kind: str) -> tuple[Rhythm, ...]:
    """Those that the ECG itself shows. A pulse has only its intervals to go by."""
    return gathered.rhythms if kind == "ecg" else irregular_rhythms(cycles, gathered.spans, kind)


def beat_rate(gathered: Gathered) -> tuple[Ridge, float]:
    """The rate at each beat, which is the fundamental's ridge; and the typical rate."""
    beats = gathered.beats
    if not len(beats.anchor_s):
        return Ridge(np.zeros(0), np.zeros(0)), 0.0
    rate_hz = gathered.time_scale / running(filled_intervals(beats.interval_s * gathered.time_scale), RATE_BEATS // 2)
    ridge = Ridge(beats.anchor_s.astype(np.float64), np.where(np.isfinite(beats.interval_s), rate_hz, np.nan))
    return ridge, float(np.median(rate_hz))
