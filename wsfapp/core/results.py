"""What the stages of each route have found, gathered into an `Analysis` with every automatic choice filled in."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.heart.beats import Gathered
from wsfapp.core.heart.cycles import RATE_BEATS, beat_rate, beat_rhythms
from wsfapp.core.model.analysis import Analysis, Cluster
from wsfapp.core.model.cycles import Cycles
from wsfapp.core.model.episodes import Rhythm
from wsfapp.core.model.kinds import KINDS
from wsfapp.core.model.recording import Channel
from wsfapp.core.model.settings import Settings
from wsfapp.core.rhythm.episodes import irregular_rhythms
from wsfapp.core.rhythm.rate_limits import rate_limits
from wsfapp.core.shapes.change_points import Changes
from wsfapp.core.warping.cycles import LabelledCycles
from wsfapp.core.warping.parameters import Prepared
from wsfapp.core.warping.phase import Modulation
from wsfapp.core.warping.ridge import ridge_of
from wsfapp.core.warping.segment import Segments
from wsfapp.core.warping.warp import Warp


def smooth_result(
    channels: tuple[Channel, ...],
    settings: Settings,
    prepared: Prepared,
    warps: list[Warp],
    modulation: Modulation,
    segments: Segments,
    table: LabelledCycles,
    clusters: tuple[Cluster, ...],
    changes: Changes,
) -> Analysis:
    kind = KINDS[settings.kind]
    rests = kind.rests or prepared.events is not None
    poor = tuple(span for span in segments.spans if span.reason == "missing" or not rests)
    pauses_s = prepared.events.pauses_s.tolist() if prepared.events else []
    return Analysis(
        settings=replace(
            rate_limits(settings) if kind.heartbeat else settings,
            fundamental_hz=prepared.fundamental_hz,
            harmonic=prepared.harmonic,
            window_s=prepared.stft.window_s,
            iterations=len(warps),
            clusters=len(clusters),
        ),
        sampling_rate_hz=channels[0].sampling_rate_hz,
        cycles=table.cycles,
        clusters=clusters,
        data_matrix=table.data_matrix,
        features=table.features,
        ridge=ridge_of(modulation, prepared.harmonic, segments.spans),
        time_map=segments.time_map,
        svd_entropy=tuple(warp.entropy for warp in warps),
        change_points_s=changes.points_s,
        change_point_intervals_s=changes.intervals_s,
        spans=poor,
        rhythms=(*irregular_rhythms(table.cycles, poor, settings.kind), *(Rhythm("pause", *each) for each in pauses_s)),
        warnings=table.warnings,
    )


def anchored_result(
    channels: tuple[Channel, ...],
    settings: Settings,
    gathered: Gathered,
    cycles: Cycles,
    features: NDArray[np.float32],
    clusters: tuple[Cluster, ...],
    changes: Changes,
) -> Analysis:
    beats, frame = gathered.beats, gathered.frame
    ridge, typical_hz = beat_rate(gathered)
    rate_hz = typical_hz if len(beats.anchor_s) and typical_hz > 0 else None  # fibrillation alone has no beats
    return Analysis(
        settings=replace(
            rate_limits(settings, gathered.time_scale),
            fundamental_hz=settings.fundamental_hz or rate_hz,
            harmonic=1,
            window_s=rate_hz and RATE_BEATS / rate_hz,
            iterations=len(gathered.svd_entropy) or None,
            clusters=len(clusters) or None,
            time_scale=gathered.time_scale,
        ),
        sampling_rate_hz=channels[0].sampling_rate_hz,
        cycles=cycles,
        clusters=clusters,
        data_matrix=beats.data_matrix,
        features=features,
        ridge=ridge,
        time_map=frame.time_map(cycles.start_s, cycles.anchor_s, cycles.end_s),
        svd_entropy=gathered.svd_entropy,
        change_points_s=changes.points_s,
        change_point_intervals_s=changes.intervals_s,
        spans=gathered.spans,
        rhythms=beat_rhythms(gathered, cycles, settings.kind),
        warnings=gathered.warnings,
    )
