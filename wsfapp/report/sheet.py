"""A4 pages to draw on, in millimetres from the top left. Text is drawn as it is, never read as markup."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen, QPolygonF

from wsfapp.report.axes import Axis, draw_axes
from wsfapp.report.pages import DOTS_PER_MM, Pages

LEFT, WIDTH = 15.0, 180.0
RIGHT = LEFT + WIDTH
INK, MUTED, RULE, TINT = "#1b2733", "#5f6b78", "#d5dae0", "#f3f5f7"
NOTICE = "WaveShape is a research tool, not a medical device. Do not use this report for diagnosis or treatment."

_TOP, _BOTTOM, _FOOTER = 15.0, 279.0, 284.0
_MM_PER_POINT = 25.4 / 72
_ROW = 5.2
_LONGEST_LINE = 400  # letters; measuring no more than this keeps a very long note from taking quadratic time
_FAMILIES = ["Helvetica Neue", "Segoe UI", "Noto Sans", "Liberation Sans", "Arial", "DejaVu Sans"]


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height


class Style(NamedTuple):
    points: float = 8.5
    colour: str = INK
    bold: bool = False


BODY, SMALL, STRONG = Style(), Style(7, MUTED), Style(bold=True)


class Sheet:
    """`y` is how far down the present page is filled."""

    def __init__(self, pages: Pages, title: str) -> None:
        self._pages, self._painter = pages, QPainter()
        self._title = title
        self._page = 0
        self._begin_page()

    def close(self) -> None:
        self._painter.end()

    def room(self, height: float) -> bool:
        """Turn the page unless this much more fits on it, and say whether it was turned."""
        if self.y + height <= _BOTTOM:
            return False
        self._begin_page()
        return True

    def take(self, height: float) -> Box:
        """The next stretch of the page, at full width."""
        self.room(height)
        self.y += height
        return Box(LEFT, self.y - height, WIDTH, height)

    def heading(self, words: str, followed_by: float = 20) -> None:
        self.room(12 + followed_by)
        box = self.take(12)
        self.text(LEFT, box.bottom - 3.5, words, Style(11.5, bold=True))
        self.lines([(LEFT, box.bottom - 1.8, RIGHT, box.bottom - 1.8)], INK, 0.25)

    def paragraph(self, words: str, style: Style = BODY, indent: float = 0, width: float = WIDTH) -> None:
        """Wrapped text, over as many pages as it needs."""
        metrics, pitch = self._metrics(style), 1.45 * style.points * _MM_PER_POINT
        for line in _wrapped(words, metrics, (width - indent) * DOTS_PER_MM):
            self.text(LEFT + indent, self.take(pitch).top + 0.75 * pitch, line, style, width=WIDTH)

    def tiles(self, tiles: Sequence[tuple[str, str, str]]) -> None:
        """A row of figures, each with a title over it and a detail under it."""
        row, width = self.take(21), (WIDTH + 2) / len(tiles) - 2
        for index, lines in enumerate(tiles):
            tile = Box(LEFT + index * (width + 2), row.top + 1, width, 19)
            self.fill(tile, TINT)
            for words, down, style in zip(lines, (4.6, 11.6, 16.4), (SMALL, Style(14, bold=True), SMALL), strict=True):
                self.text(tile.left + 2.5, tile.top + down, words, style, width=width - 3)

    def table(self, header: Sequence[str], rows: Sequence[Sequence[str]], widths: Sequence[float]) -> None:
        """The first column is set to the left, and the others to the right."""
        edges = LEFT + np.cumsum(widths)

        def draw(cells: Sequence[str], style: Style) -> None:
            box = self.take(_ROW)
            self.text(LEFT, box.bottom - 1.5, cells[0], style, width=widths[0])
            for cell, edge, width in zip(cells[1:], edges[1:], widths[1:], strict=True):
                self.text(edge, box.bottom - 1.5, cell, style, align=1, width=width)
            self.lines([(LEFT, box.bottom, RIGHT, box.bottom)], RULE)

        for index, cells in enumerate(rows):
            if self.room(_ROW if index else 2 * _ROW) or not index:
                draw(header, SMALL)
            draw(cells, BODY)

    def text(self, x: float, y: float, words: str, style: Style = BODY, align: float = 0, width: float = WIDTH) -> None:
        """One line on the baseline `y`, shortened to `width`. `align` is 0 for left of it at `x`, 1 for right."""
        metrics = self._metrics(style)
        words = metrics.elidedText(_printable(words), Qt.TextElideMode.ElideMiddle, width * DOTS_PER_MM)
        self._painter.setPen(QColor(style.colour))
        start = x * DOTS_PER_MM - align * metrics.horizontalAdvance(words)
        self._painter.drawText(QPointF(start, y * DOTS_PER_MM), words)

    def fill(self, box: Box, colour: str, opacity: float = 1) -> None:
        paint = QColor(colour)
        paint.setAlphaF(opacity)
        self._painter.fillRect(_rectangle(box), paint)

    def lines(self, segments: Sequence[Sequence[float]], colour: str, width: float = 0.15) -> None:
        """Each segment is x, y, x, y."""
        if len(segments):
            self._pen(colour, width, 1)
            self._painter.drawLines([QLineF(*ends) for ends in (np.array(segments) * DOTS_PER_MM).tolist()])

    def curve(self, x: ArrayLike, y: ArrayLike, colour: str, width: float = 0.2, strength: float = 1) -> None:
        """A line through the points, broken at each NaN. A `strength` under 1 makes its colour paler."""
        self._pen(colour, width, strength)
        points = np.column_stack([x, y]) * DOTS_PER_MM
        known = np.flatnonzero(np.isfinite(points).all(axis=1))
        for part in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
            if len(part) == 1:
                self._painter.drawPoint(QPointF(*points[part[0]]))
            elif len(part):
                self._painter.drawPolyline(QPolygonF([QPointF(*point) for point in points[part].tolist()]))

    def axes(self, box: Box, x: Axis, y: Axis, grid: bool = False) -> None:
        self._metrics(SMALL)
        draw_axes(self._painter, _rectangle(box), x, y, QColor(MUTED), QColor(RULE) if grid else None)

    @contextmanager
    def clipped(self, box: Box) -> Iterator[None]:
        self._painter.setClipRect(_rectangle(box))
        yield
        self._painter.setClipping(False)

    def _begin_page(self) -> None:
        self._pages.turn(self._painter)
        self._page += 1
        self.y = _TOP
        self.lines([(LEFT, _FOOTER - 1, RIGHT, _FOOTER - 1)], RULE)
        self.text(LEFT, _FOOTER + 3, NOTICE, Style(6.5, MUTED))
        self.text(RIGHT, _FOOTER + 3, f"{self._title} · page {self._page}", Style(6.5, MUTED), align=1, width=55)

    def _pen(self, colour: str, width: float, strength: float) -> None:
        # Qt writes a translucent line as its outline, at ten times the size.
        red, green, blue = (round(255 - strength * (255 - part)) for part in bytes.fromhex(colour[1:]))
        pen = QPen(QColor(red, green, blue), width * DOTS_PER_MM)
        pen.setCapStyle(Qt.PenCapStyle.RoundCap)
        pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        self._painter.setPen(pen)

    def _metrics(self, style: Style) -> QFontMetricsF:
        """Take up the style's font, and give its measures."""
        font = QFont(_FAMILIES)
        font.setPixelSize(round(style.points * _MM_PER_POINT * DOTS_PER_MM))
        font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)  # the same widths on every kind of page
        font.setBold(style.bold)
        self._painter.setFont(font)
        return QFontMetricsF(font)


def _rectangle(box: Box) -> QRectF:
    return QRectF(*(float(value) * DOTS_PER_MM for value in box))


def _printable(words: str) -> str:
    """Without control characters, and without the stray bytes that a file name can hold."""
    return "".join(" " if ord(letter) < ord(" ") else letter for letter in words.encode(errors="replace").decode())


def _wrapped(words: str, metrics: QFontMetricsF, width: float) -> Iterator[str]:
    """Lines that break at a space where there is one, and anywhere in a script that has none."""
    for rest in map(_printable, words.splitlines()):
        while rest:
            fitting = len(metrics.elidedText(rest[:_LONGEST_LINE], Qt.TextElideMode.ElideRight, width))
            if fitting < len(rest):
                fitting = rest.rfind(" ", 0, fitting) + 1 or max(fitting - 1, 1)
            yield rest[:fitting]
            rest = rest[fitting:]
