"""What bears out the selected episode, in the signal pane: the witness's words, and an ST change's two beats."""

import numpy as np
from PySide6.QtCore import QObject, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from wsfapp.core.model.episodes import Episode
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.marks import draw_line
from wsfapp.gui.drawing.time_plot import TimePlot
from wsfapp.gui.state.document import Document
from wsfapp.gui.views.cycle_marks import HEAD_HEIGHT
from wsfapp.gui.views.lanes import Lane
from wsfapp.report.st_beats import StBeats, st_beats

_INSET = (230, 150)


class Evidence(QObject):
    def __init__(self, pane: TimePlot, document: Document) -> None:
        super().__init__(pane)
        self._pane, self._document = pane, document
        self.episode: Episode | None = None
        self.beats: StBeats | None = None
        document.view.selection_changed.connect(self._show_channel)

    def refresh(self) -> None:
        document, episode = self._document, self._document.view.selection.episode
        if episode is not self.episode:
            self.episode, self.beats = episode, None
            if episode and episode.kind == "st_change" and (recording := document.analysed_recording):
                self.beats = st_beats(recording, document.settings, document.cycles, episode)

    def draw(self, painter: QPainter, lanes: list[Lane]) -> None:
        episode, pane, colours = self.episode, self._pane, theme.current()
        lane = next((lane for lane in lanes if episode and lane.lead.channel.name == episode.channel), None)
        if episode is None or lane is None or episode is not pane.view.selection.episode:
            return
        painter.fillRect(QRectF(0, lane.box.top() + 1, 3, lane.box.height() - 1), colours.accent)
        metrics = painter.fontMetrics()
        plate = QRectF(3, lane.box.top() + 1, 0, metrics.height() + 1)
        plate.setWidth(metrics.horizontalAdvance(words := f"{lane.title}: {episode.evidence}".rstrip(": ")) + 10)
        painter.fillRect(plate, colours.accent)
        painter.setPen(colours.paper)
        painter.drawText(plate, Qt.AlignmentFlag.AlignCenter, words)
        if self.beats is not None:
            top = np.clip(lane.box.top() + 4, HEAD_HEIGHT, max(pane.area.height() - _INSET[1] - 4, HEAD_HEIGHT))
            _draw_beats(painter, QRectF(pane.area.width() - _INSET[0] - 6, top, *_INSET), self.beats, episode.channel)

    def _show_channel(self) -> None:
        view = self._document.view
        episode = view.selection.episode
        if episode and episode.channel in view.display.hidden_leads:
            view.change_display(hidden_leads=view.display.hidden_leads - {episode.channel})
        if episode is not self.episode:
            self._pane.redraw.request()


def _draw_beats(painter: QPainter, box: QRectF, beats: StBeats, lead: str) -> None:
    colours, both = theme.current(), np.array([beats.before, beats.at_peak])
    painter.fillRect(box, colours.paper)
    painter.setPen(QPen(colours.rule, 0))
    painter.drawRect(box)
    plot, words = box.adjusted(6, painter.fontMetrics().height() + 6, -6, -6), box.adjusted(6, 3, -6, 0)
    high, x = np.nanmax(both), np.linspace(plot.left(), plot.right(), both.shape[1])
    y = plot.top() + (high - both) * plot.height() / ((high - np.nanmin(both)) or 1)
    draw_line(painter, x, y[0], colours.faint)
    painter.setPen(colours.faint)
    painter.drawText(words, Qt.AlignmentFlag.AlignLeft, f"{lead} {'before' if beats.earlier else 'afterwards'}")
    for aside in (-0.5, 0.5):
        draw_line(painter, x + aside, y[1] + aside, colours.accent)
    painter.setPen(colours.accent)
    painter.drawText(words, Qt.AlignmentFlag.AlignRight, "at the peak (bold)")
