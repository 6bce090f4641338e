"""The measures of each cycle as CSV, in the manner of the table of cycles."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.measures.table import Measures
from wsfapp.core.model.analysis import Analysis
from wsfapp.formats.writers.csv_lines import in_parts, lines, numbers, words
from wsfapp.formats.writers.cycles_csv import cell, encoding_for


def write_measures(path: Path, analysis: Analysis, rows: NDArray[np.intp]) -> None:
    """A cell is empty where the measure cannot be trusted, and the last column says why."""
    cycles, measures = analysis.cycles, Measures.of(analysis)
    heading = ",".join(["cycle", "anchor_s", "label", *map(cell, measures.columns), "why_empty"])
    why = measures.why_empty()
    with path.open("wb") as file:
        file.write(f"{heading}\n".encode(encoding_for(heading), "replace"))
        for part in in_parts(rows):
            first = numbers(part + 1), numbers(cycles.anchor_s[part], 6), words(cycles.label[part], cell)
            own = (numbers(measures[name][part], column.decimals) for name, column in measures.columns.items())
            file.write(lines([*first, *own, words(why[part], cell)]))
