"""Strips that come and go above the signal: warnings, a second component, and the scores against a reference."""

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from wsfapp.core.model.episodes import EPISODE_NAMES
from wsfapp.gui.drawing.redraw import Redraw
from wsfapp.gui.drawing.text import abridged, bar, column, counted, plain_label, small_button, tooltip
from wsfapp.gui.state.document import Document
from wsfapp.report.wording import rate

_WARNINGS_SHOWN = 2


class Banners(QWidget):
    def __init__(self, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.document = document
        self.warnings, self.component, self.scores = (plain_label(wrap=True) for _ in range(3))
        self._disagreements = small_button("", actions["next_disagreement"].trigger)
        self.switch = small_button("", actions["component"].trigger)
        self._warning_bar: QWidget = bar(
            self.warnings, small_button("Hide", lambda: self._warning_bar.hide()), look="caution"
        )
        self._component_bar = bar(self.component, self.switch)
        self._reference_bar = bar(
            self.scores, self._disagreements, small_button("Stop", actions["drop_reference"].trigger)
        )
        column(self, self._warning_bar, self._component_bar, self._reference_bar)
        self._scoring = Redraw(self._reference_bar, self._show_scores, document.changed)
        document.changed.connect(lambda: self._reference_bar.setVisible(document.reference is not None))
        document.opened.connect(self._show_analysis)
        document.analysed.connect(self._show_analysis)

    def _show_analysis(self) -> None:
        review = self.document.review
        source = self.document.recording if review is None else review.analysis
        warnings = () if source is None else source.warnings
        more = f" ({len(warnings) - _WARNINGS_SHOWN} more: point here.)" if len(warnings) > _WARNINGS_SHOWN else ""
        self.warnings.setText("⚠ " + " ".join(warnings[:_WARNINGS_SHOWN]) + more)
        self.warnings.setToolTip(tooltip("\n".join(warnings)))
        self._warning_bar.setVisible(bool(warnings))
        second, text = self.document.settings.component == 2, ""
        if second:
            text = "Component 2: what is left when the wave-shapes of the first are taken away."
        elif review and review.analysis.second_rate_hz:
            speed = rate(review.analysis.second_rate_hz, self.document.kind)
            text = f"The remainder holds a second oscillation, at {speed}."
        elif review and review.find_track(2, self.document.settings.channels):
            text = "Component 1. The second has a track of its own."
        self.component.setText(text)
        self.switch.setText("Back to the first  2" if second else "Show the second  2")
        self._component_bar.setVisible(bool(text))

    def _show_scores(self) -> None:
        if (comparison := self.document.comparison) is None:
            self.scores.setText(f"{self.document.reference_name} holds nothing in the analysed span.")
            self._disagreements.setText("No disagreements")
            return
        rhythms = {abridged(EPISODE_NAMES[kind]).lower(): score for kind, score in comparison.rhythms.items()}
        figures = "  ·  ".join(
            f"{name} {_percent(score.sensitivity)} / {_percent(score.precision)}".replace(" ", "\N{NO-BREAK SPACE}")
            for name, score in {"beats": comparison.beats, **comparison.by_class, **rhythms}.items()
            if score.in_reference or score.called
        )
        self.scores.setText(f"Sensitivity / precision (%) against {self.document.reference_name}:  {figures}")
        self._disagreements.setText(f"{counted(len(comparison.disagreements_s), 'disagreement')}  R")


def _percent(share: float | None) -> str:
    return "–" if share is None else f"{100 * share:.1f}"
