"""Choose a rhythm, with the mouse or by typing its first letters."""

from collections.abc import Callable, Sequence

from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from wsfapp.core.model.episodes import EPISODE_NAMES
from wsfapp.gui.dialogs.form import Form
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.text import plain_label

_MEANINGS = {
    "irregular_rhythm": " (atrial fibrillation or flutter)",
    "ventricular_tachyarrhythmia": " (tachycardia, flutter or fibrillation)",
}


class RhythmDialog(Form):
    def __init__(
        self, parent: QWidget, kinds: Sequence[str], present: str | None, chosen: Callable[[str | None], None]
    ) -> None:
        super().__init__(parent, "Rhythm")
        choices, self.kinds = [*kinds, None], QListWidget()
        self.kinds.setSpacing(1)
        for kind in choices:
            swatch = QPixmap(10, 10)
            swatch.fill(theme.rhythm_colour(kind) if kind else theme.label_colour("N"))
            name = EPISODE_NAMES[kind] + _MEANINGS.get(kind, "") if kind else "None of these"
            self.kinds.addItem(QListWidgetItem(swatch, name))
        self.kinds.setCurrentRow(choices.index(present) if present in kinds else 0)
        self.kinds.setMinimumSize(
            self.kinds.sizeHintForColumn(0) + 24, (self.kinds.sizeHintForRow(0) + 2) * len(choices) + 8
        )
        self.kinds.itemDoubleClicked.connect(self.accept)
        self.lay_out("Mark", plain_label("The labels inside follow the rhythm."), self.kinds)
        self.accepted.connect(lambda: chosen(choices[self.kinds.currentRow()]))
