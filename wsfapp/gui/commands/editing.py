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
        """Label the selection with what it is shown as."""
        selection, clusters = self._view.selection, self._document.loaded_review.clusters
        labels = {cluster.label for cluster in clusters if cluster.id in selection.clusters}
        labels = labels or set(np.unique(self._document.cycles.label[selection.rows]).tolist())
        if len(labels) == 1:
            self.label(labels.pop())
        else:
            self._document.noticed.emit("The selection has several labels: press the key of the one that is right.")

    def ask_for_code(self) -> None:
        present(BeatCodeDialog(self._window, self.label))

    def ask_for_note(self) -> None:
        def write(text: str) -> None:
            self._document.edit(lambda review: review.note(review.ids[self._view.selection.rows], text))

        rows = self._view.selection.rows
        notes = set(self._document.cycles.note[rows])
        question = f"Note on {counted(len(rows), 'cycle')}:"
        present(LineDialog(self._window, "Set Note", question, write, notes.pop() if len(notes) == 1 else ""))

    def merge(self) -> None:
        clusters = self._selected_clusters()
        if change := self._document.edit(lambda review: review.merge(clusters)):
            self._view.select(self._document.whole_clusters(change.clusters))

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
        if self._document.edit(lambda review: review.delete(review.ids[rows])) and len(self._document.cycles):
            before = Selection.of([rows[0] - 1] if rows[0] else [], way=way)
            self._view.select(before)
            self._stepping.move_on(before) if rows[0] else self._stepping.cycle(1)

    def mark_noise(self, noise: bool) -> None:
        """Mark the selected range, or the stretch that the selected cycles fill, as noise or as clean."""
        selection, cycles = self._view.selection, self._document.cycles
        rows = selection.rows
        if selection.range_s:
            start_s, end_s = selection.range_s
        elif len(rows) and rows[-1] - rows[0] == len(rows) - 1:
            start_s, end_s = float(cycles.start_s[rows[0]]), float(cycles.end_s[rows[-1]])
        else:
            self._document.noticed.emit("First select a stretch of the signal, with Shift and a drag or an arrow key.")
            return
        self._document.edit(lambda review: (review.mark_noise if noise else review.unmark_noise)(start_s, end_s))

    def travel(self, forward: bool) -> None:
        """Redo or undo, and go to what changed, so that a slip of the finger can be put right at once."""
        change = self._document.edit(lambda review: review.redo() if forward else review.undo())
        if change is None:
            return
        self._document.noticed.emit(f"{'Redone' if forward else 'Undone'}: {change.title}")
        rows = self._document.loaded_review.rows(change.cycles)
        if len(rows) and not change.reset:
            clusters = tuple(np.flatnonzero(np.bincount(self._document.cycles.cluster[rows])).tolist())
            whole = len(rows) > 1 and len(rows) == len(self._document.cluster_rows(clusters))
            selection = self._document.scattered(rows, clusters if whole else ())
            self._document.go_to(replace(selection, way=self._view.selection.way))

    def _selected_clusters(self) -> list[int]:
        clusters: list[int] = np.unique(self._document.cycles.cluster[self._view.selection.rows]).tolist()
        return clusters
