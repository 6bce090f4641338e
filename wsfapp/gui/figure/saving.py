"""A figure as a file for a paper: on white, and as wide as the text of a two-column page."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSize, QSizeF
from PySide6.QtGui import QImage, QImageWriter, QPageSize, QPaintDevice, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from wsfapp.formats.writers.atomic import replacing, unwritable
from wsfapp.gui.drawing.theme import LIGHT
from wsfapp.gui.figure.page import figure_height, paint_figure
from wsfapp.gui.figure.parts import Figure

WIDTH, _DPI = 960, 128  # 190 mm, at which the small text is 6 points high
_PNG_SCALE = 3


def save_figure(figure: Figure, path: Path, inputs: Sequence[Path] = (), png_scale: float = _PNG_SCALE) -> None:
    """In the format that the suffix names. Raises `WriteError`."""
    size = QSize(WIDTH, figure_height(figure, WIDTH))
    content = QBuffer()
    content.open(QBuffer.OpenModeFlag.WriteOnly)

    def paint(device: QPaintDevice, scale: float = 1) -> None:
        with QPainter(device) as painter:
            painter.scale(scale, scale)
            painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
            paint_figure(painter, figure, LIGHT, WIDTH, _PNG_SCALE)

    match path.suffix.lower():
        case ".png":
            image = QImage(size * png_scale, QImage.Format.Format_RGB32)
            paint(image, png_scale)
            for setter in (image.setDotsPerMeterX, image.setDotsPerMeterY):
                setter(round(_DPI * png_scale / 0.0254))
            QImageWriter(content, b"png").write(image)
        case ".svg":
            svg = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the default version cannot clip
            svg.setOutputDevice(content)
            svg.setResolution(_DPI)
            svg.setSize(size)
            svg.setViewBox(QRectF(0, 0, size.width(), size.height()))
            svg.setTitle(figure.title)
            svg.setDescription("")
            paint(svg)
        case ".pdf":
            pdf = QPdfWriter(content)
            pdf.setResolution(_DPI)
            inches = QSizeF(size) / _DPI
            pdf.setPageSize(QPageSize(inches, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch))
            pdf.setPageMargins(QMarginsF())
            pdf.setTitle(figure.title)
            paint(pdf)
        case _:
            raise unwritable(path, "the name of a figure must end in .pdf, .svg or .png")
    with replacing([path], inputs) as (draft,):
        draft.write_bytes(content.data().data())
