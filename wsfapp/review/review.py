"""A review: an analysis, the user's edits to it, and the file that keeps both."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wsfapp.core.measures.table import Measures
from wsfapp.core.model.analysis import Analysis, Cluster
from wsfapp.core.model.cycles import Cycles, Span
from wsfapp.core.model.episodes import Drift, Episode, Finding
from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.model.recording import Recording
from wsfapp.core.rhythm.variability import Variability
from wsfapp.formats.annotations import Annotations
from wsfapp.formats.writers.atomic import same_file
from wsfapp.review import doubt
from wsfapp.review.edits import commands, likeness, reference, rhythm_commands
from wsfapp.review.edits.carrying import carry_over, first_of_component, needs_signal
from wsfapp.review.edits.edit import Change, Edit, Ids
from wsfapp.review.edits.remarks import Details, Strip
from wsfapp.review.edits.rhythm_marks import rhythm_kinds
from wsfapp.review.edits.snapshot import Snapshot
from wsfapp.review.edits.state import Counts, View
from wsfapp.review.errors import EditRefused, ReviewNotSaved
from wsfapp.review.history import History
from wsfapp.review.stored import locations as saved
from wsfapp.review.stored.suffix import SUFFIX, is_review


class Review:
    """The model behind the window and `export`. It knows nothing of Qt.

    Commands take cycle ids, which hold until another analysis is adopted. A command is on disk when it returns; if it
    raises, nothing has changed. What the properties give is never changed afterwards, and is not to be written into.
    One thread at a time may use a review, but for `stage`, which may run beside the others.
    """

    def __init__(self, history: History, recording: Recording | None) -> None:
        self._history = history
        self.recording = recording
        self._closed = False
        self._remainder: tuple[Analysis, Recording] | None = None

    @classmethod
    def create(
        cls,
        recording: Recording,
        analysis: Analysis,
        path: Path | None = None,
        read_options: Mapping[str, Any] | None = None,
    ) -> Self:
        """A new review, never in place of an old one. `read_options` are the keywords that `read_recording` got."""
        path = _review_path(path, recording) if path else saved.default_path(recording)
        review = cls(History.begin(path, saved.describe(recording, read_options or {}), analysis), recording)
        review._note_counts()
        return review

    @classmethod
    def unsaved(cls, recording: Recording, analysis: Analysis, read_options: Mapping[str, Any] | None = None) -> Self:
        """A review that has no file until `save_as` gives it one."""
        return cls(History.begin(None, saved.describe(recording, read_options or {}), analysis), recording)

    @classmethod
    def open(cls, path: Path, recording: Recording | None = None, read_only: bool = False) -> Self:
        """A saved review. `read_only` works while a window has it, and is forced on a write-protected file."""
        review = cls(History.resume(Path(path).resolve(), read_only), None)
        if recording is not None:
            try:
                saved.check_recording(review._history.recording, review.path, recording)
            except BaseException:
                review.close()
                raise
            review._attach(recording)
        return review

    def locate_recording(self, at: Path | None = None) -> Recording:
        """Read the review's recording from `at`, or else from where it was or from beside the review."""
        if at is None and self.recording is not None:
            return self.recording
        return self._attach(saved.find_recording(self._history.recording, self.path, at))

    def save_as(self, path: Path, switch: bool = False) -> None:
        """Write a copy, history included. With `switch`, later edits go to the copy."""
        if self.path is None or not same_file(Path(path), self.path):
            self._history.save_as(_review_path(path, self.recording), switch)

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            try:
                self._note_counts()
            finally:
                self._history.store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    # What it holds

    @property
    def path(self) -> Path | None:
        return self._history.store.path

    @property
    def read_only(self) -> bool:
        return self._history.store.read_only

    @property
    def recording_name(self) -> str:
        """The stem that results are named after."""
        return self.recording.name if self.recording else saved.name_of(self._history.recording)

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
        return self._view.measures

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
    def normal_intervals_s(self) -> NDArray[np.float64]:
        """For each row of `cycles`, its interval if that counts towards the variability, and otherwise NaN."""
        return self._view.normal_intervals_s

    @property
    def strips(self) -> tuple[Strip, ...]:
        return self._view.remarks.strips

    @property
    def details(self) -> Details:
        return self._view.remarks.details

    @property
    def components(self) -> tuple[int, ...]:
        """Those that have been analysed. Each has edits of its own."""
        return tuple(sorted(self._history.last_positions()))

    @property
    def place(self) -> dict[str, Any]:
        """What `remember_place` was last given. In a review from someone else it may hold anything."""
        return self._history.store.read_note("place")

    def remember_place(self, place: dict[str, Any]) -> None:
        """Keep where the user was. It is no edit, and a file that cannot take it stops nothing."""
        self._history.note("place", place)

    def snapshot(self, component: int | None = None) -> Snapshot:
        """The edited state, for writers and the report. Later edits leave it alone."""
        if component in (None, self.analysis.settings.component):
            return self._view.snapshot(self._signal(self.analysis))
        table = self._history.table_after(self._last_position(component))
        return View(table).snapshot(self._signal(table.analysis))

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

    def accept(self, ids: ArrayLike) -> Change:
        """Each cycle keeps its own label, and counts as reviewed."""
        return self._do(commands.accept(self._view, ids))

    def accept_clusters(self, cluster_ids: Iterable[int]) -> Change:
        return self._do(commands.accept_clusters(self._view, cluster_ids))

    def name_cluster(self, cluster_id: int, name: str) -> Change:
        """An empty name takes the name away."""
        return self._do(commands.name_cluster(self._view, cluster_id, name))

    def note(self, ids: ArrayLike, text: str) -> Change:
        return self._do(commands.note(self._view, ids, text))

    def merge(self, cluster_ids: Iterable[int]) -> Change:
        return self._do(commands.merge(self._view, cluster_ids, self._history.next_cluster))

    def split(self, cluster_id: int) -> Change:
        return self._do(commands.split(self._view, cluster_id, self._history.next_cluster))

    def split_off(self, ids: ArrayLike) -> Change:
        """Make the cycles a cluster, which is the last of the change's `clusters`."""
        return self._do(commands.split_off(self._view, ids, self._history.next_cluster))

    def add(self, time_s: float) -> Change:
        """Add a cycle, with the cluster and label of the one most like it. It is all of the change's `cycles`."""
        return self._do(commands.add(self._view, self._signal(self.analysis), time_s, self._history.next_cluster))

    def move(self, cycle_id: int, time_s: float) -> Change:
        signal = self._signal(self.analysis)
        return self._do(commands.move(self._view, signal, cycle_id, time_s, self._history.next_cluster))

    def delete(self, ids: ArrayLike) -> Change:
        return self._do(commands.delete(self._view, ids, self._history.next_cluster))

    def mark_noise(self, start_s: float, end_s: float) -> Change:
        """While the mark lasts, the span's cycles are Q, but for those labelled by themselves."""
        return self._do(commands.mark(self._view, self.recording, start_s, end_s, noise=True))

    def unmark_noise(self, start_s: float, end_s: float) -> Change:
        return self._do(commands.mark(self._view, self.recording, start_s, end_s, noise=False))

    def mark_rhythm(self, start_s: float, end_s: float, kind: str | None) -> Change:
        """Say that a span is one of `rhythm_kinds`, or none. The labels inside follow, as in the next four."""
        return self._do(rhythm_commands.mark(self._view, commands.span_within(self.recording, start_s, end_s), kind))

    def confirm_episode(self, episode: Episode) -> Change:
        return self._do(rhythm_commands.confirm(self._view, episode))

    def reject_episode(self, episode: Episode) -> Change:
        return self._do(rhythm_commands.reject(self._view, episode))

    def change_episode(self, episode: Episode, kind: str) -> Change:
        return self._do(rhythm_commands.change(self._view, episode, kind))

    def move_episode(self, episode: Episode, start_s: float, end_s: float) -> Change:
        return self._do(rhythm_commands.move(self._view, episode, commands.span_within(self.recording, start_s, end_s)))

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
        return self._do(reference.start_from(self._view, signal, annotations, self._history.next_cluster))

    def stage(self, analysis: Analysis, progress: Progress = silent) -> None:
        """Do the slow part of `adopt` beforehand. It can be cancelled, and by itself changes nothing."""
        self._history.stage(analysis, progress)

    def adopt(self, analysis: Analysis) -> Change:
        """Go on with a new analysis, keeping all the work on that component but merges and splits."""
        before, history = self._view, self._history
        position = history.last_positions().get(analysis.settings.component)
        if position is None:
            edit = first_of_component(before.table)
        else:
            old = before.table if position == history.position else history.table_after(position)
            edit = carry_over(old, analysis, self._signal(analysis) if needs_signal(old) else self.recording)
        history.start_over(analysis, edit)
        return self._view.change_since(before, history.edits[-1])

    def switch_component(self, component: int) -> Change:
        """Go back to the review of one of `components`, as it was left."""
        if component == self.analysis.settings.component:
            raise EditRefused(f"Component {component} is under review already.")
        before = self._view
        self._history.go_back_to(self._last_position(component), f"Switch to component {component}")
        return self._view.change_since(before, self._history.edits[-1])

    def draw_from(self, analysed: Recording) -> None:
        """Take the `analysed_recording` of the present analysis, so that adding a cycle need not work it out."""
        self._remainder = self.analysis, analysed

    @property
    def undo_title(self) -> str | None:
        history = self._history
        return history.edits[history.position - 1].title if history.position else None

    @property
    def redo_title(self) -> str | None:
        history = self._history
        return history.edits[history.position].title if history.position < len(history.edits) else None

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
    def _view(self) -> View:
        return self._history.view

    def _do(self, edit: Edit) -> Change:
        before = self._view
        self._history.do(edit)
        return self._view.change_since(before, edit)

    def _signal(self, analysis: Analysis) -> Recording | None:
        """What the analysis cut its cycles from."""
        if self.recording is None or analysis.settings.component == 1:
            return self.recording
        if analysis.analysed is not None:
            return analysis.analysed
        if self._remainder is None or _origin(self._remainder[0]) != _origin(analysis):
            from wsfapp.core.pipeline import analysed_recording

            self._remainder = analysis, analysed_recording(self.recording, analysis.settings)
        return self._remainder[1]

    def _last_position(self, component: int | None) -> int:
        if (position := self._history.last_positions().get(component or 0)) is None:
            raise EditRefused(f"Component {component} has not been analysed in this review.")
        return position

    def _note_counts(self) -> None:
        if self.path and self.recording and self.recording.files:
            self._history.note("counts", saved.counts_note(self.recording.files[0], self.counts))

    def _attach(self, recording: Recording) -> Recording:
        self.recording = recording
        self._history.remember(saved.describe(recording, self._history.recording["read_options"]))
        return recording


def _origin(analysis: Analysis) -> tuple[object, ...]:
    """The settings that decide what the first component leaves over."""
    settings = analysis.settings
    return settings.kind, settings.method, settings.channels, settings.start_s, settings.end_s


def _review_path(path: Path, recording: Recording | None) -> Path:
    """The suffix and the check of the recording's files keep a review from replacing anything but a review."""
    path = Path(path).resolve()
    if not is_review(path) or (recording and any(same_file(path, file) for file in recording.files)):
        raise ReviewNotSaved(
            f"A review cannot be saved as {path.name}: give it a name of its own, ending in {SUFFIX}.", path
        )
    return path
