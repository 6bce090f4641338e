"""From a recording to its sorted and labelled cycles: Algorithm 1 of Colominas and Wu, step by step."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wsfapp.core.choosing.channels import choose_channels
from wsfapp.core.heart.beats import gather_beats
from wsfapp.core.heart.clustering import split_to
from wsfapp.core.heart.coordinates import beat_coordinates
from wsfapp.core.heart.cycles import RATE_BEATS, beat_rate, beat_rhythms, tabulate_beats
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.errors import AnalysisError
from wsfapp.core.model.kinds import KINDS, Anchoring, Kind
from wsfapp.core.model.progress import Progress, part_of, silent
from wsfapp.core.model.recording import Channel, Recording
from wsfapp.core.model.settings import Settings
from wsfapp.core.rhythm.episodes import irregular_rhythms, rate_limits
from wsfapp.core.rhythm.findings import with_findings
from wsfapp.core.shapes.change_points import cluster_jumps_s, place_changes
from wsfapp.core.shapes.cluster import cluster_cycles
from wsfapp.core.shapes.features import shape_features
from wsfapp.core.shapes.kmeans import by_falling_size
from wsfapp.core.shapes.wave_shapes import describe_clusters, median_cycle, without_noise_band
from wsfapp.core.warping.cycles import tabulate
from wsfapp.core.warping.entropy import best_divisor_factor, stalled, svd_entropy
from wsfapp.core.warping.parameters import Prepared, prepare_signal
from wsfapp.core.warping.phase import Modulation, estimate_modulation
from wsfapp.core.warping.ridge import ridge_of, samples_per_cycle, track_ridge
from wsfapp.core.warping.segment import sample_cycles, segment
from wsfapp.core.warping.stft import Stft
from wsfapp.core.warping.synchronize import synchronized
from wsfapp.core.warping.warp import compose, warp_signal

_MOST_ITERATIONS = 8  # the most that the paper needs
_WARPED_RATES = (0.85, 1.18)  # after the first warp the ridge lies near 1


def analyze(
    recording: Recording, settings: Settings | None = None, progress: Progress = silent, *, jobs: int = 1
) -> Analysis:
    """Find the cycles of a recording, sort them by wave-shape and label them.

    Whatever `settings` leaves open is chosen from the signal. `progress` is called often, and may raise to cancel.
    The blocks of a long recording are shared among `jobs` cores. Raises `AnalysisError` if the signal holds no cycles.
    """
    asked = settings or Settings()
    kind, chosen = choose_channels(recording, asked)
    anchoring = KINDS[kind].anchoring if asked.method == "auto" else None
    channels = chosen[: anchoring.most_channels] if anchoring else chosen
    settings = replace(asked, kind=kind, channels=tuple(channel.name for channel in channels))
    try:
        if anchoring:
            analysis = _by_anchors(channels, settings, anchoring, progress, jobs)
        else:
            analysis = _by_smooth_phase(channels, settings, progress)
    except AnalysisError as error:
        cause = str(error).rstrip(".")
        raise AnalysisError(f"{recording.title} cannot be analysed: {cause[:1].lower()}{cause[1:]}.") from None
    progress(1.0, "Done")
    not_followed = _not_followed(replace(asked, channels=tuple(channel.name for channel in chosen)), analysis.settings)
    return with_findings(replace(analysis, warnings=(*recording.warnings, *analysis.warnings, *not_followed)))


def _by_smooth_phase(channels: tuple[Channel, ...], settings: Settings, progress: Progress) -> Analysis:
    """The paper's method, in which one smooth phase cuts the cycles."""
    kind = KINDS[settings.kind]
    prepared = prepare_signal(channels, settings, kind, part_of(progress, 0, 0.25))

    # Steps 3 to 12: warp and demodulate until the entropy stalls, then cut and synchronize all the cycles.
    modulation, entropies = _iterate(prepared, kind, settings.iterations, part_of(progress, 0.25, 0.55))
    if prepared.harmonic > 1:
        factor = best_divisor_factor(lambda factor: sample_cycles(prepared, modulation.divided(factor), kind))
        modulation = modulation.divided(factor)
    segments = segment(prepared, modulation, kind, part_of(progress, 0.55, 0.8))

    # Steps 13 and 14: clusters, their wave-shapes and the changes between them.
    features = shape_features(
        segments.data_matrix, segments.amplitude, segments.period_s, kind, part_of(progress, 0.8, 0.84)
    )
    cluster = cluster_cycles(features, kind, settings.clusters, part_of(progress, 0.84, 0.94))
    rows = without_noise_band(segments.data_matrix)
    shapes = np.array([median_cycle(rows[cluster == number]) for number in range(cluster.max() + 1)])
    changes = place_changes(rows, segments.starts, shapes, cluster, part_of(progress, 0.94, 0.97))

    table = tabulate(prepared.signal, modulation, segments, features, shapes, cluster, kind, part_of(progress, 0.97, 1))
    return Analysis(
        settings=replace(
            rate_limits(settings) if kind.heartbeat else settings,
            fundamental_hz=prepared.fundamental_hz,
            harmonic=prepared.harmonic,
            window_s=prepared.stft.window_s,
            iterations=len(entropies),
            clusters=len(shapes),
        ),
        sampling_rate_hz=channels[0].sampling_rate_hz,
        cycles=table.cycles,
        clusters=describe_clusters(table.cycles, rows),
        data_matrix=rows,
        features=table.features,
        ridge=ridge_of(modulation, prepared.harmonic, segments.spans),
        time_map=segments.time_map,
        svd_entropy=entropies,
        change_points_s=modulation.to_time_s(changes),
        spans=segments.spans,
        rhythms=irregular_rhythms(table.cycles, segments.spans, settings.kind),
        warnings=table.warnings,
    )


def _iterate(
    prepared: Prepared, kind: Kind, iterations: int | None, progress: Progress
) -> tuple[Modulation, tuple[float, ...]]:
    """The composed warp, and the SVD entropy after each iteration. An iteration that raises it is taken back."""
    harmonic, window_cycles = prepared.harmonic, prepared.stft.window_s * prepared.fundamental_hz
    modulation = estimate_modulation(prepared.stft, prepared.track, harmonic, part_of(progress, 0, 0.2))
    entropies = [svd_entropy(synchronized(sample_cycles(prepared, modulation, kind)))]
    while len(entropies) < (iterations or _MOST_ITERATIONS) and (iterations or not stalled(entropies)):
        # How many iterations there will be is not known, so each takes a share of what is left.
        report = part_of(progress, 1 - 0.8 / len(entropies), 1 - 0.8 / (len(entropies) + 1))
        warped = warp_signal(prepared.stft.signal, modulation, samples_per_cycle(harmonic), part_of(report, 0, 0.2))
        stft = Stft(warped, window_cycles)
        track = track_ridge(stft, _WARPED_RATES, kind.comb, kind.faint, part_of(report, 0.2, 0.7))
        composed = compose(modulation, estimate_modulation(stft, track, harmonic, part_of(report, 0.7, 1)))
        entropy = svd_entropy(synchronized(sample_cycles(prepared, composed, kind)))
        if entropy > entropies[-1] and not iterations:
            break
        modulation = composed
        entropies.append(entropy)
    return modulation, tuple(entropies)


def _by_anchors(
    channels: tuple[Channel, ...], settings: Settings, anchoring: Anchoring, progress: Progress, jobs: int
) -> Analysis:
    """The default for heartbeats, whose early beats break a smooth phase: an anchor in each cycle gives it instead."""
    # In place of steps 3 to 12: find the anchors, align each with its like, and warp the cycles between them.
    gathered = gather_beats(channels, settings, anchoring, part_of(progress, 0, 0.95), jobs)
    beats, frame = gathered.beats, gathered.frame
    ridge, typical_hz = beat_rate(gathered)

    # Steps 13 and 14: clusters, their wave-shapes and the changes between them.
    progress(0.96, "Clustering")
    features = beat_coordinates(beats.data_matrix, beats.interval_s, beats.traits)
    merged = gathered.groups.clusters(settings.clusters, gathered.end_s - gathered.start_s)
    cycles = tabulate_beats(gathered, by_falling_size(split_to(merged, features, settings.clusters)) + 1, frame)
    clusters = describe_clusters(cycles, beats.data_matrix)
    return Analysis(
        settings=replace(
            rate_limits(settings, gathered.time_scale),
            fundamental_hz=settings.fundamental_hz or typical_hz,
            harmonic=1,
            window_s=RATE_BEATS / typical_hz,
            iterations=len(gathered.svd_entropy),
            clusters=len(clusters),
        ),
        sampling_rate_hz=channels[0].sampling_rate_hz,
        cycles=cycles,
        clusters=clusters,
        data_matrix=beats.data_matrix,
        features=features,
        ridge=ridge,
        time_map=frame.time_map(cycles.start_s, cycles.anchor_s, cycles.end_s),
        svd_entropy=gathered.svd_entropy,
        change_points_s=cluster_jumps_s(cycles),
        spans=gathered.spans,
        rhythms=beat_rhythms(gathered, cycles, settings.kind),
        warnings=gathered.warnings,
    )


def _not_followed(asked: Settings, used: Settings) -> Iterator[str]:
    """A warning for each setting that the analysis could not keep to."""
    if len(used.channels) < len(asked.channels):
        yield f"Pulses are found in one channel, so only {used.channels[0]} was analysed."
    for name in ("harmonic", "window_s", "iterations", "clusters"):
        wish, value = getattr(asked, name), getattr(used, name)
        if wish is not None and not math.isclose(wish, value):
            why = "the cycles allow no more" if name == "clusters" else "only the paper's method can follow it"
            yield f"The setting {name} is {value:.3g}, not {wish:g} as asked: {why}."
