"""Paints a figure. The screen, PNG, SVG and PDF all get it from here, so they show the same."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen

from wsfapp.gui.drawing.marks import shaded_image
from wsfapp.gui.drawing.theme import Theme, faded
from wsfapp.gui.method.figure import Colour, Figure, Line, Panel, Range, Route, Row
from wsfapp.report.palette import cluster_colour

_MARGIN, _GAP = 12, 10
_HEADING, _ROW_TITLE, _ROW_HEIGHT = 24, 20, 176
_TEXT = 14  # the height of a line of small text
_NUMBERS_WIDTH = 32
_SIDE_WIDTH = 5
_NARROWEST_ROUTE = 430  # in less, two routes stand one under the other
_WIDTHS = {"line": 0.7, "bold": 1.4, "dashed": 1.0}
_MARK = ("#d1262f", "#ff6b6b")  # the paper draws its ridges in red
_Align = Qt.AlignmentFlag


def figure_height(figure: Figure, width: float) -> int:
    return math.ceil(max(box.bottom() for _, box in _routes(figure, width)) + _MARGIN)


def _routes(figure: Figure, width: float) -> Iterator[tuple[Route, QRectF]]:
    count = len(figure.routes) if width >= len(figure.routes) * _NARROWEST_ROUTE else 1
    each, top = (width - _MARGIN) / count, float(_MARGIN + _HEADING)
    for number, route in enumerate(figure.routes):
        box = QRectF(_MARGIN + number % count * each, top, each - _MARGIN, _HEADING + sum(map(_height, route.rows)))
        top = box.bottom() if count == 1 else top
        yield route, box


def _height(row: Row) -> float:
    return _ROW_TITLE + _ROW_HEIGHT * bool(row.columns) + 2 * _TEXT * bool(row.note) + _GAP / 2


def _ticks(span: Range, most: float, whole: bool = False) -> list[float]:
    """Round numbers within a range: about `most` at most."""
    low, high = sorted(span)
    rough = (high - low) / max(most, 2)
    power = 10.0 ** math.floor(math.log10(rough))
    step = max(next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough), whole)
    return [step * n for n in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


class FigurePainter:
    """Works in pixels of a screen; scale the painter for anything finer."""

    def __init__(self, painter: QPainter, theme: Theme) -> None:
        self._painter, self._theme = painter, theme
        self._kind = ""

    def paint(self, figure: Figure, width: float) -> None:
        self._kind = figure.kind
        self._painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        self._painter.fillRect(QRectF(0, 0, width, figure_height(figure, width)), self._theme.paper)
        self._text(QRectF(_MARGIN, _MARGIN, width - 2 * _MARGIN, _HEADING), figure.title, size=14, bold=True)
        for route, box in _routes(figure, width):
            self._text(QRectF(box.x(), box.y(), box.width(), _HEADING), route.title, size=13)
            top = box.y() + _HEADING
            for row in route.rows:
                self._row(row, QRectF(box.x(), top, box.width(), _height(row)))
                top += _height(row)

    def _row(self, row: Row, box: QRectF) -> None:
        self._painter.setPen(QPen(self._theme.rule, 0.7))
        self._painter.drawLine(QLineF(box.topLeft(), box.topRight()))
        self._text(QRectF(box.x(), box.y() + 2, box.width(), _ROW_TITLE - 2), row.title, size=12, bold=True)
        left, shares = box.x(), sum(share for share, _ in row.columns)
        for share, stacked in row.columns:
            width = (box.width() + _GAP) * share / shares
            feet = [2 * _TEXT if panel.x_label is not None else 2 for panel in stacked]
            top, each = box.y() + _ROW_TITLE, (_ROW_HEIGHT - sum(feet)) / len(stacked)
            numbers = _NUMBERS_WIDTH if any(panel.y_numbers for panel in stacked) else 4
            for panel, foot in zip(stacked, feet, strict=True):
                self._text(QRectF(left, top, width - _GAP, _TEXT), panel.title, indent=numbers)
                self._panel(panel, QRectF(left + numbers, top + _TEXT, width - _GAP - numbers, each - _TEXT))
                top += each + foot
            left += width
        self._font()
        self._painter.setPen(self._theme.faint)
        note = QRectF(box.x(), box.bottom() - 2 * _TEXT - _GAP / 2, box.width(), 2 * _TEXT)
        self._painter.drawText(note, int(Qt.TextFlag.TextWordWrap), row.note)

    def _panel(self, panel: Panel, box: QRectF) -> None:
        painter = self._painter
        box = self._side(panel, self._legend(panel, box))
        painter.save()
        painter.setClipRect(box)
        if panel.picture is not None:
            self._picture(panel, box)
        for span in panel.intervals:
            left, right = (_x(panel, box, end) for end in span)
            painter.fillRect(QRectF(left, box.y(), right - left, box.height()), faded(self._colour("mark"), 0.25))
        for line in panel.lines:
            self._line(line, _x(panel, box, line.x), _y(panel, box, line.y))
        painter.restore()
        painter.setPen(QPen(self._theme.rule, 0.8))
        painter.drawRect(box)
        self._axes(panel, box)

    def _picture(self, panel: Panel, box: QRectF) -> None:
        assert panel.picture is not None
        paper, ink = self._theme.paper, self._theme.ink
        stops = (QColor("#b07d3c"), paper, ink) if panel.signed else (paper, QColor("#7f98ad"), ink)
        # A row of a data matrix is one cycle, and must not be blurred into the next.
        repeats = math.ceil(3 * box.height() / len(panel.picture)) if panel.signed else 1
        self._painter.drawImage(box, shaded_image(np.repeat(panel.picture, repeats, axis=0), stops))

    def _line(self, line: Line, x: np.ndarray, y: np.ndarray) -> None:
        painter, colour = self._painter, self._colour(line.colour)
        if line.style == "dots":
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colour)
            radius = 3.5 if line.colour == "mark" else 2.2
            for point in map(QPointF, x.tolist(), y.tolist()):
                painter.drawEllipse(point, radius, radius)
            painter.setBrush(Qt.BrushStyle.NoBrush)
            return
        style = Qt.PenStyle.DashLine if line.style == "dashed" else Qt.PenStyle.SolidLine
        painter.setPen(QPen(colour, _WIDTHS[line.style], style, Qt.PenCapStyle.FlatCap, Qt.PenJoinStyle.BevelJoin))
        # Qt takes far longer over one long jagged line than over its pieces.
        for first, end in np.flatnonzero(np.diff(np.isfinite(y), prepend=False, append=False)).reshape(-1, 2):
            for at in range(first, end - 1, 64):
                part = slice(at, min(at + 65, end))
                painter.drawPath(pg.arrayToQPath(x[part], y[part], "all", finiteCheck=False))

    def _legend(self, panel: Panel, box: QRectF) -> QRectF:
        """Paints it at the right, and gives what is left of the box."""
        named = [line for line in panel.lines if line.name]
        if not named:
            return box
        width = min(max(self._font().horizontalAdvance(line.name) for line in named) + 30, box.width() / 2)
        for number, line in enumerate(named):
            entry = QRectF(box.right() - width + 8, box.y() + number * (_TEXT + 1), width - 8, _TEXT)
            self._painter.fillRect(QRectF(entry.x(), entry.center().y() - 2, 14, 4), self._colour(line.colour))
            self._text(entry.adjusted(19, 0, 0, 0), line.name)
        return box.adjusted(0, 0, -width, 0)

    def _side(self, panel: Panel, box: QRectF) -> QRectF:
        """Paints each row's cluster at the right, and gives what is left of the box."""
        top = box.y()
        for cluster, run in groupby(panel.side):
            height = len(list(run)) * box.height() / len(panel.side)
            self._painter.fillRect(QRectF(box.right() - _SIDE_WIDTH, top, _SIDE_WIDTH, height), self._colour(cluster))
            top += height
        return box.adjusted(0, 0, -_SIDE_WIDTH - 2, 0) if panel.side else box

    def _axes(self, panel: Panel, box: QRectF) -> None:
        if panel.x_label is not None:
            for value in _ticks(panel.x_range, box.width() / (22 if panel.whole_x else 55), panel.whole_x):
                x = _x(panel, box, value)
                self._tick(QLineF(x, box.bottom(), x, box.bottom() + 3))
                self._number(QRectF(x - 30, box.bottom() + 2, 60, _TEXT), value, _Align.AlignHCenter)
            label = QRectF(box.x() - _GAP, box.bottom() + _TEXT, box.width() + 2 * _GAP, _TEXT)
            self._text(label, panel.x_label, _Align.AlignHCenter, faint=True)
        for value in _ticks(panel.y_range, max(box.height() / 24, 3.5)) if panel.y_numbers else ():
            y = _y(panel, box, value)
            self._tick(QLineF(box.x() - 3, y, box.x(), y))
            self._number(QRectF(box.x() - 64, y - _TEXT / 2, 60, _TEXT), value, _Align.AlignRight)

    def _tick(self, line: QLineF) -> None:
        self._painter.setPen(QPen(self._theme.faint, 0.7))
        self._painter.drawLine(line)

    def _number(self, box: QRectF, value: float, align: Qt.AlignmentFlag) -> None:
        self._text(box, f"{value:.8g}".replace("-", "−"), align, size=10, faint=True)

    def _text(
        self,
        box: QRectF,
        text: str,
        align: Qt.AlignmentFlag = _Align.AlignLeft,
        *,
        size: int = 11,
        bold: bool = False,
        faint: bool = False,
        indent: float = 0,
    ) -> None:
        """One line, cut short if it must be. It gives up its indent first."""
        metrics = self._font(size, bold)
        box = box.adjusted(min(indent, max(box.width() - metrics.horizontalAdvance(text) - 1, 0)), 0, 0, 0)
        self._painter.setPen(self._theme.faint if faint else self._theme.ink)
        shown = metrics.elidedText(text, Qt.TextElideMode.ElideRight, box.width())
        self._painter.drawText(box, int(align | _Align.AlignVCenter | Qt.TextFlag.TextDontClip), shown)

    def _font(self, size: int = 11, bold: bool = False) -> QFontMetricsF:
        font = QFont()
        font.setPixelSize(size)
        font.setBold(bold)
        font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        self._painter.setFont(font)
        return QFontMetricsF(font)

    def _colour(self, colour: Colour) -> QColor:
        theme = self._theme
        if isinstance(colour, str):
            return QColor(_MARK[theme.dark] if colour == "mark" else getattr(theme, colour))
        return QColor(cluster_colour(colour, self._kind, theme.dark))


def _x(panel: Panel, box: QRectF, value: Any) -> Any:
    return box.left() + (value - panel.x_range[0]) * (box.width() / (panel.x_range[1] - panel.x_range[0]))


def _y(panel: Panel, box: QRectF, value: Any) -> Any:
    return box.bottom() - (value - panel.y_range[0]) * (box.height() / (panel.y_range[1] - panel.y_range[0]))
