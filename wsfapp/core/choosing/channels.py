"""Which kind of signal a recording holds, and which of its channels to analyse."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

from wsfapp.core.choosing.channel_names import (
    MARKER,
    NOT_A_WAVEFORM,
    OTHER,
    SERIES,
    axis_group,
    doubtful_names,
    is_electrode,
    is_flow,
    is_second_best,
    kind_from_name,
    kind_from_sensor,
    kind_from_unit,
)
from wsfapp.core.choosing.excerpts import SpanS, is_flat, is_switched
from wsfapp.core.choosing.motion import feel_gravity, is_tremor
from wsfapp.core.choosing.recognize import (
    Swing,
    glance,
    is_filtered_pulse,
    is_pulsatile,
    is_spiky,
    plain_kind,
    recognize,
    ventricular_swing,
)
from wsfapp.core.model.errors import AnalysisError
from wsfapp.core.model.recording import Channel, Recording
from wsfapp.core.model.settings import Settings

_MAX_MOTION_HZ = 110  # phones and watches sample motion at about 100 Hz or less
_MAX_LOOKED_AT = 24
_MIN_WAVEFORM_HZ = 8  # a slower channel called ABP or ECG is a monitor's trend
_MIN_BREATHING_HZ = 2
_PULSES = ("pressure", "ppg")


def choose_channels(recording: Recording, settings: Settings) -> tuple[str, tuple[Channel, ...]]:
    """The kind and the channels: as the settings say, else by names and units, else by the look of the signal.

    ECG gets all of its leads, gait the axes of one accelerometer, and every other kind one channel.
    """
    if not recording.channels:
        raise AnalysisError(f"{recording.title} has no channels.")
    asked = tuple(dict.fromkeys(_find(recording, name) for name in settings.channels))
    if asked and settings.kind != "auto":
        return settings.kind, asked
    span_s = _span_s(recording, settings)
    channels = _signals(asked or recording.channels, span_s)
    kind, members = _choose(channels, settings.kind, span_s)
    if settings.kind == "auto" and kind == "generic" and all(_named_kind(channel) == SERIES for channel in channels):
        cause = NOT_A_WAVEFORM.format(channels[0].name)
        raise AnalysisError(f"{recording.title} cannot be analysed: {cause}, or choose the kind generic.")
    chosen = asked or _among(kind, members)
    if settings.kind == "auto" and kind == "gait" and is_tremor(chosen, span_s):
        return "generic", chosen
    return kind, chosen


def other_guesses(recording: Recording, asked: Settings, kind: str, channels: Sequence[Channel]) -> Iterator[Settings]:
    """What else to try, likeliest first, where the kind and the channels that were guessed first give no cycles."""
    channel, span_s = channels[0], _span_s(recording, asked)

    def guess(kind: str, channels: Sequence[Channel]) -> Settings:
        return replace(asked, kind=kind, channels=tuple(each.name for each in channels))

    if (look := recognize(channel, span_s).kind) and look != kind:
        yield guess(look, channels if asked.channels else [channel])
    if not asked.channels and (rest := [each for each in recording.channels if each not in channels]):
        other, members = _choose(_signals(rest, span_s), "auto", span_s)
        if other not in ("generic", kind):
            yield guess(other, _among(other, members))
    # Breaths and strides are found in more uneven signals than other cycles are, so a name that says otherwise holds.
    is_nameless = _named_kind(channel) is None or is_flow(channel.name)
    for other in ("generic", "breathing", "gait") if is_nameless else ("generic",):
        if other != kind:
            yield guess(other, channels)


def doubts_about_kind(recording: Recording, asked: Settings, used: Settings) -> Iterator[str]:
    """A warning where fibrillation may have been taken for something harmless, or a tremor for fibrillation."""
    if asked.kind != "auto" or used.kind not in ("ecg", "ppg", "generic") or used.component > 1:
        return
    channel, span_s = recording.channel(used.channels[0]), _span_s(recording, asked)
    if _named_kind(channel) or not ventricular_swing(channel, span_s) or is_spiky(channel, span_s):
        return
    if recognize(channel, span_s).kind != "ecg":
        yield (
            f"Nothing says what {channel.name} is, and it swings as an ECG does in ventricular flutter or "
            f"fibrillation. It was analysed as {used.kind}; choose another kind if that is wrong."
        )


def _span_s(recording: Recording, settings: Settings) -> SpanS:
    return settings.start_s or 0.0, min(settings.end_s or math.inf, recording.duration_s)


def _signals(channels: Sequence[Channel], span_s: SpanS) -> Sequence[Channel]:
    """Without those that are flat, digital, markers or stimuli, unless nothing else is there.

    An axis stays with its sensor though it is still. Of many channels with vague names, the first are looked at.
    """
    kept: list[Channel] = []
    looked_at = 0
    for channel in channels:
        kind = _named_kind(channel)
        is_vague = kind in (None, OTHER)
        looked_at += is_vague
        if kind == MARKER:
            continue
        if (
            len(channels) == 1
            or kind == "gait"
            or (is_vague and looked_at > _MAX_LOOKED_AT)
            or (not is_flat(channel, span_s) and not (is_vague and is_switched(channel, span_s)))
        ):
            kept.append(channel)
    return kept or [channel for channel in channels[:_MAX_LOOKED_AT] if not is_flat(channel, span_s)] or channels


def _choose(channels: Sequence[Channel], asked: str, span_s: SpanS) -> tuple[str, list[Channel]]:
    """The evidence is taken in order of trust, and the signal is looked at only when its turn comes."""
    named = {channel: _named_kind(channel) for channel in channels}
    doubtful = doubtful_names([channel.name for channel in channels])
    unknown = [c for c in channels if named[c] is None or (c.name in doubtful and not kind_from_unit(c.unit))]
    unknown = unknown[:_MAX_LOOKED_AT]
    look = cache(lambda channel: recognize(channel, span_s).kind)
    plain = cache(lambda channel: plain_kind(channel, span_s))

    def by_name(kind: str) -> list[Channel]:
        """The name holds unless every channel that bears it plainly is something else."""
        members = [channel for channel in channels if named[channel] == kind and channel not in unknown]
        others = {"ecg": _PULSES, "pressure": ("ecg",), "ppg": ("ecg",)}.get(kind) if asked == "auto" else None
        if not others or not members or glance(members[0], span_s) == kind:
            return members
        return [] if all(plain(channel) in others for channel in members) else members

    def by_overruled_name(kind: str) -> list[Channel]:
        suspects = [c for c in channels if named[c] in ("ecg", *_PULSES) or (kind == "ecg" and is_electrode(c.name))]
        misnamed = [c for c in channels if named[c] == SERIES and c.sampling_rate_hz >= _MIN_WAVEFORM_HZ]
        found = [channel for channel in suspects[:_MAX_LOOKED_AT] if plain(channel) == kind]
        return found or [channel for channel in misnamed[:_MAX_LOOKED_AT] if look(channel) == kind]

    def by_swing(kind: str) -> list[Channel]:
        return [channel for channel in unknown if ventricular_swing(channel, span_s) == Swing.SURE]

    def by_any_swing(kind: str) -> list[Channel]:
        return [channel for channel in unknown if ventricular_swing(channel, span_s) == Swing.LIKELY]

    def by_look(kind: str) -> list[Channel]:
        alike = _PULSES if asked in _PULSES else (kind,)
        # Beside an accelerometer, a spike a second at the same rate is a step.
        motion_hz = {c.sampling_rate_hz for c in by_name("gait") if c.sampling_rate_hz <= _MAX_MOTION_HZ}
        return [c for c in unknown if c.sampling_rate_hz not in motion_hz and look(c) in alike]

    def by_axes(kind: str) -> list[Channel]:
        """X, Y and Z are also the leads of a vectorcardiogram."""
        axes = _one_sensor([channel for channel in unknown if axis_group(channel.name) is not None])
        may_be_leads = any(c.unit.endswith("V") or c.sampling_rate_hz > _MAX_MOTION_HZ for c in axes)
        is_ecg = may_be_leads and sum(look(axis) == "ecg" for axis in axes) >= (1 if axes[0].unit else 3)
        return axes if len(axes) == 3 and not is_ecg else []

    def by_gravity(kind: str) -> list[Channel]:
        """An inertial sensor writes its axes in threes, and the accelerometer's need not come first."""
        threes = (list(channels[first : first + 3]) for first in range(min(len(channels), _MAX_LOOKED_AT) - 2))
        return next((axes for axes in threes if set(axes) <= set(unknown) and feel_gravity(axes, span_s)), [])

    def by_slow_gravity(kind: str) -> list[Channel]:
        """Faster channels are first looked at as leads, whose offsets could add up to 1 by chance."""
        return by_gravity(kind) if channels[0].sampling_rate_hz <= _MAX_MOTION_HZ else []

    def by_breathing_name(kind: str) -> list[Channel]:
        """A bare flow that comes first is the signal from which the others were worked out."""
        members = [channel for channel in channels if named[channel] == kind or is_flow(channel.name)]
        return members if members and kind in (asked, named[members[0]]) else []

    def by_pulsing(kind: str) -> list[Channel]:
        """No heart rate rises and falls every second."""
        series = [c for c in channels if named[c] == SERIES and c.sampling_rate_hz >= 2 * _MIN_WAVEFORM_HZ]
        return [channel for channel in series[:_MAX_LOOKED_AT] if is_pulsatile(channel, span_s)]

    def by_filtered_look(kind: str) -> list[Channel]:
        return [channel for channel in unknown if is_filtered_pulse(channel, span_s)]

    def by_doubtful_name(kind: str) -> list[Channel]:
        return [channel for channel in channels if named[channel] == kind]

    evidence = [
        ("ecg", by_name),
        ("gait", by_axes),
        ("gait", by_slow_gravity),
        ("ecg", by_look),
        *((kind, by_name) for kind in ("pressure", "ppg", "voice", "gait")),
        ("gait", by_gravity),
        ("ecg", by_swing),
        *((kind, by_look) for kind in ("pressure", "ppg", "voice")),
        *((kind, by_overruled_name) for kind in ("ecg", *_PULSES)),
        *((kind, by_doubtful_name) for kind in ("ecg", *_PULSES)),
        ("ecg", by_any_swing),
        ("ppg", by_pulsing),
        ("breathing", by_breathing_name),
        ("ppg", by_filtered_look),
    ]
    for kind, find in evidence:
        if asked in ("auto", kind) and (members := find(kind)):
            return kind, members
    waves = [channel for channel in channels if named[channel] != SERIES]
    pool = (unknown if asked not in ("auto", "generic") else []) or waves or list(channels)
    return "generic" if asked == "auto" else asked, pool[:_MAX_LOOKED_AT]


def _named_kind(channel: Channel) -> str | None:
    by_name, by_unit = kind_from_name(channel.name), kind_from_unit(channel.unit)
    kind = kind_from_sensor(channel.sensor) or by_name or by_unit
    if by_unit == SERIES or (by_unit in (OTHER, "breathing") and kind != "breathing"):
        kind = by_unit
    slowest_hz = _MIN_BREATHING_HZ if kind == "breathing" else _MIN_WAVEFORM_HZ
    return OTHER if channel.sampling_rate_hz < slowest_hz and kind not in (SERIES, MARKER) else kind


def _find(recording: Recording, name: str) -> Channel:
    exact = [channel for channel in recording.channels if channel.name == name]
    loose = [
        channel
        for channel in recording.channels
        if name.strip().casefold()
        in (form.format(channel.name, channel.unit).casefold() for form in ("{}", "{} ({})", "{} [{}]"))
    ]
    if not (exact or loose):
        with suppress(KeyError):
            return recording.channel(name)
    if len(exact or loose) != 1:
        names = ", ".join(channel.name for channel in recording.channels)
        raise AnalysisError(f"{recording.title} has no channel named {name!r}; its channels are {names}.")
    return (exact or loose)[0]


def _among(kind: str, members: Sequence[Channel]) -> tuple[Channel, ...]:
    if kind == "ecg":
        return tuple(members)
    if kind != "gait":
        return (min(members, key=lambda channel: is_second_best(channel.name)),)
    best = min(members, key=lambda channel: (is_second_best(channel.name), axis_group(channel.name) is None))
    if axis_group(best.name) is not None:
        return tuple(_one_sensor(members[members.index(best) :]))
    return tuple(members) if len(members) == 3 else (best,)


def _one_sensor(axes: Sequence[Channel]) -> list[Channel]:
    """The first axis, and the other two of its sensor."""
    return [axis for axis in axes if axis_group(axis.name) == axis_group(axes[0].name)][:3]
