"""Where a channel is missing, flat or clipped, judged on its raw samples."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.beats.series import runs

FRAME_HZ = 10
SOUND, CLIPPED, FLAT, MISSING = range(4)  # in order of how little signal is left
STATE_NAMES = {CLIPPED: "clipped", FLAT: "flat", MISSING: "missing"}
_FLAT_S = 2.5  # longer than the quiet between beats at 25 a minute, which a coarse converter records as constant
_RAIL_SHARE = 1e-3  # of the range: how close to the extreme a saturated amplifier stays
_CLIPPED_S = 0.2  # no natural peak stays at the extreme for this long


@dataclass(frozen=True)
class Mended:
    samples: NDArray[np.float32]
    """About zero, with a straight line across every missing or flat stretch, so that filters do not ring there."""
    state: NDArray[np.int8]
    """SOUND, CLIPPED, FLAT or MISSING for each frame."""


def mend(raw: NDArray[np.floating], rate_hz: float, frames: int) -> Mended:
    """Judge `frames` frames of a channel. Frames past its last sample are missing."""
    state = np.full(frames, MISSING, np.int8)
    known = np.isfinite(raw)
    if not known.any():
        return Mended(np.zeros(max(len(raw), 1), np.float32), state)
    edges = (np.arange(frames + 1) * (rate_hz / FRAME_HZ)).astype(np.intp)
    first = edges[:-1][edges[:-1] < len(raw)]
    samples = _bridged(raw, known)
    low, high = np.minimum.reduceat(samples, first), np.maximum.reduceat(samples, first)
    judged = state[: len(first)]
    judged[:] = SOUND
    margin = _RAIL_SHARE * (high.max() - low.min())
    judged[_lasting((low >= high.max() - margin) | (high <= low.min() + margin), _CLIPPED_S)] = CLIPPED
    flat = _lasting((high == low) & (low == np.append(low[1:], low[-1])), _FLAT_S)
    judged[flat] = FLAT
    if not known.all():
        judged[2 * np.add.reduceat(known, first, dtype=np.intp) <= np.diff(first, append=len(raw))] = MISSING
    for start, end in runs(flat):
        known[edges[max(start - 1, 0)] : edges[min(end + 2, frames)]] = False
    if flat.any() and known.any():
        samples = _bridged(samples, known)
    return Mended((samples - samples[np.argmax(known)]).astype(np.float32, copy=False), state)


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
