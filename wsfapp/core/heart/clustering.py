"""From the templates of every block to a few clusters over the whole recording."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.heart.block import WAVE_HZ
from wsfapp.core.heart.block_beats import BlockBeats
from wsfapp.core.heart.templates import group_means, match
from wsfapp.core.numeric.series import TINY, Floats, Indices, snippets
from wsfapp.core.shapes.kmeans import kmeans

_GRADES = (0.04, 0.2, 0.8)  # beats whose traits differ by a grade start in different groups
_SIZE_WORTH = 0.5  # the rest is form alone: breathing and posture change the size of a beat, and not what it is
_TRAIT_WORTH = 0.45
_FULL_STAKE = 100  # beats
_DEAREST_MERGE = 0.48  # lets a lone beat stand that correlates under about 0.5, and a hundred under 0.95
_MOST_CLUSTERS = 24  # in half an hour: what can be looked through in a minute
_APART = 1e6  # the distance between labels, bridged only when too few clusters are asked for
_REACH, _STEP, _SLACK = 36, 2, 4  # at WAVE_HZ: 0.15 s about the anchor; and at half that rate, 33 ms of play
_HALF_HOUR_S = 2000
_GROWTH = 0.35  # a day holds more shapes than half an hour does, but far from 48 times as many
_NOISE = "~"  # stands in for the label of noisy beats, which keep to a cluster of their own
_POOL = 240  # groups that are carried from block to block; bounds the quadratic step


@dataclass(frozen=True)
class Groups:
    """G sets of beats that share a label and a shape."""

    label: NDArray[np.str_]
    size: Floats
    shape: Floats
    """(G, C, V), in the channels' own units."""
    trust: Floats
    """(G, C)"""
    traits: Floats
    """(G, K)"""

    def __len__(self) -> int:
        return len(self.size)


class GroupPool:
    """Gathers the beats of block after block into groups, and keeps the number of those bounded."""

    def __init__(self) -> None:
        self._groups: list[Groups] = []
        self._group_of: list[Indices] = []  # for each block, the number that each beat's group came in with
        self._now = np.zeros(0, np.intp)  # for each such number, the index of its group today

    def add(self, groups: Groups, group_of: Indices) -> None:
        """Take the next block's groups, and the group of each of its beats."""
        held = sum(map(len, self._groups))
        self._group_of.append(group_of + len(self._now))
        self._now = np.concatenate([self._now, held + np.arange(len(groups))])
        self._groups.append(groups)
        if held + len(groups) > 1.5 * _POOL:
            pool = self._pool()
            _, first, merged = np.unique(_agglomerate(pool, _POOL, _POOL), return_index=True, return_inverse=True)
            self._groups, self._now = [_pooled(pool, merged, first)], merged[self._now]

    def clusters(self, wanted: int | None, duration_s: float) -> Indices:
        """The cluster of every beat: at most `wanted`, or else as few as keep unlike beats apart."""
        if not self._groups:
            return self._now
        most = wanted or round(_MOST_CLUSTERS * max(duration_s / _HALF_HOUR_S, 1) ** _GROWTH)
        return _agglomerate(self._pool(), wanted or 1, most)[self._now][np.concatenate(self._group_of)]

    def _pool(self) -> Groups:
        return Groups(*(np.concatenate([getattr(part, f.name) for part in self._groups]) for f in fields(Groups)))


def split_to(cluster: Indices, features: Floats, wanted: int | None) -> Indices:
    """Halve the most scattered clusters until there are as many as wanted, or none can be halved."""
    while wanted and 0 < len(ids := np.unique(cluster)) < wanted:
        scatter = [features[cluster == one].var(axis=0).sum() * np.count_nonzero(cluster == one) for one in ids]
        rows = np.flatnonzero(cluster == ids[np.argmax(scatter)])
        if not (second := kmeans(features[rows], 2) > 0).any():
            break
        cluster[rows[second]] = ids[-1] + 1
    return cluster


def group_beats(found: BlockBeats, rows: slice, scale: Floats) -> tuple[Groups, Indices]:
    """Some of a block's beats, whose wave is in units of `scale`, by template, label and traits. Noise is one group."""
    label, traits = found.verdicts.label[rows], found.verdicts.traits[rows]
    noisy = found.verdicts.reason[rows] == "noise"
    code = np.unique(label, return_inverse=True)[1]
    parts = np.array([found.template[rows], code, *np.searchsorted(_GRADES, traits).T])
    key = np.where(noisy, -1, np.ravel_multi_index(tuple(parts), parts.max(axis=1) + 1))
    _, first, group = np.unique(key, return_index=True, return_inverse=True)
    anchor = np.round(found.anchor_s[rows] * WAVE_HZ).astype(np.intp)
    pieces = snippets(found.wave, anchor, _REACH, _REACH, _STEP) * scale[:, None].astype(np.float32)
    single = Groups(np.where(noisy, _NOISE, label), np.ones(len(label)), pieces, found.weight[rows], traits)
    return _pooled(single, group, first), group


def _pooled(groups: Groups, group: Indices, first: Indices) -> Groups:
    size = np.bincount(group, groups.size).astype(np.float64)
    evenly = groups.size[:, None].astype(np.float32)
    return Groups(
        groups.label[first],
        size,
        group_means(groups.shape, groups.trust * evenly, group, len(size)),
        group_means(groups.trust[:, None], evenly, group, len(size))[:, 0],
        group_means(groups.traits[:, None], evenly, group, len(size))[:, 0],
    )


def _distances(pool: Groups) -> Floats:
    heights = np.ptp(pool.shape, axis=2)
    worth = pool.size[:, None] * pool.trust
    shapes = pool.shape / ((heights * worth).sum(axis=0) / worth.sum(axis=0) + TINY)[:, None].astype(np.float32)
    templates = shapes[..., _SLACK:-_SLACK]
    found = match(shapes, pool.trust, templates - templates.mean(axis=2, keepdims=True))
    distance = ((1 - _SIZE_WORTH) * (1 - found.correlation) + _SIZE_WORTH * found.distance).clip(0)
    traits = np.sqrt(pool.traits) - np.sqrt((1 - pool.traits).clip(0))  # spreads out the ends of the scale
    distance = np.minimum(distance, distance.T) + _TRAIT_WORTH * np.square(traits[:, None] - traits).sum(axis=2)
    distance[np.ix_(pool.label == _NOISE, pool.label == _NOISE)] = 0
    return distance + _APART * (pool.label[:, None] != pool.label)


def _agglomerate(pool: Groups, fewest: int, most: int) -> Indices:
    """Merge by average linkage, cheapest first, to `most` clusters, and on towards `fewest` while merges stay cheap."""
    distance, size = _distances(pool).astype(np.float64), pool.size.copy()
    np.fill_diagonal(distance, np.inf)
    cost = distance * _stake(size[:, None], size)
    cluster = np.arange(len(pool))
    for count in range(len(pool), fewest, -1):
        kept, gone = divmod(int(cost.argmin()), len(pool))
        if count <= most and cost[kept, gone] > _DEAREST_MERGE:
            break
        merged = (size[kept] * distance[kept] + size[gone] * distance[gone]) / (size[kept] + size[gone])
        size[kept] += size[gone]
        distance[kept] = distance[:, kept] = merged
        cost[kept] = cost[:, kept] = merged * _stake(size[kept], size)
        distance[gone] = distance[:, gone] = cost[gone] = cost[:, gone] = np.inf
        cluster[cluster == gone] = kept
    return cluster


def _stake(first: Floats, second: Floats) -> Floats:
    """What a wrong merge would cost. It grows with the smaller cluster, but not without end, or drift would split."""
    return np.sqrt(np.minimum(first * second / (first + second), _FULL_STAKE))
