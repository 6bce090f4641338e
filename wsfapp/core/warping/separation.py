"""Two oscillations of one signal, told apart even where their rates cross."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, median_filter

from wsfapp.core.model.analysis import TimeMap
from wsfapp.core.model.progress import Progress
from wsfapp.core.model.recording import Channel
from wsfapp.core.warping.second import Second, rate_at
from wsfapp.core.warping.signal import Signal

if TYPE_CHECKING:
    from scipy.interpolate import BSpline

_APART = 0.16  # the logarithm of the ratio of two rates that a spectrogram shows as two lines
_MEETING = 0.45  # two ridges that are this near on both sides of a stretch in which they merge have crossed in it
_SHORTEST_RUN = 5  # frames
_HARMONICS = 6
_SAMPLES_PER_CYCLE = 16
_KNOT_CYCLES = (
    5,
    5,
    6,
    6,
    8,
    8,
)  # for each round: close knots catch a rate that is off, far ones hold it in a crossing
_STIFFNESS = 0.03  # the cost of a change of envelope from knot to knot, against that of a misfit as large
_PHASE_CYCLES = 4  # the sigma over which the change of rate is smoothed

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Oscillation:
    """A sum of harmonics of one phase, each with an envelope that changes slowly."""

    time_map: TimeMap
    envelopes: tuple["BSpline", ...]
    """For each channel, from the phase to a complex number for each harmonic."""

    def at(self, lead: int, time_s: Floats) -> Floats:
        phase = self.time_map.to_phase(time_s)
        weights = self.envelopes[lead](phase)
        values: Floats = (weights * _harmonics(phase, weights.shape[1])).real.sum(axis=1)
        return values


def separate(
    channels: Sequence[Channel], span_s: tuple[float, float], first: TimeMap, second: Second, progress: Progress
) -> tuple[Oscillation, Oscillation]:
    """Both oscillations, from their ridges as first tracked. If these have changed places, the stronger comes first.

    The two are fitted together, so neither takes the other's part. Each round then moves each phase by the angle that
    its envelopes have turned.
    """
    ridges_s, rates_hz, tangled = _untangled(first, second)
    signals = [_read(channel, span_s, rates_hz) for channel in channels]
    time_maps = [_integrated(ridges_s, rate_hz, span_s) for rate_hz in rates_hz]
    for done, knot_cycles in enumerate(_KNOT_CYCLES):
        progress(done / len(_KNOT_CYCLES), "Separating two oscillations")
        time_maps = [_turned(one) for one in _fit(signals, time_maps, knot_cycles)]
    one, other = _fit(signals, time_maps, _KNOT_CYCLES[-1])
    time_s = np.linspace(*span_s, 5000)
    return (other, one) if tangled and other.at(0, time_s).std() > one.at(0, time_s).std() else (one, other)


def _untangled(first: TimeMap, second: Second) -> tuple[Floats, Floats, bool]:
    """Times, the two rates (2, F) at them, and whether the tracked ridges ever change places.

    A ridge keeps to whichever line is stronger, so only the pair of rates at each time can be trusted, not which is
    which. The upper one stays the upper one, except where the two meet.
    """
    rates_hz = np.array([rate_at(first, second.time_s), second.rate_hz])
    apart = np.flatnonzero(abs(np.log(rates_hz[0] / rates_hz[1])) > _APART)
    found = np.split(apart, np.flatnonzero(np.diff(apart) > 1) + 1)
    kept = np.concatenate([run for run in found if len(run) >= _SHORTEST_RUN] or [np.arange(len(second.time_s))])
    time_s, tracked_hz = second.time_s[kept], rates_hz[:, kept]
    ordered_hz = median_filter(np.sort(tracked_hz, axis=0), (1, _SHORTEST_RUN), mode="nearest")
    gap, cycles = np.log(ordered_hz[1] / ordered_hz[0]), np.diff(time_s) * second.typical_hz
    met = (cycles > _SHORTEST_RUN) & (np.maximum(gap[1:], gap[:-1]) < _MEETING)
    met &= _closing(gap[::-1])[::-1][1:] & _closing(gap)[:-1]
    upper = (np.append(0, met).cumsum() + (tracked_hz[0, 0] > tracked_hz[1, 0])) % 2 == 1
    tangled = bool(met.any() or np.ptp(np.sign(tracked_hz[0] - tracked_hz[1])))
    return time_s, np.where(upper, ordered_hz[::-1], ordered_hz), tangled


def _closing(gap: Floats) -> NDArray[np.bool_]:
    """Whether the gap is narrower than it was a little earlier."""
    return gap < gap[np.maximum(np.arange(len(gap)) - 2 * _SHORTEST_RUN, 0)]


def _integrated(time_s: Floats, rate_hz: Floats, span_s: tuple[float, float]) -> TimeMap:
    grid_s = np.linspace(*span_s, round((span_s[1] - span_s[0]) * 2 * rate_hz.mean()) + 2)
    return _smooth_phase(grid_s, np.interp((grid_s[1:] + grid_s[:-1]) / 2, time_s, rate_hz) * np.diff(grid_s))


def _smooth_phase(grid_s: Floats, steps: Floats) -> TimeMap:
    """From the steps of phase on a grid of half cycles. Smoothing twice over keeps a glide's bend."""
    smooth = gaussian_filter1d(steps, 2 * _PHASE_CYCLES, mode="nearest")
    smooth += gaussian_filter1d(steps - smooth, 2 * _PHASE_CYCLES, mode="nearest")
    return TimeMap(grid_s, np.append(0, np.maximum(smooth, 0.05).cumsum()))


def _turned(one: Oscillation) -> TimeMap:
    """The phase, corrected by its strongest low harmonic: the geometric mean passes over one that comes and goes."""
    weights = np.array([envelope(one.time_map.phase) for envelope in one.envelopes])[..., :3]
    turn = (weights[:, 1:] * weights[:, :-1].conj()).sum(axis=0)
    best = int(np.log(abs(turn) + 1e-30).mean(axis=0).argmax())
    return _smooth_phase(
        one.time_map.time_s, np.diff(one.time_map.phase) + np.angle(turn[:, best]) / (2 * np.pi * (best + 1))
    )


def _read(channel: Channel, span_s: tuple[float, float], rates_hz: Floats) -> Signal:
    samples = np.asarray(channel.read(*span_s), np.float64)
    known = np.isfinite(samples)
    values = np.where(known, samples - samples[known].sum() / max(known.sum(), 1), 0).astype(np.float32)
    signal = Signal(values[None], channel.sampling_rate_hz, channel.index_at(span_s[0]) / channel.sampling_rate_hz)
    return signal.decimated(_SAMPLES_PER_CYCLE * rates_hz.max()).without_baseline(3 / rates_hz.min())


def _harmonics(phase: Floats, count: int) -> NDArray[np.complex128]:
    return np.cumprod(np.tile(np.exp(2j * np.pi * phase)[:, None], count), axis=1)


def _fit(signals: list[Signal], time_maps: list[TimeMap], knot_cycles: float) -> list[Oscillation]:
    envelopes = zip(*(_fit_channel(signal, time_maps, knot_cycles) for signal in signals), strict=True)
    return [Oscillation(time_map, each) for time_map, each in zip(time_maps, envelopes, strict=True)]


def _fit_channel(signal: Signal, time_maps: list[TimeMap], knot_cycles: float) -> list["BSpline"]:
    """Least squares for the spline coefficients of every envelope of every oscillation."""
    # These take a quarter of a second to load, and most recordings hold one oscillation.
    from scipy import sparse
    from scipy.interpolate import BSpline
    from scipy.sparse.linalg import splu

    time_s = signal.start_s + np.arange(signal.values.shape[1]) / signal.rate_hz
    columns, costs, knots = [], [], []
    for time_map in time_maps:
        phase = time_map.to_phase(time_s)
        knots.append(knot_cycles * np.arange(-2.0, time_map.phase[-1] // knot_cycles + 4))
        splines = BSpline.design_matrix(phase, knots[-1], 2)
        waves = _harmonics(phase, _HARMONICS) * (np.arange(1, _HARMONICS + 1) * np.diff(phase).max() < 0.5)
        columns += [splines.multiply(wave[:, None]) for wave in (*waves.real.T, *-waves.imag.T)]
        steps = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(splines.shape[1] - 1, splines.shape[1]))
        cost = _STIFFNESS * (steps.T @ steps) + 1e-4 * sparse.eye_array(splines.shape[1])
        costs += [cost * (len(phase) / splines.shape[1] / 2)] * (2 * _HARMONICS)
    design = sparse.hstack(columns, format="csc")
    solved = splu((design.T @ design + sparse.block_diag(costs)).tocsc()).solve(design.T @ signal.values[0])
    parts = np.split(solved, np.cumsum([2 * _HARMONICS * (len(each) - 3) for each in knots])[:-1])
    pairs = (part.reshape(2, _HARMONICS, -1) for part in parts)
    return [BSpline(each, (real + 1j * imaginary).T, 2) for each, (real, imaginary) in zip(knots, pairs, strict=True)]
