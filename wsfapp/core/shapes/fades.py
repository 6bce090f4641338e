"""Where one wave-shape fades into another, and how sure that is. Places are in cycles from the jump of clusters.

The signal is fitted by a logistic fade between the two shapes. Every centre and scale of the fade gets a likelihood,
and the interval holds the middle 95 % of the centre's posterior under flat priors.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import NDArray
from scipy.fft import irfft, rfft

Floats = NDArray[np.floating]

REACH = 4  # cycles either side that are fitted
_CENTRES = np.linspace(-2.5, 2.5, 81)
_SCALES = np.geomspace(0.01, 0.64, 7)
_SLOW_SCALES = np.array([0.3, 1, 1.7, 3, 5, 8])  # of a fade over whole cycles; the first stands for a quick one
_SLOW_CENTRES = 16.0  # cycles either side
_SLOW_EVIDENCE = 6.0  # the logarithm of the odds at which a fade counts as slow
_LEAST_SLOW_ERROR = 0.75  # cycles: each counts as one point, and its likeness is not quite linear in the fade
_QUANTILES = (0.025, 0.5, 0.975)
_ROUNDS, _SETTLED = 3, 0.2  # fewer rounds, once the fade changes by less than this
_ZOOMS, _ZOOM_GRID = 2, (25, 9)
_RESOLVED = 5  # steps of a grid that a posterior must span
_NEGLIGIBLE = 9.0  # the logarithm of a likelihood this far below the best
_FINE = 8  # a shape is interpolated by this factor
_PHASE_DEGREE, _GAIN_DEGREE = 4, 2
_MOST_SHIFT = 0.1  # cycles in one round: the fit is linear in the shift
# The residual understates the noise: the fit takes some of it, and the shapes have errors of their own. Set by the
# simulations of benchmarks/intervals.py, with other seeds than it reports.
_NOISE_FACTOR = 1.6
# A factor by the width in cycles. Noise that leaves this much doubt has also blurred the shapes and their clusters.
_WIDENING = ((0.3, 1.0), (1.0, 1.35))
_LEAST_ERROR = 0.01  # cycles: what resampling and the removal of the baseline leave in doubt, however little the noise


class Place(NamedTuple):
    low: float
    middle: float
    high: float

    def widened(self, error: float, factor: float = 1) -> "Place":
        below, above = np.hypot(factor * np.diff(self), error).tolist()
        return Place(self.middle - below, self.middle, self.middle + above)


def places(length: int) -> Floats:
    """Where `quick_fade` wants the signal, for cycles of so many samples."""
    return np.arange(-REACH * length, REACH * length) / length


def quick_fade(values: Floats, used: NDArray[np.bool_], shapes: Floats, starts: tuple[float, float]) -> Place:
    """For a fade of a cycle or so in the warped signal (C, N), from one of the shapes (2, C, L) to the other.

    `starts` are places at which a cycle of each begins. A change disturbs the estimates of phase and amplitude around
    it, so both are fitted again along with the fade, and what they could explain is no evidence for its centre.
    """
    length = shapes.shape[2]
    place, values = places(length)[used], values[:, used]
    span = slice(int(used.argmax()), int(used.argmax()) + len(place))
    fit = _Fit(values, place, shapes, starts)
    centres, scales = _CENTRES, _SCALES
    fades, squares = (each[span] for each in _usual_fades(length))
    inside = np.repeat((centres >= place[0]) & (centres <= place[-1]), len(scales))
    fade = _fades(place, np.zeros(1), np.array([0.5]))[:, 0]
    for _ in range(_ROUNDS):
        fit.follow(fade)
        misfit = np.where(inside, fit.misfit(fades, squares), np.inf)
        before, fade = fade, fades[:, misfit.argmin()]
        if abs(fade - before).max() < _SETTLED:
            break
    for zoom in range(_ZOOMS + 1):
        excess = (misfit - misfit.min()).reshape(len(centres), -1) / (2 * _NOISE_FACTOR * fit.noise(fade))
        found = _quantiles(centres, excess)
        if zoom == _ZOOMS or found.high - found.low + _LEAST_ERROR > _RESOLVED * (centres[1] - centres[0]):
            break
        likely = excess < _NEGLIGIBLE
        centres = np.linspace(*_bounds(centres, likely.any(axis=1)), _ZOOM_GRID[0])
        scales = np.geomspace(*_bounds(scales, likely.any(axis=0)), _ZOOM_GRID[1])
        fades = _fades(place, centres, scales)
        fit.follow(fades[:, fit.misfit(fades, fades**2).argmin()])
        misfit = fit.misfit(fades, fades**2)
        fade = fades[:, misfit.argmin()]
    return found.widened(_LEAST_ERROR, float(np.interp(found.high - found.low, *_WIDENING)))


def slow_fade(rows: Floats, place: Floats, shapes: Floats) -> Place | None:
    """For a fade over many of the cycles (P, C, L), whose middles are at `place`. None if it is a quick one."""
    if len(rows) < 2 * REACH:
        return None
    old, new = (shape.ravel() / (np.linalg.norm(shape) + 1e-20) for shape in shapes)
    flat = rows.reshape(len(rows), -1)
    likeness = flat @ (new - old) / (np.linalg.norm(flat, axis=1) + 1e-20)
    likeness -= likeness.mean()
    centres = np.arange(max(place[0], -_SLOW_CENTRES), min(place[-1], _SLOW_CENTRES), 0.5)
    fades = _fades(place, centres, _SLOW_SCALES)
    fades -= fades.mean(axis=0)
    fades /= np.linalg.norm(fades, axis=0)
    matched = np.maximum(likeness @ fades, 0)
    left = likeness - matched.max() * fades[:, matched.argmax()]
    # Neighbouring cycles err alike, so they count for fewer.
    alike = np.clip(left[1:] @ left[:-1] / (left @ left + 1e-20), 0, 0.9)
    noise = _NOISE_FACTOR * (left @ left + 1e-20) / (len(left) - 4) * (1 + alike) / (1 - alike)
    excess = (matched.max() ** 2 - matched**2).reshape(len(centres), -1) / (2 * noise)
    return _quantiles(centres, excess).widened(_LEAST_SLOW_ERROR) if excess[:, 0].min() > _SLOW_EVIDENCE else None


class _Fit:
    """Two shapes laid along a stretch, each with a phase and a gain that are corrected by Gauss-Newton steps."""

    def __init__(self, values: Floats, place: Floats, shapes: Floats, starts: tuple[float, float]) -> None:
        spectra, size = rfft(shapes), _FINE * shapes.shape[2]
        self._tables = _FINE * irfft([spectra, spectra * 2j * np.pi * np.arange(spectra.shape[2])], size)
        self._values, self._smooth = values, legvander(np.linspace(-1, 1, len(place)), _PHASE_DEGREE).T
        self._phase, self._gain = place - np.array(starts)[:, None], np.ones((2, len(place)))
        self._gain *= values.std() / (shapes.std() + 1e-20)
        self._lay()

    def follow(self, fade: Floats) -> None:
        """One step towards the phases and gains that fit best with this fade (N,)."""
        shares = np.array([1 - fade, fade])[:, None]
        waves, slopes = self._waves * shares, self._slopes * shares
        levels = np.eye(len(self._values))[:, :, None] * self._smooth[0]
        bends, swells = slopes.sum(axis=0) * self._smooth[1:, None], waves.sum(axis=0) * self._smooth[1:, None]
        columns = np.concatenate([slopes, waves, bends, swells[:_GAIN_DEGREE], levels])
        flat = columns.reshape(len(columns), -1)
        gram = flat @ flat.T
        whitening = np.linalg.inv(np.linalg.cholesky(gram + np.diag(1e-6 * np.diag(gram) + 1e-12)))
        self._free = (whitening @ flat).reshape(columns.shape)
        step = whitening.T @ np.tensordot(self._free, self._values - waves.sum(axis=0))
        bend, swell = step[4 : 4 + _PHASE_DEGREE], step[4 + _PHASE_DEGREE :][:_GAIN_DEGREE]
        self._phase += np.clip(step[:2, None] + bend @ self._smooth[1:], -_MOST_SHIFT, _MOST_SHIFT)
        self._gain *= np.maximum(1 + step[2:4, None] + swell @ self._smooth[1 : 1 + _GAIN_DEGREE], 0.3)
        self._lay()

    def misfit(self, fades: Floats, squares: Floats) -> Floats:
        """(F,): the sum of squares that each of the fades (N, F) leaves, up to a constant. Their `squares` too."""
        left, change = self._values - self._waves[0], self._waves[1] - self._waves[0]
        sums = np.vstack([(left * change).sum(axis=0), (self._free * change).sum(axis=1)]).astype(np.float32) @ fades
        explained = ((np.tensordot(self._free, left)[:, None] - sums[1:]) ** 2).sum(axis=0)
        return (change**2).sum(axis=0).astype(np.float32) @ squares - 2.0 * sums[0] - explained

    def noise(self, fade: Floats) -> float:
        """The variance of white noise that would move the centre as much as the residual, which need not be white."""
        change = self._waves[1] - self._waves[0]
        left = self._values - self._waves[0] - change * fade
        left -= np.tensordot(np.tensordot(self._free, left), self._free, 1)
        telling = rfft(change * np.gradient(fade))
        power = abs((rfft(left) * telling.conj()).sum(axis=0)) ** 2
        return float(power.sum() / ((abs(telling) ** 2).sum() + 1e-30) / len(fade)) + 1e-12

    def _lay(self) -> None:
        size = self._tables.shape[-1]
        index = np.rint(self._phase * size).astype(np.intp) % size
        laid = [self._tables[:, one].take(index[one], axis=-1) * self._gain[one] for one in (0, 1)]
        self._waves, self._slopes = np.swapaxes(laid, 0, 1)


def _fades(place: Floats, centres: Floats, scales: Floats) -> NDArray[np.float32]:
    """(N, centres × scales)"""
    apart = (place[:, None] - centres).astype(np.float32)[..., None]
    return (1 + np.tanh(apart * (0.5 / scales).astype(np.float32)).reshape(len(place), -1)) / 2


@cache
def _usual_fades(length: int) -> tuple[Floats, Floats]:
    fades = _fades(places(length), _CENTRES, _SCALES)
    return fades, fades**2


def _bounds(grid: Floats, likely: NDArray[np.bool_]) -> tuple[float, float]:
    """Of the likely part of a grid, with a step to spare."""
    first, last = np.flatnonzero(likely)[[0, -1]]
    return grid[max(first - 1, 0)], grid[min(last + 1, len(grid) - 1)]


def _quantiles(centres: Floats, excess: Floats) -> Place:
    """Of the centre, given how far the logarithm of each likelihood (centres, scales) lies below the best."""
    edges = centres[0] + (np.arange(len(centres) + 1) - 0.5) * (centres[1] - centres[0])
    mass = np.append(0, np.exp(-excess).sum(axis=1).cumsum())
    return Place(*np.interp(_QUANTILES, mass / mass[-1], edges).tolist())
