"""The signal rebuilt from each cycle's wave-shape, phase and amplitude, and what that leaves over."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, rfft
from scipy.ndimage import binary_dilation, gaussian_filter1d

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.cycles import Cycles
from wsfapp.core.model.kinds import anchoring_of
from wsfapp.core.model.recording import Channel, Recording
from wsfapp.core.numeric.series import runs

Model = Callable[[Channel, int, int], NDArray[np.floating]]
"""The oscillation alone, with no baseline, between two samples of a channel. It is the same however it is sliced."""

NO_SECOND = "what its first component leaves holds no second oscillation"
_FINE = 1024  # samples of a wave-shape, so that the nearest one will do
_SMOOTH_CYCLES = 1.5  # a smooth phase comes with an amplitude as smooth: this is the sigma of the STFT's window
_MARGIN_CYCLES = 8  # further than that smoothing reaches
_DAMPING = np.diag([1e-6, 0.02, 0.1])  # a sinusoid is its own second derivative, and the plain shape must win
_QRS_ONSET = 0.09  # in cycles before the anchor, where time is rigid: about 70 ms
_LONGEST_BRIDGE_S, _RIM_S = 5.0, 0.25  # a longer line would hide more than a breath
_TOUCHING_S = 1e-6
_BLOCK = 2**18


@dataclass(frozen=True, eq=False)
class Rebuilt:
    """Two signals that add up to a stretch of a channel, in its unit."""

    model: NDArray[np.floating]
    remainder: NDArray[np.floating]
    """About zero: the stretch's constant level counts as part of the model."""


def rebuild(channel: Channel, analysis: Analysis, start_s: float, end_s: float) -> Rebuilt:
    """The model and the remainder on the samples of `channel.read(start_s, end_s)`, for an analysed channel."""
    samples = channel.read(start_s, end_s)
    model = wave_shape_model(analysis)(channel, channel.index_at(start_s), channel.index_at(end_s))
    if (known := np.isfinite(samples)).any():
        model = model + np.median((samples - model)[known])
    return Rebuilt(model, samples - model)


def less(recording: Recording, names: tuple[str, ...], model: Model) -> Recording:
    """The recording with a model taken from the named channels. Samples are worked out as they are read."""
    channels = (replace(c, samples=_Remainder(c, model)) if c.name in names else c for c in recording.channels)
    return replace(recording, channels=tuple(channels))


def wave_shape_model(analysis: Analysis) -> Model:
    """Each cycle is its cluster's wave-shape, warped back by its phase and scaled to fit.

    The shape's two derivatives are fitted with it: they take up a slight shift, and a slight change of width.
    An ECG's model is the QRS complex and the T wave alone, so that the remainder shows the atrial waves.
    """
    anchoring = anchoring_of(analysis.settings)
    shapes = {cluster.id: cluster.wave_shape for cluster in analysis.clusters}
    if anchoring and anchoring.mark == "qrs":
        shapes = {number: _ventricular(shape, anchoring.anchor_phase) for number, shape in shapes.items()}

    def model(channel: Channel, first: int, last: int) -> NDArray[np.floating]:
        rate_hz, built = channel.sampling_rate_hz, np.zeros(max(last - first, 0))
        low = int(analysis.cycles.end_s.searchsorted(first / rate_hz))
        high = int(analysis.cycles.start_s.searchsorted(last / rate_hz, "right"))
        if high <= low:
            return built
        cycles = analysis.cycles.take(slice(max(low - _MARGIN_CYCLES, 0), high + _MARGIN_CYCLES))
        index, row, samples = _samples_in(cycles, channel)
        if anchoring:
            origin = analysis.time_map.to_phase(cycles.anchor_s) - anchoring.anchor_phase
        else:
            origin = np.rint(analysis.time_map.to_phase((cycles.start_s + cycles.end_s) / 2) - 0.5)
        place = np.clip(analysis.time_map.to_phase(index / rate_hz) - origin[row], 0, 1 - 1 / _FINE)
        ids, shape_of = np.unique(cycles.cluster, return_inverse=True)
        lead = analysis.settings.channels.index(channel.name)
        table = _with_derivatives(np.array([shapes[number][lead] for number in ids.tolist()]))
        like = row if anchoring else _across_changes(row, index / rate_hz, cycles, analysis.change_points_s)
        terms = table.reshape(3, -1).take(shape_of[like] * _FINE + (place * _FINE).astype(np.intp), axis=1)
        weights = _fit(terms, samples, row, len(cycles), 0 if anchoring else _SMOOTH_CYCLES)
        values = _joined(np.einsum("tn,nt->n", terms, weights[row]), row, cycles) if len(row) else samples
        wanted = (index >= first) & (index < last)
        built[index[wanted] - first] = values[wanted]
        return built

    return model


def bridging_model(analysis: Analysis) -> Model:
    """The wave-shapes of pulses, and around each flagged one their level too: there the remainder runs straight across.

    An early or missing pulse lets the pressure fall further than a breath does.
    """
    by_shapes, cycles = wave_shape_model(analysis), analysis.cycles
    rows = runs(binary_dilation(cycles.flagged, np.ones(3, bool)))
    spans_s = np.column_stack([cycles.anchor_s[rows[:, 0]], cycles.end_s[rows[:, 1] - 1]])
    spans_s = spans_s[np.diff(spans_s)[:, 0] < _LONGEST_BRIDGE_S]

    def model(channel: Channel, first: int, last: int) -> NDArray[np.floating]:
        rim = max(round(_RIM_S * channel.sampling_rate_hz), 1)
        spans = np.rint(spans_s * channel.sampling_rate_hz).astype(np.intp)
        spans = spans[(spans[:, 1] > first) & (spans[:, 0] < last) & (spans[:, 0] >= rim)]
        spans = spans[spans[:, 1] + rim <= len(channel.samples)]
        low, high = int((spans - rim).min(initial=first)), int((spans + rim).max(initial=last))
        built = by_shapes(channel, low, high)
        left = channel.samples[low:high] - built if len(spans) else built
        for start, end in (spans - low).tolist():
            line = np.linspace(left[start - rim : start].mean(), left[end : end + rim].mean(), end - start)
            built[start:end] += np.nan_to_num(left[start:end] - line)
        return built[first - low : last - low]

    return model


@dataclass(frozen=True, eq=False)
class _Remainder:
    channel: Channel
    model: Model

    def __len__(self) -> int:
        return len(self.channel.samples)

    @property
    def recorded(self) -> Sequence[tuple[int, int]]:
        return self.channel.recorded

    def __getitem__(self, span: slice, /) -> NDArray[np.floating]:
        first, last, step = span.indices(len(self))
        values = np.array(self.channel.samples[first:last], dtype=np.float64)
        for at in range(first, last, _BLOCK):
            values[at - first : at - first + _BLOCK] -= self.model(self.channel, at, min(at + _BLOCK, last))
        return values[::step]


def _samples_in(cycles: Cycles, channel: Channel) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.float64]]:
    """For each known sample that lies in a cycle: its index, the cycle's row and its value."""
    times_s = np.array([cycles.start_s, cycles.end_s])
    first, last = np.clip(np.ceil(times_s * channel.sampling_rate_hz - 1e-6), 0, len(channel.samples)).astype(np.intp)
    row = np.repeat(np.arange(len(cycles)), last - first)
    index = np.arange(len(row)) + (last - np.cumsum(last - first))[row]
    stretches = np.split(index, np.flatnonzero(np.diff(index) != 1) + 1)  # a gap between them may be hours long
    read = [channel.samples[part[0] : part[-1] + 1] for part in stretches if len(part)]
    samples = np.concatenate([np.zeros(0), *read])
    known = np.isfinite(samples)
    return index[known], row[known], samples[known]


def _ventricular(shape: NDArray[np.float32], anchor_phase: float) -> NDArray[np.float32]:
    """The shape (C, L), with a straight line up to its QRS complex."""
    onset = round((anchor_phase - _QRS_ONSET) * shape.shape[1])
    return np.hstack([np.linspace(shape[:, 0], shape[:, onset], onset, endpoint=False, axis=1), shape[:, onset:]])


def _across_changes(
    row: NDArray[np.intp], time_s: NDArray[np.float64], cycles: Cycles, changes_s: NDArray[np.float64]
) -> NDArray[np.intp]:
    """For each sample, the row whose shape it has: a change point lies inside a cycle, and a neighbour's shape too."""
    like = row.copy()
    for before in np.flatnonzero(np.diff(cycles.cluster)):
        near_s = changes_s[slice(*changes_s.searchsorted([cycles.start_s[before], cycles.end_s[before + 1]]))]
        if len(near_s):
            pair = slice(*row.searchsorted([before, before + 2]))
            like[pair] = before + (time_s[pair] >= near_s[abs(near_s - cycles.end_s[before]).argmin()])
    return like


def _with_derivatives(shapes: NDArray[np.floating]) -> NDArray[np.floating]:
    """(3, K, _FINE): the shapes (K, L) and two derivatives, each as large as its shape.

    The line between a shape's ends is set aside meanwhile, since a step there would ring.
    """
    length = shapes.shape[1]
    rise = (2 * shapes[:, -1:] - shapes[:, -2:-1] - shapes[:, :1]).astype(np.float64)
    spectra = rfft(shapes - rise * np.arange(length) / length)
    terms = irfft(spectra * (1j * np.arange(spectra.shape[1])) ** np.arange(3)[:, None, None], _FINE) * _FINE / length
    terms[0] += rise * np.arange(_FINE) / _FINE
    terms -= terms.mean(axis=2, keepdims=True)
    size = terms.std(axis=2, keepdims=True)
    return terms * size[0] / np.where(size > 0, size, 1)


def _fit(
    terms: NDArray[np.floating], samples: NDArray[np.float64], row: NDArray[np.intp], count: int, smooth_cycles: float
) -> NDArray[np.float64]:
    """(P, 3): the least-squares weights of the terms (3, N) in each cycle, whatever the cycle's level."""
    sizes = np.maximum(np.bincount(row, minlength=count), 1)
    columns = [column - (np.bincount(row, column, count) / sizes)[row] for column in (*terms, samples)]
    sums = np.empty((count, 3, 4))
    for one in range(3):
        for other in range(4):
            sums[:, one, other] = (
                sums[:, other, one] if other < one else np.bincount(row, columns[one] * columns[other], count) / sizes
            )
    if smooth_cycles:
        sums = gaussian_filter1d(sums, smooth_cycles, axis=0)
    size = np.where(sums[:, :1, :1] > 0, sums[:, :1, :1], 1)
    return np.linalg.solve(sums[..., :3] + size * _DAMPING, sums[..., 3:])[..., 0]


def _joined(values: NDArray[np.float64], row: NDArray[np.intp], cycles: Cycles) -> NDArray[np.float64]:
    """The values, tilted in each cycle so that neighbours meet: a step between them would look like a wave."""
    first = np.flatnonzero(np.diff(row, prepend=-1))
    last = np.append(first[1:], len(row)) - 1
    rise = values[np.minimum(first + 1, last)] - values[first], values[last] - values[np.maximum(last - 1, first)]
    step = values[first[1:]] - values[last[:-1]] - (rise[0][1:] + rise[1][:-1]) / 2
    step[cycles.start_s[row[first[1:]]] > cycles.end_s[row[last[:-1]]] + _TOUCHING_S] = 0
    tilt = np.column_stack([np.append(0, -step), np.append(step, 0)]).ravel() / 2
    return values + np.interp(np.arange(len(row)), np.column_stack([first - 1e-3, last + 1e-3]).ravel(), tilt)
