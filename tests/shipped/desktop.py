"""A screen to show the executable on, and a way to see its window."""

import os
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[2]
DIST = ROOT / "dist"
_PATIENCE_S = 60


@contextmanager
def running(command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def virtual_display():
    """Start Xvfb on a free display, and give the display's name."""
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1600x1000x24", "-nolisten", "tcp", "-noreset"]
    with running(command, stdout=subprocess.PIPE, text=True) as server:
        yield ":" + server.stdout.readline().strip()


def wait_for_window(process, display, title):
    """Return once `process` shows a window whose title holds `title`."""
    search = ["xdotool", "search", "--all", "--onlyvisible", "--pid", str(process.pid), "--name", title]
    deadline = time.monotonic() + _PATIENCE_S
    while subprocess.run(search, env=os.environ | {"DISPLAY": display}, capture_output=True).returncode:
        assert process.poll() is None, f"it ended with status {process.returncode}"
        assert time.monotonic() < deadline, f"no window is named {title}"
        time.sleep(0.02)
