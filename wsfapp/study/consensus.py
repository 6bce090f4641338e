"""A third review, in which the disagreements of two readers are settled. Theirs are only read."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from wsfapp.core.model.errors import WaveShapeError
from wsfapp.core.numeric.series import inside, nearest
from wsfapp.review.edits.edit import Change
from wsfapp.review.edits.matching import MATCH_WINDOW_S
from wsfapp.review.edits.rhythm_marks import LASTING
from wsfapp.review.errors import EditRefused
from wsfapp.review.review import Review
from wsfapp.review.stored.locations import description
from wsfapp.review.tracks import Track
from wsfapp.study.agreement import NO_CYCLE, Agreement, Disagreement, Reading, measure_agreement
from wsfapp.study.readers import CONSENSUS, reader_title

_NOTE = "consensus"
_SLIVER_S = 0.5
_POINTS = 9  # of a span, at which to look whether a rhythm is there


def compare_reviews(first: Review, second: Review, track: Track | None = None) -> Agreement:
    """On that track of the first, by default its current one, and on the second's track of the same oscillation."""
    return measure_agreement(*_readings(first, second, track or first.track))


def _readings(first: Review, second: Review, track: Track) -> tuple[Reading, Reading]:
    if _fingerprint(first) != _fingerprint(second):
        names = f"{first.recording_name} and {second.recording_name}"
        raise WaveShapeError(f"These reviews are not of the same recording: they were made on {names}.")
    settings = track.settings
    other = second.find_track(settings.component, settings.channels, settings.kind)
    other = other or second.find_track(settings.component, (), settings.kind)
    if other is None:
        raise WaveShapeError(f"The second review has no track like the first one's, {track.title}.")
    return Reading.of(first.snapshot(track)), Reading.of(second.snapshot(other))


def _fingerprint(review: Review) -> str | None:
    described = review.path and description(review.path)
    return described["fingerprint"] if described else None


def compare_files(first: Path, second: Path, number: int = 0) -> Agreement:
    """On the first one's track of that number."""
    with Review.open(first, read_only=True) as one, Review.open(second, read_only=True) as other:
        return compare_reviews(one, other, one.tracks[number])


def begin_consensus(first: Path, second: Path, number: int = 0) -> Path:
    """A copy of the first review, which also holds the disagreements on that track as they are at this moment."""
    with Review.open(first, read_only=True) as one, Review.open(second, read_only=True) as other:
        readings = _readings(one, other, one.tracks[number])
        agreement, path = measure_agreement(*readings), one.copy_for(CONSENSUS)
        readers = [one.reader, other.reader]
    # The other rhythms follow from the labels, and are settled with them.
    rhythms = [each for each in agreement.rhythm_disagreements if (each.first or each.second) in LASTING]
    note = {
        "readers": readers,
        "checksums": [reading.checksum for reading in readings],
        "track": number,
        "disagreements": sorted([*agreement.disagreements, *rhythms], key=lambda each: each.time_s),
        "kept": [],
    }
    with Review.open(path) as consensus:
        consensus.remember(_NOTE, note)
        consensus.switch_track(consensus.tracks[number])
    return path


def unsettled_count(review: Review, track: Track) -> int:
    """The review is turned to that track for a moment, if it is not the present one; it should be read-only then."""
    if not settled_from(review, track):
        return 0
    if track.number != (before := review.track).number:
        review.switch_track(track)
    consensus = Consensus.of(review)
    count = len(consensus.unsettled()) if consensus else 0
    if track.number != before.number:
        review.switch_track(before)
    return count


def settled_from(review: Review, track: Track) -> dict[str, int]:
    """For the track that a consensus settles: by reader, the checksum of the reading that was compared."""
    match review.remembered(_NOTE) if review.reader == CONSENSUS else None:
        case {"readers": [str(first), str(second)], "checksums": [int(one), int(other)], "track": track.number}:
            return {first: one, second: other}
    return {}


class Consensus:
    """It starts from the first reader's answers. One is settled once it is changed, or a person has said to keep it."""

    def __init__(
        self, review: Review, readers: Sequence[str], disagreements: list[Disagreement], kept: set[int]
    ) -> None:
        self.review, self.readers, self.disagreements, self._kept = review, readers, disagreements, kept

    @classmethod
    def of(cls, review: Review) -> "Consensus | None":
        """None unless the review is a consensus, and is on the track that was compared."""
        if readers := settled_from(review, review.track):
            note = review.remembered(_NOTE)
            with suppress(LookupError, TypeError):  # a review from someone else may hold anything
                disagreements = [Disagreement(*fields) for fields in note["disagreements"]]
                return cls(review, list(map(reader_title, readers)), disagreements, set(note["kept"]))
        return None

    def unsettled(self) -> list[int]:
        """Places in `disagreements`."""
        waiting = (place for place in range(len(self.disagreements)) if place not in self._kept)
        return [place for place in waiting if self.answer(place) == self.disagreements[place].first]

    def answer(self, place: int) -> str:
        """What the consensus has there: a label or `NO_CYCLE`; for a span, the disputed kind of rhythm or ""."""
        time_s, first, second, end_s = self.disagreements[place]
        if end_s is None:
            row = self.row(place)
            return NO_CYCLE if row is None else str(self.review.cycles.label[row])
        kind = first or second
        spans_s = np.array([(each.start_s, each.end_s) for each in self.review.episodes if each.kind == kind])
        there = inside(np.linspace(time_s, end_s, _POINTS + 2)[1:-1], spans_s.reshape(-1, 2))
        return kind if there.mean() > 0.5 else ""

    def row(self, place: int) -> int | None:
        """Of the disputed cycle, if the consensus has it."""
        cycles, time_s = self.review.cycles, self.disagreements[place].time_s
        row = int(cycles.anchor_s.searchsorted(time_s))
        around = slice(max(row - 1, 0), row + 1)
        if not len(anchors_s := cycles.anchor_s[around]):
            return None
        row = around.start + int(nearest(np.array([time_s]), anchors_s)[0])
        # A neighbour must not be taken for a cycle that one reader lacks.
        lone = NO_CYCLE in self.disagreements[place][1:3]
        reach_s = min(MATCH_WINDOW_S, (cycles.end_s[row] - cycles.start_s[row]) / 4) / (1 + 4 * lone)
        return row if abs(cycles.anchor_s[row] - time_s) <= reach_s else None

    def settle(self, place: int, answer: str) -> Change | None:
        """Give either reader's answer. None where that needs no edit."""
        time_s, first, second, end_s = self.disagreements[place]
        review, change = self.review, None
        if review.read_only:
            raise EditRefused("This review is open only to be read.")
        if end_s is not None:
            if answer != self.answer(place):
                change = (
                    review.mark_rhythm(time_s, end_s, answer) if answer else self._clear(time_s, end_s, first or second)
                )
        elif (row := self.row(place)) is not None:
            cycle = review.ids[[row]]
            change = review.delete(cycle) if answer == NO_CYCLE else review.label(cycle, answer)
        elif answer != NO_CYCLE:
            change = review.add(time_s)
            review.label(change.cycles, answer)
        self.note_answer(place)
        return change

    def note_answer(self, place: int) -> None:
        """A person has looked, and means what the consensus has there."""
        same = self.answer(place) == self.disagreements[place].first
        self._kept = self._kept | {place} if same else self._kept - {place}
        self.review.remember(_NOTE, self.review.remembered(_NOTE) | {"kept": sorted(self._kept)})

    def _clear(self, start_s: float, end_s: float, kind: str) -> Change | None:
        """Take one kind of rhythm out of a span, and leave the rest of its episodes."""
        review, change = self.review, None
        for episode in [each for each in review.episodes if each.kind == kind]:
            if episode.start_s < end_s and start_s < episode.end_s:
                sides = (episode.start_s, start_s), (end_s, episode.end_s)
                left = [(first_s, last_s) for first_s, last_s in sides if last_s - first_s > _SLIVER_S]
                change = review.move_episode(episode, *left[0]) if left else review.reject_episode(episode)
                for first_s, last_s in left[1:]:
                    change = review.mark_rhythm(first_s, last_s, kind)
        return change
