"""The fetal beats in what the mother's leave of one window."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from wsfapp.core.heart.block import WAVE_HZ
from wsfapp.core.heart.fetal.filters import FETAL_QRS_HZ, MatchedFilter, band, between_samples, levelled, smoothed
from wsfapp.core.heart.fetal.mother import unsteadiness
from wsfapp.core.numeric.best_path import best_states, best_steady_events
from wsfapp.core.numeric.series import TINY, Floats, Indices, snippets

_LEVEL_S = 0.4
_REACH = 10  # samples either side of a fetal complex: 42 ms
_CELL = 4  # samples: the path runs on a coarser grid
_INTERVALS_S, _USUAL_INTERVALS_S = (0.22, 1.0), (0.32, 0.56)
_SWAY = 0.035  # a change of interval by this share costs as much as a beat in doubt gains
_LEAP_COST = 8.0  # the most that a change costs: a clear beat may come early
_GAINS = (-2.5, 6.0)  # no beat counts for more, or an artefact would; nor for less, as one of the mother's may hide it
_LEAST_HEIGHT = 2.5
_SUREST_HEIGHT = 6.0  # real noise is not so Gaussian that a greater height would make the odds steeper
_ROUNDS = 3
_MOST_VIEWS = 6
_STARTS_KEPT = 3
_PLAIN_WORTH = 4.8  # for each beat: no other start could do much better
_CHANCE_WORTH = 1.0  # of the best train through white noise
_NEEDED_WORTH = (2.4, 3.4)  # the second where her ectopic beats, or her waves in step, leave much to make a train of
_MUCH_ECTOPY, _MUCH_LOCKING = 0.2, 0.35
_PICKED = 2.0
_LOSS_COST = 9.0  # of losing sight of the beats, and again of regaining it
_FEWEST_BEATS = 16


@dataclass(frozen=True, eq=False)
class Train:
    """P beats at a steady rate, from one end of a window to the other."""

    beats: Indices
    places: Floats
    """(P,): the same, with fractions of a sample."""
    gain: Floats
    """(P,): the logarithm of the odds that the beat is there, and not noise alone."""
    worth: Floats
    """(P,): the gain, less the cost of a change of interval; and less if the train keeps step with the mother."""
    needed: float
    """The mean worth that chance does not reach."""

    @cached_property
    def seen(self) -> NDArray[np.bool_]:
        """(P,): the beats outside the stretches in which the train only runs on through noise."""
        return best_states([np.outer(self.worth - _CHANCE_WORTH, (0, 1))], _LOSS_COST * (1 - np.eye(2))) == 1

    @property
    def clear(self) -> bool:
        """A stretch picked from a longer train must show more than a whole train."""
        count = int(self.seen.sum())
        return count >= _FEWEST_BEATS and self.worth[self.seen].mean() > self.needed + _PICKED * (1 - self.seen.mean())


def find_fetus(remainder: Floats, mother: Floats) -> Train:
    """The best steady train in a remainder (C, N), given the places of the mother's beats. It may be chance.

    Every view of the leads proposes a train. Each train gives a matched filter, which gives a better train.
    """
    search = _Search(remainder, mother, _INTERVALS_S)
    trains = []
    for train in search.starts():
        if train.worth.mean() > _PLAIN_WORTH:
            return search.centred(search.improved(train))
        trains.append(train)
    trains = sorted(trains, key=_total)[-_STARTS_KEPT:]
    for _ in range(_ROUNDS):
        trains = [search.improved(train) for train in trains]
    return search.centred(max(trains, key=_total))


def glimpse_fetus(remainder: Floats, mother: Floats) -> bool:
    """Whether a far quicker search, among usual rates, finds a train that is worth the full one."""
    search = _Search(remainder, mother, _USUAL_INTERVALS_S)
    train = max(islice(search.starts(), max(len(remainder) - 1, 1)), key=_total)
    if train.worth.mean() > _CHANCE_WORTH:
        train = search.improved(train)
    return bool(train.worth.mean() > train.needed)


def _total(train: Train) -> float:
    return float(train.worth.sum())


class _Search:
    def __init__(self, remainder: Floats, mother: Floats, intervals_s: tuple[float, float]) -> None:
        self._wave = levelled(_quiet_at(band(remainder, *FETAL_QRS_HZ), mother), _LEVEL_S).astype(np.float32)
        self._matched, self._mother = MatchedFilter(self._wave, _REACH), mother
        low, high = (round(interval_s * WAVE_HZ / _CELL) for interval_s in intervals_s)
        self._intervals = range(low, high + 1)
        self._ectopy = min(unsteadiness(mother) / _MUCH_ECTOPY, 1)

    def starts(self) -> Iterator[Train]:
        return (self.improved(self._steady(_standard(view), _LEAST_HEIGHT)) for view in _envelopes(self._wave))

    def improved(self, train: Train) -> Train:
        output = _standard(self._matched.output(train.beats))
        return self._steady(output, max(float(np.median(output[train.beats])), _LEAST_HEIGHT))

    def centred(self, train: Train) -> Train:
        """The train again, from the middle of its complex."""
        energy = np.square(snippets(self._wave, train.beats, 2 * _REACH, 2 * _REACH).mean(axis=0)).sum(axis=0)
        shift = int(uniform_filter1d(energy, 5).argmax()) - 2 * _REACH
        return self.improved(replace(train, beats=np.clip(train.beats + shift, 0, self._wave.shape[1] - 1)))

    def _steady(self, output: Floats, height: float) -> Train:
        """The best train, if a beat lifts the output by `height` standard deviations of its noise."""
        cells = output[: len(output) // _CELL * _CELL].reshape(-1, _CELL)
        gain = np.clip(min(height, _SUREST_HEIGHT) * (cells.max(axis=1) - height / 2) - np.log(_CELL), *_GAINS)
        path, cost = best_steady_events(gain, self._intervals, _SWAY, _LEAP_COST)
        beats = path * _CELL + cells[path].argmax(axis=1)
        # What is left of the mother's own waves keeps one place in her cycle.
        phase = np.interp(beats, self._mother, np.arange(len(self._mother)))
        locking = max(abs(np.exp(2j * np.pi * turns * phase).mean()) for turns in (1, 2, 3))
        needed = np.interp(max(self._ectopy, locking / _MUCH_LOCKING), (0.4, 1), _NEEDED_WORTH)
        worth = (gain[path] - cost) * (1 - locking**2)
        return Train(beats, between_samples(output, beats), gain[path], worth, float(needed))


def _quiet_at(wave: Floats, mother: Floats) -> Floats:
    """The wave, turned down in each lead and at each time after a beat of the mother's by what she leaves there."""
    if len(mother) < 2:
        return wave
    place = np.arange(wave.shape[1])
    nearest = np.rint(mother).astype(np.intp)[np.searchsorted((mother[1:] + mother[:-1]) / 2, place)]
    reach = 4 * _REACH
    power = np.square(snippets(wave, np.rint(mother).astype(np.intp), reach, reach))
    usual = uniform_filter1d(np.median(power, axis=0), 7)
    excess = np.maximum(usual / (np.median(np.square(wave[:, ::3]), axis=1, keepdims=True) + TINY), 1)
    gain = np.pad(excess**-0.5, ((0, 0), (1, 1)), constant_values=1)
    return wave * gain.take(place - nearest + reach + 1, axis=1, mode="clip")


def _envelopes(wave: Floats) -> Iterator[Floats]:
    """Of all the principal axes together, of each lead, and of each axis."""
    spread, axes = np.linalg.eigh(wave @ wave.T)
    white = (axes / np.sqrt(spread + 1e-4 * spread.max() + TINY)).T @ wave
    yield np.sqrt(smoothed(np.square(white).sum(axis=0), 0.03))
    for view in (*wave[:_MOST_VIEWS], *white[-_MOST_VIEWS:]) if len(wave) > 1 else ():
        yield np.sqrt(smoothed(np.square(view), 0.03))


def _standard(values: Floats) -> Floats:
    centred = values - np.median(values[::3])
    return centred / (1.48 * np.median(abs(centred[::3])) + TINY)
