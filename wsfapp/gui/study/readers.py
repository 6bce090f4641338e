"""Two readers of one recording: how far they agree, and the way to their consensus."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialogButtonBox, QGridLayout, QTabWidget, QVBoxLayout, QWidget

from wsfapp.core.model.episodes import EPISODE_NAMES
from wsfapp.core.model.progress import Progress
from wsfapp.gui.commands.folder import FolderCommands
from wsfapp.gui.dialogs.form import Form
from wsfapp.gui.dialogs.message import present
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.text import counted, menu_text, plain_label
from wsfapp.study.readers import CONSENSUS, reader_title
from wsfapp.study.row import Row

if TYPE_CHECKING:
    from wsfapp.study.agreement import Agreement

Pair = tuple[str, str]


class Readers:
    def __init__(self, window: QWidget, folder: FolderCommands) -> None:
        self._window, self._folder, self._library = window, folder, folder.library

    def can_compare(self, row: Row) -> bool:
        """Not while someone reads blind."""
        return self._library.only_reader is None and len(row.reviews.keys() - {CONSENSUS}) > 1

    def compare(self, row: Row) -> None:
        def work(progress: Progress) -> dict[Pair, Agreement]:
            progress(0, "Comparing")
            from wsfapp.study.consensus import compare_files

            pairs = combinations(sorted(row.reviews.keys() - {CONSENSUS}), 2)
            return {pair: compare_files(*_meant(row, pair)) for pair in pairs}

        def show(agreements: dict[Pair, Agreement]) -> None:
            present(AgreementDialog(self._window, row, agreements, lambda pair: self._settle(row, pair)))

        self._library.worker.submit(work, show)

    def _settle(self, row: Row, pair: Pair) -> None:
        def work(progress: Progress) -> None:
            progress(0, "Starting the consensus")
            from wsfapp.study.consensus import begin_consensus

            if CONSENSUS not in row.reviews:
                begin_consensus(*_meant(row, pair))

        self._library.worker.submit(work, lambda _: self._folder.open_requested.emit(row.source, CONSENSUS))


def _meant(row: Row, pair: Pair) -> tuple[Path, Path, int]:
    """The two reviews, and the track of the first that the row shows. A consensus has the same tracks."""
    is_its_own = row.reader in (pair[0], CONSENSUS)
    return row.reviews[pair[0]], row.reviews[pair[1]], row.summary.number if row.summary and is_its_own else 0


class AgreementDialog(Form):
    def __init__(
        self, parent: QWidget, row: Row, agreements: dict[Pair, Agreement], settle: Callable[[Pair], None]
    ) -> None:
        super().__init__(parent, f"The readers of {row.source.name}")
        self.agreements, pages = agreements, QTabWidget(tabBarAutoHide=True, documentMode=True)
        for pair, agreement in agreements.items():
            first, second = map(reader_title, pair)
            pages.addTab(_page(agreement, first, second), menu_text(f"{first} and {second}"))
        verb = "Open the Consensus" if CONSENSUS in row.reviews else "Settle the Disagreements"
        remark = plain_label(
            "They are settled in a third review, the consensus. Neither reader's own changes.", wrap=True
        )
        remark.setProperty("look", "faint")
        self.lay_out(verb, pages, remark, leave=QDialogButtonBox.StandardButton.Close)
        self.accepted.connect(lambda: settle(list(agreements)[pages.currentIndex()]))


def _page(agreement: Agreement, first: str, second: str) -> QWidget:
    count = counted(len(agreement.disagreements), "disagreement")
    headline = plain_label(
        f"{count} in {counted(agreement.cycles, 'cycle')}; Cohen's kappa {kappa_text(agreement.kappa)}"
    )
    headline.setFont(theme.font(1.1, bold=True))
    confusion = [[f"{first} ↓   {second} →", *agreement.confusion]]
    confusion += [[label, *(f"{each:,}" for each in counts.values())] for label, counts in agreement.confusion.items()]
    bold = {
        (row, place)
        for row, line in enumerate(confusion)
        for place, text in enumerate(line)
        if row != place and text != "0"
    }
    rhythms = [["Seconds of", first, second, "both", "kappa"]]
    rhythms += [
        [EPISODE_NAMES[kind], *(f"{seconds:,.1f}" for seconds in each[:3]), kappa_text(each.kappa)]
        for kind, each in agreement.rhythms.items()
    ]
    layout = QVBoxLayout(page := QWidget())
    layout.setSpacing(16)
    layout.addWidget(headline)
    layout.addWidget(_grid(confusion, bold))
    layout.addWidget(_grid(rhythms, set()) if agreement.rhythms else plain_label("Neither lists an episode."))
    return page


def kappa_text(kappa: float | None) -> str:
    return "undefined" if kappa is None else f"{kappa:.3f}"


def _grid(lines: list[list[str]], bold: set[tuple[int, int]]) -> QWidget:
    """The first line and the first column are headings."""
    grid = QGridLayout(made := QWidget())
    made.setProperty("look", "paper")
    grid.setHorizontalSpacing(22)
    grid.setColumnStretch(0, 1)
    for row, line in enumerate(lines):
        for place, text in enumerate(line):
            label = plain_label(text)
            label.setProperty("look", "" if row and place else "faint")
            label.setFont(theme.font(bold=bool(row and place) and (row, place) in bold))
            grid.addWidget(label, row, place, Qt.AlignmentFlag.AlignRight if place else Qt.AlignmentFlag.AlignLeft)
    return made
