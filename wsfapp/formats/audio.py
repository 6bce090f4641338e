"""WAV, FLAC and the other sound files that libsndfile decodes."""

import os
import re
from bisect import bisect_left
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from numpy.typing import NDArray

from wsfapp.core.model.recording import Channel, Recording
from wsfapp.formats import limits
from wsfapp.formats.assemble import cut_short
from wsfapp.formats.disk.frames import Scale
from wsfapp.formats.disk.lazy import BLOCK_BYTES, LazySamples
from wsfapp.formats.errors import library_errors, system_errors

_WHAT = "a sound file"


@dataclass(frozen=True)
class Sound:
    path: Path
    format: str
    subtype: str
    rate_hz: float
    channels: int
    frames: int
    """Those that can be decoded."""
    is_cut: bool


class AudioSamples(LazySamples):
    """One channel, from -1 to 1."""

    def __init__(self, sound: Sound, column: int) -> None:
        super().__init__(sound.frames, np.float64 if sound.subtype in ("PCM_32", "DOUBLE") else np.float32)
        self._sound, self._column = sound, column

    def fill(self, start: int, out: NDArray[np.floating]) -> None:
        sound = self._sound
        block = BLOCK_BYTES // (4 * sound.channels)
        with system_errors(sound.path), library_errors(sound.path, _WHAT), _open(sound.path) as file:
            file.seek(start)
            for first in range(0, len(out), block):
                part = out[first : first + block]
                Scale().apply(file.read(len(part), self.dtype.name, True)[:, self._column], part)


def _open(path: Path) -> Any:
    return soundfile.SoundFile(str(path) if os.name == "nt" else os.fsencode(path))


def probe(path: Path) -> Sound:
    with library_errors(path, _WHAT), _open(path) as file:
        limits.check_channel_count(path, file.channels)
        limits.check_rate(path, file.samplerate)
        # libsndfile mends the length of a WAV that is cut short, and says so only in its log.
        lengths = re.findall(r"(?:data|SSND) : (\d+) \(should be (\d+)", file.extra_info)
        sound = Sound(path, file.format, file.subtype, float(file.samplerate), file.channels, file.frames, False)
    frames = sound.frames
    if frames and not _decodes(path, frames - 1):
        frames = bisect_left(
            range(min(frames, limits.MAX_CHANNEL_SAMPLES)), True, key=lambda at: not _decodes(path, at)
        )
        frames = max(frames - 1, 0)
    is_cut = frames < sound.frames < limits.MAX_CHANNEL_SAMPLES or any(int(said) > int(held) for said, held in lengths)
    return replace(sound, frames=frames, is_cut=is_cut)


def _decodes(path: Path, frame: int) -> bool:
    with suppress(soundfile.SoundFileError), _open(path) as file:
        file.seek(frame)
        return len(file.read(1)) == 1
    return False


def read_audio(path: Path) -> Recording:
    sound = probe(path)
    names = ["audio"] if sound.channels == 1 else [f"audio {number + 1}" for number in range(sound.channels)]
    channels = (Channel(name, "", sound.rate_hz, AudioSamples(sound, column)) for column, name in enumerate(names))
    warnings = (cut_short(path, sound.frames / sound.rate_hz),) if sound.is_cut else ()
    return Recording(channels=tuple(channels), files=(path,), format=sound.format, warnings=warnings)
