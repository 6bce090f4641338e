"""The report of a recording, as a PDF or as pictures of its pages."""

import sys
from contextlib import closing
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice
from PySide6.QtGui import QFontDatabase, QImage
from PySide6.QtWidgets import QApplication

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.recording import Recording
from wsfapp.formats.writers.atomic import replacing, unwritable
from wsfapp.report import examples, front, measures, tables
from wsfapp.report.facts import Facts
from wsfapp.report.gallery import draw_gallery
from wsfapp.report.pages import ImagePages, Pages, PdfPages
from wsfapp.report.sheet import Sheet
from wsfapp.report.trend import draw_trend
from wsfapp.report.variability import draw_variability


def write_report(path: Path, recording: Recording, analysis: Analysis) -> None:
    """Write the report, whole or not at all. It needs no display, and any thread of the window may call it."""
    _start_qt()
    if not QFontDatabase.families():
        raise unwritable(path, "this computer has no font installed")
    with replacing([path], recording.files) as (draft,):
        # Qt does not tell of a failed write, so it draws into memory.
        buffer = QBuffer()
        buffer.open(QIODevice.OpenModeFlag.WriteOnly)
        _draw(PdfPages(buffer, recording.title), Facts(recording, analysis))
        draft.write_bytes(buffer.data().data())


def report_pages(recording: Recording, analysis: Analysis, dpi: int = 96) -> list[QImage]:
    """The pages that `write_report` would write. Any thread may call it."""
    _start_qt()
    _draw(pages := ImagePages(dpi), Facts(recording, analysis))
    return pages.images


def _start_qt() -> None:
    """Text needs an application. On Windows the offscreen one has no fonts, and the usual one always starts."""
    if QApplication.instance() is None:
        QApplication(["wsfapp"] if sys.platform == "win32" else ["wsfapp", "-platform", "offscreen"])


def _draw(pages: Pages, facts: Facts) -> None:
    with closing(Sheet(pages, facts.recording.title)) as sheet:
        front.draw_title(sheet, facts)
        front.draw_findings(sheet, facts)
        front.draw_conclusion(sheet, facts)
        front.draw_key_figures(sheet, facts)
        draw_trend(sheet, facts)
        tables.draw_counts(sheet, facts)
        tables.draw_episodes(sheet, facts)
        tables.draw_segments(sheet, facts)
        measures.draw_measures(sheet, facts)
        draw_variability(sheet, facts)
        tables.draw_periods(sheet, facts)
        examples.draw_chosen(sheet, facts)
        examples.draw_findings(sheet, facts)
        measures.draw_st_beats(sheet, facts)
        if facts.kind != "intervals":
            draw_gallery(sheet, facts.analysis)
        examples.draw_others(sheet, facts)
        tables.draw_notes(sheet, facts)
        tables.draw_settings(sheet, facts)
