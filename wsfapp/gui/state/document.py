"""What is open: a recording, its review once there is one, and the view of them. All edits pass through here."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QObject, Signal

from wsfapp.core.model.analysis import Cluster
from wsfapp.core.model.cycles import Cycles, Span
from wsfapp.core.model.errors import WaveShapeError
from wsfapp.core.model.recording import Event, Recording
from wsfapp.core.rhythm.episodes import HEART_KINDS
from wsfapp.gui.state.leads import STRIP_S, Lead
from wsfapp.gui.state.view import Selection, View
from wsfapp.gui.state.worker import Worker
from wsfapp.review.errors import EditRefused

if TYPE_CHECKING:
    from wsfapp.formats.annotations import Annotations
    from wsfapp.review.edits.edit import Change
    from wsfapp.review.edits.reference import Comparison
    from wsfapp.review.review import Review

_EMPTY: NDArray[Any] = np.empty(0)
_NO_CYCLES = Cycles(*(_EMPTY for _ in fields(Cycles)))
_MOST_LEADS_AT_FIRST = 15
_CYCLES_IN_VIEW = 12  # at the usual zoom, for kinds that have no standard strip
_MOST_CYCLES_TO_SEE_ONE = 70  # going to a cycle zooms in from any wider view
_MOST_CYCLES_AT_FIRST = 3000  # a voice or a walk no longer than this opens whole, as its changes are the point


class Document(QObject):
    opened = Signal()
    """Another recording, or none, is open."""
    analysed = Signal()
    """The analysis under the review is another one, or there is none."""
    changed = Signal()
    """Anything about the cycles may differ. Follows the two above, and every edit."""
    traced = Signal()
    """One more lead can be drawn from afar."""
    noticed = Signal(str)
    failed = Signal(object)
    """A `WaveShapeError` that the user must see."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.view = View(self)
        self.recording: Recording | None = None
        self.leads: tuple[Lead, ...] = ()
        self.events: list[Event] = []
        """The recording's own, by time."""
        self.review: Review | None = None
        self.reference: Annotations | None = None
        self.reference_name = ""
        self._tracer = Worker(self)
        self._tracer.failed.connect(lambda error: self.noticed.emit(str(error)))

    def open(self, recording: Recording | None, leads: tuple[Lead, ...] = ()) -> None:
        """Close what is open, and show a recording that has no review yet."""
        self._tracer.cancel()
        self.noticed.emit("")
        self.recording, self.leads, self.reference = recording, leads, None
        self.events = sorted(recording.events if recording else (), key=lambda event: event.time_s)
        self.set_review(None)
        if recording is not None:
            self.view.reset(recording.duration_s, max(lead.channel.sampling_rate_hz for lead in leads), STRIP_S)
            self._show_leads()
        for lead in leads:
            self._tracer.submit(lead.pyramid.build, lambda _: self.traced.emit())
        self.opened.emit()

    def set_review(self, review: Review | None) -> None:
        if self.review is not None:
            self.review.close()
        self.review = review
        self._start_afresh()
        if review is not None and len(self.leads) > _MOST_LEADS_AT_FIRST:
            self._show_leads(review.analysis.settings.channels)
        if review is not None and self.view.span == (0.0, min(STRIP_S, self.view.duration_s)):
            self._first_look()

    def set_reference(self, reference: Annotations | None, name: str = "") -> None:
        self.reference, self.reference_name = reference, name
        self._announce()

    def restate(self) -> None:
        """Tell the panes that the review has another file."""
        self.changed.emit()

    def edit(self, command: Callable[[Review], Change | None]) -> Change | None:
        """Run a command of the review, keep the same cycles selected, and tell the panes. None if nothing changed."""
        review, before = self.review, self.view.selection
        if review is None:
            return None
        ids, current = review.ids[before.rows], review.ids[[] if before.current is None else [before.current]]
        try:
            change = command(review)
        except EditRefused as refusal:
            self.noticed.emit(str(refusal))
            return None
        except WaveShapeError as error:
            self.failed.emit(error)
            return None
        if change is None:
            return None
        if change.reset:
            self._start_afresh()
            return change
        rows = review.rows(ids) if change.moved else before.rows
        whole = bool(before.clusters) and np.array_equal(rows, self.cluster_rows(before.clusters))
        row = next(map(int, review.rows(current)), None)
        self.view.selection = replace(before, rows=rows, current=row, clusters=before.clusters if whole else ())
        self._announce()
        self.view.selection_changed.emit()
        self.noticed.emit(change.title)
        return change

    def go_to(self, selection: Selection) -> None:
        """Select, and bring the current cycle into view."""
        self.view.select(selection)
        if selection.current is not None:
            self._show_time(float(self.cycles.anchor_s[selection.current]))

    def go_to_time(self, time_s: float, way: str = "cycle") -> None:
        """Put the cursor there, and select the cycle under it."""
        row = self.row_at(time_s)
        self.view.select(Selection.of([] if row is None else [row], cursor_s=time_s, way=way))
        self._show_time(time_s)

    def go_to_range(self, start_s: float, end_s: float, way: str = "cycle") -> None:
        """Select a range of time, and show all of it, or its start if it is long."""
        self.view.select(replace(self.time_range(start_s, end_s), way=way))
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

    @property
    def loaded_review(self) -> Review:
        """The review, for commands that are enabled only while there is one."""
        assert self.review is not None
        return self.review

    @property
    def cycles(self) -> Cycles:
        return _NO_CYCLES if self.review is None else self.review.cycles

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

    @cached_property
    def interval_s(self) -> NDArray[np.float64]:
        return self.cycles.interval_s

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
        return spans, np.array([(span.start_s, span.end_s) for span in spans]).reshape(-1, 2)

    @cached_property
    def comparison(self) -> Comparison | None:
        """With the reference; None if there is none, or it has no beat in the analysed span."""
        if self.review is not None and self.reference is not None:
            with suppress(EditRefused):
                return self.review.compare(self.reference)
        return None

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
        return Selection.of(np.arange(*self.cycles.anchor_s.searchsorted((start_s, end_s))), range_s=(start_s, end_s))

    def scattered(self, rows: NDArray[np.intp], clusters: tuple[int, ...] = ()) -> Selection:
        """The selection of cycles from all over the recording; the current one is the nearest to the view."""
        distance_s = np.abs(self.cycles.anchor_s[rows] - sum(self.view.span_s) / 2)
        return Selection(rows, int(rows[distance_s.argmin()]) if len(rows) else None, clusters)

    def whole_clusters(self, cluster_ids: Iterable[int]) -> Selection:
        clusters = tuple(map(int, cluster_ids))
        return self.scattered(self.cluster_rows(clusters), clusters)

    @property
    def _usual_width_s(self) -> float:
        return STRIP_S if self.kind in ("", *HEART_KINDS) else _CYCLES_IN_VIEW * self.period_s

    def _show_leads(self, first: tuple[str, ...] = ()) -> None:
        """Every lead, unless there are too many to make out any."""
        names = list(dict.fromkeys((*first, *(lead.channel.name for lead in self.leads))))
        self.view.set_display(replace(self.view.display, hidden_leads=frozenset(names[_MOST_LEADS_AT_FIRST:])))
        if len(names) > _MOST_LEADS_AT_FIRST:
            self.noticed.emit(f"{_MOST_LEADS_AT_FIRST} of {len(names)} leads are shown; View, Leads has the others.")

    def _first_look(self) -> None:
        cycles = self.cycles
        if len(cycles) and self.kind not in HEART_KINDS and len(cycles) <= _MOST_CYCLES_AT_FIRST:
            self.view.set_span(cycles.start_s[0], cycles.end_s[-1])
        elif len(cycles):
            start_s = cycles.start_s[0] if cycles.start_s[0] > self._usual_width_s / 2 else 0.0
            self.view.set_span(start_s, start_s + self._usual_width_s)

    def _start_afresh(self) -> None:
        self.view.selection = Selection()
        self._announce()
        if self.view.warp:
            self.view.set_warp(None if self.review is None else self.review.analysis.time_map)
        self.view.selection_changed.emit()
        self.analysed.emit()

    def _announce(self) -> None:
        for name, member in vars(Document).items():
            if isinstance(member, cached_property):
                self.__dict__.pop(name, None)
        self.changed.emit()
