"""EDF, EDF+ and BDF. The header is read here because libraries load every sample and close the gaps of EDF+D."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.recording import Channel, Event, Recording, Samples
from wsfapp.formats import limits
from wsfapp.formats.assemble import cut_short, gaps_between
from wsfapp.formats.disk.frames import INT24, Frames, PlainSamples, Scale
from wsfapp.formats.disk.lazy import JoinedSamples, Part
from wsfapp.formats.encoding import decode_field
from wsfapp.formats.errors import rate_needed, unreadable

BLOCK = 256
"""The bytes of the fixed header, and of each signal's."""
SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "filter": 80,
    "number of samples": 8,
    "reserved": 32,
}
_ANNOTATION_LABELS = ("EDF Annotations", "BDF Annotations")
_TIMED_TEXTS = re.compile(rb"([-+]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?))?\x14([^\0]*)")
_RECORD_START = re.compile(rb"[-+]\d{1,12}(?:\.\d*)?(?=\x14)")
_BYTES_AT_ONCE = 2**22


@dataclass(frozen=True)
class _Layout:
    path: Path
    offset_bytes: int
    records: int
    record_s: float
    value_bytes: int
    per_record: list[int]


def read_edf(path: Path, rate_hz: float | None) -> Recording:
    with path.open("rb") as file:
        fixed = file.read(BLOCK)
        count = _count(path, fixed[252:256], "number of signals")
        limits.check_channel_count(path, count)
        signals = _signal_fields(path, file.read(BLOCK * count), count)
    wide = fixed[0] == 0xFF
    per_record = [_count(path, signal["number of samples"], "number of samples") for signal in signals]
    labels = [decode_field(signal["label"]) for signal in signals]
    waves = [index for index, label in enumerate(labels) if label not in _ANNOTATION_LABELS and per_record[index]]
    if not waves:
        raise unreadable(path, "it holds annotations but no signal")
    record_s = _number(path, fixed[244:252], "duration of a record")
    if record_s <= 0:
        if rate_hz is None:
            raise rate_needed(path, "\n".join(labels), f"its records last {record_s:g} s, so it has no sampling rate")
        record_s = per_record[waves[0]] / rate_hz
    for index in waves:
        limits.check_rate(path, per_record[index] / record_s)
    claimed = int(_number(path, fixed[236:244], "number of records"))  # -1 while the recorder is still writing
    limits.check_length(path, claimed * per_record[waves[0]], per_record[waves[0]] / record_s)
    offset, size = BLOCK * (count + 1), 3 if wide else 2
    held = (path.stat().st_size - offset) // (size * sum(per_record))
    layout = _Layout(path, offset, min(held, claimed) if claimed > 0 else held, record_s, size, per_record)
    warnings = [cut_short(path, held * record_s, claimed * record_s)] if held < claimed else []
    if 0 < claimed < held:
        warnings.append(f"{path.name} holds {held:,} records, but only the {claimed:,} that it announces are read.")

    starts_s, events = _annotations(layout, [i for i, label in enumerate(labels) if label in _ANNOTATION_LABELS])
    first_s = float(starts_s[0]) if len(starts_s) and math.isfinite(starts_s[0]) else 0.0
    runs = [(0, layout.records, 0.0)]
    if fixed[193:197] == b"DF+D" and layout.records:
        runs = _runs(layout, starts_s - first_s, record_s / max(per_record[index] for index in waves))
    channels = []
    for index in waves:
        scale = _scale(path, signals[index])
        if scale is None:
            warnings.append(f"{path.name} gives no scale for {labels[index]}, which is read as it is stored.")
        frames = Frames(path, offset, layout.records, sum(per_record), sum(per_record[:index]), per_record[index])
        whole = PlainSamples(frames, INT24 if wide else "<i2", scale or Scale())
        unit = decode_field(signals[index]["unit"]) if scale else ""
        channels.append(Channel(labels[index], unit, _rate_hz(layout, index), _placed(whole, runs, record_s)))
    covered = [(start_s, start_s + records * record_s) for _, records, start_s in runs]
    return Recording(
        channels=tuple(channels),
        files=(path,),
        format=("BDF" if wide else "EDF") + ("+" if fixed[193:196] == b"DF+" else ""),
        gaps=gaps_between(covered, covered[-1][1]),
        events=tuple(Event(event.time_s - first_s, event.duration_s, event.text) for event in events),
        started=_started(fixed, first_s),
        warnings=tuple(warnings),
    )


def _rate_hz(layout: _Layout, index: int) -> float:
    return float(f"{layout.per_record[index] / layout.record_s:.12g}")


def _number(path: Path, field: bytes, meaning: str) -> float:
    with suppress(ValueError):
        if abs(value := float(field.strip(b" \0").replace(b",", b"."))) < 1e30:
            return value
    raise unreadable(path, f"its header has {decode_field(field).strip()!r} for the {meaning}")


def _count(path: Path, field: bytes, meaning: str) -> int:
    value = _number(path, field, meaning)
    if value < 0 or value != int(value):
        raise unreadable(path, f"its header has {value:g} for the {meaning}")
    return int(value)


def _signal_fields(path: Path, data: bytes, count: int) -> list[dict[str, bytes]]:
    if len(data) < BLOCK * count:
        raise unreadable(path, "it ends within its header")
    signals: list[dict[str, bytes]] = [{} for _ in range(count)]
    at = 0
    for name, size in SIGNAL_FIELDS.items():
        for signal in signals:
            signal[name] = data[at : at + size].strip(b" \0")
            at += size
    return signals


def _scale(path: Path, signal: dict[str, bytes]) -> Scale | None:
    names = ("physical minimum", "physical maximum", "digital minimum", "digital maximum")
    low, high, stored_low, stored_high = (_number(path, signal[name] or b"0", name) for name in names)
    if low == high or stored_low == stored_high:
        return None
    gain = (stored_high - stored_low) / (high - low)
    return Scale(gain, stored_low - low * gain)


def _annotations(layout: _Layout, signals: list[int]) -> tuple[NDArray[np.float64], list[Event]]:
    """When each record starts (NaN where it does not say), and the annotations."""
    starts_s = np.full(layout.records, np.nan)
    events = []
    size = layout.value_bytes
    record_bytes = size * sum(layout.per_record)
    block = max(_BYTES_AT_ONCE // record_bytes, 1)
    for index in signals:
        column, width = size * sum(layout.per_record[:index]), size * layout.per_record[index]
        texts = PlainSamples(
            Frames(layout.path, layout.offset_bytes, layout.records, record_bytes, column, width), "u1"
        )
        for first in range(0, layout.records if width else 0, block):
            records = np.ascontiguousarray(texts.stored(first, min(block, layout.records - first)))
            for number, record in enumerate(records.view(f"S{width}").ravel().tolist(), first):
                if index == signals[0] and (start := _RECORD_START.match(record)):
                    starts_s[number] = float(start[0])
                    if len(record) <= start.end() + 2:
                        continue
                for onset, duration, joined in _TIMED_TEXTS.findall(record):
                    said = (decode_field(text) for text in joined.split(b"\x14") if text)
                    events += [Event(float(onset), float(duration or 0), text) for text in said]
    return starts_s, sorted(events, key=lambda event: event.time_s)


def _runs(layout: _Layout, starts_s: NDArray[np.float64], sample_s: float) -> list[tuple[int, int, float]]:
    """The first record, number of records and start of each stretch without a gap."""
    slack_s = min(max(sample_s / 2, 1e-3), layout.record_s / 2)  # recorders round the starts to a millisecond
    runs: list[tuple[int, int, float]] = []
    first, run_s = 0, 0.0
    for number, start_s in enumerate(starts_s.tolist()):
        late_s = start_s - run_s - (number - first) * layout.record_s
        if not late_s > -layout.record_s / 2:
            raise unreadable(layout.path, f"its record {number + 1} has no start time, or starts before the last ends")
        if late_s > slack_s:
            runs.append((first, number - first, run_s))
            first, run_s = number, start_s
    return [*runs, (first, len(starts_s) - first, run_s)]


def _placed(whole: PlainSamples, runs: list[tuple[int, int, float]], record_s: float) -> Samples:
    if len(runs) == 1:
        return whole
    each = whole.frames.per_frame
    limits.check_length(whole.frames.path, runs[-1][2] / record_s * each, each / record_s)
    pieces = [(round(start_s / record_s * each), Part(whole, first * each, n * each)) for first, n, start_s in runs]
    return JoinedSamples(pieces[-1][0] + len(pieces[-1][1]), pieces)


def _started(fixed: bytes, first_s: float) -> datetime | None:
    if fixed[88:100] == b"Startdate X ":
        return None
    with suppress(ValueError, OverflowError):
        day, month, year, hour, minute, second = (int(fixed[at : at + 2]) for at in (168, 171, 174, 176, 179, 182))
        return datetime(year + (1900 if year >= 85 else 2000), month, day, hour, minute, second) + timedelta(0, first_s)
    return None
