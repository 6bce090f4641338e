"""The beats of one cluster: its shape, large and in every lead, over a grid of its cycles, oddest first."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QWidget

from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.redraw import Redraw
from wsfapp.gui.drawing.text import faint_label, plain_label, under_bar
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.view import Selection
from wsfapp.gui.views.beat_grid import BeatGrid
from wsfapp.gui.views.overlay import Overlay
from wsfapp.report.wording import cluster_title, count_of_cycles


class BeatsView(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.overlay, self.grid, self.title = Overlay(document), BeatGrid(document), plain_label()
        self.title.setFont(theme.font(bold=True))
        parts = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=3)
        for place, (part, share) in enumerate(((self.overlay, 1), (self.grid, 2))):
            parts.addWidget(part)
            parts.setStretchFactor(place, share)
        parts.setSizes([320, 680])
        hint = faint_label(
            "Oddest first. ← → step, with Shift select; ↑ ↓ change cluster; a double click shows the signal."
        )
        under_bar(self, parts, self.title, hint)
        self.redraw = Redraw(self, self._refresh, document.changed, document.view.selection_changed)

    def turn(self, step: int) -> None:
        self.grid.turn(step)

    def on_screen(self) -> Selection:
        rows = self.grid.rows_on_screen
        return Selection.of(rows, current=int(rows[-1])) if len(rows) else Selection()

    def _refresh(self) -> None:
        if (cluster := self._document.cluster_in_focus) is None:
            self.title.setText("No cycles")
        else:
            kind = self._document.kind
            self.title.setText(f"#{cluster.id}  {cluster_title(cluster, kind)}, {count_of_cycles(cluster.size, kind)} ")
