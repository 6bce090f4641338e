"""A Praat TextGrid, in the long text form that other phonetics programs read too."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.recording import Recording
from wsfapp.formats.wfdb.rhythms import one_at_a_time
from wsfapp.formats.writers.segments import segments_of


def write_textgrid(path: Path, recording: Recording, analysis: Analysis, rows: NDArray[np.intp]) -> None:
    cycles = analysis.cycles.take(rows)
    shapes = [
        (segment.start_s, segment.end_s, segment.cluster.name or f"cluster {segment.cluster.id}")
        for segment in segments_of(analysis)
        if segment.cluster
    ]
    changes = pairwise(one_at_a_time(analysis.episodes))
    episodes = [(start_s, stop_s, kind) for (start_s, kind), (stop_s, _) in changes if kind]
    poor = [(span.start_s, span.end_s, span.reason) for span in analysis.spans]
    end_s = recording.duration_s or max((span[1] for span in (*shapes, *episodes, *poor)), default=1.0)
    tiers = [
        _intervals("shapes", shapes, end_s),
        _points("cycles", zip(cycles.anchor_s, cycles.label, strict=True), end_s),
        _points("notes", (point for point in zip(cycles.anchor_s, cycles.note, strict=True) if point[1]), end_s),
        _intervals("episodes", episodes, end_s),
        _intervals("poor signal", poor, end_s),
    ]
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *_span(0, end_s), "tiers? <exists>"]
    lines += [f"size = {len(tiers)}", "item []:", *_numbered("item", tiers)]
    path.write_bytes("\n".join([*lines, ""]).encode(errors="replace"))


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""').replace("\0", " ") + '"'


def _span(start_s: float, end_s: float) -> list[str]:
    return [f"xmin = {start_s:.15g}", f"xmax = {end_s:.15g}"]


def _numbered(what: str, items: Sequence[list[str]]) -> list[str]:
    return [
        f"    {line}"
        for number, item in enumerate(items, 1)
        for line in (f"{what} [{number}]:", *(f"    {field}" for field in item))
    ]


def _tier(kind: str, name: str, what: str, items: Sequence[list[str]], end_s: float) -> list[str]:
    head = [f'class = "{kind}"', f'name = "{name}"', *_span(0, end_s), f"{what}: size = {len(items)}"]
    return head + [line.removeprefix("    ") for line in _numbered(what, items)]


def _points(name: str, points: Iterable[tuple[float, str]], end_s: float) -> list[str]:
    items = [[f"number = {time_s:.6f}", f"mark = {_quoted(text)}"] for time_s, text in points]
    return _tier("TextTier", name, "points", items, end_s)


def _intervals(name: str, spans: Iterable[tuple[float, float, str]], end_s: float) -> list[str]:
    """Praat's intervals cover all of the time, once each."""
    items, reached_s = [], 0.0
    for start_s, stop_s, text in (*sorted(spans), (end_s, end_s, "")):
        for edge_s, said in ((min(start_s, end_s), ""), (min(stop_s, end_s), text)):
            if edge_s > reached_s + 1e-9:
                items.append([*_span(reached_s, edge_s), f"text = {_quoted(said)}"])
                reached_s = edge_s
    return _tier("IntervalTier", name, "intervals", items, end_s)
