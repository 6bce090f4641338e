"""Messages and questions, in plain text. They do not block: an answer comes by its callback."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QMessageBox, QWidget


def present(dialog: QDialog) -> None:
    """Show a dialog over its window, and delete it when it is done."""
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()


def tell(parent: QWidget | None, text: str, choices: Mapping[str, Callable[[], None]] | None = None) -> QMessageBox:
    """Show a warning, with a button for each way forward and one to leave things as they are."""
    box = QMessageBox(QMessageBox.Icon.Warning, "WaveShape", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    actions = {box.addButton(title, QMessageBox.ButtonRole.AcceptRole): act for title, act in (choices or {}).items()}
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel if choices else QMessageBox.StandardButton.Ok))
    box.finished.connect(lambda _: actions.get(box.clickedButton(), lambda: None)())  # type: ignore[call-overload]
    present(box)
    return box
