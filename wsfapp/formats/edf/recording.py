"""EDF, EDF+ and BDF, read by edfio. The records of EDF+D are placed at their times here."""

import math
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.recording import Channel, Event, Recording, Samples
from wsfapp.formats import limits
from wsfapp.formats.assemble import cut_short, gaps_between
from wsfapp.formats.disk.frames import FramedSamples, Frames, Scale
from wsfapp.formats.disk.lazy import JoinedSamples, Part, read_bytes
from wsfapp.formats.edf.annotations import Run, find_runs, read_annotations
from wsfapp.formats.edf.header import Header
from wsfapp.formats.encoding import decode_field
from wsfapp.formats.errors import library_errors, rate_needed, unreadable


class _EdfSamples(FramedSamples):
    def __init__(self, frames: Frames, header: Header, index: int, is_scaled: bool) -> None:
        super().__init__(frames, Scale(), np.float64)
        self._header, self._index, self._is_scaled = header, index, is_scaled

    def stored(self, first: int, count: int) -> NDArray[Any]:
        size = self.frames.width * self._header.value_bytes
        records = read_bytes(self.frames.path, self.frames.offset_bytes + first * size, count * size)
        signal = self._header.parse(records, count).signals[self._index]
        return signal.data if self._is_scaled else signal.digital


def read_edf(path: Path, rate_hz: float | None) -> Recording:
    header = Header(path)
    signals, claimed, record_s, size = header.edf.signals, header.claimed, header.record_s, header.value_bytes
    per_record = [signal.samples_per_data_record for signal in signals]
    labels, width = [_text(signal.label) for signal in signals], sum(per_record)
    texts = [index for index, label in enumerate(labels) if label.startswith("\0") and per_record[index]]
    waves = [index for index, each in enumerate(per_record) if each and index not in texts]
    if not waves or min(per_record) < 0:
        raise unreadable(path, "its header is damaged" if waves else "it holds annotations but no signal")
    if record_s <= 0:
        if rate_hz is None:
            preview = "\n".join(labels[index] for index in waves)
            raise rate_needed(path, preview, f"its records last {record_s:g} s, so it has no sampling rate")
        record_s = per_record[waves[0]] / rate_hz
    for index in waves:
        limits.check_length(path, claimed * per_record[index], per_record[index] / record_s)
    held = (path.stat().st_size - header.size) // (size * width)
    records = min(held, claimed) if claimed > 0 else held  # it claims -1 while the recorder is still writing
    warnings = [cut_short(path, held * record_s, claimed * record_s)] if held < claimed else []
    if 0 < claimed < held:
        warnings.append(f"{path.name} holds {held:,} records, but only the {claimed:,} that it announces are read.")

    places = [(size * sum(per_record[:index]), size * per_record[index]) for index in texts]
    starts_s, events = read_annotations(
        [Frames(path, header.size, records, size * width, *at) for at in places], records
    )
    first_s = float(starts_s[0]) if records and math.isfinite(starts_s[0]) else 0.0
    runs = [(0, records, 0.0)]
    if header.edf.reserved[1:5] == "DF+D" and records:
        runs = find_runs(path, starts_s - first_s, record_s, record_s / max(per_record[index] for index in waves))
    channels = []
    for index in waves:
        if not (is_scaled := _is_scaled(path, signals[index])):
            warnings.append(f"{path.name} gives no scale for {labels[index]}, which is read as it is stored.")
        frames = Frames(path, header.size, records, width, per_frame=per_record[index])
        samples = _placed(_EdfSamples(frames, header, index, is_scaled), runs, record_s)
        unit = _text(signals[index].physical_dimension) if is_scaled else ""
        channels.append(Channel(labels[index], unit, float(f"{per_record[index] / record_s:.12g}"), samples))
    covered = [(start_s, start_s + count * record_s) for _, count, start_s in runs]
    started, undated_start = _start(header, first_s)
    return Recording(
        channels=tuple(channels),
        files=(path,),
        format=("BDF" if size == 3 else "EDF") + ("+" if header.edf.reserved[1:4] == "DF+" else ""),
        gaps=gaps_between(covered, covered[-1][1]),
        events=tuple(Event(event.time_s - first_s, event.duration_s, event.text) for event in events),
        started=started,
        undated_start=undated_start,
        warnings=tuple(warnings),
    )


def _text(field: str) -> str:
    return decode_field(field.encode("latin-1")).strip()


def _is_scaled(path: Path, signal: Any) -> bool:
    with library_errors(path, "an EDF file"):
        if not all(abs(limit) < limits.MAX_VALUE for limit in signal.physical_range):
            raise ValueError(signal.physical_range)
        return all(
            abs(high - low) > 1 / limits.MAX_VALUE for low, high in (signal.physical_range, signal.digital_range)
        )


def _placed(whole: FramedSamples, runs: list[Run], record_s: float) -> Samples:
    if len(runs) == 1:
        return whole
    each = whole.frames.per_frame
    limits.check_length(whole.frames.path, runs[-1][2] / record_s * each, each / record_s)
    pieces = [(round(start_s / record_s * each), Part(whole, first * each, n * each)) for first, n, start_s in runs]
    return JoinedSamples(pieces[-1][0] + len(pieces[-1][1]), pieces)


def _start(header: Header, first_s: float) -> tuple[datetime | None, time | None]:
    """EDF+ gives the whole year, or withholds the date; midnight is then how it withholds the time."""
    edf, day = header.edf, None
    with suppress(ValueError, IndexError):
        day = edf.recording.startdate
    with suppress(ValueError, IndexError):
        day = day or edf.startdate
    with suppress(ValueError, OverflowError):
        moment = datetime.combine(day or date(2000, 1, 1), edf.starttime) + timedelta(seconds=first_s)
        return (moment, None) if day else (None, None if moment.time() == time() else moment.time())
    return None, None
