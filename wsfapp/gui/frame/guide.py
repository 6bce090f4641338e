"""The steps of a review, with how far each has come."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QWidget

from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.redraw import Redraw
from wsfapp.gui.drawing.text import plain_label
from wsfapp.gui.state.document import Document

_STEPS = {
    "Findings": "next_open_finding",
    "Shapes": "next_open_cluster",
    "Doubtful": "next_doubtful",
    "Export": "export",
}


class Guide(QWidget):
    def __init__(self, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.document, self.steps = document, {title: QToolButton() for title in _STEPS}
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 6, 0)
        row.setSpacing(0)
        for title, step in self.steps.items():
            if row.count():
                row.addWidget(plain_label(" ›"))
            step.setCheckable(True)
            step.setProperty("look", "step")
            step.setFont(theme.font(0.95))
            step.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            step.setToolTip(actions[_STEPS[title]].toolTip())
            step.clicked.connect(actions[_STEPS[title]].trigger)
            step.clicked.connect(self._refresh)
            row.addWidget(step)
        self.redraw = Redraw(self, self._refresh, document.changed, document.view.selection_changed)
        self._refresh()

    def _refresh(self) -> None:
        document, due = self.document, due_step(self.document)
        findings, clusters, doubts = document.findings, document.clusters_by_id, document.place.doubts_left
        progress = {
            "Findings": _share(sum(finding.reviewed for finding in findings), len(findings)) or "✓" * bool(clusters),
            "Shapes": _share(len(clusters) - len(document.open_clusters), len(clusters)),
            "Doubtful": "" if doubts is None else f"{doubts:,} left" if doubts else "✓",
        }
        for place, (title, step) in enumerate(self.steps.items(), 1):
            step.setText(f"{place} {title} {progress.get(title, '')}".strip())
            step.setEnabled(document.review is not None)
            step.setChecked(title == due)


def due_step(document: Document) -> str:
    """The step last worked at, until it is done; then the next that is not. Other edits do not change it."""
    selection, step = document.view.selection, document.place.step
    if document.review is None:
        return ""
    if selection.finding or selection.clusters or selection.way == "doubtful":
        return step
    waiting = {
        "Findings": not all(finding.reviewed for finding in document.findings),
        "Shapes": bool(document.open_clusters),
        "Doubtful": document.place.doubts_left != 0,
    }
    order = list(waiting)
    first = order.index(step) if step in order else 0
    return next((each for each in order[first:] + order[:first] if waiting[each]), "Export")


def _share(done: int, count: int) -> str:
    return "" if not count else "✓" if done == count else f"{done}/{count}"
