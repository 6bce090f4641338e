"""Templates: the finely told wave-shapes of one block, and how well a piece of signal matches each."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import dct

from wsfapp.core.numeric.series import TINY, Floats, Indices, dot

_SEEDS = 120  # beats compared with each other in one round; bounds the only quadratic step
_BAND = 0.42  # the filters leave nothing above this share of the highest frequency that the pieces could hold
_ROUNDS = 3  # each round looks only at the beats that no template covers yet, and so reaches ever rarer shapes


@dataclass(frozen=True)
class Match:
    """P pieces against T templates, each pair at its best shift."""

    shift: Indices
    """(P, T): where in the piece the template starts."""
    cross: Floats
    """(P, T): the weighted inner product."""
    own: Floats
    """(P, T): the weighted energy of the piece at that shift."""
    other: Floats
    """(P, T): the weighted energy of the template."""

    @property
    def distance(self) -> Floats:
        """0 for equal shapes and sizes, 1 for unrelated ones."""
        return 1 - 2 * self.cross / (self.own + self.other + TINY)

    @property
    def correlation(self) -> Floats:
        return self.cross / np.sqrt(self.own * self.other + TINY)


@dataclass(frozen=True)
class Templates:
    """Those of P beats."""

    shapes: Floats
    """(T, C, W), about zero."""
    member_of: Indices
    """(P,)"""
    shift: Indices
    """(P,): where in its piece each beat's template starts."""
    distance: Floats
    """(P,): from each beat to its template."""

    @property
    def sizes(self) -> Indices:
        return np.bincount(self.member_of, minlength=len(self.shapes))


def match(pieces: Floats, weight: Floats, templates: Floats, band: float = 1.0) -> Match:
    """Slide (T, C, W) templates of zero mean along longer (P, C, V) pieces, whose leads have a (P, C) weight.

    Pieces that fill only that share of the `band` of their sampling rate need only so many of their cosine terms.
    """
    (count, leads, width), length = templates.shape, pieces.shape[2]
    shifts, cosines = length - width + 1, _cosines(length, round(band * length))
    slid = templates.reshape(-1, width) @ sliding_window_view(cosines, width, axis=0).swapaxes(1, 2)
    window = np.tri(shifts, length, width - 1, np.float32) - np.tri(shifts, length, -1, np.float32)
    weighted = pieces * weight[..., None]
    terms = (weighted.reshape(-1, length) @ cosines).reshape(len(pieces), -1)
    best, found = _best_products(terms, slid.reshape(shifts, count, -1))
    sums = (pieces.reshape(-1, pieces.shape[2]) @ window.T).reshape(len(pieces), leads, shifts)
    own = np.einsum("pcv,pcv->pv", weighted, pieces) @ window.T - np.einsum("pcs,pc->ps", sums**2, weight) / width
    own_there = np.maximum(np.take_along_axis(own, found, axis=1), 0)
    return Match(found, best, own_there, weight @ dot(templates, templates).T)


@cache
def _cosines(length: int, count: int) -> Floats:
    return np.ascontiguousarray(dct(np.eye(length, dtype=np.float32), norm="ortho")[:, :count])


def _best_products(pieces: Floats, slid: Floats) -> tuple[Floats, Indices]:
    """(P, T) each, from (P, D) and (shifts, T, D): the largest inner product, and the last shift that has it."""
    best = pieces @ slid[0].T
    at, product = np.zeros(best.shape, np.int8), np.empty_like(best)
    for shift in range(1, len(slid)):  # one at a time stays in the processor's cache
        np.maximum(best, np.matmul(pieces, slid[shift].T, out=product), out=best)
        np.maximum(at, (product == best) * np.int8(shift), out=at)
    return best, at.astype(np.intp)


def find_templates(pieces: Floats, weight: Floats, width: int, radius: Floats, most: int) -> Templates:
    """Cover the pieces with at most `most` templates, densest first. A beat is covered within its own `radius`."""
    margin = (pieces.shape[2] - width) // 2
    templates = np.empty((0, pieces.shape[1], width), np.float32)
    left = np.arange(len(pieces))
    for remaining in range(_ROUNDS, 0, -1):
        sample = left[np.linspace(0, len(left) - 1, min(len(left), _SEEDS)).astype(np.intp)]
        room = max((most - len(templates)) // min(remaining, 2), 1)
        fresh = _densest(pieces[sample], weight[sample], margin, width, radius[sample], room)
        templates = np.concatenate([templates, fresh])
        left = left[match(pieces[left], weight[left], fresh, _BAND).distance.min(axis=1) > radius[left]]
        if not len(left) or len(templates) >= most:
            break
    return _assign(pieces, weight, templates, radius)


def aligned(pieces: Floats, shift: Indices, width: int) -> Floats:
    """(P, C, W): the part of each piece that starts at its shift, about zero."""
    parts = sliding_window_view(pieces, width, axis=-1)[np.arange(len(pieces)), :, shift]
    return parts - parts.mean(axis=-1, keepdims=True)


def group_means(rows: Floats, weight: Floats, group: Indices, groups: int) -> Floats:
    """(groups, C, W): the mean of each group's (P, C, W) rows, lead by lead under a (P, C) weight."""
    means = np.empty((groups, *rows.shape[1:]), np.float32)
    for lead in range(rows.shape[1]):
        member = np.zeros((groups, len(rows)), np.float32)
        member[group, np.arange(len(rows))] = weight[:, lead]
        means[:, lead] = member @ rows[:, lead] / (member.sum(axis=1, keepdims=True) + TINY)
    return means


def _densest(pieces: Floats, weight: Floats, margin: int, width: int, radius: Floats, room: int) -> Floats:
    seeds = aligned(pieces, np.full(len(pieces), margin), width)
    found = match(pieces, weight, seeds, _BAND)
    covers = found.distance < radius[:, None]
    np.fill_diagonal(covers, True)
    group, shift = np.full(len(pieces), -1), np.zeros(len(pieces), np.intp)
    count = 0
    while count < room and covers.any():
        seed = np.argmax(covers.sum(axis=0) - radius / (radius.max() + 1))  # of equals, the cleanest
        members = covers[:, seed].copy()
        group[members], shift[members] = count, found.shift[members, seed]
        covers[members] = covers[:, members] = False
        count += 1
    taken = group >= 0
    return group_means(aligned(pieces[taken], shift[taken], width), weight[taken], group[taken], count)


def _assign(pieces: Floats, weight: Floats, templates: Floats, radius: Floats) -> Templates:
    """Give each beat to its nearest template; between near equals, to the one with more beats."""
    found = match(pieces, weight, templates, _BAND)
    distance = found.distance
    support = np.bincount(distance.argmin(axis=1), minlength=len(templates))
    nearest = np.argmin(distance - 0.08 * radius[:, None] * np.log(support + 0.5, dtype=np.float32), axis=1)
    rows = np.arange(len(pieces))
    shift = found.shift[rows, nearest]
    used, member_of = np.unique(nearest, return_inverse=True)
    means = group_means(aligned(pieces, shift, templates.shape[2]), weight, member_of, len(used))
    return Templates(means, member_of, shift, distance[rows, nearest])
