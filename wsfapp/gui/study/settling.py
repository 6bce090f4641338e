"""Stepping through two readers' disagreements in their consensus, with both answers shown."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from wsfapp.core.model.episodes import EPISODE_NAMES
from wsfapp.gui.drawing.redraw import Redraw
from wsfapp.gui.drawing.text import bar, column, counted, menu_text, plain_label, small_button
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.view import Selection
from wsfapp.study.readers import CONSENSUS

if TYPE_CHECKING:
    from wsfapp.review.edits.edit import Change
    from wsfapp.study.consensus import Consensus

WAY = "consensus"
"""Of a selection that shows a disagreement."""


class Settling(QObject):
    moved = Signal()

    def __init__(self, parent: QObject, document: Document) -> None:
        super().__init__(parent)
        self._document = document
        self.consensus: Consensus | None = None
        self._place: int | None = None
        document.analysed.connect(self._follow_review)

    @property
    def place(self) -> int | None:
        """Of the disagreement that is selected."""
        return self._place if self.consensus and self._document.view.selection.way == WAY else None

    def step(self, by: int) -> None:
        """Forward to the next that is not settled. Backward, and once all are settled, through each of them."""
        if self.consensus is None or not (count := len(self.consensus.disagreements)):
            return
        now = (-1 if by > 0 else 0) if self._place is None else self._place
        waiting = self.consensus.unsettled() if by > 0 else []
        self._show(next((place for place in waiting if place > now), waiting[0]) if waiting else (now + by) % count)

    def take(self, side: int) -> None:
        """The answer of the first reader (0) or of the second (1)."""
        if (consensus := self.consensus) is None or (place := self.place) is None:
            return
        disagreement, settled = consensus.disagreements[place], []

        def command(_: object) -> Change | None:
            settled.append(consensus.settle(place, (disagreement.first, disagreement.second)[side]))
            return settled[0]

        self._document.edit(command)
        if settled:
            self._go_on()

    def labelled(self, by: int) -> None:
        """A label key has given an answer, which may be neither reader's."""
        if self.consensus and self._place is not None:
            self.consensus.note_answer(self._place)
            self._go_on()

    def _go_on(self) -> None:
        if self.consensus and self.consensus.unsettled():
            self.step(1)
        else:
            self._document.select_nothing()
            self._document.noticed.emit("Every disagreement is settled.")
            self._document.restate()
        self.moved.emit()

    def _show(self, place: int) -> None:
        assert self.consensus is not None
        self._place, document = place, self._document
        time_s, _, _, end_s = self.consensus.disagreements[place]
        document.view.set_mode("Signal")
        if end_s is not None:
            document.go_to_range(replace(document.time_range(time_s, end_s), way=WAY))
        else:
            row = self.consensus.row(place)
            document.zoom_to_usual(time_s)
            document.view.select(Selection(cursor_s=time_s, way=WAY) if row is None else Selection.of([row], way=WAY))
        self.moved.emit()

    def _follow_review(self) -> None:
        review, self._place, self.consensus = self._document.review, None, None
        if review is not None and review.reader == CONSENSUS:
            from wsfapp.study.consensus import Consensus

            self.consensus = Consensus.of(review)
        self.moved.emit()


class SettlingBar(QWidget):
    def __init__(self, document: Document, settling: Settling, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._settling = settling
        self.words = plain_label(wrap=True)
        self.answers = [small_button("", actions[name].trigger) for name in ("take_first", "take_second")]
        self._next = small_button("Next disagreement  R", actions["next_disagreement"].trigger)
        column(self, bar(self.words, *self.answers, self._next, look="caution"))
        self.redraw = Redraw(self, self._refresh, settling.moved, document.changed, document.view.selection_changed)
        settling.moved.connect(lambda: self.setVisible(settling.consensus is not None))
        self.hide()

    def _refresh(self) -> None:
        if (consensus := self._settling.consensus) is None:
            return
        place, waiting, count = self._settling.place, consensus.unsettled(), len(consensus.disagreements)
        for button in self.answers:
            button.setVisible(place is not None)
        self._next.setVisible(count > 0)
        if place is None:
            state = f"{len(waiting):,} of {counted(count, 'disagreement')} left" if waiting else "all is settled"
            self.words.setText(f"Consensus of {' and '.join(consensus.readers)}: {state}.")
            return
        _, first, second, end_s = consensus.disagreements[place]
        answers = [_in_words(answer, end_s is not None) for answer in (first, second)]
        for key, (button, reader, answer) in enumerate(zip(self.answers, consensus.readers, answers, strict=True), 1):
            button.setText(menu_text(f"{reader}: {answer}   Alt+{key}"))
        question = "Which is right?" if end_s else "Which is right? A label's key gives any other."
        state = question if place in waiting else f"Settled as {_in_words(consensus.answer(place), end_s is not None)}."
        self.words.setText(f"Disagreement {place + 1:,} of {count:,}, {len(waiting):,} left. {state}")


def _in_words(answer: str, is_rhythm: bool) -> str:
    from wsfapp.study.agreement import NO_CYCLE

    if is_rhythm:
        return EPISODE_NAMES.get(answer, "not this rhythm")
    return "no cycle" if answer == NO_CYCLE else answer
