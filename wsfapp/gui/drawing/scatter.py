"""The base of the panes with a point for each cycle: a click selects the nearest, a lasso all within it."""

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QPolygonF

from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.plot import Drag, Plot
from wsfapp.gui.state.document import Document

_REACH_PIXELS = 12  # a click further than this from any point selects nothing
_MARGIN = 0.06

Group = tuple[QColor, NDArray[np.intp]]


class Scatter(Plot):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.caption = ""
        self.legend: list[tuple[str, QColor]] = []
        self.pixels = np.empty((0, 2), np.intp)
        """(P, 2): where each cycle is drawn; −1 for one that has no point."""
        self._layers_of_dots: list[tuple[QColor, QPolygonF]] = []
        self._lasso: list[QPointF] = []
        self.setCursor(Qt.CursorShape.CrossCursor)
        document.changed.connect(self._forget)

    def show_points(
        self, points: NDArray[np.floating], groups: list[Group], low: NDArray[np.floating], high: NDArray[np.floating]
    ) -> None:
        """Draw (P, 2) points, group over group. Those beyond `low` and `high` are held at the edge."""
        margin = np.maximum(high - low, 1e-6) * _MARGIN
        self.box.setRange(
            xRange=(low[0] - margin[0], high[0] + 2.5 * margin[0]),
            yRange=(low[1] - margin[1], high[1] + 2.5 * margin[1]),
            padding=0,
        )
        x, y = np.clip(points, low - margin / 2, high + margin / 2).T
        pixels = np.column_stack((self.x_pixel(x), self.y_pixel(y)))
        self.pixels = np.where(np.isfinite(pixels).all(axis=1, keepdims=True), pixels, -1).astype(np.intp)
        self._layers_of_dots = [(colour, self._dots(rows)) for colour, rows in groups]

    def draw_under(self, painter: QPainter) -> None:
        size = 5 if len(self.pixels) < 500 else 3 if len(self.pixels) < 20_000 else 2
        for colour, dots in self._layers_of_dots:
            painter.setPen(QPen(colour, size))
            painter.drawPoints(dots)
        selection, colours = self.view.selection, theme.current()
        if len(self.pixels) and len(selection.rows):
            if len(selection.rows) < np.count_nonzero(self.pixels[:, 0] >= 0):  # to mark them all would say nothing
                painter.setPen(QPen(colours.ink, max(size - 1, 2)))
                painter.drawPoints(self._dots(selection.rows))
            if selection.current is not None and self.pixels[selection.current, 0] >= 0:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setPen(QPen(colours.accent, 2))
                painter.drawEllipse(QPointF(*self.pixels[selection.current].astype(float)), 7, 7)

    def draw_over(self, painter: QPainter) -> None:
        self.draw_caption(painter, self.caption)
        painter.setFont(theme.font(0.88, bold=True))
        for place, (name, colour) in enumerate(self.legend):
            painter.setPen(colour)
            painter.drawText(self.area.adjusted(0, 18 + 14 * place, -2, 0), Qt.AlignmentFlag.AlignRight, name)
        if self._lasso:
            painter.setPen(theme.current().accent)
            painter.setBrush(theme.faded(theme.current().accent, 0.15))
            painter.drawPolygon(QPolygonF(self._lasso))

    def clicked(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> None:
        distance = np.where(self.pixels[:, 0] < 0, np.inf, np.hypot(*(self.pixels - (point.x(), point.y())).T))
        if len(distance) and distance.min() <= _REACH_PIXELS:
            self._select(np.array([distance.argmin()]), modifiers)

    def dragged(self, drag: Drag) -> None:
        self._lasso += [drag.now] if self._lasso else [drag.start, drag.now]
        if drag.finished:
            self._select(self._within(QPolygonF(self._lasso)), drag.modifiers)
            self._lasso = []
        self.repaint_layers()

    def _within(self, outline: QPolygonF) -> NDArray[np.intp]:
        """The rows inside an outline, found by painting it: as quick for a million points as for ten."""
        mask = QImage(self.area.size().toSize(), QImage.Format.Format_Grayscale8)
        mask.fill(0)
        with QPainter(mask) as painter:
            painter.setPen(Qt.GlobalColor.white)
            painter.setBrush(Qt.GlobalColor.white)
            painter.drawPolygon(outline, Qt.FillRule.WindingFill)
        x, y = self.pixels.T
        return np.flatnonzero((x >= 0) & (pg.functions.ndarray_from_qimage(mask)[y, x] > 0))

    def _select(self, rows: NDArray[np.intp], modifiers: Qt.KeyboardModifier) -> None:
        if modifiers & Qt.KeyboardModifier.ControlModifier:
            rows = np.union1d(rows, self.view.selection.rows)
        self.document.go_to(self.document.scattered(rows))

    def _dots(self, rows: NDArray[np.intp]) -> QPolygonF:
        """One dot for each pixel that holds any of the rows."""
        x, y = self.pixels[rows].T
        height = int(self.area.height()) + 1
        x, y = np.divmod(np.flatnonzero(np.bincount((x * height + y)[x >= 0])), height)
        dots: QPolygonF = pg.functions.arrayToQPolygonF(x, y) if len(x) else QPolygonF()
        return dots

    def _forget(self) -> None:
        """Rows may have moved, so the old points must not be read by row until the next refresh."""
        self.pixels = self.pixels[:0]
