"""Episodes: what the labels and intervals of successive cycles add up to."""

from collections.abc import Iterator, Sequence
from itertools import compress
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.beat_codes import aami_classes
from wsfapp.core.model.cycles import Cycles, Span
from wsfapp.core.model.episodes import ASYSTOLE, VENTRICULAR_TACHYCARDIA, Episode, Rhythm
from wsfapp.core.model.settings import Settings
from wsfapp.core.model.spans import bounds_of_kind_s, bounds_s
from wsfapp.core.numeric.series import Floats, Indices, bridged, inside, overlapping, runs
from wsfapp.core.rhythm.irregular import SHORTEST_LASTING_S, in_irregular_bouts, in_lasting_irregularity
from wsfapp.core.rhythm.merging import merged
from wsfapp.core.rhythm.rate_limits import FAST_PER_MIN, beyond_rate, rate_limits

HEART_KINDS = ("ecg", "pressure", "ppg", "intervals")

_TACHYARRHYTHMIA, _SUPRAVENTRICULAR = "ventricular_tachyarrhythmia", "supraventricular_tachycardia"
_ST_CHANGE = "st_change"
LOST_CYCLE_S = 0.75  # in a tachyarrhythmia, a longer interval holds cycles that were not counted
ASYSTOLE_S = 4.0  # the usual threshold of bedside monitors
_SUSTAINED_S = 5.0  # a quick run that lasts this long is a tachycardia as well
_LONG_RUN, _STRAY_BEATS = 6, 3
_ESCAPE_S = 1.0  # the ventricles' own pace is under 60 a minute: they stand in, and are not early
_FAST_BEAT_S = 60 / FAST_PER_MIN
_SLOW_S, _FAST_S, _OF_A_STRIP = 15.0, 30.0, 0.7  # how long a rate must last; in a short strip, that share of it
_REPEATS = 3  # ectopic beats that make a run, and repeats that make bigeminy or trigeminy
_PAUSE_S = 2.0  # the usual threshold of Holter reports
_PAUSE_RATIO = 1.2  # of the usual interval: at 25 beats a minute not every interval is a pause
_OTHER_PAUSE_RATIO = 2.5  # of the usual interval, for voice, gait and the rest: more than one cycle left out

_Found = Iterator[tuple[str, NDArray[np.intp], NDArray[np.intp]]]
"""Kinds of episode, each with the first and last rows of its episodes."""
_Listed = tuple[str, float, float, Rhythm | None]
"""A kind, its ends, and the rhythm that it is, if any. A day has thousands, listed again at each edit, so tuples."""


def find_episodes(
    cycles: Cycles, spans: Sequence[Span], settings: Settings, rhythms: Sequence[Rhythm] = ()
) -> tuple[Episode, ...]:
    """The rhythms, and what the labels and intervals add up to, by time.

    Nothing is measured across a gap or poor signal, where beats may be lost, unless a person has labelled the beats.
    """
    interval_s = clean_intervals_s(cycles, spans)
    listed: list[_Listed] = []
    if len(cycles) >= 2:
        for name, first, last in _from_labels(cycles, interval_s, settings, rhythms):
            ends_s = zip(cycles.start_s[first].tolist(), cycles.end_s[last].tolist(), strict=True)
            listed += [(name, start_s, end_s, None) for start_s, end_s in ends_s]
        rows = _after_pauses(interval_s * (settings.time_scale or 1), settings.kind)
        between_s = np.column_stack([cycles.anchor_s[rows - 1], cycles.anchor_s[rows]])
        racing_s = bounds_of_kind_s(rhythms, _TACHYARRHYTHMIA) + np.array([1, -1]) * _PAUSE_S / 2
        pauses_s = between_s[~overlapping(between_s, racing_s)].tolist()
        listed += [("pause", start_s, end_s, None) for start_s, end_s in pauses_s]
    whole = _joined(listed, rhythms)
    return tuple(_measured(sorted(whole, key=itemgetter(1)), cycles, interval_s, settings))


def as_episodes(rhythms: Sequence[Rhythm], cycles: Cycles, spans: Sequence[Span], settings: Settings) -> list[Episode]:
    """Each rhythm as it stands, with its count of cycles and its rate."""
    listed: list[_Listed] = [(rhythm.kind, rhythm.start_s, rhythm.end_s, rhythm) for rhythm in rhythms]
    return list(_measured(listed, cycles, clean_intervals_s(cycles, spans), settings)) if listed else []


def _from_labels(cycles: Cycles, interval_s: Floats, settings: Settings, rhythms: Sequence[Rhythm]) -> _Found:
    classes, joined = aami_classes(cycles.label), ~np.isnan(interval_s)
    limits, scale = rate_limits(settings, settings.time_scale or 1), settings.time_scale or 1
    ectopic_pace = np.zeros(len(cycles), bool)
    for row, after in _rows_between(cycles.anchor_s, bounds_of_kind_s(rhythms, _TACHYARRHYTHMIA, _SUPRAVENTRICULAR)):
        ectopic_pace[row:after] = True

    def lasting(first: Indices, last: Indices, least_s: float) -> tuple[Indices, Indices]:
        long = cycles.end_s[last] - cycles.start_s[first] >= least_s / scale
        return first[long], last[long]

    if settings.kind == "ecg":
        ectopic = classes == "V"
        first, last, quick = _slow_ventricular_rhythms(cycles.anchor_s * scale, ectopic, joined)
        yield "idioventricular_rhythm", first, last
        running_on = joined.copy()
        for row, end in zip(first, last, strict=True):  # a quick burst in it is still a run
            running_on[row + 1 : end + 1] = own = quick[row:end]
            ectopic[row : end + 1] = np.append(own, False) | np.append(False, own)
        yield from _patterns("ventricular_", ectopic, running_on, (classes != "V") & (cycles.label != "Q"))
        yield from _patterns("supraventricular_", classes == "S", joined, classes == "N")
        first, last = _stretches(_nearly_all(cycles.label == "/"), joined)
        yield "paced_rhythm", first[last - first + 1 >= _LONG_RUN], last[last - first + 1 >= _LONG_RUN]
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


def _slow_ventricular_rhythms(
    anchor_s: Floats, ventricular: NDArray[np.bool_], joined: NDArray[np.bool_]
) -> tuple[Indices, Indices, NDArray[np.bool_]]:
    """Their first and last rows, and which of all P - 1 intervals are those of a tachycardia.

    At 60 to 100 a minute a row of beats is one run, unless its mean rate would hide four of them at over 100.
    """
    first, last = _stretches(ventricular, joined)
    goes_on, in_burst = ventricular[1:] & ventricular[:-1] & joined[1:], np.zeros(len(anchor_s) - 1, bool)
    brief = np.flatnonzero(anchor_s[_REPEATS:] - anchor_s[:-_REPEATS] < _REPEATS * _FAST_BEAT_S)
    bursts = brief[:, None] + np.arange(_REPEATS)
    in_burst[bursts[goes_on[bursts].all(axis=1)]] = True
    before = np.append(0, np.cumsum(in_burst))
    slowest_s = np.where(before[last] > before[first], _FAST_BEAT_S, _ESCAPE_S)
    slow = (last - first + 1 >= _LONG_RUN) & (anchor_s[last] - anchor_s[first] > (last - first) * slowest_s)
    return first[slow], last[slow], in_burst | (np.diff(anchor_s) < _FAST_BEAT_S)


def _nearly_all(member: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """A long rhythm goes on through a beat or two of another kind."""
    found, filled = runs(member), member.copy()
    for first, after in bridged(found[found[:, 1] - found[:, 0] >= _LONG_RUN], _STRAY_BEATS):
        filled[first:after] = True
    return filled


def _rows_between(anchor_s: Floats, spans_s: Floats) -> Iterator[tuple[int, int]]:
    """For each span, the first row after its start and the first not before its end. Spans are far fewer than rows."""
    first, after = np.searchsorted(anchor_s, spans_s[:, 0], "right"), np.searchsorted(anchor_s, spans_s[:, 1])
    return zip(first.tolist(), after.tolist(), strict=True)


def _joined(derived: Sequence[_Listed], rhythms: Sequence[Rhythm]) -> list[_Listed]:
    """What the signal and the labels both show is one episode. The ends that a person gave it stay.

    ST changes are those of single leads, so they may overlap and are never joined.
    """
    kinds = {rhythm.kind for rhythm in rhythms} - {_ST_CHANGE}
    whole = [rhythm for rhythm in rhythms if rhythm.reviewed or rhythm.kind == _ST_CHANGE]
    for kind in sorted(kinds):
        found = [rhythm for rhythm in rhythms if rhythm.kind == kind and not rhythm.reviewed]
        found += [Rhythm(kind, start_s, end_s) for other, start_s, end_s, _ in derived if other == kind]
        marked_s = bridged(bounds_of_kind_s([rhythm for rhythm in rhythms if rhythm.reviewed], kind), 0)
        overruled = inside(bounds_of_kind_s(found, kind).mean(axis=1), marked_s)
        whole += merged(compress(found, ~overruled), gap_s=-1e-9)
    apart = [each for each in derived if each[0] not in kinds]
    return apart + [(rhythm.kind, rhythm.start_s, rhythm.end_s, rhythm) for rhythm in whole]


def _measured(whole: Sequence[_Listed], cycles: Cycles, interval_s: Floats, settings: Settings) -> Iterator[Episode]:
    """Each with its cycles, and its rate over the intervals in it that are known."""
    first = np.searchsorted(cycles.anchor_s, [each[1] for each in whole])
    after = np.searchsorted(cycles.anchor_s, [each[2] for each in whole], "right")
    unknown, second = np.flatnonzero(np.isnan(interval_s)), np.minimum(first + 1, after)
    sums_s = np.append(0, interval_s)
    sums_s[unknown + 1] = 0
    np.cumsum(sums_s, out=sums_s)
    total_s = (sums_s[after] - sums_s[second]).tolist()
    known = (after - second - unknown.searchsorted(after) + unknown.searchsorted(second)).tolist()
    asystole_s = ASYSTOLE_S / (settings.time_scale or 1) if settings.kind == "ecg" else np.inf
    for listed, count, time_s, intervals in zip(whole, (after - first).tolist(), total_s, known, strict=True):
        kind, start_s, end_s, rhythm = listed
        rate, name = round(60 * intervals / time_s, 1) if time_s > 0 else None, ""
        if kind == "pause":
            count, rate, name = 0, None, ASYSTOLE if end_s - start_s >= asystole_s else ""
        elif kind == _TACHYARRHYTHMIA:
            own_s = interval_s[np.searchsorted(cycles.anchor_s, start_s) + 1 :][: max(count - 1, 0)]
            counted_s = own_s[own_s * (settings.time_scale or 1) < LOST_CYCLE_S]
            rate = round(60 / float(counted_s.mean()), 1) if len(counted_s) else None
            name = "" if rhythm else VENTRICULAR_TACHYCARDIA
        if rhythm:
            told = rhythm.reviewed, rhythm.name or name, rhythm.channel, rhythm.evidence, rhythm.peak_s
            yield Episode(kind, start_s, end_s, count, rate, *told)
        else:
            yield Episode(kind, start_s, end_s, count, rate, name=name)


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
    ends_s = zip(cycles.start_s[first].tolist(), cycles.end_s[last].tolist(), strict=True)
    return tuple(Rhythm("irregular_rhythm", *span_s) for span_s in ends_s)


def clean_intervals_s(cycles: Cycles, spans: Sequence[Span]) -> NDArray[np.float64]:
    """Each cycle's interval, NaN where any of it lies in a gap or in poor signal, for a beat may be lost there.

    Ectopic beats that a person has labelled, and that follow each other closely, are a run even in poor signal.
    """
    interval_s = cycles.interval_s
    if spans and len(cycles):
        touched = np.zeros(len(cycles), bool)
        for first, last in _rows_between(cycles.anchor_s, bounds_s(spans)):
            touched[first : last + 1] = True
        before = np.flatnonzero(touched[1:])
        pairs = np.array([before, before + 1])
        vouched = cycles.reviewed[pairs] & np.isin(aami_classes(cycles.label[pairs]), ("S", "V", "F"))
        apart_s = cycles.anchor_s[before + 1] - cycles.anchor_s[before]
        interval_s[before + 1] = np.where(vouched.all(axis=0) & (apart_s < _PAUSE_S), apart_s, np.nan)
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
    gaps, others = (
        np.diff(np.flatnonzero(~each).searchsorted(single, "right"), prepend=0) for each in (joined, between)
    )
    unbroken = (gaps == 0) & (others == 1)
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
