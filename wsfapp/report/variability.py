"""Heart-rate variability: its measures, beside the histogram and the spectrum of the intervals."""

import numpy as np

from wsfapp.core.numeric.series import Floats
from wsfapp.core.rhythm.episodes import HEART_KINDS
from wsfapp.core.rhythm.variability import VARIABILITY_NAMES, NormalIntervals, Variability, normal_intervals_s
from wsfapp.core.rhythm.variability_spectrum import HF_HZ, LF_HZ, Spectrum
from wsfapp.report.axes import Axis
from wsfapp.report.facts import Facts
from wsfapp.report.palette import label_colour
from wsfapp.report.sheet import BODY, INK, LEFT, RULE, SMALL, TINT, WIDTH, Box, Sheet
from wsfapp.report.wording import number

_ROW, _COLUMN, _GAP, _PLOT_WIDTH, _AXIS = 5.2, 39.0, 5.0, 37.0, 8.0
_ROWS, _MOST_BINS = 7, 40
_HIGHEST_HZ = 0.5


def draw_variability(sheet: Sheet, facts: Facts) -> None:
    analysis, time_scale = facts.analysis, facts.analysis.settings.time_scale or 1.0
    if facts.kind not in HEART_KINDS:
        return
    interval_s = normal_intervals_s(facts.cycles, analysis.spans, analysis.episodes)
    normal = NormalIntervals(facts.cycles.anchor_s, interval_s, time_scale)
    if normal.variability.mean_nn_ms is None:
        sheet.heading("Variability", 6)
        sheet.paragraph("There is too little normal rhythm to measure it.")
        return
    sheet.heading("Variability", _ROWS * _ROW + 14)
    box = sheet.take(_ROWS * _ROW + 2)
    _draw_table(sheet, box.top, normal.variability)
    plot = Box(LEFT + 2 * (_COLUMN + _GAP) + 3, box.top + 2, _PLOT_WIDTH, box.height - 2 - _AXIS)
    _draw_histogram(sheet, plot, normal.nn_ms, 1000 / analysis.sampling_rate_hz)
    if normal.spectrum is not None:
        _draw_spectrum(sheet, plot._replace(left=LEFT + WIDTH - _PLOT_WIDTH), normal.spectrum, time_scale)
    caption = f"From {len(normal.nn_ms):,} intervals between normal beats (NN), outside other rhythms, pauses and poor"
    caption += " signal."
    why_empty = normal.variability.why_empty()
    for reason in dict.fromkeys(why_empty.values()):
        names = ", ".join(VARIABILITY_NAMES[key][0] for key in why_empty if why_empty[key] == reason)
        caption += f" {names}: {reason}."
    sheet.paragraph(caption, SMALL)


def _draw_table(sheet: Sheet, top: float, variability: Variability) -> None:
    for index, (key, (name, unit)) in enumerate(VARIABILITY_NAMES.items()):
        column, row = divmod(index + (index >= _ROWS - 1), _ROWS)  # the time domain has the first to itself
        left, bottom = LEFT + column * (_COLUMN + _GAP), top + (row + 1) * _ROW
        value = getattr(variability, key)
        sheet.text(left, bottom - 1.5, name, BODY)
        text = "–" if value is None else f"{number(value)} {unit}".strip()
        sheet.text(left + _COLUMN, bottom - 1.5, text, BODY, align=1)
        sheet.lines([(left, bottom, left + _COLUMN, bottom)], RULE)


def _draw_spectrum(sheet: Sheet, plot: Box, spectrum: Spectrum, time_scale: float) -> None:
    """Scaled to the two bands: the slower swings are often far larger, and are cut off at the top."""
    frequency_hz, density = spectrum.frequency_hz, spectrum.density_ms2_per_hz / time_scale
    highest = 1.2 * density[frequency_hz >= LF_HZ[0]].max() + 1
    for name, band_hz in (("LF", LF_HZ), ("HF", HF_HZ)):
        left, right = np.interp(band_hz, (0, _HIGHEST_HZ), (plot.left, plot.right))
        sheet.fill(Box(left + 0.2, plot.top, right - left - 0.4, plot.height), TINT)
        sheet.text((left + right) / 2, plot.top + 2.6, name, SMALL, align=0.5)
    shown = frequency_hz <= _HIGHEST_HZ
    x = np.interp(frequency_hz[shown], (0, _HIGHEST_HZ), (plot.left, plot.right))
    with sheet.clipped(plot):
        sheet.curve(x, plot.bottom - plot.height * np.minimum(density[shown] / highest, 2), INK, 0.25)
    sheet.axes(plot, Axis(0, _HIGHEST_HZ * time_scale, "Frequency (Hz)"), Axis(0, highest, "Power (ms²/Hz)"))


def _draw_histogram(sheet: Sheet, plot: Box, nn_ms: Floats, sample_ms: float) -> None:
    low, high = np.percentile(nn_ms, (0.1, 99.9)) * (0.95, 1.05)
    # Bins of whole samples, or some would hold two possible intervals and others one.
    step = sample_ms * np.ceil((high - low) / _MOST_BINS / sample_ms)
    edges = np.arange((low // sample_ms - 0.5) * sample_ms, high + step, step)
    counts, width = np.histogram(nn_ms, edges)[0], plot.width / (len(edges) - 1)
    for index in np.flatnonzero(counts):
        tall = plot.height * counts[index] / counts.max()
        sheet.fill(Box(plot.left + index * width, plot.bottom - tall, 0.88 * width, tall), label_colour("N"))
    sheet.axes(plot, Axis(edges[0], edges[-1], "NN interval (ms)"), Axis(0, 1, "Count", numbered=False))
