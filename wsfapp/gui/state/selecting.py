"""The cycles of the open review as the panes read them, and the ways to select among them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QObject

from wsfapp.core.model.analysis import Cluster
from wsfapp.core.model.cycles import Cycles, Span
from wsfapp.core.model.episodes import Episode, Finding
from wsfapp.core.model.spans import bounds_s
from wsfapp.core.rhythm.episodes import HEART_KINDS
from wsfapp.core.rhythm.findings import episode_of, without_repeats
from wsfapp.gui.state.bands import Bands
from wsfapp.gui.state.leads import STRIP_S
from wsfapp.gui.state.place import Place
from wsfapp.gui.state.view import Selection, View

if TYPE_CHECKING:
    from wsfapp.core.measures.table import Measures
    from wsfapp.review.review import Review

_EMPTY: NDArray[Any] = np.empty(0)
_NO_CYCLES = Cycles(*(_EMPTY for _ in fields(Cycles)))
_CYCLES_IN_VIEW = 12  # at the usual zoom, for kinds that have no standard strip
_MOST_CYCLES_TO_SEE_ONE = 70  # going to a cycle zooms in from any wider view


class Selecting(QObject):
    """The part of a `Document` that changes no review."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.view = View(self)
        self.review: Review | None = None
        self.place = Place()
        self.in_hand: Episode | None = None
        """The episode last selected, whose ends can be set while the cursor is moved."""
        self._together: NDArray[np.intp] = np.empty(0, np.intp)
        """The ids of the doubtful cycles that are shown side by side, until the selection leaves them."""
        self._oddest: tuple[int, NDArray[np.intp], NDArray[np.intp]] | None = None
        self.view.selection_changed.connect(self._follow_selection)

    @property
    def loaded_review(self) -> Review:
        """The review, for commands that are enabled only while there is one."""
        assert self.review is not None
        return self.review

    @property
    def cycles(self) -> Cycles:
        return _NO_CYCLES if self.review is None else self.review.cycles

    @property
    def measures(self) -> Measures | None:
        return None if self.review is None else self.review.measures

    @property
    def kind(self) -> str:
        return "" if self.review is None else self.review.analysis.settings.kind

    @property
    def period_s(self) -> float:
        """The length of a typical cycle."""
        return 1 / ((self.review and self.review.analysis.settings.fundamental_hz) or 1.0)

    @property
    def time_decimals(self) -> int:
        """Enough decimals of a second to tell neighbouring cycles apart."""
        return 2 if self.period_s > 0.1 else 4

    @property
    def rough_decimals(self) -> int:
        """Enough to find a place."""
        return self.time_decimals - 2

    @property
    def selected_span_s(self) -> tuple[float, float] | None:
        """The selected range, or the stretch that the selected cycles fill if they follow each other."""
        selection, cycles = self.view.selection, self.cycles
        if selection.range_s is None and len(rows := selection.rows) and rows[-1] - rows[0] == len(rows) - 1:
            return float(cycles.start_s[rows[0]]), float(cycles.end_s[rows[-1]])
        return selection.range_s

    @cached_property
    def interval_s(self) -> NDArray[np.float64]:
        return self.cycles.interval_s

    @cached_property
    def bands(self) -> Bands:
        return Bands(() if self.review is None else without_repeats(self.review.episodes))

    @property
    def findings(self) -> tuple[Finding, ...]:
        return () if self.review is None else self.review.findings

    @cached_property
    def open_clusters(self) -> list[int]:
        """Those that are not wholly reviewed, largest first."""
        reviewed = {} if self.review is None else self.review.reviewed_by_cluster
        return [each.id for each in self.clusters_by_id.values() if reviewed[each.id] < each.size]

    @cached_property
    def clusters_by_id(self) -> dict[int, Cluster]:
        return {} if self.review is None else {cluster.id: cluster for cluster in self.review.clusters}

    @cached_property
    def flagged_rows(self) -> dict[str, NDArray[np.intp]]:
        """The rows of each flagged label that is in use."""
        rows = np.flatnonzero(self.cycles.flagged)
        labels = self.cycles.label[rows]
        return {str(code): rows[labels == code] for code in np.unique(labels)}

    @cached_property
    def poor_signal(self) -> tuple[tuple[Span, ...], NDArray[np.float64]]:
        """The spans of poor signal, and their (n, 2) bounds."""
        spans = () if self.review is None else tuple(self.review.spans)
        return spans, bounds_s(spans)

    def rows_touching(self, start_s: float, end_s: float) -> slice:
        return slice(int(self.cycles.end_s.searchsorted(start_s)), int(self.cycles.start_s.searchsorted(end_s)))

    def row_at(self, time_s: float) -> int | None:
        rows = self.rows_touching(time_s, time_s)
        return rows.start if rows.start < rows.stop else None

    def cluster_rows(self, cluster_ids: Iterable[int]) -> NDArray[np.intp]:
        member = np.zeros(len(self.cycles), bool)
        for cluster_id in cluster_ids:  # for the few clusters there are, far quicker than `isin`
            member |= self.cycles.cluster == cluster_id
        return np.flatnonzero(member)

    def time_range(self, one_s: float, other_s: float) -> Selection:
        """The selection of the time between two others, with the cycles whose anchors lie in it."""
        start_s, end_s = np.clip(sorted((one_s, other_s)), 0, self.view.duration_s).tolist()
        anchor_s = self.cycles.anchor_s
        rows = np.arange(anchor_s.searchsorted(start_s), anchor_s.searchsorted(end_s, side="right"))
        return Selection.of(rows, range_s=(start_s, end_s))

    def episode_range(self, episode: Episode) -> Selection:
        span = self.time_range(episode.start_s, episode.end_s)
        rows = span.rows if episode.cycles else span.rows[:0]
        return Selection(rows, range_s=span.range_s, episode=episode, way="episode")

    def finding_range(self, finding: Finding) -> Selection:
        """With the episode that it is, if it is one."""
        span, episode = self.time_range(finding.start_s, finding.end_s), episode_of(finding, self.bands.episodes)
        rows = span.rows[:0] if episode and not episode.cycles else span.rows
        return Selection(rows, range_s=span.range_s, episode=episode, finding=finding, way="finding")

    @property
    def cluster_in_focus(self) -> Cluster | None:
        """The one last selected, or that of the current cycle, or else the largest."""
        selection, clusters = self.view.selection, self.clusters_by_id
        if selection.clusters:
            return clusters[selection.clusters[-1]]
        if selection.current is not None:
            return clusters[int(self.cycles.cluster[selection.current])]
        return next(iter(clusters.values()), None)

    def show_together(self, ids: NDArray[np.intp]) -> None:
        """Put these doubtful cycles in the Beats view, and select those that are not settled yet."""
        self._together = ids
        rows = self.together
        waiting = self.unsettled if len(self.unsettled) else rows
        self.view.set_mode("Beats")
        self.go_to(Selection.of(waiting, current=int(waiting[0]), way="doubtful"))

    def select_nothing(self) -> None:
        self.in_hand, self._together = None, self._together[:0]
        self.view.select(Selection())

    @property
    def together(self) -> NDArray[np.intp]:
        """The rows of the doubtful cycles that are shown side by side, in order of time."""
        return self.loaded_review.rows(self._together) if len(self._together) else self._together

    @property
    def unsettled(self) -> NDArray[np.intp]:
        """Those of them that wait for an answer."""
        rows = self.together
        return rows[~self.loaded_review.seen_singly[rows]] if len(rows) else rows

    @property
    def grid_rows(self) -> NDArray[np.intp]:
        """What the Beats view holds, in its order."""
        rows, cluster = self.together, self.cluster_in_focus
        if len(rows) or cluster is None:
            return rows
        if (order := self.view.display.tile_order) == "oddest":
            return self._oddest_first(cluster.id)
        rows = self.cluster_rows([cluster.id])
        return rows if order == "time" else rows[np.argsort(-self.loaded_review.earliness[rows], kind="stable")]

    def _oddest_first(self, cluster_id: int) -> NDArray[np.intp]:
        """The rows of a cluster, from the least like the others to the most."""
        review, rows = self.loaded_review, self.cluster_rows([cluster_id])
        ids = review.ids[rows]
        if self._oddest is None or self._oddest[0] != cluster_id or not np.array_equal(self._oddest[1], ids):
            by_id = np.argsort(ids, kind="stable")
            self._oddest = cluster_id, ids, by_id[ids[by_id].searchsorted(review.oddest_first(ids))]
        return rows[self._oddest[2]]

    def scattered(self, rows: NDArray[np.intp], clusters: tuple[int, ...] = ()) -> Selection:
        """The selection of cycles from all over the recording; the current one is the nearest to the view."""
        distance_s = np.abs(self.cycles.anchor_s[rows] - sum(self.view.span_s) / 2)
        return Selection(rows, int(rows[distance_s.argmin()]) if len(rows) else None, clusters)

    def whole_clusters(self, cluster_ids: Iterable[int]) -> Selection:
        clusters = tuple(map(int, cluster_ids))
        return self.scattered(self.cluster_rows(clusters), clusters)

    @property
    def _usual_width_s(self) -> float:
        if self.view.paper_width_s:
            return self.view.paper_width_s
        return STRIP_S if self.kind in ("", *HEART_KINDS) else _CYCLES_IN_VIEW * self.period_s

    def go_to(self, selection: Selection) -> None:
        """Select, and bring the current cycle into view."""
        self.view.select(selection)
        if selection.current is not None:
            # The cluster of a voice or a walk is a stretch of time, best seen from as far off as the user is.
            show = self.view.reveal if selection.clusters and self.kind not in HEART_KINDS else self._show_time
            show(float(self.cycles.anchor_s[selection.current]))

    def go_to_time(self, time_s: float, way: str = "cycle") -> None:
        """Put the cursor there, and select the cycle under it."""
        row = self.row_at(time_s)
        self.view.select(Selection.of([] if row is None else [row], cursor_s=time_s, way=way))
        self._show_time(time_s)

    def go_to_range(self, selection: Selection) -> None:
        """Select a range of time, and show all of it in the signal, or its start if it is long."""
        assert selection.range_s is not None
        start_s, end_s = selection.range_s
        self.view.select(selection)
        if self.view.mode != "Page":
            self.view.set_mode("Signal")
        self.zoom_to_usual(start_s + min((end_s - start_s) / 2, 0.35 * self._usual_width_s))

    def _show_time(self, time_s: float) -> None:
        start_s, end_s = self.view.span_s
        if end_s - start_s > max(_MOST_CYCLES_TO_SEE_ONE * self.period_s, self._usual_width_s):
            self.zoom_to_usual(time_s)
        self.view.reveal(time_s)

    def zoom_to_usual(self, time_s: float) -> None:
        width = _CYCLES_IN_VIEW if self.view.warp else self._usual_width_s
        middle = self.view.to_axis(time_s)
        self.view.set_span(middle - width / 2, middle + width / 2)

    def _as_now(self, episode: Episode | None) -> Episode | None:
        return episode and self.bands.like(episode.kind, episode.start_s, episode.end_s, episode.channel)

    def _same_again(self, before: Selection) -> Selection:
        """The selected finding or episode as it is after an edit; nothing if it is gone."""
        if (was := before.finding) is not None:
            for finding in self.findings:
                if finding.kind == was.kind and finding.start_s < was.end_s and was.start_s < finding.end_s:
                    return self.finding_range(finding)
        episode = self._as_now(before.episode)
        return replace(Selection() if episode is None else self.episode_range(episode), way=before.way)

    def _follow_selection(self) -> None:
        selection = self.view.selection
        if len(self._together) and (
            selection.clusters or selection.range_s or not np.isin(selection.rows, self.together).all()
        ):
            self._together = self._together[:0]
        if selection.episode or selection.way != "cycle" or selection.clusters:
            self.in_hand = selection.episode
        if selection.finding or selection.clusters or selection.way == "doubtful":
            self.place.step = "Findings" if selection.finding else "Shapes" if selection.clusters else "Doubtful"

    def _forget(self) -> None:
        for owner in type(self).__mro__:
            for name, member in vars(owner).items():
                if isinstance(member, cached_property):
                    self.__dict__.pop(name, None)
