"""The review that a recording had before one of its files changed."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import lru_cache
from itertools import islice, permutations
from pathlib import Path
from typing import Any, NamedTuple

from wsfapp.core.model.errors import WaveShapeError
from wsfapp.core.model.recording import Recording
from wsfapp.review.review import Review
from wsfapp.review.stored import locations
from wsfapp.review.stored.fingerprint import fingerprint, reading_of, same_reading, signal_digest

_MOST_GUESSES = 2000


class Earlier(NamedTuple):
    path: Path
    renamed: Mapping[str, str] | None
    """The present names of its channels, if nothing but those has changed."""
    words: str
    """What to tell the user."""

    @property
    def fits(self) -> bool:
        return self.renamed is not None


def earlier_review(recording: Recording, reader: str | None = "") -> Earlier | None:
    """For a recording that has no review: that of the same samples under other names, or of a file at its path."""
    if not recording.files:
        return None
    unfit, signal = None, signal_digest(recording)
    for modified, path in sorted(_dated(locations.reviews_of(reader)), reverse=True):
        described = _description(path, modified)
        same_path = described.get("path") == str(recording.files[0])
        if not same_path and described.get("signal") != signal:
            continue
        if (renamed := _renamed(recording, described, path)) is not None:
            changes = ", ".join(f"{old} is now {new}" for old, new in renamed.items() if old != new)
            words = f"{recording.title} was reviewed when its channels had other names"
            return Earlier(path, renamed, f"{words} ({changes})." if changes else f"{words}.")
        if same_path and unfit is None:
            words = f"{recording.title} has changed since it was reviewed, so that review is not used"
            unfit = Earlier(path, None, f"{words}; it is kept in {path}.")
    return unfit


def take_up(earlier: Earlier, recording: Recording, reader: str | None = "") -> Path:
    """Make an earlier review that fits the recording's own."""
    assert earlier.renamed is not None
    with Review.open(earlier.path, read_only=True) as review:
        path = review.copy_onto(recording, earlier.renamed, reader)
    was_at = (locations.description(earlier.path) or {}).get("path") or ""
    if was_at == str(recording.files[0]) or not os.path.lexists(was_at):  # a copy leaves the original its review
        with suppress(WaveShapeError):  # or else the old names would bring back the review without the later edits
            locations.set_aside(earlier.path)
    return path


def saved_review(recording: Recording, reader: str | None = "") -> tuple[Path | None, tuple[str, ...]]:
    """For those who cannot ask the user: the recording's review, an earlier one if that fits, and what to warn of."""
    if (path := locations.find_review(recording, reader)) or not (earlier := earlier_review(recording, reader)):
        return path, ()
    if not earlier.fits:
        return None, (earlier.words,)
    return take_up(earlier, recording, reader), (f"{earlier.words} The samples are the same, so that review is used.",)


def saved_reviews(recording: Recording) -> tuple[dict[str, Path], tuple[str, ...]]:
    """As `saved_review`, for every reader: the reviews by their readers, and what to warn of."""
    if (reviews := locations.reviews_by_reader(recording)) or not recording.files:
        return reviews, ()
    described = (_description(path, modified) for modified, path in _dated(locations.kept_reviews()))
    at, signal = str(recording.files[0]), signal_digest(recording)
    readers = {locations.reader_of(each) for each in described if each["path"] == at or each["signal"] == signal}
    remarks = [words for reader in sorted(readers) for words in saved_review(recording, reader)[1]]
    return locations.reviews_by_reader(recording), tuple(dict.fromkeys(remarks))


def _dated(reviews: Iterable[Path]) -> list[tuple[int, Path]]:
    dated = []
    for path in reviews:
        with suppress(OSError):
            dated.append((path.stat().st_mtime_ns, path))
    return dated


@lru_cache(maxsize=8192)
def _description(path: Path, modified: int) -> dict[str, Any]:
    """`modified` only keys the cache, which spares a folder's analysis from opening every review for every file."""
    described = locations.description(path) or {}
    return {key: described.get(key) for key in ("path", "signal", "fingerprint", "channels", "reading", "reader")}


def _renamed(recording: Recording, described: Mapping[str, Any], path: Path) -> dict[str, str] | None:
    """By their old names, the channels' present ones. None unless the old names give back the old fingerprint."""
    names = [channel.name for channel in recording.channels]
    if fingerprint(recording) == described["fingerprint"] and not locations.has_swapped_names(recording, described):
        return None
    if described["reading"] and not same_reading(described["reading"], reading_of(recording)):
        return None
    for old in [described["channels"]] if isinstance(described["channels"], list) else _guesses(names, path):
        if len(old) == len(names) and fingerprint(recording, old) == described["fingerprint"]:
            return dict(zip(old, names, strict=True))
    return None


def _guesses(names: list[str], path: Path) -> list[list[str]]:
    """Formats 1 and 2 name only the analysed channels. Those that are missing may have stood anywhere."""
    lost: list[str] = []
    with suppress(WaveShapeError), Review.open(path, read_only=True) as review:
        analysed = dict.fromkeys(name for track in review.tracks for name in track.settings.channels)
        lost = [name for name in analysed if name not in names]
    placings = (dict(zip(places, lost, strict=True)) for places in permutations(range(len(names)), len(lost)))
    return [[placed.get(index, name) for index, name in enumerate(names)] for placed in islice(placings, _MOST_GUESSES)]
