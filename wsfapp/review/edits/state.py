"""A table at one moment, as the rest of the program knows it: cycles by time, clusters, spans, episodes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wsfapp.core.model.analysis import Analysis, Cluster
from wsfapp.core.model.beat_codes import aami_classes
from wsfapp.core.model.cycles import REASON_DTYPE, UNFLAGGED_LABELS, Cycles
from wsfapp.core.model.episodes import Episode
from wsfapp.core.rhythm.episodes import find_episodes
from wsfapp.review.edits.columns import Table, label_letters
from wsfapp.review.edits.edit import Change, Edit, Ids, Source
from wsfapp.review.edits.noise_marks import marked_spans, settle, within

_CODES = 128  # labels are ASCII
_SETTLED_CYCLES = 3  # a split makes a change point only where this many cycles either side are of one cluster


@dataclass(frozen=True)
class Counts:
    cycles: int
    flagged: int
    reviewed: int
    flagged_reviewed: int


class View:
    """Every array has a row for each cycle that there is, in order of time. Nothing here is changed once made."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.ids = ids = table.present()
        self.source = table["source"][ids]
        found = table.analysis.cycles
        added = ids >= len(found)
        proposal = np.minimum(ids, len(found) - 1)
        anchor_s, cluster, codes = table["anchor_s"][ids], table["cluster"][ids], table["label"][ids]
        reason = found.reason.take(proposal).astype(REASON_DTYPE, copy=False)
        reason[added] = ""

        marks = settle(table.marks)
        self.spans = marked_spans(table.analysis.spans, marks)
        cleared = np.flatnonzero(within(anchor_s, (mark for mark in marks if not mark.noise)))
        cleared = cleared[(reason[cleared] == "noise") & (self.source[cleared] == Source.ANALYSIS)]
        for cluster_id in np.unique(cluster[cleared]):
            others = np.bincount(codes[(cluster == cluster_id) & (codes != ord("Q"))], minlength=_CODES)
            codes[cleared[cluster[cleared] == cluster_id]] = others.argmax() if others.any() else ord("N")
        self.in_noise = within(anchor_s, (mark for mark in marks if mark.noise)) & (self.source != Source.CYCLE)
        """The cycles that are Q because the user marked their span as noise."""
        codes[self.in_noise] = ord("Q")

        label = label_letters(codes)
        relabelled = np.flatnonzero((codes != table.proposed[proposal]) | added)
        reason[relabelled] = _reasons(label[relabelled])
        reason[self.in_noise] = "noise"
        self._codes = codes
        self.cycles = Cycles(
            start_s=table["start_s"][ids],
            anchor_s=anchor_s,
            end_s=table["end_s"][ids],
            cluster=cluster,
            label=label,
            reason=reason,
            confidence=np.where(added, np.float32(0), found.confidence[proposal]),
            reviewed=(self.source >= Source.CLUSTER) | self.in_noise,
            note=table["note"][ids],
            evidence=np.where(added, "", found.evidence[proposal]),
        )

    def rows(self, ids: ArrayLike) -> NDArray[np.intp]:
        """The rows of those of the cycles that there are, rising and each once."""
        wanted = np.asarray(ids, np.intp).ravel()
        chosen = np.zeros(self.table.size, bool)
        chosen[wanted[(wanted >= 0) & (wanted < len(chosen))]] = True
        return np.flatnonzero(chosen[self.ids])

    def ids_in(self, cluster_ids: ArrayLike) -> Ids:
        return self.ids[np.isin(self.cycles.cluster, cluster_ids)]

    def ids_between(self, start_s: float, end_s: float) -> Ids:
        anchor_s = self.cycles.anchor_s
        start_s, end_s = sorted((start_s, end_s))
        return self.ids[np.searchsorted(anchor_s, start_s) : np.searchsorted(anchor_s, end_s, side="right")]

    @cached_property
    def flagged(self) -> NDArray[np.bool_]:
        return self.cycles.flagged

    @cached_property
    def clusters(self) -> tuple[Cluster, ...]:
        """Largest first."""
        cluster_ids, member = self._membership
        labels = np.bincount(member * _CODES + self._codes, minlength=len(cluster_ids) * _CODES).reshape(-1, _CODES)
        clusters = (
            Cluster(cluster_id, int(counts.sum()), chr(counts.argmax()), *self.table.shapes[cluster_id])
            for cluster_id, counts in zip(cluster_ids, labels, strict=True)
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
        )

    @cached_property
    def episodes(self) -> tuple[Episode, ...]:
        found = self.table.analysis
        return find_episodes(self.cycles, self.spans, found.settings, found.rhythms)

    @cached_property
    def change_points_s(self) -> NDArray[np.float64]:
        """The analysis's, without those inside merged clusters, and with the lasting changes inside split ones."""
        found = self.table.analysis
        rows = np.flatnonzero(self.ids < len(found.cycles))
        now, before = self.cycles.cluster[rows], found.cycles.cluster[self.ids[rows]]
        if np.array_equal(now, before):
            return found.change_points_s
        turns = np.flatnonzero(np.diff(now)) + 1
        # A change point lies at a turn of cluster, or inside the cycle either side of one.
        at = np.searchsorted(self.cycles.anchor_s[rows], found.change_points_s)
        kept = np.searchsorted(turns, at + 1, side="right") > np.searchsorted(turns, at - 1)
        lengths = np.diff(turns, prepend=0, append=len(now))
        lasting = np.minimum(lengths[:-1], lengths[1:]) >= _SETTLED_CYCLES
        made = turns[lasting & (before[turns] == before[turns - 1])]
        return np.sort(np.append(found.change_points_s[kept], self.cycles.start_s[rows[made]]))

    def change_since(self, before: "View", edit: Edit) -> Change:
        """What doing or undoing the edit, which led from `before` to this view, has changed."""
        if before.table is not self.table:
            return Change(edit.title, self.ids, tuple(self._membership[0]), moved=True, reset=True)
        touched = np.zeros(self.table.size, bool)
        for ids, values in edit.patches:
            if "start_s" not in values:  # the neighbours of a placed or deleted cycle are not what the edit is about
                touched[ids] = True
        touched[self.ids[within(self.cycles.anchor_s, edit.marks)]] = True
        clusters = tuple(sorted(set(self._membership[0]) - set(before._membership[0])))
        moved = any(len(ids) and "presence" in values for ids, values in edit.patches)
        return Change(edit.title, np.flatnonzero(touched), clusters, moved, reset=False)

    def snapshot(self) -> Analysis:
        found = self.table.analysis
        as_cut = not self.table.cuts and len(self.ids) == len(found.cycles)
        return replace(
            found,
            cycles=self.cycles,
            clusters=tuple(sorted(self.clusters, key=lambda cluster: cluster.id)),
            data_matrix=found.data_matrix if as_cut else self.table.data_rows(self.ids),
            features=found.features if as_cut else self.table.features(self.ids),
            change_points_s=self.change_points_s,
            spans=self.spans,
            episodes=self.episodes,
        )

    @cached_property
    def _membership(self) -> tuple[list[int], NDArray[np.intp]]:
        """The ids of the clusters that have cycles, and each cycle's index among them."""
        lowest = self.cycles.cluster.min(initial=0)
        used = np.bincount(self.cycles.cluster - lowest) > 0
        return (np.flatnonzero(used) + lowest).tolist(), (np.cumsum(used) - 1)[self.cycles.cluster - lowest]


def _reasons(labels: NDArray[np.str_]) -> NDArray[np.str_]:
    """Why cycles are flagged whose labels are not those that the analysis proposed."""
    choice = np.where(np.isin(labels, UNFLAGGED_LABELS), 0, np.where(aami_classes(labels) == "S", 1, 2))
    return np.array(["", "premature", "shape"], REASON_DTYPE).take(choice)
