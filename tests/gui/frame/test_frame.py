"""The layout, the steps of a review, and what is remembered between runs."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget

from wsfapp.gui.frame.actions import CONTEXT_MENU


def places(app):
    app.settle()
    return {
        title: pane.rect().translated(pane.mapTo(app.window, pane.rect().topLeft())).getRect()
        for title, pane in app.window.panes.by_title.items()
        if app.shows(pane)
    }


def assert_alike(found, expected):
    assert list(found) == list(expected)
    assert np.array(list(found.values())) == pytest.approx(np.array(list(expected.values())), abs=12)


def test_on_a_small_screen_the_signal_has_a_good_part_and_settings_are_folded(ecg):
    assert (ecg.window.width(), ecg.window.height()) == (1366, 740)
    shown = places(ecg)
    assert "Settings" not in shown and {"Files", "Spectrogram", "Data matrix", "Findings", "Shapes"} <= set(shown)
    assert shown["Signal"][2] * shown["Signal"][3] > 0.28 * 1366 * 740
    ecg.press("Ctrl+,")
    assert "Settings" in places(ecg)


def test_resetting_gives_the_first_layout_now_and_after_a_restart(ecg, launch, ecg_file):
    first = places(ecg)
    ecg.window.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, ecg.window.findChild(QDockWidget, "Cycles"))
    for title in ("Shapes", "Spectrogram", "Settings"):
        ecg.window.panes.toggle(title)
    for _ in range(2):
        ecg.window.menus.actions["reset_layout"].trigger()
        assert_alike(places(ecg), first)
    ecg.quit()
    again = launch()
    again.open(ecg_file)
    assert_alike(places(again), first)


def test_the_layout_the_place_the_display_and_the_counts_are_remembered(ecg, launch, ecg_file):
    ecg.window.panes.toggle("Spectrogram")
    ecg.window.choose_theme("dark")
    ecg.pick("Filters", "Remove 60 Hz Mains")
    ecg.press("H", "Ctrl+,", "PgDown", "PgDown", "Right", "F")
    before, span_s, row, flagged = places(ecg), ecg.view.span_s, ecg.current, ecg.cycles.flagged.sum()
    ecg.press("Ctrl+W")
    ecg.quit()
    again = launch()
    assert again.window.panes.by_title["Files"].items[ecg_file].text(1) == f"{flagged} flagged"
    again.pick("Open Recent", str(ecg_file))
    assert (again.view.span_s, again.current) == (pytest.approx(span_s), row)
    assert again.view.display.ecg_grid and again.view.display.mains_hz == 60
    assert again.window.palette().base().color().lightness() < 128
    assert_alike(places(again), before)


def test_the_preferences_and_layout_of_the_first_release_are_taken_up(launch, user_folder, ecg_file):
    """Saved with dark colours and the grid, the spectrogram hidden, and the shapes moved to the left."""
    shutil.copy(Path(__file__).with_name("preferences-0.1.0.json"), user_folder / "preferences.json")
    app = launch()
    app.open(ecg_file)
    shown = places(app)
    assert app.view.display.ecg_grid and app.window.preferences.theme == "dark" and app.window.preferences.recent[1:]
    assert "Spectrogram" not in shown
    assert shown["Shapes"][0] < shown["Signal"][0] < shown["Findings"][0] and "Episodes" in shown


def test_the_steps_lead_to_a_visible_end_and_an_added_cycle_does_not_turn_them_back(ecg):
    assert "Findings 0/" in ecg.step
    ecg.press("J", *"Y" * len(ecg.review.findings))
    assert "Shapes 0/" in ecg.step
    ecg.press("U", *"Y" * len(ecg.review.clusters), "Home", "Right", "Ins")
    assert "Doubtful" in ecg.step
    ecg.press("Ctrl+Z", "Ctrl+J", *"Y" * len(ecg.review.findings), "D")
    for _ in ecg.cycles.label:
        if ecg.current is not None:
            assert "left" in ecg.step
            ecg.press("Y")
    assert "Export" in ecg.step and "no doubtful cycle is left" in ecg.prompt


def test_yes_on_a_mixed_cluster_keeps_each_label(ecg):
    analysis = ecg.review.analysis
    label = analysis.cycles.label.copy()
    label[ecg.document.cluster_rows([ecg.review.clusters[0].id])[::2]] = "F"
    ecg.document.edit(lambda review: review.adopt(replace(analysis, cycles=replace(analysis.cycles, label=label))))
    ecg.press("Down", "Y")
    assert ecg.cycles.label.tolist() == label.tolist() and ecg.cycles.reviewed.sum() == ecg.review.clusters[0].size


@pytest.mark.parametrize("keys", [("Down",), ("Down", "Shift+Down"), ("Right",), ("Right", "Shift+Right")])
def test_a_menu_offers_nothing_that_is_then_refused(ecg, keys):
    for name in (name for group in CONTEXT_MENU for name in group):
        ecg.press("Esc", *keys)
        ecg.window.menus.fill_context()
        if (action := ecg.window.menus.actions[name]) in ecg.window.menus.context.actions():
            selection = ecg.view.selection
            action.trigger()
            if dialog := ecg.dialog:
                dialog.reject()
            assert dialog or ecg.review.undo_title or ecg.view.selection is not selection, f"{name}: {ecg.notice}"
            ecg.document.edit(lambda review: review.undo())
