"""Moving the selection: by cycle, cluster, finding, flag, doubt, disagreement and episode."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from PySide6.QtWidgets import QWidget

from wsfapp.core.model.episodes import Episode, Finding
from wsfapp.gui.dialogs.line import LineDialog
from wsfapp.gui.dialogs.message import present
from wsfapp.gui.drawing.text import counted
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.view import Selection

_ALIKE = 50  # cycles in a first selection of the most alike; each repeat doubles it


class Stepping:
    """`step` is 1 for the next and −1 for the previous. With nothing selected in view, steps start from the view."""

    def __init__(self, window: QWidget, document: Document) -> None:
        self._window, self._document, self._view = window, document, document.view
        self._doubted: list[NDArray[np.intp]] = []
        """The ids of the doubtful cycles shown so far, question by question."""
        self.repeatable: dict[str, Callable[[int], None]] = {
            "flagged": self.flagged,
            "doubtful": self.doubtful,
            "disagreement": self.disagreement,
        }
        """The step that follows a label, by the `way` of the selection."""
        document.analysed.connect(self._doubted.clear)

    def move_on(self, selection: Selection) -> None:
        """After a label on that selection, take the step that led to it once more."""
        if selection.clusters:
            self.open_cluster()
        elif selection.finding:
            if self._view.selection.finding is None:  # the edit did away with it
                self.open_finding(selection.finding)
        elif selection.episode:
            self.episode(1, selection.episode, selection.way == "kind")
        elif len(self._document.unsettled):
            self._document.show_together(self._document.loaded_review.ids[self._document.together])
        elif len(self._document.together):
            self.doubtful(1)
        elif self._view.mode == "Beats" and selection.way == "cycle":
            if len(following := self.after_in_grid(selection)):
                self._document.go_to(Selection.of(following))
        elif selection.way in self.repeatable:
            self.repeatable[selection.way](1)
        elif len(rows := selection.rows) and rows[-1] - rows[0] == len(rows) - 1:
            self._go_to_row(rows[-1] + 1)

    def after_in_grid(self, selection: Selection) -> NDArray[np.intp]:
        """The row that follows the selected ones in the Beats view; none after the last, or in another view."""
        order = self._grid()[: None if selection.way == "cycle" else 0]
        places = np.flatnonzero(np.isin(order, selection.rows))
        return order[places[-1] + 1 :][:1] if len(places) else order[:0]

    def cycle(self, step: int) -> None:
        """In time; in the Beats view, in the order of its grid."""
        if len(order := self._grid()):
            self._step_in(order, step)
        elif (current := self._current_in_view()) is None:
            self._go_to_row(int(self._document.cycles.anchor_s.searchsorted(self._now_s())))
        else:
            self._go_to_row(current + step)

    def extend(self, step: int) -> None:
        """Grow the selection by a cycle, or shrink it on the way back."""
        selection = self._view.selection
        if selection.current is None or selection.clusters or _is_screenful(selection):
            self.cycle(step)
            return
        order = self._grid() if self._view.mode == "Beats" else np.arange(len(self._document.cycles))
        if 0 <= (place := int(np.argmax(order == selection.current)) + step) < len(order):
            row = int(order[place])
            going_back = row in selection.rows
            rows = np.setdiff1d(selection.rows, selection.current) if going_back else np.append(selection.rows, row)
            self._document.go_to(Selection.of(rows, current=row))

    def in_cluster(self, step: int) -> None:
        """In time, among the cycles of one cluster."""
        if (cluster := self._document.cluster_in_focus) is not None:
            self._step_in(self._document.cluster_rows([cluster.id]), step)

    def finding(self, step: int) -> None:
        findings, selected = self._document.findings, self._view.selection.finding
        if selected is None or selected not in findings:
            self.open_finding() if not all(each.reviewed for each in findings) else self._go_to_finding(findings[0])
        else:
            self._go_to_finding(findings[(findings.index(selected) + step) % len(findings)])

    def open_finding(self, after: Finding | None = None) -> None:
        """The gravest that is not checked; but first any other of the kind just dealt with."""
        waiting = [finding for finding in self._document.findings if not finding.reviewed]
        if waiting:
            self._go_to_finding(next((each for each in waiting if after and each.kind == after.kind), waiting[0]))
        else:
            self._view.select(Selection())
            self._document.noticed.emit("Every finding is checked. Press U to label the shapes.")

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
        self._view.select(Selection())
        self._document.noticed.emit("Every shape is labelled. Press D to check the doubtful cycles.")

    def flagged(self, step: int) -> None:
        review = self._document.loaded_review
        found = review.next_flagged(self._now_s(), backward=step < 0)
        if found is None:
            self._document.noticed.emit(f"There is no flagged cycle {_side(step)}.")
        else:
            self._document.go_to(Selection.of(review.rows([found]), way="flagged"))

    def doubtful(self, step: int) -> None:
        """The step ends when no cycle is worth a look. Asked again, it goes on with those that are least sure."""
        document, doubted = self._document, self._doubted
        review, place = document.loaded_review, document.place
        if step < 0:
            del doubted[max(len(doubted) - 1, 1) :]
            ids = doubted[-1] if doubted else review.ids[:0]
        else:
            if self._view.selection.way != "doubtful" and not len(document.together):
                doubted.clear()  # what was passed over comes up again when the step is taken up anew
            skip, ended = np.concatenate([review.ids[:0], *doubted]), place.doubts_left == 0
            ids, place.doubts_left = review.next_question(skip)
            if ended and not len(ids):
                ids = review.most_doubtful(skip=skip)
                document.noticed.emit("None is doubtful: this is the least sure of the rest.")
            doubted += [ids] if len(ids) else []
            place.step = "Doubtful"
        if len(rows := review.rows(ids)) > 1:
            document.show_together(ids)
            return
        document.select_nothing()
        if len(rows):
            self._view.set_mode("Signal")
            document.go_to(Selection.of(rows, way="doubtful"))
        else:
            document.noticed.emit("No doubtful cycle is left." if step > 0 else "There is none before this.")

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

    def episode(self, step: int, start: Episode | None = None, same_kind: bool = False) -> None:
        """In order of time, from that episode, or the selected one, or the view."""
        episodes, selected = sorted(self._document.bands.episodes, key=_in_time), self._view.selection.episode
        start = start or (selected if selected and self._in_view(selected.start_s, selected.end_s) else None)
        if same_kind and (like := start or self._document.in_hand):
            episodes = [episode for episode in episodes if episode.kind == like.kind]
        now = _in_time(start) if start else (self._now_s(), 0.0, "")
        place = (bisect_right if step > 0 else bisect_left)(episodes, now, key=_in_time) - (step < 0)
        if 0 <= place < len(episodes):
            self._document.go_to_range(
                replace(self._document.episode_range(episodes[place]), way="kind" if same_kind else "episode")
            )
        else:
            self._document.noticed.emit(f"There is no{' such' * same_kind} episode {_side(step)}.")

    def like_episode(self, step: int) -> None:
        self.episode(step, same_kind=True)

    def to_bound(self, end: bool) -> None:
        """To the first or the last cycle of the episode in hand."""
        if (episode := self._document.in_hand) is not None:
            rows = self._document.episode_range(episode).rows
            time_s = episode.end_s if end else episode.start_s
            self._document.zoom_to_usual(time_s)
            self._view.select(Selection.of(rows[-1:] if end else rows[:1], cursor_s=None if len(rows) else time_s))

    def ask_for_time(self) -> None:
        clock, duration_s = self._document.clock, self._view.duration_s

        def is_valid(text: str) -> bool:
            time_s = clock.parse(text)
            return time_s is not None and time_s <= duration_s

        def go(text: str) -> None:
            self._document.go_to_time(clock.parse(text) or 0.0)

        end = clock.text(math.floor(duration_s * 10) / 10, 1)
        question = f"Time from the start, as 90 or 1m 30s, up to {end}:"
        if clock.known:
            question = f"Clock time from {clock.text(0)} to {end},\nor time from the start, as 90 or 1m 30s:"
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
        self._document.select_nothing()

    def _grid(self) -> NDArray[np.intp]:
        return self._document.grid_rows if self._view.mode == "Beats" else np.empty(0, np.intp)

    def _step_in(self, order: NDArray[np.intp], step: int) -> None:
        selection = self._view.selection
        place = 0
        if selection.current is not None and not selection.clusters:
            place = int(np.argmax(order == selection.current)) + step * (not _is_screenful(selection))
        self._document.go_to(Selection.of([order[min(max(place, 0), len(order) - 1)]]))

    def _go_to_finding(self, finding: Finding) -> None:
        self._document.go_to_range(self._document.finding_range(finding))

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


def _is_screenful(selection: Selection) -> bool:
    return selection.way == "doubtful" and len(selection.rows) > 1


def _in_time(episode: Episode) -> tuple[float, float, str]:
    return episode.start_s, episode.end_s, episode.kind


def _side(step: int) -> str:
    return "after this" if step > 0 else "before this"
