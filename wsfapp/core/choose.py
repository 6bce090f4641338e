"""Which kind of signal a recording holds, and which of its channels to analyse."""

from collections.abc import Sequence

from wsfapp.core.channel_names import axis_group, kind_from_name, kind_from_unit, preference
from wsfapp.core.errors import AnalysisError
from wsfapp.core.recording import Channel, Recording
from wsfapp.core.settings import Settings

_ORDER = ("ecg", "pressure", "ppg", "voice", "gait")  # where a recording has several kinds, the first is analysed


def choose_channels(recording: Recording, settings: Settings) -> tuple[str, tuple[Channel, ...]]:
    """The kind and the channels: as the settings say, else by names and units, else by the look of the signal.

    ECG gets all of its leads, gait the axes of one accelerometer, and every other kind one channel.
    """
    if not recording.channels:
        raise AnalysisError(f"{recording.title} has no channels.")
    asked = tuple(dict.fromkeys(_find(recording, name) for name in settings.channels))
    if asked and settings.kind != "auto":
        return settings.kind, asked
    candidates = asked or recording.channels
    kinds = {channel: kind_from_name(channel.name) or kind_from_unit(channel.unit) for channel in candidates}
    wanted = _ORDER if settings.kind == "auto" else (settings.kind,)
    for kind in wanted:
        if members := [channel for channel in candidates if kinds[channel] == kind]:
            return kind, asked or _among(kind, members)
    kind = "generic" if settings.kind == "auto" else settings.kind
    if settings.kind == "auto" and candidates[0].name.startswith("audio"):
        kind = "voice"
    return kind, asked or _among(kind, candidates)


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
    best = min(members, key=lambda channel: preference(channel.name))
    if kind == "gait" and (group := axis_group(best.name)) is not None:
        return tuple(channel for channel in members if axis_group(channel.name) == group)[:3]
    return (best,)
