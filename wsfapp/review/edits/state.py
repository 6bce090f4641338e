"""A table at one moment, as the rest of the program knows it: cycles by time, clusters, spans, episodes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wsfapp.core.measures.catalogue import declared
from wsfapp.core.measures.table import Measures
from wsfapp.core.measures.user_marks import user_declarations
from wsfapp.core.model.analysis import Cluster
from wsfapp.core.model.beat_codes import aami_classes
from wsfapp.core.model.columns import WHY, Found, Sheet, Values, Why
from wsfapp.core.model.cycles import REASON_DTYPE, UNFLAGGED_LABELS, Cycles, Span
from wsfapp.core.model.episodes import Episode, Finding, Rhythm
from wsfapp.core.model.recording import Recording
from wsfapp.core.numeric.series import Floats
from wsfapp.core.rhythm.episodes import clean_intervals_s
from wsfapp.core.rhythm.findings import Verdict, find_findings
from wsfapp.core.rhythm.variability import Variability, measure_variability, normal_intervals_s
from wsfapp.core.shapes.jumps import lasting
from wsfapp.review.edits.columns import Table, label_letters
from wsfapp.review.edits.edit import Change, Edit, Ids, Presence, Source
from wsfapp.review.edits.episodes import UserRhythms, edited_episodes, edited_rhythms, found_splits, rejected_pauses
from wsfapp.review.edits.rhythm_marks import labels_inside, marks_for, rows_inside
from wsfapp.review.edits.snapshot import Snapshot
from wsfapp.review.edits.spans import SpanLabel, poor_signal, resolve_overlaps, within
from wsfapp.review.edits.stored_columns import cells, source_column
from wsfapp.review.edits.timing import earliness, retime_evidence

_CODES = 128  # labels are ASCII
_SETTLED_CYCLES = 3  # a split makes a change point only where this many cycles either side are of one cluster
_OF_THE_RHYTHM = ("episodes", "findings", "variability", "earliness", "changes")


@dataclass(frozen=True)
class Counts:
    cycles: int
    flagged: int
    reviewed: int
    flagged_reviewed: int
    singly: int


class View:
    """Every array has a row for each cycle that there is, in order of time. Nothing here is changed once made."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.ids = ids = table.present()
        self.source = table["source"][ids]
        found = table.analysis.cycles
        anchor_s, cluster, codes = table["anchor_s"][ids], table["cluster"][ids], table["label"][ids]
        reason = table.found(found.reason, ids, "").astype(REASON_DTYPE, copy=False)
        # Copied, since the table moves on and what follows from these is worked out only when it is asked for.
        self._noise, self._verdicts, self.remarks = resolve_overlaps(table.noise), tuple(table.verdicts), table.remarks
        splits = (*found_splits(table.analysis.rhythms), *table.splits)
        self.user_rhythms = UserRhythms(
            marks_for(table.rhythms, table.analysis.settings.kind), tuple(table.names), splits
        )
        self.stored_by_id = table.stored.frozen()
        singles = self.source == Source.CYCLE
        self.seen_singly = singles & ~table["in_bulk"][ids]

        self.spans = poor_signal(table.analysis.spans, self._noise)
        cleared = np.flatnonzero(within(anchor_s, (span for span in self._noise if not span.present)))
        cleared = cleared[(reason[cleared] == "noise") & (self.source[cleared] == Source.ANALYSIS)]
        for cluster_id in np.unique(cluster[cleared]):
            others = np.bincount(codes[(cluster == cluster_id) & (codes != ord("Q"))], minlength=_CODES)
            codes[cleared[cluster[cleared] == cluster_id]] = others.argmax() if others.any() else ord("N")
        self.own_codes = codes
        """The labels before the user's rhythms and marks of noise have their say."""

        self.proposed = table.found(table.proposed, ids, 0)
        codes, by_rhythm = labels_inside(codes, self.proposed, anchor_s, self.user_rhythms.rhythms)
        in_noise = within(anchor_s, (span for span in self._noise if span.present)) & ~singles
        self.codes = np.where(singles, self.own_codes, np.where(in_noise, np.uint8(ord("Q")), codes))
        self.decided = singles | by_rhythm | in_noise
        """The cycles whose labels a cluster's label does not change."""

        label = label_letters(self.codes)
        relabelled = np.flatnonzero(self.codes != self.proposed)
        reason[relabelled] = _reasons(label[relabelled])
        reason[in_noise] = "noise"
        self.cycles = Cycles(
            start_s=table["start_s"][ids],
            anchor_s=anchor_s,
            end_s=table["end_s"][ids],
            cluster=cluster,
            label=label,
            reason=reason,
            confidence=table.found(found.confidence, ids, 0),
            reviewed=(self.source == Source.CLUSTER) | self.decided,
            note=table["note"][ids],
            evidence=table.found(found.evidence, ids, ""),
        )
        if table.cuts or len(ids) != len(found):
            placed = table["cut"][ids] > 0
            retimed = np.flatnonzero(placed | np.append(False, placed[:-1]) | (np.diff(ids, prepend=-1) != 1))
            retime_evidence(self.cycles, retimed, placed[retimed])

    def has(self, ids: Ids) -> NDArray[np.bool_]:
        """Which of the ids are of cycles that there are."""
        known = (ids >= 0) & (ids < self.table.size)
        known[known] = self.table["presence"][ids[known]] == Presence.PRESENT
        return known

    def rows(self, ids: ArrayLike) -> NDArray[np.intp]:
        """The rows of those of the cycles that there are, rising and each once."""
        wanted = np.asarray(ids, np.intp).ravel()
        chosen = np.zeros(self.table.size, bool)
        chosen[wanted[(wanted >= 0) & (wanted < len(chosen))]] = True
        return np.flatnonzero(chosen[self.ids])

    def ids_in(self, cluster_ids: ArrayLike) -> Ids:
        return self.ids[np.isin(self.cycles.cluster, cluster_ids)]

    def ids_between(self, start_s: float, end_s: float) -> Ids:
        return self.ids[rows_inside(self.cycles.anchor_s, *sorted((start_s, end_s)))]

    @cached_property
    def flagged(self) -> NDArray[np.bool_]:
        return self.cycles.flagged

    @cached_property
    def clusters(self) -> tuple[Cluster, ...]:
        """Largest first."""
        cluster_ids, member = self._membership
        labels = np.bincount(member * _CODES + self.codes, minlength=len(cluster_ids) * _CODES).reshape(-1, _CODES)
        shapes, names, proposed = self.table.shapes, self.remarks.names, self.remarks.proposed
        clusters = (
            Cluster(each, int(counts.sum()), chr(counts.argmax()), *shapes[each], names.get(each, ""), each in proposed)
            for each, counts in zip(cluster_ids, labels, strict=True)
        )
        return tuple(sorted(clusters, key=lambda cluster: -cluster.size))

    @cached_property
    def reviewed_by_cluster(self) -> dict[int, int]:
        cluster_ids, member = self._membership
        counts = np.bincount(member[self.cycles.reviewed], minlength=len(cluster_ids))
        return dict(zip(cluster_ids, counts.tolist(), strict=True))

    @cached_property
    def counts(self) -> Counts:
        return Counts(
            cycles=len(self.ids),
            flagged=int(self.flagged.sum()),
            reviewed=int(self.cycles.reviewed.sum()),
            flagged_reviewed=int((self.flagged & self.cycles.reviewed).sum()),
            singly=int(self.seen_singly.sum()),
        )

    @cached_property
    def rhythms(self) -> tuple[Rhythm, ...]:
        return edited_rhythms(self.table.analysis.rhythms, self.user_rhythms, self._noise)

    @cached_property
    def unmeasured(self) -> tuple[Span, ...]:
        """Where no interval counts: poor signal, and the pauses that the user rejected."""
        return (*self.spans, *rejected_pauses(self.user_rhythms.rhythms))

    @cached_property
    def episodes(self) -> tuple[Episode, ...]:
        return edited_episodes(
            self.cycles, self.unmeasured, self.table.analysis.settings, self.rhythms, self.user_rhythms
        )

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        found = self.table.analysis
        return find_findings(self.cycles, self.unmeasured, found.settings, self.episodes, self._verdicts, found.drifts)

    @cached_property
    def rejected_findings(self) -> tuple[Finding, ...]:
        return tuple(Finding(*verdict[:4], True) for verdict in self._verdicts if not verdict.confirmed)

    @cached_property
    def normal_intervals_s(self) -> Floats:
        return normal_intervals_s(self.cycles, self.spans, self.episodes)

    @cached_property
    def variability(self) -> Variability | None:
        return measure_variability(self.cycles, self.spans, self.table.analysis.settings, self.episodes)

    @cached_property
    def earliness(self) -> NDArray[np.float64]:
        return earliness(self.cycles, clean_intervals_s(self.cycles, self.unmeasured), np.arange(len(self.ids)))

    @cached_property
    def stored(self) -> Values:
        added = (column.name for each in user_declarations(self.remarks.user_marks) for column in each.columns)
        names = [name for name in (*self.table.analysis.stored, *added) if name in self.stored_by_id]
        stored = cells({name: self.stored_by_id[name] for name in names}, self.ids)
        for name in self.table.analysis.stored:
            if source_column(name) in self.stored_by_id:
                removed = np.isnan(stored[name]) & (self.mark_sources(name) != Source.ANALYSIS)
                stored[WHY][removed] |= np.uint32(Why.NOT_MARKED)
        return stored

    @cached_property
    def mark_columns(self) -> list[str]:
        """The marks that a person can move."""
        found = declared(Found, self.table.analysis.settings.kind, self.remarks.user_marks)
        return [
            column.name for each in found for column in each.columns if column.mark and column.name in self.stored_by_id
        ]

    def mark_sources(self, mark: str) -> NDArray[np.uint8]:
        """For each cycle, the `Source` of that mark."""
        column = self.stored_by_id.get(source_column(mark), np.zeros(0, np.uint8))
        return cells({mark: column}, self.ids)[mark]

    @cached_property
    def measures(self) -> Measures:
        found = self.table.analysis
        sheet = Sheet(found.settings, found.units, self.cycles, self.stored, self.spans, self.episodes)
        return Measures(sheet, self.remarks.user_marks)

    @cached_property
    def changes(self) -> tuple[NDArray[np.float64], tuple[tuple[float, float], ...]]:
        """The change points and their intervals.

        They are the analysis's, without those inside merged clusters, and with the lasting changes inside split ones.
        """
        found = self.table.analysis
        rows = np.flatnonzero(self.ids < len(found.cycles))
        now, before = self.cycles.cluster[rows], found.cycles.cluster[self.ids[rows]]
        if np.array_equal(now, before):
            return found.change_points_s, found.change_point_intervals_s
        anchor_s, transitions = self.cycles.anchor_s[rows], np.flatnonzero(np.diff(now)) + 1
        kept = _transition_at(anchor_s, now, found.change_points_s) >= _transition_at(
            anchor_s, before, found.change_points_s
        )
        lengths = np.diff(transitions, prepend=0, append=len(now))
        settled = np.minimum(lengths[:-1], lengths[1:]) >= _SETTLED_CYCLES
        made = transitions[settled & (before[transitions] == before[transitions - 1])]
        known = anchor_s.searchsorted(found.change_points_s[kept])
        made = made[~np.isin(made, known[:, None] + np.arange(-1, 2))]
        times_s = np.append(found.change_points_s[kept], self.cycles.start_s[rows[made]])
        order = np.argsort(times_s)
        if len(found.change_point_intervals_s) != len(kept):  # release 0.1.0 gave none
            return times_s[order], ()
        gaps_s = np.column_stack([anchor_s[made - 1], anchor_s[made]])
        intervals_s = np.vstack([np.reshape(found.change_point_intervals_s, (-1, 2))[kept], gaps_s])
        return times_s[order], tuple(map(tuple, intervals_s[order].tolist()))

    def keep_from(self, before: "View", edit: Edit) -> None:
        """An edit of marks or remarks alone changes no episode, and those of a day are slow to list."""
        if before.table is self.table and not any(
            (edit.patches, edit.noise, edit.rhythms, edit.names, edit.splits, edit.verdicts)
        ):
            vars(self).update({name: vars(before)[name] for name in _OF_THE_RHYTHM if name in vars(before)})

    def as_reset(self, title: str) -> Change:
        """The change to this view from that of another analysis."""
        return Change(title, self.ids, tuple(self._membership[0]), moved=True, reset=True)

    def change_since(self, before: "View", edit: Edit) -> Change:
        """What doing or undoing the edit, which led from `before` to this view, has changed."""
        if before.table is not self.table:
            return self.as_reset(edit.title)
        touched = np.zeros(self.table.size, bool)
        for ids, values in edit.patches:
            if "start_s" not in values:  # the neighbours of a placed or deleted cycle are not what the edit is about
                touched[ids] = True
        if edit.measures and not edit.patches:
            touched[edit.measures[0].ids] = True
        touched[self.ids[within(self.cycles.anchor_s, edit.noise)]] = True
        if edit.rhythms and np.array_equal(before.ids, self.ids):
            touched[self.ids[before.codes != self.codes]] = True
        clusters = tuple(sorted(set(self._membership[0]) - set(before._membership[0])))
        moved = len(edit.ids_with("presence")) > 0
        about: list[SpanLabel | Verdict] = [*edit.rhythms, *edit.verdicts, *edit.noise, *edit.names]
        span_s = (min(each.start_s for each in about), max(each.end_s for each in about)) if about else None
        return Change(edit.title, np.flatnonzero(touched), clusters, moved, reset=False, span_s=span_s)

    def snapshot(self, analysed: Recording | None) -> Snapshot:
        found = self.table.analysis
        as_cut = not self.table.cuts and len(self.ids) == len(found.cycles)
        edited: dict[str, Any] = {
            "cycles": self.cycles,
            "clusters": tuple(sorted(self.clusters, key=lambda cluster: cluster.id)),
            "data_matrix": found.data_matrix if as_cut else self.table.data_rows(self.ids),
            "features": found.features if as_cut else self.table.features(self.ids),
            "change_points_s": self.changes[0],
            "change_point_intervals_s": self.changes[1],
            "spans": self.spans,
            "rhythms": self.rhythms,
            "episodes": self.episodes,
            "findings": self.findings,
            "stored": self.stored,
            "user_marks": self.remarks.user_marks,
            "analysed": analysed,
        }
        return replace(
            Snapshot.of(found),
            **edited,
            seen_singly=self.seen_singly,
            unmeasured=self.unmeasured,
            rejected_findings=self.rejected_findings,
            remarks=self.remarks,
        )

    @cached_property
    def _membership(self) -> tuple[list[int], NDArray[np.intp]]:
        """The ids of the clusters that have cycles, and each cycle's index among them."""
        lowest = self.cycles.cluster.min(initial=0)
        used = np.bincount(self.cycles.cluster - lowest) > 0
        return (np.flatnonzero(used) + lowest).tolist(), (np.cumsum(used) - 1)[self.cycles.cluster - lowest]


def _transition_at(anchor_s: Floats, cluster: NDArray[np.int32], times_s: Floats) -> NDArray[np.intp]:
    """For each time, 2 at a transition between lasting clusters, 1 at one to or from a single cycle, and otherwise 0.

    A change point may also lie inside the cycle either side of its transition.
    """
    grade = np.zeros(len(times_s), np.intp)
    for value, rows in ((1, slice(None)), (2, lasting(cluster))):
        transitions, at = np.flatnonzero(np.diff(cluster[rows])) + 1, anchor_s[rows].searchsorted(times_s)
        grade[transitions.searchsorted(at + 1, side="right") > transitions.searchsorted(at - 1)] = value
    return grade


def _reasons(labels: NDArray[np.str_]) -> NDArray[np.str_]:
    """Why cycles are flagged whose labels are not those that the analysis proposed."""
    choice = np.where(np.isin(labels, UNFLAGGED_LABELS), 0, np.where(aami_classes(labels) == "S", 1, 2))
    return np.array(["", "premature", "shape"], REASON_DTYPE).take(choice)
