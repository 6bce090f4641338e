"""Signals and cycles as EDF+, written a block at a time: edfio would hold a long recording in memory whole.

The file is continuous (EDF+C), since few programs place the records of EDF+D at their times.
"""

import math
from dataclasses import replace
from datetime import time
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.recording import Recording
from wsfapp.formats.encoding import to_ascii
from wsfapp.formats.writers.edf_annotations import annotation_records, events_of, seconds
from wsfapp.formats.writers.interleave import Extent, FramePlan, extent, frame_blocks, plan_frames

_HEADER_BYTES = 256  # of the fixed header, and of each signal's
_SIGNAL_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_LOW, _HIGH = -32768, 32767
_NUMBER_WIDTH = 8
_LARGEST = 9_999_999  # with a minus sign, all that the field holds
_RECORD_RANGE_S = (0.1, 9.9)
_MAX_CANDIDATES = 100_000
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_FIRST_YEAR = 1970  # EDFlib, and so EDFbrowser and pyedflib, refuse a file with an earlier date


def write_edf(path: Path, recording: Recording, analysis: Analysis, rows: NDArray[np.intp]) -> list[str]:
    channels = recording.channels
    plan, record_us = _records(plan_frames(channels))
    events = events_of(recording, analysis, rows, plan.count / plan.rate_hz)
    first_us = recording.start_time.microsecond if recording.start_time else 0
    texts, warnings = annotation_records(events, plan.count, record_us, first_us, 2 * sum(plan.per_frame))
    warnings += plan.warnings
    if recording.started and recording.started.year < _FIRST_YEAR:
        warnings.append(f"EDF+ readers refuse a date before {_FIRST_YEAR}, so it stands as a remark in the header.")
    text_bytes = (max(map(len, texts)) + 1) // 2 * 2
    signals, ranges = [], []
    for channel, each in zip(channels, plan.per_frame, strict=True):
        span = extent(channel)
        low, high, exponent = _physical_range(span)
        label, unit = to_ascii(channel.name)[:16].strip(), to_ascii(channel.unit)
        unit = f"1e{exponent}{unit}" if exponent else unit
        signals.append((label, "", unit, low, high, _LOW, _HIGH, "", each, ""))
        ranges.append((float(low) * 10.0**exponent, float(high) * 10.0**exponent))
        warnings += _losses(channel.name, label, unit, span, (ranges[-1][1] - ranges[-1][0]) / (_HIGH - _LOW))
    signals.append(("EDF Annotations", "", "", "-1", "1", _LOW, _HIGH, "", text_bytes // 2, ""))
    with path.open("wb") as file:
        file.write(_fixed_header(recording, len(signals), plan.count, record_us))
        for fields, width in zip(zip(*signals, strict=True), _SIGNAL_FIELD_WIDTHS, strict=True):
            file.write(b"".join(_field(value, width) for value in fields))
        done = 0
        for block in frame_blocks(channels, plan):
            count = len(block[0])
            notes = np.array(texts[done : done + count], f"S{text_bytes}").view("<i2").reshape(count, -1)
            stored = [_stored(values, *limits) for values, limits in zip(block, ranges, strict=True)]
            file.write(np.hstack([*stored, notes]).tobytes())
            done += count
    return warnings


def _losses(name: str, label: str, unit: str, span: Extent, step: float) -> list[str]:
    losses = {
        f"EDF+ allows 16 ASCII characters for a name, so {name} is named {label}.": label != name,
        f"EDF+ allows 8 ASCII characters for a unit, so that of {name} is {unit[:8]}.": len(unit) > 8 or "?" in unit,
        f"EDF+ stores 16 bits, so {name} is rounded to steps of {step:.2g}.": step > 1.01 * span.finest_step,
        f"EDF+ cannot mark a sample as missing, so those of {name} are written as a flat line.": span.has_missing,
    }
    return [loss for loss, applies in losses.items() if applies]


def _records(frames: FramePlan) -> tuple[FramePlan, int]:
    """Group frames into records whose duration, in microseconds, eight characters can state.

    Best is a duration that keeps every time true, then one that needs no padding at the end, then one near 1 s.
    """
    fewest, most = (math.ceil(limit_s * frames.rate_hz) for limit_s in _RECORD_RANGE_S)
    sizes = np.arange(fewest, min(most, fewest + _MAX_CANDIDATES) + 1)
    true_s = sizes / frames.rate_hz
    digits = 10.0 ** (_NUMBER_WIDTH - 2 - np.floor(np.log10(np.maximum(true_s, 1))))
    stated_s = np.rint(true_s * digits) / digits
    drift = np.abs(stated_s / true_s - 1)
    best = np.lexsort((np.abs(np.log(true_s)), frames.count % sizes > 0, np.where(drift < 1e-13, 0, drift)))[0]
    size = int(sizes[best])
    per_record = tuple(each * size for each in frames.per_frame)
    plan = replace(frames, rate_hz=frames.rate_hz / size, count=-(-frames.count // size), per_frame=per_record)
    return plan, round(stated_s[best] * 1e6)


def _physical_range(span: Extent) -> tuple[str, str, int]:
    """Limits that enclose the signal and fit their fields, and the power of ten that the unit then takes on."""
    peak = max(-span.low, span.high)
    exponent = 0 if peak == 0 or 1e-4 <= peak < _LARGEST - 1 else 3 * math.floor(math.log10(peak) / 3)
    low, high = span.low / 10.0**exponent, span.high / 10.0**exponent
    if low == high:
        high += 1
    return _limit(low, ROUND_FLOOR), _limit(high, ROUND_CEILING), exponent


def _limit(value: float, rounding: str) -> str:
    texts = (f"{Decimal(value).quantize(Decimal(10) ** -places, rounding):f}" for places in range(6, -1, -1))
    return next(text for text in texts if len(text) <= _NUMBER_WIDTH)


def _stored(values: NDArray[np.float64], low: float, high: float) -> NDArray[np.int16]:
    present = np.clip(np.where(np.isfinite(values), values, 0), low, high)
    return np.rint((present - low) * ((_HIGH - _LOW) / (high - low)) + _LOW).astype("<i2")


def _field(value: object, width: int) -> bytes:
    return str(value)[:width].ljust(width).encode("ascii")


def _fixed_header(recording: Recording, signals: int, records: int, record_us: int) -> bytes:
    started = recording.started
    date = f"{started.day:02}-{_MONTHS[started.month - 1]}-{started.year:04}" if started else "X"
    day = started if started and started.year >= _FIRST_YEAR else None
    fields = (
        ("0", 8),
        ("X X X X", 80),
        (f"Startdate X X X WaveShape {date}" if started and not day else f"Startdate {date} X X WaveShape", 80),
        (f"{day:%d.%m.%y}" if day else "01.01.85", 8),
        (f"{recording.start_time or time():%H.%M.%S}", 8),
        (_HEADER_BYTES * (signals + 1), 8),
        ("EDF+C", 44),
        (records, 8),
        (seconds(record_us / 1e6), 8),
        (signals, 4),
    )
    return b"".join(_field(value, width) for value, width in fields)
