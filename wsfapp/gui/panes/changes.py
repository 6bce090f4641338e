"""The changes of shape: jumps, each with its 95 % interval, and drifts. A click goes there."""

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QPainter

from wsfapp.core.model.episodes import Drift
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.rows import Table
from wsfapp.gui.state.document import Document
from wsfapp.report.wording import cluster_name, duration


class ChangesPane(Table):
    def __init__(self, document: Document) -> None:
        super().__init__(document, {"Change at": "", "What": ""})
        self.verticalHeader().setDefaultSectionSize(2 * self.fontMetrics().height() + 6)
        self.changes: list[int | Drift] = []
        """By time. A number is the place of a change point."""

    def count(self) -> int:
        review = self.document.review
        changes: list[int | Drift] = [*range(len(review.change_points_s)), *review.drifts] if review else []
        self.changes = sorted(changes, key=self._time_s)
        return len(self.changes)

    def line(self, row: int) -> tuple[str, ...]:
        cycles, change = self.document.cycles, self.changes[row]
        time = self.time_text(self._time_s(change))
        if isinstance(change, Drift):
            return time, f"Drift by {100 * change.size:.0f} % of its size"
        after = int(cycles.anchor_s.searchsorted(self._time_s(change)))
        near = cycles.cluster[max(after - 1, 0) : after + 1]
        if len(set(near)) < 2:  # the point lies inside a cycle, on the far side of its anchor
            near = cycles.cluster[max(after - 2, 0) : after + 2]
        clusters = (self.document.clusters_by_id[each] for each in dict.fromkeys(near.tolist()))
        names = [cluster_name(cluster, self.document.kind) for cluster in clusters]
        return time, " → ".join(names) if len(names) > 1 else f"Jump within {''.join(names)}"

    def interval_text(self, row: int) -> str:
        if isinstance(change := self.changes[row], Drift):
            return f"Until {self.time_text(change.end_s)}, over {duration(change.end_s - change.start_s)}"
        if not (intervals_s := self.document.loaded_review.change_point_intervals_s):
            return "Analyse again for its 95 % interval"
        low_s, high_s = intervals_s[change]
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
        selection, change = self.document.view.selection, self.changes[row]
        if isinstance(change, Drift):
            return selection.range_s == (change.start_s, change.end_s)
        return selection.cursor_s == self._time_s(change)

    def choose(self, row: int) -> None:
        if isinstance(change := self.changes[row], Drift):
            self.document.view.select(self.document.time_range(change.start_s, change.end_s))
            self.document.view.set_mode("Trends")
        else:
            self.document.go_to_time(self._time_s(change), way="change")

    def _time_s(self, change: int | Drift) -> float:
        if isinstance(change, Drift):
            return change.start_s
        return float(self.document.loaded_review.change_points_s[change])
