"""Playing a stretch of sound, and the sound of a wave-shape."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from wsfapp.core.model.errors import WaveShapeError
from wsfapp.gui.method.sound import Player
from wsfapp.gui.state.document import Document
from wsfapp.report.wording import duration

_LOWEST_RATE_HZ = 4000  # of a channel that may be sound
_LOWEST_PITCH_HZ = 30
_LONGEST_S = 60.0


class Listening:
    def __init__(self, window: QWidget, document: Document) -> None:
        self._document, self.player = document, Player(window)
        document.opened.connect(self.player.stop)

    @property
    def is_sound(self) -> bool:
        return any(lead.channel.sampling_rate_hz >= _LOWEST_RATE_HZ for lead in self._document.main_leads[:1])

    @property
    def has_pitch(self) -> bool:
        return bool(self._document.clusters_by_id) and 1 / self._document.period_s >= _LOWEST_PITCH_HZ

    def play(self) -> None:
        """The selected stretch, or else what is in view. A single cycle would be a mere click."""
        document, selection = self._document, self._document.view.selection
        span_s = document.selected_span_s if selection.range_s or len(selection.rows) > 1 else None
        start_s, end_s = span_s or document.view.span_s
        channel, end_s = document.main_leads[0].channel, min(end_s, start_s + _LONGEST_S)
        self._toggle(
            lambda: self.player.play(channel.read(start_s, end_s), channel.sampling_rate_hz),
            f"Playing {duration(end_s - start_s)} of {channel.name}.",
        )

    def play_shape(self) -> None:
        if (cluster := self._document.cluster_in_focus) is not None:
            cycles, rows = self._document.cycles, self._document.cluster_rows([cluster.id])
            pitch_hz = 1 / float((cycles.end_s[rows] - cycles.start_s[rows]).mean())
            self._toggle(
                lambda: self.player.play_shape(cluster.wave_shape, pitch_hz),
                f"Playing the wave-shape of cluster #{cluster.id}.",
            )

    def _toggle(self, play: Callable[[], None], notice: str) -> None:
        if self.player.playing:
            self.player.stop()
            return
        try:
            play()
        except WaveShapeError as error:
            self._document.failed.emit(error)
        else:
            self._document.noticed.emit(notice)
