"""What an analysis returns. P counts cycles, C analysed channels, L samples in a warped cycle."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.columns import UserMark, Values
from wsfapp.core.model.cycles import Cycles, Span
from wsfapp.core.model.episodes import Drift, Episode, Finding, Rhythm
from wsfapp.core.model.recording import Recording
from wsfapp.core.model.settings import Settings


@dataclass(frozen=True, eq=False)
class Ridge:
    """The frequency of the tracked harmonic over the recording's own time; NaN where there is no signal."""

    time_s: NDArray[np.float64]
    frequency_hz: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class TimeMap:
    """The composed warp, as knots of a rising, piecewise linear map. A cycle spans one unit of `phase`."""

    time_s: NDArray[np.float64]
    phase: NDArray[np.float64]

    def to_phase(self, time_s: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.interp(time_s, self.time_s, self.phase)

    def to_time_s(self, phase: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.interp(phase, self.phase, self.time_s)


@dataclass(frozen=True, eq=False)
class Cluster:
    """Cycles of one wave-shape."""

    id: int
    size: int
    label: str
    """The commonest label among its cycles."""
    wave_shape: NDArray[np.float32]
    """(C, L): the median of its cycles."""
    fitted_shape: NDArray[np.float32]
    """(C, L): the trigonometric regression on that median."""
    name: str = ""
    """What the user calls it."""
    name_proposed: bool = False
    """The name comes from a like shape in another review, and nobody has accepted it yet."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis:
    """The cycles of a recording, sorted and labelled."""

    settings: Settings
    """As resolved: the kind, channels and every automatic choice are filled in."""
    sampling_rate_hz: float
    """Of the first analysed channel."""
    cycles: Cycles
    clusters: tuple[Cluster, ...]
    data_matrix: NDArray[np.float32]
    """(P, C, L): every cycle, warped and synchronized."""
    features: NDArray[np.float32]
    """(P, D): coordinates in which like cycles lie close together, by shape and by timing."""
    ridge: Ridge
    time_map: TimeMap
    svd_entropy: tuple[float, ...]
    """One value for each iteration."""
    change_points_s: NDArray[np.float64]
    change_point_intervals_s: tuple[tuple[float, float], ...] = ()
    """The 95 % interval of each change point."""
    second_rate_hz: float | None = None
    """The rate of a clear second oscillation in what the wave-shapes leave over; None if none was seen."""
    spans: tuple[Span, ...] = ()
    rhythms: tuple[Rhythm, ...] = ()
    episodes: tuple[Episode, ...] = ()
    """The rhythms, and what the labels and intervals add up to, by time."""
    findings: tuple[Finding, ...] = ()
    """Gravest first."""
    warnings: tuple[str, ...] = ()
    drifts: tuple[Drift, ...] = ()
    stored: Values = field(default_factory=dict)
    """The `Found` and `Read` columns. `core.measures.table` gives them with the derived ones."""
    fitted: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """What finding those columns fitted, kept for cycles that are added later."""
    user_marks: tuple[UserMark, ...] = ()
    units: tuple[str, ...] = ()
    """Of the analysed channels."""
    analysed: Recording | None = None
    """What the cycles were cut from: the recording, or what another oscillation leaves of it."""
