"""Make the manual's pictures and its tables of keys again: `python docs/images/make.py`, from the checkout.

The pictures show only the built-in examples, in a temporary folder whose place is never on screen.
"""

# ruff: noqa: E402 (the path and the platform are set before the imports)

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

IMAGES = Path(__file__).parent
sys.path.insert(0, str(IMAGES.parents[1]))
os.environ["QT_QPA_PLATFORM"] = "offscreen"

import edfio
from PySide6.QtCore import QPointF, QRect, Qt
from PySide6.QtGui import QImage

from wsfapp.core.examples import EXAMPLES
from wsfapp.gui.app import application
from wsfapp.gui.dialogs.export import ExportDialog
from wsfapp.gui.drawing.plot import Drag
from wsfapp.gui.frame.actions import keys_table
from wsfapp.gui.self_test import settle
from wsfapp.gui.window import Window


def write_keys():
    page = IMAGES.parent / "keys.md"
    introduction = page.read_text(encoding="utf-8").partition("\n## File")[0]
    page.write_text(introduction + keys_table(), encoding="utf-8")


def write_example(folder):
    channels = EXAMPLES["ecg"].make().channels
    signals = [
        edfio.EdfSignal(each.samples[:], each.sampling_rate_hz, label=each.name, physical_dimension=each.unit)
        for each in channels
    ]
    folder.mkdir()
    edfio.Edf(signals).write(folder / "synthetic-ecg.edf")
    return folder / "synthetic-ecg.edf"


def save(widget, name, part=None):
    widget.grab(part or widget.rect()).toImage().convertToFormat(QImage.Format.Format_RGB888).save(str(IMAGES / name))


def take_pictures(window, recording):
    def do(*names):
        for name in names:
            window.menus.actions[name].trigger()
            settle(window)

    window.setWindowState(Qt.WindowState.WindowNoState)
    window.resize(1366, 760)
    window.show()
    window.open(recording)
    settle(window)
    document, panes = window.document, window.panes.by_title
    window.view.centre_on(document.review.episodes[0].start_s + 2)
    ventricular = next(cluster.id for cluster in document.review.clusters if cluster.label == "V")
    document.go_to(document.whole_clusters([ventricular]))
    settle(window)
    save(window, "window.png")

    do("select_none", "next_cluster", "confirm", "confirm")
    save(panes["Shapes"], "shapes.png", QRect(0, 0, panes["Shapes"].width(), 264))

    do(*["confirm"] * (len(document.review.clusters) - 2), "next_doubtful", "ecg_grid", "measuring", "zoom_in")
    signal, row = panes["Signal"], window.view.selection.current
    start, end = (QPointF(signal.time_pixel(document.cycles.anchor_s[each]), 100) for each in (row - 1, row))
    signal.dragged(Drag(start, start, end, Qt.KeyboardModifier.NoModifier, finished=True))
    page = window.centralWidget()
    save(page, "doubtful.png", QRect(0, 0, page.width(), signal.mapTo(page, signal.rect().bottomLeft()).y()))

    do("export")
    dialog = window.findChild(ExportDialog)
    dialog.folder.setText("Results")
    save(dialog, "export.png")


if __name__ == "__main__":
    write_keys()
    application()
    with TemporaryDirectory() as temporary:
        os.environ["WSF_HOME"] = temporary
        main_window = Window()
        take_pictures(main_window, write_example(Path(temporary) / "Examples"))
        main_window.close()
