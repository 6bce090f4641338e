"""Reviewing by keys, in the real window."""

import csv
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu

from wsfapp import analyze, read_recording
from wsfapp.gui.frame.actions import ACTIONS, keys_table
from wsfapp.gui.self_test import settle


def test_a_review_by_keys_alone_exports_exactly_those_edits(ecg, ecg_file, tmp_path):
    found = analyze(read_recording(ecg_file))
    cycles = found.cycles
    largest = max(found.clusters, key=lambda cluster: cluster.size)
    expected = [
        {"anchor_s": anchor_s, "label": label, "reviewed": "0", "note": ""}
        for anchor_s, label in zip(cycles.anchor_s, cycles.label.tolist(), strict=True)
    ]
    first, second, third = np.flatnonzero(cycles.flagged)[:3]

    ecg.press("Space", "F", "Q")  # a label moves on to the next flagged cycle
    expected[first] |= {"label": "F", "reviewed": "1"}
    expected[second] |= {"label": "Q", "reviewed": "1"}
    ecg.press("T")
    ecg.type("Never seen + very odd")  # letters that are keys elsewhere
    ecg.press("Return", "L")
    ecg.type("a")
    expected[third] |= {"label": "a", "reviewed": "1", "note": "Never seen + very odd"}
    ecg.press("Esc", "Home", "Right", "Right", "S", "V", "Ctrl+Z")
    expected[1] |= {"label": "S", "reviewed": "1"}
    ecg.press("Esc", "Down", "/")
    for row in np.flatnonzero(cycles.cluster == largest.id):
        if expected[row]["reviewed"] == "0":
            expected[row] |= {"label": "/", "reviewed": "1"}
    ecg.press("Ctrl+G")
    ecg.type(f"{cycles.anchor_s[-3]:.3f}")
    ecg.press("Return", "Del")
    del expected[-3]

    ecg.press("Ctrl+E")
    ecg.type(str(tmp_path / "out"))
    ecg.press("Return")
    with (tmp_path / "out" / "ecg.cycles.csv").open(encoding="utf-8-sig", newline="") as file:
        exported = list(csv.DictReader(file))
    for name in ("label", "reviewed", "note"):
        assert [row[name] for row in exported] == [row[name] for row in expected]
    assert [float(row["anchor_s"]) for row in exported] == pytest.approx(
        [row["anchor_s"] for row in expected], abs=1e-3
    )


def test_keys_work_wherever_the_focus_is_but_in_a_text_field(ecg):
    settings = ecg.pane("Settings")
    ecg.press("Right")
    for widget in (
        ecg.pane("Files").tree,
        ecg.pane("Cycles").filter,
        settings.kind,
        settings.channels,
        ecg.pane("Trends").timeline,
    ):
        widget.setFocus()
        row = ecg.current
        ecg.press("Right", "F")
        assert (ecg.current, ecg.cycles.label[row + 1]) == (row + 2, "F")
    settings.fields["clusters"].setFocus()
    ecg.type("v1")
    assert settings.fields["clusters"].text() == "v1"
    assert not ecg.cycles.reviewed[ecg.current]


def test_labelling_the_shapes_leads_on_to_the_doubtful_cycles(ecg):
    labels = {cluster.id: cluster.label for cluster in ecg.document.review.clusters}
    ecg.press("Down", *"Y" * len(labels))
    assert ecg.cycles.reviewed.all()
    assert ecg.cycles.label.tolist() == ecg.document.review.analysis.cycles.label.tolist()
    assert "Press D" in ecg.notice
    review = ecg.document.review
    review.analysis.cycles.confidence[:] = 1  # leaves nothing worth a look, so that the cycles come one by one
    [most_doubtful] = review.rows(review.most_doubtful())
    assert not review.next_question().left
    ecg.press("D", "D")
    assert review.why_doubted(review.ids[most_doubtful]) in ecg.window.centre.prompt.detail.text()
    assert ecg.current == most_doubtful
    assert ecg.view.span_s[0] < ecg.cycles.anchor_s[ecg.current] < ecg.view.span_s[1]
    ecg.press("Q")
    assert ecg.cycles.label[most_doubtful] == "Q"
    if ecg.current is None:  # that was the last worth a look
        ecg.press("D")
    assert ecg.view.selection.way == "doubtful" and ecg.current != most_doubtful
    ecg.press("Shift+D")
    assert ecg.current == most_doubtful


def test_a_screenful_of_doubtful_cycles_is_answered_by_its_exceptions_and_one_key(ecg, monkeypatch):
    doubted = np.flatnonzero(ecg.cycles.label == "N")[10:27]

    def next_question(skip):
        waiting = ecg.review.ids[np.isin(ecg.review.ids, np.setdiff1d(doubted, skip)) & ~ecg.review.seen_singly]
        return waiting[:15], len(waiting)

    monkeypatch.setattr(ecg.review, "next_question", next_question)
    ecg.window.resize(1000, 600)
    ecg.press("D")
    grid = ecg.window.panes.by_title["Beats"].grid
    assert ecg.view.mode == "Beats" and "17 left" in ecg.step and "these 15 beats" in ecg.prompt
    assert grid.rows_on_screen.tolist() == ecg.view.selection.rows.tolist() == doubted[:15].tolist()
    ecg.press("Right", "Right", "F")
    assert ecg.view.selection.rows.tolist() == np.delete(doubted[:15], 1).tolist() and len(grid.rows) == 15
    ecg.press("Esc", "D", "Right", "Del")  # what was passed over comes up again
    assert len(ecg.view.selection.rows) == 14
    ecg.press("/")
    assert ecg.view.mode == "Signal" and ecg.review.ids[ecg.current] == doubted[16] and "1 left" in ecg.step
    assert "".join(ecg.cycles.label[ecg.review.rows(doubted)]) == "F" + "/" * 14 + "N"
    ecg.press("Y")
    assert ecg.notice.strip() == "No doubtful cycle is left." and not len(ecg.document.together)


def test_merge_and_split_select_what_they_make(ecg):
    sizes = [cluster.size for cluster in ecg.document.review.clusters]
    ecg.press("Down", "G")
    assert ecg.document.review.undo_title is None
    ecg.press("Shift+Down", "G")
    assert len(ecg.view.selection.clusters) == 1 and len(ecg.view.selection.rows) == sizes[0] + sizes[1]
    ecg.press("K")
    assert len(ecg.document.review.clusters) == len(sizes)
    assert 0 < len(ecg.view.selection.rows) < sizes[0]
    ecg.press("Ctrl+Z", "Ctrl+Z")
    assert [cluster.size for cluster in ecg.document.review.clusters] == sizes


def test_a_deleted_cycle_is_added_again_and_nudged(ecg):
    ecg.press("Right", "Right", "Right")
    count, anchor_s = len(ecg.cycles), ecg.cycles.anchor_s[2]
    ecg.press("Del")
    assert (len(ecg.cycles), ecg.current) == (count - 1, 2)
    ecg.press("Ins")
    added_s = ecg.cycles.anchor_s[2]
    assert (len(ecg.cycles), ecg.current) == (count, 2) and added_s == pytest.approx(anchor_s, abs=0.25)
    ecg.press("Alt+Right")
    assert 0 < ecg.cycles.anchor_s[2] - added_s < 0.02


def test_a_stretch_selected_by_keys_becomes_noise_and_clean_again(ecg):
    ecg.press("Right", "Right", "Shift+Right", "Shift+Right", "Shift+Right", "Shift+Left", "X")
    assert np.flatnonzero(ecg.cycles.reason[:8] == "noise").tolist() == [1, 2, 3]
    ecg.press("Shift+X")
    assert "noise" not in ecg.cycles.reason[:8]


def test_the_most_alike_cycles_are_those_of_the_same_shape(ecg):
    ecg.press("Right", "M")
    assert len(ecg.view.selection.rows) == 50 and set(ecg.cycles.label[ecg.view.selection.rows]) == {"N"}
    ecg.press("A")
    assert ecg.view.selection.clusters == (ecg.cycles.cluster[0],)


def test_episodes_are_stepped_through_in_order(app):
    app.window.open_example("ecg")
    app.settle()
    bounds_s = sorted({(episode.start_s, episode.end_s) for episode in app.document.review.episodes})
    assert len(bounds_s) >= 2
    app.press("E", "E")
    assert app.view.selection.range_s == bounds_s[1]
    app.press("Shift+E")
    assert app.view.selection.range_s == bounds_s[0]


@pytest.mark.parametrize("state", ["nothing open", "no review", "no cycles left"])
def test_no_enabled_action_fails_in_any_state(app, state, ecg_file, flat_file, monkeypatch):
    """pytest-qt fails the test on any exception in a slot."""
    monkeypatch.setattr("PySide6.QtWidgets.QFileDialog.getExistingDirectory", lambda *_: "")
    if state != "nothing open":
        app.open(flat_file if state == "no review" else ecg_file)
    if state == "no cycles left":
        app.press("Ctrl+A", "Del")
    actions, ran = app.window.menus.actions, 0
    for name in (name for name in ACTIONS if name not in ("quit", "close", "undo", "analyse", "analyse_folder")):
        ran += actions[name].isEnabled()
        with app.choosing(""):
            actions[name].trigger()
        settle(app.window)
        if app.dialog:
            app.dialog.reject()
    for title in app.window.menus.submenus:
        app.window.menus.fill(title)
    for title in app.window.panes.by_title:
        app.pane(title)
    assert ran >= 6


def test_every_action_is_in_a_menu_and_no_key_has_two_meanings(app):
    in_menus = {action for menu in app.window.menuBar().findChildren(QMenu) for action in menu.actions()}
    assert set(app.window.menus.actions.values()) <= in_menus
    keys = [QKeySequence(key).toString() for action in ACTIONS.values() for key in action.keys.split()]
    assert all(keys) and len(set(keys)) == len(keys)


def test_the_page_of_keys_is_the_table_of_actions():
    page = (Path(__file__).parents[3] / "docs" / "keys.md").read_text(encoding="utf-8")
    assert page.endswith(keys_table()), "run `python docs/images/make.py`"


@pytest.mark.parametrize("key", ["Right", "Space"])
def test_a_step_starts_from_the_view_once_the_selection_is_out_of_it(ecg, key):
    ecg.press("Right", "PgDown", "PgDown", "PgDown", "PgDown")
    ahead = ecg.cycles.anchor_s > ecg.view.span_s[0]
    ecg.press(key)
    assert ecg.current == np.flatnonzero(ahead & (ecg.cycles.flagged | (key == "Right")))[0]


def test_disagreements_are_found_from_beyond_the_last(ecg, tmp_path):
    ecg.press("Ctrl+E", "Return", "Right", "F", "Esc", "End")
    with ecg.choosing(tmp_path / "ecg.cycles.csv"):
        ecg.press("Ctrl+I", "R")
    assert ecg.current == 0 and "The review has F" in ecg.notice


def test_a_notice_goes_with_its_recording(ecg):
    ecg.press("Right", "F")
    assert ecg.notice.strip()
    ecg.window.open_example("ecg")
    ecg.settle()
    assert not ecg.notice.strip()
