"""The measures of the cluster in focus beside those of the current cycle. An empty one says why."""

import numpy as np

from wsfapp.core.model.columns import commonest_reason
from wsfapp.gui.drawing.rows import Table
from wsfapp.gui.state.document import Document
from wsfapp.report.wording import measure


class Readout(Table):
    empty_text = "No measures"

    def __init__(self, document: Document) -> None:
        super().__init__(document, {"Measure": "T amplitude, MLII", "Median": "−0.000 mV", "This cycle": ""})
        self.lines: list[tuple[str, str, str]] = []
        self._medians: dict[int, list[tuple[str, str, str]]] = {}
        """By cluster: each measure's name, title and median."""
        document.changed.connect(self._medians.clear)
        document.view.selection_changed.connect(self.recount)

    def count(self) -> int:
        cluster, measures = self.document.cluster_in_focus, self.document.measures
        if cluster is None or measures is None:
            self.lines = []
            return 0
        if cluster.id not in self._medians:
            rows = self.document.cluster_rows([cluster.id])
            self._medians[cluster.id] = [
                (name, measures.columns[name].title, self._text(name, value, rows))
                for name, value in measures.medians(rows).items()
                if not name.startswith("drift_")
            ]
        selection = self.document.view.selection
        row = None if selection.clusters else selection.current
        self.lines = [
            (title, median, "" if row is None else self._text(name, float(measures[name][row]), np.array([row])))
            for name, title, median in self._medians[cluster.id]
        ]
        return len(self.lines)

    def line(self, row: int) -> tuple[str, ...]:
        title, median, own = self.lines[row]
        return (title, median) if own in ("", median) and not any(map(str.isdigit, median)) else (title, median, own)

    def is_selected(self, row: int) -> bool:
        return False

    def choose(self, row: int) -> None:
        pass

    def first_width(self) -> int:
        widths = (self.fontMetrics().horizontalAdvance(line[0]) for line in self.lines)
        return min(max(widths, default=0), self.width() // 2)

    def _text(self, name: str, value: float | None, rows: np.ndarray) -> str:
        measures = self.document.loaded_review.measures
        if value is not None and not np.isnan(value):
            return measure(value, measures.columns[name].unit)
        return commonest_reason(measures.why(name)[rows])
