"""Where the user was in a track. It is kept in the review's file."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any


@dataclass
class Place:
    span_s: tuple[float, float] | None = None
    current_s: float | None = None
    """The anchor of the current cycle."""
    step: str = ""
    """The step of the review last worked at."""
    doubts_left: int | None = None
    """As last counted; None until that step is begun."""

    @classmethod
    def read(cls, stored: Mapping[str, Any]) -> "Place":
        """The review may be someone else's, so whatever makes no sense is left out."""
        place, damaged = cls(), (KeyError, TypeError, ValueError, AttributeError, OverflowError)
        with suppress(*damaged):
            start_s, end_s = map(float, stored["span_s"])
            place.span_s = (start_s, end_s) if 0 <= start_s < end_s < math.inf else None
        with suppress(*damaged):
            place.current_s = float(stored["current_s"])
        place.step = str(stored.get("step", ""))
        with suppress(*damaged):
            place.doubts_left = int(stored["doubts_left"])
        return place

    def written(self) -> dict[str, Any]:
        return asdict(self)
