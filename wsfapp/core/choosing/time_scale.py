"""How many times quicker than a human heart's the waves of a recording are.

The rate alone cannot say: a human ventricle flutters at 300 a minute, with slow waves. A rat's beats at that rate with
complexes three times as brief as ours.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from wsfapp.core.model.recording import Channel
from wsfapp.core.numeric.series import Floats, peaks

_EXCERPTS, _EXCERPT_S, _SHORTEST_S, _MOST_LEADS = 5, 12.0, 1.0, 3
_PROMINENT = {"qrs": 4.0, "upstroke": 2.5}  # the events over the median size of the wave. Noise stays below
_TALL = {"qrs": 0.33, "upstroke": 0.45}  # of the tall events nearby. T waves and dicrotic waves stay below
_SMOOTH_HZ = {"qrs": (6.0,), "upstroke": (25.0, 80.0)}  # a mouse's upstroke shows only through the second
_UNEVEN = {
    "qrs": 2.2,
    "upstroke": 1.45,
}  # the longer intervals over the shorter ones, past which they are no heartbeats
_HUMAN_PER_MIN, _SLOW_PER_MIN = 85.0, 50.0  # the rates that a quick and a slow heart are brought to
_HUMAN_QRS_HZ = 14.0  # the mean frequency of a narrow complex
_QUICK_ECG, _SHARP = 190.0, 1.75  # a rate, and a frequency over the human one. An infant stays under the second
_SLOW_ECG, _BLUNT = 28.0, 0.6
_PLAINLY_HUMAN = 45, 150  # a rate at which one look is enough
_QUICK_PULSE, _SLOW_PULSE = 255.0, 28.0  # a pulse has no brief wave to go by


class _Look(NamedTuple):
    rate_per_min: float
    sharpness: float


def find_time_scale(
    channels: Sequence[Channel], start_s: float, end_s: float, mark: str, rate_hz: float | None
) -> float:
    """1 for any human heart. `mark` is `qrs` or `upstroke`; `rate_hz`, if given, replaces the rate that is seen."""
    length_s = min(_EXCERPT_S, end_s - start_s)
    if length_s < _SHORTEST_S:
        return 1.0
    starts_s = np.linspace(start_s, end_s - length_s, min(_EXCERPTS, int((end_s - start_s) / _EXCERPT_S) + 1))
    leads = channels[:_MOST_LEADS]
    middle = leads[0].read(middle_s := starts_s[len(starts_s) // 2], middle_s + length_s)
    first = _look(middle, leads[0].sampling_rate_hz, mark, _SMOOTH_HZ[mark][0])
    if (
        first
        and not rate_hz
        and _PLAINLY_HUMAN[0] < first.rate_per_min < _PLAINLY_HUMAN[1]
        and first.sharpness < _SHARP
    ):
        return 1.0
    excerpts = [(lead.read(at_s, at_s + length_s), lead.sampling_rate_hz) for lead in leads for at_s in starts_s]
    for smooth_hz in _SMOOTH_HZ[mark]:
        seen = [look for excerpt in excerpts if (look := _look(*excerpt, mark, smooth_hz))]
        if len(seen) >= 0.4 * len(excerpts):
            break
    else:
        return 1.0
    rate, sharpness = np.median(seen, axis=0).tolist()
    rate = 60 * rate_hz if rate_hz else rate
    if mark == "qrs":
        quick, slow = rate > _QUICK_ECG and sharpness > _SHARP, rate < _SLOW_ECG and sharpness < _BLUNT
        return round(min(rate / _HUMAN_PER_MIN, 1.4 * sharpness) if quick else rate / _SLOW_PER_MIN if slow else 1.0, 2)
    return round(
        rate / _HUMAN_PER_MIN if rate > _QUICK_PULSE else rate / _SLOW_PER_MIN if rate < _SLOW_PULSE else 1.0, 2
    )


def _look(samples: Floats, rate_hz: float, mark: str, smooth_hz: float) -> _Look | None:
    """The rate at which the complexes or the upstrokes repeat, and how brief they are."""
    samples = np.diff(samples[np.isfinite(samples)].astype(np.float64))
    if len(samples) < 100 or not samples.any():
        return None
    length = fft.next_fast_len(len(samples))
    frequency_hz = np.arange(min(length // 2, round(200 * length / rate_hz))) * rate_hz / length
    spectrum = fft.rfft(samples / np.abs(samples).max(), length)[: len(frequency_hz)]
    for mains_hz in (50, 60):
        spectrum[(np.abs((frequency_hz + 1) % mains_hz - 1) < 0.7) & (frequency_hz > 1)] = 0
    # The slope's spectrum, brought back to that of the wave above the frequencies of baseline and T waves.
    spectrum /= 1 + (frequency_hz / smooth_hz) ** 4 if mark == "upstroke" else np.hypot(frequency_hz, smooth_hz)
    wave = fft.ifft(spectrum, 2 * len(spectrum))
    step_s = length / rate_hz / len(wave)
    turn = np.sum(
        wave[1:] * wave[:-1].conj() * np.square(np.minimum(np.abs(wave), np.quantile(np.abs(wave), 0.99)))[1:]
    )
    mean_hz = max(float(np.angle(turn)) / (2 * np.pi * step_s), 0.5)
    events = np.abs(wave) if mark == "qrs" else wave.real * np.sign(np.sum(wave.real**3))
    tall = np.median([part.max() for part in np.array_split(events, 3)])
    # No two events come within about two turns of the waves that they are made of, whatever the size of the heart.
    at = peaks(events, _TALL[mark] * tall, max(round((2.2 if mark == "qrs" else 0.6) / mean_hz / step_s), 1))
    if len(at) < 3 or np.median(events[at]) < _PROMINENT[mark] * np.median(np.abs(events)):
        return None
    # By the longer intervals: a pacemaker may put two spikes into each beat.
    intervals_s = np.diff(at) * step_s
    shorter_s, longer_s = np.quantile(intervals_s, [0.25, 0.7])
    # Two spikes and their complex come in a burst, and most of the time then passes in the few long intervals.
    in_bursts = intervals_s[intervals_s >= _UNEVEN["qrs"] * shorter_s].sum() > intervals_s.sum() / 2
    if longer_s >= _UNEVEN[mark] * shorter_s or (in_bursts and mark == "qrs"):
        return None
    return _Look(60 / longer_s, mean_hz / _HUMAN_QRS_HZ)
