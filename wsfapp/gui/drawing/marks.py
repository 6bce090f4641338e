"""How labels, lines and shades are drawn, the same in every pane."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPen

from wsfapp.core.model.cycles import UNFLAGGED_LABELS
from wsfapp.gui.drawing import theme

_MOST_SMOOTHED_DOTS = 60_000  # smoothing a line costs by its length; a longer one would slow panning
_CENTRED = int(Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip)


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
    painter.drawText(box, _CENTRED, code)


def draw_line(painter: QPainter, x: NDArray[np.floating], y: NDArray[np.floating], colour: QColor) -> None:
    """A line through pixels, broken at NaN; smooth unless it is too long for that."""
    if len(x) < 2:
        return
    known = np.isfinite(y)
    path = pg.arrayToQPath(x, y, "all" if known.all() else "finite", finiteCheck=not known.all())
    smooth = np.abs(np.diff(y[known])).sum() * painter.device().devicePixelRatioF() ** 2 < _MOST_SMOOTHED_DOTS
    painter.save()
    if smooth:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        stroke(painter, path, colour)
        painter.translate(0.3, 0.3)  # a smoothed hairline alone looks grey
    painter.strokePath(path, _hairline(colour))
    painter.restore()


def vertical_lines(x: NDArray[Any], top: float, bottom: float) -> QPainterPath:
    """A line in each column of pixels that holds any of the rising `x`."""
    columns = np.floor(x)
    columns = np.append(columns[:1], columns[1:][columns[1:] != columns[:-1]])
    ends = np.tile((top, bottom), len(columns))
    path: QPainterPath = pg.arrayToQPath(np.repeat(columns, 2), ends, "pairs", finiteCheck=False)
    return path


def stroke(painter: QPainter, path: QPainterPath, colour: QColor, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> None:
    """Draw a path a pixel wide. Qt is quick only with hairlines, so on a dense screen it takes one for each dot."""
    dots = round(painter.device().devicePixelRatioF())
    for dot in range(dots):
        painter.strokePath(path.translated(dot / dots, dot / dots) if dot else path, _hairline(colour, style))


def shaded_image(shades: NDArray[np.uint8], colours: Sequence[QColor]) -> QImage:
    """A picture in which shades from 0 to 255 pass evenly through the colours."""
    rows = np.ascontiguousarray(shades)
    image = QImage(rows.data, rows.shape[1], rows.shape[0], rows.shape[1], QImage.Format.Format_Indexed8)
    image.setColorTable(_ramp(tuple(colour.rgb() for colour in colours)))
    return image.convertToFormat(QImage.Format.Format_RGB32)


@cache
def _ramp(stops: tuple[int, ...]) -> list[int]:
    colours = pg.ColorMap(None, [QColor(stop) for stop in stops]).getLookupTable(nPts=256, mode="qcolor")
    return [colour.rgb() for colour in colours]


def _hairline(colour: QColor, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    return QPen(colour, 0, style)
