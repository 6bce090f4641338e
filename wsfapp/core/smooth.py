"""Algorithm 1 of Colominas and Wu, iterative warping and clustering, in which one smooth phase cuts the cycles."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.activity import overlaps
from wsfapp.core.anchors import find_anchors
from wsfapp.core.change_points import place_changes
from wsfapp.core.cluster import cluster_cycles
from wsfapp.core.cycles import Cycles, Span, intervals_s
from wsfapp.core.entropy import best_divisor_factor, stalled, svd_entropy
from wsfapp.core.features import shape_features
from wsfapp.core.kinds import KINDS, Kind
from wsfapp.core.labels import label_cycles
from wsfapp.core.phase import Modulation, estimate_modulation
from wsfapp.core.progress import Progress, part_of
from wsfapp.core.recording import Channel
from wsfapp.core.result import Analysis, Ridge
from wsfapp.core.ridge import samples_per_cycle, track_ridge
from wsfapp.core.segment import sample_cycles, segment
from wsfapp.core.settings import Settings
from wsfapp.core.shapes import describe_clusters, median_cycle
from wsfapp.core.stft import Stft
from wsfapp.core.survey import Survey, survey_signal
from wsfapp.core.synchronize import laplacian_shifts, undo_shifts
from wsfapp.core.warp import compose, warp_signal

_MOST_ITERATIONS = 8  # the most that the paper needs
_NOTABLE_SHARE = 0.1
_WARPED_RATES = (0.85, 1.18)  # after the first warp the ridge lies near 1


def sort_by_smooth_phase(channels: tuple[Channel, ...], settings: Settings, progress: Progress) -> Analysis:
    """Analyse the channels as the kind that `settings` names."""
    kind = KINDS[settings.kind]
    survey = survey_signal(channels, settings, kind, part_of(progress, 0, 0.25))
    modulation, entropies = _iterate(survey, kind, settings.iterations, part_of(progress, 0.25, 0.55))
    if survey.harmonic > 1:
        factor = best_divisor_factor(lambda factor: sample_cycles(survey, modulation.divided(factor), kind))
        modulation = modulation.divided(factor)
    segments = segment(survey, modulation, kind, part_of(progress, 0.55, 0.8))
    rows, starts = segments.data_matrix, segments.starts

    features = shape_features(rows, segments.amplitude, segments.period_s, kind, part_of(progress, 0.8, 0.84))
    cluster = cluster_cycles(features, kind, settings.clusters, part_of(progress, 0.84, 0.94))
    shapes = np.array([median_cycle(rows[cluster == k]) for k in range(cluster.max() + 1)])
    changes = place_changes(rows, starts, shapes, cluster, part_of(progress, 0.94, 0.97))

    anchors = starts + find_anchors(
        rows, shapes, cluster, segments.edges - starts[:, None], kind, part_of(progress, 0.97, 1)
    )
    start_s, anchor_s, end_s = map(modulation.to_time_s, (segments.edges[:, 0], anchors, segments.edges[:, 1]))
    labels = label_cycles(features, cluster, intervals_s(start_s, anchor_s, end_s), segments.clear, kind)
    reviewed, note = np.zeros(len(rows), dtype=bool), np.full(len(rows), "", dtype=object)
    cycles = Cycles(
        start_s, anchor_s, end_s, cluster + 1, labels.label, labels.reason, labels.confidence, reviewed, note
    )
    return Analysis(
        settings=replace(
            settings,
            fundamental_hz=survey.fundamental_hz,
            harmonic=survey.harmonic,
            window_s=survey.stft.window_s,
            iterations=len(entropies),
            clusters=len(shapes),
        ),
        sampling_rate_hz=channels[0].sampling_rate_hz,
        cycles=cycles,
        clusters=describe_clusters(cycles, rows),
        data_matrix=rows,
        features=features,
        ridge=_ridge(modulation, survey.harmonic, segments.spans),
        time_map=segments.time_map,
        svd_entropy=entropies,
        change_points_s=modulation.to_time_s(changes),
        spans=segments.spans,
        warnings=_warnings(segments.clear),
    )


def _iterate(
    survey: Survey, kind: Kind, iterations: int | None, progress: Progress
) -> tuple[Modulation, tuple[float, ...]]:
    """Steps 3 to 12: the composed warp, and the SVD entropy of the synchronized data matrix after each iteration."""
    modulation = estimate_modulation(survey.stft, survey.track, survey.harmonic, part_of(progress, 0, 0.2))
    entropies = [_synchronized_entropy(survey, modulation, kind)]
    while len(entropies) < (iterations or _MOST_ITERATIONS) and (iterations or not stalled(entropies)):
        # How many iterations there will be is not known, so each takes a share of what is left.
        report = part_of(progress, 1 - 0.8 / len(entropies), 1 - 0.8 / (len(entropies) + 1))
        warped = warp_signal(
            survey.stft.signal, modulation, samples_per_cycle(survey.harmonic), part_of(report, 0, 0.2)
        )
        stft = Stft(warped, survey.stft.window_s * survey.fundamental_hz)
        track = track_ridge(stft, _WARPED_RATES, kind.comb, part_of(report, 0.2, 0.7))
        composed = compose(modulation, estimate_modulation(stft, track, survey.harmonic, part_of(report, 0.7, 1)))
        entropy = _synchronized_entropy(survey, composed, kind)
        if entropy > entropies[-1] and not iterations:
            break
        modulation = composed
        entropies.append(entropy)
    return modulation, tuple(entropies)


def _synchronized_entropy(survey: Survey, modulation: Modulation, kind: Kind) -> float:
    rows = sample_cycles(survey, modulation, kind)
    return svd_entropy(undo_shifts(rows, laplacian_shifts(rows)))


def _warnings(clear: NDArray[np.bool_]) -> tuple[str, ...]:
    unclear = 1 - clear.mean()
    if unclear < _NOTABLE_SHARE:
        return ()
    return (f"The rhythm is irregular in {100 * unclear:.0f} % of the cycles, so some of those may be cut wrongly.",)


def _ridge(modulation: Modulation, harmonic: int, spans: tuple[Span, ...]) -> Ridge:
    """The frequency of the harmonic as the composed warp has it."""
    time_s = modulation.time_s
    dead = overlaps(time_s, time_s, np.reshape([(span.start_s, span.end_s) for span in spans], (-1, 2)))
    return Ridge(time_s, np.where(dead, np.nan, harmonic * np.gradient(modulation.phase, time_s)))
