"""XDF, the recordings of Lab Streaming Layer, read by pyxdf, which also brings the streams' clocks together."""

import gzip
import io
import logging
import zlib
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf
from defusedxml import ElementTree

from wsfapp.core.choosing.channel_names import is_series_of_intervals, kind_from_name
from wsfapp.core.model.errors import ReadError
from wsfapp.core.model.recording import Event, Recording
from wsfapp.formats import limits
from wsfapp.formats.assemble import Block, blocks_of, from_blocks
from wsfapp.formats.disk.frames import Scale
from wsfapp.formats.errors import library_errors, unreadable
from wsfapp.formats.table.clocks import Column
from wsfapp.formats.table.columns import Table, to_recording
from wsfapp.formats.table.preamble import StatedRate

_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _FOOTER = 1, 2, 3, 6
_UNITS = {"microvolts": "µV", "millivolts": "mV", "volts": "V"}
_FEWEST_SAMPLES = 16
_MAX_SERIES_HZ, _MIN_SIGNAL_HZ = 5, 20

logging.getLogger("pyxdf").setLevel(logging.CRITICAL)  # what it stumbles on is told as a warning instead

_Stream = dict[str, Any]


def read_xdf(path: Path) -> Recording:
    """pyxdf's own smoothing of the stamps would spread a dropout of under 500 samples over the whole stream."""
    with library_errors(path, "an XDF file"):
        data = _content(path)
        intact = _intact_length(path, data)
        streams, _ = pyxdf.load_xdf(io.BytesIO(data[:intact]), dejitter_timestamps=False)
        streams = [stream for stream in streams if len(stream["time_stamps"])]
        numeric = [s for s in streams if not isinstance(s["time_series"], list)]
        numeric = [s for s in numeric if len(s["time_stamps"]) >= _FEWEST_SAMPLES]
        sampled = [s for s in numeric if _nominal_hz(s) > 0 or _is_dense(s)]
        is_slow = not any(_nominal_hz(s) > _MAX_SERIES_HZ or _is_dense(s) for s in numeric)
        chosen = ([s for s in numeric if is_slow and _lists_intervals(s)])[:1] or sampled or numeric
        recording, first_s = _joined(path, chosen)
        markers = [s for s in streams if isinstance(s["time_series"], list) or not _nominal_hz(s)]
        events = [event for s in markers if all(s is not other for other in chosen) for event in _events(s)]
    events = [replace(event, time_s=event.time_s - first_s) for event in sorted(events, key=lambda e: e.time_s)]
    cut = [f"{path.name} is cut short or damaged; it is read as far as it goes."] if intact < len(data) else []
    return replace(
        recording,
        events=tuple(event for event in events if 0 <= event.time_s <= recording.duration_s),
        warnings=(*cut, *recording.warnings),
    )


def _content(path: Path) -> bytes:
    limits.check_loaded(path, 4 * path.stat().st_size)
    data = path.read_bytes()
    if data.startswith(b"XDF:"):
        return data
    unpacked = bytearray()
    with gzip.GzipFile(fileobj=io.BytesIO(data)) as file, suppress(EOFError, zlib.error):
        while block := file.read1(2**20):
            unpacked += block
            limits.check_expansion(path, len(data), len(unpacked))
            limits.check_loaded(path, 4 * len(unpacked))
    return bytes(unpacked)


def _count(data: bytes, at: int) -> tuple[int, int]:
    """A number of 1, 4 or 8 bytes, and the place after it. Where there is none, more than the file could hold."""
    size = data[at] if at < len(data) else 0
    return (int.from_bytes(data[at + 1 : at + 1 + size], "little") if size in (1, 4, 8) else len(data)), at + 1 + size


def _intact_length(path: Path, data: bytes) -> int:
    """The bytes up to the first chunk that is cut or claims more than it holds. pyxdf would believe the claim."""
    at = len(b"XDF:")
    while at < len(data):
        length, body = _count(data, at)
        tag = int.from_bytes(data[body : body + 2], "little")
        if length < 2 or body + length > len(data) or (tag == _SAMPLES and _count(data, body + 6)[0] > length):
            break
        if tag in (_FILE_HEADER, _STREAM_HEADER):  # defusedxml refuses the entities that pyxdf would expand
            xml = data[body + (6 if tag == _STREAM_HEADER else 2) : body + length].decode(errors="replace")
            limits.check_channel_count(path, int(ElementTree.fromstring(xml).findtext("channel_count") or 0))
        elif tag == _FOOTER and b"<!ENTITY" in data[body : body + length]:
            break
        at = body + length
    return at


def _field(node: Any, *names: str) -> Any:
    """pyxdf gives an XML element as a dictionary with a list for each name of a child."""
    for name in names:
        node = (node.get(name) or [None])[0] if isinstance(node, dict) else None
    return node


def _nominal_hz(stream: _Stream) -> float:
    return float(_field(stream["info"], "nominal_srate") or 0)


def _is_dense(stream: _Stream) -> bool:
    """Some programs state no rate for a signal."""
    return bool(len(stream["time_stamps"]) > _MIN_SIGNAL_HZ * np.ptp(stream["time_stamps"]) > 0)


def _lists_intervals(stream: _Stream) -> bool:
    described = (_field(stream["info"], "desc", "channels") or {}).get("channel", [])
    names = [_field(stream["info"], "name"), _field(stream["info"], "type"), *(_field(c, "label") for c in described)]
    return any(is_series_of_intervals(str(name)) for name in names)


def _events(stream: _Stream) -> list[Event]:
    name, is_text = _field(stream["info"], "name"), isinstance(stream["time_series"], list)
    texts = (" ".join(row if is_text else [name, *(f"{value:g}" for value in row)]) for row in stream["time_series"])
    return [Event(time_s, 0, text) for time_s, text in zip(stream["time_stamps"].tolist(), texts, strict=True)]


def _stream_recording(path: Path, stream: _Stream) -> Recording:
    info, values = stream["info"], stream["time_series"]
    name, kind = str(_field(info, "name") or ""), str(_field(info, "type") or "")
    described = (_field(info, "desc", "channels") or {}).get("channel", [])
    described = described if len(described) == values.shape[1] else [{}] * values.shape[1]
    columns = [Column("time", "s", stream["time_stamps"] - stream["time_stamps"].min())]
    sensors = {}
    for number, (about, column) in enumerate(zip(described, values.T, strict=True), 1):
        label = _field(about, "label") or (f"{kind or name} {number}" if len(described) > 1 else kind or name)
        unit = _field(about, "unit") or ""
        columns.append(Column(label, _UNITS.get(unit.lower(), unit), Scale().applied(column)))
        sensors[label] = _field(about, "type") or kind
    # The nominal rate is kept where the stamps bear it out, and is no contradiction where they do not.
    stated = [StatedRate(_nominal_hz(stream), "nominal_srate", is_keyed=False)] if _nominal_hz(stream) else []
    # A strap's intervals may have a nominal rate as well, so there the stamps alone decide.
    recording = to_recording(Table(path, columns, "", [] if _lists_intervals(stream) else stated), "XDF")
    # A cap's stream is of the type EEG also where one of its channels is labelled ECG.
    channels = (
        replace(c, sensor="" if kind_from_name(c.name) else sensors.get(c.name, "")) for c in recording.channels
    )
    return replace(recording, channels=tuple(channels))


def _joined(path: Path, streams: list[_Stream]) -> tuple[Recording, float]:
    """The streams on one time axis, and the stamp at which it starts."""
    parts, warnings = [], []
    for stream in streams:
        name = str(_field(stream["info"], "name") or "")
        try:
            parts.append((float(stream["time_stamps"].min()), name, _stream_recording(path, stream)))
        except ReadError as error:
            if len(streams) == 1:
                raise
            warnings.append(f"The stream {name} is left out: {str(error).partition('cannot be read: ')[2]}")
    signals = [part for part in parts if part[2].beats_s is None]
    if not parts:
        raise unreadable(path, "it holds no stream of samples")
    stamp_s, _, listed = parts[0]
    if not signals and listed.beats_s is not None:  # a strap stamps each interval at its end
        return listed, stamp_s - float(listed.beats_s[1])

    counts = Counter(channel.name for _, _, part in signals for channel in part.channels)
    blocks: list[Block] = []
    for start_s, name, part in signals:
        warnings += [
            warning.replace(path.name, f"The stream {name}", warning.startswith(path.name)) for warning in part.warnings
        ]
        for channel in part.channels:
            title = f"{name} {channel.name}" if counts[channel.name] > 1 else channel.name
            blocks += blocks_of(replace(channel, name=title), start_s)
    return replace(from_blocks(path, "XDF", blocks), warnings=tuple(warnings)), min(start_s for start_s, _ in blocks)
