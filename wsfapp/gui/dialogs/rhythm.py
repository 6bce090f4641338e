"""Choose a rhythm, with the mouse or by typing its first letters, and its name."""

from collections.abc import Callable, Sequence

from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QComboBox, QLineEdit, QListWidget, QListWidgetItem, QWidget

from wsfapp.core.model.episodes import EPISODE_NAMES, RHYTHM_NAMES, Episode
from wsfapp.gui.dialogs.form import Form
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.text import plain_label

_MEANINGS = {
    "irregular_rhythm": " (atrial fibrillation or flutter)",
    "ventricular_tachyarrhythmia": " (tachycardia, flutter or fibrillation)",
}
_NAME_PROMPT = "Its name: choose one, or type your own."


class NameBox(QComboBox):
    def __init__(self, form: Form) -> None:
        super().__init__(insertPolicy=QComboBox.InsertPolicy.NoInsert)
        self.setMinimumWidth(380)
        self.field = QLineEdit()
        self.setLineEdit(self.field)
        self.field.returnPressed.connect(form.accept)  # or the first Return would only take the completion

    def offer(self, kind: str | None, name: str) -> None:
        self.clear()
        self.addItems(RHYTHM_NAMES[kind] if kind else ())
        self.setEditText(name)
        self.setEnabled(kind is not None)

    @property
    def name(self) -> str:
        return " ".join(self.currentText().split())


class NameDialog(Form):
    def __init__(self, parent: QWidget, episode: Episode, named: Callable[[str], object]) -> None:
        super().__init__(parent, EPISODE_NAMES[episode.kind])
        self.names = NameBox(self)
        self.names.offer(episode.kind, episode.name)
        self.lay_out("Set Name", plain_label(_NAME_PROMPT), self.names)
        self.names.setFocus()
        self.names.field.selectAll()
        self.accepted.connect(lambda: named(self.names.name))


class RhythmDialog(Form):
    def __init__(
        self, parent: QWidget, kinds: Sequence[str], present: Episode | None, chosen: Callable[[str | None, str], None]
    ) -> None:
        super().__init__(parent, "Rhythm")
        choices, self.kinds, self.names = [*kinds, None], QListWidget(), NameBox(self)
        self.kinds.setSpacing(1)
        for kind in choices:
            swatch = QPixmap(10, 10)
            swatch.fill(theme.rhythm_colour(kind) if kind else theme.label_colour("N"))
            title = EPISODE_NAMES[kind] + _MEANINGS.get(kind, "") if kind else "None of these"
            self.kinds.addItem(QListWidgetItem(swatch, title))
        kept = {present.kind: present.name} if present else {}
        self.kinds.currentRowChanged.connect(
            lambda row: self.names.offer(choices[row], kept.get(choices[row] or "", ""))
        )
        self.kinds.setCurrentRow(choices.index(present.kind) if present and present.kind in kinds else 0)
        self.kinds.setMinimumSize(
            self.kinds.sizeHintForColumn(0) + 24, (self.kinds.sizeHintForRow(0) + 2) * len(choices) + 8
        )
        self.kinds.itemDoubleClicked.connect(self.accept)
        follows = plain_label("The labels inside follow the rhythm.")
        self.lay_out("Mark", follows, self.kinds, plain_label(_NAME_PROMPT), self.names)
        self.accepted.connect(lambda: chosen(choices[self.kinds.currentRow()], self.names.name))
