"""Prove that an installation works: analyse the example, label, mark, export, read back, play and make a study."""

import os
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QMessageBox

from wsfapp.core.model.errors import WaveShapeError
from wsfapp.export import FORMATS
from wsfapp.formats.writers.atomic import replacing
from wsfapp.gui.app import application
from wsfapp.gui.commands.saving import picture_of
from wsfapp.gui.dialogs.export import ExportRequest
from wsfapp.gui.method.sound import Player
from wsfapp.gui.state.preferences import Preferences
from wsfapp.gui.state.worker import Worker
from wsfapp.gui.window import Window

_PATIENCE_S = 300.0
_FIGURE_MARKS = {".svg": b"data:image/png", ".pdf": b"/Subtype /Image"}  # its data matrix is a picture in both


def run(screenshot: Path | None) -> int:
    """Returns 0 if all went well. The user's own reviews and preferences are neither read nor written."""
    application()
    try:
        with _sandbox() as (folder, errors):
            Preferences(folder=str(folder)).save()
            window = Window()
            try:
                _exercise(window, folder / "exported", screenshot, errors)
            finally:
                window.close()
    except Exception as error:
        if sys.stderr:
            if not isinstance(error, WaveShapeError):
                traceback.print_exception(error)
            print(f"The self-test failed: {error}", file=sys.stderr)
        return 1
    print("The self-test passed.")
    return 0


def settle(window: Window, patience_s: float = _PATIENCE_S) -> None:
    """Run the event loop until no worker is busy and the panes have drawn what came of it."""
    deadline, calm_turns, busy = time.monotonic() + patience_s, 0, False
    while calm_turns < 3:
        _require(time.monotonic() < deadline, "the window stayed busy")
        loop = QEventLoop()
        QTimer.singleShot(20 if busy else 1, loop.quit)  # asking often would take the processor from the work
        loop.exec()
        busy = any(worker.busy for worker in window.findChildren(Worker))
        calm_turns = 0 if busy else calm_turns + 1


def _exercise(window: Window, folder: Path, screenshot: Path | None, errors: list[BaseException]) -> None:
    def do(step: Callable[[], None]) -> None:
        step()
        settle(window)
        if errors:
            raise errors[0]
        for box in window.findChildren(QMessageBox):
            _require(box.text().startswith("Wrote") or not box.isVisible(), box.text().rstrip("."))
            box.close()

    document, actions = window.document, window.menus.actions
    do(window.show)
    do(window.menus.examples["ecg"].trigger)
    _require(document.cycles.flagged.any(), "no ectopic beat of the example was flagged")
    do(actions["next_flagged"].trigger)
    if screenshot is not None:
        with replacing((screenshot,), ()) as (draft,):
            draft.write_bytes(picture_of(window, svg=False))
    for title in reversed(window.panes.by_title):
        do(partial(window.panes.bring_forward, title))
    window.view.set_mode("Signal")
    expected, row = document.cycles.label.copy(), window.view.selection.current
    expected[row] = "Q" if expected[row] == "F" else "F"
    do(actions[f"label_{expected[row]}"].trigger)
    qt_ms = _qt_ms(window)
    do(actions["view_beats"].trigger)
    beats = window.centre.beats
    do(partial(beats.marking.move, "t_end_s", beats.overlay.offsets_s["t_end_s"] + 0.02))
    do(window.close_recording)
    do(window.menus.examples["ecg"].trigger)
    _require(np.array_equal(document.cycles.label, expected), "the review was not restored with its edit")
    _require(np.isclose(np.nanmax(_qt_ms(window) - qt_ms), 20, atol=0.01), "the moved mark was not restored")
    do(actions["view_trends"].trigger)
    for tab in range(window.centre.trends.tabs.count()):
        do(partial(window.centre.trends.tabs.setCurrentIndex, tab))
    request = ExportRequest(tuple(FORMATS), folder)
    do(partial(window.saving.export, request))
    _read_back(window, request)
    _save_figures(window, folder)
    _play(window)
    do(window.close_recording)
    do(partial(window.open, _study_of(folder)))
    do(window.folder.analyse)
    counts = [row.summary and row.summary.figures["cycles"] for row in window.library.rows.values()]
    _require(counts == [len(expected)], "the study does not hold the example's cycles")


def _qt_ms(window: Window) -> NDArray[np.float32]:
    return window.document.loaded_review.measures["qt_ms"]


def _study_of(exported: Path) -> Path:
    """A folder with one recording: the example, as it was exported."""
    (study := exported.with_name("study")).mkdir()
    next(exported.glob("*.edf")).replace(study / "example.edf")
    return study


def _read_back(window: Window, request: ExportRequest) -> None:
    from wsfapp.formats.annotations import read_annotations

    recording, cycles = window.document.recording, window.document.cycles
    assert recording is not None
    for path in request.paths(recording):
        _require(path.is_file() and path.stat().st_size, f"{path.name} was not written")
        if path.name.endswith((".cycles.csv", ".beats")):
            read = read_annotations(path, recording)
            same = np.array_equal(read.label, cycles.label) and np.allclose(read.time_s, cycles.anchor_s, atol=0.01)
            _require(same, f"{path.name} does not hold the reviewed cycles")


def _save_figures(window: Window, folder: Path) -> None:
    for suffix, mark in _FIGURE_MARKS.items():
        path = folder / f"method{suffix}"
        window.centre.method.save_figure(path)
        _require(mark in path.read_bytes(), f"{path.name} does not hold the method's figure")
    window.centre.trends.save_figure(path := folder / "trends.svg")
    _require(b"Rate" in path.read_bytes(), f"{path.name} does not hold the trends")
    window.centre.trends.save_figure(path := folder / "trends.svg")
    _require(b"QTc" in path.read_bytes(), f"{path.name} does not hold the trends")


def _play(window: Window) -> None:
    """On a device that makes no sound, so that a computer without one passes too."""
    player = Player(window, backends=("NULL",))
    player.play_shape(np.sin(np.linspace(0, 2 * np.pi, 64)), 440.0)
    _require(player.playing, "no sound was played")
    player.stop()


def _require(condition: object, failure: str) -> None:
    if not condition:
        raise WaveShapeError(f"{failure}.")


@contextmanager
def _sandbox() -> Iterator[tuple[Path, list[BaseException]]]:
    """A temporary user folder, and a list that gathers the errors that Qt's loop would swallow."""
    errors: list[BaseException] = []
    home, hook = os.environ.get("WSF_HOME"), sys.excepthook
    with TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        folder = Path(temporary) / "Self-test"
        os.environ["WSF_HOME"] = str(folder)
        sys.excepthook = lambda kind, error, trace: errors.append(error)
        try:
            yield folder, errors
        finally:
            sys.excepthook = hook
            if home is None:
                del os.environ["WSF_HOME"]
            else:
                os.environ["WSF_HOME"] = home
