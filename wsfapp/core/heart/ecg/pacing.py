"""Beats that a pacemaker causes."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.heart.block import Block
from wsfapp.core.heart.ecg.measures import Measures
from wsfapp.core.heart.ecg.morphology import Complexes
from wsfapp.core.heart.templates import group_means
from wsfapp.core.numeric.series import snippets

_SPIKE_BAND_HZ = (60.0, 95.0)
_SPIKE_SAMPLES = (36, 12)  # before and after the anchor, at WAVE_HZ
_SPIKE = 0.033  # of the height of a complex. A wide QRS has nothing this sharp of its own
_PACED_WIDTH = 0.8  # log width; narrow complexes stay under it
_PACED_BEATS = 8  # enough for hum and hiss to average out of their mean
_PACED_TIMING = -0.12  # a pacemaker waits for its interval, so its beats are not early


def paced_beats(block: Block, complexes: Complexes, measures: Measures) -> NDArray[np.bool_]:
    """(P,): the beats of every morphology that is wide, on time, and starts with a spike."""
    _, member_of, sizes = np.unique(complexes.morphology, return_inverse=True, return_counts=True)
    width, timing = (np.bincount(member_of, measures[name]) / sizes for name in ("width", "to_paired"))
    paced = (width > _PACED_WIDTH) & (timing > _PACED_TIMING) & (sizes >= min(_PACED_BEATS, len(member_of) / 2))
    if paced.any():
        sharp = snippets(block.wave(*_SPIKE_BAND_HZ), complexes.anchor, *_SPIKE_SAMPLES) / complexes.size[:, None]
        heights = np.abs(group_means(sharp, complexes.weight, member_of, len(sizes))).max(axis=2)
        paced &= heights @ complexes.weight.mean(axis=0) > _SPIKE
    return paced[member_of]
