"""Write the report's details and conclusion, and see its pages before saving it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QImage, QPalette, QPixmap
from PySide6.QtWidgets import (
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QListWidget,
    QPlainTextEdit,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.errors import WaveShapeError
from wsfapp.core.model.progress import Progress
from wsfapp.core.model.recording import Recording
from wsfapp.gui.dialogs.form import Form
from wsfapp.gui.drawing.text import plain_label
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.worker import Worker
from wsfapp.review.edits.remarks import DETAIL_NAMES, Details

_DPI = 80
_PAGE_INCHES = 8.5
_REST_MS = 600  # after the last key, before the pages are drawn again


class ReportDialog(Form):
    """What is typed is kept with the review, whether or not the report is saved."""

    def __init__(self, parent: QWidget, document: Document, worker: Worker, save: Callable[[Analysis], None]) -> None:
        super().__init__(parent, "Report")
        self._document, self._review, self.worker = document, document.loaded_review, worker
        details = self._review.details
        self.fields = {name: QLineEdit(getattr(details, name)) for name in DETAIL_NAMES if name != "conclusion"}
        self.conclusion = QPlainTextEdit(tabChangesFocus=True)
        self.conclusion.setPlainText(details.conclusion)
        self.strips, self.pages = QListWidget(), QScrollArea(widgetResizable=True)
        self.strips.setMaximumHeight(96)
        self._remove = QPushButton("Remove the Strip", autoDefault=False)
        form = QFormLayout(side := QWidget(maximumWidth=330, minimumWidth=280))
        form.setContentsMargins(0, 0, 8, 0)
        form.addRow(plain_label("All of this is optional, and stays in the review.", wrap=True))
        for name, field in self.fields.items():
            form.addRow(DETAIL_NAMES[name], field)
        strips_title = plain_label("Your strips (Ctrl+D in the signal adds one)")
        for widget in (
            plain_label(DETAIL_NAMES["conclusion"]),
            self.conclusion,
            strips_title,
            self.strips,
            self._remove,
        ):
            form.addRow(widget)
        row = QHBoxLayout(body := QWidget())
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(side)
        row.addWidget(self.pages, 1)
        self.pages.setBackgroundRole(QPalette.ColorRole.Mid)
        self.pages.setMinimumWidth(round(_PAGE_INCHES * _DPI) + 30)
        self.lay_out("Save PDF…", body, leave=QDialogButtonBox.StandardButton.Close)
        self.resize(1040, min(parent.height() - 30, 940))

        self._resting = QTimer(self, singleShot=True, interval=_REST_MS)
        self._resting.timeout.connect(self._preview)
        for edited in (self.conclusion.textChanged, *(field.textChanged for field in self.fields.values())):
            edited.connect(lambda *_: self._resting.start())
        self._remove.clicked.connect(self._remove_strip)
        self.accepted.connect(lambda: save(self._analysis()))
        self._show([plain_label("Drawing the pages…")])
        self._list_strips()

    def done(self, result: int) -> None:
        self._resting.stop()
        self.worker.cancel()
        if self._document.review is self._review and (details := self._details()) != self._review.details:
            self._document.edit(lambda review: review.set_details(details))
        super().done(result)

    def _details(self) -> Details:
        typed = {name: field.text().strip() for name, field in self.fields.items()}
        return replace(self._review.details, **typed, conclusion=self.conclusion.toPlainText().strip())

    def _analysis(self) -> Analysis:
        snapshot = self._review.snapshot()
        return replace(snapshot, remarks=replace(snapshot.remarks, details=self._details()))

    def _list_strips(self) -> None:
        self.strips.clear()
        self.strips.addItems(
            [f"{self._document.clock.text(each.start_s)}  {each.caption}" for each in self._review.strips]
        )
        self.strips.setCurrentRow(0)
        self._remove.setEnabled(bool(self._review.strips))
        self._preview()

    def _remove_strip(self) -> None:
        strip = self._review.strips[self.strips.currentRow()]
        self._document.edit(lambda review: review.remove_strip(strip))
        self._list_strips()

    def _preview(self) -> None:
        if (recording := self._document.analysed_recording) is not None:
            self.worker.cancel()
            work = partial(_pages, recording, self._analysis(), round(_DPI * self.devicePixelRatioF()))
            self.worker.submit(work, self._show_pages, self._show_error)

    def _show_pages(self, pages: list[QImage]) -> None:
        for page in pages:
            page.setDevicePixelRatio(self.devicePixelRatioF())
        self._show([QLabel(pixmap=QPixmap.fromImage(page)) for page in pages])

    def _show_error(self, error: WaveShapeError) -> None:
        self._show([plain_label(str(error), wrap=True)])

    def _show(self, labels: list[QLabel]) -> None:
        place, column = self.pages.verticalScrollBar().value(), QVBoxLayout(sheets := QWidget())
        for label in labels:
            column.addWidget(label, alignment=Qt.AlignmentFlag.AlignCenter)
        self.pages.setWidget(sheets)
        sheets.adjustSize()
        self.pages.verticalScrollBar().setValue(place)


def _pages(recording: Recording, analysis: Analysis, dpi: int, progress: Progress) -> list[QImage]:
    from wsfapp.report.pdf import report_pages

    return report_pages(recording, analysis, dpi=dpi)
