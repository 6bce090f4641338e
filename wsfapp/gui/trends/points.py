"""Plots with a point for each cycle: a click selects the nearest, and a lasso all within it."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF, Qt, SignalInstance
from PySide6.QtGui import QImage, QPainter, QPen, QPolygonF

from wsfapp.core.numeric.series import Floats, Indices
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.plot import Drag
from wsfapp.gui.figure.layers import LayerPainter, dot_places
from wsfapp.gui.figure.parts import Colour, Column, Dots, Panel, on_both
from wsfapp.gui.state.document import Document
from wsfapp.gui.trends.choices import Choices
from wsfapp.gui.trends.pane import FigurePane
from wsfapp.gui.trends.series import Plottable
from wsfapp.report.palette import label_colour

_REGULAR: Colour = ("#8e9aa7", "#75828f")
_REACH_PIXELS = 10  # a click further than this from any point selects nothing


class Points(NamedTuple):
    panel: Panel
    x: Floats
    y: Floats
    """These two have a value for each cycle, and NaN for one that has no point."""


def usual_range(values: Floats, percent: float = 0.2) -> Floats:
    """Without so many percent at each end: a few wild values must not flatten the rest. Empty if none is known."""
    known = values[np.isfinite(values)]
    return np.percentile(known, (percent, 100 - percent), method="nearest") if len(known) else known


def dot_radius(count: int) -> float:
    return 2.4 if count < 500 else 1.6 if count < 20_000 else 1.1


def dots_by_label(document: Document, x: Floats, y: Floats, rows: slice, scale: float = 1.0) -> list[Dots]:
    """The regular cycles among those rows, under the flagged ones in the colours of their labels."""
    shown = np.zeros(len(x), bool)
    shown[rows] = np.isfinite(x[rows] + y[rows])
    radius, flagged = scale * dot_radius(shown.sum()), []
    for code, own in sorted(document.flagged_rows.items(), key=lambda label: -len(label[1])):
        if len(own := own[shown[own]]):
            flagged.append(Dots(x[own], y[own], on_both(label_colour, code), max(radius, 1.6), code))
            shown[own] = False
    return [Dots(x[shown], y[shown], _REGULAR, radius), *flagged]


def nearest_dot(panel: Panel, box: QRectF, x: Floats, y: Floats, point: QPointF) -> int | None:
    across, up = dot_places(panel, box, x, y)
    distance = np.nan_to_num(np.hypot(across - point.x(), up - point.y()), nan=np.inf)
    return int(distance.argmin()) if len(distance) and distance.min() <= _REACH_PIXELS else None


class PointsPane(FigurePane):
    def __init__(self, choices: Choices, points_of: Callable[[Plottable], Points], *signals: SignalInstance) -> None:
        super().__init__(choices, self._column, *signals)
        self._points_of, self._points = points_of, Points(Panel.empty("", ""), np.empty(0), np.empty(0))
        self._lasso: list[QPointF] = []
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.document.view.selection_changed.connect(self.update)

    @property
    def places(self) -> NDArray[np.float64]:
        """(P, 2): where each cycle is drawn; NaN for one that has no point."""
        panel, x, y = self._points
        return np.column_stack(dot_places(panel, self.boxes[0], x, y))

    def draw_over(self, painter: QPainter) -> None:
        selection, (panel, x, y), colours = self.document.view.selection, self._points, theme.current()
        if selection.range_s is None and 1 < len(rows := selection.rows) < np.isfinite(x + y).sum():
            chosen = replace(panel, layers=(Dots(x[rows], y[rows], "accent", dot_radius(len(x))),))
            LayerPainter(painter, colours, chosen, self.boxes[0], self.devicePixelRatioF()).paint()
        if selection.range_s is None and selection.current is not None:
            self.ring(painter, selection.current, QPen(colours.accent, 2))
        if self._lasso:
            painter.setPen(colours.accent)
            painter.setBrush(theme.faded(colours.accent, 0.15))
            painter.drawPolygon(QPolygonF(self._lasso))

    def ring(self, painter: QPainter, row: int, pen: QPen) -> None:
        panel, x, y = self._points
        if np.isfinite(x[row] + y[row]):
            painter.setPen(pen)
            painter.drawEllipse(QPointF(*map(float, dot_places(panel, self.boxes[0], x[row], y[row]))), 7, 7)

    def clicked(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> None:
        panel, x, y = self._points
        if (row := nearest_dot(panel, self.boxes[0], x, y, point)) is not None:
            self._select(np.array([row]), modifiers)

    def dragged(self, drag: Drag) -> None:
        self._lasso += [drag.now] if self._lasso else [drag.start, drag.now]
        if drag.finished:
            outline, self._lasso = QPolygonF(self._lasso), []
            self._select(self._within(outline), drag.modifiers)
        self.update()

    def _column(self, plottable: Plottable) -> Column:
        self._points = self._points_of(plottable)
        return (self._points.panel,)

    def _within(self, outline: QPolygonF) -> Indices:
        """The rows inside an outline, found by painting it: as quick for a million points as for ten."""
        mask = QImage(self.size(), QImage.Format.Format_Grayscale8)
        mask.fill(0)
        with QPainter(mask) as painter:
            painter.setPen(Qt.GlobalColor.white)
            painter.setBrush(Qt.GlobalColor.white)
            painter.drawPolygon(outline, Qt.FillRule.WindingFill)
        places = self.places
        rows = np.flatnonzero((places >= 0).all(axis=1) & (places < (self.width(), self.height())).all(axis=1))
        x, y = places[rows].astype(np.intp).T
        return rows[pg.functions.ndarray_from_qimage(mask)[y, x] > 0]

    def _select(self, rows: Indices, modifiers: Qt.KeyboardModifier) -> None:
        if modifiers & Qt.KeyboardModifier.ControlModifier:
            rows = np.union1d(rows, self.document.view.selection.rows)
        if len(rows):
            self.document.go_to(self.document.scattered(rows))


def no_points(plottable: Plottable, title: str, message: str) -> Points:
    nowhere = np.full(len(plottable.cycles), np.nan)
    return Points(Panel.empty(title, message), nowhere, nowhere)
