"""The parts of the model A(t)·s(φ(t)) of an analysis, for those who study the method."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.errors import AnalysisError, SettingsError
from wsfapp.core.model.recording import Channel
from wsfapp.core.shapes.remainder import Rebuilt, rebuild

_SAMPLES_AT_ONCE = 2**20


def phase(analysis: Analysis, time_s: ArrayLike) -> NDArray[np.float64]:
    cycles, at_s = analysis.cycles, np.asarray(time_s, float)
    in_cycle = cycles.start_s.searchsorted(at_s, "right") > cycles.end_s.searchsorted(at_s)
    return np.where(in_cycle, analysis.time_map.to_phase(at_s), np.nan)


def amplitude(analysis: Analysis) -> NDArray[np.float64]:
    cycles, channels = analysis.cycles, _channels(analysis)
    spans_s = list(zip(cycles.start_s.tolist(), cycles.end_s.tolist(), strict=True))
    pieces = (channel.read(*span_s) for span_s in spans_s for channel in channels)
    return np.array([piece.std() if len(piece) else np.nan for piece in pieces], float).reshape(-1, len(channels))


def warped_signal(analysis: Analysis) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
    channels, knots, length = _channels(analysis), analysis.time_map.phase, analysis.data_matrix.shape[2]
    grid = np.arange(np.ceil(knots[0] * length), knots[-1] * length) / length
    time_s = analysis.time_map.to_time_s(grid)
    warped = np.full((len(channels), len(grid)), np.nan, np.float32)
    for first in range(0, len(grid), _SAMPLES_AT_ONCE):
        part = slice(first, first + _SAMPLES_AT_ONCE)
        for lead, channel in enumerate(channels):
            at = time_s[part] * channel.sampling_rate_hz
            if len(samples := channel.samples[(low := max(int(at[0]), 0)) : int(at[-1]) + 2]):
                warped[lead, part] = np.interp(at - low, np.arange(len(samples)), samples)
    warped[:, np.isnan(phase(analysis, time_s))] = np.nan
    return grid, warped


def rebuilt(analysis: Analysis, name: str | None, start_s: float, end_s: float | None) -> Rebuilt:
    channels = {channel.name: channel for channel in _channels(analysis)}
    if (channel := channels.get(name or next(iter(channels)))) is None:
        raise SettingsError(f"The channel must be one that was analysed ({', '.join(channels)}), not {name!r}.")
    return rebuild(channel, analysis, start_s, channel.duration_s if end_s is None else end_s)


def _channels(analysis: Analysis) -> list[Channel]:
    if analysis.settings.kind == "intervals":
        raise AnalysisError("A list of intervals has no signal.")
    if analysis.analysed is None:
        raise AnalysisError(
            "This needs the signal, and the analysis has none: it was pickled, or its recording is gone."
        )
    return [analysis.analysed.channel(name) for name in analysis.settings.channels]
