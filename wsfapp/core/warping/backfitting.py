"""Algorithm 1 assumes one oscillation. Where there are two, it is run on each in turn, with the other taken away."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.progress import Progress
from wsfapp.core.model.recording import Channel, Recording
from wsfapp.core.model.settings import Settings
from wsfapp.core.numeric.sampling import parts_of
from wsfapp.core.numeric.series import Floats
from wsfapp.core.shapes.remainder import Model, less, wave_shape_model
from wsfapp.core.warping.second import find_pair, rate_at
from wsfapp.core.warping.separation import Oscillation, separate

Route = Callable[[Recording, Settings, Progress], Analysis]
"""Algorithm 1, on the channels and as the kind that the settings name."""

_MOST_CYCLES, _MOST_SAMPLES = 4000, 2**22  # beyond these the joint fit would take too long
_MOST_LEFT = 0.7  # of the power that one oscillation leaves
_LEAST_SIZE = 0.05  # of the weaker, against the stronger
_BASELINE_CYCLES = 3
_GUIDE_CYCLES = 3  # between the points that guide a ridge


@dataclass(frozen=True, eq=False)
class Component:
    """One of two oscillations, alone."""

    recording: Recording
    """With the other one taken away."""
    oscillation: Oscillation

    @property
    def typical_hz(self) -> float:
        time_map = self.oscillation.time_map
        return float(time_map.phase[-1] / np.ptp(time_map.time_s))

    def analysed(self, route: Route, settings: Settings, progress: Progress) -> Analysis:
        """The ridge is led along the rate that the separation found, unless the user has led it."""
        time_map = self.oscillation.time_map
        time_s = time_map.to_time_s(np.append(np.arange(0, time_map.phase[-1], _GUIDE_CYCLES), time_map.phase[-1]))
        rate_hz = rate_at(time_map, time_s)
        typical_hz, led = self.typical_hz, settings
        if not settings.ridge_points and abs(np.log2((settings.fundamental_hz or typical_hz) / typical_hz)) < 0.5:
            points = tuple(zip(time_s.tolist(), rate_hz.tolist(), strict=True))
            led = replace(settings, ridge_points=points, fundamental_hz=settings.fundamental_hz or typical_hz)
        analysis = route(self.recording, led, progress)
        return replace(analysis, settings=replace(analysis.settings, ridge_points=settings.ridge_points))


def two_components(
    recording: Recording, first: Analysis, route: Route, progress: Progress
) -> tuple[Component, Component] | None:
    """Given the analysis that assumed one. None if it is not generic, has no second, or is too long."""
    used, reports = first.settings, parts_of(progress, 5)
    channels = tuple(map(recording.channel, used.channels))
    span_s = (used.start_s or 0.0, min(used.end_s or np.inf, *(channel.duration_s for channel in channels)))
    duration_s = span_s[1] - span_s[0]
    if used.kind != "generic" or duration_s * max(channel.sampling_rate_hz for channel in channels) > _MOST_SAMPLES:
        return None
    pair = find_pair(channels, used, span_s) if len(first.cycles) <= _MOST_CYCLES else None
    if pair is None or duration_s * pair[1].typical_hz > _MOST_CYCLES:
        return None
    one, other = separate(channels, span_s, *pair, reports[1])
    if not _fit_better(channels, first, one, other):
        return None
    shared = Settings(kind=used.kind, channels=used.channels, start_s=used.start_s, end_s=used.end_s)

    def without(component: Component, progress: Progress) -> Recording:
        """Slow envelopes blur a change of shape, and the wave-shapes do not."""
        analysis = component.analysed(route, shared, progress)
        by_shapes, by_envelopes = wave_shape_model(analysis), _as_model(component.oscillation, used.channels)

        def model(channel: Channel, low: int, high: int) -> Floats:
            values = by_shapes(component.recording.channel(channel.name), low, high)
            return np.where(values == 0, by_envelopes(channel, low, high), values)  # at the ends there are no cycles

        return less(recording, used.channels, model)

    stronger = Component(less(recording, used.channels, _as_model(other, used.channels)), one)
    weaker = Component(without(stronger, reports[2]), other)
    stronger = Component(without(weaker, reports[3]), one)
    return stronger, Component(without(stronger, reports[4]), other)


def _fit_better(channels: tuple[Channel, ...], first: Analysis, *both: Oscillation) -> bool:
    """Whether two oscillations leave far less of the signal than one does. Its mere sidebands would not."""
    shares = []
    for lead, channel in enumerate(channels):
        low, high = channel.index_at(first.cycles.start_s[0]), channel.index_at(first.cycles.end_s[-1])
        samples, time_s = channel.samples[low:high], np.arange(low, high) / channel.sampling_rate_hz
        samples = np.where(np.isfinite(samples), samples, np.nan)
        parts = [each.at(lead, time_s) for each in both]
        width = round(_BASELINE_CYCLES * len(samples) / min(each.time_map.phase[-1] for each in both)) | 1
        left = np.nan_to_num(
            [samples - wave_shape_model(first)(channel, low, high), samples - sum(parts)] - np.nanmean(samples)
        )
        power = uniform_filter1d((left - uniform_filter1d(left, width)) ** 2, width)
        by_one, by_two = np.median(power, axis=1)  # of most of the time, or one artefact would decide
        heard = min(part.std() for part in parts) > _LEAST_SIZE * max(part.std() for part in parts)
        shares.append(by_two / by_one if heard else 1.0)
    return bool(np.min(shares) < _MOST_LEFT)


def _as_model(oscillation: Oscillation, names: tuple[str, ...]) -> Model:
    def model(channel: Channel, first: int, last: int) -> Floats:
        return oscillation.at(names.index(channel.name), np.arange(first, last) / channel.sampling_rate_hz)

    return model
