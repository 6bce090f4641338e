"""The table of cycles as CSV: UTF-8, safe to open in a spreadsheet."""

import re
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Analysis

COLUMNS = "cycle,start_s,anchor_s,end_s,anchor_sample,interval_s,cluster,label,reason,reviewed,note"
_ROW = "%d,%.6f,%.6f,%.6f,%d,%.6f,%d,%s,%s,%d,"
_ROWS_AT_ONCE = 50_000
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")


def as_text(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would take for a formula. `from_text` undoes it."""
    return "'" + text if _FORMULA.match(text) else text


def from_text(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def cell(text: str) -> str:
    text = as_text(text)
    # Semicolons and tabs are quoted too: they split cells in some countries' Excel.
    return '"' + text.replace('"', '""') + '"' if re.search('[",;\t\r\n]', text) else text


def encoding_for(text: str) -> str:
    """Excel needs a byte-order mark to see UTF-8, but it trips simpler readers, so plain ASCII goes without."""
    return "utf-8" if text.isascii() else "utf-8-sig"


def write_cycles(path: Path, analysis: Analysis, rows: NDArray[np.intp]) -> None:
    """Write the given rows. They keep the numbers and intervals that they have among all cycles."""
    cycles = analysis.cycles
    samples = np.rint(cycles.anchor_s * analysis.sampling_rate_hz).astype(np.int64)
    numbers = np.arange(1, len(cycles) + 1)
    columns = numbers, cycles.start_s, cycles.anchor_s, cycles.end_s, samples, cycles.interval_s, cycles.cluster
    word = cache(cell)
    named = {cluster.id: cluster for cluster in analysis.clusters if cluster.name}
    heading, names = ",cluster_name" * bool(named), {id: cell(cluster.name) for id, cluster in named.items()}
    if any(cluster.name_proposed for cluster in named.values()):
        heading += ",name_proposed"
        names = {each.id: f"{cell(each.name)},{each.name_proposed:d}" for each in analysis.clusters}
    encoding = encoding_for("".join([*cycles.note[rows].tolist(), *names.values()]))
    with path.open("w", encoding=encoding, errors="replace", newline="") as file:
        file.write(COLUMNS + heading + "\n")
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            part = rows[first : first + _ROWS_AT_ONCE]
            words = (map(word, column[part].tolist()) for column in (cycles.label, cycles.reason))
            values = [*(column[part].tolist() for column in columns), *words, cycles.reviewed[part].tolist()]
            lines = [(_ROW % row).replace(",nan,", ",,") for row in zip(*values, strict=True)]
            for index in np.flatnonzero(cycles.note[part] != ""):
                lines[index] += cell(cycles.note[part[index]])
            if names:
                lines = [f"{line},{names.get(id, '')}" for line, id in zip(lines, cycles.cluster[part], strict=True)]
            file.write("\n".join(lines) + "\n")
