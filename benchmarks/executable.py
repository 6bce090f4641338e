"""The built executable beside the checkout: size, time until the window shows, and time to analyse. Needs Linux,
Xvfb and xdotool.

python -m benchmarks.executable
"""

import os
import statistics
import tempfile
import time
from pathlib import Path

from benchmarks.batch import CHECKOUT, seconds
from benchmarks.common import DATA, print_table
from tests.shipped.desktop import DIST, running, virtual_display, wait_for_window

_EXECUTABLE = (DIST / "WaveShape" / "WaveShape",)
_RUNS = 5  # of each in turn, so that both meet the same load


def window_s(command: tuple[str | Path, ...], display: str, home: str) -> float:
    began = time.perf_counter()
    with running(command, env=os.environ | {"DISPLAY": display, "WSF_HOME": home}) as process:
        wait_for_window(process, display, "WaveShape")
        return time.perf_counter() - began


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, virtual_display() as display:
        works = {
            "Window on screen": lambda command: window_s(command, display, scratch),
            "`--help`": lambda command: seconds(*command, "--help"),
            "`analyze` of one record": lambda command: seconds(
                *command, "analyze", DATA / "mitdb/119", "--out", scratch
            ),
        }
        rows = []
        for name, work in works.items():
            runs = [(work(_EXECUTABLE), work(CHECKOUT)) for _ in range(_RUNS)]
            rows.append((name, *(f"{statistics.median(times_s):.2f} s" for times_s in zip(*runs, strict=True))))
    size = sum(path.lstat().st_size for path in _EXECUTABLE[0].parent.rglob("*"))
    print_table(("Work", "Executable", "Checkout"), [("Size, unpacked", f"{size / 1e6:.0f} MB", ""), *rows])


if __name__ == "__main__":
    main()
