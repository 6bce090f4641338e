"""What the window shows while nothing is open."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QIcon, QPalette
from PySide6.QtWidgets import QGridLayout, QLabel, QPushButton, QVBoxLayout, QWidget

from wsfapp import places
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.text import NOTICE, plain_label

_CENTRE = Qt.AlignmentFlag.AlignHCenter


class WelcomePane(QWidget):
    def __init__(self, open_file: QAction, open_folder: QAction, examples: Sequence[QAction]) -> None:
        super().__init__(autoFillBackground=True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self._column = column = QVBoxLayout(self)
        column.addStretch(2)
        column.addWidget(QLabel(pixmap=QIcon(str(places.resource("icon.png"))).pixmap(80)), alignment=_CENTRE)
        self._add_text("WaveShape").setFont(theme.font(2.4, bold=True))
        self._add_text("Sorts the cycles of an ECG, a pulse, a voice or a walk by their shape, and flags the odd ones.")
        column.addSpacing(18)
        column.addWidget(main := _button(open_file, "main"), alignment=_CENTRE)
        main.setFont(theme.font(1.15, bold=True))
        self._add_text("or drop a file here: WFDB, EDF, DICOM, ISHNE, WAV, MATLAB, Excel, CSV and more", faint=True)
        column.addSpacing(8)
        column.addWidget(_button(open_folder, "card"), alignment=_CENTRE)
        column.addSpacing(26)
        self._add_text("No recording at hand? Try a synthetic example.")
        grid = QGridLayout(cards := QWidget())
        for place, example in enumerate(examples):
            last_of_odd = place == len(examples) - 1 and place % 2 == 0
            grid.addWidget(_button(example, "card"), place // 2, place % 2, 1, 1 + last_of_odd)
        column.addWidget(cards, alignment=_CENTRE)
        column.addStretch(3)
        self._add_text(f"{NOTICE} Your recordings never leave this computer.", faint=True)

    def _add_text(self, text: str, faint: bool = False) -> QLabel:
        label = plain_label(text, wrap=True)
        label.setAlignment(_CENTRE)
        label.setProperty("look", "faint" if faint else "")
        self._column.addWidget(label)
        return label


def _button(action: QAction, look: str) -> QPushButton:
    button = QPushButton(action.text())
    button.setProperty("look", look)
    button.setCursor(Qt.CursorShape.PointingHandCursor)
    button.clicked.connect(action.trigger)
    return button
