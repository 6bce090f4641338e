"""How quickly the real window answers on a 24 h record with two leads.

    python -m benchmarks.window [FOLDER]

FOLDER keeps the joined record between runs. Needs a display, or else QT_QPA_PLATFORM=offscreen.
Each time runs from the action until all that it changed has been painted.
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

from benchmarks.common import print_table

_SIZE = (1920, 1040)
_WIDTHS_S = (2, 10, 60, 180, 900, 3600, 21600, 86400)
_START = """
from PySide6.QtCore import QTimer
from wsfapp.gui import app
from wsfapp.cli.main import main
show = app.Window.show
def show_and_tell(window):
    show(window)
    QTimer.singleShot(0, lambda: (window.repaint(), print(flush=True), window.close()))
app.Window.show = show_and_tell
main([])
"""

Row = tuple[str, str, str]


def start_s() -> float:
    """From launching Python to the first painting of the window."""
    began = time.perf_counter()
    with subprocess.Popen([sys.executable, "-c", _START], stdout=subprocess.PIPE) as process:
        assert process.stdout is not None and process.stdout.readline()
        return time.perf_counter() - began


def measure(record: Path) -> Iterator[Row]:
    """Runs in a fresh process, so that the late imports are paid for as a user pays for them."""
    import numpy as np
    from PySide6.QtCore import QEventLoop, Qt, QTimer

    from wsfapp.gui.app import application, show_window
    from wsfapp.gui.self_test import settle

    app = application()
    window = show_window()
    window.resize(*_SIZE)
    document, view, actions = window.document, window.view, window.menus.actions
    settle(window)

    def painted_s(act: Callable[[], object]) -> float:
        began = time.perf_counter()
        act()
        for _ in range(3):  # refresh, then paint
            app.processEvents()
        return time.perf_counter() - began

    def wait(until: Callable[[], object]) -> list[float]:
        """The gaps between the turns of a timer that asks to run every 5 ms."""
        turns, loop = [time.perf_counter()], QEventLoop()
        timer = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
        timer.timeout.connect(lambda: (turns.append(time.perf_counter()), until() and loop.quit()))
        timer.start()
        loop.exec()
        timer.stop()
        return np.diff(turns).tolist()

    def seconds(name: str, took_s: float, target_s: float) -> Row:
        return name, f"{1000 * took_s:,.0f} ms", f"{1000 * target_s:,.0f} ms"

    signal = window.panes.by_title["Signal"]
    yield seconds("Open to signal on screen", painted_s(lambda: (window.open(record), wait(lambda: signal.lanes))), 2)
    gaps_s = wait(lambda: document.review)
    yield f"Analysis, {len(document.cycles):,} cycles", f"{sum(gaps_s):.1f} s", ""
    yield seconds("Longest stall during it", max(gaps_s[:-1]), 0.1)
    yield seconds("Showing its result", gaps_s[-1] + painted_s(lambda: None), 0.1)
    settle(window)

    for warped in (False, True):
        window.viewing.warp(warped)
        worst_s = {}
        for width_s in _WIDTHS_S:
            view.set_span(*view.to_axis(np.array((43200 - width_s / 2, 43200 + width_s / 2))))
            settle(window)
            pans = [partial(view.pan, 0.04)] * 40
            zooms = [lambda factor=factor: view.zoom(factor, sum(view.span) / 2) for factor in (0.8, 1.25) * 20]
            worst_s[width_s] = np.percentile([painted_s(act) for act in pans + zooms], 95)
        width_s = max(worst_s, key=worst_s.get)
        axis = "warped" if warped else "original"
        yield seconds(
            f"Pan and zoom in {axis} time, 95th percentile at the worst scale ({width_s:,} s)", worst_s[width_s], 0.033
        )
    window.viewing.warp(False)

    for name, select, edit in (
        ("Label a cycle and move on", "next_flagged", "label_F"),
        ("Label the largest cluster and move on", "next_cluster", "label_Q"),
        ("Label a doubtful cycle and find the next", "next_doubtful", "label_F"),
        ("Delete a cycle", "next_cycle", "delete"),
        ("Add a cycle", "next_cycle", "add"),
        ("Split the largest cluster", "next_cluster", "split"),
    ):
        done_s, undone_s = [], []
        for _ in range(5):
            actions["select_none"].trigger()
            actions[select].trigger()
            settle(window)
            done_s.append(painted_s(actions[edit].trigger))
            assert document.review.undo_title, f"{edit} did nothing"
            undone_s.append(painted_s(actions["undo"].trigger))
        yield (
            name + "; undo it (medians of 5)",
            f"{1000 * np.median(done_s):.0f} ms; {1000 * np.median(undone_s):.0f} ms",
            "100 ms",
        )

    waits_s = []
    for share in (0.1, 0.3, 0.5, 0.7):
        window.analyse()
        due = time.perf_counter() + share * sum(gaps_s)
        wait(lambda due=due: time.perf_counter() > due)
        # A job that is queued behind the cancelled one starts only when that has really stopped.
        stopped = []
        cancel = partial(window.opening.worker.submit, lambda _: None, stopped.append)
        waits_s.append(
            painted_s(lambda cancel=cancel, stopped=stopped: (window.cancel(), cancel(), wait(lambda: stopped)))
        )
    yield seconds("Cancel until the thread has stopped, worst of 4", max(waits_s), 0.5)

    window.close_recording()
    settle(window)
    yield seconds(
        "Reopen with the saved review", painted_s(lambda: (window.open(record), wait(lambda: document.review))), 2
    )
    window.close()


def main() -> None:
    from wsfapp.batch.processes import settle_process

    settle_process()
    if sys.argv[1:2] == ["--record"]:
        starts_s = sorted(start_s() for _ in range(5))
        start = "Start to window, median of 5", f"{1000 * starts_s[2]:,.0f} ms", "1,500 ms"
        print_table(("What", "Measured", "Target"), chain([start], measure(Path(sys.argv[2]))))
        return
    from benchmarks.long_records import day_record

    with TemporaryDirectory() as temporary:
        record = day_record(Path(sys.argv[1] if sys.argv[1:] else temporary))
        command = [sys.executable, "-m", "benchmarks.window", "--record", str(record)]
        subprocess.run(command, check=True, env={**os.environ, "WSF_HOME": temporary})


if __name__ == "__main__":
    main()
