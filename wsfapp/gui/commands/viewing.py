"""Changes to how the recording is shown."""

from wsfapp.gui.state.document import Document

_ZOOM = 2.0
_GAIN = 2**0.5
_MOST_GAIN = 256.0


class Viewing:
    def __init__(self, document: Document) -> None:
        self._document, self._view = document, document.view

    def zoom(self, step: int) -> None:
        self._view.zoom(_ZOOM**-step, self._focus())

    def zoom_to_usual(self) -> None:
        self._document.zoom_to_usual(self._view.to_time_s(self._focus()))

    def zoom_to_all(self) -> None:
        self._view.set_span(*self._view.limits)

    def warp(self, warped: bool) -> None:
        self._view.change_display(steering=False)
        self._view.set_warp(self._document.loaded_review.analysis.time_map if warped else None)

    def gain(self, steps: float, lead: str = "") -> None:
        """Of one lead, or of all."""
        display = self._view.display
        before = display.lead_gains.get(lead, 1.0) if lead else display.gain
        gain = min(max(before * _GAIN**steps, 1 / _MOST_GAIN), _MOST_GAIN)
        self._view.change_display(**{"lead_gains": {**display.lead_gains, lead: gain}} if lead else {"gain": gain})
        self._document.noticed.emit(f"Gain{f' of {lead}' * bool(lead)} × {gain:.3g}")

    def set_mm_per_mv(self, scale: float) -> None:
        self._view.change_display(mm_per_mv=scale, gain=1.0, lead_gains={})

    def toggle(self, name: str) -> None:
        """Switch one of the display's options. A tool or an overlay of the signal brings the signal forward."""
        on = not getattr(self._view.display, name)
        if on and name == "steering":
            self._view.set_warp(None)
        if on and name in ("steering", "measuring", "model"):
            self._view.set_mode("Signal")
        self._view.change_display(**{name: on})

    def toggle_lead(self, name: str) -> None:
        hidden = self._view.display.hidden_leads ^ {name}
        if len(hidden) < len(self._document.leads):
            self._view.change_display(hidden_leads=hidden)

    def _focus(self) -> float:
        """The place on the axis to zoom about: the current cycle if it is in view, else the middle."""
        row, (left, right) = self._view.selection.current, self._view.span
        place = None if row is None else float(self._view.to_axis(self._document.cycles.anchor_s[row]))
        return place if place is not None and left <= place <= right else (left + right) / 2
