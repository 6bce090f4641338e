"""The panels that share the time axis: the episodes, and a lane for each chosen measure."""

from dataclasses import replace

import numpy as np

from wsfapp.core.model.columns import commonest_reason
from wsfapp.core.model.episodes import EPISODE_NAMES, episode_title
from wsfapp.core.numeric.series import Floats
from wsfapp.core.rhythm.episodes import HEART_KINDS
from wsfapp.core.rhythm.variability import VARIABILITY_NAMES, WINDOW_S
from wsfapp.gui.drawing.text import abridged
from wsfapp.gui.figure.parts import Area, Bands, Colour, Layer, Line, Panel, Range, on_both, padded
from wsfapp.gui.state.document import Document
from wsfapp.gui.trends.choices import HARMONICS, IN_WINDOWS, Choices
from wsfapp.gui.trends.points import dots_by_label, usual_range
from wsfapp.gui.trends.series import RATE, Plottable, with_unit
from wsfapp.gui.trends.smoothing import smoothed
from wsfapp.report import palette
from wsfapp.report.axes import Axis
from wsfapp.report.wording import cluster_name

SPAN_COLOURS: dict[str, Colour] = {"All": "ink", "Span": "accent", "A": "ink", "B": "accent"}
_GRAVE = list(EPISODE_NAMES)[: list(EPISODE_NAMES).index("st_change") + 1]
_HARMONIC_COLOURS: tuple[Colour, ...] = (
    "ink",
    ("#2b9bd6", "#7fd0f5"),
    ("#3d8f2f", "#7fcf6a"),
    ("#7d4327", "#c08e72"),
    ("#e0899b", "#f2c0ca"),
    ("#a0ab2a", "#d3e08a"),
)
_LEAST_HARMONIC = 0.05  # of the strongest: one that never reaches this is left out
_MOST_JUMPS = 40  # in view; more would only hide the drift


def lane_panels(choices: Choices, plottable: Plottable, span_s: Range) -> dict[str, Panel]:
    """From the top down, by name. The strip of episodes has the name "", and is there only if it holds any."""
    document = choices.document
    x = Axis(*span_s, numbered=False, clock=document.clock)
    strip = _strip(document)
    panels = {"": Panel("", x, Axis(0, 1, numbered=False), strip, weight=0)} if strip else {}
    for place, name in enumerate(choices.lanes(plottable)):
        if name in HARMONICS:
            panel = _harmonics(name, plottable, choices.lead(plottable), x)
        elif name in IN_WINDOWS:
            panel = _in_windows(name, plottable, x)
        else:
            panel = _measure(name, choices, plottable, x)
        panels[name] = replace(panel, layers=(*_shading(choices, named=not place), *panel.layers))
    panels[name] = replace(panels[name], x=replace(x, numbered=True))
    return panels


def _strip(document: Document) -> tuple[Bands, ...]:
    """The episodes, the gravest on top; under them the clusters, where those come in stretches."""
    cycles, episodes, strip = document.cycles, document.bands, []
    if document.kind not in HEART_KINDS and len(document.clusters_by_id) > 1:
        for cluster in document.clusters_by_id.values():
            spans_s = np.column_stack([cycles.start_s, cycles.end_s])[cycles.cluster == cluster.id]
            colour = on_both(palette.cluster_colour, cluster, document.kind)
            strip.append(Bands(spans_s, colour, 1, cluster_name(cluster, document.kind)))
    rows_of: dict[tuple[str, str], list[int]] = {}
    for row, episode in enumerate(episodes.episodes):
        rows_of.setdefault((episode.kind, episode.name), []).append(row)
    for kind, name in sorted(rows_of, key=lambda each: -list(EPISODE_NAMES).index(each[0])):
        spans_s = np.column_stack([episodes.start_s, episodes.end_s])[rows_of[kind, name]]
        opacity = 1 if kind in _GRAVE else 0.35
        strip.append(Bands(spans_s, on_both(palette.rhythm_colour, kind), opacity, abridged(episode_title(kind, name))))
    return tuple(strip)


def _shading(choices: Choices, named: bool) -> list[Bands]:
    poor = Bands(choices.document.poor_signal[1], on_both(palette.noise_colour), 0.25, "Poor signal" * named)
    spans = ((name, span_s) for name, span_s in choices.spans.items() if span_s)
    return [
        poor,
        *(Bands(np.array([at]), "accent", 0.12, name * (named and name != "Span")) for name, at in spans),
    ]


def _measure(name: str, choices: Choices, plottable: Plottable, x: Axis) -> Panel:
    document, series, anchor_s = choices.document, plottable.series[name], plottable.cycles.anchor_s
    rows, known = plottable.rows_in((x.start, x.end)), np.isfinite(series.values)
    followed = known & series.counted
    smooth = smoothed(anchor_s[followed], series.values[followed], (x.start, x.end), document.period_s, name == RATE)
    shown = (smooth.time_s >= x.start) & (smooth.time_s <= x.end)
    layers: list[Layer]
    if choices.by_cycle:
        layers = [*dots_by_label(document, anchor_s, series.values, rows, scale=0.8)]
        extent = usual_range(series.values[rows])
    else:
        layers = [Area(smooth.time_s, smooth.low, smooth.high, opacity=0.16)]
        extent = usual_range(np.append(smooth.low[shown], smooth.high[shown]), 2)
    layers.append(Line(smooth.time_s, smooth.middle, "ink", "line" if choices.by_cycle else "bold"))
    y = Axis(*padded(np.append(smooth.middle[shown], extent), 0.08, series.least_range))
    if not (known if choices.by_cycle else followed)[rows].any():
        reason = commonest_reason(series.why()[rows]) if series.why else ""
        return Panel(
            series.heading, x, replace(y, numbered=False), message=f"No value here{': ' * bool(reason)}{reason}"
        )
    if name.startswith("drift_"):
        layers += _drifts_and_jumps(document, x, y, smooth.time_s, smooth.middle)
    return Panel(series.heading, x, y, tuple(layers))


def _drifts_and_jumps(document: Document, x: Axis, y: Axis, time_s: Floats, drift: Floats) -> list[Layer]:
    review, layers = document.loaded_review, list[Layer]()
    if drifts := [each for each in review.drifts if each.end_s > x.start and each.start_s < x.end]:
        moving = np.any([(time_s >= each.start_s) & (time_s <= each.end_s) for each in drifts], axis=0)
        size = f"{100 * max(each.size for each in drifts):.0f} % of the shape"
        name = f"Drift of {size}" if len(drifts) == 1 else f"{len(drifts)} drifts, up to {size}"
        layers.append(
            Line(time_s, np.where(moving, drift, np.nan), on_both(palette.rhythm_colour, "drift"), "heavy", name)
        )
    jumps_s = review.change_points_s[slice(*review.change_points_s.searchsorted((x.start, x.end)))]
    if 0 < len(jumps_s) <= _MOST_JUMPS:
        ends = np.tile((y.start, y.end, np.nan), len(jumps_s))
        layers.append(Line(np.repeat(jumps_s, 3), ends, "faint", "dashed", "Jump"))
    return layers


def _in_windows(key: str, plottable: Plottable, x: Axis) -> Panel:
    """A level step for each window, which is joined to the next if that follows at once."""
    name, unit = VARIABILITY_NAMES[key]
    title, windows = f"{with_unit(name, unit)} in 5-minute windows", plottable.normal_intervals().windows
    start_s, values = np.array(list(windows)), np.array([getattr(each, key) for each in windows.values()], float)
    shown = values[(start_s + WINDOW_S > x.start) & (start_s < x.end)]
    if not np.isfinite(shown).any():
        return Panel(title, x, Axis(0, 1, numbered=False), message="No window here has enough normal rhythm")
    gaps = 2 + 2 * np.flatnonzero(np.diff(start_s) > 1.5 * WINDOW_S)
    time_s = np.column_stack([start_s, start_s + WINDOW_S]).ravel()
    steps = Line(np.insert(time_s, gaps, np.nan), np.insert(values.repeat(2), gaps, np.nan), "ink", "bold")
    low, high = padded(shown, 0.1, 0.1 * float(np.nanmax(shown)))
    return Panel(title, x, Axis(low if key == "mean_nn_ms" else 0, high), (steps,))


def _harmonics(name: str, plottable: Plottable, lead: str, x: Axis) -> Panel:
    harmonics, leads, phases = plottable.harmonics, plottable.settings.channels, name == "harmonic_phase"
    title = HARMONICS[name] + f" in {lead}" * (len(leads) > 1) + (" (°)" if phases else " (share of the shape)")
    if harmonics is None:
        return Panel(title, x, Axis(0, 1, numbered=False), message="No cycle has the usual shape")
    amplitude, phase = harmonics.amplitude[:, leads.index(lead)], harmonics.phase[:, leads.index(lead)]
    strong = np.flatnonzero(amplitude.max(axis=0) >= _LEAST_HARMONIC * amplitude.max())
    lines = []
    for number in strong.tolist():
        time_s, y = _degrees(harmonics.time_s, phase[:, number]) if phases else (harmonics.time_s, amplitude[:, number])
        lines.append(Line(time_s, y, _HARMONIC_COLOURS[number], "bold", str(number + 1)))
    if phases:
        return Panel(title, x, Axis(*padded(np.concatenate([line.y for line in lines]), least=90)), tuple(lines))
    return Panel(title, x, Axis(0, 1.08 * float(amplitude.max()) or 1), tuple(lines))


def _degrees(time_s: Floats, phase: Floats) -> tuple[Floats, Floats]:
    """Within half a turn of its own mean. A phase that turns further leaves at one edge and comes back at the other."""
    mean = np.angle(np.exp(1j * phase[np.isfinite(phase)]).sum())
    degrees = np.degrees(mean + (phase - mean + np.pi) % (2 * np.pi) - np.pi)
    wraps = 1 + np.flatnonzero(abs(np.diff(degrees)) > 180)
    return np.insert(time_s, wraps, np.nan), np.insert(degrees, wraps, np.nan)
