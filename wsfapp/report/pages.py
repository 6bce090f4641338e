"""What a sheet is drawn on: the pages of a PDF, or pictures of them."""

from typing import Protocol

from PySide6.QtCore import QIODevice, QMarginsF, Qt
from PySide6.QtGui import QImage, QPageSize, QPainter, QPdfWriter

from wsfapp import __version__

DOTS_PER_MM = 50
_DOTS_PER_INCH = round(DOTS_PER_MM * 25.4)
_A4 = QPageSize.PageSizeId.A4


class Pages(Protocol):
    def turn(self, painter: QPainter) -> None:
        """Set the painter to a new page, on which it draws in `DOTS_PER_MM`."""


class PdfPages:
    def __init__(self, device: QIODevice, title: str) -> None:
        self._writer = QPdfWriter(device)
        self._writer.setPageSize(QPageSize(_A4))
        self._writer.setPageMargins(QMarginsF())
        self._writer.setResolution(_DOTS_PER_INCH)
        self._writer.setTitle(title)
        self._writer.setCreator(f"WaveShape {__version__}")

    def turn(self, painter: QPainter) -> None:
        if painter.isActive():
            self._writer.newPage()
        else:
            painter.begin(self._writer)


class ImagePages:
    def __init__(self, dpi: int) -> None:
        self.images: list[QImage] = []
        self._dpi = dpi

    def turn(self, painter: QPainter) -> None:
        if painter.isActive():
            painter.end()
        self.images.append(image := QImage(QPageSize(_A4).sizePixels(self._dpi), QImage.Format.Format_RGB32))
        image.fill(Qt.GlobalColor.white)
        painter.begin(image)
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        painter.scale(self._dpi / _DOTS_PER_INCH, self._dpi / _DOTS_PER_INCH)
