"""A review at one moment, for the exports and the report."""

from dataclasses import dataclass, field, fields

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.cycles import Span
from wsfapp.core.model.episodes import Finding
from wsfapp.review.edits.remarks import Remarks


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Snapshot(Analysis):
    """An analysis as the user has edited it, with what only a review knows."""

    seen_singly: NDArray[np.bool_]
    """The reviewed cycles that were not labelled with their cluster, a rhythm or a large selection."""
    unmeasured: tuple[Span, ...]
    """Where no interval counts: `spans`, and the pauses that the user rejected."""
    rejected_findings: tuple[Finding, ...] = ()
    remarks: Remarks = field(default_factory=Remarks)

    @staticmethod
    def of(analysis: Analysis) -> "Snapshot":
        """The analysis itself if it is one, or else that of a review with no edits."""
        if isinstance(analysis, Snapshot):
            return analysis
        parts = {part.name: getattr(analysis, part.name) for part in fields(Analysis)}
        return Snapshot(**parts, seen_singly=analysis.cycles.reviewed, unmeasured=analysis.spans)
