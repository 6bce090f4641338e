"""Choose what to export, and where."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtWidgets import (
    QCheckBox,
    QFileDialog,
    QGroupBox,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QRadioButton,
    QVBoxLayout,
    QWidget,
)

from wsfapp.core.model.recording import Recording
from wsfapp.export import FORMATS, targets
from wsfapp.gui.dialogs.form import Form
from wsfapp.gui.drawing.text import plain_label


@dataclass(frozen=True)
class ExportRequest:
    formats: tuple[str, ...]
    folder: Path
    flagged_only: bool = False

    def paths(self, recording: Recording) -> list[Path]:
        return [path for format in self.formats for path in targets(recording, format, self.folder)]


class ExportDialog(Form):
    def __init__(
        self, parent: QWidget, recording: Recording, last: ExportRequest, chosen: Callable[[ExportRequest], None]
    ) -> None:
        super().__init__(parent, "Export")
        self._recording = recording
        self.formats = {key: QCheckBox(title) for key, title in FORMATS.items()}
        for key in last.formats:
            self.formats[key].setChecked(True)
        every = QRadioButton("All cycles")
        self.flagged = QRadioButton("Flagged cycles only (the report always covers all)")
        (self.flagged if last.flagged_only else every).setChecked(True)
        self.folder, browse = QLineEdit(str(last.folder)), QPushButton("Browse…", autoDefault=False)
        self.folder.setMinimumWidth(340)
        self._names = plain_label(wrap=True)
        self._export = self.lay_out(
            "Export",
            _group("Formats", QVBoxLayout(), *self.formats.values()),
            _group("Cycles", QVBoxLayout(), every, self.flagged),
            _group("Folder", QHBoxLayout(), self.folder, browse),
            self._names,
        )
        browse.clicked.connect(self._browse)
        for signal in (self.folder.textChanged, *(box.toggled for box in self.formats.values())):
            signal.connect(self._check)
        self.accepted.connect(lambda: chosen(self._request()))
        self._check()
        self.folder.selectAll()
        self.folder.setFocus()

    def _request(self) -> ExportRequest:
        formats = tuple(key for key, box in self.formats.items() if box.isChecked())
        folder = Path(os.path.expanduser(self.folder.text().strip()))  # noqa: PTH111 (pathlib's raises on a half-typed name)
        return ExportRequest(formats, folder.absolute(), self.flagged.isChecked())

    def _check(self) -> None:
        names = ", ".join(path.name for path in self._request().paths(self._recording))
        self._names.setText(f"Writes {names}" if names else "Choose a format.")
        self._export.setEnabled(bool(names and self.folder.text().strip()))

    def _browse(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Export to", self.folder.text()):
            self.folder.setText(folder)


def _group(title: str, layout: QVBoxLayout | QHBoxLayout, *widgets: QWidget) -> QGroupBox:
    group = QGroupBox(title)
    group.setLayout(layout)
    for widget in widgets:
        layout.addWidget(widget)
    return group
