"""Carrying the user's work over to a new analysis of the same recording."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.recording import Recording
from wsfapp.core.result import Analysis
from wsfapp.review.edits import Edit, Ids, Patch, Presence, Source, patch
from wsfapp.review.matching import match, nearest, unpaired
from wsfapp.review.placing import rearrange, usual_period_s
from wsfapp.review.spans import settle
from wsfapp.review.table import Table

_WINDOW = 0.5  # in periods: other settings may put the anchor anywhere in the same cycle


def carry_over(old: Table, analysis: Analysis, recording: Recording | None) -> Edit:
    """The edit that gives a fresh table of `analysis` the labels, notes, placed and deleted cycles and marks of `old`.

    A cycle that the user worked on by itself is added if the new analysis lacks it. Other work that finds no cycle,
    such as all that lies outside the analysed span, waits for a later analysis.
    """
    new = Table(analysis)
    found_s = analysis.cycles.anchor_s
    ids, time_s, gone = _known_cycles(old)
    delay_s = _delay_s(old, analysis)
    time_s = time_s + delay_s
    window_s = _WINDOW * min(usual_period_s(old.analysis.cycles), usual_period_s(analysis.cycles))
    paired, partner = match(time_s, found_s, window_s)
    alone = unpaired(len(ids), paired)
    target = np.zeros(len(ids), np.intp)
    target[paired] = partner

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
        max(new.shapes) + 1,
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
    work = _labels_and_notes(old, ids[worked_on], target[worked_on])
    return replace(edit, patches=(*edit.patches, waiting, *work), marks=tuple(settle(old.marks)))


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
    if analysis.settings.kind == old.analysis.settings.kind:
        return 0.0
    before_s, after_s = old.analysis.cycles.anchor_s, analysis.cycles.anchor_s
    period_s = usual_period_s(old.analysis.cycles)
    # A pulse may trail its QRS by more than half a period, so look ahead of an ECG's anchors and behind a pulse's.
    expected_s = period_s / 4 * ((old.analysis.settings.kind == "ecg") - (analysis.settings.kind == "ecg"))
    delays_s = after_s[nearest(before_s + expected_s, after_s)] - before_s
    delays_s = delays_s[abs(delays_s) < period_s]
    return float(np.median(delays_s)) if len(delays_s) else 0.0


def _labels_and_notes(old: Table, ids: Ids, target: Ids) -> tuple[Patch, Patch]:
    labelled, noted = old["source"][ids] != Source.ANALYSIS, old["note"][ids].astype(bool)
    return (
        patch(target[labelled], label=old["label"][ids[labelled]], source=old["source"][ids[labelled]]),
        patch(target[noted], note=old["note"][ids[noted]]),
    )
