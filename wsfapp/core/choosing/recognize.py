"""The kind of a signal that has no telling name, from a few short excerpts."""

from collections import Counter
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.choosing.channel_names import is_raw, volts_in
from wsfapp.core.choosing.excerpts import EXCERPT_S, FEW, MANY, SpanS, Values, excerpts
from wsfapp.core.model.recording import Channel

# A small animal's heart draws a human's waves, quicker. These cover about 20 to 800 beats a minute, with overlap.
_QUICKER, _SLOWER = (2.5, 6.0), 0.4
# Of the excerpts, those that must agree: at a first look, at another speed, and where motion spoils the rest.
_USUAL_SHARE, _CLEAR_SHARE, _UNDISTURBED_SHARE = 1 / 3, 0.5, 0.1
_PLAIN_SHARE = 0.8  # for the signal to overrule a name
_MIN_DISTURBANCE = 2.0  # of the largest excerpt over the smallest
_MIN_PULSE_S, _MIN_ECG_S = 3.0, 1.5  # three beats; and two, where they are spikes
_HEART_RATE_HZ = 125  # excerpts are averaged down to between this and twice it
_BEAT_S = (0.27, 2.2)
_MIN_ECG_HZ, _MIN_PULSE_HZ = 60, 15
# Sharpness is the share of the amplitude that lies above 10 Hz: over 0.17 in nearly all ECG, under 0.07 in pulses.
_MIN_ECG_SHARPNESS, _MAX_PULSE_SHARPNESS = 0.1, 0.17
_MIN_CORRELATION, _MIN_PULSE_CORRELATION = 0.88, 0.94  # noise reaches 0.73 and, once smoothed, 0.88
_MIN_PROMINENCE = 8  # noise has 4, and steps mostly under 11
_QRS_REACH_S, _MAX_STEP = 0.08, 0.6  # a QRS complex comes back; an upstroke and the edge of a square wave do not
_PULSE_SKEWNESS = (0.45, 3.0)  # of the slope: a sine has none, and a staircase more
_CLEAR_SKEWNESS = 0.8  # at another speed, where breathing and tremor are as likely as a pulse
_MAX_PLAIN_PULSE = (0.07, 100)  # sharpness, and beats a minute; past either, it may be an ECG of wide complexes
_MAX_PULSE_KURTOSIS = 7  # a pulse fills its cycle, and a QRS complex that has been smoothed does not
_VENTRICULAR_HZ = (1.7, 10)  # from tachycardia at 100 a minute to fibrillation
_MIN_VENTRICULAR_SHARE = 0.6  # of the power above the baseline's wander
_MIN_VENTRICULAR_V = 1e-4  # a finer fibrillation counts as asystole; brain waves are smaller
_MAX_SKIN_V = 0.02  # more has been amplified
_MAX_USUAL_PULSE_HZ = 2.5
# Between its harmonics a simulation has no power, or only its white noise. Fibrillation has 100 times that or more.
_MIN_FLOOR_SHARE, _MIN_FLOOR_OVER_NOISE = 1e-4, 30
_MAX_ARTERIAL_KURTOSIS = 4  # an ECG of 8 bits has the values of a pressure, and spikes that give more
_MIN_AUTOCORRELATION = 0.5
_MIN_VOICE_HZ = 3500
_PITCH_HZ = (65, 1500)  # above mains hum
_VOICE_FRAME_S = 0.04
_MAX_PEAK_SKEWNESS = 1.6  # of the wave itself: more is a spike
_MIN_SPIKY_KURTOSIS = 5
_MIN_PULSATILE_SHARE = 0.6


@dataclass(frozen=True)
class _Beats:
    """An excerpt cut at its sharpest events."""

    correlation: float
    """The median correlation of an event with the one most like it."""
    prominence: float
    """The events' height over the median of the envelope."""
    peaks: NDArray[np.intp]


@dataclass(frozen=True)
class Look:
    kind: str | None = None
    """ecg, pressure, ppg or voice."""
    share: float = 0.0
    """Of the excerpts, those that look like it."""


class Swing(IntEnum):
    """How much a signal is like ventricular tachycardia or fibrillation."""

    NONE = 0
    POSSIBLE = 1  # as quick, but so is a simulation
    LIKELY = 2  # as disordered too, or of the size of an ECG; a pulse or a tremor could still look so
    SURE = 3


def first_look(channel: Channel, span_s: SpanS) -> Look:
    """What a channel is if it comes from a person and is fairly clean."""
    return _vote(channel, span_s, FEW, 1.0, _USUAL_SHARE)


def recognize(channel: Channel, span_s: SpanS) -> Look:
    """Failing a first look, try a quicker heart, then the calm parts of a disturbed signal, then a slower heart."""
    if (look := first_look(channel, span_s)).kind:
        return look
    looks = [_vote(channel, span_s, FEW, speed, _CLEAR_SHARE) for speed in _QUICKER]
    if (look := max(looks, key=lambda look: look.share)).kind:
        return look
    if _is_disturbed(channel, span_s) and (look := _vote(channel, span_s, MANY, 1.0, _UNDISTURBED_SHARE)).kind:
        return look
    return _vote(channel, span_s, FEW, _SLOWER, _CLEAR_SHARE)


def _is_disturbed(channel: Channel, span_s: SpanS) -> bool:
    sizes = [np.diff(values).std() for values in excerpts(channel, span_s, MANY)]
    return bool(sizes and max(sizes) > _MIN_DISTURBANCE * min(sizes))


def _vote(channel: Channel, span_s: SpanS, most: int, speed: float, least_share: float) -> Look:
    stretches = list(excerpts(channel, span_s, most, EXCERPT_S / speed))
    votes = Counter(_look(values, channel.sampling_rate_hz, speed) for values in stretches)
    total = votes.total()
    pulses = votes.pop("ppg", 0) + votes["pressure"]
    is_pressure = votes.pop("pressure", 0) > pulses / 2 and not _are_counts(stretches)
    votes["pressure" if is_pressure else "ppg"] = pulses
    kind, count = max(((kind, count) for kind, count in votes.items() if kind), key=lambda vote: vote[1])
    return Look(kind, count / total) if count >= max(least_share * total, 1 if most == FEW else 3) else Look()


def _are_counts(stretches: list[Values]) -> bool:
    """An oximeter's 7 or 8 bits have the size of a pressure in mmHg, but are whole numbers or fill their range."""
    values = np.concatenate(stretches)
    return bool((values == np.rint(values)).all() or (values.min() >= 0 and values.max() == 255))


def ventricular_swing(channel: Channel, span_s: SpanS) -> Swing:
    """Ventricular tachycardia and fibrillation have no spike to know an ECG by: only their rate, size and disorder."""
    unit_v, rate_hz = volts_in(channel.unit), channel.sampling_rate_hz
    if not (unit_v or is_raw(channel.unit)) or rate_hz < _MIN_ECG_HZ:
        return Swing.NONE
    swings = sorted(_swing(values, rate_hz, unit_v) for values in excerpts(channel, span_s))
    return swings[len(swings) // 2] if swings else Swing.NONE


def _swing(values: Values, rate_hz: float, unit_v: float | None) -> Swing:
    power = np.abs(np.fft.rfft((values - values.mean()) * np.hanning(len(values)))) ** 2
    frequency_hz = np.fft.rfftfreq(len(values), 1 / rate_hz)
    power[frequency_hz < 1] = 0
    inside = (frequency_hz > _VENTRICULAR_HZ[0]) & (frequency_hz < _VENTRICULAR_HZ[1])
    size_v = unit_v * np.ptp(np.percentile(_band(values, rate_hz, 1, 30), (2, 98))) if unit_v else np.inf
    is_swinging = inside[power.argmax()] and power[inside].sum() > _MIN_VENTRICULAR_SHARE * power.sum()
    if not is_swinging or size_v < _MIN_VENTRICULAR_V:
        return Swing.NONE
    if frequency_hz[power.argmax()] < _MAX_USUAL_PULSE_HZ:
        return Swing.LIKELY if size_v < _MAX_SKIN_V else Swing.NONE
    floor, white_noise = np.percentile(power[inside], 25), np.median(power[frequency_hz > max(rate_hz / 4, 25)])
    is_disordered = floor > max(_MIN_FLOOR_SHARE * power.sum(), _MIN_FLOOR_OVER_NOISE * white_noise)
    return Swing.SURE if size_v < _MAX_SKIN_V else Swing.LIKELY if is_disordered else Swing.POSSIBLE


def glance(channel: Channel, span_s: SpanS) -> str | None:
    """What one excerpt looks like."""
    return next((_look(values, channel.sampling_rate_hz, 1.0) for values in excerpts(channel, span_s, 1)), None)


def plain_kind(channel: Channel, span_s: SpanS) -> str | None:
    """What a signal is beyond doubt, whatever it is called."""
    look, rate_hz = first_look(channel, span_s), channel.sampling_rate_hz
    if look.share < _PLAIN_SHARE or look.kind not in ("pressure", "ppg"):
        return look.kind if look.share >= _PLAIN_SHARE else None
    traits = []
    for values in excerpts(channel, span_s):
        wave = _band(values, rate_hz, 0.6, 30)
        per_min = 60 * rate_hz * np.abs(np.fft.rfft(wave)).argmax() / len(values)
        traits.append((_band(values, rate_hz, 10, 30).std() / wave.std(), per_min, np.ptp(wave)))
    sharpness, per_min, swing = np.median(traits, axis=0)
    is_of_skin = swing * (volts_in(channel.unit) or np.inf) < _MAX_SKIN_V
    return None if is_of_skin or sharpness > _MAX_PLAIN_PULSE[0] or per_min > _MAX_PLAIN_PULSE[1] else look.kind


def is_spiky(channel: Channel, span_s: SpanS) -> bool:
    """Whether every excerpt has complexes on a quiet baseline. Flutter and fibrillation have no baseline."""
    waves = (_band(values, channel.sampling_rate_hz, 1, 30) for values in excerpts(channel, span_s))
    return all(np.mean(wave**4) > _MIN_SPIKY_KURTOSIS * wave.var() ** 2 for wave in waves)


def is_pulsatile(channel: Channel, span_s: SpanS) -> bool:
    """Whether most of a signal's swing lies at the rates of a pulse and its first harmonics."""
    rate_hz = channel.sampling_rate_hz
    shares = [_band(values, rate_hz, 0.6, 6).var() / values.var() for values in excerpts(channel, span_s)]
    return bool(shares) and bool(np.median(shares) > _MIN_PULSATILE_SHARE)


def is_filtered_pulse(channel: Channel, span_s: SpanS) -> bool:
    """A cheap sensor's filter and coarse steps hide the quick rise of a pulse. It keeps one narrow peak in each beat.

    A sum of two cosines does too, so only the whole numbers of a converter count.
    """
    rate_hz, stretches = channel.sampling_rate_hz, list(excerpts(channel, span_s))
    if not stretches or rate_hz < _MIN_PULSE_HZ or not is_raw(channel.unit) or not _are_counts(stretches):
        return False

    def has_pulses(values: Values) -> bool:
        smooth = _band(values, rate_hz, 0.6, 5)
        skewness = _skewness(smooth)
        is_peaked = _PULSE_SKEWNESS[0] < abs(skewness) < _MAX_PEAK_SKEWNESS and smooth.var() > 0.5 * values.var()
        peaks = _beats(smooth, np.maximum(smooth * np.sign(skewness), 0), rate_hz, 0.3) if is_peaked else None
        return peaks is not None and peaks.correlation > _MIN_PULSE_CORRELATION

    long = [values for values in stretches if len(values) >= _MIN_PULSE_S * rate_hz]
    return sum(map(has_pulses, long)) > _USUAL_SHARE * len(stretches)


def _look(values: Values, true_rate_hz: float, speed: float) -> str | None:
    rate_hz = true_rate_hz / speed
    if len(values) >= _MIN_ECG_S * rate_hz and rate_hz >= _MIN_PULSE_HZ:
        factor = max(int(rate_hz / _HEART_RATE_HZ), 1)
        slow = values[: len(values) // factor * factor].reshape(-1, factor).mean(axis=1)
        if slow.std() > 0.3 * values.std() and (kind := _heart(slow, rate_hz / factor, speed)):
            return kind
    return "voice" if speed == 1 and rate_hz >= _MIN_VOICE_HZ and _is_voiced(values, rate_hz) else None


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
    correlation = np.abs(rows @ rows.T - np.eye(len(rows))).max(axis=1)
    prominence = np.median(envelope[peaks]) / (np.median(envelope) + 1e-300)
    return _Beats(float(np.median(correlation)), float(prominence), peaks)


def _step(values: Values, peaks: NDArray[np.intp], reach: int) -> float:
    """How far the signal is from its old level after an event, as a share of the event's height."""
    rows = np.pad(values, reach, mode="edge")[peaks[:, None] + np.arange(2 * reach + 1)]
    return float(np.median(np.abs(rows[:, -1] - rows[:, 0]) / (np.ptp(rows, axis=1) + 1e-300)))


def _skewness(values: Values) -> float:
    return float(np.mean((values - values.mean()) ** 3) / (values.std() ** 3 + 1e-300))


def _heart(values: Values, rate_hz: float, speed: float) -> str | None:
    """An ECG repeats a sharp spike. A pulse is smooth, and repeats a rise that is quicker than its fall."""
    sharp = _band(values, rate_hz, 10, 30)
    wave = _band(values, rate_hz, 0.6, 30)
    sharpness = sharp.std() / (wave.std() + 1e-300)
    low, high = np.percentile(values, (5, 95))
    in_mmhg = 20 < low < 130 and 55 < high < 260 and 12 < high - low < 140
    is_arterial = in_mmhg and np.mean(wave**4) < _MAX_ARTERIAL_KURTOSIS * wave.var() ** 2  # sharp too, when quick
    if rate_hz >= _MIN_ECG_HZ and sharpness > _MIN_ECG_SHARPNESS and not is_arterial:
        spikes = _beats(_band(values, rate_hz, 3, 30), np.abs(sharp), rate_hz, 0.15)
        is_clear = spikes and spikes.correlation > _MIN_CORRELATION and spikes.prominence > _MIN_PROMINENCE
        if spikes and is_clear and _step(values, spikes.peaks, round(_QRS_REACH_S * rate_hz)) < _MAX_STEP:
            return "ecg"
    if len(values) < _MIN_PULSE_S * rate_hz:
        return None
    smooth = _band(values, rate_hz, 0.6, 8)
    slope = np.gradient(smooth)
    skewness = _skewness(slope)
    least_skewness = _PULSE_SKEWNESS[0] if speed == 1 else _CLEAR_SKEWNESS
    if sharpness > _MAX_PULSE_SHARPNESS or not least_skewness < abs(skewness) < _PULSE_SKEWNESS[1]:
        return None
    if np.mean(smooth**4) > _MAX_PULSE_KURTOSIS * smooth.var() ** 2:
        return None
    upstrokes = _beats(smooth, np.maximum(slope * np.sign(skewness), 0), rate_hz, 0.3)
    if upstrokes is None or upstrokes.correlation < _MIN_PULSE_CORRELATION:
        return None
    if skewness > 0 and in_mmhg:
        return "pressure"
    return "ppg" if speed >= 1 else None  # at 20 a minute, a smooth wave of no known size is more likely breathing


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
    autocorrelation = np.fft.irfft(np.abs(np.fft.rfft(frames, 2 * size)) ** 2)[:, : size * 2 // 3]
    overlap = 1 - np.arange(autocorrelation.shape[1]) / size
    autocorrelation = autocorrelation / (autocorrelation[:, :1] + 1e-300) / np.sqrt(overlap)
    autocorrelation[np.minimum.accumulate(autocorrelation, axis=1) > 0] = 0  # the peak at no delay says nothing
    period = autocorrelation.argmax(axis=1) / rate_hz
    has_a_pitch = (period > 1 / _PITCH_HZ[1]) & (period < 1 / _PITCH_HZ[0])
    voiced = has_a_pitch & (autocorrelation.max(axis=1) > _MIN_AUTOCORRELATION)
    return len(frames) > 0 and bool(voiced.mean() > 0.3)
