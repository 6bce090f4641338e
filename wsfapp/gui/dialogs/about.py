"""The version, the credit, and the licences of what is bundled."""

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPlainTextEdit, QVBoxLayout, QWidget

from wsfapp import __version__, places
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.text import NOTICE, plain_label

_CREDIT = (
    "It follows the iterative warping and clustering of Marcelo A. Colominas and Hau-Tieng Wu. "
    "The built-in examples are synthetic."
)
_UNBUNDLED = (
    "This copy bundles no libraries. It runs on those installed beside it, each under its own licence: "
    "Qt and PySide6 (LGPL 3), pyqtgraph (MIT), NumPy and SciPy (BSD), and the others that its package lists."
)


class AboutDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("About WaveShape")
        name = plain_label(f"WaveShape {__version__}")
        name.setFont(theme.font(1.6, bold=True))
        notices = places.resource("NOTICES.txt")
        licences = QPlainTextEdit(readOnly=True)
        licences.setPlainText(notices.read_text(encoding="utf-8") if notices.is_file() else _UNBUNDLED)
        close = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        close.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        for widget in (name, plain_label(f"{NOTICE}\n\n{_CREDIT}\n\nLicence notices:", wrap=True), licences, close):
            column.addWidget(widget)
        self.resize(620, 420)
