"""Knowing a recording by its content, whatever it is called and wherever it lies. Part of the saved format."""

import hashlib
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

import numpy as np

from wsfapp.core.model.recording import Channel, Recording
from wsfapp.formats.errors import system_errors

_HEADERS = (".hea", ".info")  # they spell out the record's name, so renaming it changes them
_DIGITS = 32
_BLOCK_SAMPLES = 2**20


def fingerprint(recording: Recording) -> str:
    """Every byte of the signal, and the rate at which it is read: a review's times hold for one rate only."""
    signals = [path for path in recording.files if path.suffix.lower() not in _HEADERS]
    digests = [_file_digest(path) for path in signals] or [_samples_digest(channel) for channel in recording.channels]
    if not signals or len(signals) < len(recording.files):
        digests += [f"{channel.name}:{len(channel.samples)}" for channel in recording.channels]
    return f"{_joined(digests)}-{recording.channels[0].sampling_rate_hz:.5g}Hz"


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


def _samples_digest(channel: Channel) -> str:
    digest = hashlib.sha256()
    for first in range(0, len(channel.samples), _BLOCK_SAMPLES):
        digest.update(np.asarray(channel.samples[first : first + _BLOCK_SAMPLES], "<f4").tobytes())
    return digest.hexdigest()
