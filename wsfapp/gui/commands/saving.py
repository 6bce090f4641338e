"""What the window writes on request: exports, a review to share, and pictures of panes."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QBuffer, QPoint, QStandardPaths
from PySide6.QtGui import QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QFileDialog, QGraphicsView, QWidget

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.errors import WaveShapeError
from wsfapp.core.model.progress import Progress
from wsfapp.core.model.recording import Recording
from wsfapp.export import export
from wsfapp.formats.writers.atomic import replacing
from wsfapp.gui.dialogs.export import ExportDialog, ExportRequest
from wsfapp.gui.dialogs.message import present, tell
from wsfapp.gui.dialogs.report import ReportDialog
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.worker import Worker
from wsfapp.places import can_write
from wsfapp.review.stored.suffix import SUFFIX

_PICTURES = {"PNG picture (*.png)": ".png", "SVG drawing (*.svg)": ".svg"}
_PDF = {"PDF document (*.pdf)": ".pdf"}


class Saving:
    def __init__(self, window: QWidget, document: Document) -> None:
        self._window, self._document = window, document
        self._last: ExportRequest | None = None
        self.worker, self._previewer = Worker(window), Worker(window)
        self.worker.failed.connect(document.failed)

    def ask_to_export(self) -> None:
        last = self._last or ExportRequest(("csv",), self._folder())
        present(ExportDialog(self._window, replace(self._recording, name=self._stem), last, self.export))

    def show_report(self) -> None:
        present(ReportDialog(self._window, self._document, self._previewer, self._save_report))

    def export(self, request: ExportRequest) -> None:
        self._last = request
        paths = request.paths(replace(self._recording, name=self._stem))
        if taken := [path.name for path in paths if os.path.lexists(path)]:
            question = f"{request.folder} already holds {', '.join(taken)}."
            tell(self._window, question, {"Replace": partial(self._write, request)})
        else:
            self._write(request)

    def save_review_as(self) -> None:
        """Write a copy to share. A review that cannot be written where it is goes on in the new file."""
        review = self._document.loaded_review
        self._save_review(switch=review.read_only or review.path is None)

    def move_review(self) -> None:
        self._save_review(switch=True)

    def save_picture(self, pane: QWidget, title: str) -> None:
        name = f"{self._stem} {title.lower()}"
        self._save_as(f"Save {title}", name, _PICTURES, partial(self._write_picture, pane))

    def save_figure(self, write: Callable[[Path], None], view: str = "Method") -> None:
        self._save_as("Save the Figure", f"{self._stem} {view.lower()}", _PICTURES | _PDF, write)

    def _save_report(self, analysis: Analysis) -> None:
        recording = self._recording

        def work(path: Path, progress: Progress) -> None:
            progress(0, "Writing the report")
            from wsfapp.report.pdf import write_report

            write_report(path, recording, analysis)

        def write(path: Path) -> None:
            self.worker.submit(partial(work, path), lambda _: self._document.noticed.emit(f"Wrote {path}."))

        self._save_as("Save the Report", f"{self._stem}.report", _PDF, write, at_once=False)

    @property
    def _recording(self) -> Recording:
        assert self._document.recording is not None
        return self._document.recording

    @property
    def _stem(self) -> str:
        """Each track's files have names of their own."""
        review = self._document.review
        return self._recording.name + (review.track.suffix if review else "")

    def _write(self, request: ExportRequest) -> None:
        try:
            recording, analysis, stem = self._recording, self._document.loaded_review.snapshot(), self._stem
        except WaveShapeError as error:
            self._document.failed.emit(error)
            return

        def work(progress: Progress) -> tuple[list[Path], list[str]]:
            """One format's failure does not keep the others from being written."""
            paths: list[Path] = []
            remarks: list[str] = []
            for done, format in enumerate(request.formats):
                progress(done / len(request.formats), "Exporting")
                try:
                    written = export(
                        recording,
                        analysis,
                        format,
                        request.folder,
                        flagged_only=request.flagged_only,
                        stem=stem,
                    )
                except WaveShapeError as error:
                    remarks.append(str(error))
                else:
                    paths += written.paths
                    remarks += written.warnings
            return paths, remarks

        def done(result: tuple[list[Path], list[str]]) -> None:
            paths, remarks = result
            wrote = [f"Wrote {', '.join(path.name for path in paths)} in {request.folder}."] if paths else []
            self._document.noticed.emit("".join(wrote))
            if remarks:
                tell(self._window, "\n\n".join(wrote + remarks))

        self.worker.submit(work, done)

    def _save_review(self, switch: bool) -> None:
        def write(path: Path) -> None:
            self._document.loaded_review.save_as(path, switch)
            self._document.restate()

        self._save_as("Save Review As", self._recording.name, {f"WaveShape review (*{SUFFIX})": SUFFIX}, write)

    def _save_as(
        self, title: str, stem: str, suffixes: Mapping[str, str], write: Callable[[Path], None], at_once: bool = True
    ) -> None:
        """Ask for a name, and write there. `suffixes` are by the names of the file dialog's filters."""

        def save() -> None:
            try:
                write(path)
            except WaveShapeError as error:
                tell(self._window, str(error))
            else:
                self._document.noticed.emit(f"Wrote {path}." * at_once)

        suggested = self._folder() / (stem + next(iter(suffixes.values())))
        name, chosen = QFileDialog.getSaveFileName(self._window, title, str(suggested), ";;".join(suffixes))
        if not name:
            return
        path = Path(name if Path(name).suffix.lower() in suffixes.values() else name + suffixes[chosen])
        if path != Path(name) and os.path.lexists(path):  # the file dialog asked about the name without its suffix
            tell(self._window, f"{path.parent} already holds {path.name}.", {"Replace": save})
        else:
            save()

    def _write_picture(self, pane: QWidget, path: Path) -> None:
        data = picture_of(pane, svg=path.suffix.lower() == ".svg")
        with replacing((path,), self._recording.files) as (draft,):
            draft.write_bytes(data)

    def _folder(self) -> Path:
        """Beside the recording if that place can be written to, else among the user's documents."""
        if self._last:
            return self._last.folder
        if self._recording.files and can_write(self._recording.files[0].parent):
            return self._recording.files[0].parent
        return Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation) or Path.home())


def picture_of(pane: QWidget, svg: bool) -> bytes:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if svg:
        drawing = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)  # the default version cannot clip
        drawing.setOutputDevice(buffer)
        drawing.setSize(pane.size())
        drawing.setViewBox(pane.rect())
        drawing.setResolution(pane.logicalDpiX())
        with QPainter(drawing) as painter:
            pane.render(painter) if isinstance(pane, QGraphicsView) else pane.render(painter, QPoint())
    else:
        pane.grab().save(buffer, "PNG")
    return bytes(buffer.data().data())
