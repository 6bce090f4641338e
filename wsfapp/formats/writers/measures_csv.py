"""The measures of each cycle as CSV, in the manner of the table of cycles."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.measures.table import Measures
from wsfapp.core.model.analysis import Analysis
from wsfapp.formats.writers.cycles_csv import cell, encoding_for

_ROWS_AT_ONCE = 10_000


def write_measures(path: Path, analysis: Analysis, rows: NDArray[np.intp]) -> None:
    """A cell is empty where the measure cannot be trusted, and the last column says why."""
    cycles, measures = analysis.cycles, Measures.of(analysis)
    heading = ",".join(["cycle", "anchor_s", "label", *map(cell, measures.columns), "why_empty"])
    numbers = "".join(f",%.{column.decimals}f" for column in measures.columns.values())
    word, why = cache(cell), measures.why_empty()
    with path.open("w", encoding=encoding_for(heading), errors="replace", newline="") as file:
        file.write(heading + "\n")
        for part in np.split(rows, range(_ROWS_AT_ONCE, len(rows), _ROWS_AT_ONCE)):
            table = np.array([measures[name][part] for name in measures.columns]).reshape(
                len(measures.columns), len(part)
            )
            cells = ((numbers % tuple(row)).replace("nan", "") for row in table.T.tolist())
            lines = zip(part + 1, cycles.anchor_s[part], cycles.label[part].tolist(), cells, why[part], strict=True)
            file.writelines(
                f"{n},{at_s:.6f},{word(label)}{own},{word(words)}\n" for n, at_s, label, own, words in lines
            )
