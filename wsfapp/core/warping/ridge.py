"""Ridge detection (Algorithm 1, step 5)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Ridge, TimeMap
from wsfapp.core.model.cycles import Span
from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.numeric.best_path import best_states
from wsfapp.core.numeric.sampling import blocks
from wsfapp.core.warping.stft import Stft

_STEPS_PER_OCTAVE = 36
_FRAMES_PER_WINDOW = 9
_BEND_COST = 30.0  # of a move between frames, per squared octave; a frame on a clear ridge scores about 1
_JUMP_COST = 3.0  # the most that a move costs, so that the ridge can leap at a new speaker or activity


@dataclass(frozen=True, eq=False)
class Track:
    """The fundamental's ridge through F frames of an STFT."""

    centres: NDArray[np.intp]
    """(F,): the sample at the centre of each frame."""
    rate_hz: NDArray[np.float64]
    """(F,)"""


def samples_per_cycle(harmonic: int = 1) -> int:
    """A signal decimated to this still holds the given harmonic, and all those that a comb reads."""
    return max(20, 4 * harmonic)


def rate_grid(range_hz: tuple[float, float]) -> NDArray[np.float64]:
    """Rates across a range, evenly spaced in octaves."""
    return np.geomspace(*range_hz, int(_STEPS_PER_OCTAVE * np.log2(range_hz[1] / range_hz[0])) + 2)


def track_ridge(
    stft: Stft, range_hz: tuple[float, float], weights: tuple[float, ...], faint: float = 0, progress: Progress = silent
) -> Track:
    """The smooth path of the fundamental along which its harmonics, with these weights, stand out most.

    All harmonics vote, so the path holds where the dominant one fades or hands over to another. For `faint` see
    `Stft.heights`.
    """
    count = stft.signal.values.shape[1]
    hop = max(len(stft.offset_s) // _FRAMES_PER_WINDOW, 1)
    centres = np.append(np.arange(0, count - 1, hop), count - 1)
    rate_hz = rate_grid(range_hz)
    on, between = stft.comb(rate_hz, weights)

    def saliences() -> Iterator[NDArray[np.floating]]:
        for part in blocks(len(centres), stft.frames_in_block, progress, "Tracking the ridge"):
            height = stft.heights(centres[part], range_hz[0], faint)
            yield height @ (on - between) / ((height @ on).max(axis=1, keepdims=True) + 1e-12)

    octaves = np.log2(rate_hz)
    path = best_states(saliences(), np.minimum(_BEND_COST * (octaves[:, None] - octaves) ** 2, _JUMP_COST))
    return Track(centres, rate_hz[path])


def harmonic_power(
    stft: Stft, track: Track, count: int, progress: Progress = silent
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """(F, count) twice: the power on each of the first harmonics of a track, and the mean in the valleys beside it."""
    multiples = np.arange(1, 2 * count + 2) / 2
    read = np.empty((len(track.centres), len(multiples)), dtype=np.float32)
    for part in blocks(len(read), stft.frames_in_block, progress, "Tracking the ridge"):
        power = stft.power(track.centres[part])
        bins = np.rint(np.outer(track.rate_hz[part], multiples) * stft.size / stft.signal.rate_hz).astype(np.intp)
        read[part] = np.take_along_axis(power, np.minimum(bins, power.shape[1] - 1), axis=1)
    return read[:, 1::2], (read[:, :-1:2] + read[:, 2::2]) / 2


def ridge_of(time_map: TimeMap, harmonic: int, spans: tuple[Span, ...]) -> Ridge:
    """The frequency of a harmonic as a warp has it, left out within the spans."""
    frequency_hz = harmonic * np.gradient(time_map.phase, time_map.time_s)
    for span in spans:
        frequency_hz[slice(*np.searchsorted(time_map.time_s, (span.start_s, span.end_s)))] = np.nan
    return Ridge(time_map.time_s, frequency_hz)
