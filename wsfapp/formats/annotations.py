"""Beats and rhythms that someone else marked: WFDB annotation files, and tables such as our own `.cycles.csv`."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.episodes import Rhythm
from wsfapp.core.model.recording import Recording
from wsfapp.formats import limits
from wsfapp.formats.encoding import decode_field, encoding_of
from wsfapp.formats.errors import system_errors, unreadable
from wsfapp.formats.table.annotations import Marks, read_marks
from wsfapp.formats.wfdb.annotations import BEAT_CODES, RHYTHM_CODES, decode
from wsfapp.formats.wfdb.rhythms import from_notes

_MAX_BYTES = 2**29  # a table of five million cycles


@dataclass(frozen=True, eq=False)
class Annotations:
    """Beats in order of time, and rhythms. Other marks are left out."""

    time_s: NDArray[np.float64]
    label: NDArray[np.str_]
    """The WFDB beat code as the file has it: L, R and A are not folded into N and S."""
    note: NDArray[np.object_]
    reviewed: NDArray[np.bool_]
    """False unless the file is a table that says otherwise."""
    warnings: tuple[str, ...] = ()
    rhythms: tuple[Rhythm, ...] = ()
    """In order of their starts, with the kinds of `EPISODE_NAMES`. A file may hold rhythms and no beat."""

    def __len__(self) -> int:
        return len(self.time_s)


def read_annotations(path: Path, recording: Recording) -> Annotations:
    """The beats and rhythms in a file, in the time of the recording that they belong to."""
    with system_errors(path):
        if not path.is_file() and path.exists():
            raise unreadable(path, "it is not a file")
        if path.stat().st_size > _MAX_BYTES:
            raise unreadable(path, "it is too large to be a file of annotations")
        data = path.read_bytes()
    if not data:
        raise unreadable(path, "it is empty")
    encoding = encoding_of(data[:65536])
    # Regular beats can pass for UTF-16, but only annotations end in two zero bytes.
    if encoding and not data.endswith(b"\0\0") and re.search(rb"[\r\n]", data[:4096]):
        rate_hz = recording.channels[0].sampling_rate_hz
        marks = read_marks(path, data.decode(encoding, "replace"), rate_hz, recording.duration_s)
    else:
        marks = _from_wfdb(path, data, recording)
    end_s = recording.duration_s
    beats = sorted((beat for beat in marks.beats if 0 <= beat[0] <= end_s), key=lambda beat: beat[0])
    rhythms = [
        replace(rhythm, start_s=max(rhythm.start_s, 0), end_s=min(rhythm.end_s, end_s))
        for rhythm in sorted(
            [*marks.rhythms, *from_notes(marks.notes, end_s, [channel.name for channel in recording.channels])],
            key=lambda rhythm: rhythm.start_s,
        )
        if rhythm.start_s < end_s and rhythm.end_s > 0
    ]
    if not beats and not rhythms:
        raise unreadable(path, f"it marks no beat or rhythm within the {end_s:,.0f} s of {recording.title}")
    if outside := len(marks.beats) - len(beats):
        marks.warnings.append(f"{path.name} marks beats outside {recording.title}; they are left out ({outside:,}).")
    time_s, label, note, reviewed = zip(*beats, strict=True) if beats else [()] * 4
    columns = np.array(time_s, float), np.array(label, "U1"), np.array(note, object), np.array(reviewed, bool)
    return Annotations(*columns, tuple(marks.warnings), tuple(rhythms))


def _from_wfdb(path: Path, data: bytes, recording: Recording) -> Marks:
    marks, own_rate_hz, whole = decode(path, data)
    if not whole and data.isascii():
        raise unreadable(path, "it is not a file of WFDB annotations")
    rate_hz = _frame_rate_hz(recording) if own_rate_hz is None else own_rate_hz
    limits.check_rate(path, rate_hz)
    labels, signs = ({code: symbol for symbol, code in codes.items()} for codes in (BEAT_CODES, RHYTHM_CODES))
    beats = [(m.sample / rate_hz, labels[m.code], decode_field(m.note), False) for m in marks if m.code in labels]
    notes = [(m.sample / rate_hz, signs[m.code], decode_field(m.note)) for m in marks if m.code in signs]
    warnings = [] if whole else [f"{path.name} is cut short; its first {len(beats):,} beats are read."]
    return Marks(beats, notes, warnings=warnings)


def _frame_rate_hz(recording: Recording) -> float:
    """Annotations without a rate of their own count frames, and a frame may hold several samples."""
    rate_hz = recording.channels[0].sampling_rate_hz
    if recording.format != "WFDB":
        return rate_hz
    from wsfapp.formats.wfdb.header import read_header

    header = read_header(recording.files[0])
    return rate_hz / header.signals[0].per_frame if header.signals else header.frame_rate_hz
