"""Episodes by kind, then poor signal and the recording's own events. A click goes there."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QComboBox, QSizePolicy, QWidget

from wsfapp.core.model.cycles import Span
from wsfapp.core.model.episodes import EPISODE_NAMES, Episode
from wsfapp.core.model.recording import Event
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.rows import Table
from wsfapp.gui.drawing.text import abridged, under_bar
from wsfapp.gui.state.document import Document
from wsfapp.report.wording import duration, rate

Entry = Episode | Span | Event
_GROUPS = {**EPISODE_NAMES, "poor_signal": "Poor signal", "events": "Events in the recording"}
_OPEN_UP_TO = 12  # a longer list starts with its groups folded, as a summary


def _span_s(entry: Entry) -> tuple[float, float]:
    return (entry.time_s, entry.time_s + entry.duration_s) if isinstance(entry, Event) else (entry.start_s, entry.end_s)


def _length_s(entry: Entry) -> float:
    return entry.duration_s if isinstance(entry, Event) else entry.end_s - entry.start_s


_FILTERS: dict[str, Callable[[Entry], bool]] = {
    "All episodes": lambda entry: True,
    "Not checked": lambda entry: isinstance(entry, Episode) and not entry.reviewed,
    "Checked": lambda entry: isinstance(entry, Episode) and entry.reviewed,
    "5 s or longer": lambda entry: _length_s(entry) >= 5,
    "30 s or longer": lambda entry: _length_s(entry) >= 30,
}
_ORDERS: tuple[Callable[[Entry], Any], ...] = (
    _span_s,
    _length_s,
    lambda entry: getattr(entry, "cycles", 0),
    lambda entry: getattr(entry, "rate_per_min", None) or 0,
)


class EpisodesPane(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.filter = QComboBox()
        self.filter.addItems(list(_FILTERS))
        self.filter.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.table = _EpisodeTable(document, self.filter)
        self.filter.currentIndexChanged.connect(self.table.recount)
        under_bar(self, self.table, self.filter)


class _EpisodeTable(Table):
    """A click on a heading sorts within each group, and one on a group folds or unfolds it."""

    empty_text = "No episodes"

    def __init__(self, document: Document, chosen_filter: QComboBox) -> None:
        super().__init__(document, {"Start": "", "Length": "00 min 00 s", "Cycles": "00,000", "Rate, name": ""})
        self._filter = chosen_filter
        self.rows: list[str | Entry] = []
        """A string is the key of a group."""
        self._totals: dict[str, str] = {}
        self._unfolded: dict[str, bool] = {}
        header = self.horizontalHeader()
        header.setSortIndicatorShown(True)
        header.setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(self.recount)
        document.opened.connect(self._unfolded.clear)
        document.view.selection_changed.connect(self._unfold_selected)

    def count(self) -> int:
        document, header = self.document, self.horizontalHeader()
        found: dict[str, list[Entry]] = defaultdict(
            list, poor_signal=[*document.poor_signal[0]], events=[*document.events]
        )
        for episode in document.bands.episodes:
            found[episode.kind].append(episode)
        wanted, order = _FILTERS[self._filter.currentText()], _ORDERS[header.sortIndicatorSection()]
        falling = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        groups = {key: entries for key in _GROUPS if (entries := list(filter(wanted, found[key])))}
        short, self.rows = sum(map(len, groups.values())) <= _OPEN_UP_TO, []
        for key, entries in groups.items():
            total = "" if key == "events" else f" · {duration(sum(map(_length_s, entries)))}"
            self._totals[key] = f"{len(entries):,}{total}"
            self.rows += (
                [key, *sorted(entries, key=order, reverse=falling)] if self._unfolded.get(key, short) else [key]
            )
        return len(self.rows)

    def line(self, row: int) -> tuple[str, ...]:
        if isinstance(entry := self.rows[row], str):
            return (f"{_GROUPS[entry]}: {self._totals[entry]}",) * 4
        start = self.time_text(_span_s(entry)[0])
        length = duration(_length_s(entry)) if _length_s(entry) else ""
        if not isinstance(entry, Episode):
            words = entry.reason if isinstance(entry, Span) else " ".join(entry.text.split())
            return (start, length, words) if length else (start, words)
        speed = rate(entry.rate_per_min and entry.rate_per_min / 60, self.document.kind)
        rest = " ".join(
            filter(None, (speed if entry.rate_per_min or not entry.name else "", "✓" * entry.reviewed, entry.name))
        )
        return start, length, f"{entry.cycles:,}" if entry.cycles else "", rest

    def is_selected(self, row: int) -> bool:
        entry, selection = self.rows[row], self.document.view.selection
        if isinstance(entry, Span | Event):
            return selection.range_s == _span_s(entry) or selection.cursor_s == _span_s(entry)[0]
        return entry == selection.episode

    def choose(self, row: int) -> None:
        document = self.document
        if row == self.rowAt(0):  # it lies under the heading
            row = self._heading_of(row)
        if isinstance(entry := self.rows[row], str):
            self._unfolded[entry] = not self._is_unfolded(row)
            self.recount()
        elif isinstance(entry, Episode):
            document.go_to_range(replace(document.episode_range(entry), way="kind"))
        elif _length_s(entry):
            document.go_to_range(document.time_range(*_span_s(entry)))
        else:
            document.go_to_time(_span_s(entry)[0])

    def current_row(self) -> int | None:
        episode = self.document.view.selection.episode
        return None if episode is None else next((row for row, each in enumerate(self.rows) if each is episode), None)

    def paintEvent(self, event: QPaintEvent) -> None:
        """The heading of the group stays at the top while its rows scroll."""
        super().paintEvent(event)
        if 0 < (top := self.rowAt(0)) < len(self.rows) and not isinstance(self.rows[top], str):
            with QPainter(self.viewport()) as painter:
                self.draw_row(painter, QRect(0, 0, self.viewport().width(), self.rowHeight(top)), self._heading_of(top))

    def draw_row(self, painter: QPainter, box: QRect, row: int) -> None:
        if not isinstance(key := self.rows[row], str):
            super().draw_row(painter, box, row)
            return
        colours, text, middle = theme.current(), box.adjusted(8, 0, -6, 0), Qt.AlignmentFlag.AlignVCenter
        painter.fillRect(box.adjusted(0, 0, 0, -1), colours.window)
        colour = theme.rhythm_colour(key) if key in EPISODE_NAMES else theme.noise_colour()
        painter.fillRect(box.adjusted(0, 0, 3 - box.width(), -1), colour)
        painter.setFont(theme.small_font())
        painter.setPen(colours.faint)
        painter.drawText(text, middle | Qt.AlignmentFlag.AlignRight, total := self._totals[key])
        room = text.width() - painter.fontMetrics().horizontalAdvance(total) - 6
        painter.setFont(theme.font(0.95))
        painter.setPen(colours.ink)
        name = f"{'▾' if self._is_unfolded(row) else '▸'} {abridged(_GROUPS[key])}"
        painter.drawText(text, middle, painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, room))

    def _heading_of(self, row: int) -> int:
        return next(each for each in range(row, -1, -1) if isinstance(self.rows[each], str))

    def _is_unfolded(self, row: int) -> bool:
        return row + 1 < len(self.rows) and not isinstance(self.rows[row + 1], str)

    def _unfold_selected(self) -> None:
        selection = self.document.view.selection
        if selection.episode and not selection.finding and not self._unfolded.get(selection.episode.kind):
            self._unfolded[selection.episode.kind] = True
            self.recount()
