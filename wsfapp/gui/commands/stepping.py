"""Moving the selection: by cycle, cluster, flag, doubt, disagreement and episode."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QWidget

from wsfapp.core.model.episodes import EPISODE_NAMES
from wsfapp.gui.dialogs.line import LineDialog
from wsfapp.gui.dialogs.message import present
from wsfapp.gui.drawing.text import clock, counted, parse_clock
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.view import Selection

_ALIKE = 50  # cycles in a first selection of the most alike; each repeat doubles it


class Stepping:
    """`step` is 1 for the next and −1 for the previous. With nothing selected in view, steps start from the view."""

    def __init__(self, window: QWidget, document: Document) -> None:
        self._window, self._document, self._view = window, document, document.view
        self._doubted: list[int] = []
        """The ids of the doubtful cycles shown so far."""
        document.analysed.connect(self._doubted.clear)

    def move_on(self, selection: Selection) -> None:
        """After a label on that selection, take the step that led to it once more."""
        if selection.clusters:
            self.open_cluster()
        elif selection.way in (steps := self._repeatable()):
            steps[selection.way](1)
        elif len(rows := selection.rows) and rows[-1] - rows[0] == len(rows) - 1:
            self._go_to_row(rows[-1] + 1)

    def cycle(self, step: int) -> None:
        if (current := self._current_in_view()) is None:
            self._go_to_row(int(self._document.cycles.anchor_s.searchsorted(self._now_s())))
        else:
            self._go_to_row(current + step)

    def extend(self, step: int) -> None:
        """Grow the selection by a cycle, or shrink it on the way back."""
        selection = self._view.selection
        if selection.current is None or selection.clusters:
            self.cycle(step)
        elif 0 <= (row := selection.current + step) < len(self._document.cycles):
            going_back = row in selection.rows
            rows = np.setdiff1d(selection.rows, selection.current) if going_back else np.append(selection.rows, row)
            self._document.go_to(Selection.of(rows, current=row))

    def cluster(self, step: int, extend: bool = False) -> None:
        order, selected = self._cluster_order(), self._view.selection.clusters
        if order:
            last = selected[-1] if selected else self._current_cluster()
            place = 0 if last is None else min(max(order.index(last) + step, 0), len(order) - 1)
            kept = [each for each in selected if extend and each != order[place]]
            self._document.go_to(self._document.whole_clusters([*kept, order[place]]))

    def open_cluster(self) -> None:
        """The next cluster that is not wholly reviewed, from the top again after the last."""
        review, selected = self._document.loaded_review, self._view.selection.clusters
        after = self._cluster_order().index(selected[-1]) + 1 if selected else 0
        for cluster in review.clusters[after:] + review.clusters[:after]:
            if review.reviewed_by_cluster[cluster.id] < cluster.size:
                self._document.go_to(self._document.whole_clusters([cluster.id]))
                return
        self._document.noticed.emit("Every shape is labelled. Press D to check the doubtful cycles.")

    def flagged(self, step: int) -> None:
        review = self._document.loaded_review
        found = review.next_flagged(self._now_s(), backward=step < 0)
        if found is None:
            self._document.noticed.emit(f"There is no flagged cycle {_side(step)}.")
        else:
            self._document.go_to(Selection.of(review.rows([found]), way="flagged"))

    def doubtful(self, step: int) -> None:
        review = self._document.loaded_review
        if step > 0:
            found = review.most_doubtful(skip=self._doubted).tolist()
            self._doubted += found
        else:
            del self._doubted[max(len(self._doubted) - 1, 1) :]
            found = self._doubted[-1:]
        if found:
            self._document.go_to(Selection.of(review.rows(found), way="doubtful"))
            self._document.noticed.emit(f"Doubtful cycle {len(self._doubted)}: label it, or press Y if it is right.")
        else:
            self._document.noticed.emit("There is no other cycle to check.")

    def disagreement(self, step: int) -> None:
        if (comparison := self._document.comparison) is None:
            return
        time_s = comparison.next_disagreement(self._now_s(), backward=step < 0)
        if time_s is None:  # those that were settled are gone, so what is left at the other end is still work
            time_s = comparison.next_disagreement(-step * math.inf, backward=step < 0)
        if time_s is None:
            self._document.noticed.emit("There is no disagreement.")
            return
        self._document.go_to_time(time_s, way="disagreement")
        if time_s not in self._document.cycles.anchor_s[self._view.selection.rows]:  # a beat that the review lacks
            self._view.select(Selection(cursor_s=time_s, way="disagreement"))
        self._document.noticed.emit(comparison.describe(time_s))

    def episode(self, step: int) -> None:
        episodes, range_s = self._document.loaded_review.episodes, self._view.selection.range_s
        bounds_s = sorted({(episode.start_s, episode.end_s): episode.kind for episode in episodes}.items())
        now = range_s if range_s and self._in_view(*range_s) else (self._now_s(), self._now_s())
        search = bisect_right if step > 0 else bisect_left
        place = search(bounds_s, now, key=lambda each: each[0]) - (step < 0)
        if 0 <= place < len(bounds_s):
            self._document.go_to_range(*bounds_s[place][0], way="episode")
            self._document.noticed.emit(EPISODE_NAMES[bounds_s[place][1]])
        else:
            self._document.noticed.emit(f"There is no episode {_side(step)}.")

    def ask_for_time(self) -> None:
        def is_valid(text: str) -> bool:
            time_s = parse_clock(text)
            return time_s is not None and time_s <= self._view.duration_s

        def go(text: str) -> None:
            self._document.go_to_time(parse_clock(text) or 0.0)

        end = clock(math.floor(self._view.duration_s * 10) / 10, 1)
        question = f"Time from the start, as seconds or h:mm:ss, up to {end}:"
        present(LineDialog(self._window, "Go to Time", question, go, is_valid=is_valid))

    def own_cluster(self) -> None:
        if (cluster := self._current_cluster()) is not None:
            whole = self._document.whole_clusters([cluster])
            self._view.select(replace(whole, current=self._view.selection.current))

    def alike(self) -> None:
        review, selection = self._document.loaded_review, self._view.selection
        if selection.current is not None:
            count = 2 * len(selection.rows) if selection.way == "alike" else _ALIKE
            rows = review.rows(review.most_like(int(review.ids[selection.current]), count))
            self._view.select(Selection(rows, selection.current, way="alike"))
            self._document.noticed.emit(f"The {counted(len(rows), 'cycle')} most like this one. Press M for more.")

    def everything(self) -> None:
        self._view.select(self._document.scattered(np.arange(len(self._document.cycles))))

    def nothing(self) -> None:
        self._view.select(Selection())

    def _repeatable(self) -> dict[str, Callable[[int], None]]:
        return {
            "flagged": self.flagged,
            "doubtful": self.doubtful,
            "disagreement": self.disagreement,
            "episode": self.episode,
        }

    def _go_to_row(self, row: int) -> None:
        if count := len(self._document.cycles):
            self._document.go_to(Selection.of([min(max(row, 0), count - 1)]))

    def _in_view(self, start_s: float, end_s: float) -> bool:
        return start_s <= self._view.span_s[1] and self._view.span_s[0] <= end_s

    def _current_in_view(self) -> int | None:
        row, cycles = self._view.selection.current, self._document.cycles
        return row if row is not None and self._in_view(cycles.start_s[row], cycles.end_s[row]) else None

    def _now_s(self) -> float:
        if (row := self._current_in_view()) is not None:
            return float(self._document.cycles.anchor_s[row])
        cursor_s = self._view.selection.cursor_s
        return cursor_s if cursor_s is not None and self._in_view(cursor_s, cursor_s) else self._view.span_s[0]

    def _cluster_order(self) -> list[int]:
        return [cluster.id for cluster in self._document.loaded_review.clusters]

    def _current_cluster(self) -> int | None:
        row = self._view.selection.current
        return None if row is None else int(self._document.cycles.cluster[row])


def _side(step: int) -> str:
    return "after this" if step > 0 else "before this"
