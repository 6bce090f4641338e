"""Heart-rate variability: its measures, beside a histogram of the intervals that they come from."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.rhythm.variability import VARIABILITY_NAMES, measure_variability, normal_intervals_s
from wsfapp.report.facts import Facts
from wsfapp.report.palette import label_colour
from wsfapp.report.sheet import BODY, LEFT, MUTED, RULE, SMALL, WIDTH, Box, Sheet
from wsfapp.report.trend import round_ticks
from wsfapp.report.wording import number

_ROW, _COLUMN, _GAP, _AXIS = 5.2, 42.0, 6.0, 4.5
_ROWS, _MOST_BINS = 4, 60


def draw_variability(sheet: Sheet, facts: Facts) -> None:
    analysis = facts.analysis
    variability = measure_variability(facts.cycles, analysis.spans, analysis.settings, analysis.episodes)
    if variability is None:
        return
    if variability.mean_nn_ms is None:
        sheet.heading("Variability", 6)
        sheet.paragraph("There is too little normal rhythm to measure it.")
        return
    sheet.heading("Variability", _ROWS * _ROW + 10)
    box = sheet.take(_ROWS * _ROW + 2)
    for index, (key, value) in enumerate(variability._asdict().items()):
        name, unit = VARIABILITY_NAMES[key]
        left, bottom = LEFT + index // _ROWS * (_COLUMN + _GAP), box.top + (index % _ROWS + 1) * _ROW
        sheet.text(left, bottom - 1.5, name, BODY)
        sheet.text(left + _COLUMN, bottom - 1.5, "–" if value is None else f"{number(value)} {unit}", BODY, align=1)
        sheet.lines([(left, bottom, left + _COLUMN, bottom)], RULE)
    interval_s = normal_intervals_s(facts.cycles, analysis.spans, analysis.episodes)
    nn_ms, taken = 1000 * interval_s[interval_s > 0], 2 * (_COLUMN + _GAP) + 2
    plot = Box(LEFT + taken, box.top + 1, WIDTH - taken, box.height - 1 - _AXIS)
    _draw_histogram(sheet, plot, nn_ms, 1000 / analysis.sampling_rate_hz)
    caption = f"From {len(nn_ms):,} intervals between normal beats (NN), outside other rhythms, pauses and poor signal."
    sheet.paragraph(caption + " The histogram is of those, in ms.", SMALL)


def _draw_histogram(sheet: Sheet, plot: Box, nn_ms: NDArray[np.float64], sample_ms: float) -> None:
    low, high = np.percentile(nn_ms, (0.1, 99.9)) * (0.95, 1.05)
    # Bins of whole samples, or some would hold two possible intervals and others one.
    step = sample_ms * np.ceil((high - low) / _MOST_BINS / sample_ms)
    edges = np.arange((low // sample_ms - 0.5) * sample_ms, high + step, step)
    counts, width = np.histogram(nn_ms, edges)[0], plot.width / (len(edges) - 1)
    for index in np.flatnonzero(counts):
        tall = plot.height * counts[index] / counts.max()
        sheet.fill(Box(plot.left + index * width, plot.bottom - tall, 0.88 * width, tall), label_colour("N"))
    sheet.lines([(plot.left, plot.bottom, plot.right, plot.bottom)], MUTED)
    for value in round_ticks(edges[0], edges[-1], 6):
        x = float(np.interp(value, edges[[0, -1]], (plot.left, plot.right)))
        sheet.lines([(x, plot.bottom, x, plot.bottom + 0.8)], MUTED)
        sheet.text(x, plot.bottom + 3.4, f"{value:g}", SMALL, align=0.5)
