"""Paints the layers of a panel into its box."""

import math
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QImage, QPainter, QPen

from wsfapp.core.numeric.series import Floats, bridged, runs
from wsfapp.gui.drawing.marks import shaded_image
from wsfapp.gui.drawing.theme import Theme, faded, readable_on
from wsfapp.gui.figure.parts import Area, Bands, Colour, Dots, Line, Panel, Picture, Ramp

_WIDTHS = {"line": 0.7, "bold": 1.4, "heavy": 2.6, "dashed": 1.1}
_PIECE = 64  # points. Qt takes far longer over one long jagged line than over its pieces
_MOST_ROUND_DOTS = 1500  # more become one picture, which is quicker and keeps a vector file small
_EDGE = 2.0  # how far inside the box a dot beyond it is held


def colour_in(theme: Theme, colour: Colour) -> QColor:
    return QColor(getattr(theme, colour) if isinstance(colour, str) else colour[theme.dark])


def ramp_image(theme: Theme, shades: NDArray[np.uint8], ramp: Ramp) -> QImage:
    return shaded_image(shades, [colour_in(theme, each) for each in ramp])


def pen_of(theme: Theme, line: Line) -> QPen:
    dashes = Qt.PenStyle.DashLine if line.style == "dashed" else Qt.PenStyle.SolidLine
    colour = colour_in(theme, line.colour)
    return QPen(colour, _WIDTHS[line.style], dashes, Qt.PenCapStyle.FlatCap, Qt.PenJoinStyle.BevelJoin)


def dot_places(panel: Panel, box: QRectF, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Where dots are painted; NaN for one that lacks a value."""
    across = np.clip(panel.x.across(box, x), box.left() + _EDGE, box.right() - _EDGE)
    return across, np.clip(panel.y.up(box, y), box.top() + _EDGE, box.bottom() - _EDGE)


class LayerPainter:
    """`fineness` is the number of a picture's pixels to one unit of the painter."""

    def __init__(self, painter: QPainter, theme: Theme, panel: Panel, box: QRectF, fineness: float) -> None:
        self._painter, self._theme, self._panel, self._box, self._fineness = painter, theme, panel, box, fineness

    def paint(self) -> None:
        for layer in self._panel.layers:
            self._painter.save()
            self._painter.setClipRect(self._box)
            match layer:
                case Line():
                    self._line(layer)
                case Dots():
                    self._dots(layer)
                case Area():
                    self._area(layer)
                case Bands():
                    self._bands(layer)
                case Picture():
                    self._picture(layer)
            self._painter.restore()

    def _across(self, x: Floats) -> Any:
        return self._panel.x.across(self._box, np.asarray(x, float))

    def _up(self, y: Floats) -> Any:
        return self._panel.y.up(self._box, np.asarray(y, float)).clip(-1e4, 1e4)

    def _line(self, line: Line) -> None:
        x, y = self._across(line.x), self._up(line.y)
        self._painter.setPen(pen_of(self._theme, line))
        for first, end in runs(np.isfinite(y)).tolist():
            if end - first == 1:
                self._painter.drawEllipse(QPointF(x[first], y[first]), 0.6, 0.6)
            piece = end - first if line.style == "dashed" else _PIECE
            for at in range(first, end - 1, piece):
                part = slice(at, min(at + piece + 1, end))
                self._painter.drawPath(pg.arrayToQPath(x[part], y[part], "all", finiteCheck=False))

    def _area(self, area: Area) -> None:
        x, low, high = self._across(area.x), self._up(area.low), self._up(area.high)
        self._painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        self._painter.setPen(Qt.PenStyle.NoPen)
        self._painter.setBrush(faded(colour_in(self._theme, area.colour), area.opacity))
        for first, end in runs(np.isfinite(low + high)).tolist():
            own = slice(first, end)
            outline = np.append(x[own], x[own][::-1]), np.append(high[own], low[own][::-1])
            self._painter.drawPolygon(pg.functions.arrayToQPolygonF(*outline))

    def _bands(self, bands: Bands) -> None:
        painter, box, colour = self._painter, self._box, colour_in(self._theme, bands.colour)
        spans = self._across(bands.spans).reshape(-1, 2)
        spans = spans[(spans[:, 1] >= box.left()) & (spans[:, 0] <= box.right())].clip(box.left(), box.right())
        metrics = QFontMetricsF(painter.font())
        painter.setPen(readable_on(colour) if bands.opacity == 1 else self._theme.ink)
        fill, needed = faded(colour, bands.opacity), metrics.horizontalAdvance(bands.name) + 6
        for left, right in bridged(spans, 1).tolist():
            band = QRectF(left, box.top(), max(right - left, 1.2), box.height())
            painter.fillRect(band, fill)
            if bands.name and band.width() > needed:
                painter.drawText(
                    QPointF(left + 3, box.top() + (metrics.height() + metrics.capHeight()) / 2), bands.name
                )

    def _picture(self, picture: Picture) -> None:
        assert self._panel.colour_bar is not None
        repeats = math.ceil(3 * self._box.height() / len(picture.shades)) if picture.sharp else 1
        shades = np.repeat(picture.shades, repeats, axis=0)
        self._painter.drawImage(self._box, ramp_image(self._theme, shades, self._panel.colour_bar.ramp))

    def _dots(self, dots: Dots) -> None:
        x, y = dot_places(self._panel, self._box, dots.x, dots.y)
        known = np.isfinite(x + y)
        x, y, colours = x[known], y[known], self._colours_of(dots)[known]
        if len(x) > _MOST_ROUND_DOTS:
            self._stipple(x, y, colours, dots.radius)
            return
        self._painter.setPen(Qt.PenStyle.NoPen)
        points = zip(map(QPointF, x.tolist(), y.tolist()), colours.tolist(), strict=True)
        for colour, alike in groupby(points, key=itemgetter(1)):
            self._painter.setBrush(QColor(colour))
            for point, _ in alike:
                self._painter.drawEllipse(point, dots.radius, dots.radius)

    def _colours_of(self, dots: Dots) -> NDArray[np.uint32]:
        colours = np.full(len(dots.x), colour_in(self._theme, dots.colour).rgb(), np.uint32)
        if dots.values is not None and (bar := self._panel.colour_bar):
            ramp = ramp_image(self._theme, np.arange(256, dtype=np.uint8)[None], bar.ramp)
            known = np.isfinite(dots.values)
            shades = np.interp(dots.values[known], (bar.axis.start, bar.axis.end), (0, 255)).astype(np.intp)
            colours[known] = np.frombuffer(ramp.constBits(), np.uint32)[shades]
        return colours

    def _stipple(self, x: Floats, y: Floats, colours: NDArray[np.uint32], radius: float) -> None:
        box, fineness = self._box, self._fineness
        side = max(round(1.8 * radius * fineness), 1)
        height, width = (max(math.ceil(each * fineness), 1) + 2 * side for each in (box.height(), box.width()))
        pixels = np.zeros(height * width, np.uint32)
        column, row = (
            ((each - edge) * fineness + side / 2).astype(np.intp) for each, edge in ((x, box.left()), (y, box.top()))
        )
        corner = row * width + column
        for down, across in np.ndindex(side, side):
            if math.hypot(down - (side - 1) / 2, across - (side - 1) / 2) <= side / 2:
                pixels[corner + down * width + across] = colours
        image = QImage(pixels.data, width, height, QImage.Format.Format_ARGB32_Premultiplied).copy()
        margin = side / fineness
        self._painter.setRenderHints(
            QPainter.RenderHint.SmoothPixmapTransform | QPainter.RenderHint.Antialiasing, False
        )
        self._painter.drawImage(
            QRectF(box.left() - margin, box.top() - margin, width / fineness, height / fineness), image
        )
