"""A WFDB header (.hea), as header(5) of the WFDB Applications Guide lays it down."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from wsfapp.formats import limits
from wsfapp.formats.errors import system_errors, unreadable

_MAX_HEADER_BYTES = 2**22  # the longest, of records with thousands of segments, take 100 kB
_DEFAULT_RATE_HZ = 250.0
_DEFAULT_GAIN = 200.0
_NUMBER = r"[-+]?(?:\d{1,40}(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,2})?"
_INTEGER = r"[-+]?\d{1,20}(?:\.\d*)?"  # some writers add a fraction
_RECORD = re.compile(
    rf"[^/]+?(?:/(?P<segments>\d{{1,9}}))?\s+(?P<signals>\d{{1,9}})"
    rf"(?:\s+(?P<rate>{_NUMBER})(?:/{_NUMBER}(?:\({_NUMBER}\))?)?(?:\s+(?P<frames>\d{{1,30}})(?:\s+(?P<start>.*))?)?)?",
    re.ASCII,
)
_SIGNAL = re.compile(
    rf"(?P<file>\S+)\s+(?P<format>\d{{1,3}})(?:x(?P<per_frame>\d{{1,6}}))?(?::(?P<skew>\d{{1,9}}))?"
    rf"(?:\+(?P<offset>\d{{1,18}}))?"
    rf"(?:\s+(?P<gain>{_NUMBER})(?:\((?P<baseline>{_NUMBER})\))?(?:/(?P<unit>\S*))?"
    rf"(?:\s+{_INTEGER}(?:\s+(?P<zero>{_INTEGER})(?:\s+(?P<initial>{_INTEGER})(?:\s+{_INTEGER}(?:\s+{_INTEGER})?)?)?)?)?"
    rf"(?:\s+(?P<name>.*))?)?",
    re.ASCII,
)
_SEGMENT = re.compile(r"(\S+)\s+(\d{1,30})", re.ASCII)


@dataclass(frozen=True)
class Signal:
    file: str
    format: int
    per_frame: int
    skew: int
    offset: int
    gain: float
    baseline: float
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
    signals: tuple[Signal, ...]
    segments: tuple[tuple[str, int], ...]
    """Names and frames, for a multi-segment record. `~` is a gap."""


def read_header(path: Path) -> Header:
    lines = _lines(path)
    record = _RECORD.fullmatch(" ".join(lines[0].split())) if lines and len(lines[0]) < 1000 else None
    if record is None:
        raise unreadable(path, "it does not start as a WFDB header does")
    rate_hz = float(record["rate"] or _DEFAULT_RATE_HZ)
    limits.check_rate(path, rate_hz)
    limits.check_channel_count(path, int(record["signals"]))
    joined = record["segments"] is not None
    count = int(record["segments"] if joined else record["signals"])
    body = lines[1 : 1 + count]
    if len(body) < count:
        raise unreadable(path, f"it announces {count} {'segments' if joined else 'signals'} but lists {len(body)}")
    return Header(
        path=path,
        frame_rate_hz=rate_hz,
        states_rate=record["rate"] is not None,
        frames=int(record["frames"] or 0),
        started=_started(record["start"] or ""),
        signals=() if joined else tuple(_signal(path, line) for line in body),
        segments=tuple(_segment(path, line) for line in body) if joined else (),
    )


def _lines(path: Path) -> list[str]:
    with system_errors(path), path.open("rb") as file:
        data = file.read(_MAX_HEADER_BYTES)
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    lines = (line.strip(" \t\x1a") for line in re.split("[\r\n]", text))
    return [line for line in lines if line and not line.startswith("#")]


def _started(text: str) -> datetime | None:
    for layout in ("%H:%M:%S %d/%m/%Y", "%H:%M:%S.%f %d/%m/%Y"):
        with suppress(ValueError):
            return datetime.strptime(text, layout)
    return None


def _beside(path: Path, name: str) -> str:
    """A header may not lead out of its folder: on Windows, merely looking at a share's path opens a connection."""
    if re.search(r"^[/\\]|[:\0]|\.\.[/\\]", name) or len(name) > 200:
        raise unreadable(path, f"it points to {name[:60]!r}, which is not in its own folder")
    return name


def _signal(path: Path, line: str) -> Signal:
    field = _SIGNAL.fullmatch(" ".join(line.split())[:1000])
    if field is None:
        raise unreadable(path, f"the line {line[:60]!r} does not describe a signal")
    zero = field["zero"] or 0
    return Signal(
        file=_beside(path, field["file"]),
        format=int(field["format"]),
        per_frame=int(field["per_frame"] or 1) or 1,
        skew=int(field["skew"] or 0),
        offset=int(field["offset"] or 0),
        gain=float(field["gain"] or 0) or _DEFAULT_GAIN,
        baseline=float(field["baseline"] or zero),
        initial=round(float(field["initial"] or zero)),
        unit=field["unit"] or "mV",
        name=field["name"] or "",
    )


def _segment(path: Path, line: str) -> tuple[str, int]:
    field = _SEGMENT.fullmatch(line)
    if field is None:
        raise unreadable(path, f"the line {line[:60]!r} does not describe a segment")
    return _beside(path, field[1]), int(field[2])
