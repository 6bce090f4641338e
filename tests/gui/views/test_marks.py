"""Marks, measures and early beats in the Beats view, used with the mouse."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from tests.gui.driver import LEFT, NO_KEY
from wsfapp.gui.state.view import Selection


@pytest.fixture
def beats(ecg):
    view = ecg.pane("Beats")
    ecg.document.go_to(ecg.document.whole_clusters([int(np.bincount(ecg.cycles.cluster).argmax())]))
    ecg.settle()
    return view


def drag(app, shape, name, by_s, single=False):
    """Gives how far the mark went, which is a whole number of pixels."""
    cell = shape.cells[0]
    x, pixels = (
        round(cell.x((shape.single_offsets_s if single else shape.offsets_s)[name])),
        round(by_s * cell.pixels_per_s),
    )
    y = shape.height() - 5 if single else round(cell.box.center().y())
    QTest.mousePress(shape, LEFT, NO_KEY, QPoint(x, y))
    QTest.mouseMove(shape, QPoint(x + pixels, y))
    QTest.mouseRelease(shape, LEFT, NO_KEY, QPoint(x + pixels, y))
    app.settle()
    return pixels / cell.pixels_per_s


def choose(app, beats, at_s, submenu, text):
    beats.marking.fill(menu := beats.overlay.menu, at_s)
    offers = next(each.menu() for each in menu.actions() if each.text() == submenu).actions()
    next(each for each in offers if each.text() == text).trigger()
    app.settle()


def reading(beats, title):
    return next(line[1:] for line in beats.readout.lines if line[0] == title)


def test_every_cycle_of_the_cluster_follows_a_dragged_mark_and_no_other(ecg, beats, launch, ecg_file):
    before, own = ecg.document.measures["qt_ms"], ecg.cycles.cluster == ecg.document.cluster_in_focus.id
    by_ms = 1000 * drag(ecg, beats.overlay, "t_end_s", 0.04)
    after = ecg.document.measures["qt_ms"]
    assert after == pytest.approx(before + by_ms * own, abs=0.01, nan_ok=True) and not own.all()
    assert reading(beats, "QT")[0] == f"{np.nanmedian(after[own]):.0f} ms"
    ecg.press("Ctrl+Z")
    assert np.array_equal(ecg.document.measures["qt_ms"], before, equal_nan=True)
    ecg.press("Ctrl+Y")
    ecg.quit()
    (again := launch()).open(ecg_file)
    assert again.document.measures["qt_ms"] == pytest.approx(after, abs=0.01, nan_ok=True)


def test_a_mark_moved_in_one_cycle_stays_when_the_cluster_s_is_dragged(ecg, beats):
    before = ecg.document.measures["t_end_s"]
    row, other = beats.overlay.rows[[5, 6]]
    ecg.document.go_to(Selection.of([row]))
    ecg.settle()
    single_s = drag(ecg, beats.overlay, "t_end_s", -0.05, single=True)
    assert np.flatnonzero(abs(ecg.document.measures["t_end_s"] - before) > 1e-6).tolist() == [row]
    by_s = drag(ecg, beats.overlay, "t_end_s", 0.03)
    assert (ecg.document.measures["t_end_s"] - before)[[row, other]] == pytest.approx([single_s, by_s], abs=1e-5)


def test_a_click_on_a_mark_moves_nothing(ecg, beats):
    drag(ecg, beats.overlay, "t_end_s", 0)
    assert ecg.review.undo_title is None


def test_a_mark_is_taken_off_a_shape_and_put_back(ecg, beats):
    rows, at_s = beats.overlay.rows, beats.overlay.offsets_s["p_onset_s"]
    median_ms = np.nanmedian(ecg.document.measures["pr_ms"][rows])
    choose(ecg, beats, 0, "Take a Mark Off This Shape", "P onset")
    assert (
        np.isnan(ecg.document.measures["pr_ms"][rows]).all() and reading(beats, "PR")[0] == "not marked on this shape"
    )
    choose(ecg, beats, at_s, "Put a Mark Here", "P onset")
    assert np.nanmedian(ecg.document.measures["pr_ms"][rows]) == pytest.approx(median_ms, abs=4)


def test_a_mark_of_the_user_s_own_gives_a_time_a_height_and_an_interval(ecg, beats):
    shape, rows = beats.overlay, beats.overlay.rows
    cell, at_s = shape.cells[0], (shape.offsets_s["qrs_end_s"] + shape.offsets_s["t_peak_s"]) / 2
    QTest.mouseDClick(shape, LEFT, NO_KEY, QPoint(round(cell.x(at_s)), round(cell.box.center().y())))
    ecg.settle()
    ecg.type("slope")
    ecg.dialog.since.setCurrentText("QRS onset")
    ecg.press("Return")
    measures = ecg.document.measures
    assert np.nanmedian(measures["mark_slope_ms"][rows]) == pytest.approx(
        1000 * (at_s - shape.offsets_s["qrs_onset_s"]), abs=6
    )
    channel, row = ecg.document.recording.channels[0], rows[3]
    height = np.interp(
        measures["mark_slope_s"][row] * channel.sampling_rate_hz, np.arange(len(channel.samples)), channel.samples[:]
    )
    assert measures["mark_slope_height_ECG"][row] == pytest.approx(height, abs=1e-4)
    choose(ecg, beats, 0, "Delete a Mark of Yours", "slope")
    assert "mark_slope_s" not in ecg.document.measures.columns and "mark_slope_s" not in shape.offsets_s


def test_tiles_sort_by_earliness_and_a_threshold_relabels_all_but_those_labelled_singly(ecg, beats):
    ecg.document.edit(lambda review: review.merge([each.id for each in review.clusters if each.label in "NS"] * 2))
    bar, early = beats.tile_bar, ecg.review.earliness
    ecg.document.go_to(ecg.document.whole_clusters([int(np.bincount(ecg.cycles.cluster).argmax())]))
    bar.order.setCurrentText("Earliest first")
    bar.order.activated.emit(bar.order.currentIndex())
    ecg.settle()
    rows = beats.grid.rows
    assert np.all(np.diff(early[rows][~np.isnan(early[rows])]) <= 0)
    ecg.document.edit(lambda review: review.label(review.ids[rows[:1]], "N"))
    before, early = ecg.cycles.label.copy(), ecg.review.earliness
    bar.threshold.setValue(1)
    ecg.settle()
    bar.relabel.click()
    ecg.settle()
    expected = [row for row in rows[1:] if early[row] > 0.005 and before[row] in "NS"]
    assert len(expected) > 5 and sorted(expected) == [row for row in sorted(rows) if ecg.cycles.label[row] == "S"]
    ecg.press("Ctrl+Z")
    assert np.array_equal(ecg.cycles.label, before)


def test_the_table_of_cycles_shows_a_chosen_measure_or_why_it_is_empty(ecg):
    pane = ecg.pane("Cycles")
    pane.measure.setCurrentText("PR")
    ecg.settle()
    pr_ms = ecg.document.measures["pr_ms"]
    assert pane.table.line(row := int(np.flatnonzero(pr_ms > 0)[0]))[-1] == f"{pr_ms[row]:.0f} ms"
    assert pane.table.line(int(np.flatnonzero(ecg.cycles.label == "V")[0]))[-1] == "no P wave"


def test_a_mark_on_a_stride_can_be_dragged_in_a_narrow_window(app):
    app.example("gait")
    app.press("Ctrl+M")
    app.type("toe off")
    app.press("Return")
    shape = app.window.centre.beats.overlay
    before_s = shape.offsets_s["mark_toe off_s"]
    by_s = drag(app, shape, "mark_toe off_s", 0.1)
    assert by_s > 0.05 and shape.offsets_s["mark_toe off_s"] == pytest.approx(before_s + by_s)
