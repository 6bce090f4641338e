"""What is selected, why it is labelled so, and what can be done with it."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QSizePolicy, QWidget

from wsfapp.core.model.beat_codes import label_name
from wsfapp.core.model.episodes import episode_title
from wsfapp.core.rhythm.findings import extent
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.redraw import Redraw
from wsfapp.gui.drawing.text import bar, column, mixture, small_button, tooltip
from wsfapp.gui.frame.guide import due_step
from wsfapp.gui.state.document import Document
from wsfapp.report.wording import cluster_title, count_of_cycles, duration, goes_by_number

_BUTTONS = {
    "episode_start": "Start here  (",
    "episode_end": "End here  )",
    "split_episode": "Split here  |",
    "confirm": "Confirm  Y",
    "delete": "Reject  Del",
    "rhythm": "Rhythm…  B",
    "noise": "Noise  X",
    "name_cluster": "Name…  F2",
}
_HINTS = {
    "": (
        "No analysis yet",
        "The signal can be looked through meanwhile. Ctrl+R analyses it, if that is not under way.",
    ),
    "Findings": ("Check the findings", "J goes to the gravest. Y confirms it; Delete rejects it and shows the next."),
    "Shapes": ("Label the shapes", "U selects the next one. Press its label, or Y to keep the labels that it has."),
    "Doubtful": ("Check the doubtful cycles", "D shows those most likely to be wrong."),
    "Export": (
        "The review is done: no doubtful cycle is left",
        "Ctrl+P shows the report, Ctrl+E exports, and Ctrl+N opens the folder's next recording.",
    ),
}


class Prompt(QWidget):
    def __init__(self, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self.document, self._actions = document, actions
        self.title, self.detail = _Line(), _Line()
        self.title.setFont(theme.font(bold=True))
        self.detail.setFont(theme.font(0.92))
        self.detail.setProperty("look", "faint")
        self.buttons = {name: small_button(text, actions[name].trigger) for name, text in _BUTTONS.items()}
        words = column(QWidget(), self.title, self.detail)
        words.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        column(self, bar(words, *self.buttons.values(), look="prompt"))
        view = document.view
        self.redraw = Redraw(
            self, self._refresh, document.changed, view.selection_changed, view.display_changed, view.mode_changed
        )
        self._refresh()

    def _refresh(self) -> None:
        title, *details = describe_selection(self.document)
        self.title.setText(title)
        self.detail.setText("  ·  ".join(filter(None, details)))
        self.setToolTip(tooltip("\n".join(filter(None, (title, *details)))))
        offered = _offered(self.document)
        for name, button in self.buttons.items():
            button.setVisible(name in offered and self._actions[name].isEnabled())
            button.setToolTip(self._actions[name].toolTip())


class _Line(QLabel):
    """Plain text that ends in an ellipsis where it is cut."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            shown = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, shown)


def _offered(document: Document) -> tuple[str, ...]:
    selection = document.view.selection
    if selection.finding or selection.episode:
        return "confirm", "delete", "rhythm", "name_cluster"
    if selection.range_s:
        return "rhythm", "noise"
    if selection.clusters:
        return "confirm", "name_cluster"
    return ("confirm",) if _doubted(document) else ("episode_start", "episode_end", "split_episode")


def _doubted(document: Document) -> bool:
    return document.view.selection.way == "doubtful" or len(document.together) > 0


def describe_selection(document: Document) -> tuple[str, ...]:
    """A title, and details."""
    selection, kind = document.view.selection, document.kind
    count = count_of_cycles(len(selection.rows), kind)
    labels = ", ".join(mixture(document.cycles.label[selection.rows]))
    if selection.range_s:
        start_s, end_s = selection.range_s
        decimals = 0 if end_s - start_s > 60 else document.time_decimals
        ends = f"{document.clock.text(start_s, decimals)} to {document.clock.text(end_s, decimals)}"
        if judged := selection.finding or selection.episode:
            title = selection.finding.text if selection.finding else ""
            if (episode := selection.episode) and not title:
                title = f"{episode_title(episode.kind, episode.name)}: {extent(episode, kind)}"
                title += f"; {episode.evidence}" * bool(episode.evidence)
            return title, ends, labels, "checked" if judged.reviewed else "not checked"
        return f"{duration(end_s - start_s)}, {count}", ends, labels
    if len(selection.clusters) == 1:
        cluster = document.clusters_by_id[selection.clusters[0]]
        hint = "Ctrl+2 shows them one by one" * (document.view.mode != "Beats")
        return "Cluster " * (not goes_by_number(cluster, kind)) + cluster_title(cluster, kind), count, labels, hint
    if selection.clusters:
        return f"Clusters {', '.join(f'#{each}' for each in selection.clusters)}", count, labels, "G merges them"
    if len(selection.rows) > 1 and len(document.together) and selection.current is not None:
        review = document.loaded_review
        why = review.why_doubted(int(review.ids[selection.current]))
        return f"Are these {count} labelled rightly? {labels}", f"In the bold frame: {why}"
    if len(selection.rows) > 1:
        return count, labels
    if len(selection.rows):
        return _describe_cycle(document, int(selection.rows[0]))
    if selection.cursor_s is not None:
        return f"No cycle at {document.clock.text(selection.cursor_s, document.time_decimals)}", "Insert adds one"
    return _HINTS[due_step(document)]


def _describe_cycle(document: Document, row: int) -> tuple[str, ...]:
    review, cycles = document.loaded_review, document.cycles
    code, reason = str(cycles.label[row]), str(cycles.reason[row])
    time = document.clock.text(cycles.anchor_s[row], document.time_decimals)
    state = (
        "seen singly"
        if review.seen_singly[row]
        else "reviewed with its cluster"
        if cycles.reviewed[row]
        else "not reviewed"
    )
    name = label_name(code, document.kind)
    title = f"{code}  {name}" + f" ({reason})" * (reason not in name) + f"  at {time}"
    evidence = f"The analysis: {cycles.evidence[row]}" if cycles.evidence[row] else ""
    if _doubted(document):
        why = review.why_doubted(int(review.ids[row]))
        return title, why, evidence * (cycles.evidence[row] not in why)
    return title, " ".join(cycles.note[row].split()), evidence, f"cluster #{cycles.cluster[row]}", state
