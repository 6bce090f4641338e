"""What a review's file holds beside its analyses, and how the single history of formats 1 and 2 falls into tracks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from wsfapp.core.model.settings import Settings
from wsfapp.review.edits.edit import Edit
from wsfapp.review.edits.remarks import Remarks
from wsfapp.review.tracks import TrackKey, track_key

FIRST_ANALYSIS = 0


@dataclass
class Log:
    """The history of one track."""

    number: int
    first_analysis: int
    next_cluster: int
    edits: list[Edit] = field(default_factory=list)
    position: int = 0
    """How many of the edits are in force; the rest can be redone."""

    def analyses(self, position: int | None = None) -> list[int]:
        """The numbers of those that the first so many edits, or all, have been made on. The last is in force then."""
        return [self.first_analysis, *(edit.analysis for edit in self.edits[:position] if edit.analysis is not None)]


class Contents(NamedTuple):
    recording: dict[str, Any]
    logs: list[Log]
    track: int
    """The number of the one last worked on."""


def into_tracks(
    edits: Sequence[tuple[Edit, bool]], position: int, next_cluster: int, settings_of: Callable[[int], Settings]
) -> tuple[list[Log], int]:
    """The logs, and the track in force, of an earlier format's edits. Each comes with whether it resumes a component.

    An edit that starts an analysis holds all that was carried into it. So it can stand in the track of that analysis,
    and every state that the user saw is still reached.
    """
    log = in_force = Log(0, FIRST_ANALYSIS, next_cluster)
    logs: dict[TrackKey, Log] = {track_key(settings_of(FIRST_ANALYSIS)): log}
    for index, (edit, resumes) in enumerate(edits):
        is_a_step = not resumes
        if edit.analysis is not None:
            key = track_key(settings_of(edit.analysis))
            if key not in logs:
                logs[key] = Log(len(logs), edit.analysis, next_cluster)
                edit = replace(edit, analysis=None)
                is_a_step = _does_something(edit)
            log = logs[key]
        if is_a_step:
            log.edits.append(edit)
        if index < position:
            log.position, in_force = len(log.edits), log
    return list(logs.values()), in_force.number


def _does_something(edit: Edit) -> bool:
    return any((edit.patches, edit.noise, edit.rhythms, edit.verdicts, edit.remarks not in (None, Remarks())))
