"""The leads of the signal pane, one above the other, each in its own unit."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF

from wsfapp.gui.drawing.time_plot import round_step
from wsfapp.gui.state.leads import Lead

_FILL = 0.8  # of a lane, by a lead's usual height at a gain of 1
_DRIFT = 0.22  # of a lane: how far the trace may wander before the lane follows it
_TICK_PIXELS = 20
_MILLIVOLTS = {"mv": 1.0, "v": 1e3, "uv": 1e-3, "µv": 1e-3, "μv": 1e-3}


@dataclass(frozen=True, eq=False)
class Lane:
    lead: Lead
    box: QRectF
    middle: float
    """The value at half height."""
    extent: float
    """The range of values from foot to head."""
    time_s: NDArray[np.float64]
    values: NDArray[np.floating]

    @classmethod
    def of(cls, lead: Lead, box: QRectF, span_s: tuple[float, float], gain: float, middle: float) -> "Lane":
        """The lane for a span. It keeps `middle` while it can, so that the trace holds still as the span moves."""
        time_s, values = lead.pyramid.trace(*span_s, int(box.width()))
        extent = lead.height / _FILL / gain
        known = values[np.isfinite(values)]
        if len(known):
            low, median, high = np.sort(known)[[len(known) // 500, len(known) // 2, -1 - len(known) // 500]]
            wanted = float(np.clip((low + high) / 2, median - 0.35 * extent, median + 0.35 * extent))
            middle = wanted if abs(wanted - middle) > _DRIFT * extent else middle
        return cls(lead, box, middle, extent, time_s, values)

    @property
    def title(self) -> str:
        channel = self.lead.channel
        return f"{channel.name} ({channel.unit})" if channel.unit else channel.name

    @property
    def millivolt(self) -> float | None:
        """A millivolt in the lead's unit, if that is a voltage."""
        factor = _MILLIVOLTS.get(self.lead.channel.unit.lower())
        return factor and 1 / factor

    def y_pixel(self, value: Any) -> Any:
        return self.box.center().y() - (value - self.middle) * (self.box.height() / self.extent)

    def multiples(self, step: float, reach: float = 0.5) -> NDArray[np.float64]:
        """The multiples of a step within so much of the lane either side of its middle."""
        low, high = self.middle - reach * self.extent, self.middle + reach * self.extent
        return np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0

    @property
    def thin(self) -> bool:
        """Whether there is room only for the lead's name, and none for a scale."""
        return self.box.height() < 1.6 * _TICK_PIXELS

    def ticks(self) -> list[tuple[float, str]]:
        """For the left axis, by pixel."""
        if self.thin:
            name = self.lead.channel.name
            return [(self.box.center().y(), name if len(name) <= 7 else f"{name[:3]}…{name[-3:]}")]
        values = self.multiples(round_step(self.extent * _TICK_PIXELS / self.box.height()), 0.5 - 6 / self.box.height())
        return [(float(self.y_pixel(value)), f"{value:.6g}") for value in values]
