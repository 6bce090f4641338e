"""The list of change points, each with the width of its 95 % interval. A click goes there."""

import numpy as np

from wsfapp.gui.drawing.rows import Table
from wsfapp.gui.state.document import Document
from wsfapp.report.wording import duration


class ChangesPane(Table):
    def __init__(self, document: Document) -> None:
        super().__init__(document, {"Change at": "", "95 % interval": "95 % interval ", "Clusters": ""})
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
        intervals_s = self.document.loaded_review.change_point_intervals_s
        width = f"{duration(intervals_s[row][1] - intervals_s[row][0])} wide" if intervals_s else "–"
        names = (self.document.clusters_by_id[each].name or f"#{each}" for each in dict.fromkeys(near.tolist()))
        return self.time_text(self._times_s[row]), width, " → ".join(names)

    def time_text(self, time_s: float) -> str:
        return self.document.clock.text(time_s, min(self.document.time_decimals, 3))

    def is_selected(self, row: int) -> bool:
        return bool(self.document.view.selection.cursor_s == self._times_s[row])

    def choose(self, row: int) -> None:
        self.document.go_to_time(float(self._times_s[row]), way="change")
