"""Episodes: what the labels and intervals of successive cycles add up to."""

from collections.abc import Iterator, Sequence
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.beat_codes import aami_classes
from wsfapp.core.model.cycles import Cycles, Span
from wsfapp.core.model.episodes import Episode, Rhythm
from wsfapp.core.model.settings import Settings
from wsfapp.core.numeric.series import Floats, Indices, bridged, inside, overlapping, runs
from wsfapp.core.rhythm.irregular import SHORTEST_LASTING_S, in_irregular_bouts, in_lasting_irregularity
from wsfapp.core.rhythm.rate_limits import FAST_PER_MIN, beyond_rate, rate_limits

HEART_KINDS = ("ecg", "pressure", "ppg")

_TACHYARRHYTHMIA, _SUPRAVENTRICULAR = "ventricular_tachyarrhythmia", "supraventricular_tachycardia"
_SUSTAINED_S = 5.0  # a quick run that lasts this long is a tachycardia as well
_LONG_RUN, _STRAY_BEATS = 6, 3
_ESCAPE_S = 1.0  # the ventricles' own pace is under 60 a minute: they stand in, and are not early
_SLOW_S, _FAST_S, _OF_A_STRIP = 15.0, 30.0, 0.7  # how long a rate must last; in a short strip, that share of it
_REPEATS = 3  # ectopic beats that make a run, and repeats that make bigeminy or trigeminy
_PAUSE_S = 2.0  # the usual threshold of Holter reports
_PAUSE_RATIO = 1.2  # of the usual interval: at 25 beats a minute not every interval is a pause
_OTHER_PAUSE_RATIO = 2.5  # of the usual interval, for voice, gait and the rest: more than one cycle left out

_Found = Iterator[tuple[str, NDArray[np.intp], NDArray[np.intp]]]
"""Kinds of episode, each with the first and last rows of its episodes."""


def find_episodes(
    cycles: Cycles, spans: Sequence[Span], settings: Settings, rhythms: Sequence[Rhythm] = ()
) -> tuple[Episode, ...]:
    """The rhythms, and what the labels and intervals add up to, by time.

    Nothing is measured across a gap or poor signal, where beats may be lost, unless a person has labelled the beats.
    """
    interval_s = clean_intervals_s(cycles, spans)
    listed = list(rhythms)
    pauses = []
    if len(cycles) >= 2:
        for name, first, last in _from_labels(cycles, interval_s, settings, rhythms):
            bounds_s = zip(cycles.start_s[first].tolist(), cycles.end_s[last].tolist(), strict=True)
            listed += [Rhythm(name, *span_s) for span_s in bounds_s]
        rows = _after_pauses(interval_s * (settings.time_scale or 1), settings.kind)
        between_s = np.column_stack([cycles.anchor_s[rows - 1], cycles.anchor_s[rows]])
        racing_s = _spans_s(rhythms, _TACHYARRHYTHMIA) + np.array([1, -1]) * _PAUSE_S / 2
        pauses = [Rhythm("pause", *span_s) for span_s in between_s[~overlapping(between_s, racing_s)].tolist()]
    whole = _joined([*listed, *pauses], {rhythm.kind for rhythm in rhythms})
    return tuple(sorted(_measured(whole, cycles, interval_s), key=attrgetter("start_s")))


def _from_labels(cycles: Cycles, interval_s: Floats, settings: Settings, rhythms: Sequence[Rhythm]) -> _Found:
    classes, joined = aami_classes(cycles.label), ~np.isnan(interval_s)
    limits, scale = rate_limits(settings, settings.time_scale or 1), settings.time_scale or 1
    ectopic_pace = inside(cycles.anchor_s, _spans_s(rhythms, _TACHYARRHYTHMIA, _SUPRAVENTRICULAR))

    def lasting(first: Indices, last: Indices, least_s: float) -> tuple[Indices, Indices]:
        long = cycles.end_s[last] - cycles.start_s[first] >= least_s / scale
        return first[long], last[long]

    if settings.kind == "ecg":
        ectopic = classes == "V"
        first, last = _stretches(ectopic, joined)
        apart_s = (cycles.anchor_s[last] - cycles.anchor_s[first]) / np.maximum(last - first, 1)
        escaping = (last - first + 1 >= _LONG_RUN) & (apart_s * scale > _ESCAPE_S)
        yield "idioventricular_rhythm", first[escaping], last[escaping]
        for row, end in zip(first[escaping], last[escaping], strict=True):  # a quick burst in it is still a run
            quick = np.diff(cycles.anchor_s[row : end + 1]) * scale < 60 / FAST_PER_MIN
            ectopic[row : end + 1] = np.append(quick, False) | np.append(False, quick)
        yield from _patterns("ventricular_", ectopic, joined, (classes != "V") & (cycles.label != "Q"))
        yield from _patterns("supraventricular_", classes == "S", joined, classes == "N")
        for name, member in ((_TACHYARRHYTHMIA, ectopic), (_SUPRAVENTRICULAR, _nearly_all(classes == "S"))):
            first, last = lasting(*_stretches(member, joined), _SUSTAINED_S)
            quick = 60 * (last - first) >= FAST_PER_MIN * max(scale, 1) * (
                cycles.anchor_s[last] - cycles.anchor_s[first]
            )
            yield name, first[quick], last[quick]
            for row, end in zip(first[quick], last[quick], strict=True):
                ectopic_pace[row : end + 1] = True
    else:
        ectopic = (classes != "N") & (cycles.label != "/") & (cycles.reason != "noise") & (cycles.reason != "pause")
        yield from _patterns("", ectopic, joined, ~ectopic)
    if settings.kind in HEART_KINDS and limits.bradycardia_per_min and limits.tachycardia_per_min:
        own_s, most_s = np.where(ectopic_pace, np.nan, interval_s), _OF_A_STRIP * scale * float(np.ptp(cycles.anchor_s))
        most_s = max(most_s, _SUSTAINED_S)
        yield (
            "bradycardia",
            *lasting(*beyond_rate(own_s, limits.bradycardia_per_min, faster=False), min(_SLOW_S, most_s)),
        )
        yield (
            "tachycardia",
            *lasting(*beyond_rate(own_s, limits.tachycardia_per_min, faster=True), min(_FAST_S, most_s)),
        )


def _nearly_all(member: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """A long tachycardia goes on through a beat or two of another kind."""
    found, filled = runs(member), member.copy()
    for first, after in bridged(found[found[:, 1] - found[:, 0] >= _LONG_RUN], _STRAY_BEATS):
        filled[first:after] = True
    return filled


def _spans_s(rhythms: Sequence[Rhythm], *kinds: str) -> Floats:
    return np.array([(rhythm.start_s, rhythm.end_s) for rhythm in rhythms if rhythm.kind in kinds]).reshape(-1, 2)


def _joined(listed: Sequence[Rhythm], kinds: set[str]) -> list[Rhythm]:
    """What the signal and the labels both show is one episode. The ends that a person gave it stay."""
    whole = [rhythm for rhythm in listed if rhythm.kind not in kinds]
    for kind in sorted(kinds):
        marked = [rhythm for rhythm in listed if rhythm.kind == kind and rhythm.reviewed]
        found_s = _spans_s([rhythm for rhythm in listed if not rhythm.reviewed], kind)
        found_s = bridged(found_s[~inside(found_s.mean(axis=1), _spans_s(marked, kind))], -1e-9)
        whole += marked + [Rhythm(kind, *span_s) for span_s in found_s.tolist()]
    return whole


def _measured(whole: Sequence[Rhythm], cycles: Cycles, interval_s: Floats) -> Iterator[Episode]:
    """Each with its cycles, and its rate over the intervals in it that are known."""
    bounds_s = np.array([(rhythm.start_s, rhythm.end_s) for rhythm in whole]).reshape(-1, 2)
    first, after = (
        np.searchsorted(cycles.anchor_s, bounds_s[:, 0]),
        np.searchsorted(cycles.anchor_s, bounds_s[:, 1], "right"),
    )
    sums = np.pad(np.cumsum([np.nan_to_num(interval_s), np.isfinite(interval_s)], axis=1), [(0, 0), (1, 0)])
    total_s, known = (sums[:, after] - sums[:, np.minimum(first + 1, after)]).tolist()
    for rhythm, count, time_s, intervals in zip(whole, (after - first).tolist(), total_s, known, strict=True):
        paused = rhythm.kind == "pause"
        rate = round(60 * intervals / time_s, 1) if time_s > 0 and not paused else None
        yield Episode(rhythm.kind, rhythm.start_s, rhythm.end_s, 0 if paused else count, rate, rhythm.reviewed)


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


def clean_intervals_s(cycles: Cycles, spans: Sequence[Span]) -> NDArray[np.float64]:
    """Each cycle's interval, NaN where any of it lies in a gap or in poor signal, for a beat may be lost there.

    Ectopic beats that a person has labelled, and that follow each other closely, are a run even in poor signal.
    """
    interval_s = cycles.interval_s
    if spans and len(cycles):
        begun = np.searchsorted(np.sort([span.start_s for span in spans]), cycles.anchor_s[1:])
        over = np.searchsorted(np.sort([span.end_s for span in spans]), cycles.anchor_s[:-1], side="right")
        vouched = cycles.reviewed & np.isin(aami_classes(cycles.label), ("S", "V", "F"))
        close = vouched[1:] & vouched[:-1] & (np.diff(cycles.anchor_s) < _PAUSE_S)
        interval_s[1:] = np.where(begun > over, np.where(close, np.diff(cycles.anchor_s), np.nan), interval_s[1:])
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
