"""The spectrogram of the first analysed channel, with the ridge that gave the phase."""

from functools import partial

import numpy as np
from PySide6.QtCore import QRectF, QTimer
from PySide6.QtGui import QImage, QPainter

from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.marks import draw_line, shaded_image
from wsfapp.gui.drawing.time_plot import TimePlot
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.spectrum import Spectrum, spectrum
from wsfapp.gui.state.worker import Worker

_HARMONICS_SHOWN = 4.5  # or up to the one past the ridge, if that is higher
_WINDOW_CYCLES = 8  # where the analysis used no window of its own
_RIDGE_POINTS = 300
_REST_MS = 120  # that the span must hold still before a picture that covers it is made again
_MARGIN = 0.5  # of the span, computed either side so that a pan shows no bare edge


class SpectrogramPane(TimePlot):
    """Computes on a worker. Until that is done, the last picture moves with the span."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.hideAxis("bottom")
        self.worker = Worker(self)
        self.spectrum: Spectrum | None = None
        self._image = QImage()
        self._resting = QTimer(self, singleShot=True, interval=_REST_MS)
        self._resting.timeout.connect(self._catch_up)
        self.view.span_changed.connect(self._resting.start)
        theme.changes().changed.connect(self._forget)
        self._computed_for: tuple[float, float] | None = None
        self.worker.busy_changed.connect(self._catch_up)
        document.analysed.connect(self._forget)
        self.view.axis_changed.connect(self._forget)

    def refresh(self) -> None:
        review = self.document.review
        if review is None or self.document.recording is None:
            self.follow_span(0, 1)
            return
        settings, view = review.analysis.settings, self.view
        period = 1.0 if view.warp else self.document.period_s
        top = max(_HARMONICS_SHOWN, (settings.harmonic or 1) + 1.5) / period
        self.follow_span(0.05 * top, top)
        if not self._due:
            return
        self._computed_for = view.span
        window = period * (settings.window_s / self.document.period_s if settings.window_s else _WINDOW_CYCLES)
        span = view.span[0] - _MARGIN * view.width, view.span[1] + _MARGIN * view.width
        channel = self.document.recording.channel(settings.channels[0])
        self.worker.submit(partial(spectrum, channel, view.warp, span, window, top), self._show)

    def draw_under(self, painter: QPainter) -> None:
        if (shown := self.spectrum) is None or self.document.review is None:
            return
        left, right = self.x_pixel(shown.left), self.x_pixel(shown.right)
        if right - left < 20 * self.area.width():
            top = self.y_pixel(shown.top)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(QRectF(left, top, right - left, self.y_pixel(0) - top), self._image)
        ridge = self.document.review.analysis.ridge
        first, last = ridge.time_s.searchsorted(self.view.span_s)
        points = slice(max(first - 1, 0), last + 1, max((last - first) // _RIDGE_POINTS, 1))
        time_s, frequency = ridge.time_s[points], ridge.frequency_hz[points]
        if self.view.warp:  # the warp is what makes the ridge level
            frequency = np.where(np.isnan(frequency), np.nan, self.document.review.analysis.settings.harmonic or 1)
        for aside in (-0.6, 0.1):  # thick enough to show on the dark band that it follows
            draw_line(painter, self.time_pixel(time_s), self.y_pixel(frequency) + aside, theme.label_colour("V"))

    def draw_over(self, painter: QPainter) -> None:
        self.draw_change_points(painter)
        self.draw_selected(painter)
        if (review := self.document.review) is not None:
            unit = "harmonics" if self.view.warp else "Hz"
            self.draw_caption(
                painter, f"Spectrogram of {review.analysis.settings.channels[0]} ({unit}), with the ridge"
            )

    @property
    def _due(self) -> bool:
        """While the span moves, the signal needs the processor more."""
        shown, (left, right) = self.spectrum, self.view.span
        good_enough = shown is not None and shown.left <= left and right <= shown.right and self._resting.isActive()
        return self._computed_for != self.view.span and not self.worker.busy and not good_enough

    def _show(self, shown: Spectrum) -> None:
        self.spectrum = shown
        self._image = shaded_image(shown.shades[::-1], (theme.current().paper, theme.current().faint))
        self.repaint_layers()

    def _catch_up(self) -> None:
        if self._due:
            self.redraw.request()

    def _forget(self) -> None:
        self.spectrum = self._computed_for = None
        self._resting.stop()
        self.worker.cancel()
