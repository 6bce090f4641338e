"""The base of the plotted panes: pyqtgraph's axes and curves, two painted layers, and plain mouse gestures."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, SignalInstance
from PySide6.QtGui import QContextMenuEvent, QMouseEvent, QPainter, QWheelEvent
from PySide6.QtWidgets import QApplication

from wsfapp.core.model.errors import ReadError
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.redraw import Redraw
from wsfapp.gui.state.document import Document

AXIS_WIDTH = 56  # the same for all, so that stacked panes line up


@dataclass(frozen=True)
class Drag:
    """A movement with the left button down, in pixels from the top left of the plotting area."""

    start: QPointF
    last: QPointF
    now: QPointF
    modifiers: Qt.KeyboardModifier
    finished: bool


class _Layer(pg.GraphicsWidget):
    """Paints any number of marks as a single item, in pixels."""

    def __init__(self, box: pg.ViewBox, draw: Callable[[QPainter], None], depth: float) -> None:
        super().__init__(box)
        self._draw = draw
        self.setZValue(depth)
        box.sigResized.connect(self._fit)

    def _fit(self, box: pg.ViewBox) -> None:
        self.resize(box.size())

    def paint(self, painter: QPainter, *unused: object) -> None:
        painter.save()
        try:
            painter.setFont(theme.small_font())
            self._draw(painter)
        finally:
            painter.restore()


class Plot(pg.PlotWidget):
    """Subclasses fill in `refresh`, the two `draw_` layers and the gestures."""

    def __init__(self, document: Document, *signals: SignalInstance, **axes: pg.AxisItem) -> None:
        super().__init__(enableMenu=False, axisItems=axes)
        self.document, self.view = document, document.view
        self.box: pg.ViewBox = self.plotItem.vb
        self.box.disableAutoRange()
        self.plotItem.hideButtons()
        self.plotItem.layout.setContentsMargins(0, 2, 6, 0)
        self.getAxis("left").setWidth(AXIS_WIDTH)
        self.getAxis("bottom").setHeight(self.fontMetrics().height() + 3)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setViewportUpdateMode(self.ViewportUpdateMode.NoViewportUpdate)  # the scene would paint each frame twice
        self.setAcceptDrops(False)  # dropped files are the window's
        self.setMinimumHeight(56)
        self._layers = _Layer(self.box, self.draw_under, -200), _Layer(self.box, self.draw_over, 200)
        self._pressed: tuple[QPointF, Qt.KeyboardModifier] | None = None
        self._dragged_to: QPointF | None = None
        self._ticks: list[tuple[float, str]] | None = None
        self.redraw = Redraw(self.viewport(), self._refresh, document.changed, theme.changes().changed, *signals)
        self.box.sigResized.connect(self.redraw.request)
        self.view.selection_changed.connect(self.repaint_layers)
        theme.changes().changed.connect(self.restyle)
        self.restyle()

    def refresh(self) -> None:
        """Bring the curves and the ranges up to date."""

    def draw_under(self, painter: QPainter) -> None:
        """Paint behind the curves."""

    def draw_over(self, painter: QPainter) -> None:
        """Paint in front of the curves."""

    def clicked(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> None:
        pass

    def dragged(self, drag: Drag) -> None:
        pass

    def set_ticks(self, ticks: list[tuple[float, str]]) -> None:
        """Of the left axis, which is slow to lay out anew."""
        if ticks != self._ticks:
            self._ticks = ticks
            self.getAxis("left").setTicks([ticks])

    def repaint_layers(self) -> None:
        self.viewport().update()

    @property
    def area(self) -> QRectF:
        """The plotting area, in its own pixels."""
        return QRectF(self.box.rect())

    def x_pixel(self, x: Any) -> Any:
        low, high = self.box.state["viewRange"][0]
        return (x - low) * (self.box.width() / (high - low))

    def y_pixel(self, y: Any) -> Any:
        low, high = self.box.state["viewRange"][1]
        return (high - y) * (self.box.height() / (high - low))

    def x_at(self, pixel: Any) -> Any:
        low, high = self.box.state["viewRange"][0]
        return low + pixel * ((high - low) / max(self.box.width(), 1))

    def draw_caption(self, painter: QPainter, text: str, top: float = 2, left: float = 3) -> None:
        """Name what is plotted, as plain text: pyqtgraph's own titles read markup."""
        metrics = painter.fontMetrics()
        plate = QRectF(left, top, metrics.horizontalAdvance(text) + 8, metrics.height() + 1)
        painter.fillRect(plate, theme.faded(theme.current().paper, 0.85))
        painter.setPen(theme.current().faint)
        painter.drawText(plate, Qt.AlignmentFlag.AlignCenter, text)

    def point_of(self, event: QMouseEvent | QWheelEvent) -> QPointF:
        return QPointF(event.position() - self.box.scenePos())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.redraw.flush()
            self._pressed, self._dragged_to = (self.point_of(event), event.modifiers()), None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None:
            return
        (start, modifiers), now = self._pressed, self.point_of(event)
        if self._dragged_to is not None or (now - start).manhattanLength() >= QApplication.startDragDistance() / 2:
            last, self._dragged_to = start if self._dragged_to is None else self._dragged_to, now
            self.dragged(Drag(start, last, now, modifiers, finished=False))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None or event.button() != Qt.MouseButton.LeftButton:
            return
        (start, modifiers), self._pressed = self._pressed, None
        if self._dragged_to is None:
            self.clicked(start, modifiers)
        else:
            self.dragged(Drag(start, self._dragged_to, self.point_of(event), modifiers, finished=True))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        event.ignore()  # the window has the menu

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def _refresh(self) -> None:
        try:
            self.refresh()
        except ReadError as error:  # samples stay on disk, and the disk may have gone
            self.document.noticed.emit(str(error))
        self.repaint_layers()

    def restyle(self) -> None:
        colours = theme.current()
        self.setBackground(colours.paper)
        for side in ("left", "bottom"):
            axis = self.getAxis(side)
            axis.enableAutoSIPrefix(False)  # it lays out a title at every change of range
            axis.setPen(colours.rule)
            axis.setTextPen(colours.faint)
            axis.setStyle(tickFont=theme.small_font(), tickLength=3, maxTickLevel=0)
