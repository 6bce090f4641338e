"""Which strips the report shows: the user's, one for each finding, and examples of all else that there is."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from wsfapp.core.model.beat_codes import BEAT_CODES, label_name
from wsfapp.core.model.episodes import Finding, episode_title
from wsfapp.core.rhythm.episodes import HEART_KINDS
from wsfapp.core.rhythm.findings import episode_of, extent
from wsfapp.report.facts import Facts
from wsfapp.report.sheet import Sheet
from wsfapp.report.strips import STRIP_CYCLES, Shown, draw_strips, fits_one_strip, usual_width_s
from wsfapp.report.wording import count_of_cycles

_MOST_OF_A_KIND, _MOST_CHANGES = 4, 4
_MOST_LINES = 8  # a chosen span longer than this many strips is squeezed into them


def draw_chosen(sheet: Sheet, facts: Facts) -> None:
    shown, usual_s = [], usual_width_s(facts)
    for start_s, end_s, caption in facts.analysis.remarks.strips:
        title = caption.strip() or f"{facts.when(start_s)} to {facts.when(end_s)}"
        width_s = usual_s * 2 ** max(math.ceil(math.log2(max((end_s - start_s) / usual_s / _MOST_LINES, 1))), 0)
        if end_s - start_s <= width_s:
            shown.append(Shown(title, start_s, end_s))
            continue
        for line, from_s in enumerate(np.arange(start_s, end_s, width_s).tolist()):
            shown.append(Shown("continued" if line else title, start_s, end_s, (from_s, from_s + width_s)))
    draw_strips(sheet, facts, "Strips that the reviewer chose", shown)


def draw_findings(sheet: Sheet, facts: Facts) -> None:
    shown, counts = [], Counter[str]()
    for finding in facts.analysis.findings:
        counts[finding.kind] += 1
        if counts[finding.kind] <= _MOST_OF_A_KIND:
            shown += _strips_of(finding, facts)
    draw_strips(sheet, facts, "Strips of the findings", shown)


def _strips_of(finding: Finding, facts: Facts) -> list[Shown]:
    """One; or the onset, middle and end of an episode or a drift that one cannot hold."""
    whole = Shown(finding.text, finding.start_s, finding.end_s, None, not finding.reviewed, finding.channel)
    episode = episode_of(finding, facts.episodes.get(finding.kind, []))
    if fits_one_strip(whole, facts) or not (episode or finding.kind == "drift"):
        return [whole]
    width_s, title = usual_width_s(facts), finding.text.partition(":")[0]
    peak_s = episode and episode.peak_s
    middle = ("its peak", peak_s) if peak_s else ("its middle", (finding.start_s + finding.end_s) / 2)
    later = {middle[0]: middle[1] - width_s / 2, "its end": finding.end_s - 0.75 * width_s}
    firsts_s = {part: max(min(from_s, facts.recording.duration_s - width_s), 0) for part, from_s in later.items()}
    return [
        whole,
        *(whole._replace(title=f"{title}: {part}", window_s=(s, s + width_s)) for part, s in firsts_s.items()),
    ]


def draw_others(sheet: Sheet, facts: Facts) -> None:
    if len(facts.cycles):
        draw_strips(sheet, facts, "Other examples", list(_others(facts)))


def _others(facts: Facts) -> Iterator[Shown]:
    """The usual rhythm, and what no finding shows: the longest episode of a kind, a flagged label, changes of shape."""
    analysis, cycles, kind = facts.analysis, facts.cycles, facts.kind
    unusual = cycles.flagged | (cycles.cluster != max(analysis.clusters, key=lambda cluster: cluster.size).id)
    around = np.convolve(unusual, np.ones(STRIP_CYCLES + 1, int))[STRIP_CYCLES // 2 :][: len(cycles)]
    plainest = np.flatnonzero(around == around.min())
    middle_s = float(cycles.anchor_s[plainest[len(plainest) // 2]])
    yield Shown("The commonest shape", middle_s, middle_s)
    found = {finding.kind for finding in analysis.findings}
    for name, episodes in facts.episodes.items():
        if name not in found:
            among = f", {'one' if 'couplet' in name else 'the longest'} of {len(episodes):,}" * (len(episodes) > 1)
            longest = episodes[0]
            title = f"{episode_title(name, longest.name)}{among}: {extent(longest, kind)}"
            yield Shown(title, longest.start_s, longest.end_s)
    burdens_s = [(each.start_s, each.end_s) for each in analysis.findings if each.kind.endswith("burden")]
    seen = {code for span_s in burdens_s for code in cycles.label[slice(*np.searchsorted(cycles.anchor_s, span_s))]}
    for code in BEAT_CODES:
        if code not in seen and len(labelled := np.flatnonzero((cycles.label == code) & cycles.flagged)):
            row = labelled[np.lexsort((cycles.confidence[labelled], analysis.seen_singly[labelled]))[-1]]
            among = f", one of {count_of_cycles(len(labelled), kind)}" * (len(labelled) > 1)
            yield Shown(
                f"{code}  {label_name(code, kind)}{among}", float(cycles.start_s[row]), float(cycles.end_s[row])
            )
    if kind not in HEART_KINDS:
        for time_s in analysis.change_points_s[:_MOST_CHANGES].tolist():
            yield Shown(f"Change of shape at {facts.when(time_s)}", time_s, time_s)
