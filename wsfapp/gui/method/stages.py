"""The method run again on a stretch of a recording, with a row of panels for each of its steps."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Analysis, Cluster
from wsfapp.core.model.errors import AnalysisError
from wsfapp.core.model.kinds import KINDS, Kind, finds_events, tracks_ridge
from wsfapp.core.model.progress import Progress, part_of, silent
from wsfapp.core.model.recording import Recording
from wsfapp.core.model.settings import Settings
from wsfapp.core.pipeline import analyze, warp_iteratively
from wsfapp.core.shapes.cluster import cluster_cycles, typical_cycles
from wsfapp.core.shapes.features import shape_features
from wsfapp.core.shapes.wave_shapes import wave_shape
from wsfapp.core.warping.entropy import svd_entropy
from wsfapp.core.warping.parameters import Prepared, prepare_signal
from wsfapp.core.warping.phase import Modulation
from wsfapp.core.warping.segment import sample_cycles, with_best_divisor
from wsfapp.core.warping.signal import Signal, read_signal
from wsfapp.core.warping.synchronize import synchronized
from wsfapp.core.warping.warp import cut_cycles, warp_signal
from wsfapp.gui.figure.parts import Bands, Colour, Column, Figure, Line, Panel, Range, Row, Section
from wsfapp.gui.method import panels
from wsfapp.gui.method.colours import REST, Colouring
from wsfapp.report.axes import Axis
from wsfapp.report.wording import Clock, cluster_name, goes_by_number

_HARMONICS_SHOWN = 6.5
_WINDOW_CYCLES = 9
_GUIDE_KNOTS = 6  # of the ridge, which has two a cycle
_MOST_SHAPES = 8  # in one panel
_SIGNAL_HEIGHT, _ROW_HEIGHT = 170, 165
_PAPER = "The paper's route: one smooth phase"
_EVENTS = {"gait": "stride", "breathing": "breath"}


@dataclass(frozen=True, eq=False)
class _Stretch:
    """What an analysis found in a stretch of its recording."""

    recording: Recording
    analysis: Analysis
    span_s: Range
    lead: int
    """Of the analysed channels, the one that is drawn."""
    colouring: Colouring

    @property
    def rows(self) -> slice:
        return slice(*self.analysis.cycles.anchor_s.searchsorted(self.span_s))

    @cached_property
    def colours(self) -> dict[int, Colour]:
        """By id, for the clusters in the stretch, largest first."""
        cycles = self.analysis.cycles.take(self.rows)
        return self.colouring.of(self.analysis.clusters, cycles.start_s, cycles.end_s, cycles.cluster)

    @property
    def side(self) -> list[Colour]:
        return [self.colours[number] for number in self.analysis.cycles.cluster[self.rows].tolist()]


def method_figure(recording: Recording, analysis: Analysis, span_s: Range, progress: Progress = silent) -> Figure:
    """`recording` is the one that was analysed. A kind that has two routes gets both, that of `analysis` first."""
    settings = analysis.settings
    if recording.beats_s is not None:
        raise AnalysisError(f"{recording.title} holds the times of beats and no signal, so it has no wave-shapes.")
    shapes = analysis.clusters[0].wave_shape if analysis.clusters else np.zeros((1, 1))
    lead = int(shapes.std(axis=1).argmax())
    has_anchors = KINDS[settings.kind].anchoring is not None or settings.kind in _EVENTS
    paired = has_anchors and (settings.component == 1 or not _is_smooth(settings))
    own = _Stretch(recording, analysis, span_s, lead, Colouring(span_s, settings.kind))
    other = _other_stretch(own, part_of(progress, 0, 0.3)) if paired else None
    for each in (own, other):  # the results take their colours before any iteration does
        if isinstance(each, _Stretch):
            _ = each.colours
    routes = [_route(own, part_of(progress, 0.3, 0.65))]
    if other is not None:
        routes[0] = replace(routes[0], title=f"{routes[0].title} (in use)")
        routes.append(_route(other, part_of(progress, 0.65, 1)) if isinstance(other, _Stretch) else other)
    clock, decimals = Clock.of(recording), 2 * (span_s[1] - span_s[0] < 20)
    what = settings.channels[lead] + (", second component" if settings.component == 2 else "")
    title = f"{recording.title}, {what}: {clock.text(span_s[0], decimals)} to {clock.text(span_s[1], decimals)}"
    return Figure(title, tuple(routes))


def _is_smooth(settings: Settings) -> bool:
    """Whether one smooth phase cuts the cycles, as in the paper."""
    return tracks_ridge(settings) and not finds_events(settings)


def _anchored_title(settings: Settings) -> str:
    return f"The anchored route: an anchor in each {_EVENTS.get(settings.kind, 'beat')}"


def _other_stretch(own: _Stretch, progress: Progress) -> _Stretch | Section:
    """What the route that is not in use finds, or else a section that says why it finds nothing."""
    used, (start_s, end_s) = own.analysis.settings, own.span_s
    method, title = ("auto", _anchored_title(used)) if _is_smooth(used) else ("paper", _PAPER)
    # The paper's route seeks the rate of an adult human heart, unless it is told of another.
    known_hz = used.fundamental_hz if used.component == 2 or used.time_scale not in (None, 1) else None
    settings = Settings(
        kind=used.kind, method=method, channels=used.channels, start_s=start_s, end_s=end_s, fundamental_hz=known_hz
    )
    try:
        analysis = analyze(own.recording, settings, progress)
    except AnalysisError as error:
        return Section(title, (Row("No cycles in this stretch", note=f"The cause: {str(error).split(': ', 1)[-1]}"),))
    lead = min(own.lead, len(analysis.settings.channels) - 1)
    return replace(own, analysis=analysis, lead=lead)


def _route(stretch: _Stretch, progress: Progress) -> Section:
    smooth = _is_smooth(stretch.analysis.settings)
    rows, last = [], Row("Clusters", height=_ROW_HEIGHT)
    try:
        rows.append(_recording_row(stretch))
        if not stretch.side:
            raise AnalysisError("none were found here")
        *iterations, last = _smooth_rows(stretch, progress) if smooth else [_anchored_row(stretch)]
        rows += iterations
    except AnalysisError as error:
        rows.append(Row("Too few cycles in this stretch to show the steps", note=f"The cause: {error}."))
    if stretch.side:
        rows.append(_with_clusters(stretch, last))
    return Section(_PAPER if smooth else _anchored_title(stretch.analysis.settings), tuple(rows))


def _recording_row(stretch: _Stretch) -> Row:
    """The signal in the colours of its clusters, with its change points, over its spectrogram."""
    analysis, span_s = stretch.analysis, stretch.span_s
    settings, cycles, smooth = analysis.settings, analysis.cycles, tracks_ridge(analysis.settings)
    channels = tuple(map(stretch.recording.channel, settings.channels))
    rate_hz = settings.fundamental_hz or 1.0
    signal = read_signal(channels, *span_s, 3 * _HARMONICS_SHOWN * rate_hz, silent)[0].without_baseline(2.5 / rate_hz)
    channel = channels[stretch.lead]
    samples = channel.read(*span_s)
    if not np.isfinite(samples).any():
        raise AnalysisError(f"{channel.name} has no signal here")
    time_s = (channel.index_at(span_s[0]) + np.arange(len(samples))) / channel.sampling_rate_hz
    row = cycles.start_s.searchsorted(time_s, "right")
    cluster = np.append(0, cycles.cluster)[row] * (time_s <= np.append(0, cycles.end_s)[row])
    top = panels.trace(channel.name, time_s, samples, channel.unit or "a.u.", stretch.colours, cluster)
    top = replace(top, x=Axis(*span_s, numbered=False))
    at_s = analysis.change_points_s[slice(*analysis.change_points_s.searchsorted(span_s))]
    if len(at_s) and not KINDS[settings.kind].heartbeat:
        jumps = Line(np.repeat(at_s, 3), np.tile((top.y.start, top.y.end, np.nan), len(at_s)), panels.MARK, "dashed")
        intervals = Bands(np.array(analysis.change_point_intervals_s), panels.MARK, 0.25)
        title = f"{top.title}, with change points and their 95 % intervals"
        top = replace(top, title=title, layers=(intervals, *top.layers, jumps))

    near = slice(*analysis.ridge.time_s.searchsorted(span_s))
    ridge = Line(analysis.ridge.time_s[near], analysis.ridge.frequency_hz[near], panels.MARK, "bold")
    window_s = settings.window_s if smooth and settings.window_s else _WINDOW_CYCLES / rate_hz
    highest_hz = max(_HARMONICS_SHOWN, (settings.harmonic or 1) + 1.5) * rate_hz
    title = f"Spectrogram, with the {f'ridge of harmonic {settings.harmonic}' if smooth else 'beat rate'}"
    below = panels.spectrogram(title, signal, window_s, highest_hz, Axis(*span_s, "Time (s)"), "Hz")
    return Row("The signal", ((1, (top, replace(below, layers=(*below.layers, ridge)))),), height=_SIGNAL_HEIGHT)


def _smooth_rows(stretch: _Stretch, progress: Progress) -> list[Row]:
    settings = replace(stretch.analysis.settings, start_s=stretch.span_s[0], end_s=stretch.span_s[1])
    kind, channels = KINDS[settings.kind], tuple(map(stretch.recording.channel, settings.channels))
    beside_another = settings.kind == "generic" and stretch.analysis.second_rate_hz is not None
    if beside_another and not settings.ridge_points:  # left to itself, the ridge would take the stronger line
        ridge = stretch.analysis.ridge
        points = np.column_stack([ridge.time_s, ridge.frequency_hz / (settings.harmonic or 1)])[::_GUIDE_KNOTS]
        settings = replace(settings, ridge_points=tuple(map(tuple, points[points[:, 1] > 0])))
    prepared = prepare_signal(channels, settings, kind, part_of(progress, 0, 0.2))
    used = settings.iterations or 1
    warps = warp_iteratively(prepared, kind, used + 1, part_of(progress, 0.2, 0.4))
    entropies = [_unwarped_entropy(prepared, kind), *(warp.entropy for warp in warps)]
    rows: list[Row] = []
    for number in range(used, 0, -1):  # the last is most like the result, and hands its colours back
        progress(1 - 0.6 * number / used, "Drawing the iterations")
        rows.insert(0, _iteration_row(stretch, prepared, warps[number - 1].modulation, entropies, number))
    note = "The entropy at 0 is that of cycles cut at the typical rate. The last is of one more iteration, not used."
    note += " These rows still hold the second oscillation." * beside_another
    rows[-1] = replace(rows[-1], note=note)
    modulation = with_best_divisor(prepared, warps[used - 1].modulation, kind)
    before = cut_cycles(prepared.signal, modulation, _starts(stretch, modulation), kind.cycle_samples)
    after = stretch.analysis.data_matrix[stretch.rows, stretch.lead]
    both = panels.matrix("Before", before[:, stretch.lead]), panels.matrix("After", after, stretch.side)
    return [*rows, Row("Synchronization and clusters", tuple((1.6, (panel,)) for panel in both), height=_ROW_HEIGHT)]


def _unwarped_entropy(prepared: Prepared, kind: Kind) -> float:
    ends_s = np.array([prepared.signal.start_s, prepared.signal.end_s])
    even = Modulation(ends_s, (ends_s - ends_s[0]) * prepared.fundamental_hz, np.ones(2))
    return svd_entropy(synchronized(sample_cycles(prepared, even, kind)))


def _starts(stretch: _Stretch, modulation: Modulation) -> NDArray[np.float64]:
    """The whole phases at which a cycle starts, outside the pauses."""
    starts = np.arange(np.floor(modulation.phase[-1]))
    middle_s, cycles = modulation.to_time_s(starts + 0.5), stretch.analysis.cycles
    live = cycles.start_s.searchsorted(middle_s) > cycles.end_s.searchsorted(middle_s)
    return starts[live] if live.sum() > 1 else starts


def _iteration_row(
    stretch: _Stretch, prepared: Prepared, modulation: Modulation, entropies: list[float], number: int
) -> Row:
    """What clustering would give if the iteration ended here, with no synchronization."""
    kind = KINDS[stretch.analysis.settings.kind]
    starts = _starts(stretch, modulation)
    rows = cut_cycles(prepared.signal, modulation, starts, kind.cycle_samples)
    amplitude = np.interp(starts + 0.5, modulation.phase, modulation.amplitude)
    start_s, end_s = modulation.to_time_s(starts), modulation.to_time_s(starts + 1)
    features = shape_features(rows, amplitude, end_s - start_s, kind)
    cluster = cluster_cycles(features, kind)
    clusters = [
        Cluster(k + 1, size, "N", *wave_shape(rows[cluster == k])) for k, size in enumerate(np.bincount(cluster))
    ]
    warped = warp_signal(prepared.signal, modulation, kind.cycle_samples)
    of_cycle = np.zeros(int(modulation.phase[-1]) + 1, np.intp)
    of_cycle[starts.astype(np.intp)] = cluster + 1
    colours = stretch.colouring.of(clusters, start_s, end_s, cluster + 1)
    columns = (
        (3, _warped(stretch, warped, colours, of_cycle)),
        (1.8, (panels.matrix("Data matrix", rows[:, stretch.lead], [colours[k + 1] for k in cluster.tolist()]),)),
        (1.6, (panels.wave_shapes(clusters, colours, stretch.lead),)),
        (1.3, (_entropy(entropies, 0, number),)),
    )
    return Row(f"Iteration {number}", columns, height=_ROW_HEIGHT)


def _anchored_row(stretch: _Stretch) -> Row:
    analysis = stretch.analysis
    rows = analysis.data_matrix[stretch.rows]
    warped = Signal(np.concatenate(rows, axis=1) / np.float32(abs(rows).max() or 1), rows.shape[2])
    columns: list[tuple[float, Column]] = [
        (2.4, _warped(stretch, warped, stretch.colours, analysis.cycles.cluster[stretch.rows])),
        (1.7, (panels.matrix("Data matrix", rows[:, stretch.lead], stretch.side),)),
    ]
    note = "The ridge gives only the pace." if tracks_ridge(analysis.settings) else "No ridge is tracked."
    note += " Nothing needs synchronizing."
    if len(analysis.svd_entropy) > 1:
        columns.append((1.3, (_entropy(list(analysis.svd_entropy), 1, len(analysis.svd_entropy)),)))
        note += " Iteration 1 finds the anchors, and 2 aligns them."
    return Row("Warp through the anchors, and clusters", tuple(columns), note, _ROW_HEIGHT)


def _warped(stretch: _Stretch, warped: Signal, colours: panels.Colours, of_cycle: NDArray[np.integer]) -> Column:
    """A warped signal over its spectrogram, whose harmonics are straight if the warp is right."""
    phase = np.arange(warped.values.shape[1]) / warped.rate_hz
    values = warped.values[stretch.lead] / (abs(warped.values[stretch.lead]).max() or 1)
    cycles = Axis(0, float(phase[-1]), "Warped time (cycles)")
    return (
        panels.trace("Warped signal", phase, values, "a.u.", colours, of_cycle[phase.astype(np.intp)]),
        panels.spectrogram("Its spectrogram", warped, _WINDOW_CYCLES, _HARMONICS_SHOWN, cycles, "Harmonic"),
    )


def _entropy(entropies: list[float], first: int, marked: int) -> Panel:
    """By the numbers of the iterations, from `first` on."""
    numbers = np.arange(first, first + len(entropies), dtype=float)
    title = f"Entropy {entropies[marked - first]:.3f}"
    return panels.curve(title, "Iteration", "SVD entropy", numbers, np.array(entropies), marked)


def _with_clusters(stretch: _Stretch, row: Row) -> Row:
    analysis, colours = stretch.analysis, stretch.colours
    sizes, by_id = np.bincount(analysis.cycles.cluster[stretch.rows]), {each.id: each for each in analysis.clusters}
    clusters = [by_id[number] for number, colour in colours.items() if colour != REST][:_MOST_SHAPES]
    clusters = clusters or [by_id[next(iter(colours))]]
    names = [f"{_name(cluster, analysis.settings.kind)} ({sizes[cluster.id]})" for cluster in clusters]
    columns: list[tuple[float, Column]] = [(2.8, (panels.wave_shapes(clusters, colours, stretch.lead, names),))]
    note = "Thin shapes are medians, bold ones regressions."
    if len(colours) > len(clusters):
        note += f" Of {len(colours)} clusters, {len(clusters)} are drawn."
    points = typical_cycles(analysis.features[stretch.rows], KINDS[analysis.settings.kind])
    if tracks_ridge(analysis.settings) and (curve := panels.calinski_harabasz(points, len(colours))):
        columns.insert(0, (1.5, (curve,)))
        note += " The criterion proposes clusters; those with no gap between them are joined."
    return replace(row, columns=(*row.columns, *columns), note=f"{row.note} {note}".strip())


def _name(cluster: Cluster, kind: str) -> str:
    name = cluster_name(cluster, kind)
    return name if goes_by_number(cluster, kind) else f"{name} {cluster.label}"
