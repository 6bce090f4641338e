"""The spectrogram of the span in view. Its cost depends on the number of columns, not on the span."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import TimeMap
from wsfapp.core.model.progress import Progress
from wsfapp.core.model.recording import Channel

COLUMNS = 400
_WINDOW_POINTS = 256  # a window is averaged down to this many points; only its lowest frequencies are shown
_PADDING = 4  # rows for each independent frequency, for a smooth picture
_MOST_SAMPLES_AT_ONCE = 1 << 21  # wider spans are read a window at a time
_GAMMA = 0.75  # below 1, so that the weaker harmonics show


@dataclass(frozen=True, eq=False)
class Spectrum:
    shades: NDArray[np.uint8]
    """(frequencies, columns): 255 is the strongest in view."""
    left: float
    right: float
    top: float
    """The highest frequency, in cycles for each unit of the axis."""


def spectrum(
    channel: Channel, warp: TimeMap | None, span: tuple[float, float], window: float, top: float, progress: Progress
) -> Spectrum:
    """The STFT magnitude with a Hann window. `span`, `window` and `top` are on the axis that `warp` implies."""
    left, right = span
    points = max(_WINDOW_POINTS, int(4 * top * window))
    centres = left + (np.arange(COLUMNS) + 0.5) * (right - left) / COLUMNS
    edges = centres[:, None] + np.linspace(-window / 2, window / 2, points + 1)
    edges = (warp.to_time_s(edges) if warp else edges) * channel.sampling_rate_hz
    together = COLUMNS if edges[-1, -1] - edges[0, 0] < _MOST_SAMPLES_AT_ONCE else 1
    frames = np.empty((COLUMNS, points))
    for column in range(0, COLUMNS, together):
        progress(column / COLUMNS, "Drawing the spectrogram")
        frames[column : column + together] = _means(channel, edges[column : column + together])
    hann = np.hanning(points)
    frames -= np.average(frames, axis=1, weights=hann, keepdims=True)
    rows = int(top * window * _PADDING) + 1
    magnitude = np.abs(np.fft.rfft(frames * hann, _PADDING * points)[:, :rows]).T
    floor, ceiling = np.percentile(magnitude, (20, 99.7))
    shades = np.clip((magnitude - floor) / max(ceiling - floor, np.finfo(float).tiny), 0, 1) ** _GAMMA
    return Spectrum(np.ascontiguousarray(255 * shades, np.uint8), left, right, (rows - 0.5) / (window * _PADDING))


def _means(channel: Channel, edges: NDArray[np.float64]) -> NDArray[np.float64]:
    """The mean of the channel between neighbouring edges, in samples. What is missing counts as the overall mean."""
    first = max(int(edges.min()), 0)
    values = np.asarray(channel.samples[first : max(int(edges.max()) + 1, first)], np.float64)
    known = np.isfinite(values)
    if not known.any():
        return np.zeros_like(edges[:, 1:])
    integral = np.concatenate(([0.0], np.cumsum(np.where(known, values - values[known].mean(), 0.0))))
    areas = np.diff(np.interp(edges - first, np.arange(len(integral)), integral), axis=1)
    return areas / np.maximum(np.diff(edges, axis=1), 1e-9)
