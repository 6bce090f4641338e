"""Which stretch of a recording the Method view shows."""

from wsfapp.core.model.kinds import KINDS
from wsfapp.core.model.settings import Settings
from wsfapp.gui.figure.parts import Range

# Each of the paper's cases fits whole.
_MOST_BEATS, _MOST_CYCLES, _MOST_VOICE_CYCLES = 150, 300, 1200
_SHARE_SHOWN = 0.5  # of those, in a stretch of a longer recording


def stretch_around(time_s: float, settings: Settings, duration_s: float) -> Range:
    """All that was analysed, if a figure can show it. Otherwise a stretch, which moves in steps of half its length."""
    start_s, end_s = settings.start_s or 0.0, min(settings.end_s or duration_s, duration_s)
    most = _MOST_BEATS if KINDS[settings.kind].heartbeat else _MOST_CYCLES
    most_s = (_MOST_VOICE_CYCLES if settings.kind == "voice" else most) / (settings.fundamental_hz or 1.0)
    if end_s - start_s <= most_s:
        return start_s, end_s
    half_s = float(f"{_SHARE_SHOWN * most_s / 2:.1g}")
    first_s = min(max((round(time_s / half_s) - 1) * half_s, start_s), end_s - 2 * half_s)
    return first_s, first_s + 2 * half_s
