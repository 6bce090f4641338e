"""Beats that someone else marked: WFDB annotation files, and tables such as our own `.cycles.csv`."""

import csv
import io
import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.episodes import Rhythm
from wsfapp.core.model.recording import Recording
from wsfapp.formats import limits
from wsfapp.formats.encoding import decode_field, encoding_of
from wsfapp.formats.errors import library_errors, system_errors, unreadable
from wsfapp.formats.wfdb import annotations as wfdb_annotations
from wsfapp.formats.writers.cycles_csv import from_text

_MAX_BYTES = 2**29  # a table of five million cycles
_TIME_COLUMNS = ("anchor_s", "time_s", "anchor_sample", "sample")
_LABEL_COLUMNS = ("label", "symbol")
_Beat = tuple[float, str, str, bool]


@dataclass(frozen=True, eq=False)
class Annotations:
    """Beats in order of time. Marks that are not beats, such as rhythm changes, are left out."""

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
    """The beats in a file, in the time of the recording that they belong to."""
    with system_errors(path):
        if not path.is_file() and path.exists():
            raise unreadable(path, "it is not a file")
        if path.stat().st_size > _MAX_BYTES:
            raise unreadable(path, "it is too large to be a file of annotations")
        data = path.read_bytes()
    if not data:
        raise unreadable(path, "it is empty")
    warnings: list[str] = []
    encoding = encoding_of(data[:65536])
    # Regular beats can pass for UTF-16, but only annotations end in two zero bytes.
    if encoding and not data.endswith(b"\0\0") and re.search(rb"[\r\n]", data[:4096]):
        beats = _from_table(path, data.decode(encoding, "replace"), recording)
    else:
        beats, warnings = _from_wfdb(path, data, recording)
    inside = sorted((beat for beat in beats if 0 <= beat[0] <= recording.duration_s), key=lambda beat: beat[0])
    if not inside:
        raise unreadable(path, f"it marks no beat within the {recording.duration_s:,.0f} s of {recording.title}")
    if outside := len(beats) - len(inside):
        warnings.append(f"{path.name} marks beats outside {recording.title}; they are left out ({outside:,}).")
    time_s, label, note, reviewed = zip(*inside, strict=True)
    return Annotations(np.array(time_s), np.array(label), np.array(note, object), np.array(reviewed), tuple(warnings))


def _from_wfdb(path: Path, data: bytes, recording: Recording) -> tuple[list[_Beat], list[str]]:
    marks, own_rate_hz, whole = wfdb_annotations.decode(path, data)
    if not whole and data.isascii():
        raise unreadable(path, "it is not a file of WFDB annotations")
    rate_hz = _frame_rate_hz(recording) if own_rate_hz is None else own_rate_hz
    limits.check_rate(path, rate_hz)
    labels = {code: label for label, code in wfdb_annotations.BEAT_CODES.items()}
    beats = [(m.sample / rate_hz, labels[m.code], decode_field(m.note), False) for m in marks if m.code in labels]
    return beats, [] if whole else [f"{path.name} is cut short; its first {len(beats):,} beats are read."]


def _frame_rate_hz(recording: Recording) -> float:
    """Annotations without a rate of their own count frames, and a frame may hold several samples."""
    rate_hz = recording.channels[0].sampling_rate_hz
    if recording.format != "WFDB":
        return rate_hz
    from wsfapp.formats.wfdb.header import read_header

    header = read_header(recording.files[0])
    return rate_hz / header.signals[0].per_frame if header.signals else header.frame_rate_hz


def _from_table(path: Path, text: str, recording: Recording) -> list[_Beat]:
    """A spreadsheet may have saved the table again with semicolons and decimal commas."""
    separator = max(",;\t", key=text[:200].count)
    with library_errors(path, "a table"):
        rows = csv.DictReader(io.StringIO(text, newline=""), delimiter=separator, restval="")
        rows.fieldnames = names = [name.strip().lower() for name in rows.fieldnames or ()]
        time_column = next((name for name in _TIME_COLUMNS if name in names), None)
        label_column = next((name for name in _LABEL_COLUMNS if name in names), None)
        if time_column is None or label_column is None:
            raise unreadable(path, "a table of beats needs a column anchor_s, time_s or sample, and a column label")
        per_second = 1.0 if time_column.endswith("_s") else recording.channels[0].sampling_rate_hz
        beats = []
        for row in rows:
            time, label = row[time_column].strip(), row[label_column].strip()
            if not (time or label) or label in ("+", "~", "|", '"'):
                continue
            time_s = (
                float(time.replace(",", ".")) if re.fullmatch(r"-?\d+([.,]\d*)?([eE][-+]?\d+)?", time) else math.nan
            )
            if not math.isfinite(time_s) or label not in wfdb_annotations.BEAT_CODES:
                raise unreadable(
                    path, f"line {rows.line_num} has {time[:20]!r} and {label[:20]!r} for time and beat code"
                )
            reviewed = row.get("reviewed", "").strip().lower() in ("1", "true")
            beats.append((time_s / per_second, label, from_text(row.get("note", "")), reviewed))
    return beats
