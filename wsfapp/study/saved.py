"""Which saved reviews belong to which recordings, and what they hold, found without reading any signal."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

from wsfapp.formats.read import read_recording
from wsfapp.review.earlier import saved_review, saved_reviews
from wsfapp.review.edits.edit import Change
from wsfapp.review.errors import ReviewError
from wsfapp.review.review import Review
from wsfapp.review.stored import locations
from wsfapp.review.stored.fingerprint import same_reading
from wsfapp.review.stored.suffix import is_review
from wsfapp.study.index import Index, unchanged, version_of
from wsfapp.study.job import Kept
from wsfapp.study.processes import run_in_processes
from wsfapp.study.readers import meant_reader
from wsfapp.study.summary import Summary, summarize

_WORTH_PROCESSES = 100  # fewer reviews are read in the time that it takes to start them
Description = dict[str, Any]
"""What a review keeps of its recording."""


def review_at(path: Path, read_options: dict[str, Any], reader: str | None = None) -> Path:
    """The file itself if it is a review, or else the saved review of that recording."""
    if is_review(path):
        return path
    recording = read_recording(path, **locations.remembered_options(path) | read_options)
    whose = meant_reader(reader, saved_reviews(recording)[0])
    if (review := saved_review(recording, whose)[0]) is None:
        raise ReviewError(f"{recording.title} has no saved review" + f" by {whose}" * bool(whose) + ".")
    return review


class SavedReviews:
    """Those in the user's folder. Whatever is cached of a review holds for one version of its file alone."""

    def __init__(self, index: Index) -> None:
        self._index = index
        self._versions: dict[Path, str] = {}
        self.described: dict[Path, Description] = {}
        self._by_fingerprint: dict[str, set[Path]] = defaultdict(set)
        self._by_source: dict[Path, set[Path]] = defaultdict(set)
        self._real_folder = cache(lambda folder: Path(os.path.realpath(folder)))
        self._unreadable: set[Path] = set()
        for review in locations.kept_reviews():
            self.look_at(review)

    def look_at(self, review: Path) -> None:
        self._versions[review] = version = version_of(review)
        if (described := self._index.get("description", review, version)) is None:
            if (described := locations.description(review)) is None:
                self._unreadable.add(review)
                return
            self._index.put("description", review, version, described)
        self.described[review] = described
        self._by_fingerprint[described["fingerprint"]].add(review)
        if written := described["path"]:
            self._by_source[self._real_folder(Path(written).parent) / Path(written).name].add(review)

    def note(self, source: Path, kept: Kept) -> None:
        self._index.put("recording", source, "", kept.description | {"review": str(kept.review)})
        if kept.review:
            self._index.put("summaries", kept.review, kept.version, list(map(asdict, kept.summaries)))
            self.look_at(kept.review)

    def recording(self, source: Path, read_options: Mapping[str, Any]) -> Description | None:
        """As it was last read with those keywords. None if that is not known, or one of its files has changed since."""
        own = sorted(self.last_seen_at(source), key=lambda review: self._versions[review].split(":")[1:2], reverse=True)
        for each in filter(None, [*(self.described[review] for review in own), self._index.get("recording", source)]):
            if read_options.items() <= each["read_options"].items() and unchanged(each.get("stamps", {})):
                return dict(each)
        return None

    @property
    def sources(self) -> list[Path]:
        """Where the recordings were when their reviews last saw them."""
        return sorted(self._by_source)

    def last_seen_at(self, source: Path) -> list[Path]:
        """The reviews that were made on a file of this path, whatever it holds now."""
        return sorted(self._by_source.get(source, ()))

    def by_reader(self, recording: Description) -> dict[str, Path]:
        return {
            locations.reader_of(self.described[review]): review
            for review in sorted(self._by_fingerprint.get(recording["fingerprint"], ()), reverse=True)
            if str(review) == recording.get("review")
            or same_reading(self.described[review].get("reading"), recording["reading"])
        }

    def unreadable(self, recording: Description, readers: Iterable[str]) -> list[Path]:
        """Those that cannot say whose they are, but are named after the recording and one of the readers."""
        name = recording["fingerprint"]
        if not any(review.name.startswith(name) for review in self._unreadable):
            return []
        return sorted(
            self._unreadable & {review for reader in readers for review in locations.reviews_of(reader, name)}
        )

    def versions(self, source: Path, read_options: Mapping[str, Any]) -> str:
        """Changes whenever a review that may be the recording's is made, edited or deleted."""
        recording = self.recording(source, read_options)
        reviews = [*self.by_reader(recording).values(), *self._unreadable] if recording else self._versions
        return " ".join(sorted(self._versions[review] for review in reviews))

    def catch_up(self, reviews: Iterable[Path], cores: int) -> None:
        """Summarize on several cores those that are not in the index. What fails is left for `summaries` to report."""
        stale = [each for each in reviews if self._index.get("summaries", each, self._versions[each]) is None]
        for review, result in run_in_processes(_summarized, stale if len(stale) >= _WORTH_PROCESSES else [], cores):
            if not isinstance(result, Exception):
                self._index.put("summaries", review, self._versions[review], list(map(asdict, result)))

    def summaries(self, review: Path) -> list[Summary]:
        """One for each track. Raises a `ReviewError` if the review cannot be read."""
        version = self._versions.get(review) or version_of(review)
        with suppress(TypeError):  # nothing is cached, or nothing of this form
            return [Summary(**each) for each in self._index.get("summaries", review, version)]
        summaries = _summarized(review)
        self._index.put("summaries", review, version, list(map(asdict, summaries)))
        return summaries


def _summarized(path: Path) -> list[Summary]:
    with Review.open(path, read_only=True) as review:
        return summarize(review)


def edit_track(path: Path, number: int, command: Callable[[Review], Change | None]) -> bool:
    """Whether the command changed that track. The review is left on the track at which the person was."""
    with Review.open(path) as review:
        before = review.track
        if elsewhere := number != before.number:
            review.switch_track(next(track for track in review.tracks if track.number == number))
        try:
            return command(review) is not None
        finally:
            if elsewhere:
                review.switch_track(before)
