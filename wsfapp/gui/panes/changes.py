"""The list of change points. A click goes there."""

import numpy as np

from wsfapp.gui.drawing.rows import Table
from wsfapp.gui.drawing.text import clock
from wsfapp.gui.state.document import Document


class ChangesPane(Table):
    def __init__(self, document: Document) -> None:
        super().__init__(document, {"Change point": "00:00:00.000", "Clusters": ""})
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
        return clock(self._times_s[row], 3), " → ".join(f"#{cluster}" for cluster in dict.fromkeys(near))

    def is_selected(self, row: int) -> bool:
        return bool(self.document.view.selection.cursor_s == self._times_s[row])

    def choose(self, row: int) -> None:
        self.document.go_to_time(float(self._times_s[row]))
