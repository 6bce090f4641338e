"""The phase that anchors give: time is kept rigid near each anchor, and stretched between."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.heart.block import WAVE_HZ
from wsfapp.core.heart.prematurity import filled_intervals
from wsfapp.core.model.analysis import TimeMap
from wsfapp.core.model.kinds import Anchoring
from wsfapp.core.numeric.series import Floats

CYCLE_SAMPLES = 96
_UNSTRETCHED_S = 0.8  # a cycle of this length is not warped at all
_MOST_RIGID = 0.7  # of the time on either side of an anchor, however fast the rate


@dataclass(frozen=True)
class Frame:
    """How a cycle lies about its anchor."""

    anchoring: Anchoring
    time_scale: float = 1.0

    @property
    def phases(self) -> NDArray[np.float64]:
        before, after = np.array(self.anchoring.rigid_s) / _UNSTRETCHED_S
        anchor = self.anchoring.anchor_phase
        return np.array([0, anchor - before, anchor, anchor + after, 1])

    def bounds(self, anchor_s: Floats, interval_s: Floats) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Where each cycle starts and ends. Cycles touch, except across an unknown (NaN) interval."""
        apart_s = np.diff(anchor_s, prepend=-np.inf, append=np.inf)
        known = np.append(np.isfinite(interval_s), False)
        typical_s = filled_intervals(np.append(interval_s, np.nan) * self.time_scale) / self.time_scale
        shared_s = np.where(known, apart_s, np.minimum(typical_s, 0.9 * apart_s))
        share = self.anchoring.anchor_phase
        return anchor_s - share * shared_s[:-1], anchor_s + (1 - share) * shared_s[1:]

    def knots(self, start_s: Floats, anchor_s: Floats, end_s: Floats) -> NDArray[np.float64]:
        """(P, 5): the times of each cycle at `phases`."""
        before = np.minimum(self.anchoring.rigid_s[0] / self.time_scale, _MOST_RIGID * (anchor_s - start_s))
        after = np.minimum(self.anchoring.rigid_s[1] / self.time_scale, _MOST_RIGID * (end_s - anchor_s))
        return np.stack([start_s, anchor_s - before, anchor_s, anchor_s + after, end_s], axis=1, dtype=np.float64)

    def cut(self, wave: Floats, start_s: Floats, anchor_s: Floats, end_s: Floats) -> NDArray[np.float32]:
        """(P, C, CYCLE_SAMPLES): the warped cycles of a (C, N) wave at WAVE_HZ."""
        grid = np.arange(CYCLE_SAMPLES) / CYCLE_SAMPLES
        spreading = np.array([np.interp(grid, self.phases, unit) for unit in np.eye(5)])
        at = (self.knots(start_s, anchor_s, end_s) @ (spreading * WAVE_HZ)).clip(0, wave.shape[1] - 2)
        whole = at.astype(np.intp)
        part = (at - whole).astype(np.float32)
        rows = np.empty((len(at), len(wave), CYCLE_SAMPLES), np.float32)
        for lead, samples in enumerate(wave):
            left = samples.take(whole)
            rows[:, lead] = left + part * (samples[1:].take(whole) - left)
        return rows

    def time_map(self, start_s: Floats, anchor_s: Floats, end_s: Floats) -> TimeMap:
        """Each cycle spans one unit of phase, and a gap as many as would have fitted in it."""
        if not len(anchor_s):
            return TimeMap(np.array([0.0, 1.0]), np.array([0.0, 1.0]))
        gap_s = start_s[1:] - end_s[:-1]
        apart = gap_s > 1e-6
        skipped = np.where(apart, np.ceil(gap_s / np.median(end_s - start_s)), 0)
        phase = np.concatenate([[0], np.cumsum(1 + skipped)])[:, None] + self.phases
        kept = np.ones(phase.shape, bool)
        kept[:-1, -1] = apart
        return TimeMap(self.knots(start_s, anchor_s, end_s)[kept], phase[kept])
