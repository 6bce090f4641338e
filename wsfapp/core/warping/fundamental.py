"""The typical rate of the cycles, which the paper's authors set by hand."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from wsfapp.core.model.errors import AnalysisError
from wsfapp.core.model.kinds import Kind
from wsfapp.core.model.progress import Progress
from wsfapp.core.numeric.sampling import parts_of, spread
from wsfapp.core.numeric.series import Indices
from wsfapp.core.warping.ridge import rate_grid, samples_per_cycle
from wsfapp.core.warping.signal import Signal
from wsfapp.core.warping.stft import Stft

FEWEST_CYCLES = 5
FEWEST_SAMPLES_PER_CYCLE = 4
NO_OSCILLATION = "the signal has no regular oscillation, or is too short to show one"
_WINDOW_CYCLES = 10
_FRAMES = 256
_OVER_REST, _FEWEST_ACTIVE = 25, 3  # a ratio of powers; frames
_EXCERPT_S = 10
_LEAST_STEEPNESS = 0.15  # of the tall complexes: a wide ectopic one reaches this, and a T wave does not
_COUNT_FACTOR = 1.25  # the most by which a count of complexes is taken to be wrong
_VALLEY_WEIGHT = 1.3  # above 1, so that noise, whose valleys are as high as its peaks, scores nothing however loud


def find_fundamental_hz(signal: Signal, kind: Kind, progress: Progress) -> float:
    """The rate whose harmonics stand highest above the valleys between them, over a bounded set of frames.

    Bands an octave wide are tried half an octave apart, each with a window of its own.
    """
    low_hz = max(kind.rate_hz[0], FEWEST_CYCLES / signal.duration_s)
    high_hz = min(kind.rate_hz[1], signal.rate_hz / FEWEST_SAMPLES_PER_CYCLE)
    if kind.rate_hz[0] >= high_hz:
        raise AnalysisError(f"a sampling rate of {signal.rate_hz:g} Hz is too low for this kind of signal")
    if low_hz >= high_hz:
        raise AnalysisError(f"it is too short to hold {FEWEST_CYCLES} cycles")
    if (
        kind.complex_s
        and low_hz / _COUNT_FACTOR
        < (counted_hz := _count_complexes_hz(signal, kind.complex_s))
        < high_hz * _COUNT_FACTOR
    ):
        low_hz, high_hz = max(low_hz, counted_hz / _COUNT_FACTOR), min(high_hz, counted_hz * _COUNT_FACTOR)
    centres_hz = np.geomspace(high_hz, low_hz, int(2 * np.log2(high_hz / low_hz)) + 2)
    found = []
    for centre_hz, report in zip(centres_hz, parts_of(progress, len(centres_hz)), strict=True):
        report(0, "Finding the rate")
        signal = signal.decimated(samples_per_cycle() * centre_hz, report)
        band_hz = (max(centre_hz / np.sqrt(2), low_hz), min(centre_hz * np.sqrt(2), high_hz))
        found.append(_try_band(Stft(signal, min(_WINDOW_CYCLES / centre_hz, signal.duration_s)), band_hz, kind))
    return max(found)[1]


def _count_complexes_hz(signal: Signal, complex_s: float) -> float:
    """How many steep complexes, such as QRS, come in a second; 0 if the signal has none.

    A spectrum cannot tell: in bigeminy it is the pair of beats that repeats.
    """
    width = round(_EXCERPT_S * signal.rate_hz)
    count = signal.values.shape[1]
    index = width * spread(max(count // width, 1), _FRAMES)[:, None] + np.arange(min(width, count))
    step = max(round(complex_s * signal.rate_hz / 5), 1)
    slopes = signal.values[:, index[:, step:]] - signal.values[:, index[:, :-step]]
    steepness = uniform_filter1d((slopes**2).sum(axis=0), round(complex_s * signal.rate_hz) | 1)
    tallest = maximum_filter1d(steepness, round(4 * complex_s * signal.rate_hz) | 1)
    peaks = (steepness == tallest) & (steepness > _LEAST_STEEPNESS * np.percentile(tallest, 85, axis=1, keepdims=True))
    counts = peaks.sum(axis=1)[steepness.max(axis=1) > 1e-3 * steepness.max(axis=1).mean()]
    return float(np.median(counts)) * signal.rate_hz / index.shape[1] if len(counts) else 0


def _amid_rest(signal: Signal, centres: Indices, hop: int) -> Indices:
    """The frames with movement or sound in them, if they are few. An hour of rest would outvote a minute of walking."""
    power = np.add.reduceat(
        (np.diff(signal.values, append=signal.values[:, -1:]) ** 2).sum(axis=0), np.maximum(centres - hop // 2, 0)
    )[:-1]
    active = power > _OVER_REST * np.median(power) if len(power) else np.zeros(0, bool)
    return centres[:-1][active] if active.sum() >= _FEWEST_ACTIVE else centres


def _try_band(stft: Stft, band_hz: tuple[float, float], kind: Kind) -> tuple[float, float]:
    """The evidence for a fundamental within a band, and its typical rate there."""
    count, width = stft.signal.values.shape[1], len(stft.offset_s)
    margin, hop = min(width, count - 1) // 2, max(width // 4, 1)
    centres = margin + hop * np.arange((count - 1 - 2 * margin) // hop + 1)
    if kind.rests:
        centres = _amid_rest(stft.signal, centres, hop)
    centres = centres[spread(len(centres), _FRAMES)]
    rate_hz = rate_grid(band_hz)
    on, between = stft.comb(rate_hz, kind.comb)
    salience = stft.heights(centres, band_hz[0], kind.faint) @ (on - _VALLEY_WEIGHT * between)
    best = salience.argmax(axis=1)
    evidence = np.maximum(salience.max(axis=1), 0)
    votes = np.bincount(best, evidence, len(rate_hz)).cumsum()
    return float(evidence.mean()), float(rate_hz[np.searchsorted(votes, votes[-1] / 2)])
