"""Exports, annotations, and what the window remembers."""

import json

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QTextDocumentFragment
from PySide6.QtWidgets import QLabel, QWidget

from wsfapp.export import FORMATS
from wsfapp.formats.annotations import read_annotations
from wsfapp.gui.dialogs.export import ExportRequest
from wsfapp.gui.state.preferences import Preferences

MARKUP = "<b>bold</b> & <img src='x'>"


def test_one_dialog_exports_every_format_of_the_flagged_cycles(ecg, tmp_path):
    ecg.press("Ctrl+E")
    ecg.type(str(tmp_path / "out"))
    for box in (*ecg.dialog.formats.values(), ecg.dialog.flagged):
        box.setChecked(True)
    assert list(ecg.dialog.formats) == list(FORMATS)
    ecg.press("Return")
    assert {path.suffix for path in (tmp_path / "out").iterdir()} >= {".csv", ".beats", ".edf", ".mat", ".pdf"}
    exported = read_annotations(tmp_path / "out" / "ecg.beats", ecg.document.recording)
    assert exported.label.tolist() == ecg.cycles.label[ecg.cycles.flagged].tolist()


def test_export_asks_before_it_replaces(ecg, tmp_path):
    target = tmp_path / "ecg.cycles.csv"
    target.write_text("mine")
    ecg.press("Ctrl+E", "Return")
    assert "ecg.cycles.csv" in ecg.answer("Cancel") and target.read_text() == "mine"
    ecg.press("Ctrl+E", "Return")
    ecg.answer("Replace")
    assert "anchor_s" in target.read_text(encoding="utf-8")


def test_quitting_waits_for_the_export(ecg, qtbot, tmp_path):
    ecg.window.saving.export(ExportRequest(("csv", "mat"), tmp_path / "out"))
    ecg.window.close()
    qtbot.waitUntil(ecg.window.isHidden, timeout=60_000)
    assert len(list((tmp_path / "out").iterdir())) == 2


def test_what_a_format_cannot_hold_and_a_failed_write_are_shown(ecg, ecg_file):
    ecg.document.edit(lambda review: review.note([0], "x" * 400))
    ecg.press("Ctrl+E")
    ecg.dialog.formats["wfdb"].setChecked(True)
    ecg.press("Return")
    assert "note" in ecg.answer()
    ecg.press("Ctrl+E")
    ecg.type(str(ecg_file / "below a file"))
    ecg.press("Return")
    assert "cannot be written" in ecg.answer()


def test_an_export_serves_as_reference_and_as_starting_point(ecg, tmp_path):
    ecg.press("Right", "Right", "F", "Right", "Ctrl+E", "Return", "Ctrl+Z")
    ecg.press("Right", "Right", "Right", "Del", "Esc", "Home")
    labels = read_annotations(tmp_path / "ecg.cycles.csv", ecg.document.recording).label
    with ecg.choosing(tmp_path / "ecg.cycles.csv"):
        ecg.press("Ctrl+I", "R")
        assert ecg.current == 1 and "the reference F" in ecg.notice
        ecg.press("F")  # moves on to the beat that the review lacks
        assert "no cycle" in ecg.notice
        ecg.press("Ins")
        assert len(ecg.cycles) == len(labels)
        ecg.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Shift+I")
    assert np.array_equal(ecg.cycles.label, labels) and not len(ecg.document.comparison.disagreements_s)


def test_notes_are_text_and_never_markup(ecg):
    ecg.press("Right", "T")
    ecg.type(MARKUP)
    ecg.press("Return")
    model = ecg.pane("Cycles").table.model()
    tips = model.index(0, 4).data(Qt.ItemDataRole.ToolTipRole), ecg.window.centre.prompt.toolTip()
    assert all(MARKUP in QTextDocumentFragment.fromHtml(tip).toPlainText() for tip in tips)
    assert MARKUP in ecg.window.centre.prompt.detail.text()
    for label in ecg.window.centre.findChildren(QLabel) + ecg.window.status.findChildren(QLabel):
        assert label.textFormat() == Qt.TextFormat.PlainText


def test_every_widget_follows_a_change_of_colours(ecg):
    for choice in ("dark", "light"):
        ecg.window.choose_theme(choice)
        ecg.settle()
        for widget in filter(QWidget.isVisible, ecg.window.findChildren(QWidget)):
            behind = widget.palette().button().color()
            assert behind.alpha() < 255 or (behind.lightness() < 128) == (choice == "dark"), widget


def test_damaged_preferences_give_defaults_and_newer_ones_are_left_alone(user_folder):
    file = user_folder / "preferences.json"
    for content in ("{", "[]", '{"version": 1, "recent": [3], "layout": "x", "ecg_grid": 1}'):
        file.write_text(content)
        assert Preferences.load() == Preferences()
    file.write_text('{"version": 2, "theme": "dark"}')
    Preferences.load().save()
    assert json.loads(file.read_text()) == {"version": 2, "theme": "dark"}
