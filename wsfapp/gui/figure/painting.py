"""Lays out and paints a column of a figure. The screen, PNG, SVG and PDF all get it from here."""

from itertools import groupby

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPainter, QPen

from wsfapp.gui.drawing.theme import Theme
from wsfapp.gui.figure.layers import LayerPainter, colour_in, pen_of, ramp_image
from wsfapp.gui.figure.parts import Colour, ColourBar, Column, Dots, Line, Panel, Table
from wsfapp.report.axes import draw_axes, margins

_SIDE, _BAR, _KEY = 5, 7, 18  # the widths of a picture's side strip, of a colour bar, and of a legend's sample
_GAP = 4
_TABLE_PITCH = 1.2  # lines
_Align = Qt.AlignmentFlag


def figure_font(pixels: int = 11, bold: bool = False) -> QFont:
    """Unhinted, so that text is as wide in a file as on the screen."""
    font = QFont()
    font.setPixelSize(pixels)
    font.setBold(bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return font


def table_height(table: Table, font: QFont, width: float) -> float:
    metrics = QFontMetricsF(font)
    return len(table.rows) * _TABLE_PITCH * metrics.height() + text_height("\n".join(table.notes), font, width) + _GAP


def text_height(text: str, font: QFont, width: float) -> float:
    wrapped = QFontMetricsF(font).boundingRect(QRectF(0, 0, width, 1e4), int(Qt.TextFlag.TextWordWrap), text)
    return wrapped.height() if text else 0


class ColumnPainter:
    """Works in pixels of a screen. For anything finer, scale the painter and give that scale as `fineness`."""

    def __init__(self, painter: QPainter, theme: Theme, font: QFont, fineness: float) -> None:
        self._painter, self._theme, self._font, self._fineness = painter, theme, font, fineness
        self._metrics = QFontMetricsF(font)
        self._line = self._metrics.height()
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)

    def paint(self, column: Column, frame: QRectF, letter: str = "") -> list[QRectF]:
        """Gives the box of each panel: the area within its axes."""
        self._painter.setFont(self._font)
        indent = self._metrics.horizontalAdvance(letter) + 2 * _GAP if letter else 0
        if letter:
            bold = QFont(self._font)
            bold.setBold(True)
            self.write(QRectF(frame.x(), frame.y(), indent, self._line), letter, font=bold)
        if isinstance(column, Table):
            self._table(column, frame.adjusted(indent, 0, 0, 0))
            return []
        boxes = self._boxes(column, frame)
        for panel, box in zip(column, boxes, strict=True):
            self._panel(panel, box, frame.adjusted(indent, 0, 0, 0))
        return boxes

    def write(
        self,
        box: QRectF,
        text: str,
        align: _Align = _Align.AlignLeft,
        colour: Colour = "ink",
        font: QFont | None = None,
    ) -> None:
        """One line, cut short if it must be."""
        self._painter.setFont(font or self._font)
        self._painter.setPen(colour_in(self._theme, colour))
        shown = QFontMetricsF(font or self._font).elidedText(text, Qt.TextElideMode.ElideRight, box.width() + 1)
        self._painter.drawText(box, int(align | _Align.AlignVCenter | Qt.TextFlag.TextDontClip), shown)
        self._painter.setFont(self._font)

    def write_note(self, box: QRectF, text: str, align: _Align = _Align.AlignLeft) -> None:
        self._painter.setFont(self._font)
        self._painter.setPen(self._theme.faint)
        self._painter.drawText(box, int(align | Qt.TextFlag.TextWordWrap), text)

    def rule(self, left: float, right: float, y: float) -> None:
        self._painter.setPen(QPen(self._theme.rule, 0.7))
        self._painter.drawLine(QLineF(left, y, right, y))

    def _boxes(self, panels: tuple[Panel, ...], frame: QRectF) -> list[QRectF]:
        line = self._line
        heads = [line + 2 if panel.title else 2 for panel in panels]
        feet = [margins(self._metrics, panel.x, panel.y, line)[1] + _GAP for panel in panels]
        free = frame.height() - sum(heads) - sum(feet) - line * sum(not panel.weight for panel in panels)
        share = max(free, 1) / (sum(panel.weight for panel in panels) or 1)
        heights = [panel.weight * share or line for panel in panels]
        left = max(margins(self._metrics, each.x, each.y, tall)[0] for each, tall in zip(panels, heights, strict=True))
        right = max(self._beside(panel, frame.width() - left) for panel in panels) + line / 2
        boxes, top = [], frame.top()
        width = max(frame.width() - left - right, 1)
        for panel, head, height, foot in zip(panels, heads, heights, feet, strict=True):
            size = (min(width, height),) * 2 if panel.square else (width, height)
            boxes.append(QRectF(frame.left() + left, top + head, *size))
            top += head + height + foot
        return boxes

    def _beside(self, panel: Panel, width: float) -> float:
        """The room that the side strip, the colour bar or the legend takes at the right."""
        room = (_SIDE + 2.0) * bool(panel.side)
        if panel.colour_bar:
            numbers = max(
                (self._metrics.horizontalAdvance(text) for _, text in _bar_ticks(panel.colour_bar)), default=0
            )
            return room + _BAR + 2 * _GAP + numbers
        if panel.legend_inside or self._legend_fits_above(panel, width):
            return room
        return min(max(self._entry_widths(panel)), width / 2)

    def _entry_widths(self, panel: Panel) -> list[float]:
        return [self._metrics.horizontalAdvance(each.name) + _KEY + 2 * _GAP for each in _named(panel)]

    def _legend_fits_above(self, panel: Panel, width: float) -> bool:
        widths = self._entry_widths(panel)
        return not widths or self._metrics.horizontalAdvance(panel.title) + sum(widths) + self._line < width

    def _panel(self, panel: Panel, box: QRectF, frame: QRectF) -> None:
        LayerPainter(self._painter, self._theme, panel, box, self._fineness).paint()
        if panel.message:
            self.write_note(box.adjusted(_GAP, 0, -_GAP, 0), panel.message, _Align.AlignCenter)
        if panel.weight and (panel.layers or panel.x.numbered):
            draw_axes(self._painter, box, panel.x, panel.y, self._theme.faint)
        right = frame.right()
        if panel.colour_bar:
            self._colour_bar(panel.colour_bar, box.adjusted(0, 0, (_SIDE + 2) * bool(panel.side), 0), frame)
            right -= self._metrics.horizontalAdvance(panel.colour_bar.axis.title) + 2 * _GAP
        # A long title gives up its indent before it is cut short.
        left = max(min(box.left(), right - self._metrics.horizontalAdvance(panel.title) - 1), frame.left())
        self.write(QRectF(left, box.top() - self._line - 2, right - left, self._line), panel.title)
        self._side(panel, box)
        self._legend(panel, box, frame)

    def _side(self, panel: Panel, box: QRectF) -> None:
        top = box.y()
        for colour, run in groupby(panel.side):
            height = len(list(run)) * box.height() / len(panel.side)
            self._painter.fillRect(QRectF(box.right() + 2, top, _SIDE, height), colour_in(self._theme, colour))
            top += height

    def _colour_bar(self, bar: ColourBar, box: QRectF, frame: QRectF) -> None:
        strip = QRectF(box.right() + _GAP, box.top(), _BAR, box.height())
        self._painter.drawImage(strip, ramp_image(self._theme, np.arange(256, dtype=np.uint8)[::-1, None], bar.ramp))
        self._painter.setPen(QPen(self._theme.faint, 0.5))
        self._painter.drawRect(strip)
        for value, text in _bar_ticks(bar):
            y = bar.axis.up(strip, value)
            self._painter.drawLine(QLineF(strip.right(), y, strip.right() + 2, y))
            y = min(max(y, strip.top() + self._line / 3), strip.bottom() - self._line / 3)
            self._painter.drawText(QPointF(strip.right() + _GAP, y + self._metrics.capHeight() / 2), text)
        left = min(strip.left(), frame.right() - self._metrics.horizontalAdvance(bar.axis.title))
        self.write(
            QRectF(left, box.top() - self._line - 2, frame.right() - left, self._line), bar.axis.title, colour="faint"
        )

    def _legend(self, panel: Panel, box: QRectF, frame: QRectF) -> None:
        """In the line of the title if there is room, and otherwise at the right."""
        widths, above = self._entry_widths(panel), self._legend_fits_above(panel, frame.right() - box.left())
        top, after_title = (
            box.top() - self._line - 2,
            box.left() + self._metrics.horizontalAdvance(panel.title) + sum(widths),
        )
        above &= not panel.legend_inside
        at = QPointF(min(frame.right(), max(box.right(), after_title)) - sum(widths), top) if above else box.topRight()
        at -= QPointF(max(widths, default=0) * panel.legend_inside, 0)
        for layer, width in zip(_named(panel), widths, strict=True):
            if at.y() + self._line > box.bottom() + _GAP and not above:
                break
            sample = QLineF(_GAP, 0, _KEY, 0).translated(at.x(), at.y() + self._line / 2)
            if isinstance(layer, Line):
                pen = pen_of(self._theme, layer)
                pen.setWidthF(1.5 if layer.style == "dashed" else 3)
                self._painter.setPen(pen)
                self._painter.drawLine(sample)
            else:
                self._painter.setPen(Qt.PenStyle.NoPen)
                self._painter.setBrush(colour_in(self._theme, layer.colour))
                self._painter.drawEllipse(sample.p2() - QPointF(3, 0), 3, 3)
                self._painter.setBrush(Qt.BrushStyle.NoBrush)
            left = at.x() + _KEY + _GAP
            self.write(QRectF(left, at.y(), frame.right() - left + _GAP, self._line), layer.name)
            at += QPointF(width, 0) if above else QPointF(0, self._line)

    def _table(self, table: Table, frame: QRectF) -> None:
        pitch, top = _TABLE_PITCH * self._line, frame.top()
        widths = [
            max(map(self._metrics.horizontalAdvance, cells)) + 3 * _GAP for cells in zip(*table.rows, strict=True)
        ]
        widths[0] = frame.width() - sum(widths[1:])
        for number, cells in enumerate(table.rows):
            left = frame.left()
            for place, (cell, width) in enumerate(zip(cells, widths, strict=True)):
                align = _Align.AlignRight if place else _Align.AlignLeft
                self.write(QRectF(left, top, width, pitch), cell, align, "ink" if number else "faint")
                left += width
            top += pitch
            if not number:
                self.rule(frame.left(), frame.right(), top)
        self.write_note(QRectF(frame.left(), top + _GAP, frame.width(), 1e4), "\n".join(table.notes))


def _named(panel: Panel) -> list[Line | Dots]:
    return [each for each in panel.layers if isinstance(each, Line | Dots) and each.name]


def _bar_ticks(bar: ColourBar) -> list[tuple[float, str]]:
    return bar.axis.ticks(3)
