"""Whether a second oscillation lies under the first, and at what rate."""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from wsfapp.core.model.analysis import Analysis, TimeMap
from wsfapp.core.model.errors import AnalysisError
from wsfapp.core.model.kinds import KINDS, Kind
from wsfapp.core.model.progress import silent
from wsfapp.core.model.recording import Channel, Recording
from wsfapp.core.model.settings import Settings
from wsfapp.core.shapes.remainder import Model, bridging_model, less, wave_shape_model
from wsfapp.core.warping.parameters import Prepared, prepare_signal
from wsfapp.core.warping.phase import estimate_modulation
from wsfapp.core.warping.signal import Signal

_LOOKED_CYCLES = 400  # of the first oscillation
_MOST_SAMPLES = 2**19
_COMB_CYCLES = 3  # the sigma over which a cycle is compared with its neighbours
_SLOWEST_BREATHS = 0.45  # of the heart rate: at a half, alternating beats would pass for breathing
_CLEAR_SHARE = 0.4  # of the time
_FEWEST_CYCLES = 8
_LEAST_SIZE = 0.1  # of the signal's RMS: the first oscillation's own flaws stay below it
_LOCKED = 0.05  # a ratio of rates this near a whole number or a half is that of the first oscillation's own lines
_MOST_LOCKED = 0.8  # of the time: rates that cross pass several such ratios on their way
_MIRRORED = 0.6  # of its size: with a mirror image this large, a line is a sideband
_CONFIRMED = 0.6  # of its size, which the wave-shapes must leave too
_LEAST_SHARE = 0.1  # of the power that is left: a weaker line is not worth the time of a joint fit
_LONG_WINDOW_CYCLES = 24
# The lines of the other oscillation fill the valleys, and would vote for a half of the true rate.
_AMONG_OTHERS = Kind(comb=(1, 0.35, 0.25), least_contrast=1.0)


@dataclass(frozen=True, eq=False)
class Second:
    """The ridge of a second oscillation, at the frames in which it is clear."""

    time_s: NDArray[np.float64]
    rate_hz: NDArray[np.float64]

    @property
    def typical_hz(self) -> float:
        return float(np.median(self.rate_hz))


def _excerpt_s(first: Analysis, place: float) -> tuple[float, float]:
    """A bounded stretch at a place from 0 to 1 among the cycles, so that every analysis can afford a look."""
    low = max(round(place * (len(first.cycles) - _LOOKED_CYCLES)), 0)
    cycles = first.cycles.take(slice(low, low + _LOOKED_CYCLES))
    start_s = float(cycles.start_s[0])
    return start_s, min(float(cycles.end_s[-1]), start_s + _MOST_SAMPLES / first.sampling_rate_hz)


def find_second(recording: Recording, first: Analysis, places: tuple[float, ...]) -> tuple[Second | None, Model]:
    """The first that a look at each of these places finds, and the model whose remainder holds it."""
    models = [wave_shape_model(first)]
    if first.settings.kind in ("pressure", "ppg") and first.cycles.flagged.any():
        models.append(bridging_model(first))  # not at first: a bridge may hide a quick breath
    for span_s, model in product(dict.fromkeys(_excerpt_s(first, at) for at in places if len(first.cycles)), models):
        if second := _look(recording, first, model, span_s):
            return second, model
    return None, models[0]


def _look(recording: Recording, first: Analysis, model: Model, span_s: tuple[float, float]) -> Second | None:
    """Under a heartbeat, breathing is sought; under anything else, any oscillation that is not in step with it."""
    names, first_hz = first.settings.channels, first.settings.fundamental_hz or 0.0
    if KINDS[first.settings.kind].heartbeat:
        channels = tuple(map(less(recording, names, model).channel, names))
        kind = replace(KINDS["breathing"], rate_hz=(KINDS["breathing"].rate_hz[0], _SLOWEST_BREATHS * first_hz))
        settings = Settings(start_s=span_s[0], end_s=span_s[1])
        prepared = _prepared(channels, settings, kind)
        return _ridge(prepared, 0.0) if prepared else None
    whole = [recording.channel(name) for name in names]
    channels = tuple(_combed(channel, first.time_map, first_hz, span_s) for channel in whole)
    name = "voice" if first.settings.kind == "voice" else "generic"
    if not (prepared := _prepared(channels, Settings(), KINDS[name])):
        return None
    second = _ridge(prepared, span_s[0])
    size, mirrored = _sizes(prepared, channels[0], first.time_map, span_s[0])
    samples = whole[0].read(*span_s)
    faint = size < _LEAST_SIZE * np.ma.masked_invalid(samples).std()
    if faint or mirrored > _MIRRORED * size or _locked_share(second, first.time_map) > 0.5:
        return None
    # Beside a change of shape the comb leaves lines of its own making. The wave-shapes do not.
    left = replace(channels[0], samples=less(recording, names, model).channel(names[0]).read(*span_s))
    return second if _sizes(prepared, left, first.time_map, span_s[0])[0] > _CONFIRMED * size else None


def _locked_share(second: Second, first: TimeMap) -> float:
    """Of the time, in which the second ridge lies on one of the first oscillation's own lines."""
    ratio = second.rate_hz / rate_at(first, second.time_s)
    return float((abs(ratio - np.maximum(np.rint(2 * ratio), 1) / 2) < _LOCKED * np.sqrt(ratio)).mean())


def find_pair(
    channels: tuple[Channel, ...], first: Settings, span_s: tuple[float, float]
) -> tuple[TimeMap, Second] | None:
    """Two ridges that may be those of two oscillations, given the settings of an analysis that assumed one.

    A second oscillation close beside the first bends that analysis's phase. A long window tells the two apart.
    """
    first_hz = first.fundamental_hz or 0.0
    window_s = min(_LONG_WINDOW_CYCLES / first_hz, span_s[1] - span_s[0])
    settings = Settings(start_s=span_s[0], end_s=span_s[1], fundamental_hz=first_hz, window_s=window_s, harmonic=1)
    if not (stronger := _prepared(channels, settings, _AMONG_OTHERS)):
        return None
    time_map = estimate_modulation(stronger.stft, stronger.track, stronger.harmonic)
    combed = tuple(_combed(channel, time_map, first_hz, span_s, 2 * _COMB_CYCLES) for channel in channels)
    if not (weaker := _prepared(combed, Settings(), _AMONG_OTHERS)):
        return None
    size, mirrored = _sizes(weaker, combed[0], time_map, span_s[0])
    second = _ridge(weaker, span_s[0])
    left = _centred(combed[0])
    left -= uniform_filter1d(left, round(_COMB_CYCLES * combed[0].sampling_rate_hz / min(first_hz, second.typical_hz)))
    own = mirrored > _MIRRORED * size or _locked_share(second, time_map) > _MOST_LOCKED
    return None if own or size**2 / 2 < _LEAST_SHARE * left.var() else (time_map, second)


def rate_at(time_map: TimeMap, time_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """The mean rate over the two cycles either side of each time."""
    phase = np.clip(time_map.to_phase(time_s) + np.array([[-2], [2]]), *time_map.phase[[0, -1]])
    return np.diff(phase, axis=0)[0] / np.diff(time_map.to_time_s(phase), axis=0)[0]


def _prepared(channels: tuple[Channel, ...], settings: Settings, kind: Kind) -> Prepared | None:
    try:
        prepared = prepare_signal(channels, settings, kind, silent)
    except AnalysisError:
        return None
    return (
        prepared if len(prepared.clear_s) >= max(_CLEAR_SHARE * len(prepared.track.centres), _FEWEST_CYCLES) else None
    )


def _ridge(prepared: Prepared, offset_s: float) -> Second:
    frame_s = prepared.stft.signal.start_s + prepared.track.centres / prepared.stft.signal.rate_hz
    return Second(offset_s + prepared.clear_s, np.interp(prepared.clear_s, frame_s, prepared.track.rate_hz))


def _combed(
    channel: Channel, time_map: TimeMap, rate_hz: float, span_s: tuple[float, float], cycles: float = _COMB_CYCLES
) -> Channel:
    """A stretch, from time 0, less what its neighbouring cycles have at the same phase.

    Unlike the wave-shapes, this needs no clusters, which a second oscillation may have confused.
    """
    samples = np.asarray(channel.read(*span_s), np.float64)
    known = np.isfinite(samples)
    if known.sum() < 2:
        return replace(channel, samples=samples)
    centred = np.where(known, samples - samples[known].mean(), 0)
    signal = Signal(centred[None].astype(np.float32), channel.sampling_rate_hz, span_s[0]).without_baseline(
        2.5 / rate_hz
    )
    phase = time_map.to_phase(span_s[0] + np.arange(len(samples)) / channel.sampling_rate_hz)
    length = min(2 * math.ceil(channel.sampling_rate_hz / rate_hz), 1024)
    grid = phase[0] + np.arange(math.ceil(phase[-1] - phase[0] + 1e-9) * length) / length
    rows = np.array([signal.at(time_map.to_time_s(grid))[0] * (grid <= phase[-1]), grid <= phase[-1]])
    sums, counts = gaussian_filter1d(rows.reshape(2, -1, length), cycles, axis=1, mode="constant")
    return replace(channel, samples=samples - np.interp(phase, grid, (sums / (counts + 1e-9)).ravel()))


def _centred(channel: Channel) -> NDArray[np.floating]:
    """The samples about their mean, with zero for those that are missing or infinite."""
    samples = channel.samples[:]
    known = np.isfinite(samples)
    return np.where(known, samples - samples[known].mean(), 0) if known.any() else np.zeros(len(samples))


def _sizes(prepared: Prepared, channel: Channel, first: TimeMap, offset_s: float) -> tuple[float, float]:
    """The amplitude of the second oscillation, and of its mirror image about the first one's nearest harmonic.

    A first oscillation that swells and fades has both, equally large.
    """
    modulation = estimate_modulation(prepared.stft, prepared.track, prepared.harmonic)
    samples = _centred(channel)
    time_s = np.arange(len(samples)) / channel.sampling_rate_hz
    own, other = prepared.harmonic * modulation.to_phase(time_s), first.to_phase(offset_s + time_s)
    nearest = round((own[-1] - own[0]) / (other[-1] - other[0]))
    width = max(round(4 * _COMB_CYCLES * len(samples) / (modulation.phase[-1] + 1)), 1)
    size, mirrored = (
        float(np.median(abs(np.add.reduceat(samples * np.exp(-2j * np.pi * phase), np.arange(0, len(samples), width)))))
        for phase in (own, 2 * nearest * other - own)
    )
    return 2 * size / width, 2 * mirrored / width * (nearest > 0)
