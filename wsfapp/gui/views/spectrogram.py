"""The spectrogram of the first analysed channel, with the rate that gave the phase."""

from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QImage, QPainter, QPen, QPolygonF

from wsfapp.core.model.kinds import tracks_ridge
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.marks import draw_line, shaded_image
from wsfapp.gui.drawing.plot import Drag
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.spectrum import Spectrum, spectrum
from wsfapp.gui.state.worker import Worker
from wsfapp.gui.views.context_plot import ContextPlot

_HARMONICS_SHOWN = 4.5  # or up to the one past the ridge, if that is higher
_FIBRILLATION_HZ = 8.0  # the waves of ventricular fibrillation are slower than this
_WINDOW_CYCLES = 8  # where the analysis used no window of its own
_RIDGE_POINTS = 300
_REST_MS = 120  # that the span must hold still before a picture that covers it is made again
_SLOW_FROM_S = 600  # so long a span takes several frames to read, and waits for a rest even with a bare edge
_MARGIN = 0.5  # of the span, computed either side so that a pan shows no bare edge


class SpectrogramPane(ContextPlot):
    """Computes on a worker. Until that is done, the last picture moves with the span."""

    steered = Signal(object)
    """The times and rates of a click or a drag made while steering."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.hideAxis("bottom")
        self.worker = Worker(self)
        self.spectrum: Spectrum | None = None
        self._image = QImage()
        self._stroke: list[QPointF] = []
        self._resting = QTimer(self, singleShot=True, interval=_REST_MS)
        self._resting.timeout.connect(self._catch_up)
        self.view.span_changed.connect(self._resting.start)
        theme.changes().changed.connect(self._forget)
        self._computed_for: tuple[float, float] | None = None
        self.worker.busy_changed.connect(self._catch_up)
        document.analysed.connect(self._forget)
        self.view.axis_changed.connect(self._forget)

    def refresh(self) -> None:
        review, recording = self.document.review, self.document.analysed_recording
        self.viewport().setCursor(Qt.CursorShape.CrossCursor if self._steering else Qt.CursorShape.ArrowCursor)
        self.getAxis("left").setTicks([] if recording is None else None)
        if review is None or recording is None:
            self.follow_span(0, 1)
            return
        settings, view = review.analysis.settings, self.view
        period = 1.0 if view.warp else self.document.period_s
        top = max(_HARMONICS_SHOWN, (settings.harmonic or 1) + 1.5) / period
        if not view.warp and "ventricular_tachyarrhythmia" in self.document.bands.kind:
            top = max(top, _FIBRILLATION_HZ)
        self.follow_span(0.05 * top, top)
        if not self._due:
            return
        self._computed_for = left, right = self.span
        window = period * (
            settings.window_s / self.document.period_s
            if tracks_ridge(settings) and settings.window_s
            else _WINDOW_CYCLES
        )
        span = left - _MARGIN * (right - left), right + _MARGIN * (right - left)
        channel = recording.channel(settings.channels[0])
        self.worker.submit(partial(spectrum, channel, view.warp, span, window, top), self._show)

    def draw_under(self, painter: QPainter) -> None:
        if (shown := self.spectrum) is None or self.document.review is None:
            return
        left, right = self.x_pixel(shown.left), self.x_pixel(shown.right)
        if right - left < 20 * self.area.width():
            top = self.y_pixel(shown.top)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(QRectF(left, top, right - left, self.y_pixel(0) - top), self._image)
        self._draw_rate(painter)

    def draw_over(self, painter: QPainter) -> None:
        if self.document.analysed_recording is None:
            return
        self.draw_change_points(painter)
        self.draw_frame(painter)
        settings, unit = self.document.settings, "harmonics" if self.view.warp else "Hz"
        if self._steering:
            remark = "click the line of the fundamental, or draw along it"
        elif not tracks_ridge(settings):
            remark = "line: the beat rate"
        else:
            remark = "line: the ridge" if self._harmonic == 1 else "line: the fundamental; dashed: the ridge"
        self.draw_caption(painter, f"Spectrogram of {settings.channels[0]} ({unit}); {remark}")
        painter.setPen(QPen(theme.current().accent, 2))
        painter.drawPolyline(QPolygonF(self._stroke))
        for time_s, rate_hz in () if self.view.warp else settings.ridge_points:
            painter.drawEllipse(QPointF(self.time_pixel(time_s), self.y_pixel(rate_hz)), 2, 2)

    def clicked(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> None:
        self._steer([point]) if self._steering else super().clicked(point, modifiers)

    def dragged(self, drag: Drag) -> None:
        if not self._steering:
            super().dragged(drag)
            return
        self._stroke += [drag.now] if self._stroke else [drag.start, drag.now]
        if drag.finished:
            stroke, self._stroke = self._stroke, []
            self._steer(stroke)
        self.repaint_layers()

    @property
    def _steering(self) -> bool:
        return self.view.display.steering and not self.view.warp and self.document.can_steer

    @property
    def _harmonic(self) -> int:
        settings = self.document.settings
        return (settings.harmonic or 1) if tracks_ridge(settings) else 1

    def _steer(self, points: list[QPointF]) -> None:
        (low, high), area = self.box.viewRange()[1], self.area
        shares = [min(max(1 - point.y() / area.height(), 0), 1) for point in points]
        times_s = np.clip([self.time_at(point.x()) for point in points], 0, self.view.duration_s).tolist()
        self.steered.emit([(time_s, low + share * (high - low)) for time_s, share in zip(times_s, shares, strict=True)])

    def _draw_rate(self, painter: QPainter) -> None:
        """The fundamental, edged so that it shows on the dark band that it follows."""
        ridge, colours = self.document.loaded_review.analysis.ridge, theme.current()
        first, last = ridge.time_s.searchsorted(self.span_s)
        points = slice(max(first - 1, 0), last + 1, max((last - first) // _RIDGE_POINTS, 1))
        x, rate = self.time_pixel(ridge.time_s[points]), ridge.frequency_hz[points] / self._harmonic
        if self.view.warp:  # the warp is what makes the rate level
            rate = np.where(np.isnan(rate), np.nan, 1.0)
        for aside, colour in ((-1.0, colours.paper), (1.0, colours.paper), (0.0, colours.ink)):
            draw_line(painter, x, self.y_pixel(rate) + aside, colour)
        if self._harmonic > 1:
            dashes = np.where(x // 7 % 2, np.nan, self.y_pixel(rate * self._harmonic))
            for aside, colour in ((1.0, colours.paper), (0.0, colours.ink)):
                draw_line(painter, x, dashes + aside, colour)

    @property
    def _due(self) -> bool:
        """While the span moves, the signal needs the processor more."""
        shown, (left, right) = self.spectrum, self.span
        slow = self.span_s[1] - self.span_s[0] > _SLOW_FROM_S
        covered = shown is not None and (slow or (shown.left <= left and right <= shown.right))
        good_enough = covered and self._resting.isActive()
        return self._computed_for != self.span and not self.worker.busy and not good_enough

    def _show(self, shown: Spectrum) -> None:
        self.spectrum = shown
        self._image = shaded_image(shown.shades[::-1], theme.heat())
        self.repaint_layers()

    def _catch_up(self) -> None:
        if self._due and self.document.analysed_recording is not None:
            self.redraw.request()

    def _forget(self) -> None:
        self.spectrum = self._computed_for = None
        self._resting.stop()
        self.worker.cancel()
