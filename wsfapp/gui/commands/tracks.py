"""Going between the tracks of a review, and adding one."""

from dataclasses import replace

from wsfapp.core.model.settings import Settings
from wsfapp.gui.commands.opening import Opening
from wsfapp.gui.state.document import Document
from wsfapp.review.tracks import Track


class Tracks:
    def __init__(self, document: Document, opening: Opening) -> None:
        self._document, self._opening = document, opening

    def switch(self, track: Track) -> None:
        self._opening.edit_in_turn(lambda review: review.switch_track(track))

    def remove(self) -> None:
        self._opening.edit_in_turn(lambda review: review.remove_track())

    def next(self) -> None:
        tracks, present = self._document.tracks, self._document.loaded_review.track
        self.switch(tracks[(present.number + 1) % len(tracks)])

    @property
    def untracked(self) -> list[str]:
        """The channels that no track is of."""
        recording = self._document.recording
        tracked = {name for track in self._document.tracks for name in track.settings.channels}
        return [channel.name for channel in recording.channels if channel.name not in tracked] if recording else []

    def add(self, channel: str, kind: str = "auto") -> None:
        self._opening.analyse(Settings(channels=(channel,), kind=kind))

    def analyse_as(self, kind: str) -> None:
        """The present track's channels as another kind of signal, which is another track."""
        used = self._document.settings
        if track := self._document.loaded_review.find_track(1, used.channels, kind):
            self.switch(track)
        else:
            self._opening.analyse(Settings(kind=kind, channels=used.channels, start_s=used.start_s, end_s=used.end_s))

    def switch_component(self) -> None:
        """To the other one in the same channels, which is analysed if it has not been."""
        asked, used = self._document.asked, self._document.settings
        other = 3 - used.component
        if track := self._document.loaded_review.find_track(other, used.channels):
            self.switch(track)
        else:
            shared = Settings(
                **{name: getattr(asked, name) for name in ("kind", "method", "channels", "start_s", "end_s")}
            )
            self._opening.analyse(replace(shared, component=other))
