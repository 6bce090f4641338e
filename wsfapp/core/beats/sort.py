"""A recording of any length, block by block, to one table of sorted and labelled beats."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.beats.block import WAVE_HZ, Block, read_block
from wsfapp.core.beats.damage import FLAT, FRAME_HZ, STATE_NAMES
from wsfapp.core.beats.found import Found
from wsfapp.core.beats.groups import Groups, cluster_groups, group_beats, shape_pieces, thin_pool
from wsfapp.core.beats.series import Floats, runs
from wsfapp.core.beats.table import ANCHORS
from wsfapp.core.beats.timing import filled_intervals
from wsfapp.core.cycles import REASON_DTYPE, Cycles, Span
from wsfapp.core.errors import AnalysisError
from wsfapp.core.kmeans import by_falling_size
from wsfapp.core.progress import Progress
from wsfapp.core.recording import Channel
from wsfapp.core.result import Ridge, TimeMap
from wsfapp.core.sampling import spread
from wsfapp.core.settings import Settings


@dataclass(frozen=True)
class SortedBeats:
    cycles: Cycles
    data_matrix: NDArray[np.float32]
    features: NDArray[np.float32]
    ridge: Ridge
    time_map: TimeMap
    svd_entropy: tuple[float, ...]
    spans: tuple[Span, ...]
    fundamental_hz: float
    harmonic: int
    window_s: float
    warnings: tuple[str, ...]


def sort_beats(channels: Sequence[Channel], settings: Settings, progress: Progress) -> SortedBeats:
    anchors = ANCHORS[settings.kind]
    first_s = settings.start_s or 0.0
    last_s = min(settings.end_s or math.inf, max(c.duration_s for c in channels))
    if last_s - first_s < 2:
        raise AnalysisError("it is too short")
    count = math.ceil((last_s - first_s) / 2000)
    edges = np.linspace(first_s, last_s, count + 1)
    parts = []
    pool = None
    group = np.zeros(0, np.intp)
    for k in range(count):
        progress(k / count, "Finding beats")
        block = read_block(channels, max(edges[k] - 30, first_s), min(edges[k + 1] + 30, last_s))
        found = anchors.find(block)
        if found is None:
            continue
        rows = slice(*np.searchsorted(found.anchor_s + block.start_s, edges[k : k + 2]))
        start_s, end_s = anchors.frame.bounds(found.anchor_s, found.interval_s)
        scale = block.scale[:, None].astype(np.float32)
        matrix = anchors.frame.cut(found.wave, start_s[rows], found.anchor_s[rows], end_s[rows]) * scale
        pieces = shape_pieces(found.wave, np.round(found.anchor_s[rows] * WAVE_HZ).astype(np.intp)) * scale
        groups, own = group_beats(found, rows, pieces)
        group = np.concatenate([group, own + (len(pool) if pool else 0)])
        pool, moved = thin_pool(pool.joined(groups) if pool else groups)
        group = moved[group]
        v = found.verdicts
        parts.append(
            (
                found.anchor_s[rows] + block.start_s,
                found.interval_s[rows],
                v.label[rows],
                v.reason[rows],
                v.confidence[rows],
                v.chances[rows],
                matrix,
            )
        )
    if pool is None:
        raise AnalysisError("it holds no heartbeats")
    anchor_s, interval_s, label, reason, confidence, chances, matrix = (
        np.concatenate(c) for c in zip(*parts, strict=True)
    )
    start_s, end_s = anchors.frame.bounds(anchor_s, interval_s)
    start_s, end_s = start_s.clip(first_s), end_s.clip(None, last_s)
    cluster = by_falling_size(cluster_groups(pool, settings.clusters, last_s - first_s)[group]) + 1
    cycles = Cycles(
        start_s,
        anchor_s,
        end_s,
        cluster,
        label,
        reason.astype(REASON_DTYPE),
        confidence.astype(np.float32),
        np.zeros(len(label), bool),
        np.full(len(label), "", object),
    )
    flat = matrix.reshape(len(matrix), -1)
    sample = flat[spread(len(flat), 300)]
    _, sv, axes = np.linalg.svd(sample, full_matrices=False)
    filled = filled_intervals(interval_s)
    features = np.column_stack([flat @ axes[:10].T / np.linalg.norm(sample, axis=1).mean(), chances]).astype(np.float32)
    p = sv / sv.sum() + 1e-12
    return SortedBeats(
        cycles,
        matrix,
        features,
        Ridge(anchor_s, 1 / filled),
        anchors.frame.time_map(start_s, anchor_s, end_s),
        (float(-(p * np.log(p)).sum()),),
        (),
        1 / float(np.median(filled)),
        1,
        8.0,
        (),
    )
