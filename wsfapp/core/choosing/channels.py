"""Which kind of signal a recording holds, and which of its channels to analyse."""

import math
from collections.abc import Sequence
from functools import cache

from wsfapp.core.choosing.channel_names import (
    OTHER,
    axis_group,
    doubtful_names,
    is_second_best,
    kind_from_name,
    kind_from_unit,
)
from wsfapp.core.choosing.recognize import FLAT, feel_gravity, recognize
from wsfapp.core.model.errors import AnalysisError
from wsfapp.core.model.recording import Channel, Recording
from wsfapp.core.model.settings import Settings

_MAX_MOTION_HZ = 110  # phones and watches sample motion at about 100 Hz or less
_MAX_LOOKED_AT = 24
_MIN_WAVEFORM_HZ = 8  # a slower channel called ABP or ECG is a monitor's trend


def choose_channels(recording: Recording, settings: Settings) -> tuple[str, tuple[Channel, ...]]:
    """The kind and the channels: as the settings say, else by names and units, else by the look of the signal.

    ECG gets all of its leads, gait the axes of one accelerometer, and every other kind one channel.
    """
    if not recording.channels:
        raise AnalysisError(f"{recording.title} has no channels.")
    asked = tuple(dict.fromkeys(_find(recording, name) for name in settings.channels))
    if asked and settings.kind != "auto":
        return settings.kind, asked
    span_s = (settings.start_s or 0.0, min(settings.end_s or math.inf, recording.duration_s))
    kind, members = _choose(asked or recording.channels, settings.kind, span_s)
    return kind, asked or _among(kind, members)


def _choose(channels: Sequence[Channel], asked: str, span_s: tuple[float, float]) -> tuple[str, list[Channel]]:
    """The evidence is taken in order of trust, and the signal is looked at only when its turn comes."""
    named = {channel: _named_kind(channel) for channel in channels}
    doubtful = doubtful_names([channel.name for channel in channels])
    unknown = [c for c in channels if named[c] is None or (c.name in doubtful and not kind_from_unit(c.unit))]
    unknown = unknown[:_MAX_LOOKED_AT]
    look = cache(lambda channel: recognize(channel, *span_s))

    def by_name(kind: str) -> list[Channel]:
        return [channel for channel in channels if named[channel] == kind and channel not in unknown]

    def by_look(kind: str) -> list[Channel]:
        alike = ("pressure", "ppg") if asked in ("pressure", "ppg") else (kind,)
        # Beside an accelerometer, a spike a second at the same rate is a step.
        motion_hz = {c.sampling_rate_hz for c in by_name("gait") if c.sampling_rate_hz <= _MAX_MOTION_HZ}
        return [c for c in unknown if c.sampling_rate_hz not in motion_hz and look(c) in alike]

    def by_axes(kind: str) -> list[Channel]:
        """X, Y and Z are also the leads of a vectorcardiogram."""
        axes = [channel for channel in unknown if axis_group(channel.name) is not None][:3]
        may_be_leads = any(c.unit.endswith("V") or c.sampling_rate_hz > _MAX_MOTION_HZ for c in axes)
        is_ecg = may_be_leads and sum(look(axis) == "ecg" for axis in axes) >= (1 if axes[0].unit else 3)
        return axes if len(axes) == 3 and not is_ecg else []

    def by_gravity(kind: str) -> list[Channel]:
        axes = unknown[:3]
        return axes if len(axes) == 3 and axes == list(channels[:3]) and feel_gravity(axes, *span_s) else []

    def by_slow_gravity(kind: str) -> list[Channel]:
        """Faster channels are first looked at as leads, whose offsets could add up to 1 by chance."""
        return by_gravity(kind) if channels[0].sampling_rate_hz <= _MAX_MOTION_HZ else []

    def by_doubtful_name(kind: str) -> list[Channel]:
        return [channel for channel in channels if named[channel] == kind]

    evidence = [
        ("ecg", by_name),
        ("gait", by_axes),
        ("gait", by_slow_gravity),
        ("ecg", by_look),
        *((kind, by_name) for kind in ("pressure", "ppg", "voice", "gait")),
        ("gait", by_gravity),
        *((kind, by_look) for kind in ("pressure", "ppg", "voice")),
        *((kind, by_doubtful_name) for kind in ("ecg", "pressure", "ppg")),
    ]
    for kind, find in evidence:
        if asked in ("auto", kind) and (members := find(kind)):
            return kind, members
    pool = (unknown if asked not in ("auto", "generic") else []) or list(channels[:_MAX_LOOKED_AT])
    moving = [channel for channel in pool if len(pool) == 1 or look(channel) != FLAT]
    return "generic" if asked == "auto" else asked, moving or pool


def _named_kind(channel: Channel) -> str | None:
    by_unit = kind_from_unit(channel.unit)
    if by_unit == OTHER or channel.sampling_rate_hz < _MIN_WAVEFORM_HZ:
        return OTHER
    return kind_from_name(channel.name) or by_unit


def _find(recording: Recording, name: str) -> Channel:
    exact = [channel for channel in recording.channels if channel.name == name]
    loose = [
        channel
        for channel in recording.channels
        if name.strip().casefold()
        in (form.format(channel.name, channel.unit).casefold() for form in ("{}", "{} ({})", "{} [{}]"))
    ]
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
    if (group := axis_group(best.name)) is not None:
        return tuple(channel for channel in members if axis_group(channel.name) == group)[:3]
    return tuple(members) if len(members) == 3 else (best,)
