"""The table of episodes and the table of segments, in the manner of the table of cycles."""

import math
from collections.abc import Iterable
from pathlib import Path

from wsfapp.core.model.analysis import Analysis
from wsfapp.formats.writers.cycles_csv import cell, encoding_for
from wsfapp.formats.writers.segments import segments_of

_EPISODE_COLUMNS = "episode,kind,start_s,end_s,duration_s,cycles,rate_per_min,reviewed,name,channel,peak_s,evidence"
_SEGMENT_COLUMNS = "segment,start_s,end_s,duration_s,cycles,cluster,label,cluster_name,start_low_s,start_high_s"


def write_episodes(path: Path, analysis: Analysis) -> None:
    rows = (
        (
            *(e.kind, *_times(e.start_s, e.end_s), e.cycles, _number(e.rate_per_min, 1), int(e.reviewed)),
            *(cell(e.name), cell(e.channel), _number(e.peak_s), cell(e.evidence)),
        )
        for e in analysis.episodes
    )
    _write(path, _EPISODE_COLUMNS, rows)


def write_segments(path: Path, analysis: Analysis) -> None:
    rows = (
        (
            *_times(segment.start_s, segment.end_s),
            segment.cycles,
            *((cluster.id, cell(cluster.label), cell(cluster.name)) if (cluster := segment.cluster) else [""] * 3),
            *map(_number, segment.start_interval_s),
        )
        for segment in segments_of(analysis)
    )
    _write(path, _SEGMENT_COLUMNS, rows)


def _number(value: float | None, places: int = 6) -> str:
    return "" if value is None or math.isnan(value) else f"{value:.{places}f}"


def _times(start_s: float, end_s: float) -> tuple[str, ...]:
    return _number(start_s), _number(end_s), _number(end_s - start_s)


def _write(path: Path, columns: str, rows: Iterable[tuple[object, ...]]) -> None:
    text = "\n".join([columns, *(",".join(map(str, (number, *row))) for number, row in enumerate(rows, 1)), ""])
    path.write_bytes(text.encode(encoding_for(text), "replace"))
