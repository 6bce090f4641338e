"""From a recording to its sorted and labelled cycles."""

from dataclasses import replace

from wsfapp.core.beats.sort import sort_beats
from wsfapp.core.change_points import cluster_jumps_s
from wsfapp.core.choose import choose_channels
from wsfapp.core.errors import AnalysisError
from wsfapp.core.kinds import KINDS
from wsfapp.core.progress import Progress, silent
from wsfapp.core.recording import Channel, Recording
from wsfapp.core.result import Analysis
from wsfapp.core.settings import Settings
from wsfapp.core.shapes import describe_clusters
from wsfapp.core.smooth import sort_by_smooth_phase


def analyze(recording: Recording, settings: Settings | None = None, progress: Progress = silent) -> Analysis:
    """Find the cycles of a recording, sort them by wave-shape and label them.

    Whatever `settings` leaves open is chosen from the signal. `progress` is called often, and may raise to cancel.
    Raises `AnalysisError` if the signal holds no cycles.
    """
    settings = settings or Settings()
    kind, channels = choose_channels(recording, settings)
    settings = replace(settings, kind=kind, channels=tuple(channel.name for channel in channels))
    try:
        run = _by_anchors if KINDS[kind].anchored and settings.method == "auto" else sort_by_smooth_phase
        analysis = run(channels, settings, progress)
    except AnalysisError as error:
        cause = str(error).rstrip(".")
        raise AnalysisError(f"{recording.title} cannot be analysed: {cause[:1].lower()}{cause[1:]}.") from None
    progress(1.0, "Done")
    return replace(analysis, warnings=recording.warnings + analysis.warnings)


def _by_anchors(channels: tuple[Channel, ...], settings: Settings, progress: Progress) -> Analysis:
    beats = sort_beats(channels, settings, progress)
    clusters = describe_clusters(beats.cycles, beats.data_matrix)
    return Analysis(
        settings=replace(
            settings,
            fundamental_hz=beats.fundamental_hz,
            harmonic=beats.harmonic,
            window_s=beats.window_s,
            iterations=len(beats.svd_entropy),
            clusters=len(clusters),
        ),
        sampling_rate_hz=channels[0].sampling_rate_hz,
        cycles=beats.cycles,
        clusters=clusters,
        data_matrix=beats.data_matrix,
        features=beats.features,
        ridge=beats.ridge,
        time_map=beats.time_map,
        svd_entropy=tuple(beats.svd_entropy),
        change_points_s=cluster_jumps_s(beats.cycles),
        spans=tuple(beats.spans),
        warnings=tuple(beats.warnings),
    )
