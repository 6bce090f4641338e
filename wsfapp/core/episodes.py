"""Episodes: what the labels and intervals of successive cycles add up to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.beat_codes import aami_classes
from wsfapp.core.cycles import Cycles, Span

EPISODE_NAMES = {
    "ventricular_run": "Ventricular run",
    "ventricular_couplet": "Ventricular couplet",
    "ventricular_bigeminy": "Ventricular bigeminy",
    "ventricular_trigeminy": "Ventricular trigeminy",
    "supraventricular_run": "Supraventricular run",
    "supraventricular_couplet": "Supraventricular couplet",
    "supraventricular_bigeminy": "Supraventricular bigeminy",
    "supraventricular_trigeminy": "Supraventricular trigeminy",
    "run": "Run of flagged cycles",
    "couplet": "Couplet of flagged cycles",
    "bigeminy": "Every second cycle flagged",
    "trigeminy": "Every third cycle flagged",
    "pause": "Pause",
    "irregular_rhythm": "Irregular rhythm",
}
HEART_KINDS = ("ecg", "pressure", "ppg")

_REPEATS = 3  # ectopic beats that make a run, and repeats that make bigeminy or trigeminy
_PAUSE_S = 2.0  # the usual threshold of Holter reports
_PAUSE_RATIO = 1.2  # of the usual interval: at 25 beats a minute not every interval is a pause
_OTHER_PAUSE_RATIO = 2.5  # of the usual interval, for voice, gait and the rest: more than one cycle left out
_HALF_WINDOW = 20  # beats either side over which irregularity is judged
_UNEVEN = 0.07  # sinus intervals, even with breathing, seldom differ by this share from those just before
_UNEVEN_SHARE = 0.5  # of a window's intervals, throughout an episode
_PEAK_UNEVEN_SHARE = 0.7  # somewhere in it: intervals that are random, as in fibrillation, reach about 0.8
_SHORTEST_IRREGULAR_S = 30.0  # the clinical convention for an episode of fibrillation

_Found = Iterator[tuple[str, NDArray[np.intp], NDArray[np.intp]]]
"""Kinds of episode, each with the first and last rows of its episodes."""


@dataclass(frozen=True, slots=True)
class Episode:
    """`kind` is a key of `EPISODE_NAMES`. A pause lasts from anchor to anchor and holds no cycles."""

    kind: str
    start_s: float
    end_s: float
    cycles: int


def find_episodes(cycles: Cycles, spans: Sequence[Span], kind: str) -> tuple[Episode, ...]:
    """The episodes of a recording of the given kind, by time. None reaches across a gap or poor signal."""
    if len(cycles) < 2:
        return ()
    interval_s = clean_intervals_s(cycles, spans)
    joined = ~np.isnan(interval_s)
    classes = aami_classes(cycles.label)
    if kind == "ecg":
        found = [*_patterns("ventricular_", classes == "V", joined, (classes != "V") & (cycles.label != "Q"))]
        found += _patterns("supraventricular_", classes == "S", joined, classes == "N")
        conducted = classes == "N"
    else:
        ectopic = (classes != "N") & (cycles.label != "/") & (cycles.reason != "noise") & (cycles.reason != "pause")
        found = [*_patterns("", ectopic, joined, ~ectopic)]
        conducted = cycles.reason != "noise"
    if kind in HEART_KINDS:
        found += _irregular(cycles.anchor_s, interval_s, conducted)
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
    return tuple(sorted(episodes, key=attrgetter("start_s")))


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


def _irregular(anchor_s: NDArray[np.float64], interval_s: NDArray[np.float64], conducted: NDArray[np.bool_]) -> _Found:
    """Stretches in which the intervals between `conducted` beats, which no ectopic beat explains, are random."""
    rows = np.flatnonzero(conducted & np.roll(conducted, 1) & ~np.isnan(interval_s))
    if len(rows) <= 2 * _HALF_WINDOW:
        return
    log_interval = np.log(np.maximum(interval_s[rows], np.finfo(float).tiny))
    # Bigeminy and trigeminy are uneven from beat to beat, but repeat themselves after two or three.
    lags = (abs(log_interval - np.roll(log_interval, lag)) for lag in (1, 2, 3))
    share = np.min([_moving_mean(step > _UNEVEN) for step in lags], axis=0)
    first, last = _stretches(share >= _UNEVEN_SHARE, np.diff(anchor_s[rows], prepend=0) < _SHORTEST_IRREGULAR_S)
    peaks = np.append(0, np.cumsum(share >= _PEAK_UNEVEN_SHARE))
    enough = (anchor_s[rows[last]] - anchor_s[rows[first]] >= _SHORTEST_IRREGULAR_S) & (peaks[last + 1] > peaks[first])
    yield "irregular_rhythm", rows[first[enough]], rows[last[enough]]


def _moving_mean(values: NDArray[np.bool_]) -> NDArray[np.float64]:
    total: NDArray[np.int64] = np.cumsum(np.pad(values, (_HALF_WINDOW + 1, _HALF_WINDOW), mode="reflect"))
    width = 2 * _HALF_WINDOW + 1
    return (total[width:] - total[:-width]) / width
