"""Make the manual's pictures and its tables of keys again: `python docs/images/make.py`, from the checkout.

The pictures show only the built-in examples, in a temporary folder whose place is never on screen.
"""

# ruff: noqa: E402 (the path and the platform are set before the imports)

import os
import sys
from datetime import time
from pathlib import Path
from tempfile import TemporaryDirectory

IMAGES = Path(__file__).parent
sys.path.insert(0, str(IMAGES.parents[1]))
os.environ["QT_QPA_PLATFORM"] = "offscreen"

import edfio
from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QImage

from wsfapp.core.examples import EXAMPLES
from wsfapp.core.examples.ecg import simulate_ecg
from wsfapp.gui.app import application
from wsfapp.gui.dialogs.report import ReportDialog
from wsfapp.gui.frame.actions import keys_table
from wsfapp.gui.self_test import settle
from wsfapp.gui.window import Window


def write_keys():
    page = IMAGES.parent / "keys.md"
    introduction = page.read_text(encoding="utf-8").partition("\n## File")[0]
    page.write_text(introduction + keys_table(), encoding="utf-8")


def write_edf(recording, path):
    signals = [
        edfio.EdfSignal(each.samples[:], each.sampling_rate_hz, label=each.name, physical_dimension=each.unit)
        for each in recording.channels
    ]
    path.parent.mkdir(exist_ok=True)
    edfio.Edf(signals, starttime=time(9, 30)).write(path)
    return path


def save(widget, name, part=None):
    widget.grab(part or widget.rect()).toImage().convertToFormat(QImage.Format.Format_RGB888).save(str(IMAGES / name))


def take_pictures(window, recording):
    def do(*names):
        for name in names:
            window.menus.actions[name].trigger()
            settle(window)

    def save_down_to_the_signal(name):
        centre = window.centre
        save(
            centre,
            name,
            QRect(0, 0, centre.width(), centre.signal.mapTo(centre, centre.signal.rect().bottomLeft()).y()),
        )

    window.setWindowState(Qt.WindowState.WindowNoState)
    window.resize(1366, 768)
    window.show()
    window.open(recording)
    settle(window)
    document = window.document
    bigeminy = next(episode for episode in document.review.episodes if episode.kind == "ventricular_bigeminy")
    document.zoom_to_usual(bigeminy.start_s + 1.5)
    document.go_to_time(float(document.cycles.anchor_s[document.episode_range(bigeminy).rows[0]]))
    settle(window)
    save(window, "window.png")

    do("next_finding")
    save_down_to_the_signal("finding.png")
    do(*["confirm"] * len(document.findings), "next_open_cluster", "view_beats", "next_cycle")
    save(window.centre, "beats.png")
    do("select_none", "view_page")
    save(window.centre, "page.png")

    do("next_open_cluster", *["confirm"] * len(document.open_clusters), "report")
    save(window.findChild(ReportDialog), "report.png")
    window.findChild(ReportDialog).reject()

    window.open_example("drift")
    settle(window)
    do("view_trends")
    window.centre.trends.tabs.setCurrentIndex(1)
    settle(window)
    save(window.centre, "trends.png")


def take_study_picture(window, folder):
    for number in range(10):
        made = simulate_ecg(duration_s=120, rate_bpm=(58, 76)[number % 2] + 2 * number, seed=number)
        write_edf(made.recording, folder / f"person {number + 1:02}.edf")
    window.close_recording()
    window.open(folder)
    settle(window)
    window.folder.analyse()
    settle(window)
    library = window.library
    groups = {source: ("placebo", "drug")[place % 2] for place, source in enumerate(sorted(library.rows))}
    library.set_protocol(library.protocol.with_cells("group", groups))
    window.centre.study.rebuild()
    settle(window)
    save(window.centre, "study.png")


if __name__ == "__main__":
    write_keys()
    application()
    with TemporaryDirectory() as temporary:
        os.environ["WSF_HOME"] = temporary
        main_window = Window()
        take_pictures(main_window, write_edf(EXAMPLES["ecg"].make(), Path(temporary, "Examples", "example.edf")))
        take_study_picture(main_window, Path(temporary, "Trial"))
        main_window.close()
