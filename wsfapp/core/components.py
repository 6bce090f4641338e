"""Two oscillations at once. The second component is what the first one's wave-shapes leave over.

Under an ECG it is a fetal heart, under a pulse the breathing, and under anything else whatever oscillates there.
"""

from dataclasses import replace

from wsfapp.core.choosing.channels import choose_channels
from wsfapp.core.heart.fetal.beats import analyse_fetus, fetal_rate_limits
from wsfapp.core.heart.fetal.windows import fetal_rate_hz, mother_model
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.errors import AnalysisError
from wsfapp.core.model.kinds import KINDS, anchoring_of, tracks_ridge
from wsfapp.core.model.progress import Progress, part_of
from wsfapp.core.model.recording import Channel, Recording
from wsfapp.core.model.settings import Settings
from wsfapp.core.shapes.remainder import NO_SECOND, less
from wsfapp.core.warping.backfitting import Route, two_components
from wsfapp.core.warping.second import find_second

_PLACES_TRIED = (0.5, 0.1, 0.9, 0.3, 0.7)  # of a long recording, when its second component is asked for


def first_component(recording: Recording, asked: Settings, route: Route, progress: Progress) -> Analysis:
    """With the rate of a second one, if a look shows that. From a generic signal the second is then taken away."""
    settings = _chosen(recording, asked)
    share = 0.8 if settings.kind == "generic" else 1
    first = route(recording, settings, part_of(progress, 0, share))
    if not len(first.cycles):
        return first
    if settings.kind == "ecg":
        human = (first.settings.time_scale or 1) == 1
        return replace(first, second_rate_hz=fetal_rate_hz(_channels(recording, settings), settings) if human else None)
    if both := two_components(recording, first, route, part_of(progress, share, 0.97)):
        first = both[0].analysed(route, settings, part_of(progress, 0.97, 1))
        return replace(first, second_rate_hz=both[1].typical_hz)
    second, _ = find_second(recording, first, _PLACES_TRIED[:1])
    return replace(first, second_rate_hz=second.typical_hz if second else None)


def second_component(recording: Recording, asked: Settings, route: Route, progress: Progress) -> Analysis:
    """Raises `AnalysisError` if there is none."""
    shared = _shared(recording, asked)
    return replace(_second(recording, asked, shared, route, progress), first_kind=shared.kind)


def _second(recording: Recording, asked: Settings, shared: Settings, route: Route, progress: Progress) -> Analysis:
    settings = replace(asked, channels=shared.channels)
    if _seeks_fetus(asked, shared):
        return _fetus(recording, replace(settings, kind="ecg"), route, progress)
    first = route(recording, shared, part_of(progress, 0, 0.3))
    if both := two_components(recording, first, route, part_of(progress, 0.3, 0.7)):
        return both[1].analysed(route, replace(settings, kind="generic"), part_of(progress, 0.7, 1))
    second, model = find_second(recording, first, _PLACES_TRIED)
    if second is None and not (asked.fundamental_hz or asked.ridge_points):
        raise AnalysisError(NO_SECOND)
    kind = "breathing" if KINDS[shared.kind].heartbeat else "voice" if shared.kind == "voice" else "generic"
    rate_hz = asked.fundamental_hz or (second.typical_hz if second and not asked.ridge_points else None)
    remainder = less(recording, shared.channels, model)
    return route(remainder, replace(settings, kind=kind, fundamental_hz=rate_hz), part_of(progress, 0.7, 1))


def remainder_of(recording: Recording, asked: Settings, route: Route, progress: Progress) -> Recording:
    """The recording in which `second_component` finds its cycles."""
    shared = _shared(recording, asked)
    if _seeks_fetus(asked, shared):
        return less(recording, shared.channels, mother_model(_channels(recording, shared), shared))
    first = route(recording, shared, part_of(progress, 0, 0.5))
    both = two_components(recording, first, route, part_of(progress, 0.5, 1))
    return (
        both[1].recording if both else less(recording, shared.channels, find_second(recording, first, _PLACES_TRIED)[1])
    )


def _fetus(recording: Recording, settings: Settings, route: Route, progress: Progress) -> Analysis:
    share = 0.7 if tracks_ridge(settings) else 1
    fetus = analyse_fetus(_channels(recording, settings), settings, part_of(progress, 0, share))
    remainder = less(recording, settings.channels, mother_model(_channels(recording, settings), settings))
    if not tracks_ridge(settings):
        return replace(fetus, analysed=remainder)
    settings = replace(settings, fundamental_hz=settings.fundamental_hz or fetus.settings.fundamental_hz)
    return route(remainder, fetal_rate_limits(settings), part_of(progress, share, 1))


def _seeks_fetus(asked: Settings, shared: Settings) -> bool:
    return shared.kind == "ecg" and asked.kind != "breathing"


def _shared(recording: Recording, asked: Settings) -> Settings:
    """The settings of the first component, when the second is asked for. Breathing is the kind of the second."""
    kind = "auto" if asked.kind == "breathing" else asked.kind
    shared = Settings(kind=kind, method=asked.method, channels=asked.channels, start_s=asked.start_s, end_s=asked.end_s)
    chosen = _chosen(recording, shared)
    return (
        _chosen(recording, replace(chosen, kind="ppg")) if kind != asked.kind and chosen.kind == "generic" else chosen
    )


def _chosen(recording: Recording, asked: Settings) -> Settings:
    """The settings with the kind and the channels filled in."""
    kind, channels = choose_channels(recording, asked)
    anchoring = anchoring_of(replace(asked, kind=kind))
    channels = channels[: anchoring.most_channels] if anchoring else channels
    return replace(asked, kind=kind, channels=tuple(channel.name for channel in channels))


def _channels(recording: Recording, settings: Settings) -> tuple[Channel, ...]:
    return tuple(map(recording.channel, settings.channels))
