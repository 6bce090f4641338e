"""What the user says of rhythms and findings, turned into edits. Nothing here changes anything."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.episodes import EPISODE_NAMES, Episode, Finding
from wsfapp.core.rhythm.episodes import clean_intervals_s
from wsfapp.core.rhythm.findings import FINDING_NAMES, Verdict, counted_in, episode_of
from wsfapp.review.edits.commands import single_labels
from wsfapp.review.edits.edit import Edit, Patch, Source, patch
from wsfapp.review.edits.episodes import EDGE_TOLERANCE_S, in_lane, lane_of, split_times_s
from wsfapp.review.edits.placing import rearrange
from wsfapp.review.edits.remarks import one_line
from wsfapp.review.edits.rhythm_marks import (
    BY_RATE,
    GRAVE,
    LASTING,
    ST_CHANGE,
    labels_inside,
    of_class,
    rhythm_kinds,
    rows_inside,
)
from wsfapp.review.edits.spans import NOISE, Bounds, SpanLabel, without
from wsfapp.review.edits.state import View
from wsfapp.review.errors import EditRefused

_ATRIAL = ("irregular_rhythm", "supraventricular_tachycardia", "supraventricular_run", "supraventricular_couplet")
_PERIODS = {"bigeminy": 2, "trigeminy": 3}
_FEWEST_CYCLES = {"couplet": 2, "run": 3, "bigeminy": 5, "trigeminy": 7}
_EARLY, _NEIGHBOURS = 0.85, 4  # an interval under this share of the mean of so many either side is a premature beat's


def mark(view: View, span: Bounds, kind: str | None, words: str) -> Edit:
    """It joins the episodes of its kind in it. An ST change is of the lead that has one there, or the first."""
    if kind is None:
        return _clear(view, span)
    _check(view, kind, span)
    leads = [each.channel for each in _overlapping(view, span) if each.kind == ST_CHANGE]
    channel = [*leads, *view.table.analysis.settings.channels][0] if kind == ST_CHANGE else ""
    marks = _put(view, SpanLabel(kind, *span, channel=channel))
    edit = _edit(view, f"Mark as {_name(kind)}", marks, _naming(marks[-1], words))
    return replace(edit, splits=(marks[-1]._replace(present=False),))


def confirm(view: View, episode: Episode) -> Edit:
    episode = _listed(view, episode)
    return _edit(view, f"Confirm {_name(episode.kind)}", [_label(episode)], _keeping_name(episode, _label(episode)))


def reject(view: View, episode: Episode) -> Edit:
    return _edit(view, f"Reject {_name(episode.kind)}", [_absent(_listed(view, episode))])


def change(view: View, episode: Episode, kind: str, words: str) -> Edit:
    span = episode.start_s, episode.end_s
    if kind == episode.kind:
        edit = confirm(view, episode)
        return replace(edit, names=(*edit.names, *_naming(_label(episode), words)))
    _check(view, kind, span)
    if ST_CHANGE in (kind, episode.kind):
        raise EditRefused("An ST change lies beside a rhythm, not in its place: mark the span instead.")
    marks = [_absent(_listed(view, episode)), *_put(view, SpanLabel(kind, *span))]
    return _edit(view, f"Change to {_name(kind)}", marks, _naming(marks[-1], words))


def move(view: View, episode: Episode, span: Bounds) -> Edit:
    episode = _listed(view, episode)
    if episode.kind == "pause":
        raise EditRefused("A pause lasts from one cycle to the next: move, add or delete a cycle instead.")
    if episode.kind not in LASTING and _count(view, span) < 2:
        raise EditRefused("That leaves too few cycles for an episode: reject it instead.")
    moved = _label(episode)._replace(start_s=span[0], end_s=span[1])
    given_up = [_absent(episode, piece) for piece in without([(episode.start_s, episode.end_s)], [span])]
    marks = [*given_up, *_put(view, moved)]
    edit = _edit(view, f"Move the ends of {_name(episode.kind)}", marks, _keeping_name(episode, moved))
    # Where it was split from its neighbour, the split goes with the end.
    splits_s = split_times_s(view.user_rhythms.splits, lane_of(episode))
    ends_s = [new_s for old_s, new_s in zip(_label(episode).bounds, span, strict=True) if old_s in splits_s]
    cleared = moved._replace(present=False)
    names = (cleared, *edit.names) if ends_s else edit.names  # what it takes from that neighbour brings no name
    return replace(edit, names=names, splits=(cleared, *(_split_at(episode, time_s) for time_s in ends_s)))


def name(view: View, episode: Episode, words: str) -> Edit:
    """No label changes, and the episode is no more confirmed than it was."""
    words = one_line(words)
    naming = _label(_listed(view, episode))._replace(present=bool(words), name=words)
    return Edit(f"Name {_name(episode.kind)}", names=(naming,))


def split(view: View, episode: Episode, at_s: float) -> Edit:
    """No label changes. An episode that is made of labels is parted between two cycles."""
    if _listed(view, episode).kind == "pause":
        raise EditRefused("A pause lasts from one cycle to the next: add a cycle to split it.")
    if not episode.start_s < at_s < episode.end_s:
        raise EditRefused("Put the cursor inside the episode, where it is to be split.")
    if episode.kind not in LASTING:
        if min(_count(view, (episode.start_s, at_s)), _count(view, (at_s, episode.end_s))) < 2:
            raise EditRefused("That leaves too few cycles on one side for an episode.")
        at_s = view.cycles.start_s[view.cycles.anchor_s.searchsorted(at_s)]
    return Edit(f"Split {_name(episode.kind)}", splits=(_split_at(episode, float(at_s)),))


def judge(view: View, finding: Finding, confirmed: bool) -> Edit:
    """A verdict on a finding is one on its episode, or on the labels of its example."""
    verdict = Verdict(finding.kind, finding.start_s, finding.end_s, finding.text, confirmed)
    if not any(verdict[:3] == (each.kind, each.start_s, each.end_s) for each in view.findings):
        raise EditRefused("This finding is no longer listed.")
    edit = Edit("")
    if episode := episode_of(finding, view.episodes):
        edit = confirm(view, episode) if confirmed else reject(view, episode)
    elif finding.kind.endswith("burden"):
        rows = np.arange(len(view.ids))[rows_inside(view.cycles.anchor_s, finding.start_s, finding.end_s)]
        rows = rows[counted_in(finding.kind, view.cycles)[rows]]
        edit = Edit("", (single_labels(view.ids[rows], view.codes[rows] if confirmed else ord("N")),))
    title = f"{'Confirm' if confirmed else 'Reject'} finding: {FINDING_NAMES[finding.kind].lower()}"
    return replace(edit, title=title, verdicts=(verdict,))


def _clear(view: View, span: Bounds) -> Edit:
    """A long selection is meant for the lasting rhythms in it. The rest go only if there is nothing else to mean."""
    touched = _overlapping(view, span)
    mild = set(LASTING) - set(GRAVE)
    touched = [each for each in touched if each.kind != ST_CHANGE] or touched
    meant = [each for each in touched if each.kind in mild or _fills(each, span)]
    if not touched:
        raise EditRefused("This span holds no episode.")
    return _edit(view, "Mark as no rhythm", [_absent(episode, span) for episode in meant or touched])


def _put(view: View, label: SpanLabel) -> list[SpanLabel]:
    """The mark of a rhythm, after those that take away what cannot be there with it."""
    kind, span = label.kind, label.bounds

    def displaced(episode: Episode) -> bool:
        if episode.kind == kind:
            return False
        # An hour of fibrillation must not wipe out the runs within it.
        if episode.kind.startswith(("ventricular", "idioventricular")):
            return kind in _ATRIAL and _fills(episode, span)
        if kind == "ventricular_tachyarrhythmia":
            return episode.kind == "supraventricular_tachycardia"
        rivals = BY_RATE if kind in BY_RATE else _ATRIAL if kind in _ATRIAL else ()
        return episode.kind in rivals and episode.kind in LASTING

    return [
        *(_absent(each, span) for each in _overlapping(view, span) if displaced(each)),
        label,
    ]


def _edit(view: View, title: str, marks: Sequence[SpanLabel], names: Sequence[SpanLabel] = ()) -> Edit:
    """An episode that is taken away takes its name with it."""
    edit, last = Edit(title), marks[-1]
    if last.present and last.kind == "pause":
        anchor_s = view.cycles.anchor_s
        inside = view.ids[(anchor_s > last.start_s) & (anchor_s < last.end_s)]
        edit = rearrange(title, view.table, None, 0, deleted=inside) if len(inside) else edit
    patches = (*edit.patches, *_premature_again(view, marks), _single_labels(view, marks))
    names = [*(each for each in marks if not each.present), *names]
    return replace(edit, patches=patches, rhythms=tuple(marks), names=tuple(names), noise=_clean(view, last))


def _clean(view: View, mark: SpanLabel) -> tuple[SpanLabel, ...]:
    """Whoever sees a rhythm in a span says that it is no noise. A long one may well have some noise in it."""
    span = mark.start_s, mark.end_s
    poor = [(each.start_s, each.end_s) for each in view.spans if each.start_s < span[1] and span[0] < each.end_s]
    brief = mark.kind in GRAVE or mark.kind not in LASTING
    seen = mark.present and mark.kind != ST_CHANGE and (brief or not without([span], poor, EDGE_TOLERANCE_S))
    return (SpanLabel(NOISE, *span, present=False),) if poor and seen else ()


def _single_labels(view: View, marks: Sequence[SpanLabel]) -> Patch:
    """Labels that the marks cannot give by themselves: in a pattern, and where the user had given another."""
    anchor_s = view.cycles.anchor_s
    codes, pinned = view.codes.copy(), np.zeros(len(anchor_s), bool)
    for each in marks:
        prefix, _, pattern = each.kind.rpartition("_")
        code = {"ventricular": "V", "supraventricular": "S"}.get(prefix, "Q")
        rows = rows_inside(anchor_s, each.start_s, each.end_s)
        if pattern in _PERIODS:
            member = of_class(codes[rows], code)
            wanted = _in_step(view, rows, _PERIODS[pattern]) & each.present
            codes[rows] = np.where(wanted == member, codes[rows], np.where(wanted, ord(code), ord("N")))
            pinned[rows] |= wanted | member
        elif each.present and code == "S" and each.kind not in LASTING:  # in so short a span every beat is meant
            wide = ~of_class(codes[rows], "N") & ~of_class(codes[rows], "S")
            codes[rows][wide], pinned[rows] = ord("S"), pinned[rows] | wide
    for each in marks:  # one at a time, since a beat may have to stop being V before it can be S
        codes = labels_inside(codes, view.proposed, anchor_s, [each])[0]
    pinned |= (view.source == Source.CYCLE) & (codes != view.codes)
    return single_labels(view.ids[pinned], codes[pinned])


def _in_step(view: View, rows: slice, period: int) -> NDArray[np.bool_]:
    """Every second or third cycle: those of which most are flagged already, or else those that come earliest."""
    flagged, interval_s = view.flagged[rows], np.nan_to_num(view.cycles.interval_s[rows], nan=np.inf)
    phase = min(
        range(min(period, len(flagged))),
        key=lambda first: (-flagged[first::period].sum(), np.median(interval_s[first::period])),
        default=0,
    )
    return np.asarray(np.arange(len(flagged)) % period == phase)


def _premature_again(view: View, marks: Sequence[SpanLabel]) -> list[Patch]:
    """The analysis calls no beat premature in fibrillation. Where that is taken away, early ones are proposed as S."""
    anchor_s, found = view.cycles.anchor_s, view.table.analysis
    freed, was_found = np.zeros((2, len(anchor_s)), bool)
    for each in marks:
        if each.kind == "irregular_rhythm":
            freed[rows_inside(anchor_s, each.start_s, each.end_s)] = not each.present
    if found.settings.kind != "ecg" or not freed.any():
        return []
    for rhythm in found.rhythms:
        was_found[rows_inside(anchor_s, rhythm.start_s, rhythm.end_s)] |= rhythm.kind == "irregular_rhythm"
    interval_s = clean_intervals_s(view.cycles, view.unmeasured)
    window = np.ones(2 * _NEIGHBOURS + 1)
    total_s, count = (
        np.convolve(values, window)[_NEIGHBOURS:-_NEIGHBOURS] for values in (np.nan_to_num(interval_s), interval_s > 0)
    )
    early = (interval_s * count < _EARLY * total_s) & of_class(view.codes, "N") & ~view.decided
    return [patch(view.ids[early & freed & was_found], label=ord("S"), source=Source.ELSEWHERE, seen_as=0)]


def _check(view: View, kind: str, span: Bounds) -> None:
    if kind not in rhythm_kinds(view.table.analysis.settings.kind):
        raise EditRefused(f"This kind of signal has no rhythm called {EPISODE_NAMES.get(kind, kind)!r}.")
    pattern, count = kind.rpartition("_")[2], _count(view, span)
    if pattern == "couplet" and count != _FEWEST_CYCLES[pattern]:
        raise EditRefused(f"A couplet is two cycles, and this span holds {count:,}.")
    if count < _FEWEST_CYCLES.get(pattern, 0):
        raise EditRefused(f"A {pattern} takes at least {_FEWEST_CYCLES[pattern]} cycles, and this span holds {count}.")


def _listed(view: View, episode: Episode) -> Episode:
    """The episode as it is listed at present."""
    for each in in_lane(view.episodes, lane_of(episode)):
        if (each.start_s, each.end_s) == (episode.start_s, episode.end_s):
            return each
    raise EditRefused("This episode is no longer listed.")


def _label(episode: Episode) -> SpanLabel:
    return SpanLabel(episode.kind, episode.start_s, episode.end_s, channel=lane_of(episode)[1])


def _absent(episode: Episode, span: Bounds = (0, np.inf)) -> SpanLabel:
    """The label that takes away the part of an episode that lies in the span. A pause can only go whole."""
    whole = _label(episode)._replace(present=False)
    if episode.kind == "pause":
        return whole
    return whole._replace(start_s=max(episode.start_s, span[0]), end_s=min(episode.end_s, span[1]))


def _split_at(episode: Episode, time_s: float) -> SpanLabel:
    return _label(episode)._replace(start_s=time_s, end_s=time_s)


def _keeping_name(episode: Episode, label: SpanLabel) -> list[SpanLabel]:
    """The name that the user saw stays, whatever another analysis proposes. That of a pause goes by its length."""
    return [] if episode.kind == "pause" else _naming(label, episode.name)


def _naming(label: SpanLabel, words: str) -> list[SpanLabel]:
    return [label._replace(name=one_line(words))] if words.strip() else []


def _overlapping(view: View, span: Bounds) -> list[Episode]:
    return [episode for episode in view.episodes if episode.start_s < span[1] and span[0] < episode.end_s]


def _fills(episode: Episode, span: Bounds) -> bool:
    """Whether the episode makes up most of the span, so that it is what the user selected."""
    return 2 * (min(episode.end_s, span[1]) - max(episode.start_s, span[0])) >= span[1] - span[0]


def _count(view: View, span: Bounds) -> int:
    return len(view.ids_between(*span))


def _name(kind: str) -> str:
    title = EPISODE_NAMES[kind]
    return title if title.startswith(("P ", "ST ")) else title.lower()
