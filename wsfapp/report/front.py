"""What the report opens with: whose recording it is, what was found and checked, and the key figures."""

from dataclasses import asdict

from wsfapp.core.model.episodes import Finding
from wsfapp.core.rhythm.episodes import HEART_KINDS
from wsfapp.core.rhythm.rates import RATE_INTERVALS, mean_rate_hz
from wsfapp.report.facts import Facts
from wsfapp.report.palette import rhythm_colour
from wsfapp.report.sheet import (
    BODY,
    INK,
    LEFT,
    MUTED,
    NOTICE,
    RIGHT,
    RULE,
    SMALL,
    STRONG,
    WIDTH,
    Sheet,
    Style,
)
from wsfapp.report.wording import KIND_TITLES, cycles_word, duration, number, rate, rate_unit, share
from wsfapp.review.edits.remarks import DETAIL_NAMES
from wsfapp.review.edits.rhythm_marks import GRAVE
from wsfapp.review.edits.spans import joined, without

_MOST_OF_A_KIND = 12
_ROW, _DETAIL_INDENT, _TIME_WIDTH, _STATE_WIDTH = 5.4, 32.0, 26.0, 22.0


def draw_title(sheet: Sheet, facts: Facts) -> None:
    recording, settings = facts.recording, facts.analysis.settings
    heading = f"WAVESHAPE REPORT · {KIND_TITLES.get(facts.kind, 'Signal').upper()}"
    sheet.paragraph(heading + " · SECOND COMPONENT" * (settings.component > 1), Style(8, MUTED, bold=True))
    sheet.text(LEFT, sheet.take(10).top + 7.5, recording.title, Style(18, bold=True))
    parts = [duration(recording.duration_s), ", ".join(settings.channels)]
    if recording.beats_s is None:
        parts.append(f"{facts.analysis.sampling_rate_hz:.6g} Hz")
    if facts.clock.known:
        day = f"{recording.started.date().isoformat()} " if recording.started else "from "
        parts.insert(0, f"Recorded {day}{facts.clock.text(0)}" + " UTC" * recording.start_is_utc)
    if facts.span_s != (0, recording.duration_s):
        parts.append("analysed from {} to {}".format(*map(facts.when, facts.span_s)))
    sheet.paragraph("  ·  ".join(parts), Style(9, MUTED))
    sheet.paragraph(NOTICE, STRONG._replace(points=8))
    details = {name: words for name, words in asdict(facts.analysis.remarks.details).items() if words.strip()}
    details.pop("conclusion", None)
    sheet.take(2 * bool(details))
    for name, words in details.items():
        sheet.room(5)
        sheet.text(LEFT, sheet.y + 3.3, DETAIL_NAMES[name], SMALL)
        sheet.paragraph(words.strip(), BODY, indent=_DETAIL_INDENT)


def draw_findings(sheet: Sheet, facts: Facts) -> None:
    findings, rejected = facts.analysis.findings, facts.analysis.rejected_findings
    if not findings and not rejected and facts.kind not in HEART_KINDS:
        return
    sheet.heading("Findings")
    checked = sum(finding.reviewed for finding in findings)
    tally = f"{checked:,} of {len(findings):,} checked by the reviewer." if findings else "None."
    sheet.paragraph(f"{tally} Times are {'by the clock' if facts.clock.known else 'from the start'}.", SMALL)
    for kind in dict.fromkeys(finding.kind for finding in findings):
        alike = [finding for finding in findings if finding.kind == kind]
        for finding in alike[:_MOST_OF_A_KIND]:
            state = ("Checked", BODY) if finding.reviewed else ("Not checked", STRONG)
            style = Style(colour=rhythm_colour(kind), bold=True) if kind in GRAVE else BODY
            _draw_finding(sheet, facts, finding, style, *state)
        if rest := alike[_MOST_OF_A_KIND:]:
            seen = sum(finding.reviewed for finding in rest)
            sheet.paragraph(
                f"{len(rest):,} shorter ones, {seen:,} of them checked, are in the table of episodes.", SMALL
            )
    for finding in rejected[:_MOST_OF_A_KIND]:
        _draw_finding(sheet, facts, finding, Style(colour=MUTED), "Rejected", Style(colour=MUTED))
    if len(rejected) > _MOST_OF_A_KIND:
        sheet.paragraph(f"{len(rejected) - _MOST_OF_A_KIND:,} more were rejected.", SMALL)


def _draw_finding(sheet: Sheet, facts: Facts, finding: Finding, style: Style, state: str, state_style: Style) -> None:
    sheet.room(2 * _ROW)
    sheet.y += 0.6
    baseline = sheet.y + 3.3
    sheet.text(RIGHT - _STATE_WIDTH, baseline, facts.when(finding.start_s), style._replace(bold=False), align=1)
    sheet.text(RIGHT, baseline, state, state_style, align=1)
    sheet.paragraph(finding.text or " ", style, width=WIDTH - _TIME_WIDTH - _STATE_WIDTH)
    sheet.y += 0.5
    sheet.lines([(LEFT, sheet.y, RIGHT, sheet.y)], RULE)


def draw_conclusion(sheet: Sheet, facts: Facts) -> None:
    if conclusion := facts.analysis.remarks.details.conclusion.strip():
        sheet.heading("The reviewer's conclusion", 6)
        sheet.paragraph(conclusion, Style(9.5, INK))


def draw_key_figures(sheet: Sheet, facts: Facts) -> None:
    analysis, cycles, kind = facts.analysis, facts.cycles, facts.kind
    start_s, end_s = facts.span_s
    flagged, singly, reviewed = (int(each.sum()) for each in (cycles.flagged, analysis.seen_singly, cycles.reviewed))
    poor = without(
        joined((span.start_s, span.end_s) for span in analysis.spans), [(-1, start_s), (end_s, 2 * end_s)], 0
    )
    poor_s = sum(last_s - first_s for first_s, last_s in poor)
    extremes = [number(extreme.rate_hz * rate_unit(kind)[1]) for extreme in facts.extremes() if extreme]
    tiles = [
        (cycles_word(kind).capitalize(), f"{len(cycles):,}", f"wave-shapes: {len(analysis.clusters)}"),
        ("Mean rate", rate(mean_rate_hz(facts.interval_s), kind), " to ".join(extremes)),
        ("Flagged", share(flagged, len(cycles)), f"{flagged:,} of {len(cycles):,}"),
        ("Seen singly", f"{singly:,}", f"{reviewed - singly:,} more in groups"),
        ("Poor signal", share(poor_s, end_s - start_s), duration(poor_s) if poor_s else "none marked"),
    ]
    sheet.take(3)
    sheet.tiles(tiles)
    caption = f"The range of the rate is over {RATE_INTERVALS} successive intervals. " * bool(extremes)
    if reviewed > singly:
        caption += "Cycles labelled in groups (with their cluster, a rhythm or a large selection) were not each seen. "
    if reviewed < len(cycles):
        caption += f"{len(cycles) - reviewed:,} of the {len(cycles):,} labels have not been reviewed."
    sheet.paragraph(caption, SMALL)
