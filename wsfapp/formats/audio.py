"""WAV, FLAC and the other sound files that libsndfile decodes."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from numpy.typing import NDArray

from wsfapp.core.recording import Channel, Recording
from wsfapp.formats import limits
from wsfapp.formats.errors import library_errors, system_errors
from wsfapp.formats.frames import Scale
from wsfapp.formats.lazy import BLOCK_BYTES, LazySamples

_BITS = {"PCM_S8": 8, "PCM_16": 16, "PCM_24": 24}


@dataclass(frozen=True)
class Sound:
    path: Path
    format: str
    subtype: str
    rate_hz: float
    channels: int
    frames: int
    """Those that can be decoded."""
    claimed_frames: int


class AudioSamples(LazySamples):
    """One channel: from -1 to 1, or with a `scale` its stored integers, scaled."""

    def __init__(self, sound: Sound, column: int, scale: Scale | None = None, skip: int = 0) -> None:
        wide = sound.subtype in ("PCM_32", "DOUBLE") or (scale is not None and sound.subtype == "PCM_24")
        super().__init__(max(sound.frames - skip, 0), np.float64 if wide else np.float32)
        self._sound, self._column, self._scale, self._skip = sound, column, scale, skip

    def fill(self, start: int, out: NDArray[np.floating]) -> None:
        sound = self._sound
        block = BLOCK_BYTES // (4 * sound.channels)
        with system_errors(sound.path), library_errors(sound.path, "a sound file"), _open(sound.path) as file:
            file.seek(self._skip + start)
            for first in range(0, len(out), block):
                part = out[first : first + block]
                values = file.read(len(part), "int32" if self._scale else self.dtype.name, True, np.nan)[
                    :, self._column
                ]
                if self._scale:
                    self._scale.apply(values >> (32 - _BITS[sound.subtype]), part)
                else:
                    Scale().apply(values, part)


def _open(path: Path) -> Any:
    return soundfile.SoundFile(path)


def probe(path: Path) -> Sound:
    with library_errors(path, "a sound file"), _open(path) as file:
        limits.check_channel_count(path, file.channels)
        return Sound(path, file.format, file.subtype, float(file.samplerate), file.channels, file.frames, file.frames)


def read_audio(path: Path) -> Recording:
    sound = probe(path)
    names = ["audio"] if sound.channels == 1 else [f"audio {number + 1}" for number in range(sound.channels)]
    channels = (Channel(name, "", sound.rate_hz, AudioSamples(sound, column)) for column, name in enumerate(names))
    return Recording(channels=tuple(channels), files=(path,), format=sound.format)
