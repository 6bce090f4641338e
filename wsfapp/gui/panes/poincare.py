"""The Poincaré plot: each cycle's interval against the next one."""

import numpy as np

from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.scatter import Scatter


class PoincarePane(Scatter):
    def refresh(self) -> None:
        interval_ms = 1000 * self.document.interval_s
        points = np.column_stack((interval_ms, np.roll(interval_ms, -1)))
        known = interval_ms[np.isfinite(interval_ms)]
        low, high = np.percentile(known, (0.05, 99.95)) if len(known) else (0, 1000)
        low, high = min(low, 0.85 * high), max(high, low / 0.85)  # a steady rhythm should look steady
        groups = [(theme.faded(theme.label_colour("N"), 0.6), np.flatnonzero(~self.document.cycles.flagged))]
        commonest_first = sorted(self.document.flagged_rows.items(), key=lambda label: -len(label[1]))
        groups += [(theme.label_colour(code), rows) for code, rows in commonest_first]
        self.caption = "Interval before (across) and after (up), ms"
        self.legend = [(code, theme.label_colour(code)) for code in self.document.flagged_rows]
        self.show_points(points, groups, np.full(2, low), np.full(2, high))
