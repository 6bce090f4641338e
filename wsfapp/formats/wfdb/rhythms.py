"""Rhythms as WFDB notes them: a `+` whose note names what follows, and `[` `]` round flutter or fibrillation."""

import heapq
from collections.abc import Iterable, Iterator

from wsfapp.core.model.episodes import EPISODE_NAMES, Episode, Rhythm

Note = tuple[float, str, str]
"""A time in seconds, one of `+`, `[` and `]`, and for `+` the rhythm's name."""

_BRACKETED = "ventricular_tachyarrhythmia"
# The first spelling is the one that is written. Pauses and couplets have none: they follow from the beats.
_SPELLINGS = {
    _BRACKETED: ("(VT", "(VF", "(VFIB", "(VFL", "(TDP"),
    "atrioventricular_block": ("(BII", "(BIII", "(B2", "(B3", "(AVB"),
    "ventricular_run": ("(VT",),
    "idioventricular_rhythm": ("(IVR", "(VER"),
    "irregular_rhythm": ("(AFIB", "(AFL", "(AF"),
    "supraventricular_tachycardia": ("(SVTA", "(SVT", "(AT"),
    "bradycardia": ("(SBR", "(BRADY"),
    "tachycardia": ("(TACHY",),
    "ventricular_bigeminy": ("(B",),
    "ventricular_trigeminy": ("(T",),
    "supraventricular_run": ("(SVTA",),
    "supraventricular_bigeminy": ("(AB",),
}
_KINDS = {name: kind for kind, names in reversed(_SPELLINGS.items()) for name in names} | {"(ASYS": "pause"}
_RUNS = {"(VT": "ventricular_run", "(SVTA": "supraventricular_run"}
_MAX_RUN_S = 5.0  # from here on a run is called a tachycardia


def one_at_a_time(episodes: Iterable[Episode]) -> Iterator[tuple[float, str | None]]:
    """Each time at which the gravest episode under way changes, with its kind; None where there is none."""
    rank = {kind: place for place, kind in enumerate(EPISODE_NAMES)}
    waiting = sorted(episodes, key=lambda episode: -episode.start_s)
    under_way: list[tuple[int, float, str]] = []
    last = None
    for time_s in sorted({edge_s for episode in waiting for edge_s in (episode.start_s, episode.end_s)}):
        while waiting and waiting[-1].start_s <= time_s:
            episode = waiting.pop()
            heapq.heappush(under_way, (rank[episode.kind], episode.end_s, episode.kind))
        while under_way and under_way[0][1] <= time_s:
            heapq.heappop(under_way)
        if (kind := under_way[0][2] if under_way else None) != last:
            yield time_s, kind
        last = kind


def to_notes(episodes: Iterable[Episode]) -> Iterator[Note]:
    """A WFDB record has one rhythm at a time. Tachycardia and fibrillation are one kind here, so it gets both marks."""
    last = None
    for time_s, kind in one_at_a_time(episode for episode in episodes if episode.kind in _SPELLINGS):
        if last == _BRACKETED:
            yield time_s, "]", ""
        yield time_s, "+", _SPELLINGS[kind][0] if kind else "(N"
        if kind == _BRACKETED:
            yield time_s, "[", ""
        last = kind


def from_notes(notes: Iterable[Note], end_s: float) -> list[Rhythm]:
    """Spans of one kind that touch are one, as when tachycardia turns into fibrillation."""
    spans: list[tuple[str, float, float, str]] = []
    opened: dict[str, tuple[float, str]] = {}
    for time_s, symbol, text in (*sorted(notes, key=lambda note: note[0]), (end_s, "+", "("), (end_s, "]", "")):
        name = "(VF" if symbol == "[" else text.strip().upper().partition(" ")[0]
        if symbol == "+" and not name.startswith("("):
            continue
        track = "+" if symbol == "+" else "["
        if track in opened:
            start_s, old = opened.pop(track)
            spans.append((_KINDS[old], start_s, time_s, _RUNS.get(old, "")))
        if name in _KINDS and symbol != "]":
            opened[track] = time_s, name
    joined: list[tuple[str, float, float, str]] = []
    for kind, start_s, stop_s, run in sorted(span for span in spans if span[2] > span[1]):
        if joined and joined[-1][0] == kind and start_s <= joined[-1][2]:
            _, start_s, reached_s, earlier_run = joined.pop()
            stop_s, run = max(stop_s, reached_s), run and earlier_run
        joined.append((kind, start_s, stop_s, run))
    return [
        Rhythm(run if run and stop_s - start_s < _MAX_RUN_S else kind, start_s, stop_s)
        for kind, start_s, stop_s, run in joined
    ]
