"""A whole figure: its headings, and its rows of lettered columns."""

import math
from collections.abc import Iterator
from itertools import count, product
from string import ascii_lowercase

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from wsfapp.gui.drawing.theme import Theme
from wsfapp.gui.figure.painting import ColumnPainter, figure_font, table_height, text_height
from wsfapp.gui.figure.parts import Figure, Row, Section, Table

_MARGIN, _GAP = 12, 8
_HEADING, _ROW_TITLE = 24, 20


def figure_height(figure: Figure, width: float) -> int:
    return math.ceil(2 * _MARGIN + _HEADING + sum(_section_height(each, width) for each in figure.sections))


def paint_figure(painter: QPainter, figure: Figure, theme: Theme, width: float, fineness: float) -> None:
    painter.fillRect(QRectF(0, 0, width, figure_height(figure, width)), theme.paper)
    columns, letters = ColumnPainter(painter, theme, figure_font(), fineness), _letters()
    inner, top = width - 2 * _MARGIN, float(_MARGIN)
    columns.write(QRectF(_MARGIN, top, inner, _HEADING), figure.title, font=figure_font(14, bold=True))
    top += _HEADING
    for section in figure.sections:
        if section.title:
            columns.write(QRectF(_MARGIN, top, inner, _HEADING), section.title, font=figure_font(13, bold=True))
            top += _HEADING
        for row in section.rows:
            columns.rule(_MARGIN, width - _MARGIN, top)
            columns.write(QRectF(_MARGIN, top + 2, inner, _ROW_TITLE - 2), row.title, font=figure_font(12))
            left, body = float(_MARGIN), _body_height(row, width)
            for (_, column), wide in zip(row.columns, _widths(row, width), strict=True):
                columns.paint(column, QRectF(left, top + _ROW_TITLE, wide, body), next(letters))
                left += wide + _GAP
            columns.write_note(QRectF(_MARGIN, top + _ROW_TITLE + body, inner, 1e4), row.note)
            top += _row_height(row, width)


def _letters() -> Iterator[str]:
    return ("".join(letters) for length in count(1) for letters in product(ascii_lowercase, repeat=length))


def _widths(row: Row, width: float) -> list[float]:
    shares = [share for share, _ in row.columns]
    return [(width - 2 * _MARGIN + _GAP) * share / sum(shares) - _GAP for share in shares]


def _body_height(row: Row, width: float) -> float:
    heights = (
        table_height(column, figure_font(), wide - 2 * _GAP) if isinstance(column, Table) else row.height
        for (_, column), wide in zip(row.columns, _widths(row, width), strict=True)
    )
    return max(heights, default=0)


def _row_height(row: Row, width: float) -> float:
    return _ROW_TITLE + _body_height(row, width) + text_height(row.note, figure_font(), width - 2 * _MARGIN) + _GAP / 2


def _section_height(section: Section, width: float) -> float:
    return _HEADING * bool(section.title) + sum(_row_height(row, width) for row in section.rows)
