"""The whole recording on one time axis: the rate, the flagged cycles, the rhythms and poor signal."""

import math

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.beat_codes import AAMI_CLASSES, aami_classes
from wsfapp.core.rhythm.rates import RATE_INTERVALS
from wsfapp.report.facts import Facts
from wsfapp.report.palette import label_colour, noise_colour, rhythm_colour
from wsfapp.report.sheet import INK, LEFT, MUTED, RULE, SMALL, WIDTH, Box, Sheet, Style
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
_CLOCK_STEPS_S = (15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 21600, 43200, 86400, 172800)


def round_ticks(low: float, high: float, most: int) -> NDArray[np.float64]:
    """At most about `most` round numbers between the two."""
    decade = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(decade * factor for factor in (1, 2, 5, 10) if (high - low) / (decade * factor) <= most)
    return (np.arange(math.ceil(low / step), math.floor(high / step) + 1) * step).astype(np.float64)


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
    _time_axis(sheet, plot, facts)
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


def _time_axis(sheet: Sheet, plot: Box, facts: Facts) -> None:
    span_s, offset_s = facts.span_s, facts.clock.offset_s or 0
    start_s, end_s = span_s[0] + offset_s, span_s[1] + offset_s
    ticks_s = round_ticks(start_s, end_s, 7)
    if step_s := next((step_s for step_s in _CLOCK_STEPS_S if 3 <= (end_s - start_s) / step_s <= 7), None):
        ticks_s = np.arange(math.ceil(start_s / step_s), end_s // step_s + 1) * float(step_s)
    decimals = max(-math.floor(math.log10(np.diff(ticks_s).min(initial=1)) + 1e-6), 0)
    ticks_s -= offset_s
    for time_s, x in zip(ticks_s, np.interp(ticks_s, span_s, (plot.left, plot.right)), strict=True):
        sheet.lines([(x, plot.top, x, plot.bottom + 1)], RULE)
        sheet.text(x, plot.bottom + 4, facts.clock.text(time_s, decimals), SMALL, align=0.5)


def _rate(sheet: Sheet, plot: Box, facts: Facts, edges_s: NDArray[np.float64], over: int) -> None:
    """The mean rate of each step, on the range of the rate over `over` intervals."""
    unit, per_hz = rate_unit(facts.kind)
    interval_s = facts.interval_s
    known = interval_s > 0
    if not known.any():
        return
    time_s, interval_s = facts.cycles.anchor_s[known], interval_s[known]
    bins, firsts, counts = np.unique(np.searchsorted(edges_s[1:-1], time_s), return_index=True, return_counts=True)
    mean = per_hz * counts / np.add.reduceat(interval_s, firsts)
    lasting_s = np.convolve(np.pad(interval_s, (over - 1, 0), "edge"), np.full(over, 1 / over), "valid")
    slowest, fastest = (per_hz / extreme.reduceat(lasting_s, firsts) for extreme in (np.maximum, np.minimum))
    # A few false or missed cycles must not flatten the rest of the plot.
    low = 0.9 * min(mean.min(), np.percentile(slowest, 2))
    high = 1.05 * max(mean.max(), np.percentile(fastest, 98))

    def height_of(rate: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.interp(rate, (low, high), (plot.bottom, plot.top))

    ticks = round_ticks(low, high, 6)
    for rate, y in zip(ticks, height_of(ticks), strict=True):
        sheet.lines([(plot.left, y, plot.right, y)], RULE)
        sheet.text(plot.left - 2, y + 0.9, f"{rate:g}", SMALL, align=1)
    sheet.text(LEFT, plot.top + plot.height / 2, unit, Style(8, MUTED))
    width = plot.width / _BINS
    for index, top, bottom in zip(bins, height_of(fastest), height_of(slowest), strict=True):
        sheet.fill(Box(plot.left + index * width, top, width, bottom - top), "#c9d6e2")
    # Steps that hold no cycle break the line only where cycles are missing, not where they are longer than a step.
    breaks = (
        np.flatnonzero(time_s[firsts[1:]] - interval_s[firsts[1:]] - time_s[firsts[1:] - 1] > edges_s[1] - edges_s[0])
        + 1
    )
    x, y = plot.left + (bins + 0.5) * width, height_of(mean)
    sheet.curve(np.insert(x, breaks, np.nan), np.insert(y, breaks, np.nan), INK, 0.35)
    sheet.lines([(plot.left, plot.bottom, plot.right, plot.bottom)], MUTED)
