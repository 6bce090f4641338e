"""Findings and episodes, by keys and by mouse."""

import csv
import json
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import wfdb
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from wsfapp.core import pipeline
from wsfapp.core.model.episodes import Rhythm
from wsfapp.export import FORMATS

SHIFT = Qt.KeyboardModifier.ShiftModifier


def of_kind(app, kind):
    return [episode for episode in app.review.episodes if episode.kind == kind]


def mark(app, start_s, end_s, name):
    app.view.select(app.document.time_range(start_s, end_s))
    app.press("B")
    app.type(name)
    app.press("Return")


def test_record_201_is_reviewed_by_keys_and_exactly_that_is_exported(app, data, tmp_path):
    notes = wfdb.rdann(str(data / "mitdb" / "201"), "atr")
    changes = [
        (sample / notes.fs, note.strip("\0")) for sample, note in zip(notes.sample, notes.aux_note, strict=True) if note
    ]
    assert changes[0][1] == "(AFIB"
    true_end_s = changes[1][0]
    app.open(data / "mitdb" / "201.hea")
    first, *later = of_kind(app, "irregular_rhythm")

    app.press("Home", "Esc")
    while app.view.selection.episode != first:
        app.press(
            "E"
            if app.view.selection.episode is None or app.view.selection.episode.start_s < first.start_s
            else "Shift+E"
        )
    app.go_to(f"{true_end_s:.1f}")
    app.press("Left")
    end_s = app.cycles.end_s[app.current]
    assert end_s != first.end_s and abs(end_s - true_end_s) < 4
    app.press(")")

    app.press("Esc", "J")
    while app.view.selection.finding.kind != "slowest_rate":
        app.press("Y")
    rejected, count = app.view.selection.finding, len(app.cycles)
    app.press("Del")
    slowest = app.view.selection.finding
    assert slowest.kind == "slowest_rate" and slowest.start_s != rejected.start_s and len(app.cycles) == count
    while app.view.selection.finding:
        app.press("Y")
    assert "Shapes" in app.step

    app.press("Ctrl+E")
    app.type(str(tmp_path / "out"))
    for key in FORMATS:
        app.dialog.formats[key].setFocus()
        if not app.dialog.formats[key].isChecked():
            app.press("Space")
    app.press("Return")
    out = tmp_path / "out"
    summary = json.loads(next(out.glob("*.json")).read_text(encoding="utf-8"))
    with (out / "201.episodes.csv").open(encoding="utf-8-sig", newline="") as file:
        table = list(csv.DictReader(file))
    expected_s = np.ravel([(first.start_s, end_s), *((each.start_s, each.end_s) for each in later)])
    for episodes in (summary["episodes"], table):
        bounds_s = [
            (float(each["start_s"]), float(each["end_s"])) for each in episodes if each["kind"] == "irregular_rhythm"
        ]
        assert np.ravel(bounds_s) == pytest.approx(expected_s, abs=2e-3)
    [listed] = [finding for finding in summary["findings"] if finding["kind"] == "slowest_rate"]
    assert listed["start_s"] == pytest.approx(slowest.start_s, abs=2e-3)
    written = wfdb.rdann(str(out / "201"), "beats")
    marks = [
        (sample / notes.fs, note)
        for sample, note in zip(written.sample, written.aux_note, strict=True)
        if note[:1] == "("
    ]
    assert marks[0][1] == "(AFIB" and any(abs(time_s - end_s) < 0.01 and note != "(AFIB" for time_s, note in marks)
    if shutil.which("pdftotext"):
        text = subprocess.run(
            ["pdftotext", "-layout", out / "201.report.pdf", "-"], capture_output=True, check=True
        ).stdout
        lines = [" ".join(line.split()) for line in text.decode().splitlines()]
        for finding, verdict in ((slowest, "checked"), (rejected, "rejected")):
            assert any(app.document.clock.text(finding.start_s) in line and verdict in line.lower() for line in lines)


def test_a_false_alarm_goes_with_one_key_and_takes_no_cycle_with_it(ecg):
    ecg.document.edit(lambda review: review.adopt(with_alarm(review.analysis)))
    count = len(ecg.cycles)
    ecg.press("J")
    assert (
        "Ventricular tachyarrhythmia" in ecg.prompt
        and ecg.window.menus.actions["delete"].text() == "Reject the Finding"
    )
    ecg.press("Del")
    assert not of_kind(ecg, "ventricular_tachyarrhythmia") and len(ecg.cycles) == count
    ecg.press("Ctrl+Z")
    assert ecg.view.selection.episode.kind == "ventricular_tachyarrhythmia"
    ecg.press("Del")
    assert not of_kind(ecg, "ventricular_tachyarrhythmia") and len(ecg.cycles) == count


def with_alarm(analysis, keep=slice(None)):
    kept = {
        "cycles": analysis.cycles.take(keep),
        "data_matrix": analysis.data_matrix[keep],
        "features": analysis.features[keep],
    }
    if not len(kept["cycles"]):
        kept |= {"clusters": (), "change_points_s": np.empty(0), "change_point_intervals_s": ()}
    return replace(analysis, **kept, rhythms=(Rhythm("ventricular_tachyarrhythmia", 20.0, 32.0),))


def test_an_analysis_with_a_rhythm_and_no_cycles_shows_in_every_pane(ecg):
    ecg.document.edit(lambda review: review.adopt(with_alarm(review.analysis, slice(0))))
    for title in ecg.window.panes.by_title:
        ecg.pane(title).grab()
    ecg.press("Down", "Right", "Space", "D", "U", "W", "Shift+A", "Esc", "J", "Y")
    assert [episode.reviewed for episode in ecg.review.episodes] == [True]


def test_a_span_is_marked_dragged_changed_and_rejected_and_all_is_undone(ecg):
    labels, signal = ecg.cycles.label.copy(), ecg.pane("Signal")
    ecg.drag(signal, [(signal.time_pixel(2), 100), (signal.time_pixel(6), 100)], SHIFT)
    ecg.press("B")
    ecg.type("Irr")
    ecg.press("Return")
    assert of_kind(ecg, "irregular_rhythm") == [ecg.view.selection.episode]
    ecg.press("Esc")
    ecg.drag(signal, [(signal.time_pixel(6), 8), (signal.time_pixel(7), 8), (signal.time_pixel(9), 8)])
    [episode] = of_kind(ecg, "irregular_rhythm")
    assert (episode.start_s, episode.end_s) == pytest.approx((2, 9), abs=0.03)
    ecg.press("Esc")
    ecg.click(signal, signal.time_pixel(4), 8)
    inside = ecg.view.selection.rows
    ecg.press("B")
    ecg.type("Ventricular ta")
    ecg.press("Return")
    assert not of_kind(ecg, "irregular_rhythm") and set(ecg.cycles.label[inside]) == {"V"}
    ecg.press("Del")
    assert not of_kind(ecg, "ventricular_tachyarrhythmia") and len(ecg.cycles) == len(labels)
    ecg.press(*["Ctrl+Z"] * 4)
    assert ecg.review.undo_title is None and ecg.cycles.label.tolist() == labels.tolist()


def test_the_list_groups_sorts_and_filters_and_holds_poor_signal(ecg):
    for span_s in ((2, 8), (10, 30), (50, 60)):
        mark(ecg, *span_s, "Irr")
    ecg.document.edit(lambda review: review.mark_noise(70, 72))
    pane = ecg.pane("Episodes")

    def starts_s():
        return [row.start_s for row in pane.table.rows if getattr(row, "kind", "") == "irregular_rhythm"]

    assert starts_s() == [2, 10, 50] and "poor_signal" in pane.table.rows
    assert "/min" in pane.table.line(pane.table.rows.index("irregular_rhythm") + 1)[3]
    pane.table.horizontalHeader().setSortIndicator(1, Qt.SortOrder.DescendingOrder)
    ecg.settle()
    assert starts_s() == [10, 50, 2]
    pane.table.choose(pane.table.rows.index("irregular_rhythm") + 1)
    ecg.press("Ctrl+Down")
    assert (ecg.view.selection.episode.kind, ecg.view.selection.episode.start_s) == ("irregular_rhythm", 50)
    pane.filter.setCurrentText("Not checked")
    ecg.settle()
    assert starts_s() == []


def test_the_rhythms_of_a_reference_are_shown_and_compared(ecg, tmp_path):
    mark(ecg, 10, 50, "Irr")
    ecg.press("Ctrl+E")
    ecg.dialog.formats["wfdb"].setChecked(True)
    ecg.press("Return")
    ecg.go_to(30)
    ecg.press(")")
    with ecg.choosing(tmp_path / "ecg.beats"):
        ecg.press("Ctrl+I")
    assert "irregular_rhythm" in ecg.document.reference_bands.kind
    score = ecg.document.comparison.rhythms["irregular_rhythm"]
    assert score.sensitivity == pytest.approx(0.5, abs=0.03)
    assert f"rhythm {100 * score.sensitivity:.1f} / 100.0" in " ".join(ecg.window.centre.banners.scores.text().split())


def test_the_report_previews_its_strips_and_keeps_what_is_typed(ecg, tmp_path):
    ecg.press("Ctrl+D")
    ecg.type("Palpitations")
    ecg.press("Return", "Ctrl+P")
    dialog = ecg.dialog
    assert dialog.strips.item(0).text().endswith("Palpitations")
    before = dialog.pages.findChild(QLabel).pixmap().toImage()
    dialog.fields["subject"].setText("Case 7")
    dialog.conclusion.setPlainText("Frequent ectopy.")
    dialog._resting.timeout.emit()
    ecg.settle()
    assert before.width() > 500 and dialog.pages.widget().findChild(QLabel).pixmap().toImage() != before
    with ecg.choosing(tmp_path / "case"):
        ecg.press("Return")
    assert (tmp_path / "case.pdf").read_bytes().startswith(b"%PDF")
    assert (ecg.review.details.subject, ecg.review.details.conclusion) == ("Case 7", "Frequent ectopy.")


def test_an_episode_is_named_and_split_and_each_part_keeps_its_own_name(ecg, tmp_path):
    ecg.view.select(ecg.document.time_range(30, 60))
    ecg.press("B")
    ecg.type("Irr")
    ecg.press("Tab")
    ecg.type("atrial fl")
    ecg.press("Return")
    assert ecg.prompt.startswith("Atrial flutter: ")
    ecg.go_to(45)
    at_s = ecg.cycles.start_s[ecg.current]
    ecg.press("|", "F2")
    ecg.type("after the dose")
    ecg.press("Return")
    parts = [(each.name, each.start_s, each.end_s) for each in of_kind(ecg, "irregular_rhythm")]
    assert [part[0] for part in parts] == ["atrial flutter", "after the dose"] and parts[0][2] == parts[1][1] == at_s
    ecg.press("Ctrl+Z", "Ctrl+Z")
    assert [each.name for each in of_kind(ecg, "irregular_rhythm")] == ["atrial flutter"]


def test_the_channel_that_bears_out_a_finding_is_shown_with_it(app, monkeypatch):
    rhythm = Rhythm("st_change", 100, 150, name="ST elevation", channel="ECG V1", evidence="210 µV", peak_s=120)
    monkeypatch.setattr(pipeline, "with_dynamics", lambda analysis: replace(analysis, rhythms=(rhythm,)))
    app.example("ecg")
    app.pick("Leads", "ECG V1")
    signal = app.window.centre.signal
    assert len(signal.lanes) == 1
    app.click_row(app.pane("Findings"), [each.kind for each in app.document.findings].index("st_change"))
    assert signal.lanes[-1].lead.channel.name == "ECG V1" and "210 µV" in app.prompt
    assert signal.evidence.beats.earlier and np.corrcoef(signal.evidence.beats[1:3])[0, 1] > 0.95
