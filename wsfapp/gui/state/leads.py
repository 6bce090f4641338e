"""A channel as the window draws it."""

from dataclasses import dataclass

import numpy as np

from wsfapp.core.choosing.channel_names import volts_in
from wsfapp.core.model.recording import Channel, Recording
from wsfapp.gui.state.pyramid import Pyramid

STRIP_S = 10.0  # the length of a standard ECG strip
_PROBES = 16  # strips, spread over the recording, from which a lead's usual height is judged


@dataclass(frozen=True, eq=False)
class Lead:
    channel: Channel
    pyramid: Pyramid
    middle: float
    height: float
    """The usual distance from trough to peak, in the channel's unit."""

    @property
    def millivolt(self) -> float | None:
        """A millivolt in the lead's unit, if that is a voltage."""
        volts = volts_in(self.channel.unit)
        return volts and 1 / (1000 * volts)


def leads_of(recording: Recording) -> tuple[Lead, ...]:
    """Reads a little of every channel, so call it on a worker."""
    return tuple(_lead(channel) for channel in recording.channels)


def _lead(channel: Channel) -> Lead:
    firsts_s, stops_s = np.array(channel.recorded or [(0, 0)], float).T / channel.sampling_rate_hz
    before_s = np.cumsum(stops_s - firsts_s) - (stops_s - firsts_s)  # of recorded time, at the start of each run
    probes_s = np.unique(np.linspace(0, max((stops_s - firsts_s).sum() - STRIP_S, 0), _PROBES))
    starts_s = probes_s + (firsts_s - before_s)[before_s.searchsorted(probes_s, "right") - 1]
    strips = [strip[np.isfinite(strip)] for strip in (channel.read(start_s, start_s + STRIP_S) for start_s in starts_s)]
    lows, highs = np.array([(strip.min(), strip.max()) for strip in strips if len(strip)] or [(0, 0)], float).T
    middle, height = float(np.median(lows + highs) / 2), float(np.percentile(highs - lows, 88))
    return Lead(channel, Pyramid(channel), middle, height or max(abs(middle), 1.0))
