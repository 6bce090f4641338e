"""Opening, analysing again, and all that can go wrong on the way. Nothing is lost."""

import shutil
import threading

import numpy as np
import pytest
import wfdb
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent

from wsfapp.core import pipeline
from wsfapp.review.review import Review
from wsfapp.review.stored.locations import find_review


@pytest.fixture
def held_analysis(monkeypatch):
    """Call it, and analyses never end but report progress. The event tells that one has begun."""
    begun = threading.Event()

    def endless(recording, settings, progress, jobs):
        begun.set()
        while not threading.Event().wait(0.01):
            progress(0.5, "Sorting")

    return lambda: monkeypatch.setattr(pipeline, "analyze", endless) or begun


def test_record_119_opens_with_its_ventricular_beats_flagged_and_agrees_with_its_reference(app, data):
    app.open(data / "mitdb" / "119.hea")
    assert app.window.windowTitle() == "119.hea — WaveShape"
    assert (app.cycles.label == "V").sum() == pytest.approx(444, abs=9)
    assert [lane.title for lane in app.pane("Signal").lanes] == ["MLII (mV)", "V1 (mV)"]
    with app.choosing(data / "mitdb" / "119.atr"):
        app.press("Ctrl+I")
    assert app.document.comparison.by_class["V"].sensitivity > 0.98
    assert "against 119.atr" in app.window.centre.banners.scores.text()


def test_the_signal_shows_while_the_analysis_runs_and_cancel_stops_it(app, qtbot, ecg_file, held_analysis):
    held_analysis()
    app.window.open(ecg_file)
    task = app.window.status.tasks[0]
    qtbot.waitUntil(lambda: task.stage.text() == "Sorting…", timeout=60_000)
    assert task.isVisible() and len(app.window.panes.by_title["Signal"].lanes[0].values)
    task.cancel.click()
    app.settle()
    assert app.document.review is None and not task.isVisible() and app.dialog is None


def test_analysing_again_keeps_the_edits_and_cancel_keeps_the_result(ecg, qtbot, held_analysis):
    ecg.press("Right", "Right", "F")
    ecg.pane("Settings").fields["clusters"].setFocus()
    ecg.type("1")
    ecg.press("Return")
    analysis = ecg.document.review.analysis
    assert len(analysis.clusters) == 1 and ecg.cycles.label[1] == "F"
    begun = held_analysis()
    ecg.window.analyse()
    qtbot.waitUntil(begun.is_set, timeout=60_000)
    ecg.press("Ctrl+.")
    assert ecg.document.review.analysis is analysis and ecg.cycles.label[1] == "F"


@pytest.mark.parametrize(
    ("name", "text"), [("clusters", "2.5"), ("bradycardia_per_min", "soon"), ("start_s", "1:2:3:4")]
)
def test_a_senseless_setting_gets_a_sentence(ecg, name, text):
    ecg.pane("Settings").fields[name].setText(text)
    ecg.press("Ctrl+R")
    assert text in ecg.answer()


def test_reopening_restores_the_review_and_its_history_without_analysing(ecg, launch, ecg_file, monkeypatch):
    ecg.press("Right", "F")
    ecg.quit()
    monkeypatch.delattr(pipeline, "analyze")
    again = launch()
    again.open(ecg_file.rename(ecg_file.with_name("moved.csv")))
    assert again.cycles.label[0] == "F"
    again.press("Ctrl+Z")
    assert not again.cycles.reviewed.any()


@pytest.mark.parametrize("content", [None, b"", bytes(range(256)) * 8])
def test_a_bad_file_gets_one_sentence_and_what_is_open_stays(ecg, tmp_path, content):
    path = tmp_path / "b&d.edf"
    if content is not None:
        path.write_bytes(content)
    ecg.open(path)
    message = ecg.answer()
    assert message.startswith("b&d.edf cannot be read") and message.count(". ") == 0
    assert ecg.document.recording.title == "ecg.csv" and len(ecg.cycles)


def test_a_flat_signal_is_shown_with_no_cycles(app, flat_file):
    app.open(flat_file)
    assert "flat.wav" in app.answer()
    assert app.pane("Signal").lanes and not len(app.cycles)


def test_a_missing_rate_is_asked_for_once_with_a_preview(app, tmp_path, short_ecg):
    values, rate_hz = short_ecg
    np.savetxt(tmp_path / "bare.txt", values, "%.4f", header="ECG", comments="")
    app.open(tmp_path / "bare.txt")
    assert f"{values[0]:.4f}" in app.dialog.preview.toPlainText()
    app.press("Return")
    assert app.document.recording is None  # nothing is guessed
    app.type(str(rate_hz))
    app.press("Return")
    assert app.document.recording.duration_s == pytest.approx(90) and len(app.cycles)
    app.press("Ctrl+W")
    app.open(tmp_path / "bare.txt")
    assert app.dialog is None and len(app.cycles)


def test_a_dropped_file_opens(app, ecg_file):
    dropped = QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(str(ecg_file))])
    plain = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    app.window.dropEvent(QDropEvent(QPointF(500, 300), Qt.DropAction.CopyAction, dropped, *plain))
    app.settle()
    assert len(app.cycles)


def test_a_shared_review_opens_and_asks_for_a_recording_that_has_moved(ecg, ecg_file, tmp_path):
    ecg.press("Right", "F")
    with ecg.choosing(tmp_path / "shared"):
        ecg.press("Ctrl+Shift+S", "Ctrl+W")
    moved = ecg_file.rename(tmp_path / "other name.csv")
    ecg.open(tmp_path / "shared.waveshape")
    with ecg.choosing(moved):
        ecg.answer("Find the Recording…")
    assert ecg.document.review.path.name == "shared.waveshape" and ecg.cycles.label[0] == "F"


def test_a_review_that_another_window_has_opens_to_read_and_goes_on_in_a_copy(ecg, launch, ecg_file, tmp_path):
    ecg.press("Right", "F")
    second = launch()
    second.open(ecg_file)
    second.answer("Open to Read Only")
    assert second.cycles.label[0] == "F" and "read only" in second.window.status.summary.text()
    second.press("Right", "Q")
    assert second.cycles.label[0] == "F"
    with second.choosing(tmp_path / "copy.waveshape"):
        second.answer("Save Review As…")
    second.press("Q")
    assert second.cycles.label[0] == "Q" and "saved" in second.window.status.summary.text()


def test_a_damaged_review_is_kept_and_can_be_set_aside(ecg, ecg_file):
    path = find_review(ecg.document.recording)
    ecg.press("Ctrl+W")
    path.write_bytes(b"damaged" * 999)
    ecg.open(ecg_file)
    ecg.answer("Set It Aside and Analyse Afresh")
    assert len(ecg.cycles)
    assert b"damaged" * 999 in [kept.read_bytes() for kept in path.parent.glob("*aside*")]


def test_a_review_that_cannot_be_saved_says_so_and_is_not_closed_unasked(app, ecg_file, user_folder, tmp_path):
    (user_folder / "reviews").write_text("a file where the folder should be")
    app.open(ecg_file)
    assert "will not be kept" in app.answer("Cancel")
    app.press("Right", "F")
    assert "NOT SAVED" in app.window.status.summary.text()
    app.press("Ctrl+Q")
    with app.choosing(tmp_path / "rescued.waveshape"):
        assert "would be lost" in app.answer("Save Review As…")
    assert app.document.review.path.name == "rescued.waveshape"


def test_a_review_made_elsewhere_during_the_analysis_is_taken_up(app, ecg_file, monkeypatch):
    analyze = pipeline.analyze

    def overtaken(recording, *options, jobs):
        analysis = analyze(recording, *options)
        with Review.create(recording, analysis) as other:
            other.label([0], "F")
        return analysis

    monkeypatch.setattr(pipeline, "analyze", overtaken)
    app.open(ecg_file)
    assert app.dialog is None and app.cycles.label[0] == "F"


def test_a_recording_that_vanishes_while_open_gets_a_sentence(app, short_ecg, tmp_path):
    values, rate_hz = short_ecg
    wfdb.wrsamp("gone", rate_hz, ["mV"], ["ECG"], values[:, None].astype(float), fmt=["16"], write_dir=tmp_path)
    app.open(tmp_path / "gone.hea")
    (tmp_path / "gone.dat").unlink()
    app.press("PgDown")
    assert "gone.dat cannot be read" in app.notice
    app.press("Right", "Ins")
    assert "gone.dat cannot be read" in app.answer()


def test_a_folder_is_analysed_with_each_state_in_the_browser(app, ecg_file, flat_file, tmp_path, monkeypatch):
    study = tmp_path / "study"
    study.mkdir()
    good, bad = (study / shutil.copy(path, study) for path in (ecg_file, flat_file))
    app.open(study)
    app.press("Ctrl+Shift+R")
    files = app.pane("Files")
    assert files.items[bad].text(1) == "failed" and "flat.wav" in files.items[bad].toolTip(1)
    state = files.items[good].text(1)
    monkeypatch.delattr(pipeline, "analyze")
    files.tree.itemActivated.emit(files.items[good], 0)
    app.settle()
    assert state == f"{app.cycles.flagged.sum()} flagged"


def test_a_restored_recording_can_be_drawn_from_afar(ecg, ecg_file):
    ecg.window.close_recording()
    ecg.settle()
    ecg.open(ecg_file)
    assert "restored" in ecg.notice
    assert np.ptp(ecg.document.leads[0].pyramid.trace(0, 90, 100)[1]) > 0.5
