"""Ask for the name of a new mark, and for the mark from which its interval is measured."""

from collections.abc import Callable, Mapping

from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from wsfapp.gui.dialogs.form import Form
from wsfapp.gui.drawing.text import plain_label


class MarkDialog(Form):
    def __init__(self, parent: QWidget, titles: Mapping[str, str], answered: Callable[[str, str], object]) -> None:
        """`titles` are those of the marks that there are, by column."""
        super().__init__(parent, "Add a Mark")
        self.name, self.since = QLineEdit(), QComboBox()
        for column, title in {"": "No interval", **titles}.items():
            self.since.addItem(title, column)
        accept = self.lay_out(
            "Add",
            plain_label("Its name. Each cycle of this shape gets its time and the signal's height there."),
            self.name,
            plain_label("Also measure the interval to it from:"),
            self.since,
        )
        accept.setEnabled(False)
        self.name.textChanged.connect(lambda text: accept.setEnabled(bool(text.strip())))
        self.accepted.connect(lambda: answered(self.name.text().strip(), self.since.currentData()))
