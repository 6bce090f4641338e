"""Start the application."""

import gc
import math
import signal
import sys
import time
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication

from wsfapp import __version__, places
from wsfapp.gui import crash
from wsfapp.gui.dialogs.message import tell
from wsfapp.gui.window import Window

_QUIET_S = 1.0
_SWITCH_INTERVAL_S = 0.0002  # painting retakes Python's lock hundreds of times, and a busy worker keeps it this long


def application() -> QApplication:
    """The one application, made if need be."""
    existing = QApplication.instance()
    app = existing if isinstance(existing, QApplication) else QApplication(sys.argv[:1])
    app.setApplicationName("WaveShape")
    app.setApplicationVersion(__version__)
    app.setDesktopFileName("waveshape")
    app.setWindowIcon(QIcon(str(places.resource("icon.png"))))
    app.setStyle("Fusion")  # the one style that takes a light or a dark palette on every system
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    return app


class Outside(QObject):
    """What reaches the window from outside it: files that macOS asks it to open, and unexpected errors."""

    _crashed = Signal(str)

    def __init__(self, app: QApplication, window: Window) -> None:
        super().__init__(window)
        self._window = window
        self._quiet_until = -math.inf
        self._crashed.connect(self._apologise, Qt.ConnectionType.QueuedConnection)  # not from within a paint
        crash.install(self._crashed.emit)
        if sys.platform == "darwin":  # a filter sees every event of the application, which has its price
            app.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent) and event.file():
            self._window.open(Path(event.file()))
            return True
        return False

    def _apologise(self, text: str) -> None:
        """An error in painting comes again as the dialog opens and closes, and must not bring it back for ever."""
        if time.monotonic() > self._quiet_until:
            self._quiet_until = math.inf
            tell(self._window, text).finished.connect(self._listen_again)

    def _listen_again(self) -> None:
        self._quiet_until = time.monotonic() + _QUIET_S


def show_window() -> Window:
    window = Window()
    window.show()
    gc.freeze()  # a full collection of all that is imported by now would stall the window
    return window


def run(path: Path | None) -> int:
    """Show the window, with a file if one is given, until it is closed. Returns the exit status."""
    app = application()
    window = show_window()
    Outside(app, window)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Qt's loop would hold Ctrl+C back; every edit is on disk already
    if path is not None:
        window.open(path)
    return app.exec()
