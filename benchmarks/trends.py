"""How quickly the Trends view follows an edit of a 24 h record with two leads, beside the Signal view.

    python -m benchmarks.trends [FOLDER]

FOLDER keeps the joined record and its review between runs. Needs a display, or else QT_QPA_PLATFORM=offscreen.
Times are the processor's, and each is the median of five. The review's part is the edit with all that follows from it.
"""

import os
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PySide6.QtWidgets import QApplication

from benchmarks.common import print_table
from benchmarks.long_records import day_record
from wsfapp.core.numeric.pool import settle_process
from wsfapp.gui.app import application, show_window
from wsfapp.gui.self_test import settle
from wsfapp.gui.window import Window

_SIZE = (1600, 960)
_TURNS = 5


def time_ms(act: Callable[[], object]) -> float:
    began_s = time.process_time()
    act()
    return 1000 * (time.process_time() - began_s)


def paint() -> None:
    for _ in range(3):  # refresh, then paint
        QApplication.processEvents()


def after_an_edit(window: Window) -> tuple[str, str]:
    document, review = window.document, window.document.loaded_review

    def edit(row: int) -> object:
        document.edit(lambda review: review.label(review.ids[[row]], "F"))
        return review.measures, review.findings, review.normal_intervals_s, review.change_points_s, review.drifts

    times_ms = []
    for turn in range(_TURNS):
        settle(window)
        times_ms.append((time_ms(lambda row=1000 * turn + 5: edit(row)), time_ms(paint)))
        document.edit(lambda review: review.undo())
    review_ms, window_ms = np.median(times_ms, axis=0)
    return f"{review_ms:.0f}", f"{window_ms:.0f}"


def rows(window: Window) -> Iterator[tuple[str, ...]]:
    trends = window.centre.trends
    yield "Signal view", *after_an_edit(window)
    window.view.set_mode("Trends")
    settle(window)
    for place in range(trends.tabs.count()):
        trends.tabs.setCurrentIndex(place)
        yield f"Trends, {trends.tabs.tabText(place)}", *after_an_edit(window)
    trends.tabs.setCurrentIndex(0)
    trends.by_cycle.click()
    yield "Trends, Medians, cycle by cycle", *after_an_edit(window)
    trends.by_cycle.click()
    trends.choices.show_lanes(["rmssd_ms", "lf_hf_ratio", "harmonic_amplitude"], True)
    yield "Trends, Medians, with windows and harmonics", *after_an_edit(window)


def main() -> None:
    settle_process()
    with TemporaryDirectory() as temporary:
        folder = Path(sys.argv[1] if sys.argv[1:] else temporary)
        os.environ["WSF_HOME"] = str(folder / "home")
        application()
        window = show_window()
        window.showNormal()
        window.resize(*_SIZE)
        window.open(day_record(folder))
        settle(window, patience_s=3600)
        print(f"{len(window.document.cycles):,} cycles\n")
        print_table(("Label a beat in", "Review (ms)", "Whole window (ms)"), rows(window))
        window.close()


if __name__ == "__main__":
    main()
