"""A WFDB record with no signal, as PhysioNet's databases of RR intervals have: its annotations give the beats."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from wsfapp.core.model.recording import Recording
from wsfapp.formats import limits
from wsfapp.formats.errors import unreadable
from wsfapp.formats.tachogram import from_beats
from wsfapp.formats.wfdb.annotations import BEAT_CODES, decode

_ANNOTATORS = (".atr", ".qrsc", ".qrs", ".ecg", ".wqrs")  # those that people have checked come first


def read_beats(header: Path, frame_rate_hz: float) -> Recording:
    """Only the times are taken. A review can import the labels."""
    codes = set(BEAT_CODES.values())
    for path in filter(Path.is_file, map(header.with_suffix, _ANNOTATORS)):
        limits.check_loaded(path, 100 * path.stat().st_size)
        marks, own_rate_hz, is_whole = decode(path, path.read_bytes())
        limits.check_rate(path, own_rate_hz or frame_rate_hz)
        samples = np.unique([mark.sample for mark in marks if mark.code in codes and mark.sample >= 0])
        if len(samples) > 1:
            beats_s = samples / (own_rate_hz or frame_rate_hz)
            recording = from_beats(header, "WFDB", "RR", beats_s, np.zeros(len(beats_s) - 1, bool))
            said = [f"{header.name} lists no signal, so the beats in {path.name} are read."]
            said += [] if is_whole else [f"{path.name} is cut short; its first {len(beats_s):,} beats are read."]
            return replace(recording, files=(header, path), warnings=tuple(said))
    raise unreadable(header, "it lists no signal with samples")
