"""How quickly the real window answers on a 24 h record with two leads.

    python -m benchmarks.window [FOLDER]

FOLDER keeps the joined record between runs. Needs a display, or else QT_QPA_PLATFORM=offscreen.
Each time runs from the action until all that it changed is painted. Elapsed time needs an idle machine.
Processor time suffers less from other work; it is given for the whole process, and for the thread that paints.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QScrollBar

from benchmarks.common import print_table
from wsfapp.core.numeric.pool import settle_process
from wsfapp.gui.app import application, show_window
from wsfapp.gui.self_test import settle

_SIZE = (1920, 1040)
_NOON_S = 43_200
_WIDTHS_S = (2, 10, 60, 180, 900, 3600, 21_600, 86_400)
_EDITS = (
    ("Label a cycle and move on", "next_flagged", "label_F"),
    ("Label the largest cluster and move on", "next_cluster", "label_Q"),
    ("Label a doubtful cycle and find the next", "next_doubtful", "label_F"),
    ("Confirm a finding and go to the next", "next_finding", "confirm"),
    ("Reject a finding and go to the next", "next_finding", "delete"),
    ("Reject an episode and go to the next", "next_episode", "delete"),
    ("Delete a cycle", "next_cycle", "delete"),
    ("Add a cycle", "next_cycle", "add"),
    ("Split the largest cluster", "next_cluster", "split"),
)
_START = """
import time
from wsfapp.cli.main import main
from PySide6.QtCore import QTimer
from wsfapp.gui.window import Window
def tell():
    print(time.process_time(), time.thread_time(), flush=True)
def show_and_tell(window, show=Window.show):
    show(window)
    QTimer.singleShot(0, lambda: (window.repaint(), tell(), window.close()))
Window.show = show_and_tell
main([])
"""

Row = tuple[str, ...]


def row(name: str, times_s: np.ndarray) -> Row:
    return name, *(f"{1000 * time_s:,.0f}" for time_s in times_s)


def now_s() -> np.ndarray:
    return np.array((time.perf_counter(), time.process_time(), time.thread_time()))


def start_s() -> tuple[float, ...]:
    """From launching Python to the first painting of the window."""
    began_s = time.perf_counter()
    with subprocess.Popen([sys.executable, "-c", _START], stdout=subprocess.PIPE) as process:
        processor_s = process.stdout.readline().split()
        return time.perf_counter() - began_s, *map(float, processor_s)


def wait(until: Callable[[], object]) -> np.ndarray:
    """Run the event loop. Returns the gaps between the turns of a timer that asks for one every 5 ms."""
    turns_s, loop = [now_s()], QEventLoop()
    timer = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: (turns_s.append(now_s()), until() and loop.quit()))
    timer.start()
    loop.exec()
    timer.stop()
    return np.diff(turns_s, axis=0)


class Bench:
    def __init__(self, record: Path) -> None:
        self.record, self.app, self.window = record, application(), show_window()
        self.window.showNormal()
        self.window.resize(*_SIZE)
        self.document, self.view = self.window.document, self.window.view
        self.analysis_s = 0.0
        settle(self.window)

    def timed(self, act: Callable[[], object], until: Callable[[], object] | None = None) -> np.ndarray:
        began_s = now_s()
        act()
        if until:
            wait(until)
        for _ in range(3):  # refresh, then paint
            self.app.processEvents()
        return now_s() - began_s

    def opening(self) -> Iterator[Row]:
        signal = self.window.centre.signal
        yield row("Open to signal on screen", self.timed(partial(self.window.open, self.record), lambda: signal.lanes))
        gaps_s = wait(lambda: self.document.review)
        last_s = gaps_s[-1] + self.timed(lambda: None)
        self.analysis_s = gaps_s[:, 0].sum()
        yield row(f"Analysis ({len(self.document.cycles):,} cycles)", gaps_s.sum(axis=0))
        yield row("Longest stall during it", gaps_s[:-1].max(axis=0))
        yield row("First painting of its result", last_s)

    def moving(self) -> Iterator[Row]:
        view = self.view
        for axis in ("warped", "original"):
            self.window.viewing.warp(axis == "warped")
            by_scale_s = []
            for width_s in _WIDTHS_S:
                view.set_span(*view.to_axis(_NOON_S + np.array((-width_s, width_s)) / 2))
                settle(self.window)
                moves = [partial(view.pan, 0.04)] * 40
                moves += [lambda factor=factor: view.zoom(factor, sum(view.span) / 2) for factor in (0.8, 1.25) * 20]
                by_scale_s.append(np.percentile([self.timed(move) for move in moves], 95, axis=0))
            name = f"Pan and zoom in {axis} time: 95th percentile, worst of {len(_WIDTHS_S)} scales"
            yield row(name, np.max(by_scale_s, axis=0))

    def views(self) -> Iterator[Row]:
        """Each is opened for the first time, at noon, with the largest cluster selected."""
        panes, actions = self.window.panes, self.window.menus.actions
        beats, page = panes.by_title["Beats"], panes.by_title["Page"]
        self.document.zoom_to_usual(_NOON_S)
        actions["next_cluster"].trigger()
        complete = {"Beats": lambda: beats.overlay.cycles is not None}
        for title in (
            "Beats",
            "Trends",
            "Page",
            "Method",
            "Signal",
            "Cycles",
            "Episodes",
            "Changes",
        ):
            settle(self.window)
            yield row(f"Open {title}", self.timed(partial(panes.bring_forward, title), complete.get(title)))
        panes.bring_forward("Findings")
        self.view.centre_on(_NOON_S / 2)
        shown, method = panes.by_title["Method"].figure, partial(panes.bring_forward, "Method")
        yield row(
            "Method: until the figure of another stretch is there",
            self.timed(method, lambda: panes.by_title["Method"].figure is not shown),
        )
        scrolls = {
            "Beats": lambda: beats.grid.verticalScrollBar().triggerAction(QScrollBar.SliderAction.SliderSingleStepAdd),
            "Page": partial(page.sheet.scroll_lines, 1),
        }
        for title, scroll in scrolls.items():
            panes.bring_forward(title)
            settle(self.window)
            yield row(
                f"Scroll {title} by a line: 95th percentile",
                np.percentile([self.timed(scroll) for _ in range(60)], 95, axis=0),
            )
            yield row(
                f"Turn {title} by a screen: median of 9",
                np.median([self.timed(actions["page_forward"].trigger) for _ in range(9)], axis=0),
            )
        panes.bring_forward("Signal")

    def editing(self) -> Iterator[Row]:
        actions, undos_s = self.window.menus.actions, []
        for name, select, edit in _EDITS:
            times_s = []
            for _ in range(5):
                actions["select_none"].trigger()
                actions[select].trigger()
                settle(self.window)
                done_s = self.timed(actions[edit].trigger)
                assert self.document.review.undo_title, f"{edit} did nothing"
                settle(self.window)
                times_s.append((done_s, self.timed(actions["undo"].trigger)))
            done_s, undone_s = np.median(times_s, axis=0)
            undos_s.append(undone_s)
            yield row(f"{name}: median of 5", done_s)
        yield row("Undo: the slowest of those", np.max(undos_s, axis=0))

    def dragging(self) -> Iterator[Row]:
        """The end of the T wave changes intervals alone. That of the QRS complex has the ST level read again."""
        panes, beats = self.window.panes, self.window.centre.beats
        largest = max(self.document.clusters_by_id.values(), key=lambda cluster: cluster.size)
        self.document.go_to(self.document.whole_clusters([largest.id]))

        def drag(name: str) -> None:
            beats.marking.move(name, beats.overlay.offsets_s[name] + 0.004)
            panes.bring_forward("Trends")
            settle(self.window)

        for name in ("t_end_s", "qrs_end_s"):
            times_s = []
            for _ in range(5):
                panes.bring_forward("Beats")
                settle(self.window)
                times_s.append(self.timed(partial(drag, name)))
            title = f"Drag {name} of {largest.size:,} cycles, until the new trend shows: median of 5"
            yield row(title, np.median(times_s, axis=0))
        panes.bring_forward("Signal")

    def cancelling(self) -> Iterator[Row]:
        def cancel() -> None:
            """The job behind a cancelled one starts only when that has really stopped."""
            self.window.cancel()
            self.window.opening.worker.submit(lambda _: None)

        times_s = []
        for share in (0.1, 0.3, 0.5, 0.7):
            self.window.analyse()
            wait(lambda due_s=time.perf_counter() + share * self.analysis_s: time.perf_counter() > due_s)  # noqa: B008
            times_s.append(self.timed(cancel, lambda: not self.window.busy))
        yield row("Cancel until the thread has stopped: worst of 4", np.max(times_s, axis=0))

    def reopening(self) -> Iterator[Row]:
        self.window.close_recording()
        settle(self.window)
        reopen = partial(self.window.open, self.record)
        yield row("Reopen with the saved review", self.timed(reopen, lambda: self.document.review))


def measure(record: Path) -> None:
    start = row("Start to window: median of 5", np.median([start_s() for _ in range(5)], axis=0))
    bench = Bench(record)
    rows = chain(
        [start],
        bench.opening(),
        bench.views(),
        bench.moving(),
        bench.editing(),
        bench.dragging(),
        bench.cancelling(),
        bench.reopening(),
    )
    print_table(("What", "Elapsed (ms)", "Processor (ms)", "The window's thread (ms)"), rows)
    bench.window.close()


def main() -> None:
    """Measure in a fresh process, where the late imports are paid for as a user pays for them."""
    settle_process()
    if sys.argv[1:2] == ["--record"]:
        measure(Path(sys.argv[2]))
        return
    from benchmarks.long_records import day_record

    with TemporaryDirectory() as temporary:
        record = day_record(Path(sys.argv[1] if sys.argv[1:] else temporary))
        command = [sys.executable, "-m", "benchmarks.window", "--record", str(record)]
        subprocess.run(command, check=True, env={**os.environ, "WSF_HOME": temporary})


if __name__ == "__main__":
    main()
