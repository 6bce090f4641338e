"""The typical rate of the cycles, which the paper's authors set by hand."""

import numpy as np

from wsfapp.core.errors import AnalysisError
from wsfapp.core.progress import Progress, part_of
from wsfapp.core.ridge import rate_grid, samples_per_cycle
from wsfapp.core.sampling import spread
from wsfapp.core.signal import Signal
from wsfapp.core.stft import Stft

FEWEST_CYCLES = 5
FEWEST_SAMPLES_PER_CYCLE = 4
NO_OSCILLATION = "the signal has no regular oscillation, or is too short to show one"
_WINDOW_CYCLES = 10
_FRAMES = 256
_VALLEY_WEIGHT = 1.3  # above 1, so that noise, whose valleys are as high as its peaks, scores nothing however loud


def find_fundamental_hz(
    signal: Signal, range_hz: tuple[float, float], weights: tuple[float, ...], progress: Progress
) -> float:
    """The rate whose harmonics stand highest above the valleys between them, over a bounded set of frames.

    Bands an octave wide are tried half an octave apart, each with a window of its own.
    """
    low_hz = max(range_hz[0], FEWEST_CYCLES / signal.duration_s)
    high_hz = min(range_hz[1], signal.rate_hz / FEWEST_SAMPLES_PER_CYCLE)
    if range_hz[0] >= high_hz:
        raise AnalysisError(f"a sampling rate of {signal.rate_hz:g} Hz is too low for this kind of signal")
    if low_hz >= high_hz:
        raise AnalysisError(f"it is too short to hold {FEWEST_CYCLES} cycles")
    centres_hz = np.geomspace(high_hz, low_hz, int(2 * np.log2(high_hz / low_hz)) + 2)
    found = []
    for done, centre_hz in enumerate(centres_hz):
        progress(done / len(centres_hz), "Finding the rate")
        report = part_of(progress, done / len(centres_hz), (done + 1) / len(centres_hz))
        signal = signal.decimated(samples_per_cycle() * centre_hz, report)
        band_hz = (max(centre_hz / np.sqrt(2), low_hz), min(centre_hz * np.sqrt(2), high_hz))
        found.append(_try_band(Stft(signal, _WINDOW_CYCLES / centre_hz), band_hz, weights))
    return max(found)[1]


def _try_band(stft: Stft, band_hz: tuple[float, float], weights: tuple[float, ...]) -> tuple[float, float]:
    """The evidence for a fundamental within a band, and its typical rate there."""
    count, width = stft.signal.values.shape[1], len(stft.offset_s)
    margin, hop = min(width, count - 1) // 2, max(width // 4, 1)
    centres = margin + hop * spread((count - 1 - 2 * margin) // hop + 1, _FRAMES)
    rate_hz = rate_grid(band_hz)
    on, between = stft.comb(rate_hz, weights)
    salience = stft.power(centres) ** 0.25 @ (on - _VALLEY_WEIGHT * between)
    best = salience.argmax(axis=1)
    evidence = np.maximum(salience.max(axis=1), 0)
    votes = np.bincount(best, evidence, len(rate_hz)).cumsum()
    return float(evidence.mean()), float(rate_hz[np.searchsorted(votes, votes[-1] / 2)])
