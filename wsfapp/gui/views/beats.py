"""The beats of one cluster: its shape, large and in every lead, over a grid of its cycles, oddest first.

The doubtful step puts its own cycles in the grid.
"""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QWidget

from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.redraw import Redraw
from wsfapp.gui.drawing.text import faint_label, plain_label, under_bar
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.view import Selection
from wsfapp.gui.views.beat_grid import BeatGrid
from wsfapp.gui.views.overlay import Overlay
from wsfapp.report.wording import cluster_title, count_of_cycles, cycles_word

_HINT = "Oddest first. ← → step, with Shift select; ↑ ↓ change cluster; a double click shows the signal."
_DOUBTFUL_HINT = "Click any that differ and label them. Then label the rest, or keep their label with Y."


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
        self.hint = faint_label("")
        under_bar(self, parts, self.title, self.hint)
        self.redraw = Redraw(self, self._refresh, document.changed, document.view.selection_changed)

    def turn(self, step: int) -> None:
        self.grid.turn(step)

    def on_screen(self) -> Selection:
        rows = self.grid.rows_on_screen
        return Selection.of(rows, current=int(rows[-1])) if len(rows) else Selection()

    def _refresh(self) -> None:
        cluster, kind, together = self._document.cluster_in_focus, self._document.kind, self._document.together
        self.hint.setText("" if cluster is None else _DOUBTFUL_HINT if len(together) else _HINT)
        if cluster is None:
            self.title.setText("No cycles")
        elif len(together):
            self.title.setText(f"Cluster #{cluster.id} over the doubtful {cycles_word(kind)} ")
        else:
            self.title.setText(f"{cluster_title(cluster, kind)}, {count_of_cycles(cluster.size, kind)} ")
