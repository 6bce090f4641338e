"""`wsfapp [FILE]` and `wsfapp self-test`. Qt aborts the process where it cannot open a window, so look first."""

import ctypes
import os
import sys
from pathlib import Path

from wsfapp.cli.console import complain
from wsfapp.core.errors import WaveShapeError

# What Qt's X11 plug-in needs and a system may lack, with Debian's name for each.
_X11_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}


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
    if missing := [package for library, package in _X11_LIBRARIES.items() if not _loads(library)]:
        return f"system libraries are missing (on Debian or Ubuntu, `sudo apt-get install {' '.join(missing)}`)"
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    # The connection stays open, since an X server starts afresh when its last client leaves.
    if xcb.xcb_connection_has_error(ctypes.c_void_p(xcb.xcb_connect(None, None))):
        return f"the display {os.environ['DISPLAY']} does not answer"
    return None


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
