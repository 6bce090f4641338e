"""The status bar: work in progress with its Cancel, the last notice, and how far the review has come."""

from collections.abc import Sequence

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QSizePolicy, QStatusBar, QWidget

from wsfapp.gui.drawing.redraw import Redraw
from wsfapp.gui.drawing.text import button, plain_label, tooltip
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.worker import Worker

_NOTICE_MS = 8000
_BAR_STEPS = 1000


class StatusBar(QStatusBar):
    def __init__(self, document: Document, workers: Sequence[Worker]) -> None:
        super().__init__(sizeGripEnabled=False)
        self.document = document
        self.notice, self.summary = plain_label(), plain_label()
        self.notice.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.tasks = [_Task(worker) for worker in workers]
        for task in self.tasks:
            self.addPermanentWidget(task)
            task.hide()
        self.addPermanentWidget(self.notice, 1)
        self.addPermanentWidget(self.summary)
        self.addPermanentWidget(plain_label("  Research tool, not a medical device "))
        self.setMinimumHeight(
            self.tasks[0].sizeHint().height() + 6
        )  # so that the panes keep still as tasks come and go
        self._fading = QTimer(self, singleShot=True, interval=_NOTICE_MS)
        self._fading.timeout.connect(self.notice.clear)
        document.noticed.connect(self._notify)
        self.redraw = Redraw(self, self._refresh, document.changed)

    def _notify(self, text: str) -> None:
        self.notice.setText(f" {text}")
        self._fading.start()

    def _refresh(self) -> None:
        if (review := self.document.review) is None:
            self.summary.clear()
            return
        counts = review.counts
        kept = "read only" if review.read_only else "NOT SAVED" if review.path is None else "saved"
        flagged = f"{counts.flagged_reviewed:,} of {counts.flagged:,} flagged cycles reviewed"
        kept += f" · reader {review.reader}" if review.reader else ""
        self.summary.setText(f"{counts.cycles:,} cycles · {flagged if counts.flagged else 'none flagged'} · {kept}  |")
        self.summary.setToolTip(tooltip(f"The review is kept in {review.path}" if review.path else ""))


class _Task(QWidget):
    def __init__(self, worker: Worker) -> None:
        super().__init__()
        self._worker = worker
        self.bar, self.stage = QProgressBar(textVisible=False, maximum=_BAR_STEPS), plain_label()
        self.bar.setFixedSize(140, 12)
        self.cancel = button("Cancel", worker.cancel)
        row = QHBoxLayout(self)
        row.setContentsMargins(4, 0, 4, 0)
        for widget in (self.bar, self.cancel, self.stage):
            row.addWidget(widget)
        worker.progressed.connect(self._advance)
        worker.busy_changed.connect(self._follow)

    def _advance(self, share: float, stage: str) -> None:
        self.bar.setValue(round(share * _BAR_STEPS))
        self.stage.setText(f"{stage}…")

    def _follow(self) -> None:
        if not self._worker.busy:
            self._advance(0, "Working")
        self.setVisible(self._worker.busy)
