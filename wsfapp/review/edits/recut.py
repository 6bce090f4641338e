"""The row of the data matrix for a cycle that the user adds or moves."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.heart.recut import cut_beat
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.kinds import KINDS
from wsfapp.core.model.recording import Recording


def cut_cycle(
    recording: Recording, analysis: Analysis, start_s: float, anchor_s: float, end_s: float
) -> NDArray[np.float32]:
    """(C, L): the signal between two times, filtered and warped as the analysis did its own cycles."""
    settings = analysis.settings
    if settings.kind == "intervals":
        return np.zeros(analysis.data_matrix.shape[1:], np.float32)
    channels = [recording.channel(name) for name in settings.channels]
    if settings.method == "auto" and KINDS[settings.kind].anchoring:
        return cut_beat(channels, analysis, (start_s, anchor_s, end_s))
    # Demodulated cycles have no unit, so this one takes the size of the cycle nearest to it.
    model = analysis.data_matrix[np.argsort(abs(analysis.cycles.anchor_s - anchor_s))[:1]]
    row = np.zeros(model.shape[1:], np.float32)
    for lead, channel in zip(row, channels, strict=False):
        samples = channel.read(start_s, end_s)
        if len(known := np.flatnonzero(np.isfinite(samples))):
            lead[:] = np.interp(
                np.arange(len(lead)) * len(samples) / len(lead), known, samples[known] - samples[known].mean()
            )
    return row * (model.std() / (row.std() or 1)) if len(model) else row
