"""What the panes share: one span of time, one selection, and how the signal is drawn."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PySide6.QtCore import QObject, Signal

from wsfapp.core.model.analysis import TimeMap
from wsfapp.core.model.episodes import Episode, Finding

_FEWEST_SAMPLES = 16  # in the closest view


@dataclass(frozen=True, eq=False)
class Selection:
    """The cycles that the next edit applies to."""

    rows: NDArray[np.intp] = field(default_factory=lambda: np.empty(0, np.intp))
    """Rows of the table of cycles, rising."""
    current: int | None = None
    """The row that stepping starts from."""
    clusters: tuple[int, ...] = ()
    """The ids of the clusters, if whole clusters were selected."""
    range_s: tuple[float, float] | None = None
    """The range of time, if one was selected."""
    cursor_s: float | None = None
    """Where the signal was clicked, and a new cycle would go."""
    episode: Episode | None = None
    """The episode, if that is what was selected. Yes and Delete then apply to it, and not to its cycles."""
    finding: Finding | None = None
    way: str = "cycle"
    """The kind of step that led here, which labelling repeats."""

    @classmethod
    def of(cls, rows: ArrayLike, **details: Any) -> "Selection":
        ordered = np.sort(np.asarray(rows, np.intp), kind="stable")
        return cls(ordered, **{"current": int(ordered[0]) if len(ordered) else None, **details})

    def within(self, rows: slice) -> NDArray[np.intp]:
        first, last = np.searchsorted(self.rows, (rows.start, rows.stop))
        return self.rows[first:last]


@dataclass(frozen=True)
class Display:
    gain: float = 1.0
    ecg_grid: bool = False
    sorted_by_cluster: bool = False
    fitted_shapes: bool = False
    tile_order: str = "oddest"
    """Of the Beats view: "oddest", "earliest" or "time"."""
    measuring: bool = False
    steering: bool = False
    model: bool = False
    """Whether the signal pane shows what the wave-shapes rebuild, and the remainder."""
    context: bool = True
    """Whether the spectrogram and the data matrix show the surroundings of a short span."""
    time_of_day: bool = True
    baseline_filter: bool = False
    mains_hz: int = 0
    mm_per_s: float = 0.0
    mm_per_mv: float = 0.0
    """Fixed scales; 0 fits the pane."""
    hidden_leads: frozenset[str] = frozenset()
    lead_gains: Mapping[str, float] = field(default_factory=dict)
    """By name, on top of `gain`."""

    def gain_of(self, name: str) -> float:
        return self.gain * self.lead_gains.get(name, 1.0)


class View(QObject):
    """The span is held on the shared axis: seconds, or cycles while time is warped."""

    span_changed = Signal()
    axis_changed = Signal()
    selection_changed = Signal()
    display_changed = Signal()
    mode_changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.span = (0.0, 1.0)
        self.selection = Selection()
        self.display = Display()
        self.warp: TimeMap | None = None
        self.mode = "Signal"
        """Which of the views takes the centre."""
        self.paper_width_s = 0.0
        """What the signal pane holds at the fixed speed; 0 if there is none."""
        self.duration_s = 1.0
        self._shortest_s = 1.0

    def reset(self, duration_s: float, rate_hz: float, width_s: float) -> None:
        """Start on a new recording."""
        self.duration_s, self._shortest_s = duration_s, _FEWEST_SAMPLES / rate_hz
        self.set_warp(None)
        self.select(Selection())
        self.set_display(replace(self.display, gain=1.0, lead_gains={}, measuring=False, steering=False, model=False))
        self.set_mode("Signal")
        self.set_span(0.0, width_s)

    def to_axis(self, time_s: Any) -> Any:
        return self.warp.to_phase(time_s) if self.warp else time_s

    def to_time_s(self, position: Any) -> Any:
        return self.warp.to_time_s(position) if self.warp else position

    @property
    def limits(self) -> tuple[float, float]:
        return (float(self.warp.phase[0]), float(self.warp.phase[-1])) if self.warp else (0.0, self.duration_s)

    @property
    def span_s(self) -> tuple[float, float]:
        return float(self.to_time_s(self.span[0])), float(self.to_time_s(self.span[1]))

    @property
    def width(self) -> float:
        return self.span[1] - self.span[0]

    @property
    def middle_s(self) -> float:
        return float(self.to_time_s(sum(self.span) / 2))

    def set_span(self, left: float, right: float) -> None:
        """Show that part of the axis, or the nearest part of the same width that exists."""
        low, high = self.limits
        width = self._allowed(right - left)
        left = float(max(min(left, high - width), low))
        self.span = (left, left + width)
        self.span_changed.emit()

    def pan(self, screens: float) -> None:
        self.set_span(self.span[0] + screens * self.width, self.span[1] + screens * self.width)

    def zoom(self, factor: float, about: float) -> None:
        """Multiply the width, keeping one position of the axis where it is on screen."""
        width = self._allowed(self.width * factor)
        left = about - (about - self.span[0]) * width / self.width
        self.set_span(left, left + width)

    def centre_on(self, time_s: float) -> None:
        middle = self.to_axis(time_s)
        self.set_span(middle - self.width / 2, middle + self.width / 2)

    def reveal(self, time_s: float) -> None:
        """Move only if the time is out of view, or too near an edge to be seen among its neighbours."""
        if not 0.12 < (self.to_axis(time_s) - self.span[0]) / self.width < 0.88:
            self.centre_on(time_s)

    def set_warp(self, warp: TimeMap | None) -> None:
        """Change the axis, and keep the same stretch of the recording in view."""
        start_s, end_s = self.span_s
        self.warp = warp
        self.set_span(self.to_axis(start_s), self.to_axis(end_s))
        self.axis_changed.emit()

    def select(self, selection: Selection) -> None:
        self.selection = selection
        self.selection_changed.emit()

    def set_display(self, display: Display) -> None:
        self.display = display
        self.display_changed.emit()

    def change_display(self, **options: Any) -> None:
        self.set_display(replace(self.display, **options))

    def set_mode(self, mode: str) -> None:
        if mode != self.mode:
            self.mode = mode
            self.mode_changed.emit()

    def _allowed(self, width: float) -> float:
        low, high = self.limits
        return float(min(max(width, 0.5 if self.warp else self._shortest_s), high - low))
