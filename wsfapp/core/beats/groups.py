"""From the families of every block to a few clusters over the whole recording."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.beats.families import group_means, match
from wsfapp.core.beats.found import Found
from wsfapp.core.beats.series import TINY, Floats, Indices, snippets

P = dict(doubt=0.12, chance=0.5, power=0.5, stop=0.25, cap=40, most=24)
_REACH, _STEP, _SLACK = 36, 2, 4  # at WAVE_HZ: 0.15 s about the anchor; and at half that rate, 33 ms of play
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

    def joined(self, other: "Groups") -> "Groups":
        return Groups(*(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)))


def group_beats(found: Found, rows: slice, pieces: Floats) -> tuple[Groups, Indices]:
    """Group some of a block's beats by family, label and the class that they might be instead."""
    label, chances = found.verdicts.label[rows], found.verdicts.chances[rows]
    labels, code = np.unique(label, return_inverse=True)
    doubt = np.where(chances.max(axis=1) > P["doubt"], 1 + chances.argmax(axis=1), 0)
    family = np.where(found.verdicts.reason[rows] == "noise", -1, found.family[rows])
    key = ((family + 1) * len(labels) + code) * (1 + chances.shape[1]) + doubt * (family >= 0)
    _, first, group = np.unique(key, return_index=True, return_inverse=True)
    single = Groups(label, np.ones(len(label)), pieces, found.weight[rows], chances)
    return _pooled(single, group, first), group


def shape_pieces(wave: Floats, anchor: Indices) -> Floats:
    """(P, C, V): the part of each beat by which groups are compared."""
    return snippets(wave, anchor, _REACH, _REACH, _STEP)


def thin_pool(pool: Groups) -> tuple[Groups, Indices]:
    """Merge the most alike groups once there are too many. Returns the groups, and the new index of each old one."""
    if len(pool) <= 1.5 * _POOL:
        return pool, np.arange(len(pool))
    _, first, group = np.unique(_agglomerate(pool, _POOL, _POOL), return_index=True, return_inverse=True)
    return _pooled(pool, group, first), group


def cluster_groups(pool: Groups, clusters: int | None, duration_s: float) -> Indices:
    """The cluster of each group: as many clusters as asked for, or else as few as keep unlike beats apart."""
    if clusters:
        return _agglomerate(pool, clusters, clusters)
    half_hours = max(duration_s / 2000, 1)
    return _agglomerate(pool, 1, round(P["most"] * half_hours**0.35))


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
