"""The data matrix: a column for each warped cycle, on the time axis or sorted by cluster."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QWheelEvent

from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.marks import shaded_image, stroke, vertical_lines
from wsfapp.gui.drawing.plot import Drag
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.view import Selection
from wsfapp.gui.views.context_plot import ContextPlot

_LEVELS = np.linspace(-1, 1, 256)
_SHADES = (127.5 + 127.5 * np.sign(_LEVELS) * np.abs(_LEVELS) ** 0.75).astype(np.uint8)  # small waves show too
_FLAG_HEIGHT = 3
_SCALE_FROM_CYCLES = 300
_SMALLEST_SHARE = 0.015  # of the width, for a cluster: one of five cycles must show beside one of 50,000


class MatrixPane(ContextPlot):
    """Shows the first analysed channel; a cycle runs from the top down."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.getAxis("left").setTicks([[(0.87, "start"), (0.13, "end")]])
        self.rows = np.empty(0, np.intp)
        """The row of the cycle in each column of pixels; −1 where there is none."""
        self._image = QImage()
        self._scale: tuple[float, float] | None = None
        self._sorted_width = 0
        """The width for which the sorted picture is good; 0 if there is none."""
        document.analysed.connect(self._forget_scale)
        document.changed.connect(self._forget_rows)
        theme.changes().changed.connect(self._forget_rows)

    @property
    def _sorted(self) -> bool:
        return self.view.display.sorted_by_cluster

    def refresh(self) -> None:
        self.follow_span(0, 1)
        if self._sorted == self.time_axis.isVisible():
            self.showAxis("bottom", not self._sorted)
        review, width = self.document.review, int(self.area.width())
        if review is None or not len(review.ids) or width < 1:
            self._image = QImage()
            return
        if self._sorted and self._sorted_width == width:
            return
        self._sorted_width = width if self._sorted else 0
        self.rows = self._rows_by_cluster(width) if self._sorted else self._rows_by_time(width)
        if self._scale is None:
            sample = review.data_rows(review.ids[:: len(review.ids) // _SCALE_FROM_CYCLES + 1])[:, 0]
            middle = float(np.nanmedian(sample))
            self._scale = middle, float(np.nanpercentile(np.abs(sample - middle), 99)) or 1.0
        rows, columns = np.unique(np.maximum(self.rows, 0), return_inverse=True)
        values = (review.data_rows(review.ids[rows])[:, 0] - self._scale[0]) * (128 / self._scale[1]) + 128
        shades = _SHADES.take(np.fmin(np.fmax(values, 0), 255).astype(np.uint8))[columns]
        shades[self.rows < 0] = 128
        self._image = shaded_image(shades.T, theme.diverging())

    def draw_under(self, painter: QPainter) -> None:
        painter.drawImage(self.area, self._image)

    def draw_over(self, painter: QPainter) -> None:
        if (review := self.document.review) is None or self._image.isNull():
            return
        order = ", sorted by cluster" if self._sorted else ""
        if self._sorted:
            self._draw_clusters(painter)
        else:
            self._draw_flags(painter)
            self.draw_change_points(painter)
            self.draw_selected(painter)
            self.draw_frame(painter)
        self.draw_caption(painter, f"Data matrix of {review.analysis.settings.channels[0]}{order}", _FLAG_HEIGHT + 1)

    def clicked(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> None:
        if not self._sorted:
            super().clicked(point, modifiers)
        elif 0 <= point.x() < len(self.rows):
            self.document.go_to(Selection.of([self.rows[int(point.x())]]))

    def dragged(self, drag: Drag) -> None:
        if not self._sorted:
            super().dragged(drag)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if not self._sorted:
            super().wheelEvent(event)

    def _rows_by_time(self, width: int) -> NDArray[np.intp]:
        cycles, time_s = self.document.cycles, self.time_at(np.arange(width) + 0.5)
        rows = cycles.start_s.searchsorted(time_s) - 1
        return np.where(time_s <= cycles.end_s[rows], rows, -1)

    def _rows_by_cluster(self, width: int) -> NDArray[np.intp]:
        clusters, of_cycle = self.document.loaded_review.clusters, self.document.cycles.cluster
        shares = np.maximum(np.array([cluster.size for cluster in clusters]) / len(of_cycle), _SMALLEST_SHARE)
        widths = np.diff(np.round(np.cumsum(shares) / shares.sum() * width).astype(int), prepend=0)
        return np.concatenate(
            [
                np.flatnonzero(of_cycle == cluster.id)[np.arange(columns) * cluster.size // max(columns, 1)]
                for cluster, columns in zip(clusters, widths, strict=True)
            ]
        )

    def _draw_flags(self, painter: QPainter) -> None:
        """Along the top, the label of each flagged column."""
        labels = np.where(self.rows < 0, "", self.document.cycles.label[self.rows])
        for code in self.document.flagged_rows:
            stroke(painter, vertical_lines(np.flatnonzero(labels == code), 0, _FLAG_HEIGHT), theme.label_colour(code))

    def _draw_clusters(self, painter: QPainter) -> None:
        clusters, height = self.document.cycles.cluster[self.rows], self.area.height()
        edges = np.flatnonzero(np.diff(clusters, prepend=-1, append=-1))
        stroke(painter, vertical_lines(edges[1:-1], 0, height), theme.current().ink)
        for left, right in pairwise(edges.tolist()):
            name = QRectF(left + 1, height - 18, right - left - 1, 14)
            colour = theme.cluster_colour(self.document.clusters_by_id[clusters[left]], self.document.kind)
            painter.fillRect(name, colour)
            painter.setPen(theme.readable_on(colour))
            painter.drawText(name, Qt.AlignmentFlag.AlignCenter, str(clusters[left]))
        selected = np.flatnonzero(np.isin(self.rows, self.view.selection.rows))
        stroke(painter, vertical_lines(selected, height - 4, height), theme.current().accent)

    def _forget_scale(self) -> None:
        self._scale = None

    def _forget_rows(self) -> None:
        self.rows, self._sorted_width = self.rows[:0], 0
