"""The beat before an ST episode and the beat at its peak, for the report and the window."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.measures.marks import shape_of
from wsfapp.core.model.cycles import Cycles
from wsfapp.core.model.episodes import Episode
from wsfapp.core.model.recording import Recording
from wsfapp.core.model.settings import Settings

_BEATS = 15
_EARLIER_S = 30  # an episode starts where the shift is large already
_WINDOW_S = (-0.25, 0.5)
_PQ_S = (-0.09, -0.06)  # both beats are laid on this stretch


class StBeats(NamedTuple):
    time_s: NDArray[np.float64]
    before: NDArray[np.float64]
    at_peak: NDArray[np.float64]
    earlier: bool
    """False where the episode opens the recording, so that `before` comes from after it."""


def st_beats(recording: Recording, settings: Settings, cycles: Cycles, episode: Episode) -> StBeats | None:
    """Each is the median of some regular beats, in the episode's lead. None if there are none outside the episode."""
    rows = np.flatnonzero(~cycles.flagged)
    anchor_s = cycles.anchor_s[rows]
    earlier = rows[anchor_s < episode.start_s - _EARLIER_S][-_BEATS:]
    outside = earlier if len(earlier) else rows[anchor_s > episode.end_s][-_BEATS:]
    if not len(outside):
        return None
    peak_s = (episode.start_s + episode.end_s) / 2 if episode.peak_s is None else episode.peak_s
    at_peak = np.sort(rows[np.argsort(np.abs(anchor_s - peak_s), kind="stable")[:_BEATS]])
    known = [channel.name for channel in recording.channels]
    lead = replace(settings, channels=(episode.channel if episode.channel in known else settings.channels[0],))
    scale = settings.time_scale or 1
    time_s = np.linspace(*_WINDOW_S, 200) / scale
    level = (time_s >= _PQ_S[0] / scale) & (time_s <= _PQ_S[1] / scale)
    shapes = (shape_of(recording, lead, cycles, own) for own in (outside, at_peak))
    before, peak = (np.interp(time_s, shape.time_s, shape.height[0], np.nan, np.nan) for shape in shapes)
    before, peak = before - before[level].mean(), peak - peak[level].mean()
    return StBeats(time_s, before, peak, len(earlier) > 0) if np.isfinite(before + peak).any() else None
