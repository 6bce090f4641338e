"""Cycles that were found one by one, as strides and breaths are, and the phase and the data matrix that they give."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.numeric.series import Floats, overlapping, running
from wsfapp.core.warping.phase import Modulation
from wsfapp.core.warping.signal import Signal

_APART_S = 1e-3  # between two runs of cycles, so that no interval is measured across
_OVERHANG = 0.25  # of a cycle: this much of the first and last may lie outside the signal


@dataclass(frozen=True, eq=False)
class Events:
    """P cycles in order of time. Within a run, each ends where the next starts."""

    start_s: NDArray[np.float64]
    anchor_s: NDArray[np.float64]
    end_s: NDArray[np.float64]
    pauses_s: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 2)))
    """(Q, 2): where cycles should have come and did not."""

    @classmethod
    def joined(cls, runs: Sequence[tuple[Floats, Floats]]) -> Self:
        """From each run's anchors (n,) and edges (n + 1,). Runs that would overlap share out the time between them."""
        columns = [np.array([edges_s[:-1], anchor_s, edges_s[1:]]) for anchor_s, edges_s in runs]
        start_s, anchor_s, end_s = np.hstack([np.empty((3, 0)), *columns])
        for row in np.cumsum([len(each) for each, _ in runs[:-1]], dtype=np.intp):
            if start_s[row] < end_s[row - 1] + _APART_S:
                middle_s = (anchor_s[row - 1] + anchor_s[row]) / 2
                end_s[row - 1], start_s[row] = middle_s, middle_s + _APART_S
        return cls(start_s, anchor_s, end_s)

    def recorded(self, signal: Signal, gaps_s: Floats) -> Self:
        """Without the cycles that reach into a gap, or far beyond an end of the signal."""
        start_s, end_s = self.start_s.clip(signal.start_s), self.end_s.clip(max=signal.end_s)
        kept = end_s - start_s > (1 - _OVERHANG) * (self.end_s - self.start_s)
        kept &= (start_s < self.anchor_s) & (self.anchor_s < end_s)
        kept &= ~overlapping(np.column_stack([start_s, end_s]), gaps_s)
        return replace(self, start_s=start_s[kept], anchor_s=self.anchor_s[kept], end_s=end_s[kept])

    def modulation(self, signal: Signal) -> Modulation:
        """A phase in which each cycle starts at a whole number. Between runs it goes on at about the usual rate."""
        length_s = self.end_s - self.start_s
        usual_s, anchor_at = np.median(length_s), np.median((self.anchor_s - self.start_s) / length_s)
        idle_s = self.start_s - np.append(signal.start_s, self.end_s[:-1])
        starts = np.arange(len(idle_s)) + np.cumsum(np.where(idle_s > 0, np.maximum(np.rint(idle_s / usual_s), 1), 0))
        last = starts[-1] + 1 + (signal.end_s - self.end_s[-1]) / usual_s
        time_s = np.concatenate([self.start_s, self.anchor_s, self.end_s, [signal.start_s, signal.end_s]])
        phase = np.concatenate([starts, starts + anchor_at, starts + 1, [0, last]])
        time_s, distinct = np.unique(time_s, return_index=True)
        return Modulation(time_s, phase[distinct], np.interp(time_s, self.anchor_s, self._amplitude(signal)))

    def _amplitude(self, signal: Signal) -> Floats:
        """(P,): that of a sinusoid with the RMS of the cycles nearby."""
        energy = np.append(0, np.cumsum((signal.values**2).sum(axis=0), dtype=np.float64))
        first, last = (np.array([self.start_s, self.end_s]) - signal.start_s) * signal.rate_hz
        power = (energy.take(np.ceil(last).astype(np.intp), mode="clip") - energy[first.astype(np.intp)]) / (
            last - first
        )
        return running(np.sqrt(2 * power), 1) + 1e-12
