"""How the report and the window write times, durations, rates and names."""

import math
import re
from dataclasses import dataclass
from typing import Self

from wsfapp.core.model.analysis import Cluster
from wsfapp.core.model.beat_codes import label_name
from wsfapp.core.model.recording import Recording
from wsfapp.core.rhythm.words import count_of_cycles, cycles_word, duration, number, rate, rate_unit, share

__all__ = [
    "KIND_TITLES",
    "Clock",
    "cluster_name",
    "cluster_title",
    "count_of_cycles",
    "cycles_word",
    "duration",
    "goes_by_number",
    "measure",
    "number",
    "rate",
    "rate_unit",
    "share",
]

KIND_TITLES = {
    "ecg": "ECG",
    "pressure": "Blood pressure",
    "ppg": "Photoplethysmogram",
    "intervals": "List of intervals",
    "voice": "Voice",
    "gait": "Gait",
    "breathing": "Breathing",
}

_DAY_S = 86_400
_NUMBER = r"(\d+(?:\.\d*)?|\.\d+)"
_WITH_UNITS = re.compile(rf"(?:{_NUMBER} *h *)?(?:{_NUMBER} *m(?:in)? *)?(?:{_NUMBER} *s?)?")
_WITH_COLONS = re.compile(rf"(\+?) *(\d+):(?:(\d+):)?{_NUMBER}(?: *day *(\d+))?")


@dataclass(frozen=True)
class Clock:
    """Writes and reads the times of one recording. Colons are kept for the time of day, so none is taken for it."""

    offset_s: float | None = None
    """From midnight to the recording's start; None if that is not known."""

    @classmethod
    def of(cls, recording: Recording | None) -> Self:
        if recording is None or (start := recording.start_time) is None:
            return cls()
        return cls(3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6)

    @property
    def known(self) -> bool:
        return self.offset_s is not None

    @property
    def title(self) -> str:
        return "Clock time" if self.known else "Time from the start"

    def text(self, time_s: float, decimals: int = 0) -> str:
        """As 14:03:22, or 02:10:00 day 2; where the start is not known, as 1h 02m 03s, 23m 03s or 4.25s."""
        time_s = max(time_s, 0) + (self.offset_s or 0)
        whole_s, fraction = divmod(round(time_s * 10**decimals), 10**decimals)
        hours, minutes, seconds = whole_s // 3600, whole_s // 60 % 60, whole_s % 60
        tail = f".{fraction:0{decimals}}" if decimals else ""
        if self.known:
            return f"{hours % 24:02}:{minutes:02}:{seconds:02}{tail}" + f" day {hours // 24 + 1}" * (hours >= 24)
        if hours:
            return f"{hours}h {minutes:02}m {seconds:02}{tail}s"
        return f"{minutes}m {seconds:02}{tail}s" if minutes else f"{seconds}{tail}s"

    def parse(self, text: str) -> float | None:
        """The seconds from the start; None if the text is no time.

        90, 1m 30s and +1:30 count from the start. 14:03 and 14:03:22 are the first such time of day, where the start is
        known, and otherwise count from the start too.
        """
        text = text.strip().lower().replace(",", ".")
        if text and (found := _WITH_UNITS.fullmatch(text.removeprefix("+"))) and any(found.groups()):
            return _seconds(*found.groups())
        if not (found := _WITH_COLONS.fullmatch(text)):
            return None
        elapsed, first, middle, last, day = found.groups()
        if elapsed or self.offset_s is None:
            return None if day else _seconds(first, middle, last) if middle else _seconds(None, first, last)
        of_day_s = _seconds(first, middle, last) if middle else _seconds(first, last, None)
        if of_day_s is None or of_day_s >= _DAY_S:
            return None
        # The second in which the recording starts belongs to its first day.
        days = float(day) - 1 if day else float(of_day_s < math.floor(self.offset_s))
        time_s = days * _DAY_S + of_day_s - self.offset_s
        return max(time_s, 0.0) if -1 < time_s < math.inf else None


def _seconds(hours: str | None, minutes: str | None, seconds: str | None) -> float | None:
    time_s = 3600 * float(hours or 0) + 60 * float(minutes or 0) + float(seconds or 0)
    return time_s if math.isfinite(time_s) else None


def measure(value: float | None, unit: str) -> str:
    """To three digits or three decimals, or to the unit where it is larger; empty for none."""
    if value is None or math.isnan(value):
        return ""
    if abs(value) >= 99.95:
        digits = f"{value:,.0f}"
    elif abs(value) < 1 and (abs(value) >= 0.001 or unit == "mV"):
        digits = f"{value:z.3f}"
    else:
        digits = f"{value:.3g}"
    return f"{re.sub('^-', '−', digits)} {unit}".strip()


def goes_by_number(cluster: Cluster, kind: str) -> bool:
    """Outside ECG most clusters are regular, so that label does not tell them apart."""
    return not cluster.name and kind != "ecg" and cluster.label == "N"


def cluster_name(cluster: Cluster, kind: str) -> str:
    """The shortest words that tell a cluster from the others."""
    if cluster.name:
        return cluster.name + " (proposed)" * cluster.name_proposed
    return f"Shape {cluster.id}" if goes_by_number(cluster, kind) else f"#{cluster.id}"


def cluster_title(cluster: Cluster, kind: str) -> str:
    """Its number, with the user's name for it or else its label and what that means."""
    if goes_by_number(cluster, kind):
        return cluster_name(cluster, kind)
    words = cluster_name(cluster, kind) if cluster.name else f"{cluster.label}  {label_name(cluster.label, kind)}"
    return f"#{cluster.id}  {words}"
