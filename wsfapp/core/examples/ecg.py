"""A synthetic two-lead ECG with ectopic beats. Each wave of each beat is a Gaussian bump."""

from dataclasses import dataclass, replace
from itertools import cycle
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.recording import Channel, Recording

LEADS = ("ECG II", "ECG V1")


class _Wave(NamedTuple):
    offset_s: float
    """From the beat's largest deflection, at 60 beats a minute."""
    width_s: float
    heights_mv: tuple[float, float]
    in_qrs: bool = True
    """The QRS complex keeps its width when the rate changes; the other waves do not."""


_NARROW = (
    _Wave(-0.026, 0.008, (-0.10, 0.22)),
    _Wave(0.0, 0.010, (1.25, -0.35)),
    _Wave(0.024, 0.011, (-0.24, -0.70)),
    _Wave(0.215, 0.055, (0.14, 0.03), in_qrs=False),
    _Wave(0.275, 0.036, (0.22, 0.10), in_qrs=False),
)
_VENTRICULAR = (
    _Wave(0.0, 0.026, (-1.45, 1.30)),
    _Wave(0.045, 0.022, (-0.50, 0.60)),
    _Wave(0.260, 0.062, (0.55, -0.45), in_qrs=False),
)
_SECOND_FOCUS = (
    _Wave(0.0, 0.024, (1.70, -1.35)),
    _Wave(0.060, 0.020, (-0.45, -0.35)),
    _Wave(0.270, 0.060, (-0.50, 0.40), in_qrs=False),
)
# For each letter of the rhythm: the waves, and the interval before the beat as a share of the sinus interval.
# W is a ventricular beat from a second focus; P is a normal beat that ends a pause.
_SINUS = (_Wave(-0.170, 0.022, (0.14, 0.06), in_qrs=False), *_NARROW)
_BEATS = {
    "N": (_SINUS, 1.0),
    "P": (_SINUS, 2.7),
    "S": ((_Wave(-0.140, 0.018, (-0.09, 0.08), in_qrs=False), *_NARROW), 0.66),
    "V": (_VENTRICULAR, 0.62),
    "W": (_SECOND_FOCUS, 0.66),
}
_LABELS = {"P": "N", "W": "V"}
# Normal beats, then an event. The rhythm repeats for as long as the recording lasts.
_EVENTS = (
    (6, "V"), (9, "S"), (14, "V"), (17, "VV"), (15, "W"), (12, "S"), (16, "VN" * 7), (19, "P"),
    (13, "W"), (11, "S"), (18, "V"), (14, "W"), (16, "S"), (15, "W"), (12, "V"), (17, "S"), (9, "W"), (10, ""),
)  # fmt: skip
_RHYTHM = "".join("N" * count + event for count, event in _EVENTS)
_BREATHING_HZ = 0.23
_NOISE_MV = 0.012
_ST_OFFSETS_S = (0.02, 0.06, 0.22, 0.33)  # an ST elevation begins, is full, starts to fall and is over


@dataclass(frozen=True, eq=False)
class SimulatedEcg:
    """A synthetic ECG and its truth."""

    recording: Recording
    beat_s: NDArray[np.float64]
    label: NDArray[np.str_]
    """N, S or V for each beat."""


def simulate_ecg(
    *, duration_s: float = 240, rate_bpm: float = 72, seed: int = 0, sampling_rate_hz: float = 360
) -> SimulatedEcg:
    """Sinus rhythm (25 to 250 a minute) with S beats, V beats of two shapes, a couplet, bigeminy and a pause."""
    random = np.random.default_rng(seed)
    period_s = 60 / rate_bpm
    beat_s, letters = _rhythm(random, duration_s, period_s)
    time_s = np.arange(round(duration_s * sampling_rate_hz)) / sampling_rate_hz
    leads = _NOISE_MV * random.standard_normal((len(LEADS), len(time_s)))
    for lead in leads:
        for frequency_hz, height_mv in ((_BREATHING_HZ, 0.04), (0.047, 0.06)):
            lead += height_mv * np.sin(2 * np.pi * (frequency_hz * time_s + random.random()))
    for at_s, letter in zip(beat_s, letters, strict=True):
        near = slice(*np.searchsorted(time_s, (at_s - 0.4, at_s + 0.8)))
        gain = 1 + 0.05 * np.sin(2 * np.pi * _BREATHING_HZ * at_s) + 0.015 * random.standard_normal()
        leads[:, near] += gain * _beat(_BEATS[letter][0], time_s[near] - at_s, period_s)
    channels = tuple(Channel(name, "mV", sampling_rate_hz, lead) for name, lead in zip(LEADS, leads, strict=True))
    labels = np.array([_LABELS.get(letter, letter) for letter in letters], dtype=str)
    return SimulatedEcg(Recording(channels=channels, name="example-ecg"), np.array(beat_s), labels)


def simulate_st_change(*, peak_mv: float = 0.3, span_s: tuple[float, float] = (130, 250)) -> Recording:
    """Six minutes of that ECG, in which the ST segment of the first lead rises smoothly to a peak and falls back."""
    plain = simulate_ecg(duration_s=360)
    first, second = plain.recording.channels
    samples = first.samples[:].copy()
    time_s = np.arange(len(samples)) / first.sampling_rate_hz
    for at_s in plain.beat_s[(plain.beat_s > span_s[0]) & (plain.beat_s < span_s[1]) & (plain.label != "V")]:
        height_mv = peak_mv * np.sin(np.pi * (at_s - span_s[0]) / (span_s[1] - span_s[0])) ** 2
        near = slice(*np.searchsorted(time_s, (at_s, at_s + _ST_OFFSETS_S[-1])))
        samples[near] += height_mv * np.interp(time_s[near] - at_s, _ST_OFFSETS_S, (0, 1, 1, 0))
    return Recording(channels=(replace(first, samples=samples), second), name="example-st-change")


def _rhythm(random: np.random.Generator, duration_s: float, period_s: float) -> tuple[list[float], list[str]]:
    """The time and the letter of each beat."""
    beat_s: list[float] = []
    letters: list[str] = []
    time_s, owed = -0.4 * period_s, 0.0
    for letter in cycle(_RHYTHM):
        sway = 0.03 * np.sin(2 * np.pi * _BREATHING_HZ * time_s) + 0.03 * np.sin(2 * np.pi * 0.013 * time_s)
        share = _BEATS[letter][1]
        if letter == "N":
            share, owed = share + owed, 0.0
        elif letter != "P":
            # The sinus node ticks on through a ventricular beat (a full compensatory pause); an S beat resets it.
            owed = 0.08 if letter == "S" else 1 - share
        # At the highest rates a beat cannot come much earlier: the ventricles are still refractory.
        time_s += max(share * period_s * (1 + sway + 0.008 * random.standard_normal()), min(0.85 * period_s, 0.26))
        if time_s > duration_s - 0.4 * period_s:
            break
        beat_s.append(time_s)
        letters.append(letter)
    return beat_s, letters


def _beat(waves: tuple[_Wave, ...], offset_s: NDArray[np.float64], period_s: float) -> NDArray[np.float64]:
    """(2, n): one beat in both leads. Its P and T waves scale with the root of the period, as in Bazett's rule."""
    beat = np.zeros((len(LEADS), len(offset_s)))
    for wave in waves:
        scale = 1.0 if wave.in_qrs else min(np.sqrt(period_s), 1.2)
        beat += np.outer(wave.heights_mv, np.exp(-0.5 * ((offset_s / scale - wave.offset_s) / wave.width_s) ** 2))
    return beat
