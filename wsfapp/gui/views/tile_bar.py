"""Above the tiles: their order and, once the earliest come first, a threshold that relabels them."""

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QSpinBox, QWidget

from wsfapp.core.model.kinds import KINDS
from wsfapp.gui.drawing.redraw import Redraw
from wsfapp.gui.drawing.text import bar, column, faint_label, small_button, tooltip
from wsfapp.gui.state.document import Document
from wsfapp.report.wording import count_of_cycles

_ORDERS = {"oddest": "Oddest first", "earliest": "Earliest first", "time": "In order of time"}
_HINT = "← → step, with Shift select; ↑ ↓ change cluster; a double click shows the signal."
_DOUBTFUL_HINT = "Click any that differ and label them. Then label the rest, or keep their label with Y."
_RELABEL_TIP = "Of this cluster's cycles labelled N or {}. Those that you labelled one by one keep their labels."
_USUAL_PERCENT = 20


class TileBar(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, view = document, document.view
        self.order = QComboBox()
        self.order.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for key, title in _ORDERS.items():
            self.order.addItem(title, key)
        self.threshold = QSpinBox(minimum=1, maximum=90, value=_USUAL_PERCENT, prefix="from ", suffix=" % early")
        self.threshold.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.relabel, self.hint = small_button("", self._relabel), faint_label()
        column(self, bar(self.order, self.threshold, self.relabel, self.hint))
        self.order.activated.connect(lambda: view.change_display(tile_order=self.order.currentData()))
        self.threshold.editingFinished.connect(self.threshold.clearFocus)
        signals = document.changed, view.selection_changed, view.display_changed, self.threshold.valueChanged
        self.redraw = Redraw(self, self._refresh, *signals)

    def _refresh(self) -> None:
        document, order = self._document, self._document.view.display.tile_order
        cluster, together = document.cluster_in_focus, len(document.together) > 0
        self.order.setCurrentIndex(self.order.findData(order))
        self.order.setVisible(cluster is not None and not together)
        rows, codes = self._by_threshold() if order == "earliest" and not together else (np.empty(0, np.intp), None)
        for control in (self.threshold, self.relabel):
            control.setVisible(len(rows) > 0)
        self.hint.setText("" if cluster is None else _DOUBTFUL_HINT if together else _HINT)
        if codes is not None and len(rows):
            early, changing = KINDS[document.kind].early_label, int((document.cycles.label[rows] != codes).sum())
            self.relabel.setText(f"Label {(codes == early).sum():,} {early} and {(codes == 'N').sum():,} N")
            self.relabel.setToolTip(tooltip(_RELABEL_TIP.format(early)))
            self.hint.setText(f"That changes {count_of_cycles(changing, document.kind)}.")

    def _by_threshold(self) -> tuple[NDArray[np.intp], NDArray[np.str_]]:
        """The cluster's cycles whose label hangs on timing alone, and the label that the threshold gives each."""
        document, cluster = self._document, self._document.cluster_in_focus
        rows = document.cluster_rows([cluster.id] if cluster and KINDS[document.kind].heartbeat else [])
        if not len(rows):
            return rows, np.empty(0, str)
        review, cycles, early = document.loaded_review, document.cycles, KINDS[document.kind].early_label
        by_timing = np.isin(cycles.label[rows], ("N", early)) & ~np.isin(cycles.reason[rows], ("noise", "pause"))
        rows = rows[by_timing & ~review.seen_singly[rows] & ~np.isnan(review.earliness[rows])]
        return rows, np.where(np.round(100 * review.earliness[rows]) >= self.threshold.value(), early, "N")

    def _relabel(self) -> None:
        rows, codes = self._by_threshold()
        title = f"Label {count_of_cycles(len(rows), self._document.kind)} at {self.threshold.value()} % early"
        self.threshold.clearFocus()
        self._document.edit(lambda review: review.label_each(review.ids[rows], codes, title))
