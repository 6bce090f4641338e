"""Pulse pressure variation: how much the height of the pulses swings over a breath."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.columns import Sheet
from wsfapp.core.model.spans import bounds_of_kind_s
from wsfapp.core.numeric.series import inside

_WINDOW_S = 8.0  # holds a whole breath at 8 a minute or more
_FEWEST_PULSES, _FEWEST_WINDOWS = 5, 3


def pulse_pressure_variation(sheet: Sheet, counted: NDArray[np.bool_]) -> float | None:
    """The median over windows of the largest less the smallest amplitude, as a percentage of their mean.

    An ectopic beat or an irregular rhythm swings the amplitude by itself, so no window with one counts.
    """
    cycles, amplitude = sheet.cycles, sheet["amplitude"]
    if not counted.any():
        return None
    irregular_s = bounds_of_kind_s(sheet.episodes, "irregular_rhythm")
    sound = counted & (amplitude > 0) & ~inside(cycles.anchor_s, irregular_s)
    sound[1:] &= ~cycles.flagged[:-1]  # the pulse after a premature one is large
    window = (cycles.anchor_s - cycles.anchor_s[counted.argmax()]) * (sheet.settings.time_scale or 1) // _WINDOW_S
    _, firsts, sizes = np.unique(window, return_index=True, return_counts=True)
    kept = np.logical_and.reduceat(sound, firsts) & (sizes >= _FEWEST_PULSES)
    if kept.sum() < _FEWEST_WINDOWS:
        return None
    largest, smallest = (extreme.reduceat(amplitude, firsts)[kept] for extreme in (np.maximum, np.minimum))
    return float(np.median(200 * (largest - smallest) / (largest + smallest)))
