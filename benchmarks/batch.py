"""How much faster two jobs are than one on 100 records, and how soon `--help` answers.

python -m benchmarks.batch
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import cycle, islice
from pathlib import Path

from benchmarks.common import DATA, print_table

CHECKOUT = (sys.executable, Path(__file__).parents[1] / "main.py")
_RECORDS = 100


def seconds(*command: str | Path) -> float:
    began = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - began


def make_study(folder: Path) -> None:
    """The half-hour records over and over, each in a folder of its own."""
    for number, header in enumerate(islice(cycle(sorted((DATA / "mitdb").glob("*.hea"))), _RECORDS)):
        (folder / str(number)).mkdir(parents=True)
        for file in (header, header.with_suffix(".dat")):
            shutil.copyfile(file, folder / str(number) / file.name)


def main() -> None:
    help_s = statistics.median(seconds(*CHECKOUT, "--help") for _ in range(9))
    with tempfile.TemporaryDirectory() as scratch:
        study, outs = Path(scratch, "study"), {jobs: Path(scratch, f"by{jobs}") for jobs in "12"}
        make_study(study)
        one_s, two_s = (seconds(*CHECKOUT, "analyze", study, "--out", out, "--jobs", n) for n, out in outs.items())
        one, two = ({path.name: path.read_bytes() for path in out.iterdir()} for out in outs.values())
    rows = [
        (f"{_RECORDS} records, one job", f"{one_s:.1f} s"),
        (f"{_RECORDS} records, two jobs", f"{two_s:.1f} s, {one_s / two_s:.2f} times as fast"),
        ("Same bytes out", "yes" if one == two else "NO"),
        ("`--help`", f"{help_s:.2f} s"),
    ]
    print_table(("Work", "Measured"), rows)


if __name__ == "__main__":
    main()
