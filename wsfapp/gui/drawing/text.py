"""Words and numbers as the window shows them. What comes from a file or a user is never read as markup."""

import html
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QLabel, QPushButton, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from wsfapp.gui.drawing import theme

NOTICE = "WaveShape is a research tool, not a medical device."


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


def small_button(text: str, pressed: Callable[[], object]) -> QToolButton:
    made = QToolButton()
    made.setText(text)
    made.setProperty("look", "framed")
    made.setFont(theme.font(0.95))
    made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    made.clicked.connect(lambda: pressed())
    return made


def plain_label(text: str = "", *, wrap: bool = False) -> QLabel:
    return QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)


def faint_label(text: str = "") -> QLabel:
    """A remark, which takes what room there is and asks for none."""
    label = plain_label(text)
    label.setProperty("look", "faint")
    label.setFont(theme.small_font())
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    return label


def bar(*widgets: QWidget, look: str = "") -> QWidget:
    """A row of widgets. `look` names its colours in the style sheet."""
    made = QWidget()
    made.setProperty("look", look)
    made.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
    row = QHBoxLayout(made)
    row.setContentsMargins(8, 3, 6, 3)
    row.setSpacing(5)
    for widget in widgets:
        wraps = isinstance(widget, QLabel) and widget.wordWrap()
        row.addWidget(widget, stretch=wraps or widget.sizePolicy().horizontalPolicy() == QSizePolicy.Policy.Ignored)
    return made


def column(parent: QWidget, *widgets: QWidget) -> QWidget:
    """Fill the parent with the widgets, edge to edge. The last takes the spare height."""
    layout = QVBoxLayout(parent)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(0)
    for widget in widgets:
        layout.addWidget(widget, stretch=widget is widgets[-1])
    return parent


def under_bar(parent: QWidget, body: QWidget, *controls: QWidget) -> None:
    column(parent, bar(*controls), body)


def abridged(name: str) -> str:
    """The name of a label or an episode, for a narrow pane."""
    return "Fusion" if name.startswith("Fusion of ventricular") else name.replace("upraventricular", "upraventr.")
