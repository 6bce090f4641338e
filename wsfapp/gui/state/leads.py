"""A channel as the window draws it."""

from dataclasses import dataclass

import numpy as np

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


def leads_of(recording: Recording) -> tuple[Lead, ...]:
    """Reads a little of every channel, so call it on a worker."""
    return tuple(_lead(channel) for channel in recording.channels)


def _lead(channel: Channel) -> Lead:
    starts_s = np.unique(np.linspace(0, max(channel.duration_s - STRIP_S, 0), _PROBES))
    strips = [strip[np.isfinite(strip)] for strip in (channel.read(start_s, start_s + STRIP_S) for start_s in starts_s)]
    lows, highs = np.array([(strip.min(), strip.max()) for strip in strips if len(strip)] or [(0, 0)], float).T
    middle, height = float(np.median(lows + highs) / 2), float(np.percentile(highs - lows, 88))
    return Lead(channel, Pyramid(channel), middle, height or max(abs(middle), 1.0))
