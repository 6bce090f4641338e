"""What every reader does last: names made unique, limits held, gaps and warnings worded alike."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from wsfapp.core.model.recording import Channel, Event, Recording, Samples
from wsfapp.formats import limits
from wsfapp.formats.disk.lazy import JoinedSamples, Part
from wsfapp.formats.errors import unreadable
from wsfapp.formats.find import recording_name

Block = tuple[float, Sequence[Channel]]
"""Channels that were recorded together, and their start in seconds."""

BREAK_S = 1.0
"""The gap between two stretches that are an unknown time apart, so that no interval is measured across."""
_SAME_RATE = 1e-3  # a given rate this close to the file's own is no contradiction


def cut_short(path: Path, held_s: float, claimed_s: float | None = None) -> str:
    claim = "" if claimed_s is None else f" of the {claimed_s:,.1f} s that its header announces"
    return f"{path.name} is cut short: it holds the first {held_s:,.1f} s{claim}."


def gaps_between(spans: Iterable[tuple[float, float]], end_s: float) -> tuple[tuple[float, float], ...]:
    """What the ordered `spans` leave uncovered between 0 and `end_s`."""
    gaps, reached_s = [], 0.0
    for start_s, stop_s in (*spans, (end_s, end_s)):
        if start_s > reached_s + 1e-7:
            gaps.append((round(reached_s, 7), round(start_s, 7)))
        reached_s = max(reached_s, stop_s)
    return tuple(gaps)


def unique_names(names: Iterable[str]) -> list[str]:
    """Blank names become `channel 3`; a second `ECG` becomes `ECG (2)`."""
    unique: dict[str, None] = {}
    seen: Counter[str] = Counter()
    for number, given in enumerate(names, 1):
        name = base = " ".join("".join(c if c.isprintable() else " " for c in given).split()) or f"channel {number}"
        while name in unique:
            seen[base] += 1
            name = f"{base} ({seen[base] + 1})"
        unique[name] = None
    return list(unique)


def blocks_of(channel: Channel, start_s: float) -> list[Block]:
    """A block for each stretch between the gaps of a channel that starts at `start_s`."""
    return [
        (
            start_s + first / channel.sampling_rate_hz,
            [replace(channel, samples=Part(channel.samples, first, stop - first))],
        )
        for first, stop in channel.recorded
    ]


def from_blocks(path: Path, format: str, blocks: Sequence[Block], started: datetime | None = None) -> Recording:
    """Channels are matched across blocks by name, unit and rate. The earliest block gives time 0."""
    first_s = min((start_s for start_s, _ in blocks), default=0)
    pieces: dict[tuple[str, str, float, int], list[tuple[int, Samples]]] = defaultdict(list)
    firsts: dict[tuple[str, str, float, int], Channel] = {}
    covered = []
    for start_s, channels in sorted(blocks, key=lambda block: block[0]):
        for channel in channels:
            rate_hz, twin = channel.sampling_rate_hz, 0
            limits.check_length(path, (start_s - first_s) * rate_hz, rate_hz)
            at = round((start_s - first_s) * rate_hz)
            # A namesake that runs at the same time is another channel.
            while (own := pieces[channel.name, channel.unit, rate_hz, twin]) and own[-1][0] + len(own[-1][1]) > at + 1:
                twin += 1
            own.append((at, channel.samples))
            firsts.setdefault((channel.name, channel.unit, rate_hz, twin), channel)
            covered.append((at / rate_hz, (at + len(channel.samples)) / rate_hz))
            limits.check_channel_count(path, len(pieces))
    joined = tuple(
        replace(firsts[key], samples=own[0][1] if own[-1][0] == 0 else JoinedSamples(own[-1][0] + len(own[-1][1]), own))
        for key, own in pieces.items()
    )
    gaps = gaps_between(sorted(covered), max((end_s for _, end_s in covered), default=0))
    started = started and started + timedelta(seconds=first_s)
    return Recording(channels=joined, files=(path,), format=format, gaps=gaps, started=started)


def finish(recording: Recording, sampling_rate_hz: float | None) -> Recording:
    path = recording.files[0]
    if not any(len(channel.samples) for channel in recording.channels):
        raise unreadable(path, "it holds no samples")
    limits.check_channel_count(path, len(recording.channels))
    if sampling_rate_hz is not None and recording.beats_s is None:
        recording = _at_rate(recording, sampling_rate_hz)
    for channel in recording.channels:
        limits.check_length(path, len(channel.samples), channel.sampling_rate_hz)
    names = unique_names(channel.name for channel in recording.channels)
    channels = tuple(replace(channel, name=name) for channel, name in zip(recording.channels, names, strict=True))
    return replace(
        recording, channels=channels, name=recording_name(path), warnings=tuple(dict.fromkeys(recording.warnings))
    )


def _at_rate(recording: Recording, rate_hz: float) -> Recording:
    """The user's rate wins over the file's. It is that of the first channel; the others keep their proportion."""
    if any(channel.sampling_rate_hz == rate_hz for channel in recording.channels):
        return recording
    own_hz = recording.channels[0].sampling_rate_hz
    stretch = own_hz / rate_hz
    warning = f"{recording.title} gives a sampling rate of {own_hz:g} Hz; it is read at {rate_hz:g} Hz, as asked."
    return replace(
        recording,
        channels=tuple(
            replace(channel, sampling_rate_hz=rate_hz * (channel.sampling_rate_hz / own_hz))
            for channel in recording.channels
        ),
        gaps=tuple((start_s * stretch, end_s * stretch) for start_s, end_s in recording.gaps),
        events=tuple(Event(e.time_s * stretch, e.duration_s * stretch, e.text) for e in recording.events),
        warnings=recording.warnings + ((warning,) if abs(stretch - 1) > _SAME_RATE else ()),
    )
