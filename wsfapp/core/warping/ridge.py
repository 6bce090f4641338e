"""Ridge detection (Algorithm 1, step 5)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Ridge, TimeMap
from wsfapp.core.model.cycles import Span
from wsfapp.core.model.progress import Progress, part_of, silent
from wsfapp.core.numeric.best_path import best_states
from wsfapp.core.numeric.sampling import blocks
from wsfapp.core.numeric.series import runs
from wsfapp.core.warping.steering import Points, drawn_rates_hz
from wsfapp.core.warping.stft import Stft

_STEPS_PER_OCTAVE = 36
_FRAMES_PER_WINDOW = 9
_BEND_COST = 30.0  # of a move between frames, per squared octave; a frame on a clear ridge scores about 1
_JUMP_COST = 3.0  # the most that a move costs, so that the ridge can leap at a new speaker or activity
_HAND_STEPS = 4  # of the grid: a hand may miss a line by this much, and a line may move this far in a frame
_OFF_LINE_COST = 10 * _JUMP_COST
_LEAST_SALIENCE = 0.03  # of a line that is still there
_FOLLOWED_FRAMES = 256


@dataclass(frozen=True, eq=False)
class Track:
    """The fundamental's ridge through F frames of an STFT."""

    centres: NDArray[np.intp]
    """(F,): the sample at the centre of each frame."""
    rate_hz: NDArray[np.float64]
    """(F,)"""
    steered: NDArray[np.bool_] | bool = False
    """(F,): where it keeps to a line that the user chose."""


def samples_per_cycle(harmonic: int = 1) -> int:
    """A signal decimated to this still holds the given harmonic, and all those that a comb reads."""
    return max(20, 4 * harmonic)


def rate_grid(range_hz: tuple[float, float]) -> NDArray[np.float64]:
    """Rates across a range, evenly spaced in octaves."""
    return np.geomspace(*range_hz, int(_STEPS_PER_OCTAVE * np.log2(range_hz[1] / range_hz[0])) + 2)


def track_ridge(
    stft: Stft,
    range_hz: tuple[float, float],
    weights: tuple[float, ...],
    faint: float = 0,
    progress: Progress = silent,
    points: Points = (),
) -> Track:
    """The smooth path of the fundamental along which its harmonics, with these weights, stand out most.

    All harmonics vote, so the path holds where the dominant one fades or hands over to another. For `faint` see
    `Stft.heights`. The path goes through the user's `points`, and on along their line for as long as that lasts.
    """
    count = stft.signal.values.shape[1]
    hop = max(len(stft.offset_s) // _FRAMES_PER_WINDOW, 1)
    centres = np.append(np.arange(0, count - 1, hop), count - 1)
    rate_hz = rate_grid(range_hz)
    octaves, states = np.log2(rate_hz), np.arange(len(rate_hz))
    on, between = stft.comb(rate_hz, weights)
    move_cost = np.minimum(_BEND_COST * (octaves[:, None] - octaves) ** 2, _JUMP_COST)

    def salience(frames: slice | NDArray[np.intp]) -> NDArray[np.floating]:
        height = stft.heights(centres[frames], range_hz[0], faint)
        return height @ (on - between) / ((height @ on).max(axis=1, keepdims=True) + 1e-12)

    def parts(first: float, last: float) -> Iterator[slice]:
        return blocks(len(centres), stft.frames_in_block, part_of(progress, first, last), "Tracking the ridge")

    path = best_states(map(salience, parts(0, 0.5 if points else 1)), move_cost)
    if not points:
        return Track(centres, rate_hz[path])
    drawn_hz = drawn_rates_hz(points, stft.signal.start_s + centres / stft.signal.rate_hz)
    guide = np.interp(np.log2(drawn_hz), octaves, states)

    def held(frames: slice) -> NDArray[np.floating]:
        return salience(frames) - _OFF_LINE_COST * (abs(states - guide[frames, None]) > _HAND_STEPS)

    for first, end in runs(np.isfinite(guide)):
        _follow(salience, guide, path, np.arange(end - 1, len(guide)))
        _follow(salience, guide, path, np.arange(first, -1, -1))
    return Track(centres, rate_hz[best_states(map(held, parts(0.5, 1)), move_cost)], np.isfinite(guide))


def _follow(
    salience: Callable[[NDArray[np.intp]], NDArray[np.floating]],
    guide: NDArray[np.float64],
    path: NDArray[np.intp],
    frames: NDArray[np.intp],
) -> None:
    """Lengthen the guide, in place, from the first of the frames until its line fades or meets the path or a stroke."""
    state, faded = round(guide[frames[0]]), 0
    for part in np.split(frames[1:], np.arange(_FOLLOWED_FRAMES, len(frames) - 1, _FOLLOWED_FRAMES)):
        for frame, row in zip(part, salience(part), strict=True):
            low = max(state - _HAND_STEPS, 0)
            peak = low + int(row[low : state + _HAND_STEPS + 1].argmax())
            state, faded = (peak, 0) if row[peak] > _LEAST_SALIENCE else (state, faded + 1)
            if faded > _FRAMES_PER_WINDOW // 2 or np.isfinite(guide[frame]) or abs(state - path[frame]) <= 1:
                return
            guide[frame] = np.nan if faded else state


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
        first, end = time_map.time_s.searchsorted(span.start_s), time_map.time_s.searchsorted(span.end_s, "right")
        frequency_hz[first:end] = np.nan
    return Ridge(time_map.time_s, frequency_hz)
