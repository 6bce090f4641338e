"""What an analysis returns. P counts cycles, C analysed channels, L samples in a warped cycle."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wsfapp.core.model.columns import UserMark, Values
from wsfapp.core.model.cycles import Cycles, Span
from wsfapp.core.model.episodes import Drift, Episode, Finding, Rhythm
from wsfapp.core.model.recording import Recording
from wsfapp.core.model.settings import Settings

if TYPE_CHECKING:
    import pandas as pd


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
    first_kind: str = ""
    """For a second component, the kind of the oscillation that was taken away."""
    analysed: Recording | None = None
    """What the cycles were cut from: the recording, or what another oscillation leaves of it."""

    def __repr__(self) -> str:
        sizes = {"cycle": len(self.cycles), "cluster": len(self.clusters), "finding": len(self.findings)}
        counts = [f"{size:,} {noun}{'s' * (size != 1)}" for noun, size in sizes.items()]
        counts.insert(1, f"{self.cycles.flagged.sum():,} flagged")
        return f"<Analysis of {', '.join(self.settings.channels)} as {self.settings.kind}: {', '.join(counts)}>"

    def __getstate__(self) -> dict[str, Any]:
        """The signal stays behind: it may be days long, or lie in a file that another process cannot read."""
        return {**vars(self), "analysed": None}

    # The stages behind these methods import this module, and pandas is slow to load.

    def _repr_html_(self) -> str:
        from wsfapp.core.measures.display import html

        return html(self)

    def to_dataframe(self) -> "pd.DataFrame":
        """A row for each cycle, with its times, label and measures."""
        from wsfapp.core.measures.display import dataframe

        return dataframe(self)

    def phase(self, time_s: ArrayLike) -> NDArray[np.float64]:
        """The phase at those times, which rises by 1 in each cycle. NaN where there is no cycle."""
        from wsfapp.core.shapes import parts

        return parts.phase(self, time_s)

    def amplitude(self) -> NDArray[np.float64]:
        """(P, C): each cycle's root mean square about its mean, in the signal's unit."""
        from wsfapp.core.shapes import parts

        return parts.amplitude(self)

    def warped_signal(self) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
        """An even grid of phases (N,), L to a cycle, and the signal (C, N) at them. NaN where there is no cycle."""
        from wsfapp.core.shapes import parts

        return parts.warped_signal(self)

    def harmonic_coefficients(self, count: int | None = None) -> NDArray[np.complexfloating]:
        """(P, C, count): harmonic h of a row of the data matrix is Re(c·exp(2πihx)), for x from 0 to 1."""
        from wsfapp.core.dynamics.moments import harmonic_coefficients

        return harmonic_coefficients(self.data_matrix, count)

    def model(self, channel: str | None = None, start_s: float = 0, end_s: float | None = None) -> NDArray[np.floating]:
        """The samples of an analysed channel, by default the first, as the wave-shapes rebuild them."""
        from wsfapp.core.shapes import parts

        return parts.rebuilt(self, channel, start_s, end_s).model

    def remainder(
        self, channel: str | None = None, start_s: float = 0, end_s: float | None = None
    ) -> NDArray[np.floating]:
        """The channel less its `model`."""
        from wsfapp.core.shapes import parts

        return parts.rebuilt(self, channel, start_s, end_s).remainder
