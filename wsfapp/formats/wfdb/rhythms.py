"""Rhythms as WFDB notes them.

A `+` has a note that names what follows, and `[` `]` stand round ventricular flutter or fibrillation. An `s` opens or
closes an ST episode, or marks its peak, as in the European ST-T Database.
"""

import heapq
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from wsfapp.core.model import episodes as names
from wsfapp.core.model.episodes import EPISODE_NAMES, Episode, Rhythm
from wsfapp.core.rhythm.merging import merged
from wsfapp.core.rhythm.rate_limits import FAST_PER_MIN

Note = tuple[float, str, str]
"""A time in seconds, one of `+`, `[`, `]` and `s`, and the text that goes with it."""

_TACHYARRHYTHMIA = "ventricular_tachyarrhythmia"
# The first spelling is the one that is written. Couplets and short pauses have none: they follow from the beats.
_OF_KINDS = {
    _TACHYARRHYTHMIA: ("(VT",),
    "atrioventricular_block": ("(BII", "(B2", "(AVB"),
    "ventricular_run": ("(VT",),
    "idioventricular_rhythm": ("(IVR", "(VER"),
    "irregular_rhythm": ("(AFIB", "(AF"),
    "supraventricular_tachycardia": ("(SVTA", "(SVT", "(AT"),
    "junctional_rhythm": ("(NOD", "(J"),
    "bradycardia": ("(SBR", "(BRADY"),
    "tachycardia": ("(TACHY",),
    "ventricular_bigeminy": ("(B",),
    "ventricular_trigeminy": ("(T",),
    "supraventricular_run": ("(SVTA",),
    "supraventricular_bigeminy": ("(AB",),
    "paced_rhythm": ("(P", "(PM"),
}
_OF_NAMES = {
    (_TACHYARRHYTHMIA, names.VENTRICULAR_FIBRILLATION): ("(VF", "(VFIB"),
    (_TACHYARRHYTHMIA, names.VENTRICULAR_FLUTTER): ("(VFL",),
    (_TACHYARRHYTHMIA, names.VENTRICULAR_TACHYCARDIA): ("(VT",),
    (_TACHYARRHYTHMIA, names.TORSADES): ("(VT", "(TDP"),
    ("atrioventricular_block", names.COMPLETE_BLOCK): ("(BIII", "(B3"),
    ("pause", names.ASYSTOLE): ("(ASYS",),
    ("atrioventricular_block", names.STANDSTILL): ("(ASYS",),
    ("irregular_rhythm", names.ATRIAL_FIBRILLATION): ("(AFIB",),
    ("irregular_rhythm", names.ATRIAL_FLUTTER): ("(AFL",),
}
_MEANINGS = {
    **{spelling: (kind, "") for kind, spellings in reversed(_OF_KINDS.items()) for spelling in spellings},
    **{spelling: meaning for meaning, spellings in reversed(_OF_NAMES.items()) for spelling in spellings},
}
_BRACKETED = ("(VF", "(VFL")  # programs that compare beats skip all between the brackets
_RUNS = {"(VT": "ventricular_run", "(SVTA": "supraventricular_run"}
_MAX_RUN_S = 5.0  # from here on a run is called a tachycardia
_ST_NOTE = re.compile(r"([(A]?)ST(\d+)([+-])")
_ST_NAMES = {"+": names.ST_ELEVATION, "-": names.ST_DEPRESSION}


def one_at_a_time(episodes: Iterable[Episode]) -> Iterator[tuple[float, str | None]]:
    """Each time at which the kind of the gravest episode under way changes, with that kind; None for none."""
    last = None
    for time_s, episode in _gravest(episodes):
        if (kind := episode.kind if episode else None) != last:
            yield time_s, kind
        last = kind


def to_notes(episodes: Iterable[Episode], leads: Sequence[str] = ()) -> Iterator[Note]:
    """A WFDB record has one rhythm at a time. ST episodes go by their channel's place among the record's `leads`."""
    listed, last = list(episodes), "(N"
    for time_s, episode in _gravest(filter(_spelling, listed)):
        spelling = _spelling(episode) if episode else "(N"
        if spelling == last:
            continue
        if last in _BRACKETED and spelling not in _BRACKETED:
            yield time_s, "]", ""
        yield time_s, "+", spelling
        if spelling in _BRACKETED and last not in _BRACKETED:
            yield time_s, "[", ""
        last = spelling
    for episode in listed:
        if episode.kind == "st_change" and leads:
            yield from _st_notes(episode, leads)


def from_notes(notes: Iterable[Note], end_s: float, leads: Sequence[str] = ()) -> list[Rhythm]:
    """Spans of one kind that touch are one, as when tachycardia turns into fibrillation, and get the graver name."""
    ordered = sorted(notes, key=lambda note: note[0])
    spelled = list(_spelled_spans([note for note in ordered if note[1] != "s"], end_s))
    rhythms = list(_st_episodes([note for note in ordered if note[1] == "s"], end_s, leads))
    for kind in sorted({rhythm.kind for _, rhythm in spelled}):
        pieces = [(spelling, rhythm) for spelling, rhythm in spelled if rhythm.kind == kind]
        for whole in merged((rhythm for _, rhythm in pieces), gap_s=0):
            run = _run_of(whole, pieces)
            rhythms.append(Rhythm(run, whole.start_s, whole.end_s) if run else whole)
    return rhythms


def _run_of(whole: Rhythm, pieces: Sequence[tuple[str, Rhythm]]) -> str | None:
    """The kind of run that a brief tachycardia is."""
    if whole.end_s - whole.start_s >= _MAX_RUN_S or not any(spelling in _RUNS for spelling, _ in pieces):
        return None
    kinds = {_RUNS.get(spelling) for spelling, piece in pieces if whole.start_s <= piece.start_s < whole.end_s}
    return kinds.pop() if len(kinds) == 1 else None


def _gravest(episodes: Iterable[Episode]) -> Iterator[tuple[float, Episode | None]]:
    """At each start and end of an episode, the gravest one under way."""
    rank = {kind: place for place, kind in enumerate(EPISODE_NAMES)}
    waiting = sorted(episodes, key=lambda episode: -episode.start_s)
    under_way: list[tuple[int, int, Episode]] = []
    for time_s in sorted({edge_s for episode in waiting for edge_s in (episode.start_s, episode.end_s)}):
        while waiting and waiting[-1].start_s <= time_s:
            episode = waiting.pop()
            heapq.heappush(under_way, (rank[episode.kind], len(waiting), episode))
        while under_way and under_way[0][2].end_s <= time_s:
            heapq.heappop(under_way)
        yield time_s, under_way[0][2] if under_way else None


def _spelling(episode: Episode) -> str:
    """Empty for an episode that WFDB has no note for."""
    if episode.kind == "ventricular_run" and (episode.rate_per_min or FAST_PER_MIN) < FAST_PER_MIN:
        return "(IVR"
    return (_OF_NAMES.get((episode.kind, episode.name.strip())) or _OF_KINDS.get(episode.kind, ("",)))[0]


def _spelled_spans(notes: Sequence[Note], end_s: float) -> Iterator[tuple[str, Rhythm]]:
    """Rhythm notes and brackets run side by side, and each ends only its own."""
    opened: dict[bool, tuple[float, str]] = {}
    for time_s, symbol, text in (*notes, (end_s, "+", "("), (end_s, "]", "")):
        bracket = symbol != "+"
        spelling = symbol if bracket else text.strip().upper().partition(" ")[0]
        if not bracket and not spelling.startswith("("):
            continue
        if bracket in opened:
            start_s, ended = opened.pop(bracket)
            kind, name = _MEANINGS.get(ended, (_TACHYARRHYTHMIA, ""))
            if time_s > start_s:
                yield ended, Rhythm(kind, start_s, time_s, name=name)
        if spelling == "[" or spelling in _MEANINGS:
            opened[bracket] = time_s, spelling


def _st_notes(episode: Episode, leads: Sequence[str]) -> Iterator[Note]:
    lead = leads.index(episode.channel) if episode.channel in leads else 0
    code = f"ST{lead}{'-' if 'depress' in episode.name.lower() else '+'}"
    yield episode.start_s, "s", f"({code}"
    if episode.peak_s is not None:
        microvolts = re.search(r"(\d[\d,]*) µV", episode.evidence)
        yield episode.peak_s, "s", f"A{code}{microvolts[1].replace(',', '') if microvolts else ''}"
    yield episode.end_s, "s", f"{code})"


def _st_episodes(notes: Sequence[Note], end_s: float, leads: Sequence[str]) -> Iterator[Rhythm]:
    opened: dict[tuple[int, str], Rhythm] = {}
    for time_s, _, text in notes:
        if not (parts := _ST_NOTE.match(text.strip())):
            continue
        role, lead, sign = parts[1], int(parts[2]), parts[3]
        if role == "(":
            channel = leads[lead] if lead < len(leads) else ""
            opened[lead, sign] = Rhythm("st_change", time_s, end_s, name=_ST_NAMES[sign], channel=channel)
        elif (lead, sign) in opened and role == "A":
            opened[lead, sign] = replace(opened[lead, sign], peak_s=time_s)
        elif (lead, sign) in opened:
            yield replace(opened.pop((lead, sign)), end_s=time_s)
    yield from opened.values()
