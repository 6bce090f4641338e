"""Strides one by one. A turn or a hesitation breaks a smooth phase, and a short bout gives it no time to settle.

Dynamic programming finds the train of anchors in which each stride is most like the next, and like a template.
Time is counted in steps of a grid that has `_GRID` of them to a stride of the ridge's rate.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import correlate1d, uniform_filter1d

from wsfapp.core.model.progress import Progress
from wsfapp.core.numeric.sampling import parts_of, spread
from wsfapp.core.numeric.series import TINY, Floats, Indices, running
from wsfapp.core.warping.events import Events
from wsfapp.core.warping.matching import matched_anchors
from wsfapp.core.warping.signal import Signal
from wsfapp.core.warping.synchronize import find_shifts, find_templates, undo_shifts

_GRID = 32
_BEFORE = 12  # steps of a stride that come before its anchor
_LAGS = np.arange(22, 59)  # from one anchor to the next
_SHORT_COST, _LONG_COST = 12.0, 3.0  # of a squared log ratio to the ridge: a turn makes a stride longer, not shorter
_LAG_COST = np.where(_LAGS < _GRID, _SHORT_COST, _LONG_COST) * np.log(_LAGS / _GRID) ** 2
_STEADY = 8  # times that cost
_FITTING, _SAME_GAIT = 0.7, 0.9  # correlations: of a stride with its template, and of two templates
_APART = 3  # strides that are compared across a change of gait. One between may be a blend, and fit anywhere
_LEARNED_BOUTS = 60
_FEWEST_STRIDES = 2
_FAINT = 0.15  # of the movement at the usual anchor
_MATCHED_STRIDES, _PULL = 0.6, 0.3


class _Bout:
    """A bout on the grid, with a margin of the longest lag at each end."""

    def __init__(self, signal: Signal, time_s: NDArray[np.float64]) -> None:
        self.time_s, self.values = time_s, signal.at(time_s)
        self.first, self.last = int(_LAGS[-1]), len(time_s) - 1 - int(_LAGS[-1])
        self._energy = _stride_sums((self.values**2).sum(axis=0)).clip(TINY)

    def rows(self, anchors: Indices) -> NDArray[np.float32]:
        """(P, C, GRID), each of unit length."""
        rows = self.values[:, anchors[:, None] + np.arange(_GRID) - _BEFORE].swapaxes(0, 1)
        rows = rows - rows.mean(axis=2, keepdims=True)
        return rows / (np.linalg.norm(rows, axis=(1, 2), keepdims=True) + TINY)

    def steady_train(self) -> Indices:
        """Anchors that keep the ridge's pace through a turn or a change of gait, wherever in the stride they lie."""
        return self._train(self._self_match, _STEADY * _LAG_COST)

    def train(self, templates: Floats) -> Indices:
        """Anchors that keep to one place in the stride."""
        fit = np.max([self._products(each) for each in templates], axis=0) / np.sqrt(self._energy)
        return self._train(self._self_match + fit.clip(0)[:, None] ** 2, _LAG_COST)

    def in_movement(self, anchors: Indices) -> Indices:
        """Without those that fell where nothing moves: at the blurred ends of the bout, or in a halt."""
        around = self.values[:, anchors[:, None] + np.arange(-_GRID // 8, _GRID // 8 + 1)]
        size = np.linalg.norm(around - around.mean(axis=2, keepdims=True), axis=(0, 2))
        return anchors[size >= _FAINT * np.median(size)]

    def _train(self, gain: Floats, cost: Floats) -> Indices:
        """Gains count against the usual one and by the time covered, or more strides would always gain more."""
        usual = running(gain.max(axis=1), _GRID)[:, None]
        return _best_train((gain - usual) * (_LAGS / _GRID) - cost, self.first, self.last)

    @property
    def _self_match(self) -> Floats:
        """(steps, lags): the correlation of the stride at each step with the one so much earlier."""
        match = np.empty((len(self._energy), len(_LAGS)), np.float32)
        for column, lag in enumerate(_LAGS):
            products = _stride_sums(np.einsum("cn,cn->n", self.values[:, lag:], self.values[:, :-lag]))
            match[:lag, column], match[lag:, column] = 0, products / np.sqrt(self._energy[lag:] * self._energy[:-lag])
        return match

    def _products(self, template: Floats) -> Floats:
        origin = _BEFORE - _GRID // 2
        return np.sum([correlate1d(*pair, origin=origin) for pair in zip(self.values, template, strict=True)], axis=0)


def find_strides(signal: Signal, time_s: Floats, rate_hz: Floats, bouts_s: Floats, progress: Progress) -> Events:
    """In the bouts (B, 2) of a band-passed signal whose ridge has these rates at these times."""
    bouts = [_Bout(signal, _grid_s(time_s, rate_hz, *span_s)) for span_s in bouts_s]
    bouts = [bout for bout in bouts if bout.last - bout.first > _LAGS[0]]
    if not bouts:
        return Events.joined([])
    templates, runs = _templates([bouts[number] for number in spread(len(bouts), _LEARNED_BOUTS)]), []
    for bout, report in zip(bouts, parts_of(progress, len(bouts)), strict=True):
        report(0, "Finding the strides")
        guide_s = bout.time_s[bout.in_movement(bout.train(templates))]
        if len(guide_s) >= _FEWEST_STRIDES:
            anchor_s = matched_anchors(signal, guide_s, np.diff(guide_s), _MATCHED_STRIDES, _PULL)
            runs.append((anchor_s, _edges_s(anchor_s)))
    return Events.joined(runs)


def _grid_s(time_s: Floats, rate_hz: Floats, start_s: float, end_s: float) -> NDArray[np.float64]:
    margin_s = 3 / np.interp([start_s, end_s], time_s, rate_hz)
    knots_s = np.linspace(start_s - margin_s[0], end_s + margin_s[1], int(end_s - start_s) + 8)
    phase = np.append(0, np.cumsum(np.diff(knots_s) * np.interp((knots_s[1:] + knots_s[:-1]) / 2, time_s, rate_hz)))
    first, last = _GRID * np.interp([start_s, end_s], knots_s, phase)
    return np.interp(np.arange(first - _LAGS[-1], last + _LAGS[-1]) / _GRID, phase, knots_s)


def _stride_sums(values: Floats) -> Floats:
    return _GRID * uniform_filter1d(values, _GRID, origin=_BEFORE - _GRID // 2)


def _best_train(gain: Floats, first: int, last: int) -> Indices:
    """The steps from `first` to `last` with the greatest sum of `gain` (steps, lags), which is that of arriving."""
    total = np.full(len(gain), -np.inf)
    total[first : first + _GRID] = 0
    previous = np.full(len(gain), -1)
    for low in range(first + _GRID, last + 1, _LAGS[0]):  # steps this close together do not depend on each other
        steps = np.arange(low, min(low + _LAGS[0], last + 1))
        sums = total[steps[:, None] - _LAGS] + gain[steps]
        total[steps], previous[steps] = sums.max(axis=1), steps - _LAGS[sums.argmax(axis=1)]
    ending = max(last + 1 - _GRID, first)
    train = [ending + int(total[ending : last + 1].argmax())]
    while previous[train[-1]] >= 0:
        train.append(int(previous[train[-1]]))
    return np.array(train[::-1])


def _templates(bouts: list[_Bout]) -> NDArray[np.float32]:
    """(T, C, GRID): typical strides, with the largest deflection of the commonest at the anchor.

    Where one gait passes into another, their templates are lined up so that the anchors keep their pace.
    """
    trains = [bout.rows(bout.steady_train()) for bout in bouts]
    templates = find_templates(np.concatenate(trains))
    templates /= np.linalg.norm(templates, axis=(1, 2), keepdims=True) + TINY
    repeated = np.tril(_fits(templates, templates).max(axis=1) > _SAME_GAIT, -1).any(axis=1)
    templates = templates[~repeated]
    passages = np.concatenate([_passages(rows, templates) for rows in trains])
    turn = np.zeros(len(templates))
    for number in range(1, len(templates)):
        own, other, apart = passages[(passages[:, 0] == number) & (passages[:, 1] < number)].T
        if len(own):
            turn[number] = np.angle(np.exp(2j * np.pi * (apart / _GRID + turn[other])).sum()) / (2 * np.pi)
        else:
            earlier = undo_shifts(templates[:number], turn[:number])
            turn[number] = find_shifts(templates[number : number + 1], earlier, stiffness=0)[0]
    largest = (templates[0] ** 2).sum(axis=0).argmax()
    return undo_shifts(templates, turn + (largest - _BEFORE) / _GRID)


def _passages(rows: Floats, templates: Floats) -> Indices:
    """(N, 3): for pairs of nearby strides, both ways round: their templates, and the shift between these."""
    fits = _fits(rows, templates).reshape(len(rows), -1)
    shift, template = np.divmod(fits.argmax(axis=1), len(templates))
    fitting = fits.max(axis=1) > _FITTING
    before = np.flatnonzero(fitting[:-_APART] & fitting[_APART:])
    pairs = np.array([before, before + _APART])
    own, other = np.hstack([pairs, pairs[::-1]])
    return np.column_stack([template[own], template[other], shift[other] - shift[own]])


def _fits(rows: Floats, templates: Floats) -> Floats:
    """(P, GRID, T): the correlation of each row with each template, delayed by each number of steps."""
    delayed = np.array([np.roll(templates, step, axis=2) for step in range(_GRID)])
    return np.tensordot(rows, delayed, axes=((1, 2), (2, 3)))


def _edges_s(anchor_s: Floats) -> NDArray[np.float64]:
    stride_s = np.diff(anchor_s)
    beyond_s = np.concatenate([anchor_s[:1] - np.median(stride_s), anchor_s, anchor_s[-1:] + np.median(stride_s)])
    return beyond_s[1:] - _BEFORE / _GRID * np.diff(beyond_s)
