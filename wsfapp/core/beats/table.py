"""How the anchored stages treat each kind."""

from collections.abc import Callable
from dataclasses import dataclass

from wsfapp.core.beats import ecg, pulse
from wsfapp.core.beats.found import Found
from wsfapp.core.beats.warp import Frame


@dataclass(frozen=True)
class Anchors:
    find: Callable[..., Found | None]
    band_hz: tuple[float, float]
    frame: Frame
    most_channels: int | None = None


_PULSE = Anchors(pulse.find_pulses, pulse.BAND_HZ, Frame(0.3125, (0.15, 0.1)), 1)
ANCHORS = {"ecg": Anchors(ecg.find_ecg, ecg.BAND_HZ, Frame(0.375, (0.1, 0.15))), "pressure": _PULSE, "ppg": _PULSE}
