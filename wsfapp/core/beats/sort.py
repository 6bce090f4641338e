"""Algorithm 1 with anchors: a recording of heartbeats, of any length, to one table of sorted and labelled cycles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import partial

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.beats.block import WAVE_HZ
from wsfapp.core.beats.coordinates import beat_coordinates
from wsfapp.core.beats.found import FEWEST_BEATS, Found
from wsfapp.core.beats.groups import GroupPool, split_to
from wsfapp.core.beats.series import Floats, running
from wsfapp.core.beats.spans import joined, poor_spans
from wsfapp.core.beats.stitch import Stretch, stretches
from wsfapp.core.beats.table import ANCHORS
from wsfapp.core.beats.timing import filled_intervals
from wsfapp.core.beats.warp import Frame
from wsfapp.core.cycles import REASON_DTYPE, Cycles, Span
from wsfapp.core.entropy import svd_entropy
from wsfapp.core.errors import AnalysisError
from wsfapp.core.kmeans import by_falling_size
from wsfapp.core.progress import Progress, part_of
from wsfapp.core.recording import Channel
from wsfapp.core.result import Ridge, TimeMap
from wsfapp.core.sampling import spread
from wsfapp.core.settings import Settings

_SHORTEST_S = 2.0
_SLOWEST_HZ = 10.0  # a pulse sampled more slowly has no upstroke left
_RATE_BEATS = 4  # either side, for the rate that is shown as the ridge
_ENTROPY_BEATS = 128
_MOSTLY_DEAD = 0.5  # of the recording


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


@dataclass(frozen=True)
class _Beats:
    """What is kept of each beat once its block is let go."""

    anchor_s: Floats
    interval_s: Floats
    label: NDArray[np.str_]
    reason: NDArray[np.str_]
    confidence: Floats
    traits: Floats
    data_matrix: NDArray[np.float32]


def sort_beats(channels: Sequence[Channel], settings: Settings, progress: Progress) -> SortedBeats:
    anchors = ANCHORS[settings.kind]
    channels = channels[: anchors.most_channels]
    start_s, end_s = _span_s(channels, settings)
    find = partial(anchors.find, period_s=1 / settings.fundamental_hz if settings.fundamental_hz else None)
    parts: list[_Beats] = []
    entropy: tuple[float, ...] = ()
    pool, dead_s = GroupPool(), np.zeros(len(channels))
    spans: list[Span] = []
    for stretch in stretches(channels, start_s, end_s, find, part_of(progress, 0, 0.95)):
        spans += poor_spans(stretch)
        dead_s += stretch.dead_s
        if found := stretch.found:
            passes_s = [found.rough_s, found.anchor_s][: settings.iterations]
            entropy = entropy or tuple(_entropy(found, anchor_s, anchors.frame) for anchor_s in passes_s)
            parts.append(_kept(stretch, found, passes_s[-1], anchors.frame))
            pool.add(found, stretch.rows, stretch.block.scale)
    if sum(len(part.anchor_s) for part in parts) < FEWEST_BEATS:
        raise AnalysisError(_why_no_beats(spans))

    progress(0.95, "Clustering")
    beats = _Beats(*(np.concatenate([getattr(part, column.name) for part in parts]) for column in fields(_Beats)))
    parts.clear()
    progress(0.97, "Clustering")
    features = beat_coordinates(beats.data_matrix, beats.interval_s, beats.traits)
    cluster = split_to(pool.clusters(settings.clusters, end_s - start_s), features, settings.clusters)
    cycles = _cycles(beats, by_falling_size(cluster) + 1, anchors.frame, start_s, end_s, joined(spans))
    period_s = running(filled_intervals(beats.interval_s), _RATE_BEATS)
    typical_s = float(np.median(period_s))
    dead = [c.name for c, lost_s in zip(channels, dead_s, strict=True) if lost_s > _MOSTLY_DEAD * (end_s - start_s)]
    return SortedBeats(
        cycles=cycles,
        data_matrix=beats.data_matrix,
        features=features,
        ridge=Ridge(cycles.anchor_s, np.where(np.isfinite(beats.interval_s), 1 / period_s, np.nan)),
        time_map=anchors.frame.time_map(cycles.start_s, cycles.anchor_s, cycles.end_s),
        svd_entropy=entropy,
        spans=joined(spans),
        fundamental_hz=settings.fundamental_hz or 1 / typical_s,
        harmonic=1,
        window_s=(2 * _RATE_BEATS + 1) * typical_s,
        warnings=tuple(f"Channel {name} is flat or missing for most of the time." for name in dead),
    )


def _span_s(channels: Sequence[Channel], settings: Settings) -> tuple[float, float]:
    duration_s = max(channel.duration_s for channel in channels)
    start_s, end_s = settings.start_s or 0.0, min(settings.end_s or math.inf, duration_s)
    if start_s and start_s >= duration_s:
        raise AnalysisError(f"it ends at {duration_s:g} s, before the start that was asked for")
    if end_s - start_s < _SHORTEST_S:
        raise AnalysisError(f"{end_s - start_s:.2g} s is too short to find heartbeats in")
    if (rate_hz := max(channel.sampling_rate_hz for channel in channels)) < _SLOWEST_HZ:
        raise AnalysisError(f"{rate_hz:g} samples a second are too few to show a heartbeat")
    return start_s, end_s


def _why_no_beats(spans: Sequence[Span]) -> str:
    reasons = {span.reason for span in spans}
    if reasons == {"missing"}:
        return "all of its samples are missing"
    if reasons and "noise" not in reasons:
        return "the signal is flat"
    return f"it does not hold {FEWEST_BEATS} heartbeats that stand out from the noise"


def _cut(found: Found, anchor_s: Floats, rows: slice | NDArray[np.intp], frame: Frame) -> NDArray[np.float32]:
    start_s, end_s = frame.bounds(anchor_s, found.interval_s)
    return frame.cut(found.wave, start_s[rows], anchor_s[rows], end_s[rows])


def _entropy(found: Found, anchor_s: Floats, frame: Frame) -> float:
    return svd_entropy(_cut(found, anchor_s, spread(len(anchor_s), _ENTROPY_BEATS), frame))


def _kept(stretch: Stretch, found: Found, anchor_s: Floats, frame: Frame) -> _Beats:
    rows, verdicts = stretch.rows, found.verdicts
    return _Beats(
        anchor_s[rows] + stretch.block.start_s,
        found.interval_s[rows],
        verdicts.label[rows],
        verdicts.reason[rows].astype(REASON_DTYPE),
        verdicts.confidence[rows].astype(np.float32),
        verdicts.traits[rows],
        _cut(found, anchor_s, rows, frame) * stretch.block.scale[:, None].astype(np.float32),
    )


def _cycles(
    beats: _Beats, cluster: NDArray[np.int32], frame: Frame, first_s: float, last_s: float, spans: Sequence[Span]
) -> Cycles:
    """The table. No cycle reaches into a span without signal, or past the ends."""
    anchor_s = beats.anchor_s.clip(first_s + 1 / WAVE_HZ, last_s - 1 / WAVE_HZ)
    interval_s = beats.interval_s.copy()
    interval_s[1:][np.abs(np.diff(anchor_s) - interval_s[1:]) > 0.5] = np.nan  # a whole block between held no beats
    interval_s[0] = np.nan
    start_s, end_s = frame.bounds(anchor_s, interval_s)
    empty_s = np.array([(span.start_s, span.end_s) for span in spans if span.reason in ("flat", "missing")] or [(0, 0)])
    resumes_s, stops_s = np.append(first_s, empty_s[:, 1].clip(first_s)), np.append(empty_s[:, 0], last_s)
    after_gap = np.isnan(interval_s)
    before_gap = np.append(after_gap[1:], True)
    earliest_s = resumes_s[np.searchsorted(resumes_s, anchor_s) - 1]
    start_s[after_gap] = np.maximum(start_s, earliest_s)[after_gap]
    end_s[before_gap] = np.minimum(end_s, stops_s[np.searchsorted(stops_s, anchor_s, "right")])[before_gap]
    unreviewed, no_notes = np.zeros(len(anchor_s), bool), np.full(len(anchor_s), "", object)
    return Cycles(start_s, anchor_s, end_s, cluster, beats.label, beats.reason, beats.confidence, unreviewed, no_notes)
