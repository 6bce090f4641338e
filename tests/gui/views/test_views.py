"""The views of the centre, and how the signal is displayed."""

from datetime import time

import edfio
import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from tests.gui.driver import LEFT, NO_KEY
from wsfapp.gui.views.paper import pixels_per_mm


def test_the_beats_of_a_cluster_come_oddest_first_and_are_labelled_from_the_grid(ecg):
    stray = np.flatnonzero(ecg.cycles.label == "V")[0]
    largest = ecg.review.clusters[0].id
    ecg.document.edit(lambda review: review.split_off([stray, *review.ids_in([largest])]))
    ecg.press("Down", "Ctrl+2")
    beats = ecg.pane("Beats")
    order = beats.grid.rows.tolist()
    assert order[0] == stray and beats.overlay.cycles.shape[0] == len(ecg.document.leads)
    ecg.press("Right", "Shift+Right", "Shift+Right", "F")
    assert np.flatnonzero(ecg.cycles.label == "F").tolist() == sorted(order[:3]) and ecg.current == order[3]
    for place, keys in ((5, NO_KEY), (7, Qt.KeyboardModifier.ShiftModifier), (1, Qt.KeyboardModifier.ControlModifier)):
        QTest.mouseClick(beats.grid.viewport(), LEFT, keys, beats.grid.tile(place).center().toPoint())
        ecg.settle()
    assert ecg.view.selection.rows.tolist() == sorted([order[1], *order[5:8]])
    count = len(beats.grid.rows_on_screen)
    ecg.press("PgDown", "Shift+A")
    assert ecg.view.selection.rows.tolist() == sorted(order[count : 2 * count])
    ecg.press("Del")
    assert beats.grid.rows[0] == stray - sum(row < stray for row in order[count : 2 * count])


def test_one_cluster_is_stepped_through_in_time(ecg):
    ecg.press("Down", "Down")
    rows = ecg.view.selection.rows
    ecg.press(".", ".")
    assert ecg.current == rows[1]


def test_the_page_turns_and_a_click_goes_there(app):
    app.example("ecg")
    page = app.pane("Page")
    page.length.setCurrentIndex(page.length.findData(15))
    app.settle()
    assert page.sheet.span_s[0] == 0 and 60 < page.sheet.span_s[1] < 200
    app.press("PgDown")
    assert page.sheet.span_s[1] == 240
    at = QPoint(page.sheet.width() // 2, 20)
    QTest.mouseClick(page.sheet, LEFT, NO_KEY, at)
    assert app.view.mode == "Signal"
    assert app.cycles.anchor_s[app.current] == pytest.approx(page.sheet.span_s[0] + 7, abs=1.5)


def test_a_fixed_scale_is_true_and_each_lead_keeps_to_its_lane(app):
    app.example("ecg")
    signal = app.pane("Signal")
    mm = pixels_per_mm(signal)
    app.pick("Scale", "25 mm/s")
    app.pick("Scale", "10 mm/mV")
    app.press("Ctrl+B")  # a wider pane holds more time
    assert signal.time_pixel(2) - signal.time_pixel(1) == pytest.approx(25 * mm)
    assert [lane.y_pixel(0) - lane.y_pixel(1) for lane in signal.lanes] == pytest.approx([10 * mm] * 2)
    signal.gain_turned.emit(6, signal.lanes[1].lead.channel.name)
    app.settle()
    assert [lane.y_pixel(0) - lane.y_pixel(1) for lane in signal.lanes] == pytest.approx([10 * mm, 80 * mm])
    upper, lower = (lane.line(lane.values) for lane in signal.lanes)
    assert upper.max() < lower.min()


def test_filters_and_the_model_change_what_is_drawn_and_not_the_review(ecg):
    signal, analysis = ecg.pane("Signal"), ecg.review.analysis
    ecg.pick("Filters", "Remove Baseline Wander")
    assert "filtered" in signal.lanes[0].title and abs(signal.lanes[0].values.mean()) < 0.01
    ecg.press("Shift+M")
    lead, remainder = signal.lanes
    assert np.ptp(lead.model[1]) == pytest.approx(np.ptp(lead.values), rel=0.3)
    assert np.ptp(remainder.values) < 0.5 * np.ptp(lead.values) and ecg.review.analysis is analysis


def test_the_spectrogram_and_the_matrix_frame_the_span_in_its_surroundings(ecg):
    for title in ("Spectrogram", "Data matrix"):
        left, right = ecg.pane(title).box.viewRange()[0]
        assert left <= ecg.view.span[0] and right - left > 5 * ecg.view.width
    matrix = ecg.pane("Data matrix")
    ecg.click(matrix, matrix.time_pixel(60), 20)
    assert ecg.view.middle_s == pytest.approx(60, abs=0.2)


def test_a_known_start_gives_clock_time_and_the_events_are_listed(app, short_ecg, tmp_path):
    values, rate_hz = short_ecg
    signals = [edfio.EdfSignal(values.astype(float), rate_hz, label="ECG", physical_dimension="mV")]
    button = [edfio.EdfAnnotation(50, None, "Patient button")]
    edfio.Edf(signals, starttime=time(23, 59, 17), annotations=button).write(tmp_path / "night.edf")
    app.open(tmp_path / "night.edf")
    axis = app.pane("Overview").getAxis("bottom")
    [(spacing, ticks)] = axis.tickValues(0, 90, 400)
    assert axis.tickStrings(ticks, 1, spacing) == ["23:59:30", "00:00:00 day 2", "00:00:30 day 2"]
    app.go_to("0:00:10")
    assert app.view.selection.cursor_s == 53 and "day 2" in app.prompt
    table = app.pane("Episodes").table
    row = table.rows.index("events") + 1
    assert table.line(row) == ("00:00:07 day 2", "Patient button")
    table.choose(row)
    assert app.view.selection.cursor_s == 50


def test_only_what_applies_to_the_kind_is_offered(ecg, tmp_path):
    actions, centre = ecg.window.menus.actions, ecg.window.centre
    assert actions["label_V"].isVisible() and not actions["play"].isVisible()
    ecg.example("gait")
    ecg.press("Right", "V")
    assert "V" not in ecg.cycles.label and not actions["label_V"].isVisible() and actions["label_Q"].isEnabled()
    (tmp_path / "rr.csv").write_text("RR (ms)\n" + "".join(f"{800 + beat % 7 * 9}\n" for beat in range(120)))
    ecg.open(tmp_path / "rr.csv")
    assert ecg.document.kind == "intervals" and centre.spectrogram.isHidden() and not actions["view_method"].isVisible()
    assert ecg.window.panes.state()["hidden"] == ""
    ecg.example("ecg")
    assert not centre.spectrogram.isHidden() and actions["view_method"].isEnabled()
