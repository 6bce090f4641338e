"""Carrying the user's work over to a new analysis of the same track."""

from collections import Counter
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.columns import Values
from wsfapp.core.model.recording import Recording
from wsfapp.core.model.settings import Settings
from wsfapp.review.edits.columns import Table
from wsfapp.review.edits.edit import COLUMNS, Edit, Ids, Patch, Presence, Source, patch
from wsfapp.review.edits.matching import MATCH_WINDOW_S, match
from wsfapp.review.edits.placing import rearrange, usual_period_s
from wsfapp.review.edits.remarks import Remarks
from wsfapp.review.edits.spans import resolve_overlaps
from wsfapp.review.edits.stored_columns import cells, source_column

_WINDOW = 0.5  # in periods: other settings may put the anchor anywhere in the same cycle
_CLOSE_WINDOW = 0.2  # for a cycle that has no known neighbours to keep it from taking one of theirs
# Saved by number: only add to it.
_SAVED_KINDS = ("generic", "ecg", "pressure", "ppg", "voice", "gait", "breathing", "intervals")
_Value = TypeVar("_Value")


def carry_over(old: Table, analysis: Analysis, recording: Recording | None) -> Edit:
    """The edit that gives a fresh table of `analysis` the user's work on `old`, which is of the same track.

    A cycle that the user worked on by itself is added if the new analysis lacks it. Other work that finds no cycle,
    such as all that lies outside the analysed span, waits for a later analysis. Spans and remarks stay as they are.
    """
    new, settings = Table(analysis), analysis.settings
    ids, time_s, gone = _known_cycles(old)
    period_s = min(usual_period_s(old.analysis.cycles), usual_period_s(analysis.cycles))
    target = _matches(time_s, gone, old["presence"][ids] == Presence.WAITING, analysis.cycles.anchor_s, period_s)
    unmatched = target < 0

    cells_set = {name: old[name].astype(bool)[ids] & ~gone for name, column in COLUMNS.items() if column.carried}
    labelled = (old["source"][ids] != Source.ANALYSIS) & ~gone
    marks = _moved_marks(old, ids)
    moved = {name: (mark[source_column(name)] != Source.ANALYSIS) & ~gone for name, mark in marks.items()}
    placed = old["placed"][ids] & ~gone
    edited_singly = placed | cells_set["note"] | (labelled & (old["source"][ids] == Source.CYCLE))
    named = np.where(gone, "", _given_names(old)[ids])
    worked_on = np.any([placed, labelled, named != "", *cells_set.values(), *moved.values()], axis=0)

    in_span = (time_s >= (settings.start_s or 0)) & (time_s <= (settings.end_s or np.inf))
    added = unmatched & edited_singly & in_span
    waits = unmatched & ~added & (worked_on | gone)
    target[added | waits] = new.new_ids(int((added | waits).sum()))
    to_place = added | (placed & ~unmatched)
    edit = rearrange(
        "Analyse again",
        new,
        recording,
        new.spare_cluster,
        deleted=target[gone & ~unmatched],
        placed=target[to_place],
        anchor_s=time_s[to_place],
    )
    waiting = patch(
        target[waits],
        presence=np.where(gone[waits], Presence.DELETED, Presence.WAITING),
        anchor_s=time_s[waits],
        placed=placed[waits],
    )
    copies = [patch(target[rows], **{name: old[name][ids[rows]]}) for name, rows in cells_set.items()]
    copies += [patch(target[named == name], named=name) for name in sorted({*named.tolist()} - {""})]
    paired = ~unmatched & ~gone
    return replace(
        edit,
        patches=(*edit.patches, waiting, _labels(old, ids[labelled], target[labelled], settings), *copies),
        measures=tuple(
            Patch(target[rows], {column: values[rows] for column, values in marks[name].items()})
            for name, rows in moved.items()
            if rows.any()
        ),
        noise=tuple(resolve_overlaps(old.noise)),
        rhythms=tuple(old.rhythms),
        names=tuple(old.names),
        splits=tuple(old.splits),
        verdicts=tuple(old.verdicts),
        remarks=_named_clusters(old, ids[paired], named[paired], analysis.cycles.cluster[target[paired]]),
    )


def _moved_marks(old: Table, ids: Ids) -> dict[str, Values]:
    """For each mark that a person may have moved, its times and their sources in those cycles."""
    stored = old.stored.frozen()
    marks = [name for name in stored if source_column(name) in stored]
    return {name: cells({each: stored[each] for each in (name, source_column(name))}, ids) for name in marks}


def _given_names(old: Table) -> NDArray[np.object_]:
    """By id, what a person last called each cycle's cluster.

    Cycles keep the names that they brought with them, unless their cluster has been given another since. So names
    outlast an analysis with fewer clusters, or of a span without them.
    """
    named, present = old["named"].copy(), old.present()
    cluster = old["cluster"][present]
    for number in np.unique(cluster).tolist():
        members = present[cluster == number]
        name = "" if number in old.remarks.proposed else old.remarks.names.get(number, "")
        if name != _majority(named[members], ""):
            named[members] = name
    return named


def _named_clusters(old: Table, ids: Ids, named: NDArray[np.object_], cluster: NDArray[np.int32]) -> Remarks:
    """Each new cluster takes the name of most of its cycles, or else the proposal for the cluster of most of them."""
    names, proposed = {}, set()
    was_in = np.where(old["presence"][ids] == Presence.PRESENT, old["cluster"][ids], -1)
    for number in np.unique(cluster).tolist():
        members = cluster == number
        if name := _majority(named[members], ""):
            names[number] = name
        elif (parent := _majority(was_in[members], -1)) in old.remarks.proposed:
            names[number] = old.remarks.names[parent]
            proposed.add(number)
    return replace(old.remarks, names=names, proposed=frozenset(proposed))


def _majority(values: NDArray[Any], otherwise: _Value) -> _Value:
    [(value, count)] = Counter[_Value](values.tolist()).most_common(1)
    return value if 2 * count > len(values) else otherwise


def _matches(
    time_s: NDArray[np.float64],
    gone: NDArray[np.bool_],
    waiting: NDArray[np.bool_],
    found_s: NDArray[np.float64],
    period_s: float,
) -> Ids:
    """For each old cycle the new one that is the same, or −1.

    Those that are gone choose last, so that deleting one of two anchors on a beat never costs the beat.
    """
    matches = np.full(len(time_s), -1)
    free = np.ones(len(found_s), bool)
    close_s = min(MATCH_WINDOW_S, _CLOSE_WINDOW * period_s)
    for choosing, window_s in ((~gone & ~waiting, _WINDOW * period_s), (waiting & ~gone, close_s), (gone, close_s)):
        old, new = np.flatnonzero(choosing), np.flatnonzero(free)
        paired, partner = match(time_s[old], found_s[new], window_s)
        matches[old[paired]] = new[partner]
        free[new[partner]] = False
    return matches


def _known_cycles(table: Table) -> tuple[Ids, NDArray[np.float64], NDArray[np.bool_]]:
    """The ids and rising times of all cycles, and which of them the user wants gone.

    The place from which a cycle was moved counts as a deleted cycle, since the next analysis may find it there again.
    """
    found_s = table.analysis.cycles.anchor_s
    presence, anchor_s = table["presence"], table["anchor_s"]
    retracted = (presence == Presence.DELETED) & table["placed"]  # put there and deleted again: no verdict on the place
    ids = np.flatnonzero((presence != Presence.UNUSED) & ~retracted)
    moved = np.flatnonzero(anchor_s[: len(found_s)] != found_s)
    moved = np.union1d(moved, np.flatnonzero(retracted[: len(found_s)]))
    time_s = np.append(anchor_s[ids], found_s[moved])
    gone = np.append(presence[ids] == Presence.DELETED, np.ones(len(moved), bool))
    order = np.argsort(time_s, kind="stable")
    return np.append(ids, moved)[order], time_s[order], gone[order]


def _labels(old: Table, ids: Ids, target: Ids, settings: Settings) -> Patch:
    source, seen_as = _review_status(old["source"][ids], old["seen_as"][ids], old.analysis.settings, settings)
    return patch(target, label=old["label"][ids], source=source, seen_as=seen_as)


def _review_status(
    source: NDArray[np.uint8], seen_as: NDArray[np.uint8], before: Settings, after: Settings
) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """A label counts as reviewed only in an analysis that shows what the user saw, now or on a later return."""
    for reviewed in (Source.CLUSTER, Source.CYCLE):
        seen_as = np.where(source == reviewed, _seen_as(before, reviewed), seen_as)
    source = np.full(len(source), Source.ELSEWHERE, np.uint8)
    for reviewed in (Source.CLUSTER, Source.CYCLE):
        source[seen_as == _seen_as(after, reviewed)] = reviewed
    return source, seen_as


def _seen_as(settings: Settings, source: Source) -> int:
    """A number for what was looked at: a cycle of that kind of signal, or a cluster that one method made of it."""
    way = 0 if source == Source.CYCLE else 1 + (settings.method == "paper")
    return 3 * (1 + _SAVED_KINDS.index(settings.kind)) + way
