"""Knowing a recording by its content, whatever it is called and wherever it lies. Part of the saved format."""

import hashlib
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from wsfapp.core.model.recording import Channel, Recording
from wsfapp.formats.errors import system_errors

_HEADERS = (".hea", ".info")  # they spell out the record's name, so renaming it changes them
_DIGITS = 32
_BLOCK_SAMPLES = 2**20
_PROBED_CHANNELS, _PROBES, _PROBE_SAMPLES, _PROBE_TOLERANCE = 16, 4, 1024, 1e-5


def fingerprint(recording: Recording, names: Iterable[str] = ()) -> str:
    """Every byte of the signal, and the rate at which it is read: a review's times hold for one rate only.

    With `names`, the fingerprint that it would have if its channels were called so.
    """
    names = list(names) or [channel.name for channel in recording.channels]
    signals = [path for path in recording.files if path.suffix.lower() not in _HEADERS]
    digests = [_file_digest(path) for path in signals] or [_samples_digest(channel) for channel in recording.channels]
    if not signals or len(signals) < len(recording.files):
        digests += [f"{name}:{len(channel.samples)}" for name, channel in zip(names, recording.channels, strict=True)]
    return f"{_joined(digests)}-{recording.channels[0].sampling_rate_hz:.5g}Hz"


def signal_digest(recording: Recording) -> str:
    """A fingerprint that stays the same when a header gives the channels other names."""
    return fingerprint(recording, [""] * len(recording.channels))


def reading_of(recording: Recording) -> dict[str, Any]:
    """What tells two readings of the same bytes apart, as with a corrected gain or another decimal mark."""
    headers = [path for path in recording.files if path.suffix.lower() == ".hea"]
    return {
        "headers": _joined(_header_digest(path) for path in headers),
        "probes": [_probe(channel) for channel in recording.channels[:_PROBED_CHANNELS]],
    }


def same_reading(saved: Any, reading: dict[str, Any]) -> bool:
    """Probes need only be close, since another release or processor may round the samples otherwise."""
    try:
        before, now = np.array(saved["probes"], float), np.array(reading["probes"], float)
        if saved["headers"] != reading["headers"] or before.shape != now.shape:
            return False
    except (TypeError, ValueError, KeyError):
        return False
    return bool((abs(before - now) <= _PROBE_TOLERANCE * abs(now).max(axis=-1, keepdims=True, initial=0)).all())


def content_of(path: Path) -> str:
    """How the fingerprint begins of a recording that is this one file."""
    return _joined([_file_digest(path)])


def _joined(digests: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(sorted(digests)).encode(errors="replace")).hexdigest()[:_DIGITS]


def _file_digest(path: Path) -> str:
    with system_errors(path):
        status = path.stat()
        return _digest_once(path, (status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino))


@lru_cache(maxsize=4096)
def _digest_once(path: Path, version: tuple[int, ...]) -> str:
    """`version` only keys the cache: a file that has changed is read again."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _header_digest(path: Path) -> str:
    """Of the fields of a WFDB header that decide the samples: not names, comments, the start time or checksums."""
    with system_errors(path):
        lines = [
            line.split() for line in path.read_bytes().splitlines() if line.split() and line.split()[0][:1] != b"#"
        ]
    fields = [line[1 : 4 if not index else 6] for index, line in enumerate(lines)]
    return hashlib.sha256(b"\n".join(b" ".join(line) for line in fields)).hexdigest()


def _probe(channel: Channel) -> list[float]:
    """For some stretches from end to end: the mean size of the samples, and a sum that changes if they shift."""
    values = []
    for first in np.linspace(0, max(len(channel.samples) - _PROBE_SAMPLES, 0), _PROBES).astype(int).tolist():
        samples = np.asarray(channel.samples[first : first + _PROBE_SAMPLES], float)
        samples = np.where(np.isfinite(samples), samples, 0) / _PROBE_SAMPLES
        values += [float(abs(samples).sum()), float(samples @ np.cos(np.arange(len(samples)) ** 2.0))]
    return values


def _samples_digest(channel: Channel) -> str:
    digest = hashlib.sha256()
    for first in range(0, len(channel.samples), _BLOCK_SAMPLES):
        digest.update(np.asarray(channel.samples[first : first + _BLOCK_SAMPLES], "<f4").tobytes())
    return digest.hexdigest()
