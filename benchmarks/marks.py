"""How well the marks agree with those of readers, and what they cost.

    python -m benchmarks.marks [--folds FOLDER] [twelve-lead] [waves] [landmarks] [speed]

The shipped network has seen all of `twelve-lead` and `waves`. With the FOLDER that `python -m training.delineation`
filled, each person is measured by a network that has not seen them.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from benchmarks.common import DATA, SCORER, print_table
from benchmarks.references import headers
from training.delineation_beats import fold_of
from wsfapp import analyze, export_analysis, read_recording
from wsfapp.core.measures.ecg.waves import find_waves
from wsfapp.core.measures.measuring import with_measures

MODES = {"twelve-lead": "waves", "waves": "waves", "landmarks": "landmarks"}
_TIMED = "mitdb/119.hea"


def figures_of(folder: str, folds: Path | None) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as results:
        for header in headers(folder):
            recording = read_recording(header)
            analysis = analyze(recording)
            if folds and MODES[folder] == "waves":
                unseen = find_waves(recording, analysis, folds / f"{fold_of(header)}.npz")
                analysis = replace(analysis, stored={**analysis.stored, **unseen.values})
            export_analysis(recording, analysis, "measures" if MODES[folder] == "waves" else "json", results)
        scorer = SCORER.with_name("score_measures.py")
        command = [sys.executable, str(scorer), MODES[folder], str(DATA / folder), results]
        figures: dict[str, float] = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    return figures


def share_of_analysis() -> dict[str, float]:
    """Of the processor's time, for half an hour of two leads."""
    recording = read_recording(DATA / _TIMED)
    whole_s, marks_s = [], []
    for _ in range(5):
        began_s = time.process_time()
        analysis = analyze(recording)
        whole_s.append(time.process_time() - began_s)
        with_measures(analysis)
        marks_s.append(time.process_time() - began_s - whole_s[-1])
    return {"analysis_s": round(min(whole_s), 3), "measures_share": round(min(marks_s) / min(whole_s), 2)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=[*MODES, "speed"])
    parser.add_argument("--folds", metavar="FOLDER", type=Path)
    arguments = parser.parse_args()
    for part in arguments.parts:
        figures = share_of_analysis() if part == "speed" else figures_of(part, arguments.folds)
        print_table([f"`{part}`", ""], figures.items())


if __name__ == "__main__":
    main()
