"""Tracks: each oscillation of a recording has its own cycles, edits and history."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from wsfapp.core.model.settings import Settings

TrackKey = tuple[frozenset[str], str, int]


@dataclass(frozen=True)
class Track:
    number: int
    """From 0, in the order in which the tracks were made."""
    settings: Settings
    """As its present analysis resolved them."""
    title: str

    @property
    def suffix(self) -> str:
        """What follows the recording's name in an export's, so that one track's files do not replace another's."""
        return f"-{_for_a_file(self.title)}" if self.number else ""


def track_key(settings: Settings) -> TrackKey:
    """Two analyses are of one track if their resolved settings have the same key."""
    return frozenset(settings.channels), settings.kind, settings.component


def overrides(asked: Settings) -> Settings:
    """The settings that say how to analyse, without those that say which track."""
    return replace(asked, channels=(), kind="auto", component=1)


def tracks_of(resolved: Sequence[Settings]) -> tuple[Track, ...]:
    """Each has the shortest title that no earlier one has, so a new track renames none."""
    tracks: list[Track] = []
    for number, settings in enumerate(resolved):
        taken = {_for_a_file(track.title).casefold() for track in tracks}
        shared = any(
            {*settings.channels} & {*each.settings.channels} for each in tracks if each.settings.kind != settings.kind
        )
        titles = _titles(settings, number, shared and settings.component == 1)
        title = next(each for each in titles if _for_a_file(each).casefold() not in taken)
        tracks.append(Track(number, settings, title))
    return tuple(tracks)


def _titles(settings: Settings, number: int, shared: bool) -> list[str]:
    """From the shortest. A channel that is `shared` with a track of another kind does not say which is meant."""
    channels = settings.channels
    kind = settings.kind.upper() if settings.kind in ("ecg", "ppg") else settings.kind
    names = " + ".join(channels) if len(channels) <= 2 else f"{channels[0]} + {len(channels) - 1}"
    plain = names if len(channels) == 1 and settings.kind != "ecg" else kind[0].upper() + kind[1:]
    titles = [*([] if shared else [plain]), f"{names} {kind}", f"{names} {kind} {number + 1}"]
    return [f"{title} second" if settings.component == 2 else title for title in titles]


def _for_a_file(title: str) -> str:
    """WFDB allows nothing else in the name of a record."""
    return re.sub(r"[^A-Za-z0-9]+", "_", title).strip("_") or "track"
