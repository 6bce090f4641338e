"""Recordings by group: their wave-shapes over each other, and one measure side by side."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFontMetricsF, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from wsfapp.core.numeric.sampling import spread
from wsfapp.gui.drawing import theme
from wsfapp.report.axes import Axis, draw_axes, margins
from wsfapp.report.palette import group_colour
from wsfapp.study.row import Row
from wsfapp.study.shapes import SAMPLES, at_common_phase

Groups = Mapping[str, Sequence[Row]]

_DASHES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine, Qt.PenStyle.DashDotLine)
_MOST_CURVES = 60  # of single recordings; more only darken the band
_QUARTILES = (25, 50, 75)
_PHASES = np.arange(SAMPLES) / SAMPLES
_REACH = 8  # pixels, of a click on a point


class _GroupPlot(QWidget):
    def __init__(self) -> None:
        super().__init__(minimumHeight=130, minimumWidth=200)
        self.remark = ""
        """What is plotted, or why nothing is."""

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.current().paper)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(theme.small_font())
            painter.setPen(theme.current().faint)
            line = painter.fontMetrics().height()
            remark = painter.fontMetrics().elidedText(self.remark, Qt.TextElideMode.ElideRight, self.width() - 16)
            painter.drawText(QRectF(8, 2, self.width() - 16, line), remark)
            self.draw(painter, QRectF(self.rect()).adjusted(8, 1.6 * line, -12, -4))

    def draw(self, painter: QPainter, room: QRectF) -> None:
        raise NotImplementedError


class ShapesPlot(_GroupPlot):
    def __init__(self) -> None:
        super().__init__()
        self.curves: dict[str, NDArray[np.float64]] = {}
        """By group, (recordings, SAMPLES)."""
        self._marked: NDArray[np.float64] | None = None

    def show_groups(self, groups: Groups, channel: str, name: str, marked: Path | None) -> None:
        """The shapes of the commonest kind. Those without anchors are aligned on the channels that they share."""
        rows = [(group, row.source, row.summary) for group, rows in groups.items() for row in rows if row.summary]
        having = [each for each in rows if channel in each[2].channels and name in each[2].shapes]
        sorts = Counter((summary.kind, summary.anchored) for _, _, summary in having)
        self.curves, self._marked, self.remark = {}, None, "No analysed recording has such a shape."
        for (kind, anchored), _ in sorts.most_common(1):
            having = [each for each in having if (each[2].kind, each[2].anchored) == (kind, anchored)]
            shared = [each for each in having[0][2].channels if all(each in other.channels for _, _, other in having)]
            shapes = [each.shape(name)[[each.channels.index(lead) for lead in shared]] for _, _, each in having]
            curves = at_common_phase(np.array(shapes), anchored)[:, shared.index(channel)]
            curves = curves / np.maximum(np.ptp(curves, axis=1, keepdims=True), 1e-12)
            curves -= np.median(curves, axis=1, keepdims=True)
            of_group = np.array([group for group, _, _ in having])
            self.curves = {group: curves[of_group == group] for group in groups}
            self._marked = next((curve for curve, each in zip(curves, having, strict=True) if each[1] == marked), None)
            left_out = f"; {len(rows) - len(having):,} have none" * (len(rows) > len(having))
            self.remark = f"Median and quartiles of {len(having):,}, each scaled to a height of 1{left_out}"
        self.update()

    def draw(self, painter: QPainter, room: QRectF) -> None:
        if not self.curves:
            return
        every = np.concatenate(list(self.curves.values()))
        x, y = Axis(0, 1, "Phase (cycles)"), Axis(float(every.min()) - 0.03, float(every.max()) + 0.03)
        box = _framed(painter, room, x, y)

        def points(values: NDArray[np.float64]) -> list[QPointF]:
            return list(map(QPointF, x.across(box, _PHASES), y.up(box, values)))

        groups = [(place, *each) for place, each in enumerate(self.curves.items()) if len(each[1])]
        for place, _, curves in groups:
            painter.setPen(QPen(theme.faded(_colour(place), 0.25), 1))
            for curve in curves[spread(len(curves), max(_MOST_CURVES // len(groups), 1))]:
                painter.drawPolyline(points(curve))
        line = painter.fontMetrics().height()
        width = min(
            max(painter.fontMetrics().horizontalAdvance(f"{name} (000)") for _, name, _ in groups), box.width() / 3
        )
        for row, (place, name, curves) in enumerate(groups):
            low, median, high = np.percentile(curves, _QUARTILES, axis=0)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.faded(_colour(place), 0.2))
            painter.drawPolygon([*points(low), *points(high)[::-1]])
            painter.setPen(QPen(_colour(place), 2.2, _DASHES[place % len(_DASHES)]))
            painter.drawPolyline(points(median))
            entry = QRectF(box.right() - width, box.top() + row * line, width, line)
            if len(groups) > 1 and entry.bottom() < box.bottom():
                painter.drawLine(QLineF(entry.left() - 30, entry.center().y(), entry.left() - 5, entry.center().y()))
                painter.setPen(theme.current().ink)
                painter.drawText(entry, _fitted(painter, f"{name} ({len(curves)})", width))
        if self._marked is not None:
            painter.setPen(QPen(theme.current().accent, 1.2))
            painter.drawPolyline(points(self._marked))


class MeasurePlot(_GroupPlot):
    chosen = Signal(Path)

    def __init__(self) -> None:
        super().__init__()
        self.values: dict[str, dict[Path, float]] = {}
        self._title, self._marked = "", Path()
        self._points: dict[Path, QPointF] = {}

    def show_groups(self, groups: Groups, name: str, marked: Path | None) -> None:
        """Values in another unit than the commonest are left out, as millivolts cannot stand beside microvolts."""
        summaries = {row.source: row.summary for rows in groups.values() for row in rows if row.summary}
        known = {source: value for source, each in summaries.items() if (value := each.measures.get(name)) is not None}
        titles = Counter(summaries[source].titles[name] for source in known)
        self._title, self._marked = max(titles, key=titles.__getitem__, default=""), marked or Path()
        known = {source: value for source, value in known.items() if summaries[source].titles[name] == self._title}
        self.values = {
            group: {row.source: known[row.source] for row in rows if row.source in known}
            for group, rows in groups.items()
        }
        left_out = f"; {len(summaries) - len(known):,} have no value in this unit" * (len(known) < len(summaries))
        self.remark = f"Median and quartiles, and a point for each recording{left_out}" if known else "No values yet."
        self.update()

    def draw(self, painter: QPainter, room: QRectF) -> None:
        self._points = {}
        if not (every := [value for values in self.values.values() for value in values.values()]):
            return
        pad = 0.06 * ((max(every) - min(every)) or abs(every[0]) or 1)
        x, y = (
            Axis(0, len(self.values), numbered=False, whole=True),
            Axis(min(every) - pad, max(every) + pad, self._title),
        )
        line = painter.fontMetrics().height()
        box = _framed(painter, room.adjusted(0, 0, 0, -2.2 * line), x, y)
        slot = box.width() / len(self.values)
        for place, (name, values) in enumerate(self.values.items()):
            middle, half, figures = x.across(box, place + 0.5), min(0.3 * slot, 45), f"n = {len(values):,}"
            if values:
                quartiles = np.percentile(list(values.values()), _QUARTILES)
                low, median, high = y.up(box, quartiles)
                painter.fillRect(QRectF(middle - half, high, 2 * half, low - high), theme.faded(_colour(place), 0.2))
                painter.setPen(QPen(_colour(place), 2.2))
                painter.drawLine(QLineF(middle - half, median, middle + half, median))
                figures += f", median {float(f'{quartiles[1]:.3g}'):,g}"
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.faded(_colour(place), 0.8))
            offsets = np.random.default_rng(place).uniform(-0.8, 0.8, len(values)) * half
            for (source, value), offset in zip(values.items(), offsets, strict=True):
                self._points[source] = QPointF(middle + offset, y.up(box, value))
                painter.drawEllipse(self._points[source], 2.8, 2.8)
            painter.setPen(theme.current().ink)
            words = "\n".join(_fitted(painter, each, slot) for each in (name, figures))
            painter.drawText(
                QRectF(middle - slot / 2, box.bottom() + 3, slot, 2.2 * line), Qt.AlignmentFlag.AlignHCenter, words
            )
        if self._marked in self._points:
            painter.setPen(QPen(theme.current().accent, 1.6))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawEllipse(self._points[self._marked], 6, 6)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        apart = {source: QLineF(point, event.position()).length() for source, point in self._points.items()}
        if apart and min(apart.values()) <= _REACH:
            self.chosen.emit(min(apart, key=apart.__getitem__))


def _framed(painter: QPainter, room: QRectF, x: Axis, y: Axis) -> QRectF:
    """Draw the axes, and return the box inside them."""
    left, below = margins(QFontMetricsF(painter.font()), x, y, room.height())
    box = room.adjusted(left, 0, 0, -below)
    draw_axes(painter, box, x, y, theme.current().faint)
    return box


def _fitted(painter: QPainter, text: str, width: float) -> str:
    return painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(width))


def _colour(place: int) -> QColor:
    return QColor(group_colour(place, theme.current().dark))
