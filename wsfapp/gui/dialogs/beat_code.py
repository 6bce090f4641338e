"""Choose any WFDB beat code, with the mouse or by typing it."""

from collections.abc import Callable

from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QListWidget, QWidget

from wsfapp.core.model.beat_codes import BEAT_CODES
from wsfapp.gui.dialogs.form import Form
from wsfapp.gui.drawing.text import plain_label

_CODES = list(BEAT_CODES)


class BeatCodeDialog(Form):
    def __init__(self, parent: QWidget, chosen: Callable[[str], None]) -> None:
        super().__init__(parent, "Label with a beat code")
        self.codes = _Codes(self)
        self.lay_out("Label", plain_label("Type a code; capitals and small letters differ."), self.codes)
        self.accepted.connect(lambda: chosen(_CODES[self.codes.currentRow()]))


class _Codes(QListWidget):
    def __init__(self, dialog: BeatCodeDialog) -> None:
        super().__init__()
        self._dialog = dialog
        self.addItems([f"{code}\t{meaning.name}" for code, meaning in BEAT_CODES.items()])
        self.setCurrentRow(0)
        self.setMinimumSize(self.sizeHintForColumn(0) + 24, self.sizeHintForRow(0) * len(_CODES) + 8)
        self.itemDoubleClicked.connect(dialog.accept)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.text() in BEAT_CODES:
            self.setCurrentRow(_CODES.index(event.text()))
            self._dialog.accept()
        else:
            super().keyPressEvent(event)
