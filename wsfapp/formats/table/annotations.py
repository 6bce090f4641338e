"""A table of beats or of episodes, ours or another program's."""

import csv
import io
import math
import re
from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path

from wsfapp.core.choosing.channel_names import words_of
from wsfapp.core.model.beat_codes import BEAT_CODES
from wsfapp.core.model.episodes import EPISODE_NAMES, Rhythm
from wsfapp.formats.errors import library_errors, unreadable
from wsfapp.formats.table.cells import SECONDS_IN, bare, number
from wsfapp.formats.wfdb.annotations import RHYTHM_CODES
from wsfapp.formats.wfdb.rhythms import Note
from wsfapp.formats.writers.cycles_csv import from_text

# Titles as `words_of` gives them, the likeliest first. None stands for samples.
_TIME_COLUMNS = {
    **{f"{name} {unit}": unit_s for name in ("anchor", "time", "onset", "t") for unit, unit_s in SECONDS_IN.items()},
    **dict.fromkeys(("anchor sample", "sample", "samples", "sample number", "sample index")),
    **dict.fromkeys(("time", "onset"), 1.0),
}
_LABEL_COLUMNS = ("label", "symbol", "beat type", "type", "annotation", "class", "trial type", "description")
_EPISODE_COLUMNS = {"kind", "start s", "end s"}
_MAX_LINES_ABOVE = 50
_FEW_REMARKS = 10
_RDANN_TITLES = re.compile(r"\s*[^\n,;]{0,30}Sample # +Type +Sub.*")
_RDANN_ROW = re.compile(r"(\d+) +(\S) +-?\d+ +\d+ +-?\d+(?:\t(.*))?$")
_NOTE_COLUMNS = ("note", "aux note", "aux")
_SPELLINGS = {
    "N": "normal|sinus|normal sinus|regular|nor|nsr",
    "V": "pvc|vpc|vpb|pvb|ve|veb|ves|ventricular|ventricular ectopic|premature ventricular|v",
    "S": "svpb|sveb|sve|sves|spb|svpc|psvc|supraventricular|supraventricular ectopic|premature supraventricular",
    "A": "pac|apc|apb|atrial|premature atrial",
    "J": "pjc|npc|nodal premature|premature junctional",
    "L": "lbbb",
    "R": "rbbb",
    "F": "fusion|fused",
    "/": "pace|pacemaker",
    "Q": "unknown|unclassifiable|other|flagged|q",
}
_WORDS = {word: code for code, words in _SPELLINGS.items() for word in words.split("|")}
_WORDS |= {words_of(beat.name): code for code, beat in BEAT_CODES.items()}
_FILLERS = ("beat", "contraction", "complex")
_OTHER_MARKS = {*"!x()ptu`'^|~sT*D=\"@", "", "noise", "artifact", "artefact", "comment", "rhythm"}


@dataclass
class Marks:
    beats: list[tuple[float, str, str, bool]] = field(default_factory=list)
    """The time, beat code and note of each, and whether it was reviewed."""
    notes: list[Note] = field(default_factory=list)
    rhythms: list[Rhythm] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_marks(path: Path, text: str, rate_hz: float, duration_s: float) -> Marks:
    """A spreadsheet may have saved the table again with semicolons and decimal commas."""
    if _RDANN_TITLES.match(text):
        listed = filter(None, map(_RDANN_ROW.search, text.splitlines()))
        text = "sample\tlabel\tnote\n" + "".join("\t".join(row.groups("")).replace('"', "'") + "\n" for row in listed)
    with library_errors(path, "a table"):
        rows, titles = _rows(path, text)
        if set(titles) >= _EPISODE_COLUMNS:
            return _episodes(path, rows)
        time, label, note = (
            next((name for name in names if name in titles), "")
            for names in (_TIME_COLUMNS, _LABEL_COLUMNS, _NOTE_COLUMNS)
        )
        marks, unit_s = Marks(), _TIME_COLUMNS[time] or 1 / rate_hz
        unknown: Counter[str] = Counter()
        for row in rows:
            said = row[label].strip() if row[label].isascii() else bare(row[label])
            remark = from_text(row[note]) if note else ""
            if code := _beat_code(said):
                marks.beats.append((_time(path, rows, row[time], time) * unit_s, code, remark, _is_reviewed(row)))
            elif (sign := from_text(said)) in RHYTHM_CODES:
                marks.notes.append((_time(path, rows, row[time], time) * unit_s, sign, remark))
            elif said in _OTHER_MARKS or said.lower() in _OTHER_MARKS - {"x", "p", "t", "u", "s"}:
                continue
            elif said.startswith("("):
                marks.notes.append((_time(path, rows, row[time], time) * unit_s, "+", said))
            else:
                unknown[said[:20]] += 1
    if time in ("time", "onset") and marks.beats:
        times = [beat[0] for beat in marks.beats]
        if max(times) > duration_s + 1 or not any(value % 1 for value in times):
            raise unreadable(path, f"its column {time} has no unit; call it time_s, time_ms or sample")
        marks.warnings.append(f"{path.name} gives no unit for its column {time}; seconds fit, and are assumed.")
    if unknown:
        cause = f"labels that are no beat codes, such as {unknown.most_common(1)[0][0]!r}"
        if not marks.beats or unknown.total() > max(len(marks.beats), _FEW_REMARKS):
            raise unreadable(path, f"most of its rows have {cause}; use N, S, V, F and Q, or words like Normal and PVC")
        marks.warnings.append(f"{path.name} has {cause}; their rows are left out ({unknown.total():,}).")
    return marks


def _rows(path: Path, text: str) -> tuple["csv.DictReader[str]", list[str]]:
    """The rows under the first line that has the titles of a table of beats or episodes, and those titles."""
    lines = io.StringIO(text, newline="")
    for above, line in enumerate(islice(lines, _MAX_LINES_ABOVE)):
        separator = max(",;\t", key=line.count)
        titles = [words_of(bare(title)) for title in next(csv.reader([line], delimiter=separator), ())]
        named = set(titles)
        if named >= _EPISODE_COLUMNS or (named & set(_TIME_COLUMNS) and named & set(_LABEL_COLUMNS)):
            # The empty lines keep the numbers in messages true.
            return csv.DictReader(chain("\n" * (above + 1), lines), titles, restval="", delimiter=separator), titles
    raise unreadable(path, "a table of beats needs a column anchor_s, time_s or sample, and a column label")


@lru_cache(maxsize=256)
def _beat_code(label: str) -> str | None:
    if label in BEAT_CODES:
        return label
    return _WORDS.get(" ".join(word for word in words_of(label).split() if word not in _FILLERS))


def _time(path: Path, rows: "csv.DictReader[str]", cell: str, title: str = "") -> float:
    """A mark in a count of samples, or the first of two, stands between thousands."""
    text = bare(cell).removesuffix(" s") if _TIME_COLUMNS.get(title, 1) == 1 else cell
    decimal, grouping = (",", ".") if text.rfind(",") > text.rfind(".") else (".", ",")
    if "sample" in title and re.fullmatch(r"[1-9]\d{0,2}([.,]\d{3})+", text):
        decimal, grouping = grouping, decimal
    value = number(text, decimal, grouping)
    if value is None or not math.isfinite(value):
        raise unreadable(path, f"line {rows.line_num} has {cell[:20]!r} for a time")
    return value


def _is_reviewed(row: dict[str, str]) -> bool:
    return row.get("reviewed", "").strip().lower() in ("1", "1.0", "1,0", "true")


def _episodes(path: Path, rows: "csv.DictReader[str]") -> Marks:
    marks = Marks()
    for row in rows:
        if (kind := row["kind"].strip()) in EPISODE_NAMES:
            start_s, end_s = _time(path, rows, row["start s"]), _time(path, rows, row["end s"])
            if end_s > start_s:
                name, channel = ((row.get(column) or "").strip() for column in ("name", "channel"))
                marks.rhythms.append(Rhythm(kind, start_s, end_s, _is_reviewed(row), name, channel))
        elif kind:
            raise unreadable(path, f"line {rows.line_num} has {kind[:30]!r}, which is no kind of episode")
    return marks
