"""The Trends view, used by mouse and keys."""

import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.gui.driver import LEFT, NO_KEY
from wsfapp.core.rhythm.variability import NormalIntervals
from wsfapp.gui.figure.parts import Bands, Dots, Line

CTRL = Qt.KeyboardModifier.ControlModifier


def drag(app, pane, points, keys=NO_KEY):
    first, *others = points = [QPoint(round(x), round(y)) for x, y in points]
    QTest.mousePress(pane, LEFT, keys, first)
    for point in others:
        QTest.mouseMove(pane, point)
    QTest.mouseRelease(pane, LEFT, keys, points[-1])
    app.settle()


def select(app, start_s, end_s, keys=NO_KEY):
    timeline = app.pane("Trends").timeline
    drag(app, timeline, [(timeline.x_of(at_s), timeline.boxes[-1].center().y()) for at_s in (start_s, end_s)], keys)


def press(app, button):
    assert button.isVisible()
    QTest.mouseClick(button, LEFT, pos=QPoint(8, button.height() // 2))
    app.settle()


def choose(app, chooser, text):
    assert chooser.isVisible()
    chooser.setCurrentIndex(chooser.findText(text))
    chooser.activated.emit(chooser.currentIndex())
    app.settle()


def tabs(trends):
    return {
        trends.tabs.tabText(place): place for place in range(trends.tabs.count()) if trends.tabs.isTabVisible(place)
    }


def open_tab(app, title):
    trends = app.pane("Trends")
    QTest.mouseClick(trends.tabs, LEFT, pos=trends.tabs.tabRect(tabs(trends)[title]).center())
    app.settle()
    return trends


def lane(trends, name):
    return trends.timeline.panels[trends.timeline.names.index(name)]


def layers(panel, sort):
    return [each for each in panel.layers if isinstance(each, sort)]


def cells(pane):
    return {
        name: [float(each.replace("\N{MINUS SIGN}", "-").replace("–", "nan").replace(",", "")) for each in own]
        for name, *own in pane.column.rows[1:]
    }


def open_swelling(app, folder, later_hz):
    """A pressure from 80 to 120 mmHg in which a late wave grows. Halfway its rate steps from 1 Hz to `later_hz`."""
    time_s = np.arange(100 * 160) / 100
    phase = (time_s + (later_hz - 1) * np.maximum(time_s - 80, 0)) % 1
    wave = np.interp(phase, (0, 0.12, 0.4, 1), (80, 120, 95, 80))
    wave += 15 * time_s / 160 * np.exp(-(((phase - 0.45) / 0.09) ** 2))
    wave += 0.1 * np.random.default_rng(0).standard_normal(len(wave))
    np.savetxt(folder / "abp.csv", np.c_[time_s, wave], "%.3f", ",", header="time (s),ABP (mmHg)", comments="")
    app.open(folder / "abp.csv")


def test_a_span_gives_its_medians_and_two_their_differences_which_can_be_copied_and_saved(app, tmp_path):
    open_swelling(app, tmp_path, 1.25)
    app.press("Ctrl+5")
    trends = app.window.centre.trends
    assert app.shows(trends) and not app.window.centre.overview.isVisible()
    select(app, 5, 30)
    assert app.view.selection.range_s == pytest.approx((5, 30), abs=0.3)
    assert cells(trends.medians.table)["Mean rate (/min)"] == pytest.approx([60], abs=0.2)
    press(app, trends.compare)
    select(app, 130, 155)
    table = cells(trends.medians.table)
    assert table["Mean rate (/min)"] == pytest.approx([60, 75, 15], abs=0.2)
    assert table["Systolic (mmHg)"] == pytest.approx([120, 120, 0], abs=2)
    (first, second), difference = trends.medians.shapes.panels[0].layers, trends.medians.shapes.panels[1].layers[-1]
    assert (first.y.max(), second.y.max()) == pytest.approx((120, 120), abs=2)
    assert 150 < difference.x[np.nanargmax(difference.y * (difference.x < 500))] < 450 and np.nanmax(difference.y) > 7

    press(app, trends.medians.controls[0])
    assert "Mean rate (/min)\t60.0\t75.0\t+15.0\n" in QApplication.clipboard().text()
    for suffix in ("svg", "pdf"):
        with app.choosing(tmp_path / f"trends.{suffix}"):
            press(app, trends.save)
    words = {text.strip() for text in ElementTree.parse(tmp_path / "trends.svg").getroot().itertext()}
    assert {"Systolic (mmHg)", "+15.0", "Median shape of ABP (mmHg)", "A", "B"} < words
    assert b"/Subtype /Image" not in (tmp_path / "trends.pdf").read_bytes()

    open_tab(app, "Scatter")
    press(app, trends.clear)
    choose(app, trends.scatter.up, "Rate")
    assert "slope \N{MINUS SIGN}0.07" in layers(trends.scatter.points.panels[0], Line)[0].name
    app.press("Ctrl+1")
    assert app.window.centre.overview.isVisible()


def test_the_drift_plays_from_the_first_shape_and_names_what_moves(app, tmp_path, qtbot):
    open_swelling(app, tmp_path, 1)
    trends = open_tab(app, "Drift")
    path = trends.path
    assert trends.choices.moment_s > 130 and "mostly" in path.shape.panels[0].title
    assert layers(path.shape.panels[0], Bands)[0].spans.size
    assert any("% of the shape" in line.name for line in layers(lane(trends, "drift_1"), Line))
    choose(app, path.colour, "by Rate")
    assert path.points.panels[0].colour_bar.axis.title == "Rate (/min)"
    press(app, path.harmonics)
    assert len(layers(lane(trends, "harmonic_amplitude"), Line)) > 2 and layers(lane(trends, "harmonic_phase"), Line)
    assert trends.timeline.visibleRegion().boundingRect() == trends.timeline.rect()
    path.slider.setValue(0)
    app.settle()
    first, now = layers(path.shape.panels[0], Line)
    assert np.array_equal(first.y, now.y) and "hardly anything" in path.shape.panels[0].title
    path.play.click()
    qtbot.waitUntil(lambda: trends.choices.moment_s > 2)
    app.press("Ctrl+1")
    assert path.play.text() == "Play" and trends.choices.moment_s is None


def test_lanes_are_chosen_follow_edits_and_lead_to_the_signal(ecg):
    trends = ecg.pane("Trends")
    timeline = trends.timeline
    trends.menu.aboutToShow.emit()
    for action in trends.menu.actions():
        if action.text() in ("QRS", "QTc"):
            action.trigger()
    press(ecg, trends.by_cycle)
    assert "qrs_ms" in timeline.names and "qtc_ms" not in timeline.names

    fastest, rate = np.nanargmin(ecg.cycles.interval_s), lane(trends, "rate")
    y = rate.y.up(timeline.boxes[timeline.names.index("rate")], 60 / ecg.cycles.interval_s[fastest])
    drag(ecg, timeline, [(timeline.x_of(ecg.cycles.anchor_s[fastest]) + 5, y)])
    assert (ecg.view.mode, ecg.current) == ("Signal", fastest)
    assert ecg.view.span_s[0] < ecg.cycles.anchor_s[fastest] < ecg.view.span_s[1]

    select(ecg, 30, 50)
    ecg.press("X")
    rate = lane(trends, "rate")
    assert layers(rate, Bands)[0].spans.ravel() == pytest.approx([30, 50], abs=1)
    assert not any(((each.x > 31) & (each.x < 49)).any() for each in layers(rate, Dots | Line))
    assert np.isnan(layers(rate, Line)[0].y).sum() == 1

    assert "could be measured in" in trends.medians.table.column.notes[-1]

    at = QPointF(timeline.x_of(40), timeline.boxes[-1].center().y())
    wheel = QWheelEvent(
        at, at, QPoint(), QPoint(0, 720), Qt.MouseButton.NoButton, NO_KEY, Qt.ScrollPhase.NoScrollPhase, False
    )
    QApplication.sendEvent(timeline, wheel)
    ecg.settle()
    assert 31 < timeline.span_s[0] < 40 < timeline.span_s[1] < 49
    assert lane(trends, "qrs_ms").message == "No value here: poor signal"
    press(ecg, trends.whole)
    assert timeline.span_s == pytest.approx((0, 90))


def test_variability_is_of_the_span_and_its_plots_select_cycles(ecg):
    tab, interval_ms = open_tab(ecg, "Variability").variability, 1000 * ecg.cycles.interval_s
    assert cells(tab.table)["SDNN (ms)"] == pytest.approx([ecg.review.variability.sdnn_ms], rel=0.005)
    assert any("SDANN" in note for note in tab.table.column.notes)

    earliest = np.nanargmin(interval_ms[:-1])
    (panel,), (box,) = tab.poincare.panels, tab.poincare.boxes
    drag(ecg, tab.poincare, [(panel.x.across(box, interval_ms[earliest]), panel.y.up(box, interval_ms[earliest + 1]))])
    assert ecg.current == earliest
    (panel,), (box,) = tab.histogram.panels, tab.histogram.boxes
    drag(ecg, tab.histogram, [(1, 100), (panel.x.across(box, 700), 100)])
    chosen = set(ecg.view.selection.rows)
    assert set(np.flatnonzero(interval_ms < 680)) <= chosen <= set(np.flatnonzero(interval_ms < 740)) and chosen

    select(ecg, 5, 45)
    rows = ecg.view.selection.rows
    own = NormalIntervals(ecg.cycles.anchor_s[rows], ecg.review.normal_intervals_s[rows]).variability
    assert cells(tab.table)["RMSSD (ms)"] == pytest.approx([own.rmssd_ms], rel=0.005)
    assert np.isfinite(tab.poincare.places.sum(axis=1)).sum() == len(rows) - 1 and tab.spectrum.panels[0].message
    ecg.press("Esc")
    assert tab.table.column.rows[0] == ("", "All")


def test_a_lasso_on_the_map_of_a_cluster_splits_off_what_it_holds(ecg):
    ecg.press("Down")
    members, path = ecg.view.selection.rows, open_tab(ecg, "Drift").path
    choose(ecg, path.plane, "Every cycle")
    across = path.points.places[:, 0]
    edge = int(np.nanmedian(across))
    assert np.flatnonzero(np.isfinite(across)).tolist() == members.tolist()
    drag(ecg, path.points, [(1, 1), (edge, 1), (edge, 2000), (1, 2000)])
    ecg.press("K")
    [made] = ecg.view.selection.clusters
    assert np.flatnonzero(ecg.cycles.cluster == made).tolist() == np.flatnonzero(across < edge + 1).tolist()


def test_with_ever_less_to_show_each_tab_says_so_and_can_be_saved(ecg, tmp_path):
    trends = ecg.pane("Trends")
    trends.choices.show_lanes(["st_level_ECG"], False)
    trends.choices.show_lanes(["st_level_V9", "harmonic_phase", "interval"], True)
    assert [name for name in trends.choices.lanes(trends.choices.plottable) if "st_" in name] == ["st_level_ECG"]

    def visit():
        for place in range(4):
            trends.tabs.setCurrentIndex(place)
            ecg.settle()
        trends.save_figure(tmp_path / "trends.svg")

    between_s = ecg.cycles.anchor_s[5] + 0.2
    ecg.view.select(ecg.document.time_range(between_s, between_s + 0.1))
    visit()
    assert trends.medians.shapes.panels[0].message and trends.scatter.points.panels[0].message
    assert trends.variability.table.column.notes == ("Empty: too little normal rhythm.",)
    ecg.press("Esc")
    ecg.document.edit(lambda review: review.label(review.ids, "V"))
    visit()
    assert "medians are of all" in trends.medians.table.column.notes[0] and trends.path.shape.panels[0].message
    ecg.document.edit(lambda review: review.delete(review.ids[1:]))
    visit()
    assert lane(trends, "rate").message and trends.variability.histogram.panels[0].message
    ecg.document.edit(lambda review: review.delete(review.ids))
    ecg.settle()
    assert not trends.timeline.isVisible()
    ecg.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert trends.timeline.isVisible() and not lane(trends, "rate").message


def test_each_kind_shows_only_what_applies(app, tmp_path):
    interval_ms = 900 + 50 * np.sin(np.arange(1100) * 0.18 * np.pi)
    np.savetxt(tmp_path / "rr.txt", interval_ms, "%d", header="RR (ms)", comments="")
    app.open(tmp_path / "rr.txt")
    trends = app.pane("Trends")
    assert list(tabs(trends)) == ["Variability"] and trends.timeline.names == ["rate", "rmssd_ms", "lf_hf_ratio"]
    assert cells(trends.variability.table)["LF power (ms²)"] == pytest.approx([50**2 / 2], rel=0.05)
    assert len(layers(lane(trends, "rmssd_ms"), Line)[0].y) == 2 * 3

    app.example("simulation")
    trends = open_tab(app, "Intervals")
    assert not trends.variability.table.isVisible() and trends.variability.poincare.isVisible()
    assert [each.name for each in lane(trends, "").layers] == ["Shape 1", "Shape 2", "Shape 3"]
    assert "rmssd_ms" not in trends.choices.offered(trends.choices.plottable)


def test_a_layout_with_the_docks_that_the_view_replaces_opens_whole(launch, user_folder):
    """Saved by 0.2.0 with the overview hidden, Shapes and Variability at the left, and Poincaré in front."""
    shutil.copy(Path(__file__).with_name("preferences-0.2.0.json"), user_folder / "preferences.json")
    app = launch()
    app.example("simulation")
    panes = app.window.panes.by_title
    left = {title: pane.mapTo(app.window, QPoint()).x() for title, pane in panes.items() if app.shows(pane)}
    assert left["Shapes"] < left["Signal"] and "Overview" not in left and left.keys() & {"Episodes", "Cycles"}
