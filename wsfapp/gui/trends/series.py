"""All that can be plotted of a review as it stands. Each part is worked out when it is first wanted."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.columns import Column
from wsfapp.core.numeric.series import Floats, inside
from wsfapp.core.rhythm.episodes import HEART_KINDS, clean_intervals_s
from wsfapp.core.rhythm.variability import NormalIntervals
from wsfapp.gui.figure.parts import Range
from wsfapp.gui.state.document import Document
from wsfapp.report.wording import rate_unit

if TYPE_CHECKING:
    from wsfapp.core.dynamics.moments import Harmonics, Moments

RATE, INTERVAL, DRIFT = "rate", "interval", "drift_1"
# A plot spans at least this much, so that what is steady looks steady.
_LEAST_SHARE, LEAST_DRIFT, _LEAST_ST_MV = 0.1, 0.2, 0.2


@dataclass(frozen=True, eq=False)
class Series:
    """A value for each cycle, NaN where it has none."""

    title: str
    unit: str
    values: Floats
    counted: NDArray[np.bool_]
    """The cycles that a trend follows."""
    why: Callable[[], NDArray[np.uint32]] | None = None
    """Gives each cycle's `Why`."""
    fixed_least: float = 0.0

    @property
    def heading(self) -> str:
        return with_unit(self.title, self.unit)

    @cached_property
    def has_values(self) -> bool:
        return bool(np.isfinite(self.values).any())

    @cached_property
    def least_range(self) -> float:
        known = self.values[np.isfinite(self.values)]
        return self.fixed_least or (_LEAST_SHARE * float(abs(known).mean()) if len(known) else 0.0)


class Plottable:
    """For a document with at least one cycle. Make another after any edit."""

    def __init__(self, document: Document) -> None:
        self._document, self._review = document, document.loaded_review
        self.cycles, self.settings, self.measures = document.cycles, document.settings, self._review.measures
        self._normal: dict[Range | None, NormalIntervals] = {}

    @property
    def span_s(self) -> Range:
        """What was analysed."""
        duration_s = self._document.view.duration_s
        return self.settings.start_s or 0.0, min(self.settings.end_s or duration_s, duration_s)

    @property
    def has_shapes(self) -> bool:
        return self._document.recording is not None and self._document.recording.beats_s is None

    @cached_property
    def interval_s(self) -> NDArray[np.float64]:
        return clean_intervals_s(self.cycles, self._review.unmeasured)

    @cached_property
    def in_good_signal(self) -> NDArray[np.bool_]:
        return (self.cycles.reason != "noise") & ~inside(self.cycles.anchor_s, self._document.poor_signal[1])

    @cached_property
    def series(self) -> dict[str, Series]:
        unit, per_hz = rate_unit(self.settings.kind)
        every = np.ones(len(self.cycles), bool)
        timing = {
            RATE: Series("Rate", unit, per_hz / self.interval_s, every),
            INTERVAL: Series("Interval", "ms", 1000 * self.interval_s, every),
        }
        return timing | {name: self._measure(each) for name, each in self.measures.columns.items() if not each.mark}

    def rows_in(self, span_s: Range | None) -> slice:
        """The cycles whose anchors lie in the span; all of them for None."""
        if span_s is None:
            return slice(0, len(self.cycles))
        anchor_s = self.cycles.anchor_s
        return slice(int(anchor_s.searchsorted(span_s[0])), int(anchor_s.searchsorted(span_s[1], "right")))

    def normal_intervals(self, span_s: Range | None = None) -> NormalIntervals:
        assert self.settings.kind in HEART_KINDS
        if span_s not in self._normal:
            rows, time_scale = self.rows_in(span_s), self.settings.time_scale or 1.0
            interval_s = self._review.normal_intervals_s[rows]
            self._normal[span_s] = NormalIntervals(self.cycles.anchor_s[rows], interval_s, time_scale)
        return self._normal[span_s]

    @cached_property
    def moments(self) -> Moments | None:
        """None where no cycle has the usual shape."""
        from wsfapp.core.dynamics.moments import Moments  # these bring in scipy
        from wsfapp.core.dynamics.path import usual_rows

        review = self._review
        if not self.has_shapes or not len(usual := usual_rows(self.cycles, review.spans)):
            return None
        return Moments(lambda rows: review.data_rows(review.ids[rows]), self.cycles.anchor_s, usual, self.settings.kind)

    def parts_at(self, time_s: float) -> dict[str, Range]:
        """An ECG's waves at that moment, as shares of the cycle. Other kinds have none."""
        from wsfapp.core.dynamics.moments import ecg_parts

        assert self.moments is not None
        to_phase, rows, shares = self._review.analysis.time_map.to_phase, self.moments.cycles_at(time_s), {}
        for mark in self.measures.marks:
            own = to_phase(self.measures[mark.name][rows]) - to_phase(self.cycles.start_s[rows])
            if np.isfinite(own).any():
                shares[mark.name] = float(np.nanmedian(own))
        return ecg_parts(shares)

    @cached_property
    def harmonics(self) -> Harmonics | None:
        return None if self.moments is None else self.moments.harmonics()

    @cached_property
    def farthest_s(self) -> float:
        """When the shape has drifted furthest from the first."""
        drift = abs(np.nan_to_num(self.series[DRIFT].values)) if DRIFT in self.series else np.zeros(1)
        return float(self.cycles.anchor_s[drift.argmax() if drift.any() else -1])

    @cached_property
    def most_changed_lead(self) -> str:
        """That of the first ST episode, or the one in which a drift is largest, or else the first."""
        leads = self.settings.channels
        for episode in self._review.episodes:
            if episode.kind == "st_change" and episode.channel in leads:
                return episode.channel
        if len(leads) == 1 or not self._review.drifts or self.moments is None:
            return leads[0]
        from wsfapp.core.dynamics.moments import what_moves

        return leads[what_moves(self.moments.shape_at(0), self.moments.shape_at(self.farthest_s)).channel]

    def _measure(self, column: Column) -> Series:
        least = LEAST_DRIFT if column.name.startswith("drift_") else 0.0
        for lead in self._document.leads:
            if column.name == f"st_level_{lead.channel.name}" and lead.millivolt:
                least = _LEAST_ST_MV * lead.millivolt
        counted = self.measures.regular if self.measures.regular.any() else self.in_good_signal
        why = partial(self.measures.why, column.name)
        return Series(column.title, column.unit, self.measures[column.name], counted, why, least)


def with_unit(title: str, unit: str) -> str:
    return title if not unit else f"{title}, {unit}" if title.endswith(")") else f"{title} ({unit})"


def written(values: list[float | None], least: float = 0.0) -> list[str]:
    """With one number of decimals for all, which gives the largest of them three digits."""
    largest = max((abs(each) for each in (*values, least) if each), default=1.0)
    decimals = int(np.clip(2 - np.floor(np.log10(largest)), 0, 9))
    texts = ("–" if each is None else f"{round(each, decimals) + 0:,.{decimals}f}" for each in values)
    return [text.replace("-", "\N{MINUS SIGN}") for text in texts]
