"""From the families of every block to a few clusters over the whole recording."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.beats.block import WAVE_HZ
from wsfapp.core.beats.families import group_means, match
from wsfapp.core.beats.found import Found
from wsfapp.core.beats.series import TINY, Floats, Indices, snippets
from wsfapp.core.kmeans import kmeans

P = dict(doubt=0.12, chance=0.5, power=0.5, stop=0.25, cap=40, most=24)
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
    chances: Floats
    """(G, K)"""

    def __len__(self) -> int:
        return len(self.size)


class GroupPool:
    """Gathers the beats of block after block into groups, and keeps the number of those bounded."""

    def __init__(self) -> None:
        self._groups: list[Groups] = []
        self._group_of: list[Indices] = []  # for each block, the number that each beat's group came in with
        self._now = np.zeros(0, np.intp)  # for each such number, the index of its group today

    def add(self, found: Found, rows: slice, scale: Floats) -> None:
        """Take some of a block's beats, whose wave is in units of `scale`."""
        groups, group_of = _group_beats(found, rows, scale)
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
        most = wanted or round(P["most"] * max(duration_s / _HALF_HOUR_S, 1) ** _GROWTH)
        return _agglomerate(self._pool(), wanted or 1, most)[self._now][np.concatenate(self._group_of)]

    def _pool(self) -> Groups:
        return Groups(*(np.concatenate([getattr(part, f.name) for part in self._groups]) for f in fields(Groups)))


def split_to(cluster: Indices, features: Floats, wanted: int | None) -> Indices:
    """Halve the most scattered clusters until there are as many as wanted, or none can be halved."""
    while wanted and len(ids := np.unique(cluster)) < wanted:
        scatter = [features[cluster == one].var(axis=0).sum() * np.count_nonzero(cluster == one) for one in ids]
        rows = np.flatnonzero(cluster == ids[np.argmax(scatter)])
        if not (second := kmeans(features[rows], 2) > 0).any():
            break
        cluster[rows[second]] = ids[-1] + 1
    return cluster


def _group_beats(found: Found, rows: slice, scale: Floats) -> tuple[Groups, Indices]:
    """Group beats by family, label and the class that they might be instead. Noise is one group."""
    label, chances = found.verdicts.label[rows], found.verdicts.chances[rows]
    noisy = found.verdicts.reason[rows] == "noise"
    labels, code = np.unique(label, return_inverse=True)
    doubt = np.where(chances.max(axis=1) > P["doubt"], 1 + chances.argmax(axis=1), 0)
    key = np.where(noisy, -1, (found.family[rows] * len(labels) + code) * (1 + chances.shape[1]) + doubt)
    _, first, group = np.unique(key, return_index=True, return_inverse=True)
    anchor = np.round(found.anchor_s[rows] * WAVE_HZ).astype(np.intp)
    pieces = snippets(found.wave, anchor, _REACH, _REACH, _STEP) * scale[:, None].astype(np.float32)
    single = Groups(np.where(noisy, _NOISE, label), np.ones(len(label)), pieces, found.weight[rows], chances)
    return _pooled(single, group, first), group


def _pooled(groups: Groups, group: Indices, first: Indices) -> Groups:
    size = np.bincount(group, groups.size)
    evenly = groups.size[:, None].astype(np.float32)
    return Groups(
        groups.label[first],
        size,
        group_means(groups.shape, groups.trust * evenly, group, len(size)),
        group_means(groups.trust[:, None], evenly, group, len(size))[:, 0],
        group_means(groups.chances[:, None], evenly, group, len(size))[:, 0],
    )


def _distances(pool: Groups) -> Floats:
    heights = np.ptp(pool.shape, axis=2)
    worth = pool.size[:, None] * pool.trust
    shapes = pool.shape / ((heights * worth).sum(axis=0) / worth.sum(axis=0) + TINY)[:, None].astype(np.float32)
    templates = shapes[..., _SLACK:-_SLACK]
    found = match(shapes, pool.trust, templates - templates.mean(axis=2, keepdims=True))
    # Size counts for less than form: breathing and posture change the size of a beat, and not what it is.
    distance = (0.7 * (1 - found.correlation) + 0.3 * found.distance).clip(0)
    chances = np.sqrt(pool.chances)
    distance = np.minimum(distance, distance.T) + P["chance"] * np.square(chances[:, None] - chances).sum(axis=2)
    distance[np.ix_(pool.label == _NOISE, pool.label == _NOISE)] = 0
    return distance + 1e6 * (pool.label[:, None] != pool.label)


def _agglomerate(pool: Groups, fewest: int, most: int) -> Indices:
    """Merge by average linkage, cheapest first, to `most` clusters, and on towards `fewest` while merges stay cheap."""
    distance, size = _distances(pool).astype(np.float64), pool.size.copy()
    np.fill_diagonal(distance, np.inf)
    cost = distance * _stake(size[:, None], size)
    cluster = np.arange(len(pool))
    for count in range(len(pool), fewest, -1):
        kept, gone = divmod(int(cost.argmin()), len(pool))
        if count <= most and cost[kept, gone] > P["stop"]:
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
    return np.minimum(first * second / (first + second), P["cap"]) ** P["power"]
