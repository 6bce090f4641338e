"""From a recording to its sorted and labelled cycles: Algorithm 1 of Colominas and Wu.

Bend time until every cycle lasts one unit, and divide the amplitude out. What still differs between cycles is their
shape, and shapes can be clustered. There are two routes to the bent time: the paper's, `by_smooth_phase`, and for
heartbeats `by_anchors`. Step numbers are the lines of the algorithm; docs/method.md has them in pictures.
"""

from dataclasses import replace
from functools import partial

from wsfapp.core.choosing.channels import doubts_about_kind
from wsfapp.core.choosing.guessing import by_any_kind
from wsfapp.core.components import first_component, remainder_of, second_component
from wsfapp.core.dynamics.changes import with_dynamics
from wsfapp.core.heart.beats import gather_beats
from wsfapp.core.heart.clustering import split_to
from wsfapp.core.heart.coordinates import beat_coordinates
from wsfapp.core.heart.cycles import tabulate_beats
from wsfapp.core.heart.intervals import by_timing, is_by_timing
from wsfapp.core.measures.measuring import with_measures
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.kinds import KINDS, Anchoring, Kind, anchoring_of
from wsfapp.core.model.progress import Progress, in_turn, part_of, silent
from wsfapp.core.model.recording import Channel, Recording
from wsfapp.core.model.settings import Settings
from wsfapp.core.numeric.cores import on_cores
from wsfapp.core.numeric.threads import one_thread
from wsfapp.core.remarks import doubts_about_breathing, naming, not_followed
from wsfapp.core.results import anchored_result, smooth_result
from wsfapp.core.rhythm.findings import with_findings
from wsfapp.core.shapes.change_points import between_beats
from wsfapp.core.shapes.cluster import cluster_cycles
from wsfapp.core.shapes.features import shape_features
from wsfapp.core.shapes.jumps import find_jumps
from wsfapp.core.shapes.kmeans import by_falling_size
from wsfapp.core.shapes.wave_shapes import describe_clusters
from wsfapp.core.warping.changes import at_jumps
from wsfapp.core.warping.cycles import tabulate
from wsfapp.core.warping.entropy import stalled, svd_entropy
from wsfapp.core.warping.gaps import across_gaps
from wsfapp.core.warping.parameters import Prepared, prepare_signal
from wsfapp.core.warping.phase import Modulation, estimate_modulation
from wsfapp.core.warping.ridge import samples_per_cycle, track_ridge
from wsfapp.core.warping.segment import sample_cycles, segment, segment_events, with_best_divisor
from wsfapp.core.warping.stft import Stft
from wsfapp.core.warping.synchronize import synchronized
from wsfapp.core.warping.warp import Warp, compose, warp_signal

_MOST_ITERATIONS = 8  # the most that the paper needs
_WARPED_RATES = (0.85, 1.18)  # after the first warp the ridge lies near 1
_FINDING_SHARE = 0.8  # of the work; the rest is measuring


def by_smooth_phase(channels: tuple[Channel, ...], settings: Settings, progress: Progress) -> Analysis:
    """The paper's route, on which one phase for the whole recording cuts the cycles."""
    kind, stage = KINDS[settings.kind], in_turn(progress, 25, 25, 25, 4, 13, 3, 5)

    # The input: the signal, and the rate, window and harmonic that the paper sets by hand.
    prepared = prepare_signal(channels, settings, kind, next(stage))

    if prepared.events is None:
        # Steps 3 to 12: warp and demodulate until the entropy stalls. Then cut all the cycles, and synchronize them.
        warps = warp_iteratively(prepared, kind, settings.iterations, next(stage))
        modulation = with_best_divisor(prepared, warps[-1].modulation, kind)
        segments = segment(prepared, modulation, kind, next(stage))
    else:
        # Strides and breaths are too uneven for that. They were found one by one, and give the phase themselves.
        modulation = prepared.events.modulation(prepared.signal)
        warps = [Warp(modulation, svd_entropy(sample_cycles(prepared, modulation, kind)))]
        segments = segment_events(prepared, prepared.events, modulation, kind, next(stage))

    # Step 13: cluster the rows of the data matrix.
    features = shape_features(segments.data_matrix, segments.amplitude, segments.period_s, kind, next(stage))
    cluster = cluster_cycles(features, kind, settings.clusters, next(stage))
    table = tabulate(prepared.signal, modulation, segments, features, cluster, kind, next(stage))

    # Step 14: a wave-shape for each cluster, and the change points between them.
    clusters = describe_clusters(table.cycles, table.data_matrix)
    jumps = find_jumps(table.cycles, table.data_matrix, settings.kind)
    if kind.heartbeat:
        changes = between_beats(table.cycles, jumps)
    else:
        changes = at_jumps(prepared, modulation, segments.starts, table, jumps, next(stage))
    return smooth_result(channels, settings, prepared, warps, modulation, segments, table, clusters, changes)


def warp_iteratively(prepared: Prepared, kind: Kind, iterations: int | None, progress: Progress) -> list[Warp]:
    """Steps 3 to 12: the composed warp after each iteration. An iteration that raises the entropy is taken back."""
    harmonic, window_cycles = prepared.harmonic, prepared.stft.window_s * prepared.fundamental_hz

    def judged(modulation: Modulation) -> Warp:
        data_matrix = sample_cycles(prepared, modulation, kind)  # 9: a row for each cycle
        return Warp(modulation, svd_entropy(synchronized(data_matrix)))  # 10, 11: line them up; how alike are they?

    def again(so_far: Modulation, progress: Progress) -> Modulation:
        stage = in_turn(progress, 2, 5, 3)
        warped = warp_signal(prepared.stft.signal, so_far, samples_per_cycle(harmonic), next(stage))  # 8: warp
        stft = Stft(warped, window_cycles)  # 4: the spectrogram
        ridge = track_ridge(stft, _WARPED_RATES, kind.comb, kind.faint, next(stage))  # 5: its ridge
        return compose(so_far, estimate_modulation(stft, ridge, harmonic, next(stage)))  # 6, 7: amplitude and phase

    def promising(warps: list[Warp]) -> bool:
        if stalled([warp.entropy for warp in warps]) or len(warps) == _MOST_ITERATIONS:
            return False
        trial = warps[-1].modulation.excerpt(prepared.clear_s)  # of a long recording, which takes long to warp
        return trial is None or not stalled([judged(trial).entropy, judged(again(trial, silent)).entropy])

    # The first iteration's spectrogram and ridge come with the prepared signal.
    warps = [judged(estimate_modulation(prepared.stft, prepared.track, harmonic, part_of(progress, 0, 0.2)))]
    while len(warps) < iterations if iterations else promising(warps):  # 3
        # How many iterations there will be is not known, so each takes a share of what is left.
        warp = judged(again(warps[-1].modulation, part_of(progress, 1 - 0.8 / len(warps), 1 - 0.8 / (len(warps) + 1))))
        if warp.entropy > warps[-1].entropy and not iterations:
            break
        warps.append(warp)
    return warps


def by_anchors(
    channels: tuple[Channel, ...],
    beside: tuple[Channel, ...],
    settings: Settings,
    anchoring: Anchoring,
    progress: Progress,
) -> Analysis:
    """The default for heartbeats, whose early beats break a smooth phase: an anchor in each cycle gives it instead."""
    # In place of steps 3 to 12: find the anchors, align each with its like, and warp the cycles between them.
    gathered = gather_beats(channels, settings, anchoring, part_of(progress, 0, 0.95), beside)
    beats = gathered.beats

    # Step 13: cluster the beats.
    progress(0.96, "Clustering")
    features = beat_coordinates(beats.data_matrix, beats.interval_s, beats.traits)
    merged = gathered.groups.clusters(settings.clusters, gathered.end_s - gathered.start_s)
    cluster = by_falling_size(split_to(merged, features, settings.clusters))
    cycles = tabulate_beats(gathered, cluster + 1, gathered.frame)

    # Step 14: a wave-shape for each cluster, and the change points between them.
    clusters = describe_clusters(cycles, beats.data_matrix)
    changes = between_beats(cycles, find_jumps(cycles, beats.data_matrix, settings.kind))
    return anchored_result(channels, settings, gathered, cycles, features, clusters, changes)


def analyze(
    recording: Recording, settings: Settings | None = None, progress: Progress = silent, *, jobs: int = 1
) -> Analysis:
    """Find the cycles of a recording, sort them by wave-shape and label them.

    Whatever `settings` leaves open is chosen from the signal. `progress` is called often, and may raise to cancel.
    The blocks of a long recording are shared among `jobs` cores. Raises `AnalysisError` if the signal holds no cycles.
    """
    asked = settings or Settings()
    with naming(recording), on_cores(jobs):
        if is_by_timing(recording, asked):
            return with_findings(by_timing(recording, asked, progress))
        finding = part_of(progress, 0, _FINDING_SHARE)
        if asked.component == 1:
            analysis = by_any_kind(
                recording, asked, lambda guess: first_component(recording, guess, _one_oscillation, finding)
            )
        else:
            analysis = second_component(recording, asked, _one_oscillation, finding)
        analysis = with_dynamics(with_measures(analysis, part_of(progress, _FINDING_SHARE, 1)))
    progress(1.0, "Done")
    warnings = (*recording.warnings, *analysis.warnings, *not_followed(asked, analysis.settings))
    warnings += (*doubts_about_kind(recording, asked, analysis.settings), *doubts_about_breathing(analysis))
    return with_findings(replace(analysis, warnings=warnings))


def analysed_recording(recording: Recording, settings: Settings, progress: Progress = silent) -> Recording:
    """What an analysis with these settings looks at: the recording, or for component 2 what the first leaves of it."""
    if settings.component == 1:
        return recording
    with naming(recording):
        return remainder_of(recording, settings, _one_oscillation, progress)


def _one_oscillation(recording: Recording, settings: Settings, progress: Progress) -> Analysis:
    """By one of the two routes. The settings name the kind and the channels."""
    channels = tuple(map(recording.channel, settings.channels))
    if anchoring := anchoring_of(settings):
        analysis = by_anchors(channels, recording.channels, settings, anchoring, progress)
        return replace(analysis, analysed=recording)
    with one_thread():
        return replace(across_gaps(channels, settings, partial(by_smooth_phase, progress=progress)), analysed=recording)
