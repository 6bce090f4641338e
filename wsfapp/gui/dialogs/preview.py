"""Show the start of a file that can be read in more than one way, and ask which is right."""

from collections.abc import Callable

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QComboBox, QLineEdit, QPlainTextEdit, QWidget

from wsfapp.formats import limits
from wsfapp.formats.errors import AmbiguousError
from wsfapp.gui.dialogs.form import Form
from wsfapp.gui.drawing.text import plain_label


class PreviewDialog(Form):
    """No answer is filled in: a guess that is accepted unread would be a silent misread."""

    def __init__(self, parent: QWidget, doubt: AmbiguousError, answered: Callable[[float | str], None]) -> None:
        super().__init__(parent, "How is this file to be read?")
        self.preview = QPlainTextEdit(readOnly=True, lineWrapMode=QPlainTextEdit.LineWrapMode.NoWrap)
        self.preview.setPlainText(doubt.preview)
        self.preview.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.choices = QComboBox(placeholderText="Choose…")
        for value, meaning in doubt.choices:
            self.choices.addItem(meaning, value)
        self.rate = QLineEdit(placeholderText="Sampling rate in Hz")
        field = self.choices if doubt.choices else self.rate
        cause, question = plain_label(str(doubt), wrap=True), plain_label(doubt.question, wrap=True)
        self._open = self.lay_out("Open", cause, self.preview, question, field)
        self.choices.currentIndexChanged.connect(self._check)
        self.rate.textChanged.connect(self._check)
        self.accepted.connect(lambda: answered(self._answer() or ""))
        self._check()
        self.resize(640, 420)
        field.setFocus()

    def _answer(self) -> float | str | None:
        if self.choices.count():
            choice: str | None = self.choices.currentData()
            return choice
        try:
            rate_hz = float(self.rate.text().lower().removesuffix("hz"))
        except ValueError:
            return None
        return rate_hz if limits.MIN_RATE_HZ <= rate_hz <= limits.MAX_RATE_HZ else None

    def _check(self) -> None:
        self._open.setEnabled(self._answer() is not None)
