"""The base of the small dialogs: a column of widgets over a row of buttons."""

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPushButton, QVBoxLayout, QWidget

_CANCEL = QDialogButtonBox.StandardButton.Cancel


class Form(QDialog):
    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)

    def lay_out(self, verb: str, *widgets: QWidget, leave: QDialogButtonBox.StandardButton = _CANCEL) -> QPushButton:
        """Returns the button, named by the verb, that accepts the dialog."""
        buttons = QDialogButtonBox(leave)
        accept = buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        for widget in (*widgets, buttons):
            column.addWidget(widget)
        accept.setDefault(True)  # only now that it has its dialog
        return accept
