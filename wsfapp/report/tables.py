"""The report's tables, the user's notes and the settings."""

import math

import numpy as np

from wsfapp import __version__
from wsfapp.core.model.beat_codes import AAMI_CLASSES, BEAT_CODES, aami_classes, label_name
from wsfapp.core.model.episodes import Episode, episode_title
from wsfapp.core.model.kinds import tracks_ridge
from wsfapp.core.rhythm.episodes import HEART_KINDS
from wsfapp.core.rhythm.findings import extent
from wsfapp.core.rhythm.rates import mean_rate_hz
from wsfapp.formats.writers.segments import segments_of
from wsfapp.report.facts import Facts
from wsfapp.report.sheet import BODY, LEFT, SMALL, WIDTH, Sheet
from wsfapp.report.wording import cluster_title, cycles_word, duration, number, rate, share

_MOST_NOTES, _MOST_SEGMENTS, _SETTINGS_ABREAST = 300, 60, 4
_HOURLY_FROM_S = 600  # counts by the hour mean little for less than this
_HOUR_S = 3600
_PERIODS_FROM_HOURS, _DAYS_FROM_HOURS = 2, 72
_COUNTED = {"Pauses": ("pause",), "Runs": ("run",)}
_COUNTED_IN_ECG = {
    "Pauses": ("pause",),
    "V runs": ("ventricular_run", "ventricular_tachyarrhythmia", "idioventricular_rhythm"),
    "S runs": ("supraventricular_run", "supraventricular_tachycardia"),
}
_SETTING_NAMES = {
    "kind": "Kind",
    "method": "Method",
    "fundamental_hz": "Fundamental (Hz)",
    "harmonic": "Harmonic",
    "window_s": "Window (s)",
    "iterations": "Iterations",
    "clusters": "Clusters found",
    "bradycardia_per_min": "Slow under (/min)",
    "tachycardia_per_min": "Fast over (/min)",
    "time_scale": "Time scale",
}
_OF_A_RIDGE = ("harmonic", "window_s")


def draw_counts(sheet: Sheet, facts: Facts) -> None:
    cycles, kind, singly = facts.cycles, facts.kind, facts.analysis.seen_singly
    if not len(cycles):
        return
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
            *(
                f"{part[cycles.label == code].sum():,}"
                for part in (singly, cycles.reviewed & ~singly, ~cycles.reviewed)
            ),
        )
        for code in BEAT_CODES
        if (count := int((cycles.label == code).sum()))
    ]
    sheet.heading("Counts and burden")
    sheet.table(
        ("Label", "Count", "Burden", f"Per {per}", "Seen singly", "In groups", "Not reviewed"), rows, (60, *[20] * 6)
    )


def draw_episodes(sheet: Sheet, facts: Facts) -> None:
    rows = [
        (
            episode_title(kind, name),
            f"{len(found):,}",
            f"{sum(episode.reviewed for episode in found):,}",
            duration(sum(episode.end_s - episode.start_s for episode in found)),
            extent(found[0], facts.kind),
            facts.when(found[0].start_s),
        )
        for kind, of_kind in facts.episodes.items()
        for name in dict.fromkeys(episode.name for episode in of_kind)
        for found in [[episode for episode in of_kind if episode.name == name]]
    ]
    sheet.heading("Episodes", 10)
    if rows:
        sheet.table(("Kind", "Count", "Checked", "Time in all", "Longest", "At"), rows, (56, 11, 13, 21, 55, 24))
    else:
        sheet.paragraph("None found.")


def draw_segments(sheet: Sheet, facts: Facts) -> None:
    """Those of heartbeats are left out: their clusters take turns from beat to beat."""
    if facts.kind in HEART_KINDS or len(segments := segments_of(facts.analysis)) < 2:
        return
    rows = [
        (
            cluster_title(segment.cluster, facts.kind) if segment.cluster else "No cycles",
            facts.when(segment.start_s),
            "" if math.isnan(segment.start_interval_s[0]) else " to ".join(map(facts.when, segment.start_interval_s)),
            duration(segment.end_s - segment.start_s),
            f"{segment.cycles:,}",
        )
        for segment in segments[:_MOST_SEGMENTS]
    ]
    sheet.heading("Segments between changes of shape")
    header = ("Shape", "From", "95 % interval", "Lasts", cycles_word(facts.kind).capitalize())
    sheet.table(header, rows, (62, 26, 48, 24, 20))
    if len(segments) > len(rows):
        sheet.paragraph(f"{len(segments) - len(rows):,} more are in the exported table of segments.", SMALL)


def draw_periods(sheet: Sheet, facts: Facts) -> None:
    """A row for each hour of a long recording, or for each day of a very long one."""
    cycles, kind, span_s = facts.cycles, facts.kind, facts.span_s
    hours = (span_s[1] - span_s[0]) / _HOUR_S
    if hours < _PERIODS_FROM_HOURS or not len(cycles):
        return
    period, period_s = ("hour", _HOUR_S) if hours <= _DAYS_FROM_HOURS else ("day", 24 * _HOUR_S)
    lead_s = (span_s[0] + (facts.clock.offset_s or 0)) % period_s  # so that rows begin on the clock's own hours
    starts_s = np.maximum(np.arange(span_s[0] - lead_s, span_s[1], period_s), span_s[0])
    classes = np.where(cycles.flagged, aami_classes(cycles.label), "")
    names = [name for name in AAMI_CLASSES if name in classes]
    edges = [*np.searchsorted(cycles.anchor_s, starts_s), len(cycles)]
    rows = []
    for start_s, stop_s, part in zip(starts_s, [*starts_s[1:], span_s[1]], map(slice, edges, edges[1:]), strict=True):
        extremes = [extreme.rate_hz if extreme else None for extreme in facts.extremes(part)]
        rates = [rate(rate_hz, kind) for rate_hz in (mean_rate_hz(facts.interval_s[part]), *extremes)]
        counts = [f"{(classes[part] == name).sum():,}" for name in names]
        rhythms = _rhythms_between(facts, start_s, stop_s)
        rows.append((facts.when(start_s), f"{len(classes[part]):,}", *rates, *counts, *rhythms.values()))
    header = ("From", cycles_word(kind).capitalize(), "Mean", "Slowest", "Fastest", *names, *rhythms)
    sheet.heading(f"By the {period}", 60)
    sheet.table(header, rows, [24, *[(WIDTH - 24) / (len(header) - 1)] * (len(header) - 1)])
    if kind == "ecg":
        runs = "Runs of three beats or more count where they start, tachycardias and ventricular fibrillation included."
        sheet.paragraph(f"{runs} AF is the share of the {period} in atrial fibrillation or flutter.", SMALL)


def _rhythms_between(facts: Facts, start_s: float, stop_s: float) -> dict[str, str]:
    """The cells of one period, by heading."""

    def of(*kinds: str) -> list[Episode]:
        return [episode for kind in kinds for episode in facts.episodes.get(kind, [])]

    cells = {
        heading: f"{sum(start_s <= episode.start_s < stop_s for episode in of(*kinds)):,}"
        for heading, kinds in (_COUNTED_IN_ECG if facts.kind == "ecg" else _COUNTED).items()
    }
    if facts.kind in HEART_KINDS:
        inside_s = (min(each.end_s, stop_s) - max(each.start_s, start_s) for each in of("irregular_rhythm"))
        heading = "AF" if facts.kind == "ecg" else "Irregular"
        cells[heading] = share(sum(max(each_s, 0) for each_s in inside_s), stop_s - start_s)
    return cells


def draw_notes(sheet: Sheet, facts: Facts) -> None:
    """A note that successive cycles share is given once."""
    cycles = facts.cycles
    firsts = np.flatnonzero(cycles.note != np.append(np.array([None]), cycles.note)[:-1])
    notes = [
        (row, count) for row, count in zip(firsts, np.diff(firsts, append=len(cycles)), strict=True) if cycles.note[row]
    ]
    if notes:
        sheet.heading("Notes")
    for row, count in notes[:_MOST_NOTES]:
        sheet.room(10)
        where = f"{cycles.label[row]}" if count == 1 else f"{count:,} cycles"
        sheet.text(LEFT, sheet.y + 3.3, f"{facts.when(cycles.anchor_s[row])}  {where}", SMALL, width=33)
        sheet.paragraph(cycles.note[row].strip() or " ", BODY, indent=35)
        sheet.y += 1
    if len(notes) > _MOST_NOTES:
        sheet.paragraph(f"{len(notes) - _MOST_NOTES:,} more notes are in the exported table of cycles.", SMALL)


def draw_settings(sheet: Sheet, facts: Facts) -> None:
    analysis, settings = facts.analysis, facts.analysis.settings
    idle = () if tracks_ridge(settings) else _OF_A_RIDGE
    values = {title: getattr(settings, name) for name, title in _SETTING_NAMES.items() if name not in idle}
    values["Ridge points"] = len(settings.ridge_points) or None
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
