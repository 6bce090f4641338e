"""The signal as the wave-shapes rebuild it, and the remainder, worked out for the span in view."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QObject, Signal

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.progress import Progress
from wsfapp.core.model.recording import Channel
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.worker import Worker

_MOST_CYCLES = 300  # in view; from further off the model and the signal could not be told apart


@dataclass(frozen=True, eq=False)
class _Stretch:
    """A channel's worth of samples, of which only a stretch is known."""

    first: int
    values: NDArray[np.floating]
    length: int

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, span: slice, /) -> NDArray[np.floating]:
        at = np.arange(*span.indices(self.length)) - self.first
        return np.append(self.values, np.nan)[np.where((at >= 0) & (at < len(self.values)), at, -1)]


class ModelTraces(QObject):
    ready = Signal()

    def __init__(self, parent: QObject, document: Document) -> None:
        super().__init__(parent)
        self._document, self._worker = document, Worker(self)
        self._span_s = (0.0, 0.0)
        self._by_name: dict[str, tuple[Channel, Channel]] = {}
        self._worker.failed.connect(lambda error: document.noticed.emit(str(error)))
        document.changed.connect(self._forget)

    @property
    def too_wide(self) -> bool:
        start_s, end_s = self._document.view.span_s
        return end_s - start_s > _MOST_CYCLES * self._document.period_s

    def current(self) -> dict[str, tuple[Channel, Channel]]:
        """The model and the remainder of each analysed channel, as far as they are known; the rest is sent for."""
        review, recording = self._document.review, self._document.analysed_recording
        if review is None or recording is None or self.too_wide:
            return {}
        start_s, end_s = self._document.view.span_s
        if not (self._span_s[0] <= start_s and end_s <= self._span_s[1]) and not self._worker.busy:
            margin_s = end_s - start_s
            self._span_s = span_s = max(start_s - margin_s, 0), end_s + margin_s
            channels = [recording.channel(name) for name in review.analysis.settings.channels]
            self._worker.submit(partial(_rebuild, channels, review.snapshot(), span_s), self._take)
        return self._by_name

    def _take(self, by_name: dict[str, tuple[Channel, Channel]]) -> None:
        self._by_name = by_name
        self.ready.emit()

    def _forget(self) -> None:
        self._worker.cancel()
        self._span_s, self._by_name = (0.0, 0.0), {}


def _rebuild(
    channels: Sequence[Channel], analysis: Analysis, span_s: tuple[float, float], progress: Progress
) -> dict[str, tuple[Channel, Channel]]:
    from wsfapp.core.shapes.remainder import rebuild

    def on_grid(channel: Channel, values: NDArray[np.floating]) -> Channel:
        return replace(channel, samples=_Stretch(channel.index_at(span_s[0]), values, len(channel.samples)))

    by_name = {}
    for done, channel in enumerate(channels):
        progress(done / len(channels), "Rebuilding the signal")
        rebuilt = rebuild(channel, analysis, span_s[0], min(span_s[1], channel.duration_s))
        by_name[channel.name] = on_grid(channel, rebuilt.model), on_grid(channel, rebuilt.remainder)
    return by_name
