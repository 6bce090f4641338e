"""How the user's word on rhythms combines with what was found: the rhythms, and the episodes that are listed.

All of it is worked out afresh from labelled spans of time. So it holds whatever is done to a cluster later, and in
another analysis.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.cycles import Cycles, Span
from wsfapp.core.model.episodes import Episode, Rhythm
from wsfapp.core.model.settings import Settings
from wsfapp.core.rhythm.episodes import as_episodes, find_episodes
from wsfapp.core.rhythm.merging import merged
from wsfapp.review.edits.rhythm_marks import DERIVED_LASTING, GRAVE, LASTING, RUN_LABELS, ST_CHANGE, rows_inside
from wsfapp.review.edits.spans import NOISE, Bounds, SpanLabel, joined, resolve_overlaps, without

EDGE_TOLERANCE_S = 1.0  # another analysis may end a rhythm a beat later; that piece is no episode
_COUNTED = 0.5  # of a tachycardia's length; a rate from fewer of its beats would say nothing of it
_TACHYCARDIAS = ("ventricular_tachyarrhythmia", "supraventricular_tachycardia")

Lane = tuple[str, str]
"""A kind of episode, and its lead if each lead has its own. Episodes of one lane do not overlap."""
_Spanned = TypeVar("_Spanned", bound=Rhythm | Episode | SpanLabel)


class UserRhythms(NamedTuple):
    """What the user has said of episodes, the latest last. The fields are those of an `Edit`."""

    rhythms: Sequence[SpanLabel]
    names: Sequence[SpanLabel]
    splits: Sequence[SpanLabel]


def lane_of(each: Rhythm | Episode | SpanLabel) -> Lane:
    return each.kind, each.channel if each.kind == ST_CHANGE else ""


def in_lane(spans: Iterable[_Spanned], lane: Lane) -> list[_Spanned]:
    return [each for each in spans if each.kind == lane[0] and lane_of(each) == lane]


def split_times_s(splits: Sequence[SpanLabel], lane: Lane) -> list[float]:
    """Rising."""
    times_s: list[float] = []
    for split in in_lane(splits, lane):
        if split.present:
            times_s.append(split.start_s)
        else:
            times_s = [time_s for time_s in times_s if not split.start_s < time_s < split.end_s]
    return sorted(set(times_s))


def found_splits(found: Sequence[Rhythm]) -> list[SpanLabel]:
    """Where one rhythm of the analysis gives way to another of its kind, as a tachycardia to fibrillation."""
    ends = {(lane_of(rhythm), rhythm.end_s) for rhythm in found}
    return [
        SpanLabel(each.kind, each.start_s, each.start_s, channel=each.channel)
        for each in found
        if (lane_of(each), each.start_s) in ends
    ]


def edited_rhythms(found: Sequence[Rhythm], user: UserRhythms, noise: Sequence[SpanLabel]) -> tuple[Rhythm, ...]:
    """The rhythms of the analysis where the user has not overruled them, and the user's own."""
    noisy = [label.bounds for label in noise if label.present]
    if not user.rhythms and not noisy:
        return tuple(found)
    rhythms = []
    marked = (lane_of(label) for label in user.rhythms if label.kind in LASTING)
    for lane in dict.fromkeys([*map(lane_of, found), *marked]):
        own, resolved = in_lane(found, lane), resolve_overlaps(in_lane(user.rhythms, lane))
        spans = _overruled([(each.start_s, each.end_s) for each in own], resolved)
        # Noise can be all there is to an alarm, but a rhythm of minutes goes on through a little of it.
        if lane[0] in GRAVE:
            spans = without(spans, noisy, EDGE_TOLERANCE_S)
        else:
            spans = [span for span in spans if without([span], noisy, EDGE_TOLERANCE_S)]
        spans = _parted(spans, split_times_s(user.splits, lane))
        rhythms += [replace(_described(lane, span, own), reviewed=_covered(span, resolved)) for span in spans]
    return tuple(sorted(rhythms, key=attrgetter("start_s")))


def rejected_pauses(user: Sequence[SpanLabel]) -> list[Span]:
    """The middle third of each, which touches no other interval even if another analysis moves the anchors."""
    return [
        Span((2 * label.start_s + label.end_s) / 3, (label.start_s + 2 * label.end_s) / 3, NOISE)
        for label in resolve_overlaps(in_lane(user, ("pause", "")))
        if not label.present
    ]


def edited_episodes(
    cycles: Cycles, spans: Sequence[Span], settings: Settings, rhythms: Sequence[Rhythm], user: UserRhythms
) -> tuple[Episode, ...]:
    """The episodes that follow from the edited labels and rhythms, with the user's word on each."""
    found = find_episodes(cycles, spans, settings, rhythms)
    lanes = {lane_of(label) for labels in user for label in labels}
    if not lanes:
        return found
    run_labels = {RUN_LABELS.get(kind) for kind, _ in lanes}
    lanes |= {(kind, "") for kind, name in RUN_LABELS.items() if name in run_labels}
    kinds = {kind for kind, _ in lanes}
    episodes = [each for each in found if each.kind not in kinds or lane_of(each) not in lanes]
    reshaped = []
    for lane in sorted(lanes):
        listed = in_lane(found, lane)
        as_listed = {(each.start_s, each.end_s): each for each in listed}
        resolved, names = resolve_overlaps(_labels_for(lane, user.rhythms)), resolve_overlaps(in_lane(user.names, lane))
        starts_s, ends_s = [label.start_s for label in resolved], [label.end_s for label in resolved]
        whole = _bounds(lane[0], list(as_listed), resolved, cycles.anchor_s)
        splits_s = split_times_s(user.splits, lane)
        if lane[0] not in LASTING:
            splits_s = _between_cycles(whole, splits_s, cycles.anchor_s)
        for span in _parted(whole, splits_s):
            episode = as_listed.get(span) or _described(lane, span, listed)
            # A day has thousands of episodes, and few are near a label.
            near = resolved[bisect_left(ends_s, span[0]) : bisect_right(starts_s, span[1])]
            reviewed = bool(near) and _covered(_core(lane[0], span, cycles.anchor_s), near)
            name = _name(episode, names, cycles.anchor_s) if names else episode.name
            if (reviewed, name) != (episode.reviewed, episode.name):
                episode = replace(episode, reviewed=reviewed, name=name)
            if isinstance(episode, Episode):
                episodes.append(episode)
            else:
                reshaped.append(episode)
    episodes += as_episodes(reshaped, cycles, spans, settings)
    counted = (_with_reliable_rate(each) if each.kind in _TACHYCARDIAS else each for each in episodes)
    return tuple(sorted(counted, key=attrgetter("start_s")))


def _labels_for(lane: Lane, user: Sequence[SpanLabel]) -> list[SpanLabel]:
    """Whoever has judged a ventricular run has judged the couplet that is left of it too."""
    if (name := RUN_LABELS.get(lane[0])) is None:
        return in_lane(user, lane)
    return [label for label in user if RUN_LABELS.get(label.kind) == name]


def _bounds(kind: str, listed: list[Bounds], resolved: list[SpanLabel], anchor_s: NDArray[np.float64]) -> list[Bounds]:
    if kind in DERIVED_LASTING:
        return _overruled(joined(listed), [label for label in resolved if not label.present])
    if kind == "pause":
        return listed + _unlisted_pauses(listed, resolved, anchor_s)
    return joined(listed) if kind in LASTING and resolved else listed


def _parted(spans: list[Bounds], times_s: list[float]) -> list[Bounds]:
    if not times_s:
        return spans
    pieces: list[Bounds] = []
    for start_s, end_s in spans:
        pieces += pairwise([start_s, *times_s[bisect_right(times_s, start_s) : bisect_left(times_s, end_s)], end_s])
    return pieces


def _between_cycles(spans: list[Bounds], times_s: list[float], anchor_s: NDArray[np.float64]) -> list[float]:
    """Those of the splits that still leave two cycles on each side, now that labels or cycles may have changed."""
    kept_s: list[float] = []
    for start_s, end_s in spans if times_s else ():
        for time_s in times_s[bisect_right(times_s, start_s) : bisect_left(times_s, end_s)]:
            if np.diff(anchor_s.searchsorted([max([start_s, *kept_s[-1:]]), time_s, end_s])).min() >= 2:
                kept_s.append(time_s)
    return kept_s


def _described(lane: Lane, span: Bounds, known: Sequence[Rhythm] | Sequence[Episode]) -> Rhythm:
    """A rhythm with those ends, and the gravest name and the evidence of the known ones that it overlaps."""
    parts = [
        Rhythm(each.kind, *span, False, each.name, each.channel, each.evidence, each.peak_s)
        for each in known
        if each.start_s < span[1] and span[0] < each.end_s
    ]
    [rhythm] = merged(parts, np.inf) or [Rhythm(lane[0], *span, channel=lane[1])]
    if rhythm.peak_s is not None and not span[0] <= rhythm.peak_s <= span[1]:  # the evidence is of that moment
        return replace(rhythm, peak_s=None, evidence="")
    return rhythm


def _name(episode: Rhythm | Episode, names: Sequence[SpanLabel], anchor_s: NDArray[np.float64]) -> str:
    """The user's name for it. A graver proposal shows if a grave episode has grown, or another has doubled."""
    core = _core(episode.kind, (episode.start_s, episode.end_s), anchor_s)
    given = [label for label in names if label.present and label.start_s <= core[1] and core[0] <= label.end_s]
    words = [label.name for label in given]
    unnamed_s = sum(end_s - start_s for start_s, end_s in without([core], [label.bounds for label in given]))
    if not given or unnamed_s > (0 if episode.kind in GRAVE else (core[1] - core[0]) / 2):
        words.append(episode.name)
    return merged((Rhythm(episode.kind, *core, name=name) for name in words), np.inf)[0].name


def _with_reliable_rate(episode: Episode) -> Episode:
    counted_s = 60 * episode.cycles / episode.rate_per_min if episode.rate_per_min else 0
    unreliable = episode.reviewed and counted_s < _COUNTED * (episode.end_s - episode.start_s)
    return replace(episode, rate_per_min=None) if unreliable else episode


def _overruled(spans: list[Bounds], resolved: Sequence[SpanLabel]) -> list[Bounds]:
    if not resolved:
        return spans
    left = without(spans, [label.bounds for label in resolved], EDGE_TOLERANCE_S)
    return joined([*left, *(label.bounds for label in resolved if label.present)])


def _covered(span: Bounds, resolved: Sequence[SpanLabel]) -> bool:
    return any(label.present and label.start_s <= span[0] and span[1] <= label.end_s for label in resolved)


def _core(kind: str, span: Bounds, anchor_s: NDArray[np.float64]) -> Bounds:
    """The part of an episode that the user's word must cover to hold for all of it."""
    if kind in (*LASTING, "pause"):
        margin_s = min(EDGE_TOLERANCE_S, (span[1] - span[0]) / 4)
        return span[0] + margin_s, span[1] - margin_s
    inside_s = anchor_s[rows_inside(anchor_s, *span)]
    return (float(inside_s[0]), float(inside_s[-1])) if len(inside_s) else span


def _unlisted_pauses(
    listed: list[Bounds], resolved: Sequence[SpanLabel], anchor_s: NDArray[np.float64]
) -> list[Bounds]:
    """The marked pauses that the intervals do not show, as in a flat line, for as long as no cycle lies in them."""
    return [
        (start_s, end_s)
        for start_s, end_s in (label.bounds for label in resolved if label.present)
        if not any(first_s < end_s and start_s < last_s for first_s, last_s in listed)
        and np.searchsorted(anchor_s, start_s, side="right") >= np.searchsorted(anchor_s, end_s)
    ]
