"""What was asked of each analysis. An analysis holds only the values that it used, so the overrides are noted."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from hashlib import sha256
from typing import Any

from wsfapp.core.model.settings import Settings

_MOST_ANALYSES = 30
_DIGESTED = (
    *("kind", "method", "channels", "start_s", "end_s", "fundamental_hz", "harmonic", "window_s", "ridge_points"),
    *("iterations", "clusters", "component", "time_scale", "bradycardia_per_min", "tachycardia_per_min"),
)


def with_asked(note: Mapping[str, Any], used: Settings, asked: Settings) -> dict[str, Any]:
    others = [(key, values) for key, values in note.items() if key != _digest(used)]
    return dict([*others, (_digest(used), asdict(asked))][-_MOST_ANALYSES:])


def asked_for(note: Mapping[str, Any], used: Settings) -> Settings | None:
    """None if it is not on record. The review may be someone else's, so what makes no sense counts as that."""
    with suppress(KeyError, TypeError, ValueError, OverflowError):
        return Settings(**note[_digest(used)])
    return None


def _digest(used: Settings) -> str:
    """A number reads the same whether it comes from the analysis or back from the file."""
    values = (getattr(used, name) for name in _DIGESTED)
    words = (f"{value:.6g}" if isinstance(value, int | float) else str(value) for value in values)
    return sha256(" ".join(words).encode(errors="replace")).hexdigest()[:16]
