"""The base of the spectrogram and the data matrix, which say little about a dozen cycles and much about a hundred."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPen, QWheelEvent

from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.time_plot import TimePlot, turn_wheel

_CONTEXT_CYCLES = 100


class ContextPlot(TimePlot):
    """Shows the signal's span, or if that is short, its surroundings with the span framed."""

    @property
    def span(self) -> tuple[float, float]:
        view, (low, high) = self.view, self.view.limits
        width = min(_CONTEXT_CYCLES * (1 if view.warp else self.document.period_s), high - low)
        if not view.display.context or self.document.review is None or width <= view.width:
            return view.span
        left = min(max((sum(view.span) - width) / 2, low), high - width)
        return left, left + width

    def draw_frame(self, painter: QPainter) -> None:
        if self.span != self.view.span:
            painter.setPen(QPen(theme.current().accent, 1))
            painter.setBrush(theme.faded(theme.current().accent, 0.07))
            painter.drawRect(self.band(*self.view.span_s).adjusted(0, 0, 0, -1).toRect())
            painter.setBrush(Qt.BrushStyle.NoBrush)

    def clicked(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> None:
        time_s = float(self.time_at(point.x()))
        super().clicked(point, modifiers)
        if not self.view.span_s[0] <= time_s <= self.view.span_s[1]:
            self.view.centre_on(time_s)

    def wheelEvent(self, event: QWheelEvent) -> None:
        super().wheelEvent(event) if self.span == self.view.span else turn_wheel(self.view, event, 0.5)
