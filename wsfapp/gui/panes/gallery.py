"""The clusters: each wave-shape over some of its cycles, with its count, its label and how much is reviewed."""

from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QListView, QStyledItemDelegate, QStyleOptionViewItem

from wsfapp.core.model.analysis import Cluster
from wsfapp.core.model.beat_codes import label_name
from wsfapp.core.numeric.sampling import spread
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.marks import draw_label, draw_line
from wsfapp.gui.drawing.redraw import Redraw
from wsfapp.gui.drawing.rows import RowsModel, extended, set_up
from wsfapp.gui.drawing.text import abridged, counted, mixture
from wsfapp.gui.state.document import Document
from wsfapp.report.wording import cluster_name, goes_by_number

_CARD_HEIGHT = 3.9  # in lines of text, as is the next
_TEXT_WIDTH = 9.5
_CYCLES_SHOWN = 30  # behind each wave-shape
_CHANNELS_SHOWN = 2


class GalleryPane(QListView):
    """A click selects a cluster; with Ctrl or Shift, several. A double click shows its cycles."""

    def __init__(self, document: Document) -> None:
        super().__init__(uniformItemSizes=True)
        self.document = document
        self.clusters: tuple[Cluster, ...] = ()
        self._reviewed: dict[int, int] = {}
        self._mixtures: dict[int, list[str]] = {}
        self._pictures: dict[tuple[int, str, int, int, bool], QPixmap] = {}
        self._model = RowsModel(self, ("Cluster",), self._in_words)
        set_up(self, self._model)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)  # or the cards would change width
        self.setItemDelegate(_Card(self))
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.pressed.connect(self._select)
        self.doubleClicked.connect(lambda: document.view.set_mode("Beats"))
        self.redraw = Redraw(self.viewport(), self._refresh, document.changed, document.view.display_changed)
        document.analysed.connect(self._forget_pictures)
        theme.changes().changed.connect(self._forget_pictures)
        document.view.selection_changed.connect(self._follow_selection)

    def draw_card(self, painter: QPainter, box: QRect, cluster: Cluster) -> None:
        colours, selection = theme.current(), self.document.view.selection
        if cluster.id in selection.clusters:
            painter.fillRect(box, theme.faded(colours.accent, 0.14))
            painter.setPen(QPen(colours.accent, 2))
            painter.drawRect(box.adjusted(1, 1, -1, -1))
        elif cluster.id == self._current_cluster():
            painter.fillRect(box, colours.window)
        painter.fillRect(QRect(box.left(), box.bottom(), box.width(), 1), theme.faded(colours.rule, 0.5))
        painter.fillRect(box.adjusted(4, 6, 8 - box.width(), -6), theme.cluster_colour(cluster, self.document.kind))
        line = self.fontMetrics().height()
        width = min(round(_TEXT_WIDTH * line), box.width() // 2)
        drawing = box.adjusted(12, 3, -width - 6, -3)
        if self.document.kind != "intervals":
            painter.drawPixmap(drawing.topLeft(), self._picture(cluster, drawing.size()))
        heading = QRect(box.right() - width, box.top() + 4, width - 6, line + 3)
        painter.setFont(theme.font(bold=True))
        draw_label(painter, QRectF(heading.left(), heading.top(), line + 3, line + 3), cluster.label)
        painter.setPen(colours.ink)
        painter.drawText(heading.adjusted(line + 9, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, f"{cluster.size:,}")
        painter.setFont(theme.small_font())
        painter.setPen(colours.faint)
        painter.drawText(heading, Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight, f"#{cluster.id}")
        for place, text in enumerate((self._labels(cluster), self._progress(cluster)), 1):
            painter.setPen(colours.ink if text == cluster_name(cluster, self.document.kind) else colours.faint)
            text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, width - 2)
            painter.drawText(heading.left(), heading.bottom() + place * line, text)
        if selection.clusters == (cluster.id,) and goes_by_number(cluster, self.document.kind):
            hint, advance = "F2 to name", painter.fontMetrics().horizontalAdvance
            if advance(f"{self._labels(cluster)} {hint}") < heading.width():
                painter.setPen(colours.accent)
                painter.drawText(heading.right() - advance(hint), heading.bottom() + line, hint)

    def _labels(self, cluster: Cluster) -> str:
        """The user's name for it, or its label's, or the mixture: a label on the cluster would replace them all."""
        if cluster.name:
            return cluster_name(cluster, self.document.kind)
        if cluster.id not in self._mixtures:
            self._mixtures[cluster.id] = mixture(self.document.cycles.label[self.document.cluster_rows([cluster.id])])
        parts = self._mixtures[cluster.id]
        labels = ", ".join(parts) if len(parts) > 1 else abridged(label_name(cluster.label, self.document.kind))
        if not goes_by_number(cluster, self.document.kind):
            return labels
        name = cluster_name(cluster, self.document.kind)
        return f"{name}: {labels}" if len(parts) > 1 else name

    def _progress(self, cluster: Cluster) -> str:
        reviewed = self._reviewed[cluster.id]
        if reviewed == cluster.size:
            return "✓ reviewed"
        return f"{reviewed:,} reviewed" if reviewed else "not reviewed"

    def _in_words(self, row: int, column: int) -> str:
        """For a card's tooltip, and for screen readers."""
        cluster = self.clusters[row]
        size = counted(cluster.size, "cycle")
        return f"Cluster {cluster.id}: {self._labels(cluster)}; {size}, {self._progress(cluster)}. F2 names it"

    def _picture(self, cluster: Cluster, size: QSize) -> QPixmap:
        fitted = self.document.view.display.fitted_shapes
        key = cluster.id, cluster.label, cluster.size, size.width(), fitted
        if key not in self._pictures and self.document.review is not None:
            ids = self.document.review.ids[self.document.cluster_rows([cluster.id])]
            cycles = self.document.review.data_rows(ids[spread(len(ids), _CYCLES_SHOWN)])
            self._pictures[key] = picture = QPixmap(size.expandedTo(QSize(1, 1)) * self.devicePixelRatioF())
            picture.setDevicePixelRatio(self.devicePixelRatioF())
            picture.fill(Qt.GlobalColor.transparent)
            with QPainter(picture) as painter:
                _draw_shapes(
                    painter,
                    size,
                    replace(cluster, wave_shape=cluster.fitted_shape) if fitted else cluster,
                    cycles,
                    self.clusters[0].wave_shape,
                    theme.cluster_colour(cluster, self.document.kind),
                )
        return self._pictures.get(key, QPixmap())

    def _refresh(self) -> None:
        review = self.document.review
        self.clusters, self._reviewed = ((), {}) if review is None else (review.clusters, review.reviewed_by_cluster)
        self._mixtures.clear()
        self._model.set_count(len(self.clusters))
        self._follow_selection()

    def _select(self, index: QModelIndex) -> None:
        ids, selected = [cluster.id for cluster in self.clusters], self.document.view.selection.clusters
        rows = extended(np.flatnonzero(np.isin(ids, selected)), index.row())
        self.document.go_to(self.document.whole_clusters(ids[row] for row in rows))

    def _current_cluster(self) -> int | None:
        row = self.document.view.selection.current
        return None if row is None else int(self.document.cycles.cluster[row])

    def _follow_selection(self) -> None:
        wanted = self.document.view.selection.clusters[-1:] or (self._current_cluster(),)
        for row, cluster in enumerate(self.clusters):
            if cluster.id in wanted:
                self.scrollTo(self._model.index(row, 0))
        self.viewport().update()

    def _forget_pictures(self) -> None:
        self._pictures.clear()
        self.redraw.request()
        self.viewport().update()


class _Card(QStyledItemDelegate):
    def __init__(self, gallery: GalleryPane) -> None:
        super().__init__(gallery)
        self._gallery = gallery

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        return QSize(1, round(_CARD_HEIGHT * self._gallery.fontMetrics().height()))

    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        painter.save()
        self._gallery.draw_card(painter, option.rect, self._gallery.clusters[index.row()])
        painter.restore()


def _draw_shapes(
    painter: QPainter,
    size: QSize,
    cluster: Cluster,
    cycles: NDArray[np.float32],
    commonest: NDArray[np.float32],
    colour: QColor,
) -> None:
    """Channels side by side. None is drawn larger than the commonest shape would be, so that small beats look small."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    channels = min(len(cluster.wave_shape), _CHANNELS_SHOWN)
    width = size.width() / channels
    for channel, shape in enumerate(cluster.wave_shape[:channels]):
        x = channel * width + np.linspace(1, width - 5, len(shape))
        extent = 1.25 * max(np.ptp(shape), np.ptp(commonest[channel])) or 1.0
        y = size.height() * (0.5 - (np.vstack((cycles[:, channel], shape)) - (shape.min() + shape.max()) / 2) / extent)
        opacity = float(np.clip(3 / len(y), 0.2, 0.7))
        painter.setPen(pg.mkPen(theme.faded(colour, opacity)))
        for line in y[:-1]:
            painter.drawPolyline(pg.functions.arrayToQPolygonF(x, line))
        draw_line(painter, x, y[-1], theme.current().ink)
