"""The columns of breathing: where inspiration and expiration start, how long each lasts, and the breath's depth."""

from itertools import pairwise

import numpy as np

from wsfapp.core.choosing.channel_names import BreathSensor, breath_sensor
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.columns import (
    SIGNAL_UNIT,
    WHY,
    Column,
    Declaration,
    Derived,
    Figure,
    Finds,
    Found,
    Read,
    Sheet,
    Values,
    Why,
    mark,
)
from wsfapp.core.model.cycles import Cycles
from wsfapp.core.model.progress import silent
from wsfapp.core.model.recording import Channel, Recording
from wsfapp.core.model.spans import bounds_of_kind_s
from wsfapp.core.numeric.heights import heights_at
from wsfapp.core.numeric.series import Floats, overlapping

_BREATHING = ("breathing",)
_IN, _OUT = "inspiration_onset_s", "expiration_onset_s"
_SAMPLES_PER_BREATH, _SMOOTHING = 100, 0.03  # the smoothing is a sigma, in breaths
_MARGIN_BREATHS = 0.5  # a cycle's own turning points may lie so far outside it
_LEAST_FALL = 0.3  # of its rise: with less, the last breath of a run is being held
_HEIGHTS, _HEIGHT_REACH_S = 17, 0.03  # read from the start of inspiration to that of expiration
_CLIPPED_S = 0.3  # no chest stays at exactly one size for so long at the top of a breath


def _find_onsets(recording: Recording, analysis: Analysis) -> Finds:
    if analysis.settings.component > 1:  # the sway of a pulse does not say which way the air goes
        return Finds({})
    channel, cycles = recording.channel(analysis.settings.channels[0]), analysis.cycles
    period_s = float(np.median(cycles.end_s - cycles.start_s))
    breaks = np.append(np.flatnonzero(np.isnan(cycles.interval_s)), len(cycles))
    onsets_s = np.hstack([_onsets_s(channel, cycles.take(slice(*run)), period_s) for run in pairwise(breaks)])
    return Finds({_IN: onsets_s[0], _OUT: onsets_s[1]})


def _onsets_s(channel: Channel, cycles: Cycles, period_s: float) -> Floats:
    """(2, P): the starts of inspiration and of expiration in an unbroken run of cycles."""
    from wsfapp.core.model.errors import AnalysisError
    from wsfapp.core.warping.lung_volume import lung_volume, stroke_onsets, troughs_between
    from wsfapp.core.warping.signal import read_signal

    span_s = cycles.start_s[0] - _MARGIN_BREATHS * period_s, cycles.end_s[-1] + _MARGIN_BREATHS * period_s
    try:
        signal, _ = read_signal((channel,), *span_s, _SAMPLES_PER_BREATH / period_s, silent)
    except AnalysisError:  # this channel is flat or missing here, and another gave the cycles
        return np.full((2, len(cycles)), np.nan)
    volume = lung_volume(signal, channel, period_s, _SMOOTHING).values[0]
    edges = np.rint((np.append(cycles.start_s, cycles.end_s[-1]) - signal.start_s) * signal.rate_hz).astype(np.intp)
    edges = edges.clip(0, len(volume) - 1)
    peaks = np.array([low + volume[low : high + 1].argmax() for low, high in pairwise(edges)])
    troughs = troughs_between(volume, peaks)
    onsets = np.array([stroke_onsets(volume, troughs[:-1], peaks), stroke_onsets(volume, peaks, troughs[1:])])
    rises, falls = volume[peaks] - volume[troughs[:-1]], volume[peaks] - volume[troughs[1:]]
    onsets[1, -1] = onsets[1, -1] if falls[-1] > _LEAST_FALL * rises[-1] else np.nan
    return signal.start_s + onsets / signal.rate_hz


def _durations(sheet: Sheet) -> Values:
    """Expiration lasts until the next inspiration. Neither is given across a pause or a break in the cycles."""
    next_in_s = np.append(np.where(np.isnan(sheet.cycles.interval_s), np.nan, sheet[_IN])[1:], np.nan)
    pauses_s = bounds_of_kind_s(sheet.episodes, "pause")

    def between(start_s: Floats, end_s: Floats) -> Floats:
        paused = overlapping(np.column_stack([start_s, end_s]), pauses_s)
        return np.where((end_s > start_s) & ~paused, end_s - start_s, np.nan)

    return {"inspiration_s": between(sheet[_IN], sheet[_OUT]), "expiration_s": between(sheet[_OUT], next_in_s)}


def _amplitude(recording: Recording, sheet: Sheet) -> Values:
    """The range of the signal during inspiration: the breath's depth, its swing of CO2, or its peak flow."""
    channel = recording.channel(sheet.settings.channels[0])
    sensor, cycles = breath_sensor(channel), sheet.cycles
    heights = heights_at(channel, np.linspace(sheet[_IN], sheet[_OUT], _HEIGHTS), _HEIGHT_REACH_S)
    amplitude = np.ptp(heights, axis=0)
    if sensor == BreathSensor.FLOW:  # as much goes out as in, so the mean over a breath is the sensor's zero
        breath_s = np.linspace(cycles.start_s, cycles.end_s, 4 * _HEIGHTS, endpoint=False)
        amplitude = heights.max(axis=0) - heights_at(channel, breath_s, _HEIGHT_REACH_S).mean(axis=0)
    top = heights_at(channel, np.linspace(sheet[_OUT] - _CLIPPED_S, sheet[_OUT], _HEIGHTS))
    clipped = (np.ptp(top, axis=0) == 0) & (sensor == BreathSensor.VOLUME)
    return {"amplitude": np.where(clipped, np.nan, amplitude), WHY: np.where(clipped, Why.CLIPPED, 0)}


DECLARATIONS: tuple[Declaration | Figure, ...] = (
    Found(
        columns=(mark(_IN, "Start of inspiration"), mark(_OUT, "Start of expiration")),
        kinds=_BREATHING,
        find=_find_onsets,
    ),
    Derived(
        columns=(
            Column("inspiration_s", "Inspiratory time", "s", 3),
            Column("expiration_s", "Expiratory time", "s", 3, empty_when=Why.NO_INTERVAL),
        ),
        kinds=_BREATHING,
        needs=(_IN, _OUT),
        derive=_durations,
    ),
    Read(
        columns=(Column("amplitude", "Amplitude", SIGNAL_UNIT, empty_when=Why.CLIPPED | Why.UNCLEAR),),
        kinds=_BREATHING,
        needs=(_IN, _OUT),
        read=_amplitude,
    ),
)
