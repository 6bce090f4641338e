"""Where the user was in a review, and what they asked of each analysis. It is kept in the review's file."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from hashlib import sha256
from typing import Any

from wsfapp.core.model.settings import Settings

_MOST_ANALYSES = 30


@dataclass
class Place:
    span_s: tuple[float, float] | None = None
    current_s: float | None = None
    """The anchor of the current cycle."""
    step: str = ""
    """The step of the review last worked at."""
    doubts_left: int | None = None
    """As last counted; None until that step is begun."""
    asked: dict[str, Settings] = field(default_factory=dict)
    """An analysis holds only the values that it used. These are the overrides, by a digest of those values."""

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
        with suppress(*damaged):
            place.asked = {key: Settings(**values) for key, values in stored["asked"].items()}
        return place

    def written(self) -> dict[str, Any]:
        return asdict(self)

    def note_asked(self, used: Settings, asked: Settings) -> None:
        self.asked = dict([*self.asked.items(), (_digest(used), asked)][-_MOST_ANALYSES:])

    def asked_for(self, used: Settings) -> Settings:
        """The overrides behind an analysis. Where they are not on record, those that are never automatic."""
        plain = {name: getattr(used, name) for name in ("method", "start_s", "end_s", "component", "ridge_points")}
        return self.asked.get(_digest(used)) or Settings(**plain)


def _digest(used: Settings) -> str:
    """A number reads the same whether it comes from the analysis or back from the file."""
    values = (f"{value:.6g}" if isinstance(value, int | float) else str(value) for value in asdict(used).values())
    return sha256(" ".join(values).encode(errors="replace")).hexdigest()[:16]
