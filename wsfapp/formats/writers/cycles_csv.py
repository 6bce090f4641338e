"""The table of cycles as CSV: UTF-8, safe to open in a spreadsheet."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Analysis
from wsfapp.formats.writers.csv_lines import in_parts, lines, numbers, words

COLUMNS = "cycle,start_s,anchor_s,end_s,anchor_sample,interval_s,cluster,label,reason,reviewed,note"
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
    named = {cluster.id: cluster for cluster in analysis.clusters if cluster.name}
    heading, names = ",cluster_name" * bool(named), {id: cell(cluster.name) for id, cluster in named.items()}
    if any(cluster.name_proposed for cluster in named.values()):
        heading += ",name_proposed"
        names = {each.id: f"{cell(each.name)},{each.name_proposed:d}" for each in analysis.clusters}
    texts = [*cycles.note[rows].tolist(), *names.values()]
    with path.open("wb") as file:
        file.write(f"{COLUMNS}{heading}\n".encode(encoding_for("".join(texts))))
        for part in in_parts(rows, max(map(len, texts), default=0)):
            columns = [
                numbers(part + 1),
                *(numbers(time_s[part], 6) for time_s in (cycles.start_s, cycles.anchor_s, cycles.end_s)),
                numbers(np.rint(cycles.anchor_s[part] * analysis.sampling_rate_hz)),
                numbers(cycles.interval_s[part], 6),
                numbers(cycles.cluster[part]),
                words(cycles.label[part], cell),
                words(cycles.reason[part], cell),
                numbers(cycles.reviewed[part]),
                words(cycles.note[part], cell),
            ]
            file.write(
                lines([*columns, words(cycles.cluster[part], lambda id: names.get(id, ""))] if names else columns)
            )
