"""The parts of the report that are words and figures."""

from collections.abc import Sequence

import numpy as np

from wsfapp import __version__
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.beat_codes import AAMI_CLASSES, BEAT_CODES, aami_classes, label_name
from wsfapp.core.model.episodes import EPISODE_NAMES, Episode
from wsfapp.core.model.recording import Recording
from wsfapp.core.rhythm.episodes import clean_intervals_s
from wsfapp.report.rates import RATE_INTERVALS, extent, longest, mean_rate_hz, moment, slowest_and_fastest
from wsfapp.report.sheet import BODY, LEFT, MUTED, NOTICE, SMALL, STRONG, TINT, WIDTH, Box, Sheet, Style
from wsfapp.report.wording import KIND_TITLES, cycles_word, duration, number, rate, rate_unit, share

_MOST_NOTES, _SETTINGS_ABREAST = 300, 4
_HOURLY_FROM_S = 600  # counts by the hour mean little for less than this
_HOUR_S = 3600
_PERIODS_FROM_HOURS, _DAYS_FROM_HOURS = 2, 72
_SETTING_NAMES = {
    "kind": "Kind",
    "method": "Method",
    "fundamental_hz": "Fundamental (Hz)",
    "harmonic": "Harmonic",
    "window_s": "Window (s)",
    "iterations": "Iterations",
    "clusters": "Clusters found",
}


def draw_title(sheet: Sheet, recording: Recording, analysis: Analysis, span_s: tuple[float, float]) -> None:
    kind = analysis.settings.kind
    sheet.paragraph(f"WAVESHAPE REPORT · {KIND_TITLES.get(kind, 'Signal').upper()}", Style(8, MUTED, bold=True))
    sheet.text(LEFT, sheet.take(10).top + 7.5, recording.title, Style(18, bold=True))
    facts = [
        duration(recording.duration_s),
        ", ".join(analysis.settings.channels),
        f"{analysis.sampling_rate_hz:.6g} Hz",
    ]
    if recording.started:
        facts.insert(0, f"Recorded {recording.started:%Y-%m-%d %H:%M:%S}")
    if span_s != (0, recording.duration_s):
        facts.append("analysed from {} to {}".format(*(moment(time_s, recording.duration_s) for time_s in span_s)))
    sheet.paragraph("  ·  ".join(facts), Style(9, MUTED))
    sheet.paragraph(NOTICE, STRONG._replace(points=8))


def draw_key_figures(sheet: Sheet, analysis: Analysis, span_s: tuple[float, float]) -> None:
    cycles, kind = analysis.cycles, analysis.settings.kind
    flagged = int(cycles.flagged.sum())
    poor_s, reached_s = 0.0, span_s[0]
    for span in sorted(analysis.spans, key=lambda span: span.start_s):
        poor_s += max(min(span.end_s, span_s[1]) - max(span.start_s, reached_s), 0)
        reached_s = max(reached_s, span.end_s)
    interval_s = clean_intervals_s(cycles, analysis.spans)
    extremes = [
        number(rate_hz * rate_unit(kind)[1]) for rate_hz, *_ in slowest_and_fastest(cycles.anchor_s, interval_s)
    ]
    tiles = [
        (cycles_word(kind).capitalize(), f"{len(cycles):,}", f"wave-shapes: {len(analysis.clusters)}"),
        ("Mean rate", rate(mean_rate_hz(interval_s), kind), " to ".join(extremes)),
        ("Flagged", share(flagged, len(cycles)), f"{flagged:,} of {len(cycles):,}"),
        (
            "Reviewed",
            share(cycles.reviewed.sum(), len(cycles)),
            f"{(cycles.reviewed & cycles.flagged).sum():,} of {flagged:,} flagged",
        ),
        ("Poor signal", share(poor_s, span_s[1] - span_s[0]), duration(poor_s) if poor_s else "none marked"),
    ]
    row, width = sheet.take(23), (WIDTH + 2) / len(tiles) - 2
    for index, (title, figure, detail) in enumerate(tiles):
        tile = Box(LEFT + index * (width + 2), row.top + 3, width, 19)
        sheet.fill(tile, TINT)
        for words, down, style in ((title, 4.6, SMALL), (figure, 11.6, Style(14, bold=True)), (detail, 16.4, SMALL)):
            sheet.text(tile.left + 2.5, tile.top + down, words, style, width=width - 3)
    caption = f"The range of the rate is over {RATE_INTERVALS} successive intervals. " * bool(extremes)
    if unreviewed := int((~cycles.reviewed).sum()):
        caption += f"{unreviewed:,} of the {len(cycles):,} labels have not been reviewed."
    sheet.paragraph(caption, SMALL)


def draw_counts(sheet: Sheet, analysis: Analysis) -> None:
    cycles, kind = analysis.cycles, analysis.settings.kind
    covered_s = float((cycles.end_s - cycles.start_s).sum())
    seconds, per = (
        (_HOUR_S, "hour") if covered_s >= _HOURLY_FROM_S else (60, "minute") if covered_s >= 20 else (1, "second")
    )
    rows = [
        (
            f"{code}  {label_name(code, kind)}",
            f"{count:,}",
            share(count, len(cycles)),
            number(count * seconds / covered_s),
            f"{cycles.reviewed[cycles.label == code].sum():,}",
        )
        for code in BEAT_CODES
        if (count := int((cycles.label == code).sum()))
    ]
    sheet.heading("Counts and burden")
    sheet.table(("Label", "Count", "Burden", f"Per {per}", "Reviewed"), rows, (72, 27, 27, 27, 27))


def draw_episodes(sheet: Sheet, analysis: Analysis, episodes: Sequence[Episode], duration_s: float) -> None:
    rows = []
    for name, title in EPISODE_NAMES.items():
        if found := [episode for episode in episodes if episode.kind == name]:
            episode = longest(found)
            total = duration(sum(episode.end_s - episode.start_s for episode in found))
            size = extent(episode, analysis.cycles, analysis.settings.kind)
            rows.append((title, f"{len(found):,}", total, size, moment(episode.start_s, duration_s)))
    sheet.heading("Episodes")
    if rows:
        sheet.table(("Kind", "Count", "Time in all", "Longest", "At"), rows, (56, 18, 28, 56, 22))
    else:
        sheet.paragraph("None found.")


def draw_periods(sheet: Sheet, analysis: Analysis, span_s: tuple[float, float]) -> None:
    """A row for each hour of a long recording, or for each day of a very long one."""
    cycles, kind = analysis.cycles, analysis.settings.kind
    hours = (span_s[1] - span_s[0]) / _HOUR_S
    if hours < _PERIODS_FROM_HOURS:
        return
    period, period_s = ("hour", _HOUR_S) if hours <= _DAYS_FROM_HOURS else ("day", 24 * _HOUR_S)
    starts_s = np.arange(*span_s, period_s)
    interval_s = clean_intervals_s(cycles, analysis.spans)
    classes = np.where(cycles.flagged, aami_classes(cycles.label), "")
    names = [name for name in AAMI_CLASSES if name in classes]
    edges = [*np.searchsorted(cycles.anchor_s, starts_s), len(cycles)]
    rows = []
    for start_s, part in zip(starts_s, map(slice, edges, edges[1:]), strict=True):
        extremes = [extreme.rate_hz for extreme in slowest_and_fastest(cycles.anchor_s[part], interval_s[part])]
        rates = [rate(rate_hz, kind) for rate_hz in (mean_rate_hz(interval_s[part]), *(extremes or (None, None)))]
        counts = [f"{(classes[part] == name).sum():,}" for name in names]
        rows.append((moment(start_s, span_s[1]), f"{len(classes[part]):,}", *rates, *counts))
    header = ("From", cycles_word(kind).capitalize(), "Mean", "Slowest", "Fastest", *names)
    sheet.heading(f"By the {period}", 60)
    sheet.table(header, rows, [WIDTH / len(header)] * len(header))


def draw_notes(sheet: Sheet, analysis: Analysis, duration_s: float) -> None:
    """A note that successive cycles share is given once."""
    cycles = analysis.cycles
    firsts = np.flatnonzero(np.append(True, cycles.note[1:] != cycles.note[:-1]))
    notes = [
        (row, count) for row, count in zip(firsts, np.diff(firsts, append=len(cycles)), strict=True) if cycles.note[row]
    ]
    if notes:
        sheet.heading("Notes")
    for row, count in notes[:_MOST_NOTES]:
        sheet.room(10)
        where = f"{cycles.label[row]}" if count == 1 else f"{count:,} cycles"
        sheet.text(LEFT, sheet.y + 3.3, f"{moment(cycles.anchor_s[row], duration_s)}  {where}", SMALL, width=33)
        sheet.paragraph(cycles.note[row].strip() or " ", BODY, indent=35)
        sheet.y += 1
    if len(notes) > _MOST_NOTES:
        sheet.paragraph(f"{len(notes) - _MOST_NOTES:,} more notes are in the exported table of cycles.", SMALL)


def draw_settings(sheet: Sheet, analysis: Analysis) -> None:
    values = {title: getattr(analysis.settings, name) for name, title in _SETTING_NAMES.items()}
    values["WaveShape"] = __version__
    cells = [
        f"{title}: {f'{value:.4g}' if isinstance(value, float) else value}"
        for title, value in values.items()
        if value is not None
    ]
    sheet.heading("Settings", 12)
    for index, cell in enumerate(cells):
        column = index % _SETTINGS_ABREAST
        y = sheet.y if column else sheet.take(5).bottom
        sheet.text(LEFT + column * WIDTH / _SETTINGS_ABREAST, y - 1.5, cell)
    sheet.take(2)
    for warning in analysis.warnings:
        sheet.paragraph(f"Warning: {warning}")
