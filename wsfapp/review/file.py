"""A review's tracks, the file that keeps them, and the recording that they are of."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np

from wsfapp.core.measures.measuring import with_measures
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.model.recording import Recording
from wsfapp.core.model.settings import Settings
from wsfapp.formats.writers.atomic import same_file
from wsfapp.review.edits.carrying import carry_over
from wsfapp.review.edits.columns import Table
from wsfapp.review.edits.edit import COPY_DETAILS, UNASKED, Change, Edit
from wsfapp.review.edits.measuring import remeasured
from wsfapp.review.edits.remarks import Details
from wsfapp.review.edits.snapshot import Snapshot
from wsfapp.review.edits.state import View
from wsfapp.review.edits.stored_columns import NotMeasured
from wsfapp.review.errors import ReviewError, ReviewNotSaved
from wsfapp.review.history import History
from wsfapp.review.stored import locations as saved
from wsfapp.review.stored.asked import asked_for, with_asked
from wsfapp.review.stored.contents import FIRST_ANALYSIS, Contents, Log
from wsfapp.review.stored.database import Store
from wsfapp.review.stored.suffix import SUFFIX, is_review
from wsfapp.review.tracks import Track, track_key, tracks_of

_NEVER_AUTOMATIC = ("method", "start_s", "end_s", "component", "ridge_points")


class ReviewFile:
    """All of a `Review` that is not about the cycles of one track."""

    def __init__(self, store: Store, contents: Contents, recording: Recording | None, table: Table | None) -> None:
        self.recording = recording
        self._store, self._described = store, contents.recording
        self._histories = [History(store, log, table) for log in contents.logs]
        self._history = self._histories[contents.track]
        self._staged: tuple[Analysis, int] | None = None
        self._remainders: dict[tuple[object, ...], Recording] = {}

    @classmethod
    def create(
        cls,
        recording: Recording,
        analysis: Analysis,
        path: Path | None = None,
        read_options: Mapping[str, Any] | None = None,
        reader: str | None = "",
        asked: Settings | None = None,
    ) -> Self:
        """A new review, never in place of an old one. `read_options` are the keywords that `read_recording` got."""
        path = _review_path(path, recording) if path else saved.default_path(recording, reader)
        return cls._begin(path, recording, analysis, saved.describe(recording, read_options or {}, reader), asked)

    @classmethod
    def unsaved(
        cls,
        recording: Recording,
        analysis: Analysis,
        read_options: Mapping[str, Any] | None = None,
        reader: str | None = "",
        asked: Settings | None = None,
    ) -> Self:
        """A review that has no file until `save_as` gives it one."""
        return cls._begin(None, recording, analysis, saved.describe(recording, read_options or {}, reader), asked)

    @classmethod
    def open(cls, path: Path, recording: Recording | None = None, read_only: bool = False) -> Self:
        """A saved review. `read_only` works while a window has it, and is forced on a write-protected file."""
        with ExitStack() as on_failure:
            store = Store.open(Path(path).resolve(), read_only)
            on_failure.callback(store.close)
            with store.at_one_moment():
                review = cls(store, store.read(), None, None)
                review._history.view  # noqa: B018 (a damaged analysis is found here and not later)
            if recording is not None:
                saved.check_recording(review._described, review.path, recording)
                review._attach(recording)
            on_failure.pop_all()
        return review

    def locate_recording(self, at: Path | None = None) -> Recording:
        """Read the review's recording from `at`, or else from where it was or from beside the review."""
        if at is None and self.recording is not None:
            return self.recording
        return self._attach(saved.find_recording(self._described, self.path, at))

    def check_recording(self) -> None:
        """Raises `RecordingChanged` if a file of the recording has been written over."""
        if self.recording is not None:
            saved.check_unchanged(self._described, self.path, self.recording)

    def save_as(self, path: Path, switch: bool = False) -> None:
        """Write a copy, history included. With `switch`, later edits go to the copy."""
        if self.path is not None and same_file(Path(path), self.path):
            return
        other = self._copy(_review_path(path, self.recording), self._described, {}, overwrite=True)
        if switch:
            self._store, other, self._staged = other, self._store, None
            for history in self._histories:
                history.store = self._store
        other.close()

    def copy_for(self, reader: str | None) -> Path:
        """Make another reader's review of the recording, which starts as this one stands. It replaces none."""
        recording = self.locate_recording()
        return self.copy_onto(recording, {}, reader)

    def copy_onto(self, recording: Recording, renamed: Mapping[str, str], reader: str | None) -> Path:
        """Make the recording's review from this one, of the same samples. `renamed` has the channels' present names."""
        path = saved.default_path(recording, reader)
        described = saved.describe(recording, self._described["read_options"], reader)
        self._copy(path, described, renamed, overwrite=False).close()
        return path

    def close(self) -> None:
        self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def path(self) -> Path | None:
        return self._store.path

    @property
    def read_only(self) -> bool:
        return self._store.read_only

    @property
    def reader(self) -> str:
        """Whose review it is; empty for the default reader."""
        return saved.reader_of(self._described)

    @property
    def recording_name(self) -> str:
        """The stem that results are named after."""
        return self.recording.name if self.recording else saved.name_of(self._described)

    def is_edited(self, track: Track | None = None) -> bool:
        """Whether a person's own edit is in force in that track, or by default the present one."""
        log = self._history_of(track).log
        return any(edit.analysis is None and edit.title not in UNASKED for edit in log.edits[: log.position])

    # Notes

    def remembered(self, name: str) -> dict[str, Any]:
        """What `remember` was last given. In a review from someone else it may hold anything."""
        return self._store.read_note(name)

    def remember(self, name: str, value: dict[str, Any]) -> None:
        """Keep what the review is whole without. It is no edit, and a file that cannot take it stops nothing."""
        if not self.read_only and value != self.remembered(name):
            with suppress(ReviewError):
                self._store.write_note(name, value)

    @property
    def place(self) -> dict[str, Any]:
        """Where the user was in this track."""
        return self.remembered(self._place_note(None))

    def remember_place(self, place: dict[str, Any], track: Track | None = None) -> None:
        if "asked" in self.remembered("place"):
            self.remember("asked", self._asked_note)
        self.remember(self._place_note(track), place)

    @property
    def asked(self) -> Settings:
        """The overrides behind the analysis. Where they are not on record, settings that lead to this track."""
        used = self._history.settings
        names = (*_NEVER_AUTOMATIC, "kind", "channels") if self._history.log.number else _NEVER_AUTOMATIC
        return asked_for(self._asked_note, used) or Settings(**{name: getattr(used, name) for name in names})

    # Tracks

    @property
    def tracks(self) -> tuple[Track, ...]:
        return tracks_of([history.settings for history in self._histories])

    @property
    def track(self) -> Track:
        """The one that properties and commands are about."""
        return self.tracks[self._history.log.number]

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
        """The track whose present analysis was asked for with just these settings."""
        note = self._asked_note
        return next((track for track in self.tracks if asked_for(note, track.settings) == asked), None)

    def switch_track(self, track: Track) -> Change:
        """Go on in that track, as it was left. It is no edit, so there is nothing to undo."""
        history = self._histories[track.number]
        view = history.view
        if self._store.is_current and not self.read_only and history is not self._history:
            with suppress(ReviewError):
                self._store.write_track(track.number)
        self._history = history
        return view.afresh(f"Track {track.title}")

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
            self._history, self._staged, change = history, None, history.view.afresh(edit.title)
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

    # Inside

    @classmethod
    def _begin(
        cls,
        path: Path | None,
        recording: Recording,
        analysis: Analysis,
        described: dict[str, Any],
        asked: Settings | None,
    ) -> Self:
        table = Table(analysis)
        contents = Contents(described, [Log(0, FIRST_ANALYSIS, table.spare_cluster)], 0)
        notes = {"asked": with_asked({}, analysis.settings, asked)} if asked else {}
        return cls(Store.create(path, contents, [(FIRST_ANALYSIS, analysis)], notes), contents, recording, table)

    def _begin_track(self, analysis: Analysis) -> Change:
        """Of the other tracks it takes only who the subject is."""
        table, details = Table(analysis), replace(self._view.remarks.details, conclusion="")
        log = Log(len(self._histories), self._stored(analysis), table.spare_cluster)
        if details != Details():
            log.edits, log.position = (
                [Edit(COPY_DETAILS, remarks=replace(table.remarks, details=details))],
                1,
            )
            table.apply(log.edits[0])
        self._store.write_log(log)
        self._history, self._staged = History(self._store, log, table), None
        self._histories.append(self._history)
        return self._view.afresh(f"New track {self.track.title}")

    def _stored(self, analysis: Analysis) -> int:
        self.stage(analysis)
        assert self._staged is not None
        return self._staged[1]

    def _copy(self, path: Path, described: dict[str, Any], renamed: Mapping[str, str], overwrite: bool) -> Store:
        """Written from memory as far as it is there, which is sound even where the present file is not."""

        def with_names(analysis: Analysis) -> Analysis:
            channels = tuple(renamed.get(name, name) for name in analysis.settings.channels)
            return replace(analysis, settings=replace(analysis.settings, channels=channels))

        histories = self._histories
        analyses = ((number, with_names(each.analysis(number))) for each in histories for number in each.log.analyses())
        contents = Contents(described, [each.log for each in histories], self._history.log.number)
        return Store.create(path, contents, analyses, self._store.read_notes(), overwrite)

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

    @property
    def _asked_note(self) -> dict[str, Any]:
        """Format 2 has it inside the place."""
        earlier = self.remembered("place").get("asked")
        return self.remembered("asked") or (earlier if isinstance(earlier, dict) else {})

    def _note_asked(self, used: Settings, asked: Settings | None) -> None:
        if asked is not None:
            self.remember("asked", with_asked(self._asked_note, used, asked))

    def _attach(self, recording: Recording) -> Recording:
        """Noting where the recording is now is a convenience, so a file that cannot take it stops nothing."""
        self.recording, described = recording, saved.describe(recording, self._described["read_options"], self.reader)
        if described != self._described:
            self._described = described
            with suppress(ReviewError):
                self._store.write_recording(described)
        return recording


def _same_result(one: Analysis, other: Analysis) -> bool:
    columns = ("anchor_s", "label", "cluster")
    return (one.settings, one.rhythms, one.spans) == (other.settings, other.rhythms, other.spans) and all(
        np.array_equal(getattr(one.cycles, name), getattr(other.cycles, name)) for name in columns
    )


def _origin(analysis: Analysis) -> tuple[object, ...]:
    """What decides what the first component leaves over."""
    settings = analysis.settings
    return analysis.first_kind, settings.kind, settings.method, settings.channels, settings.start_s, settings.end_s


def _review_path(path: Path, recording: Recording | None) -> Path:
    """The suffix and the check of the recording's files keep a review from replacing anything but a review."""
    path = Path(path).resolve()
    if not is_review(path) or (recording and any(same_file(path, file) for file in recording.files)):
        raise ReviewNotSaved(
            f"A review cannot be saved as {path.name}: give it a name of its own, ending in {SUFFIX}.", path
        )
    return path
