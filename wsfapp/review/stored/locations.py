"""Where reviews are kept, and how a recording and its review find each other."""

import os
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from itertools import count
from pathlib import Path, PureWindowsPath
from typing import Any

from wsfapp.core.model.errors import WaveShapeError
from wsfapp.core.model.recording import Recording
from wsfapp.formats.read import read_recording
from wsfapp.places import user_folder
from wsfapp.review.errors import RecordingNotFound
from wsfapp.review.stored.database import Store, journal_of
from wsfapp.review.stored.failures import writing
from wsfapp.review.stored.fingerprint import content_of, fingerprint
from wsfapp.review.stored.lock import Lock

SUFFIX = ".wsf"
_READ_OPTIONS: dict[str, tuple[type, ...]] = {"sampling_rate_hz": (int, float), "decimal": (str,)}


def default_path(recording: Recording) -> Path:
    """Where the recording's review is kept unless the user chooses a place."""
    return _folder() / (fingerprint(recording) + SUFFIX)


def find_review(recording: Recording) -> Path | None:
    """The recording's review in the default place, if it has one."""
    if not any(_folder().glob("*" + SUFFIX)):
        return None
    path = default_path(recording)
    return path if path.is_file() else None


def remembered_options(path: Path) -> dict[str, Any]:
    """The keywords of `read_recording` with which this file was last reviewed; none if it never was."""
    with suppress(WaveShapeError, OSError):
        if path.is_file() and any(_folder().glob("*" + SUFFIX)):
            reviews = sorted(_folder().glob(f"{content_of(path)}-*Hz{SUFFIX}"), key=os.path.getmtime)
            if reviews:
                with closing(Store.open(reviews[-1], read_only=True)) as store:
                    return _known_options(store.read_recording()["read_options"])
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


def describe(recording: Recording, read_options: Mapping[str, Any]) -> dict[str, Any]:
    """What a review keeps of its recording."""
    return {
        "name": recording.name,
        "path": str(recording.files[0]) if recording.files else None,
        "fingerprint": fingerprint(recording),
        "read_options": _known_options(read_options),
    }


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
        if fingerprint(recording) == described["fingerprint"]:
            return recording
    raise RecordingNotFound(
        f"The recording of the review {review} is no longer at {described['path'] or described['name']}, "
        "or has changed; put it beside the review, or say where it is.",
        review,
    )


def check_recording(described: Mapping[str, Any], review: Path | None, recording: Recording) -> None:
    if fingerprint(recording) != described["fingerprint"]:
        message = f"{recording.title} is not the recording that the review {review} was made on, {described['name']}."
        raise RecordingNotFound(message, review)


def _candidates(described: Mapping[str, Any], review: Path | None) -> Iterator[Recording]:
    if described["path"] is None:
        from wsfapp.core.examples import EXAMPLES  # only the review of an example needs the simulators

        yield from (example.make() for example in EXAMPLES.values())
        return
    written = PureWindowsPath(described["path"])  # splits at either slash, so a review from any system is understood
    places = [review.parent / written.name] if review else []
    # A review from someone else must not make this computer call a server that it names.
    if not written.drive.startswith("\\\\"):
        places.insert(0, Path(described["path"]))
    for place in places:
        with suppress(WaveShapeError, OSError, ValueError):
            if place.is_file():
                yield read_recording(place, **_known_options(described["read_options"]))


def _known_options(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: options[name] for name, types in _READ_OPTIONS.items() if isinstance(options.get(name), types)}


def _folder() -> Path:
    return user_folder() / "reviews"
