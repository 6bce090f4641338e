"""The bounds of P, QRS and T on median beats, over all their leads."""

from typing import NamedTuple

import numpy as np

from wsfapp.core.measures.beat_shapes import RATE_HZ, smoothed
from wsfapp.core.numeric.series import TINY, Floats

BEFORE, LENGTH = 120, 320  # samples of a shape before its anchor, and in all
BOUNDS = ("p_onset_s", "p_end_s", "qrs_onset_s", "qrs_end_s", "t_end_s")


class Delineation(NamedTuple):
    bounds: Floats
    """(G, 5): samples from the start of the shape, in the order of `BOUNDS`."""
    spread: Floats
    """(G, 5): how unsure each is, as a standard deviation in samples."""
    p_odds: Floats
    """(G,): the log odds that a P wave leads to the complex."""


def delineate(shapes: Floats, intervals_s: Floats) -> Delineation:
    """Of (G, C, LENGTH) shapes, with the (G, 2) intervals before and after them: where the spatial velocity dies."""
    shapes = smoothed(shapes / (np.ptp(shapes, axis=2, keepdims=True) + TINY))
    speed = smoothed(np.linalg.norm(np.gradient(shapes, axis=2), axis=1))
    at = np.arange(LENGTH)

    def extent(low: Floats, high: Floats, share: float) -> tuple[Floats, Floats, Floats]:
        own = np.where((at >= low[:, None]) & (at <= high[:, None]), speed, 0)
        moving = own >= share * own.max(axis=1, keepdims=True)
        return moving.argmax(axis=1), LENGTH - 1 - moving[:, ::-1].argmax(axis=1), own.max(axis=1)

    anchor = np.full(len(shapes), BEFORE)
    onset, end, qrs = extent(anchor - 25, anchor + 30, 0.15)
    p_onset, p_end, p_wave = extent(onset - np.minimum(60, 0.3 * RATE_HZ * intervals_s[:, 0]), onset - 6, 0.45)
    t_end = extent(end + 15, onset + 0.5 * RATE_HZ * np.sqrt(intervals_s[:, 1]), 0.4)[1]
    bounds = np.column_stack([p_onset, p_end, onset, end, t_end]).astype(float)
    return Delineation(bounds, np.zeros(bounds.shape), 3 * np.log((p_wave + TINY) / (0.03 * qrs + TINY)))
