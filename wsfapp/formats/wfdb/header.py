"""A WFDB header (.hea), parsed by the wfdb package.

`wfdb.rdheader` drops every letter outside ASCII, so that µV becomes V, and lets a field that it does not understand
run into the next. So the lines are decoded and tidied here, and handed to the parsers that it calls.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path

from wfdb.io._header import _parse_record_line, _parse_signal_lines, _read_segment_lines
from wfdb.io.header import rx_record, wfdb_strptime

from wsfapp.formats import limits
from wsfapp.formats.errors import library_errors, unreadable
from wsfapp.formats.find import header_lines

_FIELDS = ("fmt", "samps_per_frame", "skew", "byte_offset", "adc_gain", "baseline", "init_value")


@dataclass(frozen=True)
class Signal:
    file: str
    format: str
    per_frame: int
    skew: int
    offset: int
    gain: float
    baseline: int
    initial: int
    unit: str
    name: str


@dataclass(frozen=True)
class Header:
    path: Path
    frame_rate_hz: float
    states_rate: bool
    frames: int
    """0 where the header does not say."""
    started: datetime | None
    undated_start: time | None
    signals: tuple[Signal, ...]
    segments: tuple[tuple[str, int], ...]
    """Names and frames, for a multi-segment record. `~` is a gap."""


def read_header(path: Path) -> Header:
    first, *lines = header_lines(path) or [""]
    with library_errors(path, "a WFDB header"):
        words = re.sub("^[^ /]+", "record", first).split()
        sizes = re.sub(r"[\d.]+[eE][-+]?\d+", lambda number: f"{float(number[0]):f}", " ".join(words[:4]))
        if not rx_record.fullmatch(sizes) or re.match(r"[/(]", " ".join(words[2:3])):
            raise unreadable(path, "it does not start as a WFDB header does")
        if rate := re.match(r"-[\d.]+", " ".join(words[2:3])):  # wfdb would take it for a counter's, and assume 250 Hz
            limits.check_rate(path, float(rate[0]))
        record = _parse_record_line(sizes)
        limits.check_rate(path, record["fs"])
        limits.check_channel_count(path, record["n_sig"])
        joined = record["n_seg"] is not None
        count, what = (record["n_seg"], "segments") if joined else (record["n_sig"], "signals")
        if len(lines) < count:
            raise unreadable(path, f"it announces {count} {what} but lists {len(lines)}")
        signals = tuple(_signal(path, line) for line in lines[:count] if not joined)
        segments = tuple(_segment(path, line) for line in lines[:count] if joined)
    return Header(path, float(record["fs"]), len(words) > 2, record["sig_len"] or 0, *_start(words), signals, segments)


def _start(words: list[str]) -> tuple[datetime | None, time | None]:
    """wfdb refuses a whole header for its date. Midnight without a date is how writers say that they do not know."""
    clock = None
    with suppress(ValueError, IndexError):
        if 1 <= words[4].count(":") <= 2:
            clock = wfdb_strptime(words[4])
            return datetime.combine(datetime.strptime(words[5], "%d/%m/%Y"), clock), None
    return None, None if clock == time() else clock


def _signal(path: Path, line: str) -> Signal:
    """wfdb allows few characters in a file's name and a unit, and no fraction in what should be a whole number."""
    parts = re.fullmatch(r"(\S+) ([\dx:+]+)(?: ([-+.\deE]+)(?:\(([-+.\deE]+)\))?(?:/(\S*))?( .*)?)?", line)
    if parts is None:
        raise unreadable(path, f"the line {line[:60]!r} does not describe a signal")
    file, storage, gain, baseline, unit, rest = parts.groups("")
    rest = re.sub(r"^( [-+]?\d[\d.]*(?!\S)){1,5}", lambda numbers: re.sub(r"\+|\.\d*", "", numbers[0]), rest)
    scale = f"{float(gain or 0)}" + (f"({round(float(baseline))})" if baseline else "")
    fields = _parse_signal_lines([f"file {storage} {scale}/unit{rest}"])
    format, per_frame, skew, offset, per_unit, zero, initial = (fields[name][0] for name in _FIELDS)
    if initial is None:
        initial = fields["adc_zero"][0]
    layout = (format, per_frame or 1, skew or 0, offset or 0)
    return Signal(file, *layout, per_unit, zero, initial or 0, unit or "mV", fields["sig_name"][0] or "")


def _segment(path: Path, line: str) -> tuple[str, int]:
    name, _, rest = line.partition(" ")
    return name, _read_segment_lines([f"segment {rest}"])["seg_len"][0]
