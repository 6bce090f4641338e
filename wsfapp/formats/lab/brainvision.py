"""BrainVision: a header (.vhdr), a file of samples and a file of markers (.vmrk).

MNE reads it too, but would bring a whole analysis suite along for a header of a few keys.
"""

import re
import warnings
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from wsfapp.core.model.errors import ReadError
from wsfapp.core.model.recording import Channel, Event, Recording, Samples
from wsfapp.formats import limits
from wsfapp.formats.assemble import cut_short, from_blocks
from wsfapp.formats.disk.frames import Frames, PlainSamples, Scale
from wsfapp.formats.disk.lazy import Part
from wsfapp.formats.encoding import decode_field
from wsfapp.formats.errors import library_errors, rate_needed, unreadable
from wsfapp.formats.find import file_beside

_STORAGE = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_MAX_TEXT_BYTES = 2**25
_NEW_SEGMENT = "New Segment"
_Keys = dict[str, str]


def read_brainvision(path: Path, rate_hz: float | None) -> Recording:
    sections = _sections(path)
    keys = {key: value for name in ("ascii", "binary", "common") for key, value in sections.get(name, {}).items()}
    with library_errors(path, "a BrainVision header"):
        count, interval_us = int(keys["numberofchannels"]), float(keys.get("samplinginterval") or 0)
        limits.check_channel_count(path, count)
        if keys.get("datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN":
            raise unreadable(path, "it holds spectra, not signals over time")
        rate_hz = float(f"{1e6 / interval_us:.10g}") if interval_us > 0 else rate_hz
        if rate_hz is None:
            raise rate_needed(path, f"BrainVision, {count} channels")
        limits.check_rate(path, rate_hz)
        described = [_fields(sections.get("channel", {}).get(f"ch{number + 1}", ""), 4) for number in range(count)]
        scales = [Scale(1 / (float(fields[2] or 1) or 1)) for fields in described]
        files = [path, _named(path, keys["datafile"], ".eeg")]
        read = _from_text if keys.get("dataformat", "").upper() == "ASCII" else _from_binary
        signals, is_cut = read(files[1], keys, scales)
        markers: list[list[str]] = []
        with suppress(ReadError):
            files.append(_named(path, keys.get("markerfile", ""), ".vmrk"))
            markers = [_fields(line, 6) for line in _sections(files[2]).get("marker", {}).values()]
    channels = [Channel(f[0], f[3] or "µV", rate_hz, samples) for f, samples in zip(described, signals, strict=True)]
    recording = _with_markers(path, channels, [marker for marker in markers if re.fullmatch(r"\d{1,12}", marker[2])])
    said = (cut_short(files[1], channels[0].duration_s),) if is_cut else ()
    return replace(recording, files=tuple(files), warnings=said)


def _sections(path: Path) -> dict[str, _Keys]:
    """By the first word of their titles, in lower case."""
    with path.open("rb") as file:
        text = decode_field(file.read(_MAX_TEXT_BYTES))
    sections: dict[str, _Keys] = {}
    keys: _Keys = {}
    for line in text.splitlines():
        if title := re.match(r"\[(\w+) Infos\]", line, re.IGNORECASE):
            keys = sections.setdefault(title[1].lower(), {})
        elif line.startswith("["):
            keys = {}
        elif "=" in line and not line.startswith(";"):
            key, _, value = line.partition("=")
            keys[key.strip().lower()] = value.strip()
    return sections


def _fields(line: str, count: int) -> list[str]:
    return [field.replace("\\1", ",").strip() for field in (line.split(",") + [""] * count)[:count]]


def _named(header: Path, name: str, suffix: str) -> Path:
    """People rename the three files, and the header keeps the old names."""
    name = name.replace("$b", header.stem)
    try:
        return file_beside(header, name)
    except ReadError:
        if (namesake := header.with_name(header.stem + (Path(name).suffix or suffix))).is_file():
            return namesake
        raise


def _is_by_channel(keys: _Keys) -> bool:
    return keys.get("dataorientation", "").upper() == "VECTORIZED"


def _from_binary(path: Path, keys: _Keys, scales: list[Scale]) -> tuple[list[Samples], bool]:
    storage = "<>"[keys.get("usebigendianorder", "").upper() == "YES"] + _STORAGE[keys.get("binaryformat", "INT_16")]
    offset, size, width = abs(int(keys.get("dataoffset") or 0)), int(storage[-1]), len(scales)
    held = max(path.stat().st_size - offset - int(keys.get("trailersize") or 0), 0) // size
    length = abs(int(keys.get("datapoints") or 0)) or held // width
    if _is_by_channel(keys):
        firsts = [column * length for column in range(width)]
        frames = [Frames(path, offset + first * size, min(max(held - first, 0), length), 1) for first in firsts]
    else:
        frames = [Frames(path, offset, min(held // width, length), width, column) for column in range(width)]
    signals: list[Samples] = [PlainSamples(where, storage, scale) for where, scale in zip(frames, scales, strict=True)]
    return signals, held < length * width or (held % width > 0 and "datapoints" not in keys)


def _from_text(path: Path, keys: _Keys, scales: list[Scale]) -> tuple[list[Samples], bool]:
    limits.check_loaded(path, 4 * path.stat().st_size)
    skipped = int(keys.get("skipcolumns") or 0)
    with path.open(encoding="latin-1") as file, warnings.catch_warnings(action="ignore"):
        lines = (line.replace(",", ".").split(None, skipped)[-1] for line in file if line.strip())
        table = np.loadtxt(lines, skiprows=int(keys.get("skiplines") or 0), ndmin=2)
    rows = table if _is_by_channel(keys) else table.T
    return [scale.applied(row) for row, scale in zip(rows, scales, strict=True)], False


def _with_markers(path: Path, channels: list[Channel], markers: list[list[str]]) -> Recording:
    """Where recording was paused, a marker gives the time at which it went on."""
    rate_hz, length = channels[0].sampling_rate_hz, len(channels[0].samples)
    moments = {}
    for kind, _, place, _, _, stamp in markers:
        with suppress(ValueError):
            if kind == _NEW_SEGMENT and 0 < int(place) <= length:
                moments[int(place) - 1] = datetime.strptime(stamp, "%Y%m%d%H%M%S%f")
    firsts, delays_s = [0], [0.0]
    for first in sorted(moments) if 0 in moments else ():
        delay_s = (moments[first] - moments[0]).total_seconds() - first / rate_hz
        if delay_s > delays_s[-1] + 1 / rate_hz:
            firsts.append(first)
            delays_s.append(delay_s)
    blocks = [
        (first / rate_hz + delay_s, [replace(c, samples=Part(c.samples, first, stop - first)) for c in channels])
        for first, stop, delay_s in zip(firsts, [*firsts[1:], length], delays_s, strict=True)
    ]
    events = [
        Event(
            (int(place) - 1) / rate_hz + delays_s[np.searchsorted(firsts[1:], int(place) - 1, "right")],
            int(points) / rate_hz if re.fullmatch(r"\d{1,12}", points) and int(points) > 1 else 0,
            f"{kind} {text}".strip(),
        )
        for kind, text, place, points, _, _ in markers
        if kind != _NEW_SEGMENT
    ]
    return replace(from_blocks(path, "BrainVision", blocks), events=tuple(events), started=moments.get(0))
