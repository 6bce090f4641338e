"""Several tracks in one window, and a recording whose files change under it."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from wsfapp.gui.dialogs.export import ExportRequest

RELEASED = Path(__file__).parents[2] / "released"


@pytest.fixture
def header(tmp_path):
    shutil.copy(RELEASED / "synthetic.dat", tmp_path)
    return Path(shutil.copy(RELEASED / "synthetic.hea", tmp_path))


def titles(app):
    return [button.text() for button in app.window.centre.tracks.buttons if button.isVisible()]


def add_track(app, channel):
    chooser = app.window.centre.tracks
    chooser.add.click()
    chooser.menu.hide()
    next(each for each in chooser.menu.actions() if each.text() == channel).trigger()
    app.settle()


def test_the_ecg_pulse_and_breathing_of_one_recording_are_each_intact_after_a_restart(app, launch, data, tmp_path):
    app.open(path := data / "breaths" / "bidmc_03.hea")
    labels = []
    for row, channel in enumerate((None, "PLETH", "RESP"), 3):
        if channel:
            add_track(app, channel)
        assert not app.cycles.reviewed.any()
        app.document.edit(lambda review, row=row: review.label([row], "F"))
        labels.append(app.cycles.label.tolist())
        app.window.saving.export(ExportRequest(("csv",), tmp_path / "out"))
        app.settle()
    names = {file.name for file in (tmp_path / "out").glob("*.cycles.csv")}
    assert names == {f"bidmc_03{suffix}.cycles.csv" for suffix in ("", "-PLETH", "-RESP")}
    app.quit()
    app = launch()
    app.open(path)
    for width, expected in ((900, ["RESP 3/3 ▾"]), (1600, ["ECG", "PLETH", "RESP ▾"])):
        app.window.resize(width, 740)
        app.settle()
        assert titles(app) == expected
    for row, (kind, expected) in enumerate(zip(("ecg", "ppg", "breathing"), labels, strict=True), 3):
        app.press("Ctrl+T")
        assert app.document.kind == kind and app.cycles.label.tolist() == expected
        assert np.flatnonzero(app.cycles.reviewed).tolist() == [row]


def test_a_renamed_lead_is_offered_its_review_and_a_file_that_is_written_over_is_closed(app, header, qtbot):
    app.open(header)
    app.press("Right", "F")
    app.press("Ctrl+W")
    header.write_text(header.read_text().replace("ECG II", "Lead II"))
    app.open(header)
    assert "ECG II is now Lead II" in app.answer("Use That Review") and "F" in app.cycles.label

    samples = header.with_suffix(".dat")
    samples.write_bytes(samples.read_bytes()[4000:] + samples.read_bytes()[:4000])
    qtbot.waitUntil(lambda: app.dialog is not None)
    app.settle()
    assert app.document.recording is None and "changed on disk" in app.answer("Open It Again")
    assert "has changed since it was reviewed" in app.answer() and not app.cycles.reviewed.any()


def test_the_only_shape_can_be_deleted(app, header):
    app.open(header)
    app.document.edit(lambda review: review.merge([cluster.id for cluster in review.clusters]))
    app.document.go_to(app.document.whole_clusters([app.review.clusters[0].id]))
    app.view.set_mode("Beats")
    app.document.edit(lambda review: review.delete(review.ids))
    app.settle()
    assert not len(app.cycles) and app.document.cluster_in_focus is None
    app.press("Ctrl+Z")
    assert len(app.review.clusters) == 1


def test_a_track_made_by_mistake_is_removed(app, header):
    app.open(header)
    app.press("Right", "F")
    app.analyse(kind="generic")
    chooser = app.window.centre.tracks
    next(button for button in chooser.buttons if button.isChecked()).click()
    chooser.menu.hide()
    next(each for each in chooser.menu.actions() if each.text() == "Remove This Track").trigger()
    app.settle()
    assert titles(app) == ["ECG ▾"] and "F" in app.cycles.label and "Removed track" in app.notice


def test_findings_and_the_status_bar_count_the_same_flagged_strides(app):
    app.example("gait")
    anchor_s = app.cycles.anchor_s
    app.document.edit(lambda review: review.label([3, 20], "Q"))
    app.document.edit(lambda review: review.mark_noise(anchor_s[8], anchor_s[12]))
    app.settle()
    [burden] = [each.text for each in app.review.findings if each.kind == "flagged_burden"]
    flagged = app.cycles.flagged.sum()
    assert flagged >= 6 and f": {flagged}, " in burden and f" of {flagged} flagged" in app.window.status.summary.text()
