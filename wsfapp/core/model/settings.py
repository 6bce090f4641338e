"""What a user may override. Everything left at its default is chosen from the signal."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from wsfapp.core.model.errors import SettingsError

KIND_NAMES = ("auto", "ecg", "pressure", "ppg", "voice", "gait", "breathing", "generic", "intervals")
METHODS = ("auto", "paper")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Settings of one analysis. `Analysis.settings` holds them again with the automatic choices filled in."""

    kind: str = "auto"
    method: str = "auto"
    channels: tuple[str, ...] = ()
    start_s: float | None = None
    end_s: float | None = None
    fundamental_hz: float | None = None
    """The typical number of cycles a second."""
    harmonic: int | None = None
    """The multiple of the fundamental whose ridge gives the phase."""
    window_s: float | None = None
    """The length of the STFT window."""
    ridge_points: tuple[tuple[float, float], ...] = ()
    """Pairs of a time in seconds and a rate in Hz, through which the fundamental's ridge must pass."""
    iterations: int | None = None
    clusters: int | None = None
    component: int = 1
    """2 analyses what is left when the wave-shapes of the first oscillation are taken away."""
    time_scale: float | None = None
    """How many times quicker than those of an adult human heart the waves are."""
    bradycardia_per_min: float | None = None
    tachycardia_per_min: float | None = None
    """Heart rates below and above which a stretch is listed as an episode."""

    def __post_init__(self) -> None:
        names = (self.channels,) if isinstance(self.channels, str) else tuple(self.channels)
        object.__setattr__(self, "channels", names)
        object.__setattr__(self, "ridge_points", _checked_points(self.ridge_points))
        for name, choices in (("kind", KIND_NAMES), ("method", METHODS)):
            if getattr(self, name) not in choices:
                raise SettingsError(f"The {name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}.")
        for name in ("harmonic", "iterations", "clusters"):
            value = getattr(self, name)
            if value is not None and not (1 <= value < math.inf and value == int(value)):
                raise SettingsError(f"The setting {name} must be a whole number of at least 1, not {value}.")
        for name in ("fundamental_hz", "window_s", "end_s", "time_scale", "bradycardia_per_min", "tachycardia_per_min"):
            value = getattr(self, name)
            if value is not None and not 0 < value < math.inf:
                raise SettingsError(f"The setting {name} must be a positive number, not {value}.")
        if self.component not in (1, 2):
            raise SettingsError(f"The component must be 1 or 2, not {self.component}.")
        if (self.bradycardia_per_min or 0) >= (self.tachycardia_per_min or math.inf):
            raise SettingsError("The rate of a bradycardia must be lower than that of a tachycardia.")
        if self.start_s is not None and not 0 <= self.start_s < (self.end_s or math.inf):
            raise SettingsError(f"The start ({self.start_s} s) must be at least 0 and come before the end.")


def _checked_points(points: Iterable[Iterable[float]]) -> tuple[tuple[float, float], ...]:
    """Plain pairs in order of time, whatever sequences they came as."""
    try:
        pairs = sorted((float(time_s), float(rate_hz)) for time_s, rate_hz in points)
    except (TypeError, ValueError):
        raise SettingsError("Each point of the ridge must be a pair of numbers: a time and a rate.") from None
    if not all(0 <= time_s < math.inf and 0 < rate_hz < math.inf for time_s, rate_hz in pairs):
        raise SettingsError("Each point of the ridge must have a time of at least 0 and a positive rate.")
    return tuple(pairs)
