"""WAV, FLAC, MP3 and the other sound files that libsndfile decodes."""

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

from wsfapp.core.model.recording import Channel, Recording, Samples
from wsfapp.formats import limits
from wsfapp.formats.assemble import cut_short
from wsfapp.formats.disk.frames import Scale
from wsfapp.formats.disk.lazy import BLOCK_BYTES, LazySamples
from wsfapp.formats.errors import library_errors, system_errors
from wsfapp.formats.sound_ends import is_mp3_cut, is_ogg_cut

_WHAT = "a sound file"
_DECODED_AT_ONCE = 2**14
_CODEC_BLOCK = 1152  # the last block of a file that is cut short decodes to noise


@dataclass(frozen=True)
class Sound:
    path: Path
    subtype: str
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


def _is_mended(file: Any) -> bool:
    """libsndfile mends the length of a WAV that is cut short, and says so only in its log."""
    lengths = re.findall(r"(?:data|SSND) : (\d+) \(should be (\d+)", file.extra_info)
    return any(int(said) > int(held) for said, held in lengths)


def probe(path: Path) -> Sound:
    with library_errors(path, _WHAT), _open(path) as file:
        sound = Sound(path, file.subtype, file.channels, file.frames, _is_mended(file))
    frames = sound.frames
    if frames and not _decodes(path, frames - 1):
        frames = bisect_left(
            range(min(frames, limits.MAX_CHANNEL_SAMPLES)), True, key=lambda at: not _decodes(path, at)
        )
        frames = max(frames - 1, 0)
    is_cut = frames < sound.frames < limits.MAX_CHANNEL_SAMPLES or sound.is_cut
    return replace(sound, frames=frames, is_cut=is_cut)


def _decodes(path: Path, frame: int) -> bool:
    with suppress(soundfile.SoundFileError), _open(path) as file:
        file.seek(frame)
        return len(file.read(1)) == 1
    return False


def _decoded(path: Path, file: Any) -> tuple[list[Samples], bool]:
    """Each channel whole, and whether the file ends early."""
    blocks = [np.empty((0, file.channels), np.float32)]
    with suppress(soundfile.SoundFileError):
        while len(block := file.read(_DECODED_AT_ONCE, "float32", True)):
            blocks.append(block)
            limits.check_loaded(path, 2 * len(blocks) * block.nbytes)
    whole = np.concatenate(blocks)
    is_cut = is_mp3_cut(path) if file.format == "MP3" else _is_mended(file)
    return [Scale().applied(column) for column in whole[: -_CODEC_BLOCK if is_cut else None].T], is_cut


def read_audio(path: Path) -> Recording:
    with library_errors(path, _WHAT), _open(path) as file:
        limits.check_channel_count(path, file.channels)
        limits.check_rate(path, file.samplerate)
        rate_hz, format = float(file.samplerate), file.format
        # An MP3 frame draws on those before it, so a slice would start with wrong samples.
        if file.seekable() and not file.subtype.startswith("MPEG"):
            sound = probe(path)
            signals: list[Samples] = [AudioSamples(sound, column) for column in range(sound.channels)]
            is_cut = sound.is_cut or (format == "OGG" and is_ogg_cut(path))
        else:
            signals, is_cut = _decoded(path, file)
    names = ["audio"] if len(signals) == 1 else [f"audio {number + 1}" for number in range(len(signals))]
    channels = tuple(Channel(name, "", rate_hz, samples) for name, samples in zip(names, signals, strict=True))
    warnings = (cut_short(path, channels[0].duration_s),) if is_cut else ()
    return Recording(channels=channels, files=(path,), format=format, warnings=warnings)
