"""The measures: their medians and spread, the shape with its marks, and the beats of each ST episode."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.measures.marks import offset_s, shape_of
from wsfapp.core.model.columns import Column, commonest_reason
from wsfapp.core.model.episodes import episode_title
from wsfapp.report.axes import Axis
from wsfapp.report.facts import Facts
from wsfapp.report.palette import rhythm_colour
from wsfapp.report.sheet import INK, LEFT, MUTED, SMALL, STRONG, WIDTH, Box, Sheet, Style
from wsfapp.report.st_beats import st_beats
from wsfapp.report.wording import cluster_name, count_of_cycles, cycles_word, measure, share

_SHAPE_HEIGHT, _TIER, _TIERS = 46.0, 3.0, 3
_ST_ABREAST, _ST_HEIGHT = 3, 44.0
_AXIS = 13.0  # room for numbers and a title


def draw_measures(sheet: Sheet, facts: Facts) -> None:
    measures = facts.measures
    shown = {name: column for name, column in measures.figures.items() if not name.startswith("drift_")}
    if not shown or not measures.regular.any():
        return
    summary = measures.summary()
    sheet.heading("Measures", _SHAPE_HEIGHT + 20)
    _draw_marked_shape(sheet, facts)
    rows = [_row(facts, column, summary[name]) for name, column in shown.items()]
    sheet.table(
        ("Measure", "Median", "Middle half", "Measured in", "Commonest reason if not"), rows, (56, 24, 38, 22, 40)
    )
    regular = count_of_cycles(int(measures.regular.sum()), facts.kind)
    sheet.paragraph(f"Of the {regular} that are regular. A measure that cannot be trusted is left out.", SMALL)


def _row(facts: Facts, column: Column, value: float | None) -> tuple[str, ...]:
    measures, median = facts.measures, measure(value, column.unit)
    if column.name not in measures.columns:
        return column.title, median, "", "", "" if median else f"too few {cycles_word(facts.kind)}"
    values, why = measures[column.name][measures.regular], measures.why(column.name)[measures.regular]
    known = values[~np.isnan(values)]
    low, high = np.percentile(known, (25, 75)) if len(known) else (None, None)
    return (
        column.title,
        median,
        f"{measure(low, '')} to {measure(high, column.unit)}" if len(known) else "",
        share(len(known), len(values)),
        commonest_reason(why),
    )


def _draw_marked_shape(sheet: Sheet, facts: Facts) -> None:
    """The commonest regular shape, so that a reader can judge where the marks stand."""
    analysis, cycles, measures = facts.analysis, facts.cycles, facts.measures
    number = np.bincount(cycles.cluster[measures.regular]).argmax()
    rows = np.flatnonzero((cycles.cluster == number) & measures.regular)
    shape = shape_of(facts.analysed, analysis.settings, cycles, rows)
    offsets = ((offset_s(analysis.settings, cycles, rows, measures[each.name]), each.title) for each in measures.marks)
    marks = sorted((1000 * at_s, title) for at_s, title in offsets if shape.time_s[0] <= at_s <= shape.time_s[-1])
    if not marks or not np.isfinite(shape.height).any():
        return
    names, units = analysis.settings.channels, analysis.units
    leads = [lead for lead, unit in enumerate(units) if unit == units[0]]
    heights = shape.height[leads].astype(float)
    if facts.kind == "ecg":
        heights -= np.median(np.nan_to_num(heights), axis=1, keepdims=True)
    box = sheet.take(_SHAPE_HEIGHT + _TIERS * _TIER + _AXIS)
    plot = Box(LEFT + _AXIS, box.top + _TIERS * _TIER + 1, WIDTH - _AXIS, _SHAPE_HEIGHT)
    cluster = next(each for each in analysis.clusters if each.id == number)
    title = f"Median of {cluster_name(cluster, facts.kind)} in {', '.join(names[lead] for lead in leads)}; ms"
    across = _draw_curves(sheet, plot, 1000 * shape.time_s, heights, [INK] * len(leads), title, units[0])
    tops = [(float(np.interp(at_ms, *across)), plot.top - n % _TIERS * _TIER) for n, (at_ms, _) in enumerate(marks)]
    sheet.lines([(x, top, x, plot.bottom) for x, top in tops], MUTED)
    for (x, top), (_, words) in zip(tops, marks, strict=True):
        sheet.fill(Box(x - 0.65 * len(words), top - 2.6, 1.3 * len(words), 2.5), "#ffffff")
        sheet.text(x, top - 0.6, words, Style(6.5), align=0.5, width=40)


def draw_st_beats(sheet: Sheet, facts: Facts) -> None:
    episodes = facts.episodes.get("st_change", [])[:_ST_ABREAST]
    pairs = [(each, st_beats(facts.analysed, facts.analysis.settings, facts.cycles, each)) for each in episodes]
    drawn = [(episode, beats) for episode, beats in pairs if beats is not None]
    if not drawn:
        return
    sheet.heading("The beats of the longest ST episodes", _ST_HEIGHT + _AXIS + 12)
    sheet.paragraph("The median beat at the peak (bold) over that outside the episode (grey).", SMALL)
    row, width = sheet.take(_ST_HEIGHT + _AXIS + 6), WIDTH / _ST_ABREAST
    for place, (episode, beats) in enumerate(drawn):
        plot = Box(LEFT + place * width + _AXIS, row.top + 8, width - _AXIS - 3, _ST_HEIGHT)
        title = f"{episode_title(episode.kind, episode.name)}, {episode.channel}"
        sheet.text(plot.left, plot.top - 2, title, STRONG, width=plot.width)
        unit = next((each.unit for each in facts.analysed.channels if each.name == episode.channel), "")
        curves, colours = np.array([beats.before, beats.at_peak]), ["#9aa3ad", rhythm_colour(episode.kind)]
        when = f"ms; peak at {facts.when(episode.start_s if episode.peak_s is None else episode.peak_s)}"
        _draw_curves(sheet, plot, 1000 * beats.time_s, curves, colours, when, unit, last_width=0.45)


def _draw_curves(
    sheet: Sheet,
    plot: Box,
    time_ms: NDArray[np.float64],
    curves: NDArray[np.float64],
    colours: list[str],
    title: str,
    unit: str,
    last_width: float = 0.22,
) -> tuple[tuple[float, float], tuple[float, float]]:
    """With axes. Gives the two ends of the time axis, and where they lie on the page."""
    low, high = float(np.nanmin(curves)), float(np.nanmax(curves))
    room = 0.05 * (high - low) or 1.0
    across, up = (time_ms[0], time_ms[-1]), (low - room, high + room)
    sheet.axes(plot, Axis(*across, title), Axis(*up, unit), grid=True)
    x = np.interp(time_ms, across, (plot.left, plot.right))
    for place, (curve, colour) in enumerate(zip(curves, colours, strict=True), 1):
        y = np.interp(curve, up, (plot.bottom, plot.top))
        sheet.curve(x, y, colour, last_width if place == len(curves) else 0.22)
    return across, (plot.left, plot.right)
