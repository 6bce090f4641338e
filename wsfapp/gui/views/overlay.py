"""A cluster, large: some of its cycles laid over each other, their median, the normal shape and the current cycle."""

import warnings
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QWidget

from wsfapp.core.measures.marks import stretch
from wsfapp.core.model.analysis import Cluster
from wsfapp.core.model.errors import ReadError
from wsfapp.core.model.kinds import KINDS
from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.model.recording import Channel
from wsfapp.core.numeric.sampling import spread
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.marks import draw_line
from wsfapp.gui.drawing.redraw import Redraw
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.worker import Worker
from wsfapp.gui.views.shape_cells import Cell, draw_paper, draw_scale, lay_out

_BEAT_WINDOW = (-0.35, 0.6)  # about the anchor, in typical cycles
_MARGIN = 0.15  # of a cycle, either side of one that is no heartbeat
_POINTS = 500
_CYCLES = 120  # shared among the leads, with at least the next number in each
_FEWEST_CYCLES = 16

Windows = NDArray[np.float64]
"""(leads, cycles, points)"""


def windows(channels: Sequence[Channel], times_s: NDArray[np.float64], progress: Progress) -> Windows:
    """The channels at (cycles, points) times, less their level there; NaN where there is no signal."""
    cut = np.full((len(channels), *times_s.shape), np.nan)
    for lead, channel in enumerate(channels):
        progress(lead / len(channels), "Reading the cycles")
        for cycle, own_s in enumerate(times_s):
            first = max(channel.index_at(own_s[0]) - 1, 0)
            values = channel.samples[first : channel.index_at(own_s[-1]) + 2]
            if np.isfinite(values).any():
                at, level = own_s * channel.sampling_rate_hz - first, np.median(values[np.isfinite(values)])
                cut[lead, cycle] = np.interp(at, np.arange(len(values)), values - level, np.nan, np.nan)
    return cut


def normal_cluster(document: Document, beside: Cluster) -> Cluster | None:
    """The largest regular cluster, unless it is that one."""
    regular = [each for each in document.clusters_by_id.values() if each.label == "N"]
    normal = max(regular, key=lambda each: each.size, default=beside)
    return None if normal.id == beside.id else normal


class Overlay(QWidget):
    """In the recording's own time and units, so that widths and heights can be read off."""

    def __init__(self, document: Document) -> None:
        super().__init__(minimumHeight=130)
        self.document, self.worker = document, Worker(self)
        self.rows = np.empty(0, np.intp)
        """Of the cluster."""
        self.cycles: Windows | None = None
        self._normal: Windows | None = None
        self._current: Windows | None = None
        self._of: tuple[object, ...] = ()
        self._span_s = (0.0, 1.0)
        self._picture: QPixmap | None = None
        self._cells: list[Cell] = []
        view = document.view
        self.redraw = Redraw(self, self.refresh, document.changed, view.selection_changed, view.display_changed)
        self.worker.failed.connect(lambda error: document.noticed.emit(str(error)))
        theme.changes().changed.connect(self._forget_picture)

    @property
    def cells(self) -> list[Cell]:
        """Empty until the cycles are read."""
        if self._picture is None and self.cycles is not None:
            self._picture = self._draw(self.cycles)
        return [] if self.cycles is None else self._cells

    @property
    def own_leads(self) -> list[int]:
        """The places, among the leads shown, of those in which the cycles were found, and of the other ECG leads."""
        document, leads = self.document, self.document.main_leads
        unit, ecg = leads[0].channel.unit, document.kind == "ecg"
        return [
            place
            for place, lead in enumerate(leads)
            if lead.channel.name in document.settings.channels or (ecg and lead.millivolt and lead.channel.unit == unit)
        ]

    @property
    def single(self) -> int | None:
        """The row of the cycle that is drawn over the shape."""
        selection = self.document.view.selection
        return None if selection.clusters else selection.current

    def area(self) -> QRectF:
        return QRectF(self.rect())

    def must_show_s(self) -> list[float]:
        """Times from the anchor that the window must hold."""
        return []

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.current().paper)
            if (cells := self.cells) and self._picture is not None:
                painter.drawPixmap(0, 0, self._picture)
                for cell in cells:
                    if self._current is not None and len(cell.leads) == 1:
                        draw_line(painter, *cell.line(self._current[cell.leads[0], 0]), theme.current().accent)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._forget_picture()

    def refresh(self) -> None:
        document, cluster = self.document, self.document.cluster_in_focus
        leads, self._current = document.main_leads, None
        self.rows = document.cluster_rows([] if cluster is None else [cluster.id])
        if cluster is None or not leads:
            self._start_reading(())
            return
        channels, normal = [document.displayed(lead) for lead in leads], normal_cluster(document, cluster)
        self._span_s = self._window_s()
        shown = cluster.id, cluster.size, cluster.label, normal and normal.id, document.loaded_review.analysis
        if (wanted := (shown, self._span_s, leads, document.view.display)) != self._of:
            self._start_reading(wanted)
            own_s = self._times_s(self.rows, max(_CYCLES // max(len(leads), 3), _FEWEST_CYCLES))
            normal_s = self._times_s(document.cluster_rows([normal.id] if normal else []), _FEWEST_CYCLES)
            self.worker.submit(
                partial(windows, channels, np.vstack([own_s, normal_s])), partial(self._take, len(own_s))
            )
        if self.single is not None:
            try:
                self._current = windows(channels, self._times_s(np.array([self.single]), 1), silent)
            except ReadError as error:  # samples stay on disk, and the disk may have gone
                document.noticed.emit(str(error))
        self.update()

    def _window_s(self) -> tuple[float, float]:
        document, cycles, rows = self.document, self.document.cycles, self.rows[spread(len(self.rows), _CYCLES)]
        if KINDS[document.kind].heartbeat:
            length_s, (first, last) = document.period_s, _BEAT_WINDOW
        else:
            length_s = float(np.median(cycles.end_s[rows] - cycles.start_s[rows]))
            first = float(np.median(cycles.start_s[rows] - cycles.anchor_s[rows])) / length_s - _MARGIN
            last = first + 1 + 2 * _MARGIN
        tenths = 10 * np.array(self.must_show_s()) / length_s  # in steps, so that a small drag moves nothing else
        first, last = np.floor(tenths - 0.5).min(initial=10 * first), np.ceil(tenths + 0.5).max(initial=10 * last)
        return first * length_s / 10, last * length_s / 10

    def _times_s(self, rows: NDArray[np.intp], most: int) -> NDArray[np.float64]:
        document, rows = self.document, rows[spread(len(rows), most)]
        factor = stretch(document.settings, document.cycles, rows, self.rows)
        return document.cycles.anchor_s[rows, None] + factor[:, None] * np.linspace(*self._span_s, _POINTS)

    def _start_reading(self, wanted: tuple[object, ...]) -> None:
        self._of, self.cycles = wanted, None
        self.worker.cancel()
        self._forget_picture()

    def _take(self, own: int, cycles: Windows) -> None:
        self.cycles, self._normal = cycles[:, :own], cycles[:, own:] if cycles.shape[1] > own else None
        self._forget_picture()

    def _forget_picture(self) -> None:
        self._picture = None
        self.update()

    def _draw(self, cycles: Windows) -> QPixmap:
        document, colours, cluster = self.document, theme.current(), self.document.cluster_in_focus
        assert cluster is not None
        picture = QPixmap(self.size() * self.devicePixelRatioF())
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(colours.paper)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a lead may be missing in them all
            shapes = np.nan_to_num([np.nanmedian(each, axis=1) for each in (cycles, self._normal) if each is not None])
        leads = document.main_leads
        gains = [document.view.display.gain_of(lead.channel.name) for lead in leads]
        alike = [place for place in self.own_leads if leads[place].channel.unit == leads[0].channel.unit]
        self._cells = lay_out(self.area(), leads, shapes, gains, self._span_s, alike, document.kind == "ecg")
        faint = theme.faded(
            theme.cluster_colour(cluster, document.kind), float(np.clip(2 / cycles.shape[1], 0.08, 0.4))
        )
        with QPainter(picture) as painter:
            painter.setFont(theme.small_font())
            for cell in self._cells:
                draw_paper(painter, cell)
                if len(cell.leads) > 1:
                    for lead in cell.leads:
                        draw_line(painter, *cell.line(shapes[0, lead]), colours.ink)
                else:
                    _draw_lead(painter, cell, cycles[cell.leads[0]], shapes[:, cell.leads[0]], faint)
                draw_scale(painter, cell)
        return picture


def _draw_lead(painter: QPainter, cell: Cell, cycles: Windows, shapes: NDArray[np.floating], faint: QColor) -> None:
    """`shapes` are the median and, if there is one, the normal shape, which is a broad pale band."""
    for x, y in map(cell.line, shapes[1:]):
        for aside in (-1.0, 0.0, 1.0):
            draw_line(painter, x + aside, y + aside, theme.faded(theme.current().faint, 0.22))
    for values in cycles:
        draw_line(painter, *cell.line(values), faint)
    x, y = cell.line(shapes[0])
    for aside in (-0.4, 0.4) if cell.large else (0,):
        draw_line(painter, x + aside, y + aside, theme.current().ink)
