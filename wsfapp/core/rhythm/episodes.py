"""Episodes: what the labels and intervals of successive cycles add up to."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.beat_codes import aami_classes
from wsfapp.core.model.cycles import Cycles, Span
from wsfapp.core.model.episodes import Episode, Rhythm
from wsfapp.core.model.settings import Settings
from wsfapp.core.rhythm.irregular import SHORTEST_LASTING_S, in_irregular_bouts, in_lasting_irregularity

HEART_KINDS = ("ecg", "pressure", "ppg")

_SLOW_PER_MIN, _FAST_PER_MIN = 50.0, 100.0
_REPEATS = 3  # ectopic beats that make a run, and repeats that make bigeminy or trigeminy
_PAUSE_S = 2.0  # the usual threshold of Holter reports
_PAUSE_RATIO = 1.2  # of the usual interval: at 25 beats a minute not every interval is a pause
_OTHER_PAUSE_RATIO = 2.5  # of the usual interval, for voice, gait and the rest: more than one cycle left out

_Found = Iterator[tuple[str, NDArray[np.intp], NDArray[np.intp]]]
"""Kinds of episode, each with the first and last rows of its episodes."""


def find_episodes(
    cycles: Cycles, spans: Sequence[Span], settings: Settings, rhythms: Sequence[Rhythm] = ()
) -> tuple[Episode, ...]:
    """The episodes of a recording, by time. None reaches across a gap or poor signal."""
    kind = settings.kind
    if len(cycles) < 2:
        return ()
    interval_s = clean_intervals_s(cycles, spans)
    joined = ~np.isnan(interval_s)
    classes = aami_classes(cycles.label)
    if kind == "ecg":
        found = [*_patterns("ventricular_", classes == "V", joined, (classes != "V") & (cycles.label != "Q"))]
        found += _patterns("supraventricular_", classes == "S", joined, classes == "N")
    else:
        ectopic = (classes != "N") & (cycles.label != "/") & (cycles.reason != "noise") & (cycles.reason != "pause")
        found = [*_patterns("", ectopic, joined, ~ectopic)]
    episodes = [
        Episode(name, *values)
        for name, first, last in found
        for values in zip(
            cycles.start_s[first].tolist(), cycles.end_s[last].tolist(), (last - first + 1).tolist(), strict=True
        )
    ]
    episodes += [
        Episode("pause", float(cycles.anchor_s[row - 1]), float(cycles.anchor_s[row]), 0)
        for row in _after_pauses(interval_s, kind)
    ]
    for rhythm in rhythms:
        first, after = np.searchsorted(cycles.anchor_s, [rhythm.start_s, rhythm.end_s]).tolist()
        episodes.append(Episode(rhythm.kind, rhythm.start_s, rhythm.end_s, after - first, reviewed=rhythm.reviewed))
    return tuple(sorted(episodes, key=attrgetter("start_s")))


def irregular_rhythms(cycles: Cycles, spans: Sequence[Span], kind: str) -> tuple[Rhythm, ...]:
    """Fibrillation by the intervals alone, for heartbeats whose P waves were not looked at."""
    if kind not in HEART_KINDS or len(cycles) < 2:
        return ()
    interval_s = clean_intervals_s(cycles, spans)
    conducted = aami_classes(cycles.label) == "N" if kind == "ecg" else cycles.reason != "noise"
    unsteady = in_lasting_irregularity(cycles.anchor_s, interval_s, conducted) | in_irregular_bouts(
        interval_s, conducted
    )
    first, last = _stretches(unsteady, np.diff(cycles.anchor_s, prepend=0) < SHORTEST_LASTING_S)
    bounds_s = zip(cycles.start_s[first].tolist(), cycles.end_s[last].tolist(), strict=True)
    return tuple(Rhythm("irregular_rhythm", *span_s) for span_s in bounds_s)


def rate_limits(settings: Settings, time_scale: float = 1.0) -> Settings:
    """The settings with the limits of bradycardia and tachycardia filled in, for a heart of that time scale."""
    slow = settings.bradycardia_per_min or min(
        _SLOW_PER_MIN * time_scale, (settings.tachycardia_per_min or math.inf) / 2
    )
    fast = settings.tachycardia_per_min or max(_FAST_PER_MIN * time_scale, 1.2 * slow)
    return replace(settings, bradycardia_per_min=slow, tachycardia_per_min=fast)


def clean_intervals_s(cycles: Cycles, spans: Sequence[Span]) -> NDArray[np.float64]:
    """Each cycle's interval, NaN where any of it lies in a gap or in a span of poor signal."""
    interval_s = cycles.interval_s
    if spans:
        begun = np.searchsorted(np.sort([span.start_s for span in spans]), cycles.anchor_s[1:])
        over = np.searchsorted(np.sort([span.end_s for span in spans]), cycles.anchor_s[:-1], side="right")
        interval_s[1:][begun > over] = np.nan
    return interval_s


def _stretches(member: NDArray[np.bool_], joined: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first and last index of each stretch of members, each of them joined to the one before."""
    goes_on = member[1:] & member[:-1] & joined[1:]
    return np.flatnonzero(member & ~np.append(False, goes_on)), np.flatnonzero(member & ~np.append(goes_on, False))


def _patterns(prefix: str, ectopic: NDArray[np.bool_], joined: NDArray[np.bool_], between: NDArray[np.bool_]) -> _Found:
    """Couplets, runs, and single ectopic beats that alternate with one or two beats of `between`."""
    first, last = _stretches(ectopic, joined)
    length = last - first + 1
    yield prefix + "couplet", first[length == 2], last[length == 2]
    yield prefix + "run", first[length >= _REPEATS], last[length >= _REPEATS]
    single = first[length == 1]
    if len(single) < _REPEATS:
        return
    unbroken = (np.diff(np.cumsum(~joined)[single], prepend=0) == 0) & (
        np.diff(np.cumsum(~between)[single], prepend=0) == 1
    )
    for name, period in (("bigeminy", 2), ("trigeminy", 3)):
        first, last = _stretches(np.ones(len(single), bool), unbroken & (np.diff(single, prepend=0) == period))
        enough = last - first + 1 >= _REPEATS
        yield prefix + name, single[first[enough]], single[last[enough]]


def _after_pauses(interval_s: NDArray[np.float64], kind: str) -> NDArray[np.intp]:
    """The rows of the cycles that end a pause."""
    rows = np.flatnonzero(~np.isnan(interval_s))
    known_s = interval_s[rows]
    if not len(rows):
        return rows
    if kind in HEART_KINDS:
        return rows[known_s >= max(_PAUSE_S, _PAUSE_RATIO * float(np.median(known_s)))]
    longer_neighbour_s = np.maximum(np.roll(known_s, 1), np.roll(known_s, -1))
    return rows[known_s >= _OTHER_PAUSE_RATIO * np.maximum(longer_neighbour_s, np.median(known_s))]
