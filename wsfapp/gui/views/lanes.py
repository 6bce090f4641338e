"""The leads of the signal pane, one above the other, each in its own unit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF

from wsfapp.core.model.recording import Channel
from wsfapp.gui.state.leads import Lead
from wsfapp.gui.state.pyramid import Trace
from wsfapp.gui.state.view import Display
from wsfapp.report.axes import round_step

_FILL = 0.8  # of a lane, by a lead's usual height at a gain of 1
_DRIFT = 0.22  # of a lane: how far the trace may wander before the lane follows it
_SHRINK, _MOST_SHRINKS = 1.25, 6  # steps by which a lane makes room for tall waves; beyond them lies only artefact
_TICK_PIXELS = 19
_MOST_FILTERED_SAMPLES = 150_000  # more would slow panning, and from so far off a filter shows little


def trace_of(lead: Lead, channel: Channel, span_s: tuple[float, float], pixels: float) -> Trace:
    """The line of a lead, from the channel that stands in for it if the span is short enough."""
    return lead.pyramid.trace(*span_s, int(pixels), channel if _stands_in(lead, channel, span_s) else None)


def _stands_in(lead: Lead, channel: Channel, span_s: tuple[float, float]) -> bool:
    return channel is not lead.channel and (span_s[1] - span_s[0]) * channel.sampling_rate_hz < _MOST_FILTERED_SAMPLES


@dataclass(frozen=True, eq=False)
class Lane:
    lead: Lead
    title: str
    box: QRectF
    middle: float
    """The value at half height."""
    extent: float
    """The range of values from foot to head."""
    time_s: NDArray[np.float64]
    values: NDArray[np.floating]
    model: Trace | None = None

    @classmethod
    def of(
        cls,
        lead: Lead,
        channel: Channel,
        box: QRectF,
        span_s: tuple[float, float],
        display: Display,
        pixels_per_mm: float,
        middles: Mapping[tuple[Lead, str], float],
    ) -> "Lane":
        """The lane for a span. It keeps its middle while it can, so that the trace holds still as the span moves."""
        time_s, values = trace_of(lead, channel, span_s, box.width())
        title, gain = (
            f"{channel.name} ({channel.unit})" if channel.unit else channel.name,
            display.gain_of(channel.name),
        )
        known = values[np.isfinite(values)]
        low, median, high = (
            np.sort(known)[[len(known) // 2000, len(known) // 2, -1 - len(known) // 2000]]
            if len(known)
            else np.zeros(3)
        )
        if display.mm_per_mv and lead.millivolt:
            extent = box.height() / pixels_per_mm / (display.mm_per_mv * gain) * lead.millivolt
            title += f", {display.mm_per_mv * gain:.3g} mm/mV"
        else:
            too_tall = max(float(high - low) / lead.height * _FILL / 0.95, 1)
            extent = lead.height / _FILL / gain * _SHRINK ** min(math.ceil(math.log(too_tall, _SHRINK)), _MOST_SHRINKS)
        title += ", filtered" * _stands_in(lead, channel, span_s)
        middle = middles.get((lead, title), lead.middle)
        if len(known):
            wanted = float(np.clip((low + high) / 2, median - 0.35 * extent, median + 0.35 * extent))
            middle = wanted if abs(wanted - middle) > _DRIFT * extent else middle
            if (spare := 0.97 * extent - float(high - low)) >= 0:
                middle = float(np.clip(middle, (low + high - spare) / 2, (low + high + spare) / 2))
        return cls(lead, title, box, middle, extent, time_s, values)

    def centred(self) -> "Lane":
        known = self.values[np.isfinite(self.values)]
        return replace(self, middle=float(np.median(known))) if len(known) else self

    def line(self, values: NDArray[np.floating]) -> NDArray[np.float64]:
        """The heights of values in pixels, held within the lane."""
        return np.asarray(np.clip(self.y_pixel(values.astype(float)), self.box.top() + 1, self.box.bottom() - 1))

    def y_pixel(self, value: Any) -> Any:
        return self.box.center().y() - (value - self.middle) * (self.box.height() / self.extent)

    def multiples(self, step: float, reach: float = 0.5) -> NDArray[np.float64]:
        """The multiples of a step within so much of the lane either side of its middle."""
        low, high = self.middle - reach * self.extent, self.middle + reach * self.extent
        return np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0

    @property
    def thin(self) -> bool:
        """Whether there is room only for the lead's name, and none for a scale."""
        return self.box.height() < 1.8 * _TICK_PIXELS

    def ticks(self) -> list[tuple[float, str]]:
        """For the left axis, by pixel."""
        if self.thin:
            name = self.lead.channel.name
            return [(self.box.center().y(), name if len(name) <= 7 else f"{name[:3]}…{name[-3:]}")]
        values = self.multiples(round_step(self.extent * _TICK_PIXELS / self.box.height()), 0.5 - 8 / self.box.height())
        return [(float(self.y_pixel(value)), f"{value:.6g}") for value in values]
