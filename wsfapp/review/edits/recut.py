"""The row of the data matrix for a cycle that the user adds or moves."""

import math

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.heart.anchored_warp import Frame
from wsfapp.core.heart.block import read_block
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.kinds import KINDS
from wsfapp.core.model.recording import Recording

_CONTEXT_S = 4  # either side, for the baseline filter to settle


def cut_cycle(
    recording: Recording, analysis: Analysis, start_s: float, anchor_s: float, end_s: float
) -> NDArray[np.float32]:
    """(C, L): the signal between two times, filtered and warped as the analysis did its own cycles."""
    settings = analysis.settings
    channels = [recording.channel(name) for name in settings.channels]
    if settings.method == "auto" and (anchoring := KINDS[settings.kind].anchoring):
        block = read_block(channels, math.floor(start_s) - _CONTEXT_S, min(end_s + _CONTEXT_S, recording.duration_s))
        times_s = (np.array([time_s - block.start_s]) for time_s in (start_s, anchor_s, end_s))
        rows = Frame(anchoring).cut(block.wave(*anchoring.band_hz), *times_s)
        return (rows[0] * block.scale[:, None]).astype(np.float32)
    # Demodulated cycles have no unit, so this one takes the size of the cycle nearest to it.
    model = analysis.data_matrix[np.abs(analysis.cycles.anchor_s - anchor_s).argmin()]
    row = np.zeros_like(model)
    for lead, channel in zip(row, channels, strict=False):
        samples = channel.read(start_s, end_s)
        if len(known := np.flatnonzero(np.isfinite(samples))):
            lead[:] = np.interp(
                np.arange(len(lead)) * len(samples) / len(lead), known, samples[known] - samples[known].mean()
            )
    return row * (model.std() / (row.std() or 1))
