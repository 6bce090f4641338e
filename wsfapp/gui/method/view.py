"""The Method view: the paper's figures, for the recording that is open."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QFrame, QLabel, QScrollArea, QVBoxLayout, QWidget

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.errors import WaveShapeError
from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.model.recording import Recording
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.redraw import Redraw
from wsfapp.gui.figure.page import figure_height, paint_figure
from wsfapp.gui.figure.parts import Figure, Range
from wsfapp.gui.method.stretch import stretch_around
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.worker import Worker

_NOTHING = "Once a recording is analysed, each step of the method is shown here."
_WORKING = "Running the method on the stretch in view…"
_NARROWEST = 780


class MethodView(QWidget):
    """It works only while it shows, and in a thread of its own."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._worker = Worker(self)
        self._wanted: Range | None = None
        self._sheet = _Sheet()
        self.status = QLabel(_NOTHING, textFormat=Qt.TextFormat.PlainText, wordWrap=True, margin=6)
        scroll = QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)  # the height follows the width
        scroll.setWidget(self._sheet)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(scroll, 1)
        layout.addWidget(self.status)
        document.analysed.connect(self._clear)
        document.changed.connect(self._outdate)
        self.redraw = Redraw(self, self._refresh, document.analysed, document.changed, document.view.span_changed)

    @property
    def figure(self) -> Figure | None:
        """What shows now."""
        return self._sheet.figure

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def save_figure(self, path: Path) -> None:
        """As PNG, SVG or PDF, by the suffix; it need not be on the screen. Raises `WaveShapeError`."""
        from wsfapp.gui.figure.saving import save_figure

        recording, review = self._document.analysed_recording, self._document.review
        if recording is None or review is None:
            raise WaveShapeError("There is no figure until a recording has been analysed.")
        figure, stretch_s = self.figure, self._stretch_s()
        if figure is None or self.busy or self._wanted != stretch_s:
            figure = _make(recording, review.snapshot(), stretch_s, silent)
        save_figure(figure, Path(path), recording.files)

    def stop(self) -> None:
        self._worker.stop()

    def _stretch_s(self) -> Range:
        view = self._document.view
        return stretch_around(sum(view.span_s) / 2, self._document.loaded_review.analysis.settings, view.duration_s)

    def _outdate(self) -> None:
        self._wanted = None

    def _clear(self) -> None:
        self._worker.cancel()
        self._outdate()
        self._show(None, _NOTHING)

    def _refresh(self) -> None:
        recording, review = self._document.analysed_recording, self._document.review
        if recording is None or review is None or self._wanted == (stretch_s := self._stretch_s()):
            return
        self._wanted = stretch_s
        self._worker.cancel()
        self._show(self.figure, _WORKING)
        work = partial(_make, recording, review.snapshot(), stretch_s)
        self._worker.submit(work, self._show, lambda error: self._show(None, str(error)))

    def _show(self, figure: Figure | None, status: str = "") -> None:
        self._sheet.set_figure(figure)
        self.status.setText(status)
        self.status.setVisible(bool(status))


class _Sheet(QWidget):
    """The figure at the width of the view, painted once for all scrolling."""

    def __init__(self) -> None:
        super().__init__()
        self.figure: Figure | None = None
        self._picture: QPixmap | None = None
        self.setMinimumWidth(_NARROWEST)
        theme.changes().changed.connect(self._renew)

    def set_figure(self, figure: Figure | None) -> None:
        if figure is not self.figure:
            self.figure = figure
            self._renew()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._renew()

    def paintEvent(self, event: QPaintEvent) -> None:
        ratio = self.devicePixelRatioF()
        if self.figure and (self._picture is None or self._picture.devicePixelRatio() != ratio):
            self._picture = QPixmap(QSize(self.width(), self.minimumHeight()) * ratio)
            self._picture.setDevicePixelRatio(ratio)
            with QPainter(self._picture) as painter:
                paint_figure(painter, self.figure, theme.current(), self.width(), ratio)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.current().paper)
            if self._picture is not None:
                painter.drawPixmap(0, 0, self._picture)

    def _renew(self) -> None:
        self._picture = None
        self.setMinimumHeight(figure_height(self.figure, self.width()) if self.figure else 0)
        self.update()


def _make(recording: Recording, analysis: Analysis, stretch_s: Range, progress: Progress) -> Figure:
    from wsfapp.gui.method.stages import method_figure  # brings in scipy and scikit-learn

    return method_figure(recording, analysis, stretch_s, progress)
