"""What an EDF+ export says in words, and how that is shared among its records.

Every record has the same room for annotations, so the fullest would decide the size of the file. Instead a long text is
cut into parts, and what a record cannot hold goes into its neighbours; each annotation carries its own time.
"""

import re
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.recording import Event, Recording
from wsfapp.formats.writers.segments import segments_of

_RESERVED_CHARACTERS = re.compile("[\0\x14\x15\r\n]")  # line breaks are allowed, but make some readers skip the note
_NOTE = "Note: "
_LABEL_BYTES = 20  # with its time
_TEXT_SHARE = 0.25  # of the bytes of a record's samples, the most that one text may take
_TEXT_BYTES = (80, 480)  # a sentence always fits, and EDFlib reads no more than 512


def events_of(recording: Recording, analysis: Analysis, rows: NDArray[np.intp], end_s: float) -> list[Event]:
    """A note is an annotation of its own, so that labels can be counted. MNE leaves out what starts with BAD_."""
    cycles = analysis.cycles.take(rows)
    events = list(recording.events)
    for time_s, label, note in zip(cycles.anchor_s.tolist(), cycles.label.tolist(), cycles.note, strict=True):
        events.append(Event(time_s, 0, label))
        if note:
            events.append(Event(time_s, 0, _NOTE + note))
    spans = [(episode.start_s, episode.end_s, episode.kind) for episode in analysis.episodes]
    spans += [(each.start_s, each.end_s, f"Rhythm: {each.name}") for each in analysis.episodes if each.name]
    if any(cluster.name for cluster in analysis.clusters):
        named = ((segment, segment.cluster.name) for segment in segments_of(analysis) if segment.cluster)
        spans += [(segment.start_s, segment.end_s, f"Shape: {name}") for segment, name in named if name]
    spans += [(span.start_s, span.end_s, f"BAD_{span.reason}") for span in analysis.spans]
    spans += [(*gap, "BAD_gap") for gap in recording.gaps] + [(recording.duration_s, end_s, "BAD_padding")]
    return events + [Event(first, last - first, text) for first, last, text in spans if last - first > 1e-6]


def seconds(value_s: float) -> str:
    return f"{value_s:.6f}".rstrip("0").rstrip(".")


def annotation_records(
    events: Iterable[Event], count: int, record_us: int, first_us: int, sample_bytes: int
) -> tuple[list[bytes], list[str]]:
    """The annotations of each record, and warnings. The first record starts `first_us` after a whole second."""
    most = int(np.clip(_TEXT_SHARE * sample_bytes, *_TEXT_BYTES))
    losses: dict[str, None] = {}
    texts, homes = [], []
    for event in sorted(events, key=lambda event: event.time_s):
        onset_s = event.time_s + first_us / 1e6
        timing = ("" if onset_s < 0 else "+") + seconds(onset_s)
        timing += f"\x15{seconds(event.duration_s)}" if event.duration_s else ""
        text, changed = _RESERVED_CHARACTERS.subn(" ", event.text)
        parts = [text] if len(text) <= most // 4 else _parts(text, most)
        if changed:
            losses["Line breaks and control characters in notes are written as spaces in EDF+."] = None
        if len(parts) > 1:
            losses[f"Notes of more than {most} bytes are written in numbered parts in EDF+."] = None
        for part in parts:
            texts.append(f"{timing}\x14{part}\x14\0".encode(errors="replace"))
            homes.append(min(max(int(event.time_s * 1e6 // record_us), 0), count - 1))
    records = [f"+{seconds((record * record_us + first_us) / 1e6)}\x14\x14\0".encode() for record in range(count)]
    for record, timed in zip(_places(list(map(len, texts)), homes, count), texts, strict=True):
        records[record] += timed
    return records, list(losses)


def _parts(text: str, most_bytes: int) -> list[str]:
    if len(text.encode(errors="replace")) <= most_bytes:
        return [text]
    title = "Note" if text.startswith(_NOTE) else "Part"
    rest, parts = text.removeprefix(_NOTE).encode(errors="replace"), []
    while rest:
        parts.append(rest[:most_bytes].decode(errors="ignore"))
        rest = rest[len(parts[-1].encode()) :]
    return [f"{title} {number}/{len(parts)}: {part}" for number, part in enumerate(parts, 1)]


def _places(sizes: list[int], homes: list[int], count: int) -> list[int]:
    """A record for each annotation: that of its time if there is room, or else one nearby."""
    # With this much room, a record that is passed for being full holds at least its share of all.
    room = max(sizes, default=0) + -(-sum(sizes) // count)
    # The labels of a quick stretch need more, or they would be pushed far from their time.
    labels = np.array(sizes) <= _LABEL_BYTES
    room = max(room, int(np.bincount(np.array(homes, int)[labels], np.array(sizes)[labels], count).max()))
    latest = [count - 1 - record for record in _filled(sizes[::-1], [0] * len(sizes), room)][::-1]
    return list(_filled(sizes, list(map(min, homes, latest)), room))


def _filled(sizes: list[int], earliest: list[int], room: int) -> Iterator[int]:
    record = used = 0
    for size, first in zip(sizes, earliest, strict=True):
        if first > record or used + size > room:
            record, used = max(first, record + 1), 0
        used += size
        yield record
