"""The whole recording on one time axis: the rate, the flagged cycles, the rhythms and poor signal."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.beat_codes import AAMI_CLASSES, aami_classes
from wsfapp.core.rhythm.rates import RATE_INTERVALS, rate_trend
from wsfapp.report.axes import Axis
from wsfapp.report.facts import Facts
from wsfapp.report.palette import label_colour, noise_colour, rhythm_colour
from wsfapp.report.sheet import INK, LEFT, RULE, SMALL, WIDTH, Box, Sheet, Style
from wsfapp.report.wording import cycles_word, duration, rate_unit

_BINS = 240
_CROWDED = 30  # cycles in a step: among so many there is always an early one, so their range would say nothing
_GUTTER = 19.0
_LANES = {
    "ventricular_tachyarrhythmia": "Ventr. tachy.",
    "atrioventricular_block": "Block",
    "pause": "Pause",
    "idioventricular_rhythm": "Slow ventr.",
    "irregular_rhythm": "Irregular",
    "supraventricular_tachycardia": "Suprav. tachy.",
    "bradycardia": "Slow",
    "tachycardia": "Fast",
}
_RATE_HEIGHT, _LANE_HEIGHT, _AXIS_HEIGHT = 40.0, 6.0, 6.0


def draw_trend(sheet: Sheet, facts: Facts) -> None:
    cycles, kind, span_s = facts.cycles, facts.kind, facts.span_s
    classes = aami_classes(cycles.label[cycles.flagged])
    flagged_s = {name: cycles.anchor_s[cycles.flagged][classes == name] for name in AAMI_CLASSES if name in classes}
    stretches = {
        title: (rhythm_colour(name), [(episode.start_s, episode.end_s) for episode in facts.episodes[name]])
        for name, title in _LANES.items()
        if name in facts.episodes
    }
    if spans := facts.analysis.spans:
        stretches["Poor signal"] = noise_colour(), [(span.start_s, span.end_s) for span in spans]
    height = 3 + _RATE_HEIGHT + _LANE_HEIGHT * len(flagged_s) + _LANE_HEIGHT * 2 / 3 * len(stretches) + _AXIS_HEIGHT
    sheet.heading("Rate", height)
    whole = sheet.take(height)
    plot = Box(LEFT + _GUTTER, whole.top + 3, WIDTH - _GUTTER, height - 3 - _AXIS_HEIGHT)
    edges_s = np.linspace(*span_s, _BINS + 1)
    sheet.axes(plot, Axis(*span_s, clock=facts.clock), Axis(0, 1, numbered=False), grid=True)
    over = RATE_INTERVALS if len(cycles) > _CROWDED * _BINS else 1
    _rate(sheet, plot._replace(height=_RATE_HEIGHT), facts, edges_s, over)

    top, bin_width = plot.top + _RATE_HEIGHT, plot.width / _BINS
    for name, times_s in flagged_s.items():
        counts = np.histogram(times_s, edges_s)[0]
        top += _LANE_HEIGHT
        sheet.text(plot.left - 2, top - 1, name, Style(8, label_colour(name), bold=True), align=1)
        sheet.lines([(plot.left, top, plot.right, top)], RULE)
        for index in np.flatnonzero(counts):
            tall = max((_LANE_HEIGHT - 1) * counts[index] / counts.max(), 0.6)
            sheet.fill(Box(plot.left + index * bin_width, top - tall, 0.85 * bin_width, tall), label_colour(name))
    for name, (colour, found) in stretches.items():
        top += _LANE_HEIGHT * 2 / 3
        sheet.text(plot.left - 2, top - 0.8, name, SMALL, align=1)
        sheet.lines([(plot.left, top, plot.right, top)], RULE)
        for left, right in np.unique(np.interp(found, span_s, (plot.left, plot.right)).round(1), axis=0):
            sheet.fill(Box(left, top - 2.4, max(right - left, 0.3), 2), colour)
    caption = f"{facts.clock.title}, in steps of {duration(edges_s[1] - edges_s[0])}. "
    caption += "The line is the mean rate of each step, the shading its range over "
    caption += f"single {cycles_word(kind)}." if over == 1 else f"{over} successive intervals."
    sheet.paragraph(caption + (" Bars count the flagged ones, each row to its own scale." if flagged_s else ""), SMALL)


def _rate(sheet: Sheet, plot: Box, facts: Facts, edges_s: NDArray[np.float64], over: int) -> None:
    """The mean rate of each step, on the range of the rate over `over` intervals."""
    unit, per_hz = rate_unit(facts.kind)
    trend = rate_trend(facts.cycles, facts.analysis.unmeasured, edges_s, over)
    if not len(trend.step):
        return
    # A few false or missed cycles must not flatten the rest of the plot.
    low_hz = 0.9 * min(trend.mean_hz.min(), np.percentile(trend.slowest_hz, 2))
    high_hz = 1.05 * max(trend.mean_hz.max(), np.percentile(trend.fastest_hz, 98))
    time_axis = Axis(*facts.span_s, numbered=False, clock=facts.clock)
    sheet.axes(plot, time_axis, Axis(per_hz * low_hz, per_hz * high_hz, f"Rate ({unit})"), grid=True)
    rates_hz = trend.mean_hz, trend.fastest_hz, trend.slowest_hz
    middle, top, bottom = (np.interp(each, (low_hz, high_hz), (plot.bottom, plot.top)) for each in rates_hz)
    width = plot.width / _BINS
    left = plot.left + trend.step * width
    for x, y, height in zip(left, top, bottom - top, strict=True):
        sheet.fill(Box(x, y, width, height), "#c9d6e2")
    sheet.curve(np.insert(left + width / 2, trend.breaks, np.nan), np.insert(middle, trend.breaks, np.nan), INK, 0.35)
