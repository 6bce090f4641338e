"""The row of the data matrix for a single heartbeat."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.heart.anchored_warp import Frame
from wsfapp.core.heart.block import read_block, slowed
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.kinds import KINDS
from wsfapp.core.model.recording import Channel

_CONTEXT_S = 4  # either side, for the baseline filter to settle


def cut_beat(
    channels: Sequence[Channel], analysis: Analysis, times_s: tuple[float, float, float]
) -> NDArray[np.float32]:
    """(C, L): the cycle of that start, anchor and end, filtered and warped as the analysis did its own."""
    anchoring = KINDS[analysis.settings.kind].anchoring
    assert anchoring
    scale = analysis.settings.time_scale or 1.0
    channels, times_s = slowed(channels, scale), (scale * times_s[0], scale * times_s[1], scale * times_s[2])
    last_s = min(times_s[2] + _CONTEXT_S, max(channel.duration_s for channel in channels))
    block = read_block(channels, math.floor(times_s[0]) - _CONTEXT_S, last_s)
    rows = Frame(anchoring).cut(block.wave(*anchoring.band_hz), *(np.array([at - block.start_s]) for at in times_s))
    return (rows[0] * block.scale[:, None]).astype(np.float32)
