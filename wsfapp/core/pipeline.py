"""From a recording to its sorted and labelled cycles: Algorithm 1 of Colominas and Wu, step by step."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from wsfapp.core.choosing.channels import doubts_about_kind
from wsfapp.core.components import first_component, remainder_of, second_component
from wsfapp.core.heart.beats import gather_beats
from wsfapp.core.heart.clustering import split_to
from wsfapp.core.heart.coordinates import beat_coordinates
from wsfapp.core.heart.cycles import RATE_BEATS, beat_rate, beat_rhythms, tabulate_beats
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.errors import AnalysisError
from wsfapp.core.model.kinds import KINDS, Anchoring, Kind, anchoring_of, tracks_ridge
from wsfapp.core.model.progress import Progress, part_of, silent
from wsfapp.core.model.recording import Channel, Recording
from wsfapp.core.model.settings import Settings
from wsfapp.core.numeric.threads import one_thread
from wsfapp.core.rhythm.episodes import irregular_rhythms
from wsfapp.core.rhythm.findings import with_findings
from wsfapp.core.rhythm.rate_limits import rate_limits
from wsfapp.core.shapes.change_points import between_beats, cluster_jumps_s, jump_intervals_s, within_cycles
from wsfapp.core.shapes.cluster import cluster_cycles
from wsfapp.core.shapes.features import shape_features
from wsfapp.core.shapes.kmeans import by_falling_size
from wsfapp.core.shapes.wave_shapes import cluster_medians, describe_clusters, without_noise_band
from wsfapp.core.warping.cycles import tabulate
from wsfapp.core.warping.entropy import stalled, svd_entropy
from wsfapp.core.warping.gaps import across_gaps
from wsfapp.core.warping.parameters import Prepared, prepare_signal
from wsfapp.core.warping.phase import Modulation, estimate_modulation
from wsfapp.core.warping.ridge import ridge_of, samples_per_cycle, track_ridge
from wsfapp.core.warping.segment import sample_cycles, segment, with_best_divisor
from wsfapp.core.warping.stft import Stft
from wsfapp.core.warping.synchronize import synchronized
from wsfapp.core.warping.warp import Warp, compose, warp_signal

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
    with _naming(recording):
        component = first_component if asked.component == 1 else second_component
        analysis = component(recording, asked, partial(_one_oscillation, jobs=jobs), progress)
    progress(1.0, "Done")
    warnings = (*recording.warnings, *analysis.warnings, *_not_followed(asked, analysis.settings))
    warnings += tuple(doubts_about_kind(recording, asked, analysis.settings))
    return with_findings(replace(analysis, warnings=warnings))


def analysed_recording(recording: Recording, settings: Settings, progress: Progress = silent) -> Recording:
    """What an analysis with these settings looks at: the recording, or for component 2 what the first leaves of it."""
    if settings.component == 1:
        return recording
    with _naming(recording):
        return remainder_of(recording, settings, _one_oscillation, progress)


def _one_oscillation(recording: Recording, settings: Settings, progress: Progress, jobs: int = 1) -> Analysis:
    """By one of the two routes. The settings name the kind and the channels."""
    channels = tuple(map(recording.channel, settings.channels))
    if anchoring := anchoring_of(settings):
        return _by_anchors(channels, settings, anchoring, progress, jobs)
    with one_thread():
        return across_gaps(channels, settings, partial(_by_smooth_phase, progress=progress))


def _by_smooth_phase(channels: tuple[Channel, ...], settings: Settings, progress: Progress) -> Analysis:
    """The paper's method, in which one smooth phase cuts the cycles."""
    kind = KINDS[settings.kind]
    prepared = prepare_signal(channels, settings, kind, part_of(progress, 0, 0.25))

    # Steps 3 to 12: warp and demodulate until the entropy stalls, then cut and synchronize all the cycles.
    warps = warp_iteratively(prepared, kind, settings.iterations, part_of(progress, 0.25, 0.55))
    modulation = with_best_divisor(prepared, warps[-1].modulation, kind)
    segments = segment(prepared, modulation, kind, part_of(progress, 0.55, 0.8))

    # Steps 13 and 14: clusters, their wave-shapes and the changes between them.
    features = shape_features(
        segments.data_matrix, segments.amplitude, segments.period_s, kind, part_of(progress, 0.8, 0.84)
    )
    cluster = cluster_cycles(features, kind, settings.clusters, part_of(progress, 0.84, 0.94))
    rows = without_noise_band(segments.data_matrix)
    shapes = cluster_medians(rows, cluster)
    table = tabulate(
        prepared.signal, modulation, segments, features, shapes, cluster, kind, part_of(progress, 0.94, 0.97)
    )
    clusters = describe_clusters(table.cycles, rows)
    if kind.heartbeat:
        changes = between_beats(table.cycles)
    else:
        report = part_of(progress, 0.97, 1)
        changes = within_cycles(prepared.signal.at, modulation, segments.starts, rows, table.cycles, clusters, report)
    return Analysis(
        settings=replace(
            rate_limits(settings) if kind.heartbeat else settings,
            fundamental_hz=prepared.fundamental_hz,
            harmonic=prepared.harmonic,
            window_s=prepared.stft.window_s,
            iterations=len(warps),
            clusters=len(shapes),
        ),
        sampling_rate_hz=channels[0].sampling_rate_hz,
        cycles=table.cycles,
        clusters=clusters,
        data_matrix=rows,
        features=table.features,
        ridge=ridge_of(modulation, prepared.harmonic, segments.spans),
        time_map=segments.time_map,
        svd_entropy=tuple(warp.entropy for warp in warps),
        change_points_s=changes.points_s,
        change_point_intervals_s=changes.intervals_s,
        spans=segments.spans,
        rhythms=irregular_rhythms(table.cycles, segments.spans, settings.kind),
        warnings=table.warnings,
    )


def warp_iteratively(prepared: Prepared, kind: Kind, iterations: int | None, progress: Progress) -> list[Warp]:
    """Steps 3 to 12: the composed warp after each iteration. An iteration that raises the entropy is taken back."""
    harmonic, window_cycles = prepared.harmonic, prepared.stft.window_s * prepared.fundamental_hz

    def judged(modulation: Modulation) -> Warp:  # steps 9 to 11: segment, synchronize, and take the SVD entropy
        return Warp(modulation, svd_entropy(synchronized(sample_cycles(prepared, modulation, kind))))

    warps = [judged(estimate_modulation(prepared.stft, prepared.track, harmonic, part_of(progress, 0, 0.2)))]
    while len(warps) < (iterations or _MOST_ITERATIONS) and (iterations or not stalled([w.entropy for w in warps])):
        # How many iterations there will be is not known, so each takes a share of what is left.
        report = part_of(progress, 1 - 0.8 / len(warps), 1 - 0.8 / (len(warps) + 1))
        so_far = warps[-1].modulation
        warped = warp_signal(prepared.stft.signal, so_far, samples_per_cycle(harmonic), part_of(report, 0, 0.2))  # 8
        stft = Stft(warped, window_cycles)  # 4
        track = track_ridge(stft, _WARPED_RATES, kind.comb, kind.faint, part_of(report, 0.2, 0.7))  # 5
        warp = judged(compose(so_far, estimate_modulation(stft, track, harmonic, part_of(report, 0.7, 1))))  # 6, 7
        if warp.entropy > warps[-1].entropy and not iterations:
            break
        warps.append(warp)
    return warps


def _by_anchors(
    channels: tuple[Channel, ...], settings: Settings, anchoring: Anchoring, progress: Progress, jobs: int
) -> Analysis:
    """The default for heartbeats, whose early beats break a smooth phase: an anchor in each cycle gives it instead."""
    # In place of steps 3 to 12: find the anchors, align each with its like, and warp the cycles between them.
    gathered = gather_beats(channels, settings, anchoring, part_of(progress, 0, 0.95), jobs)
    beats, frame = gathered.beats, gathered.frame
    ridge, typical_hz = beat_rate(gathered)
    rate_hz = typical_hz if len(beats.anchor_s) and typical_hz > 0 else None  # fibrillation alone has no beats

    # Steps 13 and 14: clusters, their wave-shapes and the changes between them.
    progress(0.96, "Clustering")
    features = beat_coordinates(beats.data_matrix, beats.interval_s, beats.traits)
    merged = gathered.groups.clusters(settings.clusters, gathered.end_s - gathered.start_s)
    cycles = tabulate_beats(gathered, by_falling_size(split_to(merged, features, settings.clusters)) + 1, frame)
    clusters = describe_clusters(cycles, beats.data_matrix)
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
        change_points_s=cluster_jumps_s(cycles),
        change_point_intervals_s=jump_intervals_s(cycles),
        spans=gathered.spans,
        rhythms=beat_rhythms(gathered, cycles, settings.kind),
        warnings=gathered.warnings,
    )


@contextmanager
def _naming(recording: Recording) -> Iterator[None]:
    """The stages give a cause alone; the user gets a sentence that names the file."""
    try:
        yield
    except AnalysisError as error:
        cause = str(error).rstrip(".")
        if str(error).startswith(f"{recording.title} has no channel"):
            raise
        raise AnalysisError(f"{recording.title} cannot be analysed: {cause[:1].lower()}{cause[1:]}.") from None


def _not_followed(asked: Settings, used: Settings) -> Iterator[str]:
    """A warning for each setting that the analysis could not keep to."""
    if len(used.channels) < len(set(asked.channels)) and not tracks_ridge(used):
        yield f"Pulses are found in one channel, so only {used.channels[0]} was analysed."
    if asked.ridge_points and not tracks_ridge(used):
        yield "The correction of the ridge had no effect: only the paper's method tracks a ridge."
    for name in ("harmonic", "window_s", "iterations", "clusters"):
        wish, value = getattr(asked, name), getattr(used, name)
        if wish is not None and value is not None and not math.isclose(wish, value):
            why = "the cycles allow no more" if name == "clusters" else "only the paper's method can follow it"
            yield f"The setting {name} is {value:.3g}, not {wish:g} as asked: {why}."
