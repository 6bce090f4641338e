"""The PDF report of a recording."""

import sys
from contextlib import closing
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QApplication

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.recording import Recording
from wsfapp.formats.writers.atomic import replacing, unwritable
from wsfapp.report import tables
from wsfapp.report.gallery import draw_gallery
from wsfapp.report.sheet import Sheet
from wsfapp.report.strips import draw_strips
from wsfapp.report.trend import draw_trend


def write_report(path: Path, recording: Recording, analysis: Analysis) -> None:
    """Write the report, whole or not at all. It needs no display, and any thread of the window may call it."""
    if QApplication.instance() is None:
        # Text needs an application. On Windows the offscreen one has no fonts, and the usual one always starts.
        QApplication(["wsfapp"] if sys.platform == "win32" else ["wsfapp", "-platform", "offscreen"])
    if not QFontDatabase.families():
        raise unwritable(path, "this computer has no font installed")
    with replacing([path], recording.files) as (draft,):
        # Qt does not tell of a failed write, so it draws into memory.
        buffer = QBuffer()
        buffer.open(QIODevice.OpenModeFlag.WriteOnly)
        with closing(Sheet(buffer, recording.title)) as sheet:
            _draw(sheet, recording, analysis)
        draft.write_bytes(buffer.data().data())


def _draw(sheet: Sheet, recording: Recording, analysis: Analysis) -> None:
    settings, duration_s = analysis.settings, recording.duration_s
    span_s = (settings.start_s or 0.0, min(settings.end_s or duration_s, duration_s))
    tables.draw_title(sheet, recording, analysis, span_s)
    tables.draw_key_figures(sheet, analysis, span_s)
    if len(analysis.cycles):
        episodes = analysis.episodes
        draw_trend(sheet, analysis, episodes, span_s)
        tables.draw_counts(sheet, analysis)
        tables.draw_episodes(sheet, analysis, episodes, duration_s)
        tables.draw_periods(sheet, analysis, span_s)
        draw_gallery(sheet, analysis)
        draw_strips(sheet, recording, analysis, episodes)
        tables.draw_notes(sheet, analysis, duration_s)
    tables.draw_settings(sheet, analysis)
