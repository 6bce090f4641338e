"""`wsfapp [FILE]` and `wsfapp self-test`. Qt aborts the process where it cannot open a window, so look first."""

import ctypes
import os
import sys
from pathlib import Path

from wsfapp.cli.console import complain
from wsfapp.cli.qt_libraries import missing_packages
from wsfapp.core.model.errors import WaveShapeError


def open_window(path: Path | None) -> int:
    if obstacle := _obstacle():
        raise WaveShapeError(f"The window cannot open: {obstacle}. `wsfapp analyze {path or 'FILE'}` needs no window.")
    from wsfapp.gui.app import run

    return run(path)


def self_test(screenshot: Path | None) -> int:
    if obstacle := _obstacle():
        complain(f"The window is tested off screen: {obstacle}.")
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    from wsfapp.gui.self_test import run

    return run(screenshot)


def _obstacle() -> str | None:
    """Why no window can open, if that can be told."""
    if sys.platform != "linux" or os.environ.get("WAYLAND_DISPLAY"):
        return None
    if (os.environ.get("QT_QPA_PLATFORM") or "xcb") != "xcb":
        return None
    if not os.environ.get("DISPLAY"):
        return "there is no display"
    if missing := [names[0] for names in missing_packages()]:
        return f"system libraries are missing (on Debian or Ubuntu, `sudo apt-get install {' '.join(missing)}`)"
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    # The connection stays open, since an X server starts afresh when its last client leaves.
    if xcb.xcb_connection_has_error(ctypes.c_void_p(xcb.xcb_connect(None, None))):
        return f"the display {os.environ['DISPLAY']} does not answer"
    return None
