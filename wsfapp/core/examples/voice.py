"""Three synthetic vowels: the harmonics of a wavering pitch, through the resonances of a vocal tract."""

import numpy as np

from wsfapp.core.examples.simulation import fade
from wsfapp.core.model.recording import Channel, Recording

FORMANTS_HZ = {"/a/": (730, 1150, 2500), "/i/": (290, 2250, 3000), "/o/": (480, 820, 2450)}
VOWEL_S = 0.8
_BANDWIDTHS_HZ = (90, 110, 160)
_SAMPLING_RATE_HZ = 16_000
_GLIDE_S = 0.004
_HARMONICS = 28


def simulate_voice(*, seed: int = 0) -> Recording:
    """A man's voice that holds each of the vowels in turn."""
    duration_s = VOWEL_S * len(FORMANTS_HZ)
    time_s = np.arange(round(duration_s * _SAMPLING_RATE_HZ)) / _SAMPLING_RATE_HZ
    pitch_hz = 128 + 7 * np.sin(np.pi * time_s / 1.7) + 2.5 * np.sin(2 * np.pi * 5.2 * time_s)
    phase = np.cumsum(pitch_hz) / _SAMPLING_RATE_HZ
    numbers = np.arange(1, _HARMONICS + 1)[:, None]
    frequency_hz, source = numbers * pitch_hz, np.exp(2j * np.pi * numbers * phase) / numbers
    samples = np.zeros(len(time_s))
    for order, formants_hz in enumerate(FORMANTS_HZ.values()):
        sound = source
        for formant_hz, bandwidth_hz in zip(formants_hz, _BANDWIDTHS_HZ, strict=True):
            sound = sound * formant_hz**2 / (formant_hz**2 - frequency_hz**2 + 1j * bandwidth_hz * frequency_hz)
        vowel = sound.real.sum(axis=0)
        samples += (vowel / vowel.std() - samples) * (fade((time_s - order * VOWEL_S) / _GLIDE_S) if order else 1)
    loudness = 0.15 * np.clip(np.minimum(time_s, duration_s - time_s) / 0.03, 0, 1)
    samples = loudness * samples + 0.002 * np.random.default_rng(seed).standard_normal(len(time_s))
    return Recording(channels=(Channel("audio", "", _SAMPLING_RATE_HZ, samples),), name="example-voice")
