"""The list of change points, each over the ends and width of its 95 % interval. A click goes there."""

import numpy as np
from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QPainter

from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.rows import Table
from wsfapp.gui.state.document import Document
from wsfapp.report.wording import cluster_name, duration


class ChangesPane(Table):
    def __init__(self, document: Document) -> None:
        super().__init__(document, {"Change at": "", "Clusters": ""})
        self.verticalHeader().setDefaultSectionSize(2 * self.fontMetrics().height() + 6)
        self._times_s = np.empty(0)

    def count(self) -> int:
        self._times_s = np.empty(0) if self.document.review is None else self.document.review.change_points_s
        return len(self._times_s)

    def line(self, row: int) -> tuple[str, ...]:
        cycles = self.document.cycles
        after = int(cycles.anchor_s.searchsorted(self._times_s[row]))
        near = cycles.cluster[max(after - 1, 0) : after + 1]
        if len(set(near)) < 2:  # the point lies inside a cycle, on the far side of its anchor
            near = cycles.cluster[max(after - 2, 0) : after + 2]
        clusters = (self.document.clusters_by_id[each] for each in dict.fromkeys(near.tolist()))
        names = (cluster_name(cluster, self.document.kind) for cluster in clusters)
        return self.time_text(self._times_s[row]), " → ".join(names)

    def interval_text(self, row: int) -> str:
        if not (intervals_s := self.document.loaded_review.change_point_intervals_s):
            return "Analyse again for its 95 % interval"
        low_s, high_s = intervals_s[row]
        ends = " to ".join(self.document.clock.text(time_s, self.document.time_decimals) for time_s in (low_s, high_s))
        return f"95 %: {ends}, {duration(high_s - low_s)} wide"

    def draw_row(self, painter: QPainter, box: QRect, row: int) -> None:
        """In two lines, as the pane is too narrow for three times side by side."""
        half = box.height() // 2
        super().draw_row(painter, box.adjusted(0, 3, 0, -half), row)
        painter.setFont(theme.small_font())
        painter.setPen(theme.current().faint)
        text = painter.fontMetrics().elidedText(self.interval_text(row), Qt.TextElideMode.ElideRight, box.width() - 4)
        painter.drawText(box.adjusted(4, half, 0, -3), Qt.AlignmentFlag.AlignVCenter, text)

    def _cell(self, row: int, column: int) -> str:
        """Tooltips and screen readers get the interval with the time."""
        text = super()._cell(row, column)
        return f"{text}; {self.interval_text(row)}" if text and not column else text

    def time_text(self, time_s: float) -> str:
        return self.document.clock.text(time_s, min(self.document.time_decimals, 3))

    def is_selected(self, row: int) -> bool:
        return bool(self.document.view.selection.cursor_s == self._times_s[row])

    def choose(self, row: int) -> None:
        self.document.go_to_time(float(self._times_s[row]), way="change")
