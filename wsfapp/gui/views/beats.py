"""The beats of one cluster: its shape, large and with its marks and measures, over a tile for each of its cycles.

The doubtful step puts its own cycles in the tiles.
"""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QWidget

from wsfapp.gui.commands.marking import Marking
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.redraw import Redraw
from wsfapp.gui.drawing.text import column, faint_label, plain_label, small_button, under_bar
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.view import Selection
from wsfapp.gui.views.beat_grid import BeatGrid
from wsfapp.gui.views.marked_shape import MarkedShape
from wsfapp.gui.views.overlay import normal_cluster
from wsfapp.gui.views.readout import Readout
from wsfapp.gui.views.tile_bar import TileBar
from wsfapp.report.wording import cluster_title, count_of_cycles, cycles_word


class BeatsView(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self.marking = document, Marking(self, document)
        self.overlay, self.readout = MarkedShape(document, self.marking), Readout(document)
        self.tile_bar, self.grid = TileBar(document), BeatGrid(document)
        self.title, self.hint = plain_label(), faint_label()
        self.title.setFont(theme.font(bold=True))
        self.add_mark = small_button("Add a Mark…", self.marking.ask_for_mark)
        self._shape = _splitter(Qt.Orientation.Horizontal, {self.overlay: 700, self.readout: 300})
        tiles = column(QWidget(), self.tile_bar, self.grid)
        self._parts = _splitter(Qt.Orientation.Vertical, {self._shape: 500, tiles: 500})
        self._sizes_before_doubt: list[int] = []
        under_bar(self, self._parts, self.title, self.hint, self.add_mark)
        self.redraw = Redraw(self, self._refresh, document.changed, document.view.selection_changed)

    def turn(self, step: int) -> None:
        self.grid.turn(step)

    def on_screen(self) -> Selection:
        rows = self.grid.rows_on_screen
        return Selection.of(rows, current=int(rows[-1])) if len(rows) else Selection()

    def _refresh(self) -> None:
        document, cluster, kind = self._document, self._document.cluster_in_focus, self._document.kind
        shaped = cluster is not None and kind != "intervals"
        self._shape.setVisible(shaped)
        self._make_room_for_doubt()
        self.add_mark.setVisible(shaped)
        self.hint.setText(self._hint() if shaped else "")
        if cluster is None:
            self.title.setText("No cycles")
        elif len(document.together):
            self.title.setText(f"Cluster #{cluster.id} over the doubtful {cycles_word(kind)} ")
        else:
            self.title.setText(f"{cluster_title(cluster, kind)}, {count_of_cycles(cluster.size, kind)} ")

    def _make_room_for_doubt(self) -> None:
        """Three lines of doubtful cycles must be large enough to judge."""
        if len(self._document.together) and not self._sizes_before_doubt:
            self._sizes_before_doubt = self._parts.sizes()
            self._parts.setSizes([3000, 7000])
        elif not len(self._document.together) and self._sizes_before_doubt:
            self._parts.setSizes(self._sizes_before_doubt)
            self._sizes_before_doubt = []

    def _hint(self) -> str:
        document, cluster = self._document, self._document.cluster_in_focus
        normal = cluster and normal_cluster(document, cluster)
        hints = [f"Grey is #{normal.id}."] if normal else []
        if document.loaded_review.measures.marks:
            hints.append(
                "Drag a mark and all follow" + ("." if self.overlay.single is None else "; ▲ is this cycle's.")
            )
        return " ".join(hints)


def _splitter(direction: Qt.Orientation, shares: dict[QWidget, int]) -> QSplitter:
    made = QSplitter(direction, childrenCollapsible=False, handleWidth=3)
    for part in shares:
        made.addWidget(part)
    made.setSizes([10 * share for share in shares.values()])
    return made
