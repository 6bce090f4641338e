"""Edits of marks, on the shape of the cluster in focus or in the current cycle. Times count from the anchor."""

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray
from PySide6.QtWidgets import QMenu, QWidget

from wsfapp.core.measures import marks
from wsfapp.core.measures.user_marks import time_column
from wsfapp.core.model.errors import ReadError
from wsfapp.gui.dialogs.mark import MarkDialog
from wsfapp.gui.dialogs.message import present
from wsfapp.gui.drawing.text import menu_text
from wsfapp.gui.state.document import Document
from wsfapp.report.wording import count_of_cycles

_FIRST_PLACE = 0.2  # of a cycle after the anchor, for a mark that is added with no place given


class Marking:
    def __init__(self, window: QWidget, document: Document) -> None:
        self._window, self._document = window, document

    def times_s(self, name: str) -> NDArray[np.float64]:
        """Of a mark in every cycle, in poor signal too."""
        return self._document.loaded_review.stored[name]

    def move(self, name: str, to_s: float) -> None:
        """Every cycle of the cluster follows, but for those in which a person has placed that mark singly."""
        document, rows = self._document, self._rows
        if self._has(name):
            times_s = marks.moved(document.settings, document.cycles, rows, self.times_s(name), to_s)
        elif (followed_s := self._followed_s(to_s)) is not None:
            times_s = followed_s
        else:
            return
        self._place_in_cluster("Move", name, times_s)

    def remove(self, name: str) -> None:
        self._place_in_cluster("Remove", name, np.full(len(self._rows), np.nan))

    def move_in_cycle(self, name: str, to_s: float) -> None:
        """NaN takes the mark out of that cycle."""
        document, row = self._document, self._document.view.selection.current
        factor = marks.stretch(document.settings, document.cycles, rows := np.array([row]), self._rows)
        title = f"{'Remove' if math.isnan(to_s) else 'Move'} {self._titles[name]} in {self._count(1)}"
        times_s = document.cycles.anchor_s[rows] + factor * to_s
        document.edit(lambda review: review.place_marks(name, review.ids[rows], times_s, title, singly=True))

    def ask_for_mark(self, at_s: float | None = None) -> None:
        def add(name: str, since: str) -> None:
            place_s, rows = _FIRST_PLACE * self._document.period_s if at_s is None else at_s, self._rows
            if (times_s := self._followed_s(place_s)) is not None:
                self._document.edit(lambda review: review.add_mark(name, since, review.ids[rows], times_s))

        self._document.view.set_mode("Beats")
        present(MarkDialog(self._window, self._titles, add))

    def fill(self, menu: QMenu, at_s: float) -> None:
        """Offer what can be done at that place of the shape."""
        document, selection = self._document, self._document.view.selection
        present_here = [name for name in self._titles if self._has(name)]
        offers = {
            "Put a Mark Here": {name: partial(self.move, name, at_s) for name in self._titles},
            "Take a Mark Off This Shape": {name: partial(self.remove, name) for name in present_here},
        }
        if selection.current is not None and not selection.clusters:
            for title, to_s in (("Put a Mark Here", at_s), ("Take a Mark Off", math.nan)):
                runs = {name: partial(self.move_in_cycle, name, to_s) for name in self._titles}
                offers[f"{title}, in This Cycle Alone"] = runs
        own = {time_column(each.name): each.name for each in document.loaded_review.user_marks}
        offers["Delete a Mark of Yours"] = {column: partial(self._delete, name) for column, name in own.items()}
        menu.clear()
        menu.addAction("Add a Mark of Your Own Here…").triggered.connect(lambda: self.ask_for_mark(at_s))
        for title, runs in offers.items():
            submenu = menu.addMenu(title)
            submenu.menuAction().setVisible(bool(runs))
            for name, run in runs.items():
                submenu.addAction(menu_text(self._titles[name])).triggered.connect(lambda _=False, run=run: run())

    @property
    def _rows(self) -> NDArray[np.intp]:
        cluster = self._document.cluster_in_focus
        return self._document.cluster_rows([] if cluster is None else [cluster.id])

    @property
    def _titles(self) -> dict[str, str]:
        return {column.name: column.title for column in self._document.loaded_review.measures.marks}

    def _has(self, name: str) -> bool:
        document = self._document
        return not math.isnan(marks.offset_s(document.settings, document.cycles, self._rows, self.times_s(name)))

    def _count(self, count: int) -> str:
        return count_of_cycles(count, self._document.kind)

    def _delete(self, name: str) -> None:
        self._document.edit(lambda review: review.remove_mark(name))

    def _followed_s(self, at_s: float) -> NDArray[np.float64] | None:
        document, recording = self._document, self._document.analysed_recording
        if recording is None:
            document.noticed.emit("A mark cannot be placed until the signal is there.")
            return None
        try:
            return marks.follow(recording, document.settings, document.cycles, self._rows, at_s)
        except ReadError as error:
            document.failed.emit(error)
            return None

    def _place_in_cluster(self, verb: str, name: str, times_s: NDArray[np.float64]) -> None:
        rows = self._rows
        free = ~self._document.loaded_review.placed_singly(name)[rows]
        title = f"{verb} {self._titles[name]} in {self._count(int(free.sum()))}"
        self._document.edit(lambda review: review.place_marks(name, review.ids[rows[free]], times_s[free], title))
