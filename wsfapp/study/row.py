"""A recording as a study shows it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING

from wsfapp.core.rhythm.findings import FINDING_NAMES

if TYPE_CHECKING:
    from wsfapp.study.summary import Summary


_GRAVE = list(FINDING_NAMES)[: list(FINDING_NAMES).index("ventricular_run") + 1]


def is_grave(finding: str, kind: str) -> bool:
    """Whether that kind of finding gets a warning sign. A pause in a walk or in speech is only a rest."""
    return finding in _GRAVE and kind not in ("gait", "voice")


class Status(Enum):
    NOT_ANALYSED = "not analysed"
    ANALYSED = "analysed"
    IN_REVIEW = "in review"
    REVIEWED = "reviewed"
    FAILED = "failed"
    MISSING = "missing"
    PASSED_OVER = "passed over"


_WITHOUT_FIGURES = (Status.FAILED, Status.MISSING, Status.NOT_ANALYSED, Status.PASSED_OVER)


@dataclass(frozen=True)
class Row:
    source: Path
    status: Status
    summary: Summary | None = None
    reader: str = ""
    """Whose review the summary is of."""
    reviews: Mapping[str, Path] = field(default_factory=dict)
    """All of the recording's, by reader."""
    duration_s: float | None = None
    cells: Mapping[str, str] = field(default_factory=dict)
    """In the user's own columns."""
    warnings: tuple[str, ...] = ()
    error: str = ""
    lacks: str = ""
    """As in `Outcome`."""

    @property
    def needs_person(self) -> bool:
        return self.status in (Status.ANALYSED, Status.IN_REVIEW)

    @property
    def is_grave(self) -> bool:
        return self.summary is not None and is_grave(self.summary.figures["gravest_finding"], self.summary.kind)

    @property
    def gravity(self) -> tuple[float, ...]:
        """Sorts the gravest first. Recordings without figures come last, those that failed at their head."""
        if self.summary:
            return tuple(self.summary.gravity)
        return math.inf, _WITHOUT_FIGURES.index(self.status)
