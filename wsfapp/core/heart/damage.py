"""Where a channel is missing, flat, clipped or a calibration wave, judged on its raw samples."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.heart.device_faults import calibration_spans_s, unwrapped
from wsfapp.core.numeric.series import inside, runs

FRAME_HZ = 10
SOUND, CLIPPED, FLAT, CALIBRATION, MISSING = range(5)  # in order of how little signal is left
STATE_NAMES = {CLIPPED: "clipped", FLAT: "flat", CALIBRATION: "flat", MISSING: "missing"}
_FLAT_S = 2.5  # longer than the quiet between beats at 25 a minute, which a coarse converter records as constant
_WILD = 1000  # times the usual range. An electrode that comes off gives a few hundred
_RAIL_SHARE = 1e-3  # of the range: how close to the extreme a saturated amplifier stays
_CLIPPED_S = 0.2  # no natural peak stays at the extreme for this long


@dataclass(frozen=True)
class Mended:
    samples: NDArray[np.float32]
    """About zero, with a straight line across every missing or flat stretch, so that filters do not ring there."""
    state: NDArray[np.int8]
    """One of SOUND to MISSING for each frame."""
    wrapped: bool = False


def mend(raw: NDArray[np.floating], rate_hz: float, frames: int) -> Mended:
    """Judge `frames` frames of a channel. Frames past its last sample are missing."""
    edges = (np.arange(frames + 1) * (rate_hz / FRAME_HZ)).astype(np.intp)
    first = edges[:-1][edges[:-1] < len(raw)]
    state, known = np.full(frames, MISSING, np.int8), np.isfinite(raw)
    if not known.any():
        return Mended(np.zeros(1, np.float32), state)
    samples = _bridged(raw, known)
    if (undone := unwrapped(samples)) is not None:
        samples = undone
    low, high = np.minimum.reduceat(samples, first), np.maximum.reduceat(samples, first)
    level = high == low
    flat = _lasting(level & ((low == np.roll(low, 1)) | (low == np.roll(low, -1))), _FLAT_S)
    wild = _wild(low, high, level)
    square = inside((first + 0.5) / rate_hz, calibration_spans_s(samples, rate_hz)) & ~flat
    judged = np.select(
        [square, flat, _clipped(low, high, ~flat & ~wild & ~square)], [CALIBRATION, FLAT, CLIPPED], SOUND
    )
    if not known.all():
        wild |= 2 * np.add.reduceat(known, first, dtype=np.intp) <= np.diff(first, append=len(raw))
    state[: len(first)] = np.where(wild, MISSING, judged)
    if len(useless := runs(flat | wild | square)):
        for start, end in useless:  # with a frame either side, which holds the step into it
            known[edges[max(start - 1, 0)] : edges[end + 1] if end + 1 < len(first) else None] = False
        samples = _bridged(samples, known) if known.any() else np.zeros(1)
    return Mended((samples - samples[0]).astype(np.float32, copy=False), state, undone is not None)


def _wild(low: NDArray[np.floating], high: NDArray[np.floating], level: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Frames that hold a value no body gives, such as a device's code for a lost sample."""
    if level.all():
        return ~level
    bottom, top = np.quantile([low[~level], high[~level]], [0.05, 0.95])
    return (low < bottom - _WILD * (top - bottom)) | (high > top + _WILD * (top - bottom))


def _clipped(low: NDArray[np.floating], high: NDArray[np.floating], sound: NDArray[np.bool_]) -> NDArray[np.bool_]:
    if not sound.any():
        return sound
    bottom, top = low[sound].min(), high[sound].max()
    margin = _RAIL_SHARE * (top - bottom)
    return _lasting(sound & ((low >= top - margin) | (high <= bottom + margin)), _CLIPPED_S)


def _bridged(samples: NDArray[np.floating], known: NDArray[np.bool_]) -> NDArray[np.floating]:
    if known.all():
        return samples
    holes = np.flatnonzero(~known)
    rims = np.clip(runs(~known) + np.array([-1, 0]), 0, len(samples) - 1).ravel()
    rims = rims[known[rims]]
    bridged = samples.copy()
    bridged[holes] = np.interp(holes, rims, samples[rims])
    return bridged


def _lasting(frames: NDArray[np.bool_], least_s: float) -> NDArray[np.bool_]:
    found = runs(frames)
    lasting = np.zeros_like(frames)
    for start, end in found[found[:, 1] - found[:, 0] >= least_s * FRAME_HZ]:
        lasting[start:end] = True
    return lasting
