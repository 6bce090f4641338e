"""How a label and a wave are drawn, the same in every pane."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter

from wsfapp.core.cycles import UNFLAGGED_LABELS
from wsfapp.gui import theme

_MOST_SMOOTHED_PIXELS = 30_000  # smoothing a line costs by its length; a longer one would slow panning


def draw_label(painter: QPainter, box: QRectF, code: str) -> None:
    """The beat code, on a coloured chip if it is a flagged one."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    if code in UNFLAGGED_LABELS:
        painter.setPen(theme.label_colour(code))
    else:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.label_colour(code))
        painter.drawRoundedRect(box, 3, 3)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(theme.current().paper)
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, code)


def draw_line(painter: QPainter, x: NDArray[np.floating], y: NDArray[np.floating], colour: QColor) -> None:
    """A line through pixels, broken at NaN.

    Qt is quick only with hairlines, which are faint on a dense screen, so the line is drawn again a dot aside.
    """
    if len(x) < 2:
        return
    path = pg.arrayToQPath(x, y, "finite")
    short = np.nansum(np.abs(np.diff(y))) < _MOST_SMOOTHED_PIXELS
    dot = 1 / painter.device().devicePixelRatioF()
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, bool(short))
    painter.setPen(pg.mkPen(colour))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawPath(path)
    if short:
        aside = 0.3 if dot == 1 else 0.8 * dot
        painter.translate(aside, aside)
        painter.drawPath(path)
    painter.restore()


def shaded_image(shades: NDArray[np.uint8], colours: Sequence[QColor]) -> QImage:
    """A picture in which shades from 0 to 255 pass evenly through the colours."""
    stops = np.array([(colour.red(), colour.green(), colour.blue()) for colour in colours])
    red, green, blue = (
        np.interp(np.arange(256), np.linspace(0, 255, len(colours)), part).astype(np.uint32) for part in stops.T
    )
    pixels = np.ascontiguousarray((0xFF000000 | red << 16 | green << 8 | blue)[shades])
    return QImage(pixels.data, pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGB32).copy()
