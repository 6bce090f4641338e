"""All that differs between kinds of signal, as one table."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Kind:
    """How one kind of signal is analysed."""

    title: str
    rate_hz: tuple[float, float]
    """The range in which the fundamental is sought."""
    anchored: bool = False
    """Whether the default method corrects the phase by an anchor in each cycle."""
    labels: tuple[str, ...] = ("N", "Q")
    """The WFDB beat codes that its cycles can have."""


_HEART_HZ = (25 / 60, 250 / 60)

KINDS = {
    "ecg": Kind(title="ECG", rate_hz=_HEART_HZ, anchored=True, labels=("N", "S", "V", "F", "Q", "/")),
    "pressure": Kind(title="Blood pressure", rate_hz=_HEART_HZ, anchored=True),
    "ppg": Kind(title="PPG", rate_hz=_HEART_HZ, anchored=True),
    "voice": Kind(title="Voice", rate_hz=(60, 1100)),
    "gait": Kind(title="Gait", rate_hz=(0.45, 1.7)),
    "generic": Kind(title="Other", rate_hz=(0, float("inf"))),
}
