"""Edits, each applied to the selection."""

from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QWidget

from wsfapp.gui.commands.stepping import Stepping
from wsfapp.gui.dialogs.beat_code import BeatCodeDialog
from wsfapp.gui.dialogs.line import LineDialog
from wsfapp.gui.dialogs.message import present
from wsfapp.gui.drawing.text import counted
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.view import Selection

_NUDGE = 0.01  # of a typical cycle, and at least a sample


class Editing:
    def __init__(self, window: QWidget, document: Document, stepping: Stepping) -> None:
        self._window, self._document, self._view, self._stepping = window, document, document.view, stepping

    def label(self, code: str) -> None:
        selection = self._view.selection
        if selection.clusters:
            change = self._document.edit(lambda review: review.label_clusters(selection.clusters, code))
        else:
            change = self._document.edit(lambda review: review.label(review.ids[selection.rows], code))
        if change:
            self._stepping.move_on(selection)

    def confirm(self) -> None:
        """Each selected cycle keeps the label that it has, and counts as reviewed."""
        selection = self._view.selection
        if selection.clusters:
            change = self._document.edit(lambda review: review.accept_clusters(selection.clusters))
        else:
            change = self._document.edit(lambda review: review.accept(review.ids[selection.rows]))
        if change:
            self._stepping.move_on(selection)

    def ask_for_code(self) -> None:
        present(BeatCodeDialog(self._window, self.label))

    def ask_for_note(self) -> None:
        def write(text: str) -> None:
            self._document.edit(lambda review: review.note(review.ids[self._view.selection.rows], text))

        rows = self._view.selection.rows
        notes = set(self._document.cycles.note[rows])
        question = f"Note on {counted(len(rows), 'cycle')}:"
        present(LineDialog(self._window, "Set Note", question, write, notes.pop() if len(notes) == 1 else ""))

    def ask_for_name(self) -> None:
        def write(name: str) -> None:
            self._document.edit(lambda review: review.name_cluster(number, name))

        if (cluster := self._document.cluster_in_focus) is not None:
            number = cluster.id
            present(LineDialog(self._window, "Set Name", f"Name of cluster #{number}:", write, cluster.name))

    def ask_for_strip(self) -> None:
        """Of the selected range if that is in view, and else of all that is."""
        (start_s, end_s), chosen_s = self._view.span_s, self._view.selection.range_s
        if chosen_s and not self._view.selection.episode and start_s <= chosen_s[0] < chosen_s[1] <= end_s:
            start_s, end_s = chosen_s

        def add(caption: str) -> None:
            self._document.edit(lambda review: review.add_strip(start_s, end_s, caption))

        present(LineDialog(self._window, "Add to the Report", "Caption of this strip, if any:", add))

    def merge(self) -> None:
        clusters = self.selected_clusters
        if change := self._document.edit(lambda review: review.merge(clusters)):
            self._view.select(self._document.whole_clusters(change.clusters))

    @property
    def can_split(self) -> bool:
        selection, clusters = self._view.selection, self._document.clusters_by_id
        if selection.clusters:
            return len(selection.clusters) == 1 and len(selection.rows) > 1
        among = self.selected_clusters
        return len(among) > 1 or (len(among) == 1 and len(selection.rows) < clusters[among[0]].size)

    def split(self) -> None:
        """Split the selected cluster in two, or else make the selected cycles a cluster."""
        selection = self._view.selection
        if selection.clusters:
            change = self._document.edit(lambda review: review.split(selection.clusters[-1]))
        else:
            change = self._document.edit(lambda review: review.split_off(review.ids[selection.rows]))
        if change:
            self._document.go_to(self._document.whole_clusters(change.clusters[-1:]))

    def add(self) -> None:
        """At the cursor; without one, in the middle of the longer interval beside the current cycle."""
        selection, anchor_s = self._view.selection, self._document.cycles.anchor_s
        near_s = anchor_s[:0] if (row := selection.current) is None else anchor_s[max(row - 1, 0) : row + 2]
        if selection.cursor_s is not None:
            time_s = selection.cursor_s
        elif len(near_s) > 1:
            longer = int(np.diff(near_s).argmax())
            time_s = float(near_s[longer : longer + 2].mean())
        else:
            self._document.noticed.emit("Click the signal where the cycle is to go, then press Insert.")
            return
        if change := self._document.edit(lambda review: review.add(time_s)):
            self._view.select(Selection.of(self._document.loaded_review.rows(change.cycles), way=selection.way))

    def nudge(self, direction: int) -> None:
        review, row = self._document.loaded_review, self._view.selection.current
        if row is not None:
            step_s = max(_NUDGE * self._document.period_s, 1 / review.analysis.sampling_rate_hz)
            time_s = review.cycles.anchor_s[row] + direction * step_s
            self._document.edit(lambda review: review.move(int(review.ids[row]), time_s))

    def delete(self) -> None:
        rows, way = self._view.selection.rows, self._view.selection.way
        following = self._document.loaded_review.ids[self._stepping.after_in_grid(self._view.selection)]
        among_doubtful = len(self._document.together) > 0
        if not self._document.edit(lambda review: review.delete(review.ids[rows])):
            return
        if among_doubtful:
            self._view.select(Selection(way="doubtful"))
            self._stepping.move_on(self._view.selection)
        elif len(following):
            self._document.go_to(Selection.of(self._document.loaded_review.rows(following)))
        elif len(self._document.cycles):
            before = Selection.of([rows[0] - 1] if rows[0] else [], way=way)
            self._view.select(before)
            self._stepping.move_on(before) if rows[0] else self._stepping.cycle(1)

    def mark_noise(self, noise: bool) -> None:
        """Mark the selected range, or the stretch that the selected cycles fill, as noise or as clean."""
        selection, span_s = self._view.selection, self._document.selected_span_s
        assert span_s is not None
        change = self._document.edit(lambda review: (review.mark_noise if noise else review.unmark_noise)(*span_s))
        if change and selection.finding:
            self._stepping.move_on(selection)

    def travel(self, forward: bool) -> None:
        """Redo or undo, and go to what changed, so that a slip of the finger can be put right at once."""
        change = self._document.edit(lambda review: review.redo() if forward else review.undo())
        if change is None:
            return
        self._document.noticed.emit(f"{'Redone' if forward else 'Undone'}: {change.title}")
        rows = self._document.loaded_review.rows(change.cycles)
        if change.span_s and not change.reset:
            episode = self._document.bands.like(None, *change.span_s)
            self._document.go_to_range(
                self._document.episode_range(episode) if episode else self._document.time_range(*change.span_s)
            )
        elif len(rows) and not change.reset:
            clusters = tuple(np.flatnonzero(np.bincount(self._document.cycles.cluster[rows])).tolist())
            whole = len(rows) > 1 and len(rows) == len(self._document.cluster_rows(clusters))
            selection = self._document.scattered(rows, clusters if whole else ())
            self._document.go_to(replace(selection, way=self._view.selection.way))

    @property
    def selected_clusters(self) -> list[int]:
        """Those that have a cycle in the selection."""
        numbers = self._document.cycles.cluster[self._view.selection.rows].astype(np.intp)
        clusters: list[int] = np.flatnonzero(np.bincount(numbers)).tolist()
        return clusters
