"""A review: the analyses of a recording, the user's edits to them, and the file that keeps both."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wsfapp.core.measures.table import Measures
from wsfapp.core.model.analysis import Analysis, Cluster
from wsfapp.core.model.columns import UserMark, Values
from wsfapp.core.model.cycles import Cycles, Span
from wsfapp.core.model.episodes import Drift, Episode, Finding
from wsfapp.core.rhythm.variability import Variability
from wsfapp.formats.annotations import Annotations
from wsfapp.review import doubt
from wsfapp.review.edits import commands, likeness, mark_commands, reference, rhythm_commands
from wsfapp.review.edits.edit import Change, Edit, Ids, Source
from wsfapp.review.edits.measuring import outdates_measures, remeasured
from wsfapp.review.edits.remarks import Details, Strip
from wsfapp.review.edits.rhythm_marks import rhythm_kinds
from wsfapp.review.edits.state import Counts
from wsfapp.review.errors import EditRefused
from wsfapp.review.tracked import TrackedReview
from wsfapp.review.tracks import Track


class Review(TrackedReview):
    """The model behind the window, the command line and `open_review`. It knows nothing of Qt.

    Properties and commands are about the present track. Commands take cycle ids, which hold until another analysis or
    track takes over. A command is on disk when it returns; if it raises, nothing has changed. What the properties give
    is never changed afterwards, and is not to be written into. One thread at a time may use a review, but for `stage`,
    which may run beside the others.
    """

    # What it holds

    @property
    def analysis(self) -> Analysis:
        """As analysed, without the edits."""
        return self._view.table.analysis

    @property
    def cycles(self) -> Cycles:
        return self._view.cycles

    @property
    def ids(self) -> Ids:
        """The id of each row of `cycles`."""
        return self._view.ids

    @property
    def clusters(self) -> tuple[Cluster, ...]:
        """Largest first."""
        return self._view.clusters

    @property
    def reviewed_by_cluster(self) -> dict[int, int]:
        return self._view.reviewed_by_cluster

    @property
    def counts(self) -> Counts:
        return self._view.counts

    @property
    def spans(self) -> tuple[Span, ...]:
        return self._view.spans

    @property
    def unmeasured(self) -> tuple[Span, ...]:
        """Where no interval counts: `spans`, and the pauses that the user rejected."""
        return self._view.unmeasured

    @property
    def episodes(self) -> tuple[Episode, ...]:
        return self._view.episodes

    @property
    def measures(self) -> Measures:
        """With a row for each row of `cycles`."""
        return self._measured_view().measures

    @property
    def stored(self) -> Values:
        """The stored columns by row, with the cells that `measures` leaves empty for poor signal."""
        return self._measured_view().stored

    @property
    def user_marks(self) -> tuple[UserMark, ...]:
        return self._view.remarks.user_marks

    def placed_singly(self, column: str) -> NDArray[np.bool_]:
        """For each row of `cycles`: a person placed that mark in this cycle alone."""
        return np.asarray(self._view.mark_sources(column) == Source.CYCLE)

    @property
    def earliness(self) -> NDArray[np.float64]:
        """For each row of `cycles`, the share by which it comes before the local rhythm; NaN with no interval."""
        return self._view.earliness

    @property
    def drifts(self) -> tuple[Drift, ...]:
        return self.analysis.drifts

    @property
    def change_points_s(self) -> NDArray[np.float64]:
        return self._view.changes[0]

    @property
    def change_point_intervals_s(self) -> tuple[tuple[float, float], ...]:
        """One for each change point; none in an analysis by release 0.1.0."""
        return self._view.changes[1]

    @property
    def seen_singly(self) -> NDArray[np.bool_]:
        """For each row of `cycles`: it was labelled alone, or with no more than a screen shows."""
        return self._view.seen_singly

    @property
    def findings(self) -> tuple[Finding, ...]:
        """Gravest first."""
        return self._view.findings

    @property
    def rejected_findings(self) -> tuple[Finding, ...]:
        return self._view.rejected_findings

    @property
    def rhythm_kinds(self) -> tuple[str, ...]:
        """What a span of this kind of signal can be marked as."""
        return rhythm_kinds(self.analysis.settings.kind)

    @property
    def variability(self) -> Variability | None:
        """None for a signal that is not a heart's."""
        return self._view.variability

    @property
    def normal_intervals_s(self) -> NDArray[np.floating]:
        """For each row of `cycles`, its interval if that counts towards the variability, and otherwise NaN."""
        return self._view.normal_intervals_s

    @property
    def strips(self) -> tuple[Strip, ...]:
        return self._view.remarks.strips

    @property
    def details(self) -> Details:
        return self._view.remarks.details

    # Finding cycles

    def rows(self, ids: ArrayLike) -> NDArray[np.intp]:
        """The rising rows in `cycles` of those of the ids that are not deleted."""
        return self._view.rows(ids)

    def ids_in(self, cluster_ids: Iterable[int]) -> Ids:
        return self._view.ids_in(list(cluster_ids))

    def ids_between(self, start_s: float, end_s: float) -> Ids:
        return self._view.ids_between(start_s, end_s)

    def data_rows(self, ids: ArrayLike) -> NDArray[np.float32]:
        return self._view.table.data_rows(np.asarray(ids, np.intp))

    def features(self, ids: ArrayLike) -> NDArray[np.float32]:
        return self._view.table.features(np.asarray(ids, np.intp))

    def most_like(self, cycle_id: int, count: int = 50) -> Ids:
        """The cycle itself, then the others from the most alike down."""
        rows = self.rows([cycle_id])
        return self.ids[likeness.nearest_first(self.features(self.ids), rows[0], count) if len(rows) else rows]

    def cycle_map(self, ids: ArrayLike) -> NDArray[np.float32]:
        """(n, 2): a place for each cycle on the plane in which these cycles differ most."""
        return likeness.plane(self.features(ids))

    def next_flagged(self, time_s: float, backward: bool = False, unreviewed: bool = False) -> int | None:
        rows = np.flatnonzero(self._view.flagged & ~(self.cycles.reviewed & unreviewed))
        index = reference.next_index(self.cycles.anchor_s[rows], time_s, backward)
        return None if index is None else int(self.ids[rows[index]])

    def most_doubtful(self, count: int = 1, skip: ArrayLike = ()) -> Ids:
        """The cycles whose labels are most likely wrong, given the labels so far. None was labelled by itself."""
        return doubt.most_doubtful(self._view, count, skip).ids

    def next_question(self, skip: ArrayLike = ()) -> doubt.Question:
        """The doubtful cycles to look at next: one, or up to a screenful."""
        return doubt.next_question(self._view, skip)

    def doubtful_left(self, track: Track | None = None) -> int:
        """How many cycles are worth a look."""
        return doubt.next_question(self._history_of(track).view).left

    def why_doubted(self, cycle_id: int) -> str:
        return doubt.explain(self._view, cycle_id)

    def oddest_first(self, ids: ArrayLike) -> Ids:
        """The cycles, from that least like the rest of them in shape and timing down."""
        chosen = self.ids[self.rows(ids)]
        return chosen[likeness.farthest_first(self.features(chosen))]

    def compare(self, annotations: Annotations) -> reference.Comparison:
        return reference.compare(self._view, annotations)

    # Commands

    def label(self, ids: ArrayLike, code: str) -> Change:
        return self._do(commands.label(self._view, ids, code))

    def label_clusters(self, cluster_ids: Iterable[int], code: str) -> Change:
        """Label every cycle of the clusters that was not labelled by itself."""
        return self._do(commands.label_clusters(self._view, cluster_ids, code))

    def label_each(self, ids: ArrayLike, codes: Iterable[str], title: str) -> Change:
        """A code for each cycle. They count as labelled with their cluster, and those labelled singly stay."""
        return self._do(commands.label_each(self._view, ids, codes, title))

    def accept(self, ids: ArrayLike) -> Change:
        """Each cycle keeps its own label, and counts as reviewed."""
        return self._do(commands.accept(self._view, ids))

    def accept_clusters(self, cluster_ids: Iterable[int]) -> Change:
        return self._do(commands.accept_clusters(self._view, cluster_ids))

    def name_cluster(self, cluster_id: int, name: str) -> Change:
        """An empty name takes the name away."""
        return self._do(commands.name_cluster(self._view, cluster_id, name))

    def propose_names(self, names: Mapping[int, str]) -> Change:
        """By cluster id. They replace earlier proposals, and never a name that a person gave."""
        return self._do(commands.propose_names(self._view, names))

    def accept_names(self, cluster_ids: Iterable[int] | None = None) -> Change:
        return self._do(commands.accept_names(self._view, cluster_ids))

    def note(self, ids: ArrayLike, text: str) -> Change:
        return self._do(commands.note(self._view, ids, text))

    def merge(self, cluster_ids: Iterable[int]) -> Change:
        return self._do(commands.merge(self._view, cluster_ids, self._next_cluster))

    def split(self, cluster_id: int) -> Change:
        return self._do(commands.split(self._view, cluster_id, self._next_cluster))

    def split_off(self, ids: ArrayLike) -> Change:
        """Make the cycles a cluster, which is the last of the change's `clusters`."""
        return self._do(commands.split_off(self._view, ids, self._next_cluster))

    def add(self, time_s: float) -> Change:
        """Add a cycle, with the cluster and label of the one most like it. It is all of the change's `cycles`."""
        return self._do(commands.add(self._view, self._signal(self.analysis), time_s, self._next_cluster))

    def move(self, cycle_id: int, time_s: float) -> Change:
        signal = self._signal(self.analysis)
        return self._do(commands.move(self._view, signal, cycle_id, time_s, self._next_cluster))

    def delete(self, ids: ArrayLike) -> Change:
        return self._do(commands.delete(self._view, ids, self._next_cluster))

    def place_marks(self, column: str, ids: ArrayLike, times_s: ArrayLike, title: str, singly: bool = False) -> Change:
        """Put a mark at those times; NaN removes it. One that was placed `singly` moves only that way again."""
        return self._mark(mark_commands.place(self._measured_view(), column, ids, times_s, title, singly))

    def add_mark(self, name: str, since: str, ids: ArrayLike, times_s: ArrayLike) -> Change:
        """A mark of the user's own. `since` is the column of the mark that its interval is measured from, or empty."""
        return self._mark(mark_commands.add(self._measured_view(), name, since, ids, times_s))

    def remove_mark(self, name: str) -> Change:
        before, edit = self._view, mark_commands.remove(self._view, name)
        self._history.do(edit)  # there is nothing to read again
        return self._view.change_since(before, edit)

    def mark_noise(self, start_s: float, end_s: float) -> Change:
        """While the mark lasts, the span's cycles are Q, but for those labelled by themselves."""
        return self._do(commands.mark(self._view, self.recording, start_s, end_s, noise=True))

    def unmark_noise(self, start_s: float, end_s: float) -> Change:
        return self._do(commands.mark(self._view, self.recording, start_s, end_s, noise=False))

    def mark_rhythm(self, start_s: float, end_s: float, kind: str | None, name: str = "") -> Change:
        """Say that a span is one of `rhythm_kinds`, or none. The labels inside follow, as in the next four."""
        span = commands.span_within(self.recording, start_s, end_s)
        return self._do(rhythm_commands.mark(self._view, span, kind, name))

    def confirm_episode(self, episode: Episode) -> Change:
        return self._do(rhythm_commands.confirm(self._view, episode))

    def reject_episode(self, episode: Episode) -> Change:
        return self._do(rhythm_commands.reject(self._view, episode))

    def change_episode(self, episode: Episode, kind: str, name: str = "") -> Change:
        return self._do(rhythm_commands.change(self._view, episode, kind, name))

    def move_episode(self, episode: Episode, start_s: float, end_s: float) -> Change:
        return self._do(rhythm_commands.move(self._view, episode, commands.span_within(self.recording, start_s, end_s)))

    def name_episode(self, episode: Episode, name: str) -> Change:
        """An empty name gives back the proposed one. No label changes, here or in a split."""
        return self._do(rhythm_commands.name(self._view, episode, name))

    def split_episode(self, episode: Episode, at_s: float) -> Change:
        return self._do(rhythm_commands.split(self._view, episode, at_s))

    def confirm_finding(self, finding: Finding) -> Change:
        return self._do(rhythm_commands.judge(self._view, finding, confirmed=True))

    def reject_finding(self, finding: Finding) -> Change:
        """The next candidate, if there is one, takes its place among the findings."""
        return self._do(rhythm_commands.judge(self._view, finding, confirmed=False))

    def add_strip(self, start_s: float, end_s: float, caption: str = "") -> Change:
        return self._do(commands.add_strip(self._view, self.recording, start_s, end_s, caption))

    def remove_strip(self, strip: Strip) -> Change:
        return self._do(commands.remove_strip(self._view, strip))

    def set_details(self, details: Details) -> Change:
        return self._do(commands.set_details(self._view, details))

    def start_from(self, annotations: Annotations) -> Change:
        signal = self._signal(self.analysis)
        return self._do(reference.start_from(self._view, signal, annotations, self._next_cluster))

    @property
    def undo_title(self) -> str | None:
        log = self._history.log
        return log.edits[log.position - 1].title if log.position else None

    @property
    def redo_title(self) -> str | None:
        log = self._history.log
        return log.edits[log.position].title if log.position < len(log.edits) else None

    def undo(self) -> Change | None:
        if self.undo_title is None:
            return None
        before, edit = self._view, self._history.undo()
        return self._view.change_since(before, edit)

    def redo(self) -> Change | None:
        if self.redo_title is None:
            return None
        before, edit = self._view, self._history.redo()
        return self._view.change_since(before, edit)

    @property
    def _next_cluster(self) -> int:
        return self._history.log.next_cluster

    def _mark(self, edit: Edit) -> Change:
        if self.recording is None:
            raise EditRefused("Marks can be placed only when the review's recording is open.")
        return self._do(edit)

    def _do(self, edit: Edit) -> Change:
        before = self._view
        if outdates_measures(edit):
            edit = remeasured(before.table, edit, self._signal(self.analysis))
        self._history.do(edit)
        return self._view.change_since(before, edit)
