"""The kind of a signal that has no telling name, from a few short excerpts."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.recording import Channel

Values = NDArray[np.float64]

FLAT = "flat"
_EXCERPTS = 7
_EXCERPT_S = 8.0
_MAX_EXCERPT_SAMPLES = 400_000
_MIN_HEART_S = 3.0  # three beats
_HEART_RATE_HZ = 125  # excerpts are averaged down to between this and twice it
_BEAT_S = (0.27, 2.2)
_MIN_ECG_HZ = 60
# Sharpness is the share of the amplitude that lies above 10 Hz: over 0.17 in nearly all ECG, under 0.07 in pulses.
_MIN_ECG_SHARPNESS, _MAX_PULSE_SHARPNESS = 0.1, 0.17
_MIN_LIKENESS, _MIN_PULSE_LIKENESS = 0.88, 0.94  # noise reaches 0.73 and, once smoothed, 0.88
_MIN_PROMINENCE = 8  # noise has 4, and steps mostly under 11
_PULSE_SKEWNESS = (0.45, 3.0)  # of the slope: a sine has none, and a staircase more
_MIN_ECHO = 0.5
_MIN_VOICE_HZ = 3500
_PITCH_HZ = (65, 1000)  # above mains hum
_VOICE_FRAME_S = 0.04
_GRAVITY = (1.0, 9.81, 1000.0)  # in g, m/s² and mg


@dataclass(frozen=True)
class _Beats:
    """An excerpt cut at its sharpest events."""

    likeness: float
    """The median correlation of an event with the one most like it."""
    prominence: float
    """The events' height over the median of the envelope."""


def recognize(channel: Channel, start_s: float, end_s: float) -> str | None:
    """ecg, pressure, ppg or voice where at least a third of the excerpts look like it; `FLAT` for no signal at all."""
    votes = Counter(_look(excerpt, channel.sampling_rate_hz) for excerpt in _excerpts(channel, start_s, end_s))
    if not votes:
        return FLAT
    total = votes.total()
    pulses = votes.pop("ppg", 0) + votes["pressure"]
    votes["pressure" if votes["pressure"] > pulses / 2 else "ppg"] = pulses
    kind, count = max(((kind, count) for kind, count in votes.items() if kind), key=lambda vote: vote[1])
    return kind if count >= total / 3 else None


def feel_gravity(axes: Sequence[Channel], start_s: float, end_s: float) -> bool:
    """Whether three channels are an accelerometer on the move: over a few strides, their vector averages 1 g."""
    excerpts = zip(*(_excerpts(axis, start_s, end_s) for axis in axes), strict=False)
    means = np.array([[values.mean() for values in excerpt] for excerpt in excerpts]).reshape(-1, len(axes))
    pull = np.median(np.linalg.norm(means, axis=1)) if len(means) else 0
    return any(0.85 < pull / gravity < 1.1 for gravity in _GRAVITY)


def _excerpts(channel: Channel, start_s: float, end_s: float) -> Iterator[Values]:
    """Stretches spread over the span, but for those that are missing or take only a few values."""
    first, last = channel.index_at(start_s), channel.index_at(end_s)
    length = min(round(_EXCERPT_S * channel.sampling_rate_hz), _MAX_EXCERPT_SAMPLES, last - first)
    if length < 16:
        return
    count = min(_EXCERPTS, -(-2 * (last - first) // length) - 1)
    for start in np.linspace(first, last - length, count).astype(int).tolist():
        values = channel.samples[start : start + length].astype(np.float64)
        values = values[np.isfinite(values)]
        if len(values) > length / 2 and len(np.unique(values[:: len(values) // 2000 + 1])) > 4:
            yield values


def _look(values: Values, rate_hz: float) -> str | None:
    if len(values) >= _MIN_HEART_S * rate_hz and rate_hz >= 15:
        factor = max(int(rate_hz / _HEART_RATE_HZ), 1)
        slow = values[: len(values) // factor * factor].reshape(-1, factor).mean(axis=1)
        if slow.std() > 0.3 * values.std() and (kind := _heart(slow, rate_hz / factor)):
            return kind
    return "voice" if rate_hz >= _MIN_VOICE_HZ and _is_voiced(values, rate_hz) else None


def _band(values: Values, rate_hz: float, low_hz: float, high_hz: float) -> Values:
    """A zero-phase band-pass. The excerpt is mirrored so that its ends do not ring."""
    mirrored = np.concatenate([values, values[::-1]])
    frequency_hz = np.fft.rfftfreq(len(mirrored), 1 / rate_hz)
    gain = (1 - 1 / (1 + (frequency_hz / low_hz) ** 6)) / (1 + (frequency_hz / high_hz) ** 8)
    return np.fft.irfft(np.fft.rfft(mirrored) * gain, len(mirrored))[: len(values)]


def _beats(wave: Values, envelope: Values, rate_hz: float, reach_s: float) -> _Beats | None:
    """None unless the envelope peaks about as often as a heart beats."""
    near, reach = round(_BEAT_S[0] * rate_hz), round(reach_s * rate_hz)
    highest = np.lib.stride_tricks.sliding_window_view(np.pad(envelope, near), 2 * near + 1).max(axis=1)
    peaks = np.flatnonzero((envelope == highest) & (envelope > 0))
    fewest = max(int(len(wave) / rate_hz / _BEAT_S[1]), 2)
    if len(peaks) < fewest:
        return None
    peaks = peaks[envelope[peaks] > 0.4 * np.sort(envelope[peaks])[-fewest]]
    rows = np.pad(wave, reach, mode="edge")[peaks[:, None] + np.arange(2 * reach + 1)]
    rows = rows - rows.mean(axis=1, keepdims=True)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300
    likeness = np.abs(rows @ rows.T - np.eye(len(rows))).max(axis=1)
    return _Beats(float(np.median(likeness)), float(np.median(envelope[peaks]) / (np.median(envelope) + 1e-300)))


def _skewness(values: Values) -> float:
    return float(np.mean((values - values.mean()) ** 3) / (values.std() ** 3 + 1e-300))


def _heart(values: Values, rate_hz: float) -> str | None:
    """An ECG repeats a sharp spike. A pulse is smooth, and repeats a rise that is quicker than its fall."""
    sharp = _band(values, rate_hz, 10, 30)
    sharpness = sharp.std() / (_band(values, rate_hz, 0.6, 30).std() + 1e-300)
    if rate_hz >= _MIN_ECG_HZ and sharpness > _MIN_ECG_SHARPNESS:
        spikes = _beats(_band(values, rate_hz, 3, 30), np.abs(sharp), rate_hz, 0.15)
        if spikes and spikes.likeness > _MIN_LIKENESS and spikes.prominence > _MIN_PROMINENCE:
            return "ecg"
    smooth = _band(values, rate_hz, 0.6, 8)
    slope = np.gradient(smooth)
    skewness = _skewness(slope)
    if sharpness > _MAX_PULSE_SHARPNESS or not _PULSE_SKEWNESS[0] < abs(skewness) < _PULSE_SKEWNESS[1]:
        return None
    upstrokes = _beats(smooth, np.maximum(slope * np.sign(skewness), 0), rate_hz, 0.3)
    if upstrokes is None or upstrokes.likeness < _MIN_PULSE_LIKENESS:
        return None
    low, high = np.percentile(values, (5, 95))
    return "pressure" if skewness > 0 and 20 < low < 130 and 55 < high < 260 and 12 < high - low < 140 else "ppg"


def _is_voiced(values: Values, rate_hz: float) -> bool:
    """Whether enough of the louder frames repeat themselves at a pitch that a voice can have."""
    size = round(_VOICE_FRAME_S * rate_hz)
    frames = values[: len(values) // size * size].reshape(-1, size)
    if len(frames) < 3:
        return False
    frames = frames[:: len(frames) // 60 + 1]
    frames = frames - frames.mean(axis=1, keepdims=True)
    loudness = frames.std(axis=1)
    frames = frames[loudness > 0.3 * np.percentile(loudness, 95)]
    echo = np.fft.irfft(np.abs(np.fft.rfft(frames, 2 * size)) ** 2)[:, : size * 2 // 3]
    echo = echo / (echo[:, :1] + 1e-300) / (1 - np.arange(echo.shape[1]) / size) ** 0.5
    echo[np.minimum.accumulate(echo, axis=1) > 0] = 0  # the peak at no delay says nothing
    period = echo.argmax(axis=1) / rate_hz
    voiced = (echo.max(axis=1) > _MIN_ECHO) & (period > 1 / _PITCH_HZ[1]) & (period < 1 / _PITCH_HZ[0])
    return len(frames) > 0 and bool(voiced.mean() > 0.3)
