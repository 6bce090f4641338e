"""Any sensor of breathing, brought to a wave that rises in inspiration and falls in expiration, as lung volume does."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from wsfapp.core.choosing.channel_names import BreathSensor, breath_sensor
from wsfapp.core.model.recording import Channel
from wsfapp.core.numeric.series import Floats, Indices
from wsfapp.core.warping.signal import Signal

_BASELINE_BREATHS = 30  # an offset of a flow sensor adds up to a trend, which is taken out over so many breaths
_FOOT, _SLOW = 0.25, 0.12  # a stroke starts within this share of its height, where its slope is this share of its most


def lung_volume(signal: Signal, channel: Channel, period_s: float, smoothing: float) -> Signal:
    """From the first row of the signal, which is that channel. `smoothing` is a Gaussian's sigma in breaths."""
    volume, sensor = replace(signal, values=signal.values[:1]), breath_sensor(channel)
    if sensor == BreathSensor.FLOW:
        flow = volume.without_baseline(_BASELINE_BREATHS * period_s).values
        volume = replace(volume, values=(np.cumsum(flow, axis=1, dtype=np.float64) - flow / 2).astype(np.float32))
    sign = -1 if sensor == BreathSensor.CO2 else 1
    values = gaussian_filter1d(volume.values, smoothing * period_s * signal.rate_hz, mode="nearest")
    return replace(volume, values=sign * values)


def troughs_between(values: Floats, peaks: Indices) -> Indices:
    """(P + 1,): the lowest sample before each peak, and after the last."""
    return np.array([low + values[low : high + 1].argmin() for low, high in pairwise([0, *peaks, len(values) - 1])])


def stroke_onsets(values: Floats, first: Indices, last: Indices) -> NDArray[np.float64]:
    """Where each rise or fall from sample `first` to `last` gets under way. NaN if it already is at the first sample.

    The turning point itself would not do: on a plateau it lies wherever the noise puts it.
    """
    onsets = np.full(len(first), np.nan)
    for number, (low, high) in enumerate(zip(first.tolist(), last.tolist(), strict=True)):
        if high - low < 2 or values[high] == values[low]:
            continue
        done = (values[low : high + 1] - values[low]) / (values[high] - values[low])
        slope = np.diff(done, prepend=0)
        foot = np.flatnonzero(done <= _FOOT)[-1]
        slow = _SLOW * slope.max()
        still = np.flatnonzero(slope[: foot + 1] <= slow)[-1]
        between = np.interp(slow, slope[still : still + 2], (0, 1))
        onsets[number] = low + still + between - 0.5 if low + still else np.nan
    return onsets
