"""Existing annotations, as a starting point or as a reference."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFileDialog, QWidget

from wsfapp.core.model.progress import Progress
from wsfapp.gui.dialogs.message import tell
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.worker import Worker

if TYPE_CHECKING:
    from wsfapp.formats.annotations import Annotations

_FILTERS = "Annotations (*.atr *.beats *.qrs *.ann *.ari *.csv);;All files (*)"


def choose_annotations(window: QWidget, document: Document, worker: Worker, as_reference: bool) -> None:
    recording = document.recording
    assert recording is not None
    likely = recording.files[0].with_suffix(".atr") if recording.files else Path.home()
    title = "Compare with a reference" if as_reference else "Start from annotations"
    name, _ = QFileDialog.getOpenFileName(window, title, str(likely if likely.exists() else likely.parent), _FILTERS)
    path = Path(name)

    def work(progress: Progress) -> Annotations:
        progress(0, f"Reading {path.name}")
        from wsfapp.formats.annotations import read_annotations

        return read_annotations(path, recording)

    def done(annotations: Annotations) -> None:
        remarks = list(annotations.warnings)
        if as_reference:
            document.set_reference(annotations, path.name)
            if document.comparison is None:
                document.set_reference(None)
                remarks.append(f"{path.name} holds no beat or rhythm in the analysed span.")
        else:
            document.edit(lambda review: review.start_from(annotations))
        if remarks:
            tell(window, "\n\n".join(remarks))

    if name:
        worker.submit(work, done)
