"""The columns of voice: pitch, amplitude and harmonicity of each glottal cycle, and the jitter and shimmer of many."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.columns import SIGNAL_UNIT, WHY, Column, Declaration, Derived, Figure, Read, Sheet, Values, Why
from wsfapp.core.model.cycles import Cycles
from wsfapp.core.model.recording import Channel, Recording
from wsfapp.core.numeric.series import Floats, bridged, runs

_VOICE = ("voice",)
_PULSE_REACH = 0.2  # of a period either side of the anchor, over which the amplitude is taken
_HARMONICITY_S = 1 / 60  # the window that is compared with itself a period later: one period of the lowest voice
_CLEAREST = 1 - 1e-6  # a correlation, 60 dB; samples of 32 bits resolve no more
# Neighbours that differ by more than these factors are a break of the voice and no perturbation. Praat has the same.
_PERIOD_FACTOR, _AMPLITUDE_FACTOR = 1.3, 1.6
_FEWEST_PAIRS, _MOST_ODD_IN_A_ROW = 10, 5
_CLIPPED_SAMPLES = 3
_BLOCK_S, _MARGIN_S = 5.0, 0.1


def _pitch(sheet: Sheet) -> Values:
    return {"f0_hz": 1 / sheet.cycles.interval_s}


def _amplitude_and_harmonicity(recording: Recording, sheet: Sheet) -> Values:
    from wsfapp.core.warping.matching import match_next
    from wsfapp.core.warping.signal import Signal

    channel, cycles = recording.channel(sheet.settings.channels[0]), sheet.cycles
    amplitude, correlation = np.full((2, len(cycles)), np.nan)
    why = np.zeros(len(cycles), np.uint32)
    for rows, start_s, samples in _blocks(channel, cycles.anchor_s):
        anchor_s, period_s = cycles.anchor_s[rows], cycles.end_s[rows] - cycles.start_s[rows]
        at, period = (anchor_s - start_s) * channel.sampling_rate_hz, period_s * channel.sampling_rate_hz
        samples = np.nan_to_num(samples - np.nanmean(samples)).astype(np.float32)
        amplitude[rows], clipped = _pulse_rms(samples, at, _PULSE_REACH * period)
        why[rows] = np.where(clipped, Why.CLIPPED, 0)
        signal = Signal(samples[None], channel.sampling_rate_hz, start_s)
        width_s = np.maximum(period_s, _HARMONICITY_S)
        one = match_next(signal, anchor_s - period_s / 2, width_s, period_s, slack=0.1)
        two = match_next(signal, anchor_s - period_s, width_s, 2 * one.period_s, slack=0.04)
        correlation[rows] = np.maximum(one.correlation, two.correlation)  # cycles that alternate are periodic too
    periodic = np.where(correlation > 0, np.minimum(correlation, _CLEAREST), np.nan)
    amplitude[why > 0] = np.nan
    return {"amplitude": amplitude, "hnr_db": 10 * np.log10(periodic / (1 - periodic)), WHY: why}


def _blocks(channel: Channel, anchor_s: Floats) -> Iterator[tuple[NDArray[np.intp], float, Floats]]:
    """The cycles of a few seconds, and the start and the samples of a stretch that holds them."""
    for rows in np.split(np.arange(len(anchor_s)), np.flatnonzero(np.diff(anchor_s // _BLOCK_S)) + 1):
        if len(rows):
            first, last = (
                channel.index_at(anchor_s[rows[0]] - _MARGIN_S),
                channel.index_at(anchor_s[rows[-1]] + _MARGIN_S),
            )
            samples = np.asarray(channel.samples[first:last], np.float64)
            if np.isfinite(samples).any():
                yield rows, first / channel.sampling_rate_hz, np.where(np.isfinite(samples), samples, np.nan)


def _pulse_rms(samples: Floats, at: Floats, reach: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """The RMS under a Hann window around each place, and whether the signal sticks at its limit there."""
    reach = np.maximum(reach, 2)
    index = np.rint(at).astype(np.intp)[:, None] + np.arange(-int(reach.max()) - 1, int(reach.max()) + 2)
    window = np.cos(np.pi / 2 * np.minimum(abs(index - at[:, None]) / reach[:, None], 1)) ** 2
    pulses = samples.take(index, mode="clip")
    rms = np.sqrt(((window * pulses) ** 2).sum(axis=1) / (window**2).sum(axis=1))
    stuck = np.maximum((pulses == samples.max()).sum(axis=1), (pulses == samples.min()).sum(axis=1))
    return rms, stuck >= _CLIPPED_SAMPLES


def _perturbation(name: str, sheet: Sheet, counted: NDArray[np.bool_]) -> float | None:
    """The mean difference between neighbours in per cent of the mean: local jitter, or local shimmer."""
    period_s = 1 / sheet["f0_hz"].astype(np.float64)
    values = period_s if name == "f0_hz" else sheet[name].astype(np.float64)
    counted = _with_odd_cycles(sheet.cycles, counted)
    pairs = counted[1:] & counted[:-1] & _within(period_s, _PERIOD_FACTOR) & _within(values, _AMPLITUDE_FACTOR)
    if pairs.sum() < _FEWEST_PAIRS:
        return None
    return float(100 * abs(np.diff(values))[pairs].mean() / values[1:][pairs].mean())


def _with_odd_cycles(cycles: Cycles, counted: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """A few odd cycles among regular ones are the very thing that is measured, unless a person has flagged them."""
    between = np.zeros(len(counted), bool)
    for first, end in bridged(runs(counted), _MOST_ODD_IN_A_ROW):
        between[first:end] = True
    return counted | (between & (cycles.reason == "shape") & ~cycles.reviewed)


def _within(values: Floats, factor: float) -> NDArray[np.bool_]:
    return (values[1:] < factor * values[:-1]) & (values[:-1] < factor * values[1:])


DECLARATIONS: tuple[Declaration | Figure, ...] = (
    Derived(columns=(Column("f0_hz", "Pitch", "Hz", 3, empty_when=Why.NO_INTERVAL),), kinds=_VOICE, derive=_pitch),
    Read(
        columns=(
            Column("amplitude", "Amplitude", SIGNAL_UNIT, empty_when=Why.CLIPPED),
            Column("hnr_db", "Harmonics-to-noise ratio", "dB", 2),
        ),
        kinds=_VOICE,
        read=_amplitude_and_harmonicity,
    ),
    Figure(
        column=Column("jitter_percent", "Jitter (local)", "%", 3),
        kinds=_VOICE,
        needs=("f0_hz",),
        work_out=partial(_perturbation, "f0_hz"),
    ),
    Figure(
        column=Column("shimmer_percent", "Shimmer (local)", "%", 3),
        kinds=_VOICE,
        needs=("f0_hz", "amplitude"),
        work_out=partial(_perturbation, "amplitude"),
    ),
)
