"""The lower half of the Study view: the two plots, and what they show."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QSplitter, QWidget

from wsfapp.gui.drawing.text import bar, column, faint_label, plain_label
from wsfapp.gui.study.plots import MeasurePlot, ShapesPlot
from wsfapp.gui.study.worklist import in_natural_order
from wsfapp.study.protocol import Protocol
from wsfapp.study.row import Row

_MOST_GROUPS = 12
_BY_STATUS = "\0status"  # no column of the user's has this name


class Choice(QComboBox):
    """A list that keeps the user's choice while its entries come and go."""

    def __init__(self, changed: Callable[[], object]) -> None:
        super().__init__(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents, maxVisibleItems=25)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._entries: Mapping[str, str] = {}
        self._wanted: str | None = None
        self._changed = changed
        self.activated.connect(lambda place: self.choose(self.itemData(place)))

    def choose(self, key: str) -> None:
        self._wanted = key
        self._changed()

    def offer(self, entries: Mapping[str, str], first: str | None = None) -> str:
        """Take titles by key, and give the key that is chosen: the user's, or `first`, or the top one."""
        if list(entries.items()) != list(self._entries.items()):
            self._entries = entries
            self.clear()
            for key, title in entries.items():
                self.addItem(title, key)
        chosen = next((key for key in (self._wanted, first, *entries) if key is not None and key in entries), "")
        self.setCurrentIndex(self.findData(chosen))
        return chosen


class ByGroup(QWidget):
    def __init__(self, changed: Callable[[], object]) -> None:
        super().__init__()
        self.group, self.channel, self.shape, self.measure = (Choice(changed) for _ in range(4))
        self.shapes, self.values = ShapesPlot(), MeasurePlot()
        self._whose = faint_label()
        halves = QSplitter(childrenCollapsible=False, handleWidth=3)
        halves.addWidget(
            column(QWidget(), bar(plain_label("Shape"), self.shape, self.channel, self._whose), self.shapes)
        )
        controls = bar(plain_label("Measure"), self.measure, plain_label("  by"), self.group, faint_label())
        halves.addWidget(column(QWidget(), controls, self.values))
        halves.setSizes([1000, 1000])
        column(self, halves)

    def show_rows(
        self,
        rows: Sequence[Row],
        whose: str,
        protocol: Protocol,
        titles: Mapping[str, str],
        first: str,
        marked: Path | None,
    ) -> None:
        """`titles` are those of the measures, of which `first` is plotted until the user chooses."""
        rows = [row for row in rows if row.summary]
        summaries = [row.summary for row in rows if row.summary]
        columns = [name for name, cells in protocol.columns.items() if 0 < len(set(cells.values())) <= _MOST_GROUPS]
        by = self.group.offer({**{name: name for name in columns}, "": "Nothing", _BY_STATUS: "Status"})
        groups: dict[str, list[Row]] = {}
        for row in rows:
            group = row.status.value if by == _BY_STATUS else protocol.cells(row.source)[by] if by else "All"
            groups.setdefault(group or f"No {by}", []).append(row)
        groups = {
            name: groups[name] for name in sorted(groups, key=lambda name: (name == f"No {by}", in_natural_order(name)))
        }
        channels = Counter(name for summary in summaries for name in summary.channels)
        channel = self.channel.offer({name: name for name, _ in channels.most_common()})
        names = sorted({name for summary in summaries for name in summary.shapes if name})
        self.shapes.show_groups(
            groups, channel, self.shape.offer({"": "Main", **{name: name for name in names}}), marked
        )
        self.values.show_groups(groups, self.measure.offer(titles, first), marked)
        self._whose.setText(whose)
