"""A column of a figure as a widget: painted once for each change, with plain mouse gestures on top."""

from collections.abc import Callable

from PySide6.QtCore import QPointF, QRectF, Qt, SignalInstance
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QApplication, QWidget

from wsfapp.core.model.errors import ReadError
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.plot import Drag
from wsfapp.gui.drawing.redraw import Redraw
from wsfapp.gui.figure.painting import ColumnPainter, table_height
from wsfapp.gui.figure.parts import Column, Panel, Table
from wsfapp.gui.trends.choices import Choices
from wsfapp.gui.trends.series import Plottable

_MARGINS = (8, 4, -6, -2)


class FigurePane(QWidget):
    """Shows what `content` gives, anew after any edit and after the signals. Subclasses fill in the gestures."""

    def __init__(self, choices: Choices, content: Callable[[Plottable], Column], *signals: SignalInstance) -> None:
        super().__init__()
        self.choices, self.document, self._content = choices, choices.document, content
        self.column: Column = ()
        self.boxes: list[QRectF] = []
        """Of each panel, the area within its axes."""
        self._picture = QPixmap()
        self._pressed: tuple[QPointF, Qt.KeyboardModifier] | None = None
        self._dragged_to: QPointF | None = None
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.redraw = Redraw(self, self.refresh, self.document.changed, theme.changes().changed, *signals)

    @property
    def panels(self) -> tuple[Panel, ...]:
        return () if isinstance(self.column, Table) else self.column

    def content(self) -> Column:
        """As it is now, on the screen or not."""
        try:
            return () if self.choices.plottable is None else self._content(self.choices.plottable)
        except ReadError as error:  # samples stay on disk, and the disk may have gone
            return (Panel.empty("", str(error)),)

    def refresh(self) -> None:
        self.column, ratio, font = self.content(), self.devicePixelRatioF(), theme.small_font()
        frame = QRectF(self.rect()).adjusted(*_MARGINS)
        if isinstance(self.column, Table):
            self.setMinimumHeight(round(table_height(self.column, font, frame.width()) + 2 * _MARGINS[1]))
        self._picture = QPixmap(self.size() * ratio)
        self._picture.setDevicePixelRatio(ratio)
        self._picture.fill(theme.current().paper)
        self.boxes = []
        if self.column and not self._picture.isNull():
            with QPainter(self._picture) as painter:
                self.boxes = ColumnPainter(painter, theme.current(), font, ratio).paint(self.column, frame)
        self.update()

    def draw_over(self, painter: QPainter) -> None:
        """Paint what moves with the mouse or the selection."""

    def clicked(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> None:
        pass

    def dragged(self, drag: Drag) -> None:
        pass

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            if self.boxes:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                self.draw_over(painter)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.redraw.request()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed, self._dragged_to = (event.position(), event.modifiers()), None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None or not self.boxes:
            return
        (start, modifiers), now = self._pressed, event.position()
        if self._dragged_to is not None or (now - start).manhattanLength() >= QApplication.startDragDistance() / 2:
            last, self._dragged_to = start if self._dragged_to is None else self._dragged_to, now
            self.dragged(Drag(start, last, now, modifiers, finished=False))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None or event.button() != Qt.MouseButton.LeftButton:
            return
        self.redraw.catch_up()
        (start, modifiers), self._pressed = self._pressed, None
        if self.boxes and self._dragged_to is None:
            self.clicked(start, modifiers)
        elif self.boxes and self._dragged_to is not None:
            self.dragged(Drag(start, self._dragged_to, event.position(), modifiers, finished=True))
