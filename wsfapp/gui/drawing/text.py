"""Words and numbers as the window shows them. What comes from a file or a user is never read as markup."""

import html
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QPushButton

NOTICE = "WaveShape is a research tool, not a medical device."


def clock(time_s: float, decimals: int = 0) -> str:
    """A time from the recording's start, as 1:02:03.4 or 2:03.4."""
    whole_s, fraction = divmod(round(max(time_s, 0) * 10**decimals), 10**decimals)
    hours, minutes, seconds = whole_s // 3600, whole_s // 60 % 60, whole_s % 60
    head = f"{hours}:{minutes:02}" if hours else str(minutes)
    return f"{head}:{seconds:02}" + (f".{fraction:0{decimals}}" if decimals else "")


def parse_clock(text: str) -> float | None:
    """The seconds in 90, 1:30 or 0:01:30.5; None for anything else."""
    try:
        parts = [float(part) for part in text.replace(",", ".").split(":")]
    except ValueError:
        return None
    if len(parts) > 3 or not all(0 <= part < math.inf for part in parts):
        return None
    return sum(part * 60**place for place, part in enumerate(reversed(parts)))


def duration(time_s: float) -> str:
    """A length of time, in the unit that suits it."""
    if math.isnan(time_s):
        return ""
    if time_s < 10:
        return f"{1000 * time_s:.{2 if time_s < 0.1 else 0}f} ms"
    return f"{time_s:.1f} s" if time_s < 60 else clock(time_s)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def mixture(labels: NDArray[np.str_]) -> list[str]:
    """How many there are of each label, commonest first, as "12 V"."""
    counts = np.bincount(labels.astype("U1").view(np.uint32))
    return [f"{counts[code]:,} {chr(code)}" for code in np.argsort(-counts, kind="stable") if counts[code]]


def tooltip(text: str) -> str:
    """Tooltips guess whether they hold markup, so give them markup that spells out the text."""
    return f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>" if text else ""


def menu_text(text: str) -> str:
    return text.replace("&", "&&")


def button(text: str, pressed: Callable[[], object], tip: str = "") -> QPushButton:
    """A button for the mouse. It never takes the focus, as each has a key of its own."""
    made = QPushButton(text)
    made.setToolTip(tip)
    made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    made.clicked.connect(lambda: pressed())
    return made


def plain_label(text: str = "", *, wrap: bool = False) -> QLabel:
    return QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)


def abridged(name: str) -> str:
    """The name of a label or an episode, for a narrow pane."""
    return "Fusion" if name.startswith("Fusion of ventricular") else name.replace("Supraventricular", "Supraventr.")
