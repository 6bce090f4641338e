"""The Study view, used by keys and mouse."""

from pathlib import Path

import numpy as np
import pytest
from PySide6.QtTest import QTest

import wsfapp
from tests.cli.calls import rows_of, write_ecg
from tests.study.conftest import in_this_process  # noqa: F401
from tests.study.made import ROUND, SHARP, name_shapes, relabel, write_shapes
from wsfapp.study.protocol import Protocol

pytestmark = pytest.mark.usefixtures("in_this_process")


@pytest.fixture
def folder(tmp_path):
    for seed in range(3):
        write_ecg(tmp_path / "study" / f"p{seed}.csv", seed)
    return tmp_path / "study"


@pytest.fixture
def study(app, folder):
    app.open(folder)
    app.press("Ctrl+Shift+R")
    return shown(app)


def shown(app):
    app.settle()
    study = app.window.centre.study
    assert app.shows(study)
    study.rebuild()
    return study


def column(app, title):
    model = shown(app).model
    (found,) = (each for each in model.columns if each.title == title)
    return {row.source.name: found.text(row) for row in model.rows}


def choose(app, menu, text):
    menu = shown(app).menus[menu]
    menu.aboutToShow.emit()
    next(action for action in menu.actions() if action.text().startswith(text)).trigger()
    app.settle()


def test_one_key_opens_the_gravest_and_its_corrections_reach_the_table(app, folder, study, tmp_path):
    with wsfapp.open_review(folder / "p1.csv") as review:
        review.label(range(5, 12), "V")
    app.press("Ctrl+N")
    assert app.document.recording.name == "p1"
    before = int((app.cycles.label == "V").sum())
    app.document.go_to_time(app.cycles.anchor_s[app.cycles.label == "N"][-2])
    app.press("V", "Ctrl+6", "V", "Del")  # the last two must not reach the recording, which is out of sight
    assert (app.cycles.label == "V").sum() == before + 1
    name, finding = next(iter(column(app, "Gravest finding").items()))
    assert name == "p1.csv" and finding.startswith("⚠")
    with app.choosing(tmp_path / "table.csv"):
        app.press("Ctrl+Shift+E")
    row = rows_of(tmp_path / "table.csv")[1]
    assert (row["file"], int(row["ventricular"]), row["status"]) == ("p1.csv", before + 1, "in review")
    opened = set()
    for _ in range(2):
        app.press("Ctrl+N")
        opened.add(app.document.recording.name)
    assert opened == {"p0", "p2"}


def test_a_rate_typed_for_one_file_serves_the_folder(app, tmp_path):
    paths = [write_ecg(tmp_path / "bare" / f"{seed}.csv", seed, timed=False) for seed in range(2)]
    app.open(paths[0])
    app.type("250")
    app.press("Return")
    app.press("Ctrl+Shift+R", "Ctrl+6")
    assert column(app, "Status") == {"0.csv": "analysed", "1.csv": "analysed"}
    assert Protocol.load(tmp_path / "bare").answers == {"sampling_rate_hz": 250}


def test_a_group_is_typed_once_for_the_selected_rows_and_plotted(app, folder, study):
    choose(app, "Columns", "Add a Column")
    app.type("dose")
    app.press("Return")
    shown(app).select([folder / "p0.csv", folder / "p2.csv"], column=1)
    study.table.setFocus()
    app.type("0")
    app.type("7")
    app.press("Return", "Esc")
    assert column(app, "dose") == {"p0.csv": "07", "p1.csv": "", "p2.csv": "07"}
    assert {name: len(curves) for name, curves in study.plots.shapes.curves.items()} == {"07": 2, "No dose": 1}
    study.plots.measure.choose("mean_nn_ms")
    with wsfapp.open_review(folder / "p1.csv") as review:
        usual_ms = 1000 * np.nanmedian(review.analysis.cycles.interval_s)
    assert study.plots.values.values["No dose"] == {folder / "p1.csv": pytest.approx(usual_ms, rel=0.05)}
    study.grab()
    study.words.setText("07 P2")
    assert list(column(app, "dose")) == ["p2.csv"]
    study.words.clear()
    (folder / "sites.csv").write_text("id,site\np0,A\np1,B\np2,01\n")
    with app.choosing(folder / "sites.csv"):
        choose(app, "Columns", "Join")
    assert column(app, "site") == {"p0.csv": "A", "p1.csv": "B", "p2.csv": "01"}


def test_names_are_marked_as_proposed_until_they_are_accepted(app, tmp_path):
    name_shapes(write_shapes(tmp_path / "walks" / "a.csv", [ROUND, SHARP]), ["round", "sharp"])
    name_shapes(write_shapes(tmp_path / "walks" / "b.csv", [SHARP, ROUND], seed=1), [])
    app.open(tmp_path / "walks")
    choose(app, "Names", "Propose")
    assert column(app, "Names") == {"a.csv": "round, sharp", "b.csv": "round?, sharp?"}
    choose(app, "Names", "Accept")
    assert column(app, "Names")["b.csv"] == "round, sharp"


def test_a_second_reader_is_blind_and_a_consensus_changes_neither(app, folder, study):
    times_s, first = relabel(folder / "p0.csv", 3, "F")
    choose(app, "Readers", "Read as a New")
    app.type("Bo")
    app.press("Return")
    assert set(column(app, "Status").values()) == {"not analysed"}
    app.open(folder / "p0.csv")
    assert app.review.reader == "Bo" and not app.cycles.reviewed.any()
    app.document.go_to_time(times_s[0])
    app.press("V", "Ctrl+6")
    second = app.review.path
    choose(app, "Readers", "Show Each")
    shown(app).select([folder / "p0.csv"])
    study.compare.click()
    app.settle()
    assert len(app.dialog.agreements["", "Bo"].disagreements) == 3
    app.press("Return")
    before = [path.read_bytes() for path in (first, second)]
    app.press("R", "Alt+2", "Alt+1", "S")
    assert app.cycles.label[app.cycles.anchor_s.searchsorted(times_s)].tolist() == ["V", "F", "S"]
    assert (app.review.reader, app.notice.strip()) == ("consensus", "Every disagreement is settled.")
    app.press("Ctrl+Z")
    assert app.window.settling.consensus.unsettled() == [2]
    assert [path.read_bytes() for path in (first, second)] == before


def test_files_follows_the_folder_and_ticks_only_what_is_done(app, folder, study, qtbot, monkeypatch):
    files = app.pane("Files")
    write_ecg(folder / "added.csv")
    (folder / "p2.csv").unlink()
    qtbot.waitUntil(lambda: {path.name for path in files.items} == {"added.csv", "p0.csv", "p1.csv"})
    app.open(folder / "p0.csv")
    doubtful = [3]
    monkeypatch.setattr(type(app.review), "doubtful_left", lambda *_: doubtful[0])
    app.document.edit(lambda review: review.accept_clusters(each.id for each in review.clusters))
    while waiting := [each for each in app.review.findings if not each.reviewed]:
        app.document.edit(lambda review: review.confirm_finding(waiting[0]))
    QTest.qWait(400)
    assert files.items[Path(folder / "p0.csv")].text(1).endswith("flagged")
    doubtful[0] = 0
    app.document.restate()
    qtbot.waitUntil(lambda: files.items[folder / "p0.csv"].text(1).endswith("✓"))
