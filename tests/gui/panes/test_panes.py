"""The panes, by mouse. All follow one selection and one span."""

from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QImage, QWheelEvent
from PySide6.QtWidgets import QApplication

from wsfapp.gui.drawing import theme

SHIFT, CTRL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier
ON_THE_TIME_AXIS = ("Signal", "Spectrogram", "Data matrix")


def test_stacked_panes_share_the_span_in_original_and_warped_time(ecg):
    panes = [ecg.pane(title) for title in ON_THE_TIME_AXIS]
    ecg.press("Shift+C")
    ecg.drag(panes[2], [(400, 20), (300, 20), (100, 20)])
    span_s = ecg.view.span_s
    assert span_s[0] == pytest.approx(10 * 300 / panes[2].area.width())
    ecg.press("W")
    assert ecg.view.span_s == pytest.approx(span_s)
    for pane in panes:
        assert pane.box.viewRange()[0] == pytest.approx(list(ecg.view.span))
        assert pane.box.sceneBoundingRect().left() == panes[0].box.sceneBoundingRect().left()
    widths = panes[0].time_pixel(ecg.cycles.end_s[1:-1]) - panes[0].time_pixel(ecg.cycles.start_s[1:-1])
    assert np.ptp(widths) < 0.02 * widths.mean()


def test_the_wheel_zooms_about_the_pointer(ecg):
    signal = ecg.pane("Signal")
    at, time_s = QPointF(200, 100) + signal.box.scenePos(), signal.time_at(200)
    still = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False
    QApplication.sendEvent(signal.viewport(), QWheelEvent(at, at, QPoint(), QPoint(0, 240), *still))
    ecg.settle()
    assert ecg.view.width < 7 and signal.time_at(200) == pytest.approx(time_s)


def test_clicks_select_cycles_and_a_range_takes_a_label(ecg):
    signal = ecg.pane("Signal")
    x = signal.time_pixel(ecg.cycles.anchor_s)
    ecg.click(signal, x[2], 100)
    matrix = ecg.pane("Data matrix")
    ecg.click(matrix, matrix.time_pixel(ecg.cycles.anchor_s[5]), 20, CTRL)
    assert ecg.view.selection.rows.tolist() == [2, 5]
    ecg.drag(signal, [(x[3] - 10, 100), (x[6] + 10, 100)], SHIFT)
    ecg.press("F")
    assert np.flatnonzero(ecg.cycles.reviewed).tolist() == [3, 4, 5, 6]


def test_dragging_a_label_moves_its_cycle_and_the_intervals_follow(ecg):
    signal, interval_s = ecg.pane("Signal"), ecg.cycles.interval_s
    x = signal.time_pixel(ecg.cycles.anchor_s[3])
    ecg.drag(signal, [(x, 28), (x + 6, 28), (x + 12, 28)])
    moved_s = signal.time_at(12)
    assert ecg.cycles.interval_s[3:5] - interval_s[3:5] == pytest.approx([moved_s, -moved_s], abs=0.02)


def test_insert_adds_a_cycle_where_the_signal_was_clicked(ecg):
    signal, time_s = ecg.pane("Signal"), ecg.cycles.anchor_s[3:5].mean()
    ecg.click(signal, signal.time_pixel(time_s), 100)
    ecg.press("Ins")
    assert ecg.cycles.anchor_s[4] == pytest.approx(time_s, abs=0.02)


def test_calipers_read_time_rate_and_real_units(ecg):
    signal = ecg.pane("Signal")
    ecg.press("C", "]")
    [lane] = signal.lanes
    ecg.drag(signal, [(signal.time_pixel(2), lane.y_pixel(0)), (signal.time_pixel(4), lane.y_pixel(0.5))])
    time, rate, rise = (part.split() for part in signal.calipers.reading.split(" · "))
    assert (time[1], rate[1], rise[1]) == ("s", "/min", "mV")
    assert [float(part[0]) for part in (time, rate, rise)] == pytest.approx([2, 30, 0.5], rel=0.02)


def test_the_overview_and_the_lists_go_to_a_time(ecg):
    overview = ecg.pane("Overview")
    ecg.click(overview, overview.x_pixel(45), 40)
    assert sum(ecg.view.span_s) / 2 == pytest.approx(45, abs=0.2)
    cycles = ecg.pane("Cycles")
    cycles.filter.setCurrentText("Flagged cycles")
    ecg.settle()
    ecg.click_row(cycles.table, 1)
    assert ecg.current == np.flatnonzero(ecg.cycles.flagged)[1]
    ecg.click_row(ecg.pane("Changes"), 0)
    assert ecg.view.selection.cursor_s == ecg.document.review.change_points_s[0]
    ecg.press("Esc", "Home", "Right", "Right", "V", "V", "V")
    table = ecg.pane("Episodes").table
    ecg.click_row(table, table.rows.index("ventricular_run") + 1)
    assert {1, 2, 3} <= set(ecg.view.selection.rows)


def test_a_table_that_was_hidden_shows_the_current_cycle(ecg):
    ecg.pane("Episodes")
    ecg.press("End", "Right", "Del")
    table = ecg.pane("Cycles").table
    assert table.rowAt(0) < ecg.current <= table.rowAt(0) + table.verticalScrollBar().pageStep()


def test_a_card_selects_its_cluster_and_the_sorted_matrix_groups_it(ecg):
    gallery, clusters = ecg.pane("Shapes"), ecg.document.review.clusters
    ecg.click_row(gallery, 1)
    assert ecg.view.selection.rows.tolist() == np.flatnonzero(ecg.cycles.cluster == clusters[1].id).tolist()
    ecg.click_row(gallery, 0, CTRL)
    assert set(ecg.view.selection.clusters) == {clusters[0].id, clusters[1].id}
    ecg.press("O")
    columns = ecg.cycles.cluster[ecg.pane("Data matrix").rows]
    assert columns[np.flatnonzero(np.diff(columns, prepend=-1))].tolist() == [cluster.id for cluster in clusters]


def test_the_analysis_shows_its_entropy_and_its_choices(ecg):
    analysis = ecg.document.review.analysis
    assert ecg.pane("Entropy").curve.yData.tolist() == list(analysis.svd_entropy)
    settings = ecg.pane("Settings")
    assert settings.kind.currentText() == "Auto: ECG"
    assert settings.fields["clusters"].placeholderText() == str(len(analysis.clusters))


def test_every_pane_saves_as_png_and_svg(ecg, tmp_path):
    for title, pane in ecg.window.panes.by_title.items():
        if title in ("Method", "Trends"):  # each saves a figure of its own
            continue
        for suffix in (".png", ".svg"):
            with ecg.choosing(tmp_path / f"pane{suffix}"):
                ecg.window.save_pane(title)
        picture = QImage(str(tmp_path / "pane.png"))
        assert picture.size() == pane.size() and len(set(bytes(picture.constBits()))) > 10, title
        assert list(ElementTree.parse(tmp_path / "pane.svg").iter("{http://www.w3.org/2000/svg}text")), title


def test_colours_follow_the_system_unless_chosen(ecg, monkeypatch):
    def is_dark():
        ecg.settle()
        return ecg.pane("Signal").grab().toImage().pixelColor(2, 2).lightness() < 128

    hints = QApplication.styleHints()
    monkeypatch.setattr(type(hints), "colorScheme", lambda _: Qt.ColorScheme.Dark)
    assert not is_dark()
    hints.colorSchemeChanged.emit(Qt.ColorScheme.Dark)
    assert is_dark() and QApplication.palette().base().color() == theme.DARK.paper
    ecg.window.choose_theme("light")
    assert not is_dark()


def test_regular_shapes_outside_ecg_are_told_apart_and_changes_give_their_intervals(app):
    app.example("voice")
    gallery, changes, review = app.pane("Shapes"), app.pane("Changes"), app.review
    regular = [cluster for cluster in review.clusters if cluster.label == "N"]
    assert len(regular) >= 2
    assert len({theme.cluster_colour(cluster, app.document.kind).hue() for cluster in regular}) == len(regular)
    assert f"Shape {review.clusters[0].id};" in gallery.model().index(0, 0).data()
    assert changes.line(0)[1].count("Shape ") == 2
    low_s, high_s = review.change_point_intervals_s[0]
    assert f"{low_s:.4f}s to {high_s:.4f}s" in changes.interval_text(0)
    app.press("U", "F2")
    app.type("/a/")
    app.press("Return")
    assert "/a/;" in gallery.model().index(0, 0).data()
