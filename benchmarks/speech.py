"""A minute of speech, against the pitch marks of Praat (through Parselmouth) in the same run.

    python -m benchmarks.speech

The minute is the paper's two voice recordings in turn, each time at another speed and after a pause.
"""

import time
from collections.abc import Callable
from itertools import cycle

import numpy as np
import parselmouth
from numpy.typing import NDArray
from scipy.signal import resample_poly

from benchmarks.common import DATA, print_table
from wsfapp import Channel, Recording, analyze, read_recording

DURATION_S = 60
REPEATS = 3


def minute_of_voice(sampling_rate_hz: int) -> Channel:
    voices = [read_recording(DATA / "paper" / name).channels[0] for name in ("8-vowels.wav", "62-a_lhl.wav")]
    rate_hz, random = voices[0].sampling_rate_hz, np.random.default_rng(0)
    samples = np.zeros(0)
    for voice in cycle(voices):
        said = resample_poly(voice.samples[:], random.integers(17, 24), 20)
        samples = np.concatenate([samples, said, 1e-3 * random.standard_normal(round(0.2 * rate_hz))])
        if len(samples) > DURATION_S * rate_hz:
            break
    samples = resample_poly(samples, sampling_rate_hz, round(rate_hz))[: DURATION_S * sampling_rate_hz]
    return Channel(voices[0].name, "", sampling_rate_hz, samples)


def least_s(work: Callable[[], object]) -> NDArray[np.float64]:
    """The CPU time and the time on the clock. They differ for Praat, which shares its work among all cores."""
    taken_s = []
    for _ in range(REPEATS):
        cpu_s, clock_s = time.process_time(), time.perf_counter()
        work()
        taken_s.append((time.process_time() - cpu_s, time.perf_counter() - clock_s))
    return np.min(taken_s, axis=0)


def compare(sampling_rate_hz: int) -> list[str]:
    voice = minute_of_voice(sampling_rate_hz)
    sound = parselmouth.Sound(voice.samples[:], sampling_rate_hz)
    ours_s = least_s(lambda: analyze(Recording(channels=(voice,))))
    praat_s = least_s(lambda: parselmouth.praat.call(sound, "To PointProcess (periodic, cc)", 75, 600))
    cells = (f"{ours:.2f} s / {praat:.2f} s = {ours / praat:.1f}" for ours, praat in zip(ours_s, praat_s, strict=True))
    return [f"{sampling_rate_hz:,} Hz", *cells]


def main() -> None:
    print_table(["Sampling rate", "CPU: WaveShape / Praat", "Clock: WaveShape / Praat"], map(compare, (44_100, 16_000)))


if __name__ == "__main__":
    main()
