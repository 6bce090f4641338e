"""Ask for one line of text: a note, or a time."""

from collections.abc import Callable

from PySide6.QtWidgets import QLineEdit, QWidget

from wsfapp.gui.dialogs.form import Form
from wsfapp.gui.drawing.text import plain_label


class LineDialog(Form):
    def __init__(
        self,
        parent: QWidget,
        verb: str,
        question: str,
        answered: Callable[[str], object],
        text: str = "",
        is_valid: Callable[[str], bool] = lambda text: True,
    ) -> None:
        super().__init__(parent, verb)
        self.field = QLineEdit(text)
        self.field.setMinimumWidth(380)
        self.field.selectAll()
        accept = self.lay_out(verb, plain_label(question), self.field)
        accept.setEnabled(is_valid(text))
        self.field.textChanged.connect(lambda text: accept.setEnabled(is_valid(text)))
        self.accepted.connect(lambda: answered(self.field.text()))
