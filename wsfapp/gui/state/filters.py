"""Filters for the display alone. They shift no wave in time, and the analysis never sees them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.recording import Channel

_BASELINE_HZ = 0.5  # the usual corner of ambulatory ECG
_NOTCH_WIDTH_HZ = 1.0  # the mains drift by less, and a wider notch would round the QRS
_SETTLING_S = 3.0  # read either side of a span, so that its values do not depend on where it was cut


def filtered(channel: Channel, baseline: bool, mains_hz: int) -> Channel:
    """The channel without its wandering baseline, and without the mains and their harmonics unless that is 0."""
    return replace(channel, samples=_Filtered(channel, baseline, mains_hz)) if baseline or mains_hz else channel


@dataclass(frozen=True)
class _Filtered:
    """By numpy's FFT, as importing scipy.signal would hold the window up for a second."""

    channel: Channel
    baseline: bool
    mains_hz: int

    def __len__(self) -> int:
        return len(self.channel.samples)

    def __getitem__(self, span: slice, /) -> NDArray[np.floating]:
        first, last, _ = span.indices(len(self))
        margin = round(_SETTLING_S * self.channel.sampling_rate_hz)
        before = min(margin, first)
        values = np.asarray(self.channel.samples[first - before : last + margin], np.float64)
        known = np.isfinite(values)
        if known.any():
            whole = values if known.all() else np.interp(np.arange(len(values)), np.flatnonzero(known), values[known])
            size = 1 << (len(whole) + margin).bit_length()
            lead = (size - len(whole)) // 2
            padded = np.pad(whole, (lead, size - len(whole) - lead), "symmetric")
            passed = np.fft.irfft(np.fft.rfft(padded) * self._response(size), size)
            values = np.where(known, passed[lead : lead + len(whole)], np.nan)
        return values[before : before + max(last - first, 0)]

    def _response(self, size: int) -> NDArray[np.float64]:
        hz = np.fft.rfftfreq(size, 1 / self.channel.sampling_rate_hz).astype(np.float64)
        response = 1 - 1 / (1 + np.square(np.square(hz / _BASELINE_HZ))) if self.baseline else np.ones(len(hz))
        if self.mains_hz:
            off_hz = hz - self.mains_hz * np.maximum(np.round(hz / self.mains_hz), 1)
            response *= 1 - np.exp(-np.minimum(np.square(off_hz / _NOTCH_WIDTH_HZ), 30))
        return response
