"""Durations, rates and shares in words: the same in findings, the window and the report."""

import math

from wsfapp.core.rhythm.episodes import HEART_KINDS


def duration(duration_s: float) -> str:
    """A length of time in the units that suit it; empty for NaN."""
    if math.isnan(duration_s):
        return ""
    if duration_s < 0.9995:
        return f"{1000 * duration_s:.3g} ms"
    if duration_s < 59.95:
        return f"{duration_s:.{2 if duration_s < 9.995 else 1}f} s"
    minutes, seconds = divmod(round(duration_s), 60)
    if minutes < 60:
        return f"{minutes} min {seconds} s" if seconds else f"{minutes} min"
    hours, minutes = divmod(round(duration_s / 60), 60)
    return f"{hours} h {minutes} min" if minutes else f"{hours} h"


def cycles_word(kind: str) -> str:
    words = {"ecg": "beats", "intervals": "beats", "pressure": "pulses", "ppg": "pulses", "gait": "strides"}
    return words.get(kind, "cycles")


def count_of_cycles(count: int, kind: str) -> str:
    return f"{count:,} {cycles_word(kind)[: -1 if count == 1 else None]}"


def rate_unit(kind: str) -> tuple[str, float]:
    """The unit of a rate, and how many of it make one hertz."""
    return ("/min", 60.0) if kind in (*HEART_KINDS, "gait") else ("Hz", 1.0)


def rate(rate_hz: float | None, kind: str) -> str:
    unit, per_hz = rate_unit(kind)
    return "–" if rate_hz is None else f"{number(rate_hz * per_hz)} {unit}"


def share(part: float, whole: float) -> str:
    """A percentage that is 0 or 100 only if it is exactly so."""
    if not whole:
        return "–"
    percent = 100 * part / whole
    if percent in (0, 100):
        return f"{percent:.0f} %"
    return "< 0.1 %" if percent < 0.1 else "> 99.9 %" if percent > 99.9 else f"{percent:.1f} %"


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 20 else f"{value:.3g}"
