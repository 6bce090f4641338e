"""BIOPAC's AcqKnowledge files, read by bioread."""

import io
import logging
import math
import re
from collections import Counter
from pathlib import Path
from typing import Any

from bioread.data_reader import DataReader
from bioread.reader import Reader

from wsfapp.core.model.recording import Channel, Event, Recording
from wsfapp.formats import limits
from wsfapp.formats.assemble import cut_short
from wsfapp.formats.disk.frames import Scale
from wsfapp.formats.disk.packed import Unpacker
from wsfapp.formats.errors import library_errors, unreadable

_WHAT = "an AcqKnowledge file"
_MAX_VISITS = 50
_MAX_PLACES = 200_000  # two for each marker
_MAX_FRAME_TICKS = 2**14  # a channel's rate is the file's over a power of two, up to 512
_NEW_SEGMENT = "apnd"
_AMPLIFIER = re.compile(r"(?<=\w) - [A-Z]{2,4}\d{3}[A-Z]\S*$")  # AcqKnowledge adds the model to a name: `EKG - ERS100C`

logging.getLogger("bioread").disabled = True  # it prints what it stumbles on, which may be the journal


class _CountedFile(io.BytesIO):
    """bioread follows the counts and offsets in a damaged header for ever."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self.visits: Counter[int] = Counter()

    def read(self, size: int | None = -1, /) -> bytes:
        self.visits[self.tell()] += 1
        if self.visits[self.tell()] > _MAX_VISITS or len(self.visits) > _MAX_PLACES:
            raise EOFError
        return super().read(size)


def read_biopac(path: Path) -> Recording:
    limits.check_loaded(path, 3 * path.stat().st_size)
    with library_errors(path, _WHAT):
        file = _CountedFile(path.read_bytes())
        reader = Reader.read_headers(file)
        content = reader.datafile
        file.visits.clear()
        limits.check_channel_count(path, len(content.channels))
        limits.check_rate(path, content.samples_per_second)
        claimed = [signal.point_count for signal in content.channels]
        if reader.is_compressed:
            _check_packed(path, file, content)
        else:
            _keep_whole_frames(content.channels, path.stat().st_size - reader.data_start_offset)
        DataReader(file, content, reader.data_start_offset).read_data()
        channels = tuple(map(_channel, content.channels))
        end_s = max(channel.duration_s for channel in channels)
        marks = content.event_markers or []
        times_s = [place / content.samples_per_second for place in _places(marks, reader.is_compressed)]
        # Cropping leaves the markers of what was cut away.
        markers = [(time_s, mark) for time_s, mark in zip(times_s, marks, strict=True) if 0 <= time_s <= end_s]
        events = tuple(Event(time_s, 0, mark.text or mark.type) for time_s, mark in markers)
    segments = {time_s: mark for time_s, mark in markers if mark.type_code == _NEW_SEGMENT}
    started = segments[0].date_created_utc if 0 in segments else None
    warnings = []
    if claimed != [signal.point_count for signal in content.channels]:
        warnings.append(cut_short(path, channels[0].duration_s, claimed[0] / channels[0].sampling_rate_hz))
    if started:
        warnings.append(f"{path.name} gives its start in UTC and no time zone, so clock times are in UTC.")
    if outside := len(marks) - len(markers):
        warnings.append(f"{path.name} has markers outside its samples, which are left out ({outside:,}).")
    if joins_s := sorted(time_s for time_s in segments if 0 < time_s < end_s):
        warnings.append(
            f"{path.name} has {len(joins_s) + 1} segments, which follow one another as in AcqKnowledge; "
            f"the first join is at {joins_s[0]:,.1f} s, and the interval across a join is not a true one."
        )
    return Recording(
        channels=channels,
        files=(path,),
        format="AcqKnowledge",
        events=events,
        started=started and started.replace(tzinfo=None),
        start_is_utc=started is not None,
        warnings=tuple(warnings),
    )


def _places(marks: list[Any], is_compressed: bool) -> list[int]:
    """The sample of each marker. They are signed, which bioread overlooks. A compressed file counts them from some
    later sample, which the marker that opens the first segment gives away."""
    places = [(mark.sample_index + 2**31) % 2**32 - 2**31 for mark in marks]
    openings = [place for place, mark in zip(places, marks, strict=True) if mark.type_code == _NEW_SEGMENT]
    origin = min(0, *openings) if is_compressed and openings else 0
    return [place - origin for place in places]


def _check_packed(path: Path, file: io.BytesIO, content: Any) -> None:
    if content.channel_compression_headers is None:
        raise unreadable(path, "it is compressed, and is cut short or damaged")
    unpacker = Unpacker(path)
    for header in content.channel_compression_headers:
        file.seek(header.compressed_data_offset)
        unpacker.unpack(file.read(header.compressed_data_len))


def _keep_whole_frames(signals: list[Any], held_bytes: int) -> None:
    """Lower the counts to what a file that is cut short holds."""
    ticks = math.lcm(*(signal.frequency_divider for signal in signals))
    if ticks > _MAX_FRAME_TICKS or min(min(signal.frequency_divider, signal.point_count) for signal in signals) < 0:
        raise ValueError(ticks)
    if sum(signal.data_length for signal in signals) > held_bytes:
        frames = held_bytes // sum(ticks // signal.frequency_divider * signal.sample_size for signal in signals)
        for signal in signals:
            signal.point_count = min(signal.point_count, max(frames, 0) * ticks // signal.frequency_divider)


def _channel(signal: Any) -> Channel:
    name = _AMPLIFIER.sub("", signal.name)
    return Channel(name, signal.units.strip(), signal.samples_per_second, Scale().applied(signal.data))
