"""Plays a stretch of a recording, or a wave-shape as a held note. PySide6-Essentials has no sound of its own."""

from collections.abc import Generator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QObject, QTimer, Signal

from wsfapp.core.model.errors import WaveShapeError

_NOTE_S, _NOTE_RATE_HZ = 1.0, 44_100
_AUDIBLE_HZ = (50, 4000)  # fundamentals; a shape outside them, such as a stride's, is played at the next pitch
_STAND_IN_HZ = 130.0
_RATES_HZ = (8000, 384_000)  # what a device can be opened at
_LOUDNESS = 0.5  # of full scale, at the peak
_FADE_S = 0.005  # or each end would click
_TAIL_MS = 400  # for what the device has buffered
_BACKENDS = ("WASAPI", "DSOUND", "WINMM", "COREAUDIO", "PULSEAUDIO", "ALSA")  # not NULL, which would play in silence


def held_note(wave_shape: NDArray[np.floating], fundamental_hz: float) -> tuple[NDArray[np.float64], int]:
    """The samples and their rate: the first channel of a shape (C, L) repeated, with no harmonic that would alias."""
    pitch_hz = fundamental_hz if _AUDIBLE_HZ[0] <= fundamental_hz <= _AUDIBLE_HZ[1] else _STAND_IN_HZ
    harmonics = np.fft.rfft(np.atleast_2d(wave_shape)[0])[1 : int(_NOTE_RATE_HZ / 2 / pitch_hz)]
    cycle = np.fft.irfft(np.append(0, harmonics), 4096)
    phase = np.arange(round(_NOTE_S * _NOTE_RATE_HZ)) * pitch_hz / _NOTE_RATE_HZ
    return np.interp(phase, np.arange(len(cycle)) / len(cycle), cycle, period=1), _NOTE_RATE_HZ


class Player(QObject):
    """Plays one sound at a time."""

    changed = Signal()
    """It has begun or stopped."""

    def __init__(self, parent: QObject | None = None, backends: tuple[str, ...] = _BACKENDS) -> None:
        super().__init__(parent)
        self._backends = backends
        self._device: Any = None
        self._ending = QTimer(self, singleShot=True)
        self._ending.timeout.connect(self.stop)

    @property
    def playing(self) -> bool:
        return self._device is not None

    def play(self, samples: NDArray[np.floating], rate_hz: float) -> None:
        """Raises `WaveShapeError` if there is nothing to hear, or no device to play it on."""
        import miniaudio

        self.stop()
        sound, device_hz = _for_device(samples, rate_hz)
        backends = [miniaudio.Backend[name] for name in self._backends]
        feed = _feed(sound)
        next(feed)
        try:
            self._device = miniaudio.PlaybackDevice(
                miniaudio.SampleFormat.FLOAT32, 1, device_hz, 100, backends=backends, app_name="WaveShape"
            )
            self._device.start(feed)
        except miniaudio.MiniaudioError:
            self.stop()
            raise WaveShapeError("Nothing can be played: this computer has no sound device that is free.") from None
        self._ending.start(round(1000 * len(sound) / device_hz) + _TAIL_MS)
        self.changed.emit()

    def play_shape(self, wave_shape: NDArray[np.floating], fundamental_hz: float) -> None:
        self.play(*held_note(wave_shape, fundamental_hz))

    def stop(self) -> None:
        self._ending.stop()
        if self._device is not None:
            self._device.close()
            self._device = None
            self.changed.emit()


def _for_device(samples: NDArray[np.floating], rate_hz: float) -> tuple[NDArray[np.float32], int]:
    """About zero, at a set loudness, faded in and out, and silent where samples are missing."""
    known = np.isfinite(samples)
    if not known.any() or not np.ptp(samples[known]):
        raise WaveShapeError("There is nothing to hear in this stretch.")
    sound = np.where(known, samples - samples[known].mean(), 0)
    device_hz = round(min(max(rate_hz, _RATES_HZ[0]), _RATES_HZ[1]))
    if device_hz != round(rate_hz):
        sound = np.interp(np.arange(0, len(sound), rate_hz / device_hz), np.arange(len(sound)), sound)
    ramp = np.linspace(0, 1, min(round(_FADE_S * device_hz), len(sound) // 2))
    sound *= _LOUDNESS / (abs(sound).max() or 1)
    sound[: len(ramp)] *= ramp
    sound[len(sound) - len(ramp) :] *= ramp[::-1]
    return sound.astype(np.float32), device_hz


def _feed(sound: NDArray[np.float32]) -> Generator[bytes, int, None]:
    """Gives as many samples as the device asks for, and silence after the end."""
    at, count = 0, (yield b"")
    while True:
        part, at = sound[at : at + count], at + count
        count = yield part.tobytes().ljust(count * sound.itemsize, b"\0")
