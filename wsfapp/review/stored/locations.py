"""Where reviews are kept, and how a recording and its review find each other."""

import os
import posixpath
import re
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from hashlib import sha256
from itertools import count
from pathlib import Path, PureWindowsPath
from typing import Any

from wsfapp.core.model.errors import WaveShapeError
from wsfapp.core.model.recording import Recording
from wsfapp.formats.read import read_recording
from wsfapp.places import user_folder
from wsfapp.review.edits.remarks import one_line
from wsfapp.review.errors import RecordingChanged, RecordingNotFound
from wsfapp.review.stored.database import Store, journal_of
from wsfapp.review.stored.failures import writing
from wsfapp.review.stored.fingerprint import content_of, fingerprint, reading_of, same_reading, signal_digest
from wsfapp.review.stored.lock import Lock
from wsfapp.review.stored.staleness import is_stale
from wsfapp.review.stored.stamps import has_changed, stamps_of
from wsfapp.review.stored.suffix import SUFFIX, is_review

_READ_OPTIONS: dict[str, tuple[type, ...]] = {"sampling_rate_hz": (int, float), "decimal": (str,)}
_KEPT_NAME = re.compile(r"[0-9a-f]+-[^ ]+Hz( by [0-9a-f]+)?( \d+)?")  # in the data folder, unless it was set aside
_ON_A_SERVER = re.compile(r"[\\/]([\\/]|\?\?|global\?\?|device[\\/]|net[\\/])", re.IGNORECASE)
"""Shares and devices in each of Windows's spellings, and the folder in which Unix mounts any host that is named."""


def default_path(recording: Recording, reader: str | None = "") -> Path:
    """Where a reader's review of the recording is kept unless the user chooses a place.

    Reviews of the same bytes, read in different ways, are numbered.
    """
    stem = fingerprint(recording) + _tag(reader)
    names = (_folder() / f"{stem}{f' {number}' * (number > 1)}{SUFFIX}" for number in count(1))
    return find_review(recording, reader) or next(path for path in names if not path.exists())


def find_review(recording: Recording, reader: str | None = "") -> Path | None:
    """That reader's review of the recording in the default place, if there is one. It may not be fit to open."""
    if not any(kept_reviews()):
        return None
    unreadable = None
    for path in sorted(reviews_of(reader, fingerprint(recording))):
        if (described := description(path)) is None:
            unreadable = unreadable or path
        elif _is_described(recording, described, path):
            return path
    return unreadable


def reviews_by_reader(recording: Recording) -> dict[str, Path]:
    """The recording's reviews in the default place. The default reader's name is empty."""
    found = ((path, description(path)) for path in sorted(kept_reviews(fingerprint(recording)), reverse=True))
    return {reader_of(each): path for path, each in found if each and _is_described(recording, each, path)}


def kept_reviews(beginning: str = "") -> Iterator[Path]:
    """The reviews in the data folder, by any reader, whose names begin so."""
    return (path for path in _folder().glob(f"{beginning}*") if is_review(path) and _KEPT_NAME.fullmatch(path.stem))


def reviews_of(reader: str | None, beginning: str = "") -> Iterator[Path]:
    """Those of `kept_reviews` that are this reader's. The name of the file tells, so a damaged one has a reader too."""
    tag = _tag(reader)
    return (path for path in kept_reviews(beginning) if (tag in path.stem if tag else " by " not in path.stem))


def description(review: Path) -> dict[str, Any] | None:
    """What `describe` last left in a review; None if it cannot be read. Earlier formats lack some of its keys."""
    with suppress(WaveShapeError), closing(Store.open(review, read_only=True)) as store:
        return store.read_recording()
    return None


def remembered_options(path: Path) -> dict[str, Any]:
    """The keywords of `read_recording` with which this file was last reviewed; none if it never was."""
    with suppress(WaveShapeError, OSError):
        if path.is_file() and any(kept_reviews()):
            reviews = sorted(kept_reviews(content_of(path)), key=os.path.getmtime)
            if reviews and (described := description(reviews[-1])):
                return _known_options(described["read_options"])
    return {}


def set_aside(path: Path) -> Path:
    """Rename a review that cannot be used, so that a new one can take its place. Returns where it is now."""
    with writing(path):
        lock = Lock(path)
        try:
            names = (path.with_name(f"{path.stem} (set aside {number}){SUFFIX}") for number in count(1))
            kept = path.rename(next(name for name in names if not name.exists()))
            if journal_of(path).exists():
                journal_of(path).rename(journal_of(kept))
        finally:
            lock.release()
    return kept


def describe(recording: Recording, read_options: Mapping[str, Any], reader: str | None = "") -> dict[str, Any]:
    """What a review keeps of its recording."""
    return {
        "name": recording.name,
        "path": str(recording.files[0]) if recording.files else None,
        "fingerprint": fingerprint(recording),
        "reading": reading_of(recording),
        "read_options": _known_options(read_options),
        "reader": one_line(reader or ""),
        "duration_s": recording.duration_s,
        "stamps": stamps_of(recording),
        "signal": signal_digest(recording),
        "channels": [channel.name for channel in recording.channels],
    }


def reader_of(described: Mapping[str, Any]) -> str:
    return one_line(str(described.get("reader") or ""))


def name_of(described: Mapping[str, Any]) -> str:
    """The recording's name, fit to name files after even if the review is from someone else."""
    return PureWindowsPath(str(described["name"])).name.strip(".") or "recording"


def find_recording(described: Mapping[str, Any], review: Path | None, at: Path | None) -> Recording:
    """The described recording: from `at` if that is given, else from where it was or from beside the review."""
    if at is not None:
        recording = read_recording(at, **_known_options(described["read_options"]))
        check_recording(described, review, recording)
        return recording
    for recording in _candidates(described, review):
        if _is_described(recording, described, review):
            return recording
    raise RecordingNotFound(
        f"The recording of the review {review} is no longer at {described['path'] or described['name']}, "
        "or has changed; put it beside the review, or say where it is.",
        review,
    )


def check_recording(described: Mapping[str, Any], review: Path | None, recording: Recording) -> None:
    if not _is_described(recording, described, review):
        message = f"{recording.title} is not the recording that the review {review} was made on, {described['name']}."
        raise RecordingNotFound(message, review)


def check_unchanged(described: Mapping[str, Any], review: Path | None, recording: Recording) -> None:
    """Samples are read from disk as they are needed, so a file that was written over would show another signal."""
    if has_changed(recording, described.get("stamps"), lambda: _is_described(recording, described, review)):
        raise RecordingChanged(
            f"{recording.title} has changed on disk since it was opened, and no longer fits its review."
        )


def has_swapped_names(recording: Recording, described: Mapping[str, Any]) -> bool:
    """The fingerprint does not show which channel has which of the names."""
    before, now = described.get("channels"), [channel.name for channel in recording.channels]
    return isinstance(before, list) and before != now and sorted(map(str, before)) == sorted(now)


def may_look_at(written: str, review: Path | None) -> bool:
    """Whether to follow a review's path. One from someone else must not make this computer call a server that it names.

    So a share counts only if the review itself lies on it, or the user has reviewed that very file here.
    """
    if not (_ON_A_SERVER.match(written) or _ON_A_SERVER.match(posixpath.normpath(written))):
        return True
    share = PureWindowsPath(written).drive.lower()
    if review and share.startswith("\\\\") and share[2] not in "?." and PureWindowsPath(review).drive.lower() == share:
        return True
    return any((description(own) or {}).get("path") == written for own in kept_reviews())


def _is_described(recording: Recording, described: Mapping[str, Any], review: Path | None) -> bool:
    """Release 0.1.0 did not describe the reading. Its reviews get that when they are first opened."""
    if fingerprint(recording) != described["fingerprint"] or has_swapped_names(recording, described):
        return False
    if "reading" in described:
        return same_reading(described["reading"], reading_of(recording))
    return review is None or not is_stale(review, recording)


def _tag(reader: str | None) -> str:
    """A digest, so that any name will do on any file system. Case and spacing make no other reader."""
    name = one_line(reader or "").casefold()
    return f" by {sha256(name.encode()).hexdigest()[:12]}" if name else ""


def _candidates(described: Mapping[str, Any], review: Path | None) -> Iterator[Recording]:
    if described["path"] is None:
        from wsfapp.core.examples import EXAMPLES  # only the review of an example needs the simulators

        yield from (example.make() for example in EXAMPLES.values())
        return
    written = PureWindowsPath(described["path"])  # splits at either slash, so a review from any system is understood
    places = [review.parent / written.name] if review else []
    if may_look_at(described["path"], review):
        places.insert(0, Path(described["path"]))
    for place in places:
        with suppress(WaveShapeError, OSError, ValueError):
            if place.is_file():
                yield read_recording(place, **_known_options(described["read_options"]))


def _known_options(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: options[name] for name, types in _READ_OPTIONS.items() if isinstance(options.get(name), types)}


def _folder() -> Path:
    return user_folder() / "reviews"
