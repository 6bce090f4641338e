"""The table of cycles. Its last column holds remarks, or any measure."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QComboBox, QSizePolicy, QWidget

from wsfapp.core.model.columns import Why
from wsfapp.core.model.cycles import Cycles
from wsfapp.gui.drawing.rows import Table, extended
from wsfapp.gui.drawing.text import under_bar
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.view import Selection
from wsfapp.report.wording import duration, measure

_FILTERS: dict[str, Callable[[Cycles], NDArray[np.bool_]]] = {
    "All cycles": lambda cycles: np.ones(len(cycles), bool),
    "Flagged cycles": lambda cycles: cycles.flagged,
    "Flagged and not reviewed": lambda cycles: cycles.flagged & ~cycles.reviewed,
    "Cycles with a note": lambda cycles: cycles.note.astype(bool),
}


class CyclesPane(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.filter = QComboBox()
        self.filter.addItems(list(_FILTERS))
        self.measure = QComboBox()
        self.measure.setToolTip("What the last column shows")
        self.table = _CycleTable(document, self.filter, self.measure)
        for choice in (self.filter, self.measure):
            choice.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            choice.currentIndexChanged.connect(self.table.recount)
        under_bar(self, self.table, self.filter, self.measure)


class _CycleTable(Table):
    def __init__(self, document: Document, chosen_filter: QComboBox, chosen_measure: QComboBox) -> None:
        super().__init__(document, {"Time": "", "Label": "", "#": "00", "Interval": "000 ms", "": ""})
        self._filter, self._measure = chosen_filter, chosen_measure
        self._rows = np.empty(0, np.intp)
        self._why: NDArray[np.uint32] | None = None
        """Of the chosen measure's cells."""

    def count(self) -> int:
        self._rows = np.flatnonzero(_FILTERS[self._filter.currentText()](self.document.cycles))
        self._offer_measures()
        self._why = self.document.loaded_review.measures.why(name) if (name := self._measure.currentData()) else None
        return len(self._rows)

    def line(self, row: int) -> tuple[str, ...]:
        cycles, row = self.document.cycles, self._rows[row]
        return (
            self.time_text(cycles.anchor_s[row]),
            f"{cycles.label[row]}{' ✓' if cycles.reviewed[row] else ''}",
            str(cycles.cluster[row]),
            duration(self.document.interval_s[row]),
            self._last_cell(row),
        )

    def _last_cell(self, row: int) -> str:
        cycles, measures, name = self.document.cycles, self.document.loaded_review.measures, self._measure.currentData()
        if self._why is None or not name:
            return " ".join(cycles.note[row].split()) or cycles.evidence[row] or str(cycles.reason[row])
        return measure(float(measures[name][row]), measures.columns[name].unit) or Why(int(self._why[row])).words

    def _offer_measures(self) -> None:
        """The choice stays for as long as there is such a measure."""
        box, measures = self._measure, self.document.measures
        titles = {name: each.title for name, each in (measures.columns if measures else {}).items() if not each.mark}
        offered, chosen = {"": "Remarks", **titles}, box.currentData()
        if list(offered) != [box.itemData(place) for place in range(box.count())]:
            with QSignalBlocker(box):
                box.clear()
                for name, title in offered.items():
                    box.addItem(title, name)
                box.setCurrentIndex(max(box.findData(chosen), 0))
        self.rows_model.set_last_heading(box.currentText())

    def time_text(self, time_s: float) -> str:
        return self.document.clock.text(time_s, self.document.time_decimals)

    def is_selected(self, row: int) -> bool:
        return len(self.document.view.selection.within(slice(self._rows[row], self._rows[row] + 1))) > 0

    def choose(self, row: int) -> None:
        listed = np.flatnonzero(np.isin(self._rows, self.document.view.selection.rows))
        self.document.go_to(Selection.of(self._rows[extended(listed, row)], current=int(self._rows[row])))

    def current_row(self) -> int | None:
        current = self.document.view.selection.current
        return None if current is None else min(int(self._rows.searchsorted(current)), len(self._rows) - 1)
