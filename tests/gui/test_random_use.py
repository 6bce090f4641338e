"""Random sequences of everything that a user can do, in the real window. Nothing raises, and the panes agree."""

import os
import random
from contextlib import ExitStack
from unittest.mock import patch

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractScrollArea,
    QApplication,
    QFileDialog,
    QLineEdit,
    QListWidget,
    QMessageBox,
    QWidget,
)

from wsfapp.core.examples import EXAMPLES
from wsfapp.core.model.errors import WaveShapeError
from wsfapp.gui.dialogs.export import ExportDialog
from wsfapp.gui.dialogs.form import Form
from wsfapp.gui.frame.actions import ACTIONS
from wsfapp.gui.frame.menus import Menus
from wsfapp.gui.method.sound import Player
from wsfapp.gui.self_test import settle

SEEDS = range(int(os.environ.get("WSF_FIRST_SEED", 0)), int(os.environ.get("WSF_SEEDS", 1)))
STEPS = int(os.environ.get("WSF_STEPS", 150))
LEFT_OUT = ("quit", "analyse_folder", "manual", "keys")  # they end the test, start processes or open another window
KEYS = (Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier)
SETTINGS = {"clusters": ("", "1", "3"), "start_s": ("", "", "1"), "end_s": ("", "", "2", "20"), "iterations": ("", "1")}


class User:
    def __init__(self, app, seed, files, folder):
        self.app, self.window, self.document, self.dice = app, app.window, app.document, random.Random(seed)
        self.files, self.folder, self.untried = files, folder, set(ACTIONS) - set(LEFT_OUT)

    def step(self):
        if self.document.recording is None:
            return self.open()
        deeds = {self.act: 60, self.point: 16, self.show_pane: 10, self.pick: 6, self.analyse: 4, self.open: 2}
        return self.dice.choices(list(deeds), list(deeds.values()))[0]()

    def act(self):
        actions = self.window.menus.actions
        enabled = [name for name in ACTIONS if name not in LEFT_OUT and actions[name].isEnabled()]
        name = self.dice.choices(enabled, [8 if name in self.untried else 1 for name in enabled])[0]
        self.untried.discard(name)
        actions[name].trigger()
        return name

    def pick(self):
        menus: Menus = self.window.menus
        menus.fill(title := self.dice.choice(("Leads", "Scale", "Filters", "Panes", "Open Recent")))
        self.dice.choice(menus.submenus[title].actions()).trigger()
        return title

    def show_pane(self):
        self.window.panes.bring_forward(title := self.dice.choice(list(self.window.panes.by_title)))
        return title

    def point(self):
        panes = {title: pane for title, pane in self.window.panes.by_title.items() if self.app.shows(pane)}
        pane = panes[
            title := self.dice.choice([title for title in panes if title not in ("Settings", "Files")] or ["Files"])
        ]
        start, end = (QPoint(self.dice.randrange(pane.width()), self.dice.randrange(pane.height())) for _ in range(2))
        target, keys = pane.childAt(start), self.dice.choice(KEYS)
        if (
            target is not None
            and (title == "Page" or isinstance(target.parent(), QAbstractScrollArea))
            and target.height() > 40
        ):
            start, end = target.mapFrom(pane, start), target.mapFrom(pane, self.dice.choice((start, end)))
            QTest.mousePress(target, Qt.MouseButton.LeftButton, keys, start)
            QTest.mouseMove(target, end)
            QTest.mouseRelease(target, Qt.MouseButton.LeftButton, keys, end)
        return f"point in {title}"

    def analyse(self):
        settings = self.window.panes.by_title["Settings"]
        settings.kind.setCurrentIndex(self.dice.choice((0, self.dice.randrange(settings.kind.count()))))
        settings.method.setCurrentIndex(self.dice.randrange(2))
        for name, texts in SETTINGS.items():
            settings.fields[name].setText(self.dice.choice(texts))
        self.window.analyse()
        return f"analyse as {settings.kind.currentText()}, {settings.method.currentText()}"

    def open(self):
        self.window.open(path := self.dice.choice(self.files))
        return path.name

    def answer(self):
        while dialog := self.app.dialog:
            if isinstance(dialog, ExportDialog):
                dialog.folder.setText(str(self.folder))
                self.dice.choice(list(dialog.formats.values())).setChecked(True)
            elif field := dialog.findChild(QLineEdit):
                field.setText(self.dice.choice(("1", "1.5")))
            elif choices := dialog.findChild(QListWidget):
                choices.setCurrentRow(self.dice.randrange(choices.count()))
            dialog.accept() if isinstance(dialog, Form) and not isinstance(dialog, QMessageBox) else dialog.reject()
            settle(self.window)

    def paint(self):
        """Hidden panes too, and before the queued refreshes have had their turn."""
        self.window.repaint()
        self.dice.choice(list(self.window.panes.by_title.values())).grab()


def assert_panes_agree(app):
    document, review, panes, selection = (
        app.document,
        app.document.review,
        app.window.panes.by_title,
        app.view.selection,
    )
    assert np.all(np.diff(selection.rows) > 0) and np.all(selection.rows < len(document.cycles))
    assert selection.current is None or selection.current < len(document.cycles)
    assert not app.window.busy and not any(task.isVisible() for task in app.window.status.tasks)
    if review is None:
        return
    assert selection.episode in (None, *review.episodes) and document.in_hand in (None, *review.episodes)
    assert selection.finding in (None, *review.findings)
    if selection.clusters:
        assert selection.rows.tolist() == np.flatnonzero(np.isin(review.cycles.cluster, selection.clusters)).tolist()
    assert f"{len(review.cycles):,} cycles" in app.window.status.summary.text()

    def shows(widget: QWidget):
        return not widget.visibleRegion().isEmpty()

    if shows(panes["Shapes"].viewport()):
        assert panes["Shapes"].clusters == review.clusters
    if shows(panes["Findings"].viewport()):
        assert panes["Findings"].findings == review.findings
    if shows(panes["Episodes"].table.viewport()):
        assert {row for row in panes["Episodes"].table.rows if hasattr(row, "kind")} <= set(review.episodes)
    if shows(panes["Beats"].grid.viewport()) and review.clusters:
        rows = document.together if len(document.together) else document.cluster_rows([document.cluster_in_focus.id])
        assert sorted(panes["Beats"].grid.rows) == rows.tolist()
    if shows(panes["Signal"].viewport()):
        assert {lane.lead for lane in panes["Signal"].lanes} == set(document.shown_leads)
    asked = panes["Settings"].settings()
    assert asked.component == review.analysis.settings.component


@pytest.fixture
def files(tmp_path, ecg_file, flat_file):
    made = [ecg_file, flat_file]
    for key, length_s in (("pressure", 40), ("voice", 2.5), ("two-hearts", 25)):
        channels = EXAMPLES[key].make().channels[:2]
        columns = [channel.read(0, length_s) for channel in channels]
        header = ",".join(["time (s)", *(f"{each.name} ({each.unit})".removesuffix(" ()") for each in channels)])
        table = np.column_stack((np.arange(len(columns[0])) / channels[0].sampling_rate_hz, *columns))
        np.savetxt(tmp_path / f"{key}.csv", table, "%.7f", ",", header=header, comments="", encoding="utf-8")
        made.append(tmp_path / f"{key}.csv")
    return made


@pytest.mark.parametrize("seed", SEEDS)
def test_no_sequence_of_actions_raises_or_leaves_a_pane_behind(app, files, tmp_path, seed):
    """pytest-qt fails the test on any exception in a slot. WSF_SEEDS and WSF_STEPS ask for a longer search."""
    user = User(app, seed, files, tmp_path / "out")
    app.open(files[0])
    app.press("Right", "F", "Ctrl+E", "Return", "Ctrl+Z")  # a reference to compare with
    with ExitStack() as outside:
        outside.enter_context(patch.object(Player, "play", side_effect=WaveShapeError("No sound.")))
        outside.enter_context(patch.object(QFileDialog, "getExistingDirectory", lambda *_: ""))
        outside.enter_context(
            patch.object(QFileDialog, "getOpenFileName", lambda *_: (str(tmp_path / "ecg.cycles.csv"), ""))
        )
        outside.enter_context(
            patch.object(
                QFileDialog, "getSaveFileName", lambda *asked: (str(tmp_path / "saved"), asked[3].split(";;")[0])
            )
        )
        for _ in range(STEPS):
            print(user.step())  # shown if the test fails
            user.paint()
            if user.dice.random() < 0.15 and not app.dialog:  # a user does not always wait for the workers
                QApplication.processEvents()
                continue
            settle(app.window)
            user.answer()
            user.paint()
            assert_panes_agree(app)
    assert len(user.untried) < len(ACTIONS) / 2
