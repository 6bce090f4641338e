"""Changes to how the recording is shown."""

from dataclasses import replace
from typing import Any

from wsfapp.gui.state.document import Document

_ZOOM = 2.0
_GAIN = 2**0.5
_MOST_GAIN = 256.0
_PAGE = 0.9  # of the span: a cycle at the edge is seen whole on one page or the other


class Viewing:
    def __init__(self, document: Document) -> None:
        self._document, self._view = document, document.view

    def page(self, step: int) -> None:
        self._view.pan(step * _PAGE)

    def zoom(self, step: int) -> None:
        self._view.zoom(_ZOOM**-step, self._focus())

    def zoom_to_usual(self) -> None:
        self._document.zoom_to_usual(self._view.to_time_s(self._focus()))

    def zoom_to_all(self) -> None:
        self._view.set_span(*self._view.limits)

    def warp(self, warped: bool) -> None:
        self._view.set_warp(self._document.loaded_review.analysis.time_map if warped else None)

    def gain(self, step: int) -> None:
        gain = min(max(self._view.display.gain * _GAIN**step, 1 / _MOST_GAIN), _MOST_GAIN)
        self._change(gain=gain)
        self._document.noticed.emit(f"Gain × {gain:.3g}")

    def toggle(self, name: str) -> None:
        """Switch one of the display's options."""
        self._change(**{name: not getattr(self._view.display, name)})

    def toggle_lead(self, name: str) -> None:
        hidden = self._view.display.hidden_leads ^ {name}
        if len(hidden) < len(self._document.leads):
            self._change(hidden_leads=hidden)

    def _change(self, **options: Any) -> None:
        self._view.set_display(replace(self._view.display, **options))

    def _focus(self) -> float:
        """The place on the axis to zoom about: the current cycle if it is in view, else the middle."""
        row, (left, right) = self._view.selection.current, self._view.span
        place = None if row is None else float(self._view.to_axis(self._document.cycles.anchor_s[row]))
        return place if place is not None and left <= place <= right else (left + right) / 2
