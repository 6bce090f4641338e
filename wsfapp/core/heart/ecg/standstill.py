"""Asystole that no two beats bound, and that no interval can therefore show."""

import numpy as np

from wsfapp.core.heart.block import Block
from wsfapp.core.numeric.series import Floats, inside, runs

_SHORTEST_S = 4.0  # longer than any interval of a heart that beats 20 times a minute
_GRID_HZ = 10
_BESIDE_S = 1.0


def standstill_spans_s(block: Block, beat_s: Floats, tachyarrhythmia_s: Floats, noise_s: Floats) -> Floats:
    """(S, 2): clean signal with no beat in it, after a beat or a tachyarrhythmia and up to anything but a beat."""
    time_s = np.arange(0.5, block.duration_s * _GRID_HZ) / _GRID_HZ
    beating = np.zeros(len(time_s) + 1, bool)
    beating[np.searchsorted(time_s, beat_s)] = True
    racing = inside(time_s, tachyarrhythmia_s)
    quiet = block.alive(time_s).any(axis=0) & ~beating[:-1] & ~racing & ~inside(time_s, noise_s)
    first, after = runs(quiet).T
    at_edge = block.continues & (first <= (1 + _BESIDE_S) * _GRID_HZ) & bool(len(beat_s))
    begun = beating[first - 1] | racing[first - 1] | at_edge
    kept = begun & ~(beating[first - 1] & beating[after]) & (after - first >= _SHORTEST_S * _GRID_HZ)
    return np.column_stack([first[kept], after[kept]]) / _GRID_HZ
