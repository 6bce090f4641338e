"""A review's file, and the recording that it is of."""

from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.recording import Recording
from wsfapp.core.model.settings import Settings
from wsfapp.formats.writers.atomic import same_file
from wsfapp.review import renaming
from wsfapp.review.edits.columns import Table
from wsfapp.review.errors import ReviewError, ReviewNotSaved
from wsfapp.review.history import History
from wsfapp.review.stored import locations as saved
from wsfapp.review.stored.asked import with_asked
from wsfapp.review.stored.contents import FIRST_ANALYSIS, Contents, Log
from wsfapp.review.stored.database import Store
from wsfapp.review.stored.suffix import SUFFIX, is_review


class ReviewFile:
    """The part of a `Review` that opens, copies and closes its file."""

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

    # Notes

    def remembered(self, name: str) -> dict[str, Any]:
        """What `remember` was last given. In a review from someone else it may hold anything."""
        return self._store.read_note(name)

    def remember(self, name: str, value: dict[str, Any]) -> None:
        """Keep what the review is whole without. It is no edit, and a file that cannot take it stops nothing."""
        if not self.read_only and value != self.remembered(name):
            with suppress(ReviewError):
                self._store.write_note(name, value)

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

    def _copy(self, path: Path, described: dict[str, Any], renamed: Mapping[str, str], overwrite: bool) -> Store:
        """Written from memory as far as it is there, which is sound even where the present file is not."""
        logs, notes = [each.log for each in self._histories], self._store.read_notes()
        analyses = ((number, each.analysis(number)) for each in self._histories for number in each.log.analyses())
        if renamed:
            used = [self._store.read_settings(number) for log in logs for number in log.analyses()]
            notes["asked"] = renaming.of_asked(self._asked_note, used, renamed)
            logs = [renaming.of_log(log, renamed) for log in logs]
            analyses = ((number, renaming.of_analysis(analysis, renamed)) for number, analysis in analyses)
        return Store.create(path, Contents(described, logs, self._history.log.number), analyses, notes, overwrite)

    @property
    def _asked_note(self) -> dict[str, Any]:
        """Format 2 has it inside the place."""
        earlier = self.remembered("place").get("asked")
        return self.remembered("asked") or (earlier if isinstance(earlier, dict) else {})

    def _attach(self, recording: Recording) -> Recording:
        """Noting where the recording is now is a convenience, so a file that cannot take it stops nothing."""
        self.recording, described = recording, saved.describe(recording, self._described["read_options"], self.reader)
        if described != self._described:
            self._described = described
            with suppress(ReviewError):
                self._store.write_recording(described)
        return recording


def _review_path(path: Path, recording: Recording | None) -> Path:
    """The suffix and the check of the recording's files keep a review from replacing anything but a review."""
    path = Path(path).resolve()
    if not is_review(path) or (recording and any(same_file(path, file) for file in recording.files)):
        raise ReviewNotSaved(
            f"A review cannot be saved as {path.name}: give it a name of its own, ending in {SUFFIX}.", path
        )
    return path
