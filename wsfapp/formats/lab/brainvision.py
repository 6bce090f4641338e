"""BrainVision: a header (.vhdr), a file of samples and a file of markers (.vmrk). V-Amp's are .ahdr and .amrk.

MNE reads it too, but would bring a whole analysis suite along for a header of a few keys.
"""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np

from wsfapp.core.model.errors import ReadError
from wsfapp.core.model.recording import Channel, Event, Recording, Samples
from wsfapp.formats import limits
from wsfapp.formats.assemble import BREAK_S, cut_short, from_blocks
from wsfapp.formats.disk.frames import Frames, PlainSamples, Scale
from wsfapp.formats.disk.lazy import Part
from wsfapp.formats.encoding import decode_field
from wsfapp.formats.errors import library_errors, rate_needed, unreadable
from wsfapp.formats.find import file_beside

_STORAGE = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_MAX_TEXT_BYTES = 2**25
_NEW_SEGMENT = "New Segment"
_SEAM_SAMPLES = 16
_STAMP_SLACK_S = 0.05  # a computer stamps a segment this much early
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
        if keys.get("dataformat", "").upper() == "ASCII":
            signals, is_cut = _from_text(files[1], keys, scales)
        else:
            # A V-Amp stores one channel more than it lists.
            stored = scales + [Scale()] * _is_v_amp(path)
            signals, is_cut = _from_binary(files[1], keys, stored)
        channels = [Channel(f[0], f[3] or "µV", rate_hz, each) for f, each in zip(described, signals, strict=False)]
        said = []
        markers: list[list[str]] = []
        try:
            files.append(_named(path, keys.get("markerfile", ""), ".amrk" if _is_v_amp(path) else ".vmrk"))
            markers = [_fields(line, 6) for line in _sections(files[2]).get("marker", {}).values()]
            markers = [marker for marker in markers if re.fullmatch(r"\d{1,12}", marker[2])]
        except ReadError:
            if keys.get("markerfile"):
                name = keys["markerfile"][:60]
                said.append(f"The marker file of {path.name}, {name}, is missing, so any pause in it is unknown.")
        recording, breaks = _with_markers(path, channels, markers, _segment_length(keys))
    length = len(channels[0].samples)
    if is_cut or any(int(marker[2]) > length + 1 for marker in markers):
        said.append(cut_short(files[1], channels[0].duration_s))
    elif _is_by_channel(keys) and _lacks_length(keys) and not _are_apart(signals, scales):
        said.append(
            f"{path.name} stores its channels one after another and gives no length, and they run into each other "
            f"without a step. If {files[1].name} is cut short, every channel but the first is wrong."
        )
    if breaks:
        said.append(
            f"{path.name} has segments an unknown time apart ({breaks + 1:,}); they follow with gaps of {BREAK_S:g} s."
        )
    return replace(recording, files=tuple(files), warnings=tuple(said))


def _is_v_amp(header: Path) -> bool:
    with header.open("rb") as file:
        return b"V-Amp" in file.readline(200)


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


def _lacks_length(keys: _Keys) -> bool:
    return not keys.get("datapoints", "").strip("0") and keys.get("dataformat", "").upper() != "ASCII"


def _are_apart(signals: list[Samples], scales: list[Scale]) -> bool:
    """Whether some channel starts with a step from the end of the one before, as different signals do.

    Were the file cut, each channel but the last would end in the midst of a signal, and the next go on with it.
    """
    for (one, its_scale), (other, other_scale) in pairwise(zip(signals, scales, strict=False)):
        stored = np.concatenate([one[-_SEAM_SAMPLES:] * its_scale.gain, other[:_SEAM_SAMPLES] * other_scale.gain])
        steps = np.abs(np.diff(stored))
        if len(steps) < 2 * _SEAM_SAMPLES - 1 or steps[_SEAM_SAMPLES - 1] > 2 * np.sort(steps)[-2]:
            return True
    return len(signals) < 2


def _segment_length(keys: _Keys) -> int:
    """Of the epochs that Analyzer has cut out; 0 for a continuous recording."""
    is_segmented = keys.get("segmentationtype", "NOTSEGMENTED").upper() != "NOTSEGMENTED"
    return abs(int(keys.get("segmentdatapoints") or 0)) if is_segmented else 0


def _from_binary(path: Path, keys: _Keys, scales: list[Scale]) -> tuple[list[Samples], bool]:
    storage = "<>"[keys.get("usebigendianorder", "").upper() == "YES"] + _STORAGE[keys.get("binaryformat", "INT_16")]
    offset, size, width = abs(int(keys.get("dataoffset") or 0)), int(storage[-1]), len(scales)
    held = max(path.stat().st_size - offset - int(keys.get("trailersize") or 0), 0) // size
    length = abs(int(keys.get("datapoints") or 0)) or held // width
    if _is_by_channel(keys):
        if _lacks_length(keys) and held % width:
            raise unreadable(path, "it is cut short, and its header does not say where each channel starts")
        firsts = [column * length for column in range(width)]
        frames = [Frames(path, offset + first * size, min(max(held - first, 0), length), 1) for first in firsts]
    else:
        frames = [Frames(path, offset, min(held // width, length), width, column) for column in range(width)]
    signals: list[Samples] = [PlainSamples(where, storage, scale) for where, scale in zip(frames, scales, strict=True)]
    return signals, held < length * width or (held % width > 0 and _lacks_length(keys))


def _from_text(path: Path, keys: _Keys, scales: list[Scale]) -> tuple[list[Samples], bool]:
    """Spaces part the values, or commas do where they are not the decimal symbol."""
    limits.check_loaded(path, 8 * path.stat().st_size)
    text = path.read_text("latin-1")
    lines = [line for line in text.split("\n")[int(keys.get("skiplines") or 0) :] if line.strip()]
    skipped, cells = int(keys.get("skipcolumns") or 0), lines[0].split()
    is_whole_by_spaces = (
        len(cells) > len(lines[0].split(",")) / 2 if _is_by_channel(keys) else len(cells) >= len(scales)
    )
    is_decimal = keys.get("decimalsymbol") == "," or (is_whole_by_spaces and not re.search(r"\d\.\d|, ", lines[0]))
    lines = [line.replace(",", "." if is_decimal else " ").split(None, skipped)[-1] for line in lines]
    if _is_by_channel(keys):
        rows = [np.array(line.split(), float) for line in lines]
        rows += [np.zeros(0)] * (len(scales) - len(rows))
        is_cut = len(rows[-1]) < len(rows[0])
    else:
        is_cut = len(lines[-1].split()) < len(scales) or (not text.endswith("\n") and _is_shorter(lines))
        rows = list(np.loadtxt(lines[: len(lines) - is_cut], ndmin=2).T)
    is_cut |= len(rows[0]) < int(keys.get("datapoints") or 0)
    return [scale.applied(row) for row, scale in zip(rows, scales, strict=True)], is_cut


def _is_shorter(lines: list[str]) -> bool:
    """Whether the last number has fewer decimals than all of the last few lines end with."""
    *earlier, last = (len(line.split()[-1].partition(".")[2]) for line in lines[-10:])
    return last < min(earlier, default=0)


def _with_markers(
    path: Path, channels: list[Channel], markers: list[list[str]], segment_length: int
) -> tuple[Recording, int]:
    """Where recording was paused, a marker gives the time at which it went on. Also counts those that give none."""
    rate_hz, length = channels[0].sampling_rate_hz, len(channels[0].samples)
    limits.check_expansion(path, length, 1000 * (length // (segment_length or length or 1)))
    moments: dict[int, datetime | None] = dict.fromkeys(range(0, length, segment_length) if segment_length else [0])
    for kind, _, place, _, _, stamp in markers:
        if kind == _NEW_SEGMENT and 0 < int(place) <= length:
            moments.setdefault(int(place) - 1)
            with suppress(ValueError):
                moments[int(place) - 1] = datetime.strptime(stamp, "%Y%m%d%H%M%S%f")
    firsts, delays_s, breaks = [0], [0.0], 0
    for before, first in pairwise(sorted(moments)):
        earlier, later = moments[before], moments[first]
        pause_s = (later - earlier).total_seconds() - (first - before) / rate_hz if earlier and later else -np.inf
        is_unknown = pause_s < -max(1 / rate_hz, _STAMP_SLACK_S)
        if is_unknown or pause_s > 1 / rate_hz:
            firsts.append(first)
            delays_s.append(delays_s[-1] + (BREAK_S if is_unknown else pause_s))
            breaks += is_unknown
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
    return replace(from_blocks(path, "BrainVision", blocks), events=tuple(events), started=moments.get(0)), breaks
