"""The strips above the signal: the three steps of a review, what is selected, warnings, and the reference."""

from collections.abc import Mapping
from datetime import timedelta

from PySide6.QtGui import QAction, QPalette
from PySide6.QtWidgets import QHBoxLayout, QLabel, QSizePolicy, QVBoxLayout, QWidget

from wsfapp.core.model.beat_codes import label_name
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.redraw import Redraw
from wsfapp.gui.drawing.text import button, clock, counted, duration, mixture, plain_label, tooltip
from wsfapp.gui.state.document import Document

_STEPS = ("next_open_cluster", "next_doubtful", "export")
_WARNINGS_SHOWN = 2
_HINT = "Press ↓ for the first shape, then the key of its label."


class GuidePane(QWidget):
    def __init__(self, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.document = document
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self._steps = [button("", actions[name].trigger, actions[name].toolTip()) for name in _STEPS]
        self.selected, self.warnings, self.scores = plain_label(), plain_label(wrap=True), plain_label(wrap=True)
        self.selected.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._next_disagreement = button("", actions["next_disagreement"].trigger)
        dismiss = button("Hide", lambda: self._warning_strip.hide())
        drop = button("Stop", actions["drop_reference"].trigger, "Stop comparing")
        self._warning_strip: QWidget = _strip(self.warnings, dismiss)
        self._reference_strip = _strip(self.scores, self._next_disagreement, drop)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for strip in (_strip(*self._steps), self._warning_strip, self._reference_strip, _strip(self.selected)):
            layout.addWidget(strip)
        signals = document.changed, document.view.selection_changed, theme.changes().changed
        self.redraw = Redraw(self, self._refresh, *signals)
        document.opened.connect(self._show_warnings)
        document.analysed.connect(self._show_warnings)

    def _refresh(self) -> None:
        review = self.document.review
        clusters = () if review is None else review.clusters
        done = 0 if review is None else sum(review.reviewed_by_cluster[each.id] == each.size for each in clusters)
        progress = f": {done} of {len(clusters)}" if clusters else ""
        texts = f"1  Label the shapes{progress}  (↓)", "2  Check doubtful cycles  (D)", "3  Export"
        due = int(done == len(clusters) or self.document.view.selection.way == "doubtful") if clusters else None
        for step, (widget, text) in enumerate(zip(self._steps, texts, strict=True)):
            widget.setText(text)
            widget.setEnabled(review is not None)
            widget.setFont(theme.font(bold=step == due))
        self.selected.setText(describe_selection(self.document))
        self.selected.setToolTip(tooltip(self.selected.text()))
        self._warning_strip.setAutoFillBackground(True)
        self._warning_strip.setPalette(QPalette(theme.current().caution))
        self._show_scores()

    def _show_warnings(self) -> None:
        source = self.document.recording if self.document.review is None else self.document.review.analysis
        warnings = () if source is None else source.warnings
        more = f" ({len(warnings) - _WARNINGS_SHOWN} more: point here.)" if len(warnings) > _WARNINGS_SHOWN else ""
        self.warnings.setText("⚠ " + " ".join(warnings[:_WARNINGS_SHOWN]) + more)
        self.warnings.setToolTip(tooltip("\n".join(warnings)))
        self._warning_strip.setVisible(bool(warnings))

    def _show_scores(self) -> None:
        comparison = self.document.comparison
        self._reference_strip.setVisible(comparison is not None)
        if comparison is not None:
            scores = {"beats": comparison.beats, **comparison.by_class}
            figures = "  ·  ".join(
                f"{name} {_percent(score.sensitivity)} / {_percent(score.precision)}".replace(" ", "\N{NO-BREAK SPACE}")
                for name, score in scores.items()
                if score.in_reference or score.called
            )
            self.scores.setText(f"Sensitivity / precision (%) against {self.document.reference_name}:  {figures}")
            self._next_disagreement.setText(f"{counted(len(comparison.disagreements_s), 'disagreement')}  (R)")


def describe_selection(document: Document) -> str:
    selection, cycles, decimals = document.view.selection, document.cycles, document.time_decimals
    count = counted(len(selection.rows), "cycle")
    if document.review is None:
        return "Not analysed yet."
    if selection.clusters:
        names = ", ".join(f"#{cluster}" for cluster in selection.clusters)
        return f"Cluster{'s' * (len(selection.clusters) > 1)} {names}: {count}{_mixture(document)}"
    if selection.range_s:
        start_s, end_s = selection.range_s
        ends = f"{clock(start_s, decimals)} to {clock(end_s, decimals)} ({duration(end_s - start_s)})"
        return f"{ends}: {count}{_mixture(document)}"
    if len(selection.rows) > 1:
        return count + _mixture(document)
    if not len(selection.rows):
        return _HINT if selection.cursor_s is None else f"No cycle at {clock(selection.cursor_s, decimals)}"
    [row] = selection.rows
    parts = (
        f"{cycles.label[row]}: {label_name(str(cycles.label[row]), document.kind)}"
        + (f" ({cycles.reason[row]})" if cycles.reason[row] else ""),
        clock(cycles.anchor_s[row], decimals) + _time_of_day(document, cycles.anchor_s[row]),
        f"cluster #{cycles.cluster[row]}",
        "reviewed" if cycles.reviewed[row] else "not reviewed",
        " ".join(cycles.note[row].split()),
    )
    return "  ·  ".join(filter(None, parts))


def _time_of_day(document: Document, time_s: float) -> str:
    started = document.recording and document.recording.started
    return f" ({started + timedelta(seconds=time_s):%H:%M:%S} by the clock)" if started else ""


def _mixture(document: Document) -> str:
    parts = mixture(document.cycles.label[document.view.selection.rows])
    return f" ({', '.join(parts)})" if parts else ""


def _percent(share: float | None) -> str:
    return "–" if share is None else f"{100 * share:.1f}"


def _strip(*widgets: QWidget) -> QWidget:
    strip = QWidget()
    row = QHBoxLayout(strip)
    row.setContentsMargins(6, 3, 6, 3)
    for widget in widgets:
        row.addWidget(widget, stretch=isinstance(widget, QLabel))
    return strip
