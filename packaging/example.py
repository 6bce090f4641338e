"""Analyse the built-in ECG into a folder: what `bootstrap.py run` does where there is no display."""

import sys
from pathlib import Path

from wsfapp import analyze
from wsfapp.core.examples import EXAMPLES
from wsfapp.export import export

if __name__ == "__main__":
    example, folder = EXAMPLES["ecg"], Path(sys.argv[1])
    recording = example.make()
    analysis = analyze(recording)
    print(
        f"{example.title}: {len(analysis.cycles)} cycles, {analysis.cycles.flagged.sum()} flagged. The results are in"
    )
    for format in ("csv", "json", "pdf"):
        print(" ", *export(recording, analysis, format, folder).paths)
