"""A cluster, large: in each lead some of its cycles laid over each other, their median, and the current cycle."""

import math
import warnings
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QWidget

from wsfapp.core.model.errors import ReadError
from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.model.recording import Channel
from wsfapp.core.numeric.sampling import spread
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.marks import draw_line
from wsfapp.gui.drawing.redraw import Redraw
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.worker import Worker
from wsfapp.report.axes import round_step
from wsfapp.report.wording import duration

_WINDOW = (-0.45, 0.65)  # about the anchor, in typical cycles
_POINTS = 300
_CYCLES = 120  # shared among the leads, with at least the next number in each
_FEWEST_CYCLES = 16
_LEADS_A_ROW = 6

Windows = NDArray[np.float64]
"""(leads, cycles, points)"""


def windows(
    channels: Sequence[Channel], anchors_s: NDArray[np.float64], offsets_s: NDArray[np.float64], progress: Progress
) -> Windows:
    """The channels at the offsets from each anchor, less their level there; NaN where there is no signal."""
    cut = np.full((len(channels), len(anchors_s), len(offsets_s)), np.nan)
    for lead, channel in enumerate(channels):
        progress(lead / len(channels), "Reading the cycles")
        for cycle, anchor_s in enumerate(anchors_s):
            first = max(channel.index_at(anchor_s + offsets_s[0]) - 1, 0)
            values = channel.samples[first : channel.index_at(anchor_s + offsets_s[-1]) + 2]
            if np.isfinite(values).any():
                at = (anchor_s + offsets_s) * channel.sampling_rate_hz - first
                level = np.median(values[np.isfinite(values)])
                cut[lead, cycle] = np.interp(at, np.arange(len(values)), values - level, np.nan, np.nan)
    return cut


class Overlay(QWidget):
    """In the recording's own time and units, so that widths and heights can be read off."""

    def __init__(self, document: Document) -> None:
        super().__init__(minimumHeight=90)
        self.document, self.worker = document, Worker(self)
        self.cycles: Windows | None = None
        self._of: tuple[object, ...] = ()
        self._current: Windows | None = None
        self._picture: QPixmap | None = None
        self._scales: list[tuple[QRectF, float, float]] = []
        """For each lead its box, the value at half height, and the range of values."""
        view = document.view
        self.redraw = Redraw(self, self._refresh, document.changed, view.selection_changed, view.display_changed)
        self.worker.failed.connect(lambda error: document.noticed.emit(str(error)))
        theme.changes().changed.connect(self._forget_picture)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.current().paper)
            if self.cycles is None:
                return
            self._picture = self._picture or self._draw(self.cycles)
            painter.drawPixmap(0, 0, self._picture)
            for lead, current in enumerate(() if self._current is None else self._current):
                draw_line(painter, *self._line(lead, current[0]), theme.current().accent)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._forget_picture()

    def _refresh(self) -> None:
        document, cluster, selection = self.document, self.document.cluster_in_focus, self.document.view.selection
        leads, offsets_s = document.main_leads, np.linspace(*_WINDOW, _POINTS) * document.period_s
        channels, anchor_s = [document.displayed(lead) for lead in leads], document.cycles.anchor_s
        shown = cluster and (cluster.id, cluster.size, cluster.label, document.loaded_review.analysis)
        if (wanted := (shown, leads, document.view.display)) != self._of:
            self._of, self.cycles, self._picture = wanted, None, None
            self.worker.cancel()
            if cluster is not None and leads:
                rows = document.cluster_rows([cluster.id])
                rows = rows[spread(len(rows), max(_CYCLES // max(len(leads), 3), _FEWEST_CYCLES))]
                self.worker.submit(partial(windows, channels, anchor_s[rows], offsets_s), self._take)
        self._current = None
        if selection.current is not None and not selection.clusters:
            try:
                self._current = windows(channels, anchor_s[[selection.current]], offsets_s, silent)
            except ReadError as error:  # samples stay on disk, and the disk may have gone
                document.noticed.emit(str(error))
        self.update()

    def _take(self, cycles: Windows) -> None:
        self.cycles = cycles
        self._forget_picture()

    def _forget_picture(self) -> None:
        self._picture = None
        self.update()

    def _line(self, lead: int, values: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        box, middle, extent = self._scales[lead]
        y = np.clip(box.center().y() - (values - middle) * box.height() / extent, box.top(), box.bottom())
        return np.linspace(box.left(), box.right(), len(values)), y

    def _draw(self, cycles: Windows) -> QPixmap:
        picture, colours, cluster = (
            QPixmap(self.size() * self.devicePixelRatioF()),
            theme.current(),
            self.document.cluster_in_focus,
        )
        assert cluster is not None
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(colours.paper)
        rows = math.ceil(len(cycles) / _LEADS_A_ROW)
        columns = math.ceil(len(cycles) / rows)
        height = self.height() / rows
        width = min(self.width() / columns, 3 * height)
        left, self._scales = (self.width() - columns * width) / 2, []
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a lead may be missing in them all
            medians = np.nan_to_num(np.nanmedian(cycles, axis=1))
        with QPainter(picture) as painter:
            painter.setFont(theme.small_font())
            for place, (lead, median) in enumerate(zip(self.document.main_leads, medians, strict=True)):
                cell = QRectF(left + place % columns * width, place // columns * height, width, height)
                gain = self.document.view.display.gain_of(lead.channel.name)
                extent = max(1.3 * float(np.ptp(median)), 0.8 * lead.height) / gain
                self._scales.append((cell.adjusted(10, 4, -10, -4), (median.min() + median.max()) / 2, extent))
                colour = theme.cluster_colour(cluster, self.document.kind)
                faint = theme.faded(colour, float(np.clip(3 / cycles.shape[1], 0.13, 0.4)))
                for values in cycles[place]:
                    draw_line(painter, *self._line(place, values), faint)
                x, y = self._line(place, median)
                for aside in (-0.4, 0.4):
                    draw_line(painter, x + aside, y + aside, colours.ink)
                self._draw_scale(painter, place, lead.channel)
        return picture

    def _draw_scale(self, painter: QPainter, lead: int, channel: Channel) -> None:
        box, _, extent = self._scales[lead]
        length_s = (_WINDOW[1] - _WINDOW[0]) * self.document.period_s
        step_s, step = round_step(length_s / 10), round_step(extent / 8)
        painter.setPen(theme.current().faint)
        painter.drawText(box, Qt.AlignmentFlag.AlignLeft, channel.name)
        if box.width() > 200:
            right, top = int(box.right()), int(box.top()) + painter.fontMetrics().height() + 1
            painter.drawLine(right, top, right - round(step_s / length_s * box.width()), top)
            painter.drawLine(right, top, right, top + round(step / extent * box.height()))
            painter.drawText(box, Qt.AlignmentFlag.AlignRight, f"{duration(step_s)}, {step:g} {channel.unit}".strip())
