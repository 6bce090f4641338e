"""How the report writes times, rates and shares."""

from wsfapp.core.rhythm.episodes import HEART_KINDS

KIND_TITLES = {
    "ecg": "ECG",
    "pressure": "Blood pressure",
    "ppg": "Photoplethysmogram",
    "voice": "Voice",
    "gait": "Gait",
}
_SHORT_S = 120  # a recording shorter than this is timed in seconds


def cycles_word(kind: str) -> str:
    return {"ecg": "beats", "pressure": "pulses", "ppg": "pulses", "gait": "strides"}.get(kind, "cycles")


def rate_unit(kind: str) -> tuple[str, float]:
    """The unit of a rate, and how many of it make one hertz."""
    return ("/min", 60.0) if kind in (*HEART_KINDS, "gait") else ("Hz", 1.0)


def rate(rate_hz: float | None, kind: str) -> str:
    unit, per_hz = rate_unit(kind)
    return "–" if rate_hz is None else f"{number(rate_hz * per_hz)} {unit}"


def moment(time_s: float, duration_s: float) -> str:
    """A time from the start of a recording that lasts `duration_s`."""
    if duration_s < _SHORT_S:
        return f"{round(time_s, 1 if duration_s > 10 else 3):g} s"
    minutes, seconds = divmod(int(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def length(duration_s: float) -> str:
    if duration_s < 59.95:
        return f"{duration_s:.2g} s" if duration_s < 1 else f"{duration_s:.1f} s"
    minutes, seconds = divmod(round(duration_s), 60)
    return f"{minutes} min {seconds} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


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
