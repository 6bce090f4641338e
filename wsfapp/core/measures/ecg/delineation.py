"""The bounds of P, QRS and T on median beats, over all their leads.

A small network looks at each lead by itself, pools the leads by attention, and gives each bound a probability at every
sample. It knows no lead by name, so it takes any number of them. `training/delineation.py` fits it.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from wsfapp.core.measures.beat_shapes import RATE_HZ
from wsfapp.core.numeric.convolution import Network
from wsfapp.core.numeric.series import Floats

WEIGHTS = Path(__file__).with_name("delineation.npz")
BEFORE, LENGTH = 128, 320  # samples of a shape before its anchor, and in all
BOUNDS = ("p_onset_s", "p_end_s", "qrs_onset_s", "qrs_end_s", "t_end_s")
STRIDE, TAPS = 4, 12  # samples in a step of the network, and those that a step sees
STEPS = LENGTH // STRIDE
LEAD_DILATIONS, TRUNK_DILATIONS = (1, 3), (1, 4, 16, 8, 2, 1)
_COMPLEX = slice(BEFORE - 25, BEFORE + 30)
_SHAPES_AT_ONCE = 8  # few enough to stay in the processor's cache


class Delineation(NamedTuple):
    bounds: Floats
    """(G, 5): samples from the start of the shape, in the order of `BOUNDS`."""
    spread: Floats
    """(G, 5): how unsure each is, as a standard deviation in samples."""
    p_odds: Floats
    """(G,): the log odds that a P wave leads to the complex."""


def delineate(shapes: Floats, intervals_s: Floats, network: Network) -> Delineation:
    """Of (G, C, LENGTH) shapes, with the (G, 2) intervals to the beats before and after them."""
    leads, timing = lead_inputs(shapes), timing_inputs(intervals_s)
    batches = (slice(first, first + _SHAPES_AT_ONCE) for first in range(0, len(shapes), _SHAPES_AT_ONCE))
    out = np.concatenate([outputs(leads[batch], timing[batch], network) for batch in batches])
    logits = out[..., :-1].reshape(len(out), LENGTH, len(BOUNDS)).swapaxes(1, 2).copy()
    chance = np.exp((logits - logits.max(axis=2, keepdims=True)).clip(-30))
    chance /= chance.sum(axis=2, keepdims=True)
    at = np.arange(LENGTH, dtype=np.float64)
    bounds = chance @ at
    spread = np.sqrt((chance @ at**2 - bounds**2).clip(0))
    return Delineation(bounds, spread, out[:, : BEFORE // STRIDE, -1].mean(axis=1))


def lead_inputs(shapes: Floats) -> NDArray[np.float32]:
    """(..., 2, LENGTH): each lead's level and slope, pointing up, and compressed so that P and QRS share a scale."""
    level = shapes - np.sort(shapes)[..., LENGTH // 2, None]
    high, low = level[..., _COMPLEX].max(axis=-1, keepdims=True), level[..., _COMPLEX].min(axis=-1, keepdims=True)
    size = np.maximum(high - low, 0.5 * np.abs(level).max(axis=-1, keepdims=True)).clip(1e-20)
    level = level * np.where(high + low < 0, -1 / size, 1 / size)
    both = np.stack([20 * level, 100 * np.gradient(level, axis=-1)], axis=-2, dtype=np.float32)
    return np.copysign(np.log1p(np.abs(both)), both)


def timing_inputs(intervals_s: Floats) -> NDArray[np.float32]:
    """(G, STEPS, 4): where each step lies, from this beat's anchor and from those of its neighbours."""
    time_s = (STRIDE * np.arange(STEPS) - BEFORE) / RATE_HZ
    before_s, after_s = intervals_s[:, :1], intervals_s[:, 1:]
    since_s, until_s = np.minimum(time_s + before_s, 0.7), np.minimum(after_s - time_s, 0.5)
    by_rate = time_s / np.cbrt(before_s.clip(0.3, 1.5))
    parts = np.broadcast_arrays(np.tanh(8 * time_s), 3 * by_rate, 4 * since_s - 2, 4 * until_s - 1)
    return np.stack(parts, axis=2, dtype=np.float32)


def outputs(leads: NDArray[np.float32], timing: NDArray[np.float32], network: Network) -> Floats:
    """(G, STEPS, 21) from (G, C, 2, LENGTH) leads: the logits of 5 bounds at 4 samples, then the odds of a P wave.

    The shapes are interleaved step by step, so that one dilated convolution serves them all.
    """
    count, lead_count = leads.shape[:2]
    padded = np.pad(leads, [(0, 0)] * 3 + [((TAPS - STRIDE) // 2,) * 2])
    taps = sliding_window_view(padded, TAPS, axis=3)[..., ::STRIDE, :].transpose(3, 1, 0, 2, 4).reshape(-1, 2 * TAPS)
    dilations = tuple(count * lead_count * each for each in LEAD_DILATIONS)
    seen = network.residual("lead", network.rectified("front", taps), dilations)
    attention = np.exp(network.linear("attention", seen).clip(-20, 20)).reshape(STEPS, lead_count, -1)
    pooled = (attention * seen.reshape(attention.shape)).sum(axis=1) / attention.sum(axis=1)
    trunk = pooled.reshape(STEPS * count, -1) + network.linear("timing", timing.swapaxes(0, 1).reshape(-1, 4))
    trunk = network.residual("trunk", trunk, tuple(count * each for each in TRUNK_DILATIONS))
    return network.linear("out", trunk).reshape(STEPS, count, -1).swapaxes(0, 1)
