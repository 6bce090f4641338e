"""What the window shows while nothing is open."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QIcon, QPalette
from PySide6.QtWidgets import QLabel, QPushButton, QVBoxLayout, QWidget

from wsfapp import places
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.text import NOTICE, plain_label

_BUTTON_WIDTH = 420
_CENTRE = Qt.AlignmentFlag.AlignHCenter


class WelcomePane(QWidget):
    def __init__(self, open_file: QAction, examples: Sequence[QAction]) -> None:
        super().__init__(autoFillBackground=True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self._column = column = QVBoxLayout(self)
        column.addStretch(2)
        column.addWidget(QLabel(pixmap=QIcon(str(places.resource("icon.png"))).pixmap(88)), alignment=_CENTRE)
        self._add_text("WaveShape").setFont(theme.font(2.4, bold=True))
        self._add_text("Sorts the cycles of an ECG, a pulse, a voice or a walk by their shape, and flags the odd ones.")
        column.addSpacing(18)
        self._add_button(open_file).setFont(theme.font(1.25, bold=True))
        self._add_text("or drop a file here: WFDB, EDF, ISHNE, WAV, MATLAB, Excel, CSV and more", faint=True)
        column.addSpacing(18)
        self._add_text("No recording at hand? Try a synthetic example.")
        for example in examples:
            self._add_button(example)
        column.addStretch(3)
        self._add_text(f"{NOTICE} Your recordings never leave this computer.", faint=True)

    def _add_text(self, text: str, faint: bool = False) -> QLabel:
        label = plain_label(text, wrap=True)
        label.setAlignment(_CENTRE)
        if faint:
            label.setForegroundRole(QPalette.ColorRole.PlaceholderText)
        self._column.addWidget(label)
        return label

    def _add_button(self, action: QAction) -> QPushButton:
        button = QPushButton(action.text())
        button.setMinimumSize(_BUTTON_WIDTH, 2 * button.fontMetrics().height() + 6)
        button.clicked.connect(action.trigger)
        self._column.addWidget(button, alignment=_CENTRE)
        return button
