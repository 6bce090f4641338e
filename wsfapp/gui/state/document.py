"""What is open: a recording, its review once there is one, and the view of them. All edits pass through here."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from wsfapp.core.model.episodes import Episode
from wsfapp.core.model.errors import WaveShapeError
from wsfapp.core.model.kinds import tracks_ridge
from wsfapp.core.model.recording import Channel, Event, Recording
from wsfapp.core.model.settings import Settings
from wsfapp.core.rhythm.episodes import HEART_KINDS
from wsfapp.gui.state.bands import Bands
from wsfapp.gui.state.filters import filtered
from wsfapp.gui.state.leads import STRIP_S, Lead
from wsfapp.gui.state.place import Place
from wsfapp.gui.state.selecting import Selecting
from wsfapp.gui.state.sources import Sources
from wsfapp.gui.state.view import Selection
from wsfapp.report.wording import Clock
from wsfapp.review.errors import EditRefused

if TYPE_CHECKING:
    from wsfapp.formats.annotations import Annotations
    from wsfapp.review.edits.edit import Change
    from wsfapp.review.edits.reference import Comparison
    from wsfapp.review.review import Review
    from wsfapp.review.tracks import Track

_MOST_LEADS_AT_FIRST = 15
_PLACE_EVERY_MS = 20_000
_MOST_CYCLES_AT_FIRST = 3000  # a voice or a walk no longer than this opens whole, as its changes are the point


class Document(Selecting):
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
        self.recording: Recording | None = None
        self.sources = Sources(self)
        self.events: list[Event] = []
        """The recording's own, by time."""
        self.reference: Annotations | None = None
        self.reference_name, self.reference_bands = "", Bands(())
        self._place_timer = QTimer(self, interval=_PLACE_EVERY_MS)
        self._place_timer.timeout.connect(self.keep_place)
        self._place_timer.start()
        self.sources.traced.connect(self.traced)
        self.sources.arrived.connect(self._start_afresh)
        self.sources.tracer.failed.connect(lambda error: self.noticed.emit(str(error)))
        self.sources.worker.failed.connect(self.failed)

    def open(self, recording: Recording | None, leads: tuple[Lead, ...] = ()) -> None:
        """Close what is open, and show a recording that has no review yet."""
        self.noticed.emit("")
        self.recording, self.reference = recording, None
        self.events = sorted(recording.events if recording else (), key=lambda event: event.time_s)
        self.sources.open(recording, leads)
        self.set_review(None)
        if recording is not None:
            self.view.reset(recording.duration_s, max(lead.channel.sampling_rate_hz for lead in leads), STRIP_S)
            self._show_leads()
        self.opened.emit()

    def set_review(self, review: Review | None) -> None:
        if self.review is not None:
            self.keep_place()
            self.review.close()
        self.review, self.place = review, Place.read(review.place if review else {})
        self._start_afresh()
        if review is None:
            return
        if self.view.span[0] == 0 and self.view.width in (STRIP_S, self.view.duration_s, self.view.paper_width_s):
            self._first_look()

    def keep_place(self) -> None:
        if self.review is not None and (place := self._place_now()) != Place.read(self.review.place):
            self.review.remember_place(place.written())

    def _place_now(self) -> Place:
        row = self.view.selection.current
        current_s = None if row is None else float(self.cycles.anchor_s[row])
        return replace(self.place, span_s=self.view.span_s, current_s=current_s)

    def set_reference(self, reference: Annotations | None, name: str = "") -> None:
        self.reference, self.reference_name = reference, name
        rhythms = () if reference is None else reference.rhythms
        self.reference_bands = Bands([Episode(each.kind, each.start_s, each.end_s, 0) for each in rhythms])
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
        track, place = review.track.number, self._place_now()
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
            if review.track.number == track:
                self.place.step, self.place.doubts_left = "", None
            else:
                if track < len(review.tracks):  # unless it was removed
                    review.remember_place(place.written(), review.tracks[track])
                self.place = Place.read(review.place)
                self.noticed.emit(change.title)
            self._start_afresh()
            return change
        rows = review.rows(ids) if change.moved else before.rows
        whole = bool(before.clusters) and len(rows) > 0 and np.array_equal(rows, self.cluster_rows(before.clusters))
        row = next(map(int, review.rows(current)), None)
        self._forget()
        self.in_hand = self._as_now(self.in_hand)
        self.view.selection = replace(before, rows=rows, current=row, clusters=before.clusters if whole else ())
        if before.episode or before.finding:
            self.view.selection = self._same_again(before)
        self.changed.emit()
        self.view.selection_changed.emit()
        self.noticed.emit(change.title)
        return change

    @property
    def leads(self) -> tuple[Lead, ...]:
        return self.sources.current[1]

    @property
    def analysed_recording(self) -> Recording | None:
        """What the cycles were found in: for a second component, the remainder of the first."""
        return None if self.review is None else self.sources.current[0]

    @property
    def shown_leads(self) -> list[Lead]:
        return [lead for lead in self.leads if lead.channel.name not in self.view.display.hidden_leads]

    @property
    def main_leads(self) -> list[Lead]:
        """Those shown, the analysed ones first."""
        return sorted(self.shown_leads, key=lambda lead: lead.channel.name not in self.settings.channels)

    def displayed(self, lead: Lead) -> Channel:
        """The lead through the display's filters. They are for voltages: a pressure's level is part of the reading."""
        display, is_ecg = self.view.display, self.kind == "ecg" and lead.channel.name in self.settings.channels
        if lead.millivolt or is_ecg:
            return filtered(lead.channel, display.baseline_filter, display.mains_hz)
        return lead.channel

    @property
    def clock(self) -> Clock:
        return Clock.of(self.recording) if self.recording and self.view.display.time_of_day else Clock()

    @property
    def settings(self) -> Settings:
        """Those that the analysis used."""
        return Settings() if self.review is None else self.review.analysis.settings

    @property
    def tracks(self) -> tuple[Track, ...]:
        return () if self.review is None else self.review.tracks

    @property
    def can_steer(self) -> bool:
        return self.analysed_recording is not None and tracks_ridge(self.settings)

    @property
    def asked(self) -> Settings:
        """The user's overrides behind the analysis."""
        return Settings() if self.review is None else self.review.asked

    @cached_property
    def comparison(self) -> Comparison | None:
        """With the reference; None if there is none, or it has no beat in the analysed span."""
        if self.review is not None and self.reference is not None:
            with suppress(EditRefused):
                return self.review.compare(self.reference)
        return None

    def _show_leads(self, first: tuple[str, ...] = ()) -> None:
        """Every lead, unless there are too many to make out any."""
        names = list(dict.fromkeys((*first, *(lead.channel.name for lead in self.leads))))
        self.view.set_display(replace(self.view.display, hidden_leads=frozenset(names[_MOST_LEADS_AT_FIRST:])))
        if len(names) > _MOST_LEADS_AT_FIRST:
            self.noticed.emit(f"{_MOST_LEADS_AT_FIRST} of {len(names)} leads are shown; View, Leads has the others.")

    def _first_look(self) -> None:
        cycles, place = self.cycles, self.place
        if place.span_s:
            self.view.set_span(*self.view.to_axis(np.array(place.span_s)))
            if place.current_s is not None and (row := self.row_at(place.current_s)) is not None:
                self.view.select(Selection.of([row]))
        elif len(cycles) and self.kind not in HEART_KINDS and len(cycles) <= _MOST_CYCLES_AT_FIRST:
            self.view.set_span(cycles.start_s[0], cycles.end_s[-1])
        elif len(cycles):
            start_s = cycles.start_s[0] if cycles.start_s[0] > self._usual_width_s / 2 else 0.0
            self.view.set_span(start_s, start_s + self._usual_width_s)

    def _start_afresh(self) -> None:
        """The panes are told only once all that they may read is of the new analysis."""
        self.view.selection, self.in_hand, self._oddest = Selection(), None, None
        self._together = self._together[:0]
        self.sources.follow(self.review)
        if self.review is not None and self.analysed_recording is not None:
            self.review.draw_from(self.analysed_recording)
            if len(self.leads) > _MOST_LEADS_AT_FIRST and self.view.display.hidden_leads & {*self.settings.channels}:
                self._show_leads(self.settings.channels)
        self._announce()
        if self.view.display.steering and not self.can_steer:
            self.view.change_display(steering=False)
        if self.view.warp:
            self.view.set_warp(self.review.analysis.time_map if self.review and len(self.cycles) else None)
        self.view.selection_changed.emit()
        self.analysed.emit()

    def _announce(self) -> None:
        self._forget()
        self.changed.emit()
