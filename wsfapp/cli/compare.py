"""`wsfapp compare`."""

import json
from argparse import Namespace
from pathlib import Path

from wsfapp.cli.console import say, warn
from wsfapp.core.model.episodes import EPISODE_NAMES
from wsfapp.core.model.errors import WaveShapeError
from wsfapp.formats.annotations import read_annotations
from wsfapp.review.review import Review
from wsfapp.review.stored.suffix import is_review
from wsfapp.review.tracks import Track
from wsfapp.study.agreement import Agreement, Reading, measure_agreement
from wsfapp.study.consensus import compare_reviews
from wsfapp.study.readers import reader_named
from wsfapp.study.saved import review_at

_ANNOTATION_SUFFIXES = (".atr", ".beats", ".qrs", ".ann", ".cycles.csv", ".beats.csv", ".episodes.csv")


def compare(call: Namespace) -> int:
    paths = [call.first, call.second]
    readers = [*[None] * (2 - len(call.readers)), *map(reader_named, call.readers)]
    if len(call.readers) == 1:
        readers[0] = ""
    swapped = call.first.name.lower().endswith(_ANNOTATION_SUFFIXES) or (
        is_review(call.second) and not is_review(call.first) and not _has_review(call.first, call)
    )
    (path, other), (reader, other_reader) = (paths[::-1], readers[::-1]) if swapped else (paths, readers)
    with Review.open(review_at(path, call.read_options, reader), read_only=True) as review:
        track = _track(review, call)
        if not swapped and (is_review(other) or other_reader is not None or other.resolve() == path.resolve()):
            with Review.open(review_at(other, call.read_options, other_reader), read_only=True) as second:
                agreement = compare_reviews(review, second, track)
        else:
            annotations = read_annotations(other, review.locate_recording(None if is_review(path) else path))
            warn(annotations.warnings, other.name)
            readings = [Reading.of(review.snapshot(track)), Reading.annotated(annotations)]
            agreement = measure_agreement(*(readings[::-1] if swapped else readings))
    say(json.dumps(agreement.as_json(), indent=2) if call.json else _as_text(agreement))
    return 0


def _has_review(path: Path, call: Namespace) -> bool:
    try:
        return bool(review_at(path, call.read_options))
    except WaveShapeError:
        return False


def _track(review: Review, call: Namespace) -> Track:
    if (track := review.find_track(call.track_component, tuple(call.channels), call.kind)) is None:
        titles = ", ".join(track.title for track in review.tracks)
        raise WaveShapeError(f"The review of {review.recording_name} has no such track; it has {titles}.")
    return track


def _as_text(agreement: Agreement) -> str:
    lines = [
        f"Disagreements: {len(agreement.disagreements):,} of {agreement.cycles:,} cycles",
        f"Cohen's kappa: {_kappa(agreement.kappa)}",
        "",
        "A \\ B" + "".join(f"{label:>9}" for label in agreement.confusion),
        *(f"{label:5}" + "".join(f"{count:9}" for count in row.values()) for label, row in agreement.confusion.items()),
    ]
    if agreement.rhythms:
        lines += ["", f"{'Seconds of':32}{'A':>9}{'B':>9}{'both':>9}{'kappa':>11}"]
        lines += [
            f"{EPISODE_NAMES[kind]:32}{each.first_s:9.1f}{each.second_s:9.1f}{each.both_s:9.1f}{_kappa(each.kappa):>11}"
            for kind, each in agreement.rhythms.items()
        ]
    return "\n".join(lines)


def _kappa(kappa: float | None) -> str:
    return "undefined" if kappa is None else f"{kappa:.3f}"
