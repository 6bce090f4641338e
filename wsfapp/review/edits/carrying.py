"""Carrying the user's work over to a new analysis of the same recording."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.recording import Recording
from wsfapp.core.model.settings import Settings
from wsfapp.review.edits.columns import Table
from wsfapp.review.edits.edit import Edit, Ids, Patch, Presence, Source, patch
from wsfapp.review.edits.matching import MATCH_WINDOW_S, match, nearest
from wsfapp.review.edits.noise_marks import settle
from wsfapp.review.edits.placing import rearrange, usual_period_s
from wsfapp.review.edits.remarks import Remarks

_WINDOW = 0.5  # in periods: other settings may put the anchor anywhere in the same cycle
_CLOSE_WINDOW = 0.2  # for a cycle that has no known neighbours to keep it from taking one of theirs
# Saved by number: only add to it.
_SAVED_KINDS = ("generic", "ecg", "pressure", "ppg", "voice", "gait", "breathing", "intervals")


def carry_over(old: Table, analysis: Analysis, recording: Recording | None) -> Edit:
    """The edit that gives a fresh table of `analysis` the labels, notes, placed and deleted cycles and marks of `old`.

    A cycle that the user worked on by itself is added if the new analysis lacks it. Other work that finds no cycle,
    such as all that lies outside the analysed span, waits for a later analysis. Rhythms and remarks stay as they are.
    """
    new = Table(analysis)
    same_kind = analysis.settings.kind == old.analysis.settings.kind
    ids, time_s, gone = _known_cycles(old)
    time_s = time_s + _delay_s(old, analysis)
    period_s = min(usual_period_s(old.analysis.cycles), usual_period_s(analysis.cycles))
    target = _partners(time_s, gone, old["presence"][ids] == Presence.WAITING, analysis.cycles.anchor_s, period_s)
    alone = target < 0

    placed = old["placed"][ids] & ~gone
    singled_out = (placed | (old["source"][ids] == Source.CYCLE) | old["note"].astype(bool)[ids]) & ~gone
    worked_on = singled_out | (old["source"][ids] != Source.ANALYSIS) & ~gone
    settings = analysis.settings
    in_span = (time_s >= (settings.start_s or 0)) & (time_s <= (settings.end_s or np.inf))
    added = alone & singled_out & in_span
    idle = alone & ~added & (worked_on | gone)
    target[added | idle] = new.new_ids(int((added | idle).sum()))

    to_place = added | (placed & ~alone)
    edit = rearrange(
        "Analyse again",
        new,
        recording,
        new.spare_cluster,
        deleted=target[gone & ~alone],
        placed=target[to_place],
        anchor_s=time_s[to_place],
    )
    waiting = patch(
        target[idle],
        presence=np.where(gone[idle], Presence.DELETED, Presence.WAITING),
        anchor_s=time_s[idle],
        placed=placed[idle],
    )
    work = _labels_and_notes(old, ids[worked_on], target[worked_on], settings)
    paired = ~alone & (old["presence"][ids] == Presence.PRESENT) & same_kind
    names = _names(old, old["cluster"][ids[paired]], analysis.cycles.cluster[target[paired]])
    return replace(
        edit,
        patches=(*edit.patches, waiting, *work),
        marks=tuple(settle(old.marks)),
        rhythms=tuple(old.rhythms),
        verdicts=tuple(old.verdicts) if same_kind else (),
        remarks=replace(old.remarks, names=names),
    )


def needs_signal(old: Table) -> bool:
    """Whether carrying its work over may take cutting a cycle from the signal."""
    return bool((old["placed"] | (old["source"] == Source.CYCLE) | old["note"].astype(bool)).any())


def first_of_component(other: Table) -> Edit:
    """The edit that begins a component's review. Of the other's it keeps only who the subject is."""
    details = replace(other.remarks.details, conclusion="")
    return Edit("Analyse the other component", remarks=Remarks(details=details))


def _names(old: Table, before: NDArray[np.int32], after: NDArray[np.int32]) -> dict[int, str]:
    """A new cluster has the name of the old one that most of its cycles were in."""
    names = {}
    for number in np.unique(after).tolist() if old.remarks.names else ():
        origins, counts = np.unique(before[after == number], return_counts=True)
        if 2 * counts.max() > counts.sum() and (name := old.remarks.names.get(int(origins[counts.argmax()]))):
            names[number] = name
    return names


def _partners(
    time_s: NDArray[np.float64],
    gone: NDArray[np.bool_],
    waiting: NDArray[np.bool_],
    found_s: NDArray[np.float64],
    period_s: float,
) -> Ids:
    """For each old cycle the new one that is the same, or −1.

    Those that are gone choose last, so that deleting one of two anchors on a beat never costs the beat.
    """
    partners = np.full(len(time_s), -1)
    free = np.ones(len(found_s), bool)
    close_s = min(MATCH_WINDOW_S, _CLOSE_WINDOW * period_s)
    for choosing, window_s in ((~gone & ~waiting, _WINDOW * period_s), (waiting & ~gone, close_s), (gone, close_s)):
        old, new = np.flatnonzero(choosing), np.flatnonzero(free)
        paired, partner = match(time_s[old], found_s[new], window_s)
        partners[old[paired]] = new[partner]
        free[new[partner]] = False
    return partners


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


def _delay_s(old: Table, analysis: Analysis) -> float:
    """How much later the new anchors come, as a pulse comes after its QRS; 0 for the same kind of signal."""
    if analysis.settings.kind == old.analysis.settings.kind or not len(analysis.cycles):
        return 0.0
    before_s, after_s = old.analysis.cycles.anchor_s, analysis.cycles.anchor_s
    period_s = usual_period_s(old.analysis.cycles)
    # A pulse may trail its QRS by more than half a period, so look ahead of an ECG's anchors and behind a pulse's.
    expected_s = period_s / 4 * ((old.analysis.settings.kind == "ecg") - (analysis.settings.kind == "ecg"))
    delays_s = after_s[nearest(before_s + expected_s, after_s)] - before_s
    delays_s = delays_s[abs(delays_s) < period_s]
    return float(np.median(delays_s)) if len(delays_s) else 0.0


def _labels_and_notes(old: Table, ids: Ids, target: Ids, settings: Settings) -> tuple[Patch, Patch]:
    labelled, noted = old["source"][ids] != Source.ANALYSIS, old["note"][ids].astype(bool)
    kept = ids[labelled]
    source, seen_as = _standing(old["source"][kept], old["seen_as"][kept], old.analysis.settings, settings)
    return (
        patch(target[labelled], label=old["label"][kept], source=source, seen_as=seen_as, in_bulk=old["in_bulk"][kept]),
        patch(target[noted], note=old["note"][ids[noted]]),
    )


def _standing(
    source: NDArray[np.uint8], seen_as: NDArray[np.uint8], before: Settings, after: Settings
) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """A label counts as reviewed only in an analysis that shows what the user saw, now or on a later return."""
    for reviewed in (Source.CLUSTER, Source.CYCLE):
        seen_as = np.where(source == reviewed, _sight(before, reviewed), seen_as)
    source = np.full(len(source), Source.ELSEWHERE, np.uint8)
    for reviewed in (Source.CLUSTER, Source.CYCLE):
        source[seen_as == _sight(after, reviewed)] = reviewed
    return source, seen_as


def _sight(settings: Settings, source: Source) -> int:
    """A number for what was looked at: a cycle of that kind of signal, or a cluster that one method made of it."""
    way = 0 if source == Source.CYCLE else 1 + (settings.method == "paper")
    return 3 * (1 + _SAVED_KINDS.index(settings.kind)) + way
