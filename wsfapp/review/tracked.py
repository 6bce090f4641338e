"""The tracks of a review: going between them, and giving one a new analysis."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from wsfapp.core.measures.measuring import with_measures
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.model.recording import Recording
from wsfapp.core.model.settings import Settings
from wsfapp.review.edits.carrying import carry_over
from wsfapp.review.edits.columns import Table
from wsfapp.review.edits.edit import COPY_DETAILS, Change, Edit
from wsfapp.review.edits.measuring import remeasured
from wsfapp.review.edits.remarks import Details
from wsfapp.review.edits.snapshot import Snapshot
from wsfapp.review.edits.state import View
from wsfapp.review.edits.stored_columns import NotMeasured
from wsfapp.review.errors import EditRefused, ReviewError
from wsfapp.review.file import ReviewFile
from wsfapp.review.history import History
from wsfapp.review.stored.asked import asked_for, with_asked
from wsfapp.review.stored.contents import Log
from wsfapp.review.tracks import Track, overrides, track_key, tracks_of

_NEVER_AUTOMATIC = ("method", "start_s", "end_s", "component", "ridge_points")


class TrackedReview(ReviewFile):
    """The part of a `Review` that is about whole tracks."""

    @property
    def tracks(self) -> tuple[Track, ...]:
        return tracks_of([history.settings for history in self._histories])

    @property
    def track(self) -> Track:
        """The one that properties and commands are about."""
        return self.tracks[self._history.log.number]

    @property
    def asked(self) -> Settings:
        """The overrides behind the analysis. Where they are not on record, settings that lead to this track."""
        return self._asked_of(self.track)

    def is_edited(self, track: Track | None = None) -> bool:
        """Whether a person's own edit is in force in that track, or by default the present one."""
        log = self._history_of(track).log
        return any(edit.is_personal for edit in log.edits[: log.position])

    @property
    def place(self) -> dict[str, Any]:
        """Where the user was in this track."""
        return self.remembered(self._place_note(None))

    def remember_place(self, place: dict[str, Any], track: Track | None = None) -> None:
        if "asked" in self.remembered("place"):
            self.remember("asked", self._asked_note)
        self.remember(self._place_note(track), place)

    def find_track(
        self, component: int | None = None, channels: Iterable[str] = (), kind: str = "auto"
    ) -> Track | None:
        """The present track if it fits, or else the first that does; of the same channels before any other."""
        wanted, present = self._present_names(channels), self.track
        fitting = [
            track
            for track in (present, *self.tracks)
            if component in (None, track.settings.component)
            and kind in ("auto", track.settings.kind)
            and wanted <= self._present_names(track.settings.channels)
        ]
        exact = wanted or self._present_names(present.settings.channels)
        return min(fitting, key=lambda track: self._present_names(track.settings.channels) != exact, default=None)

    def track_asked(self, asked: Settings) -> Track | None:
        """The track that the settings lead to, if it was last analysed with them."""
        track = self._track_meant(asked)
        return track if track and overrides(self._asked_of(track)) == overrides(asked) else None

    def kept_in_track(self, asked: Settings) -> Settings:
        """The settings to analyse with, so that another guess of the channels or the kind leaves no work behind."""
        if asked.component == 2 or (track := self._track_meant(asked)) is None:
            return asked
        kind = track.settings.kind if self.is_edited(track) else asked.kind
        return replace(asked, kind=kind, channels=asked.channels or track.settings.channels)

    def switch_track(self, track: Track) -> Change:
        """Go on in that track, as it was left. It is no edit, so there is nothing to undo."""
        history = self._histories[track.number]
        view = history.view
        if self._store.is_current and not self.read_only and history is not self._history:
            with suppress(ReviewError):
                self._store.write_track(track.number)
        self._history = history
        return view.as_reset(f"Track {track.title}")

    @property
    def can_remove_track(self) -> bool:
        """Only the newest, so that no other changes its number or title, and only if nobody has worked on it."""
        log = self._history.log
        is_newest = 0 < log.number == len(self._histories) - 1
        return is_newest and not self.read_only and not any(edit.is_personal for edit in log.edits)

    def remove_track(self) -> Change:
        """Take the present track away, and go to the one before it."""
        if not self.can_remove_track:
            raise EditRefused("Only the newest track can be removed, and only if it has no edits.")
        title, view = f"Removed track {self.track.title}", self._histories[-2].view
        self._store.delete_log(self._history.log)
        self.remember(self._place_note(None), {})
        self._histories.pop()
        self._history, self._staged = self._histories[-1], None
        return view.as_reset(title)

    def stage(self, analysis: Analysis, progress: Progress = silent) -> None:
        """Do the slow part of `adopt` beforehand. It can be cancelled, and by itself changes nothing."""
        self.check_recording()
        if self._staged is None or self._staged[0] is not analysis:
            self._staged = None
            in_use = [number for history in self._histories for number in history.log.analyses()]
            self._staged = analysis, self._store.write_analysis(analysis, in_use, progress)

    def adopt(self, analysis: Analysis, asked: Settings | None = None, anew: bool = True) -> Change:
        """Go on with a new analysis, in its track, keeping all the work there but merges and splits.

        If that track has the same analysis already, it is left as it is, unless it is the present one and `anew`.
        """
        key = self._key(analysis.settings)
        history = next((each for each in self._histories if self._key(each.settings) == key), None)
        if history is None:
            change = self._begin_track(analysis)
        elif (history is not self._history or not anew) and _same_result(history.view.table.analysis, analysis):
            change = self.switch_track(self.tracks[history.log.number])
        else:
            signal = self._signal(analysis)
            edit = remeasured(Table(analysis), carry_over(history.view.table, analysis, signal), signal)
            history.start_over(self._stored(analysis), analysis, edit)
            self._history, self._staged, change = history, None, history.view.as_reset(edit.title)
        self._note_asked(analysis.settings, asked)
        return change

    def snapshot(self, track: Track | None = None) -> Snapshot:
        """The edited state, for writers and the report. Later edits leave it alone."""
        view = self._measured_view(track)
        return view.snapshot(self._signal(view.table.analysis))

    def measure(self) -> None:
        """Work out the measures of a track that was saved without any, now and not when they are first asked for."""
        self._measured_view()

    def draw_from(self, analysed: Recording) -> None:
        """Take what the present analysis analysed, so that it need not be worked out again."""
        self._remainders[_origin(self._view.table.analysis)] = analysed

    # For `Review`

    @property
    def _view(self) -> View:
        return self._history.view

    def _history_of(self, track: Track | None) -> History:
        return self._history if track is None else self._histories[track.number]

    def _measured_view(self, track: Track | None = None) -> View:
        history = self._history_of(track)
        analysis = history.view.table.analysis
        if isinstance(analysis.stored, NotMeasured) and (signal := self._signal(analysis)) is not None:
            history.take_measures(with_measures(replace(analysis, analysed=signal)), partial(remeasured, signal=signal))
        return history.view

    def _signal(self, analysis: Analysis) -> Recording | None:
        """What the analysis cut its cycles from."""
        self.check_recording()
        if self.recording is None or analysis.settings.component == 1:
            return self.recording
        if analysis.analysed is not None:
            return analysis.analysed
        if (origin := _origin(analysis)) not in self._remainders:
            from wsfapp.core.pipeline import analysed_recording

            self._remainders[origin] = analysed_recording(self.recording, self.remainder_settings(analysis))
        return self._remainders[origin]

    def remainder_settings(self, analysis: Analysis) -> Settings:
        """Those that tell `analysed_recording` what was taken away before a second component was analysed."""
        used = analysis.settings
        if used.kind != "generic":  # under an ECG, a pulse or a voice, the second's kind tells the first's
            return replace(used, kind=analysis.first_kind if analysis.first_kind in ("pressure", "ppg") else used.kind)
        first = self.find_track(1, used.channels)
        return replace(used, kind=analysis.first_kind or (first.settings.kind if first else "auto"))

    def _begin_track(self, analysis: Analysis) -> Change:
        """Of the other tracks it takes only who the subject is."""
        table, details = Table(analysis), replace(self._view.remarks.details, conclusion="")
        log = Log(len(self._histories), self._stored(analysis), table.spare_cluster)
        if details != Details():
            log.edits.append(Edit(COPY_DETAILS, remarks=replace(table.remarks, details=details)))
            log.position = 1
            table.apply(log.edits[0])
        self._store.write_log(log)
        self._history, self._staged = History(self._store, log, table), None
        self._histories.append(self._history)
        return self._view.as_reset(f"New track {self.track.title}")

    def _stored(self, analysis: Analysis) -> int:
        self.stage(analysis)
        assert self._staged is not None
        return self._staged[1]

    def _key(self, settings: Settings) -> object:
        return track_key(replace(settings, channels=tuple(self._present_names(settings.channels))))

    def _present_names(self, names: Iterable[str]) -> frozenset[str]:
        """Release 0.1.0 gave some columns of tables other names."""
        with suppress(KeyError):
            if self.recording is not None:
                return frozenset(self.recording.channel(name).name for name in names)
        return frozenset(names)

    def _place_note(self, track: Track | None) -> str:
        return f"place {number}" if (number := self._history_of(track).log.number) else "place"

    def _track_meant(self, asked: Settings) -> Track | None:
        """One whose kind and channels the settings name, or leave automatic as its own did. The present one first."""
        for track in (self.track, *self.tracks):
            known = self._asked_of(track), track.settings
            if (
                asked.component == track.settings.component
                and asked.kind in (each.kind for each in known)
                and self._present_names(asked.channels) in (self._present_names(each.channels) for each in known)
            ):
                return track
        return None

    def _asked_of(self, track: Track) -> Settings:
        """Where that is not on record, the kind and channels count as automatic unless an earlier track's were."""
        used = track.settings
        if asked := asked_for(self._asked_note, used):
            return asked
        names, first = list(_NEVER_AUTOMATIC), self.tracks[0].settings
        earlier = [each.settings for each in self.tracks[: track.number] if each.settings.component == used.component]
        if earlier or not {*used.channels} & {*first.channels}:
            names.append("channels")
        if any({*each.channels} == {*used.channels} for each in earlier):
            names.append("kind")
        return Settings(**{name: getattr(used, name) for name in names})

    def _note_asked(self, used: Settings, asked: Settings | None) -> None:
        if asked is not None:
            self.remember("asked", with_asked(self._asked_note, used, asked))


def _same_result(one: Analysis, other: Analysis) -> bool:
    columns = ("anchor_s", "label", "cluster")
    return (one.settings, one.rhythms, one.spans) == (other.settings, other.rhythms, other.spans) and all(
        np.array_equal(getattr(one.cycles, name), getattr(other.cycles, name)) for name in columns
    )


def _origin(analysis: Analysis) -> tuple[object, ...]:
    """What decides what the first component leaves over."""
    settings = analysis.settings
    return analysis.first_kind, settings.kind, settings.method, settings.channels, settings.start_s, settings.end_s
