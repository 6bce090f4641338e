"""Strips: the signal as it was recorded, with the label over each cycle. An ECG is drawn as on ECG paper."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.choosing.channel_names import volts_in
from wsfapp.core.model.recording import Channel
from wsfapp.core.rhythm.episodes import HEART_KINDS
from wsfapp.report.axes import round_ticks
from wsfapp.report.facts import Facts
from wsfapp.report.palette import label_colour, noise_colour
from wsfapp.report.sheet import INK, LEFT, MUTED, RIGHT, RULE, SMALL, STRONG, WIDTH, Box, Sheet, Style
from wsfapp.report.wording import duration
from wsfapp.review.edits.placing import usual_period_s

_ECG_MM_PER_S = 25
_ECG_GAINS = (10, 5, 2.5)  # mm/mV: the standard one, and those that an ECG machine falls back on
_PAPER_FINE, _PAPER_BOLD = "#f9e3e1", "#efb9b5"
STRIP_CYCLES = 14  # of signals other than the heart's
_MOST_CHANNELS, _MOST_LABELS = 3, 70
_FULLEST = 0.95  # of a strip, so that both ends of what it shows can be seen
_MOST_POINTS = 3600  # 20 to the millimetre, which no printer exceeds
_INTERVAL_ROOM = 6.5
_HEAD, _LABELS, _LANE = 7.5, 5.0, 25.0


class Shown(NamedTuple):
    title: str
    start_s: float
    end_s: float
    """What it is an example of lies between the two times."""
    window_s: tuple[float, float] | None = None
    """What the strip covers, if that is not to be chosen."""
    unchecked: bool = False
    witness: str = ""
    """A channel to draw with the analysed ones."""


def usual_width_s(facts: Facts) -> float:
    if facts.kind not in HEART_KINDS:
        return STRIP_CYCLES * usual_period_s(facts.cycles)
    quicker = max(round(facts.analysis.settings.time_scale or 1), 1)
    return WIDTH / _ECG_MM_PER_S / quicker * (1 if facts.kind == "ecg" else 2)


def draw_strips(sheet: Sheet, facts: Facts, heading: str, strips: Sequence[Shown]) -> None:
    if not strips:
        return
    sheet.heading(heading, _HEAD + _LABELS + _LANE * len(_channels(strips[0], facts)) + 4)
    source = "The signal as recorded" if facts.analysis.settings.component == 1 else "What the first component leaves"
    caption = f"{source}, unfiltered. A bar marks what the title names; grey is poor signal."
    sheet.paragraph(caption + " Intervals are in ms." * (facts.kind in HEART_KINDS), SMALL)
    for strip in strips:
        channels = _channels(strip, facts)
        _draw_strip(sheet, sheet.take(_HEAD + _LABELS + _LANE * len(channels)), strip, channels, facts)


def fits_one_strip(strip: Shown, facts: Facts) -> bool:
    return strip.end_s - strip.start_s <= 2 * _FULLEST * usual_width_s(facts)


def _channels(strip: Shown, facts: Facts) -> list[Channel]:
    analysed = [facts.analysed.channel(name) for name in facts.analysis.settings.channels[:_MOST_CHANNELS]]
    return analysed + [each for each in facts.analysed.channels if each.name == strip.witness and each not in analysed]


def _window_s(strip: Shown, facts: Facts) -> tuple[float, float]:
    """All of it if it fits, at half the speed if need be, and otherwise its onset."""
    width_s, length_s = usual_width_s(facts), strip.end_s - strip.start_s
    width_s *= 2 if _FULLEST < length_s / width_s <= 2 * _FULLEST else 1
    start_s = strip.start_s - ((width_s - length_s) / 2 if length_s <= _FULLEST * width_s else width_s / 4)
    start_s = max(min(start_s, facts.recording.duration_s - width_s), 0)
    return start_s, start_s + width_s


def _draw_strip(sheet: Sheet, box: Box, strip: Shown, channels: Sequence[Channel], facts: Facts) -> None:
    analysis, cycles, kind = facts.analysis, facts.cycles, facts.kind
    window_s = strip.window_s or _window_s(strip, facts)
    start_s, width_s = window_s[0], window_s[1] - window_s[0]

    def across(time_s: NDArray[np.float64] | Sequence[float]) -> NDArray[np.float64]:
        return np.interp(time_s, window_s, (LEFT, RIGHT))

    paper = Box(LEFT, box.top + _HEAD + _LABELS, WIDTH, _LANE * len(channels))
    sheet.text(LEFT, box.top + _HEAD - 1.5, strip.title, STRONG, width=WIDTH - 58)
    pace = f"{WIDTH / width_s:.4g} mm/s" if kind == "ecg" else f"{duration(width_s)} shown"
    where = "not checked · " * strip.unchecked + f"from {facts.when(start_s)} · {pace}"
    sheet.text(RIGHT, box.top + _HEAD - 1.5, where, SMALL, align=1)
    if kind == "ecg":
        _draw_grid(sheet, paper, 1, _PAPER_FINE)
        _draw_grid(sheet, paper, 5, _PAPER_BOLD)
    for span in analysis.spans:
        if span.start_s < window_s[1] and span.end_s > start_s:
            left, right = across([span.start_s, span.end_s])
            sheet.fill(paper._replace(left=left, width=right - left), noise_colour(), 0.25)
    left, right = across([strip.start_s, strip.end_s])
    sheet.fill(Box(left, paper.top - 0.7, right - left, 0.6), INK, 0.7)
    rows = range(*np.searchsorted(cycles.anchor_s, window_s))
    for row in rows if len(rows) <= _MOST_LABELS else ():
        code, [x] = str(cycles.label[row]), across([cycles.anchor_s[row]])
        words = code if kind in HEART_KINDS else f"{code} #{cycles.cluster[row]}"
        sheet.text(x, paper.top - 1.5, words, Style(7.5, label_colour(code), code != "N"), align=0.5)
    for row in rows[1:] if kind in HEART_KINDS else ():
        (left, right), interval_s = across(cycles.anchor_s[row - 1 : row + 1]), facts.interval_s[row]
        if right - left >= _INTERVAL_ROOM and not np.isnan(interval_s):
            sheet.text((left + right) / 2, paper.top - 1.5, f"{1000 * interval_s:.0f}", Style(5.5, MUTED), align=0.5)
    for index, channel in enumerate(channels):
        first = channel.index_at(start_s)
        index_s, values = _peaks(np.asarray(channel.read(*window_s), float))
        x = across((first + index_s) / channel.sampling_rate_hz)
        lane = paper._replace(top=paper.top + index * _LANE, height=_LANE)
        ecg = kind == "ecg" and (channel.name in analysis.settings.channels or channel.unit in analysis.units)
        _draw_channel(sheet, lane, channel, x, values, ecg, WIDTH / width_s)


def _draw_channel(
    sheet: Sheet,
    lane: Box,
    channel: Channel,
    x: NDArray[np.float64],
    values: NDArray[np.float64],
    ecg: bool,
    mm_per_s: float,
) -> None:
    known = values[np.isfinite(values)]
    low, high = (
        (known.min(), known.max()) if len(known) and np.ptp(known) else (known[:1].sum() - 1, known[:1].sum() + 1)
    )
    gain = 0.8 * lane.height / (high - low)
    millivolts = 1000 * (volts_in(channel.unit) or 0) if ecg else 0
    fitting = [standard for standard in _ECG_GAINS if 0.5 < standard * millivolts * (high - low) <= lane.height + 3]
    scale = "not to scale" if ecg else channel.unit
    if fitting:
        gain, scale = fitting[0] * millivolts, f"{fitting[0]:g} mm/mV"
    level = lane.top + lane.height / 2 + gain * (low + high) / 2
    if fitting:  # the calibration pulse, 1 mV high and 200 ms long, stands in the margin
        foot, length = lane.top + (lane.height + fitting[0]) / 2, min(0.2 * mm_per_s, 5)
        edges = lane.left - 1 - np.array([length + 2, length + 1, length + 1, 1, 1, 0])
        sheet.curve(edges, foot - fitting[0] * np.array([0, 0, 1, 1, 0, 0]), "#000000", 0.2)
    if not ecg:
        for value in round_ticks(low, high, 5):
            sheet.lines([(lane.left, level - gain * value, lane.right, level - gain * value)], RULE)
            sheet.text(lane.left - 1, level - gain * value + 0.8, f"{value:g}", Style(6, MUTED), align=1, width=11)
    sheet.curve(x, level - gain * values, "#000000", 0.2)
    sheet.text(
        lane.left + 1, lane.top + 2.4, " · ".join(filter(None, [channel.name, scale])), Style(6.5, INK), width=70
    )


def _draw_grid(sheet: Sheet, paper: Box, step: int, colour: str) -> None:
    down = [(x, paper.top, x, paper.bottom) for x in paper.left + np.arange(0, paper.width + 0.5, step)]
    along = [(paper.left, y, paper.right, y) for y in paper.top + np.arange(0, paper.height + 0.5, step)]
    sheet.lines(down + along, colour, 0.1 if step == 1 else 0.15)


def _peaks(values: NDArray[np.float64]) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """The indices and values of a bounded number of samples, among which are all the peaks and troughs."""
    index = np.arange(len(values))
    if len(values) > _MOST_POINTS:
        size = -(-2 * len(values) // _MOST_POINTS)
        groups = values[: len(values) // size * size].reshape(-1, size)
        index = (
            np.sort([groups.argmin(axis=1), groups.argmax(axis=1)], axis=0).T + size * np.arange(len(groups))[:, None]
        )
    return index.ravel(), values[index.ravel()]
