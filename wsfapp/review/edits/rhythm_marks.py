"""How the user's marks of rhythm combine with what was found: the labels inside, the rhythms and the episodes.

The marks are spans of time, and all of this is worked out from them afresh. So they hold whatever is done to a cluster
later, and in another analysis.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.beat_codes import aami_classes
from wsfapp.core.model.cycles import UNFLAGGED_LABELS, Cycles, Span
from wsfapp.core.model.episodes import EPISODE_NAMES, Episode, Rhythm
from wsfapp.core.rhythm.episodes import HEART_KINDS, clean_intervals_s
from wsfapp.core.rhythm.rates import mean_rate_hz
from wsfapp.review.edits.columns import label_letters
from wsfapp.review.edits.edit import Mark, RhythmMark
from wsfapp.review.edits.noise_marks import settle

GRAVE = ("ventricular_tachyarrhythmia", "atrioventricular_block")
BY_RATE = ("bradycardia", "tachycardia")
LASTING = (*GRAVE, "irregular_rhythm", "supraventricular_tachycardia", *BY_RATE)
"""These are listed as they are marked. The other kinds are listed when the labels add up to them."""
RUN_LABELS = {
    **dict.fromkeys(("ventricular_tachyarrhythmia", "ventricular_run", "ventricular_couplet"), "V"),
    "idioventricular_rhythm": "V",
    **dict.fromkeys(("supraventricular_tachycardia", "supraventricular_run", "supraventricular_couplet"), "S"),
    **dict.fromkeys(("run", "couplet"), "Q"),
}
"""The kinds in which every cycle has one label. Q stands for any flagged one."""

_OF_FLAGGED = ("run", "couplet", "bigeminy", "trigeminy")
_SLIVER_S = 1.0  # what another analysis adds to a rhythm by placing its end a beat further on is no episode

Bounds = tuple[float, float]


def rhythm_kinds(kind: str) -> tuple[str, ...]:
    """The episodes that a kind of signal can have, gravest first."""
    if kind == "ecg":
        return tuple(name for name in EPISODE_NAMES if name not in _OF_FLAGGED)
    of_heart = ("irregular_rhythm", *BY_RATE) if kind in HEART_KINDS else ()
    return tuple(name for name in EPISODE_NAMES if name in ("pause", *of_heart, *_OF_FLAGGED))


def marks_for(marks: Iterable[RhythmMark], kind: str) -> tuple[RhythmMark, ...]:
    """Those that make sense for a kind of signal. The rest wait for an analysis of their kind."""
    kinds = rhythm_kinds(kind)
    return tuple(mark for mark in marks if mark.kind in kinds)


def of_class(codes: NDArray[np.uint8], name: str) -> NDArray[np.bool_]:
    """Which labels are of an AAMI class; for Q, which are flagged."""
    labels = label_letters(codes)
    return ~np.isin(labels, UNFLAGGED_LABELS) if name == "Q" else np.asarray(aami_classes(labels) == name)


def rows_inside(anchor_s: NDArray[np.float64], start_s: float, end_s: float) -> slice:
    return slice(int(np.searchsorted(anchor_s, start_s)), int(np.searchsorted(anchor_s, end_s, side="right")))


def labels_inside(
    codes: NDArray[np.uint8], proposed: NDArray[np.uint8], anchor_s: NDArray[np.float64], marks: Sequence[RhythmMark]
) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
    """The labels once they follow the marks, and which of them a mark has decided."""
    decided = np.zeros(len(codes), bool)
    for name in ("Q", "V", "S"):
        verdict = _verdicts(name, proposed, anchor_s, marks)
        if verdict is None:
            continue
        member = of_class(codes, name)
        given, taken = verdict > 0, (verdict < 0) & member
        if name == "S":  # a ventricular or paced beat can come in the midst of any rhythm of the atria
            given &= member | of_class(codes, "N")
        codes = np.where(given & ~member, ord(name), np.where(taken, ord("N"), codes)).astype(np.uint8)
        decided |= given | taken
    return codes, decided


def _verdicts(
    name: str, proposed: NDArray[np.uint8], anchor_s: NDArray[np.float64], marks: Sequence[RhythmMark]
) -> NDArray[np.int8] | None:
    """For each cycle 1 if it is of that class, −1 if it is not, 0 if no mark says; None if none says anything."""
    marks = [
        mark for mark in marks if RUN_LABELS.get(mark.kind) == name or (mark.kind, name) == ("irregular_rhythm", "S")
    ]
    if not marks:
        return None
    # That a span is no run says nothing against a beat that was proposed as ectopic on its own.
    member = np.pad(of_class(proposed, name) & (proposed > 0), 1)
    alone = member[1:-1] & ~member[:-2] & ~member[2:]
    verdict = np.zeros(len(anchor_s), np.int8)
    for mark in marks:
        rows = rows_inside(anchor_s, mark.start_s, mark.end_s)
        if mark.kind == "irregular_rhythm":  # fibrillating atria have no beat that could be early
            verdict[rows] = -1 if mark.present else 0
        else:
            verdict[rows] = 1 if mark.present else np.where(alone[rows], 0, -1)
    return verdict


def edited_rhythms(found: Sequence[Rhythm], marks: Sequence[RhythmMark], noise: Sequence[Mark]) -> tuple[Rhythm, ...]:
    """The rhythms of the analysis where the user has not overruled them, and the user's own."""
    noisy = [mark[:2] for mark in noise if mark.noise]
    if not marks and not noisy:
        return tuple(found)
    rhythms = []
    for kind in dict.fromkeys([*LASTING, *(rhythm.kind for rhythm in found)]):
        settled = _settled(marks, [kind])
        spans = _overruled([(each.start_s, each.end_s) for each in found if each.kind == kind], settled)
        # Noise can be all there is to an alarm, but a rhythm of minutes goes on through a little of it.
        spans = without(spans, noisy) if kind in GRAVE else [span for span in spans if without([span], noisy)]
        rhythms += [Rhythm(kind, *span, _covered(span, settled)) for span in spans]
    return tuple(sorted(rhythms, key=attrgetter("start_s")))


def rejected_pauses(marks: Sequence[RhythmMark]) -> list[Span]:
    """The middle third of each, which touches no other interval even if another analysis moves the anchors."""
    return [
        Span((2 * start_s + end_s) / 3, (start_s + 2 * end_s) / 3, "noise")
        for start_s, end_s, present in _settled(marks, ["pause"])
        if not present
    ]


def edited_episodes(
    found: Sequence[Episode], marks: Sequence[RhythmMark], cycles: Cycles, spans: Sequence[Span]
) -> tuple[Episode, ...]:
    """The episodes that follow from the edited labels and rhythms, with the user's word on each."""
    if not marks:
        return tuple(found)
    marked = {mark.kind for mark in marks}
    marked |= {kind for kind, name in RUN_LABELS.items() if name in map(RUN_LABELS.get, marked)}
    episodes = [episode for episode in found if episode.kind not in marked]
    interval_s = clean_intervals_s(cycles, spans)
    for kind in sorted(marked):
        alike = [other for other, name in RUN_LABELS.items() if name == RUN_LABELS.get(kind)]
        settled = _settled(marks, alike or [kind])
        starts_s, ends_s = [mark.start_s for mark in settled], [mark.end_s for mark in settled]
        listed = {(episode.start_s, episode.end_s): episode for episode in found if episode.kind == kind}
        bounds = list(listed)
        if kind in BY_RATE:
            bounds = _overruled(joined(bounds), [mark for mark in settled if not mark.noise])
        elif kind in LASTING:
            bounds = joined(bounds)
        elif kind == "pause":
            bounds += _unlisted_pauses(bounds, settled, cycles.anchor_s)
        for span in bounds:
            episode = listed.get(span) or _episode(kind, span, cycles.anchor_s, interval_s)
            # A day has thousands of episodes, and few are near a mark.
            near = settled[bisect_left(ends_s, span[0]) : bisect_right(starts_s, span[1])]
            reviewed = bool(near) and _covered(_core(episode, cycles.anchor_s), near)
            episodes.append(episode if reviewed == episode.reviewed else replace(episode, reviewed=reviewed))
    return tuple(sorted(episodes, key=attrgetter("start_s")))


def without(spans: Iterable[Bounds], holes: Sequence[Bounds], sliver_s: float = _SLIVER_S) -> list[Bounds]:
    """What is left of the spans, but for slivers. The holes come in order of time."""
    left = []
    for start_s, end_s in spans:
        inside = [hole for hole in holes if hole[0] < end_s and start_s < hole[1]]
        pieces = zip([start_s, *(hole[1] for hole in inside)], [*(hole[0] for hole in inside), end_s], strict=True)
        left += [piece for piece in pieces if piece[1] - piece[0] > sliver_s or not inside]
    return left


def _settled(marks: Sequence[RhythmMark], kinds: Sequence[str]) -> list[Mark]:
    """The marks of those kinds as marks that do not overlap; their `noise` says that the rhythm is present."""
    return settle(Mark(*mark[1:]) for mark in marks if mark.kind in kinds)


def _overruled(spans: Iterable[Bounds], settled: Sequence[Mark]) -> list[Bounds]:
    if not settled:
        return list(spans)
    return joined([*without(spans, [mark[:2] for mark in settled]), *(mark[:2] for mark in settled if mark.noise)])


def joined(spans: Iterable[Bounds]) -> list[Bounds]:
    """By time, with those that touch made one."""
    merged: list[Bounds] = []
    for start_s, end_s in sorted(spans):
        if merged and start_s <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end_s)
        else:
            merged.append((start_s, end_s))
    return merged


def _covered(span: Bounds, settled: Sequence[Mark]) -> bool:
    return any(present and start_s <= span[0] and span[1] <= end_s for start_s, end_s, present in settled)


def _core(episode: Episode, anchor_s: NDArray[np.float64]) -> Bounds:
    """The part of an episode that the user must have marked for it to count as reviewed."""
    length_s = episode.end_s - episode.start_s
    if episode.kind in (*LASTING, "pause"):
        margin_s = min(_SLIVER_S, length_s / 4)
        return episode.start_s + margin_s, episode.end_s - margin_s
    inside_s = anchor_s[rows_inside(anchor_s, episode.start_s, episode.end_s)]
    return (float(inside_s[0]), float(inside_s[-1])) if len(inside_s) else (episode.start_s, episode.end_s)


def _unlisted_pauses(listed: list[Bounds], settled: Sequence[Mark], anchor_s: NDArray[np.float64]) -> list[Bounds]:
    """The marked pauses that the intervals do not show, as in a flat line, for as long as no cycle lies in them."""
    return [
        (start_s, end_s)
        for start_s, end_s, present in settled
        if present
        and not any(first_s < end_s and start_s < last_s for first_s, last_s in listed)
        and np.searchsorted(anchor_s, start_s, side="right") >= np.searchsorted(anchor_s, end_s)
    ]


def _episode(kind: str, span: Bounds, anchor_s: NDArray[np.float64], interval_s: NDArray[np.float64]) -> Episode:
    if kind == "pause":
        return Episode(kind, *span, 0)
    inside_s = interval_s[rows_inside(anchor_s, *span)]
    rate_hz = mean_rate_hz(inside_s[1:])
    return Episode(kind, *span, len(inside_s), rate_hz and 60 * rate_hz)
