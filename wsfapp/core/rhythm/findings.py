"""Findings: what a person should look at first, each with the strip that shows it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.beat_codes import aami_classes
from wsfapp.core.model.cycles import Cycles, Span
from wsfapp.core.model.drift_sizes import is_large
from wsfapp.core.model.episodes import EPISODE_NAMES, Drift, Episode, Finding, episode_title
from wsfapp.core.model.settings import Settings
from wsfapp.core.model.spans import bounds_of_kind_s
from wsfapp.core.rhythm.episodes import HEART_KINDS, clean_intervals_s, find_episodes
from wsfapp.core.rhythm.rates import slowest_and_fastest, without_spans
from wsfapp.core.rhythm.words import count_of_cycles, duration, rate, share

FINDING_NAMES = {
    "ventricular_tachyarrhythmia": EPISODE_NAMES["ventricular_tachyarrhythmia"],
    "atrioventricular_block": EPISODE_NAMES["atrioventricular_block"],
    "failure_to_capture": EPISODE_NAMES["failure_to_capture"],
    "pause": "Longest pause",
    "ventricular_run": "Longest ventricular run",
    "fastest_ventricular_run": "Fastest ventricular run",
    "idioventricular_rhythm": "Longest slow ventricular rhythm",
    "irregular_rhythm": EPISODE_NAMES["irregular_rhythm"],
    "st_change": EPISODE_NAMES["st_change"],
    "supraventricular_tachycardia": "Longest supraventricular tachycardia",
    "supraventricular_run": "Longest supraventricular run",
    "junctional_rhythm": EPISODE_NAMES["junctional_rhythm"],
    "other_rhythm": EPISODE_NAMES["other_rhythm"],
    "run": "Longest run of flagged cycles",
    "drift": "Drift of the shape",
    "slowest_rate": "Slowest rate",
    "fastest_rate": "Fastest rate",
    "ventricular_burden": "Ventricular beats",
    "supraventricular_burden": "Supraventricular beats",
    "flagged_burden": "Flagged cycles",
}
"""Gravest first. A finding that is an episode has the kind of that episode, but for the fastest run."""

_BURDEN_CLASSES = {"ventricular_burden": "V", "supraventricular_burden": "S"}
_TACHYCARDIAS = {"ventricular": "ventricular_tachyarrhythmia", "supraventricular": "supraventricular_tachycardia"}
_SLACK_S = 0.5  # a run reaches to the bounds of its cycles, and a rhythm found in the signal need not
_MOST_LISTED = {"atrioventricular_block": 3, "failure_to_capture": 3, "st_change": 3}
"""Of other kinds, only the longest is. A night of Wenckebach has hundreds of blocks, which say the same."""
LONG_RUN, _MOST_RUNS = 6, 5  # a ventricular run of so many beats may be all that was counted of a tachycardia
_COUNTED = 0.5  # of a tachyarrhythmia; the count and rate of fewer beats would say nothing of it
_STRIP_S, _STRIP_CYCLES = 5.5, 10  # a verdict on an example labels its cycles, so a strip must show them all


class Verdict(NamedTuple):
    """What the user said of a finding. Saved reviews hold these."""

    kind: str
    start_s: float
    end_s: float
    text: str
    confirmed: bool


def with_findings(analysis: Analysis) -> Analysis:
    """The analysis with the episodes and findings that follow from its cycles, spans and rhythms."""
    cycles, spans, settings = analysis.cycles, analysis.spans, analysis.settings
    episodes = find_episodes(cycles, spans, settings, analysis.rhythms)
    findings = find_findings(cycles, spans, settings, episodes, drifts=analysis.drifts)
    return replace(analysis, episodes=episodes, findings=findings)


def find_findings(
    cycles: Cycles,
    spans: Sequence[Span],
    settings: Settings,
    episodes: Sequence[Episode],
    verdicts: Sequence[Verdict] = (),
    drifts: Sequence[Drift] = (),
) -> tuple[Finding, ...]:
    """Gravest first. No rate or example is taken from a strip that was rejected for it."""
    findings = [
        *_of_episodes(episodes, cycles, settings.kind),
        *_largest_drift(drifts, episodes, settings.kind, verdicts),
    ]
    if settings.kind in HEART_KINDS:
        findings += _rates(cycles, clean_intervals_s(cycles, spans), settings.kind, verdicts)
    burdens = _BURDEN_CLASSES if settings.kind == "ecg" else ["flagged_burden"]
    findings += [finding for name in burdens for finding in _burden(name, cycles, settings.kind, verdicts)]
    order = list(FINDING_NAMES)
    return tuple(sorted(findings, key=lambda finding: order.index(finding.kind)))


def episode_of(finding: Finding, episodes: Sequence[Episode]) -> Episode | None:
    """The episode that a finding is; None for a rate or a burden."""
    wanted = finding.kind.removeprefix("fastest_"), finding.start_s, finding.end_s
    return next((each for each in episodes if (each.kind, each.start_s, each.end_s) == wanted), None)


def without_repeats(episodes: Sequence[Episode]) -> list[Episode]:
    """Without the runs and couplets that lie within a tachycardia of their kind, and say nothing more than it."""
    repeats: set[int] = set()
    for prefix, name in _TACHYCARDIAS.items():
        wider = bounds_of_kind_s(episodes, name)
        if len(wider):
            kinds = f"{prefix}_run", f"{prefix}_couplet"
            inner = [each for each in episodes if each.kind in kinds]
            begun = np.searchsorted(wider[:, 0] - _SLACK_S, [each.start_s for each in inner], side="right")
            ends_s = np.append(-np.inf, wider[:, 1] + _SLACK_S)[begun]
            repeats.update(id(each) for each, end_s in zip(inner, ends_s, strict=True) if each.end_s <= end_s)
    return [each for each in episodes if id(each) not in repeats]


def counted_in(burden: str, cycles: Cycles) -> NDArray[np.bool_]:
    """The cycles that make up a kind of burden."""
    if burden in _BURDEN_CLASSES:
        return np.asarray(aami_classes(cycles.label) == _BURDEN_CLASSES[burden])
    return np.asarray(cycles.flagged & (cycles.reason != "noise"))


def extent(episode: Episode, kind: str) -> str:
    """How long an episode is, and how fast."""
    parts = [duration(_length_s(episode))]
    counted_s = 60 * episode.cycles / episode.rate_per_min if episode.rate_per_min else 0
    if episode.kind == "ventricular_tachyarrhythmia" and counted_s < _COUNTED * _length_s(episode):
        return f"{parts[0]}, {'few' if episode.cycles else 'no'} countable beats"
    if episode.cycles and episode.kind not in _MOST_LISTED:  # their cycles are not what is wrong
        parts.insert(0, count_of_cycles(episode.cycles, kind))
    if episode.rate_per_min and episode.kind != "pause":
        parts.append(rate(episode.rate_per_min / 60, kind))
    return ", ".join(parts)


def longest_first(episodes: Sequence[Episode]) -> list[Episode]:
    """Of episodes of one kind. A run is as long as it has cycles, and of two alike the faster comes first."""
    if episodes and episodes[0].kind.endswith("run"):
        return sorted(episodes, key=lambda episode: (-episode.cycles, _length_s(episode)))
    return sorted(episodes, key=lambda episode: -_length_s(episode))


def _of_episodes(episodes: Sequence[Episode], cycles: Cycles, kind: str) -> Iterator[Finding]:
    by_kind = defaultdict(list)
    for episode in without_repeats(episodes):
        if episode.kind in FINDING_NAMES:
            by_kind[episode.kind].append(episode)
    for name, found in by_kind.items():
        ranked = longest_first(found)
        if name == "ventricular_tachyarrhythmia":
            yield from (_finding(name, episode, extent(episode, kind)) for episode in ranked)
        elif name == "irregular_rhythm":
            yield _finding(name, ranked[0], _fibrillation_burden(ranked, cycles, kind))
        else:
            among = f"; {len(ranked):,} in all" * (len(ranked) > 1)
            for episode in _worth_listing(ranked):
                yield _finding(name, episode, extent(episode, kind) + among)
        if name == "ventricular_run":
            fastest = max(ranked, key=lambda episode: episode.rate_per_min or 0)
            for run in ranked[1:_MOST_RUNS]:
                if run.cycles >= LONG_RUN and run is not fastest:
                    yield _finding(name, run, extent(run, kind), EPISODE_NAMES[name])
            if fastest is not ranked[0]:
                yield _finding("fastest_ventricular_run", fastest, extent(fastest, kind))


def _worth_listing(ranked: list[Episode]) -> list[Episode]:
    """The longest few, and the longest of each other name: a short complete block must not hide behind Wenckebach."""
    listed = ranked[: _MOST_LISTED.get(ranked[0].kind, 1)]
    names = {"", *(episode.name for episode in listed)}
    for episode in ranked:
        if episode.name not in names:
            names.add(episode.name)
            listed.append(episode)
    return listed


def _largest_drift(
    drifts: Sequence[Drift], episodes: Sequence[Episode], kind: str, verdicts: Sequence[Verdict]
) -> Iterator[Finding]:
    """An ST change says more than the drift that it causes."""
    st_changes = [episode for episode in episodes if episode.kind == "st_change"] if drifts else []
    rejected = _strips(verdicts, "drift", confirmed=False)
    large = [
        drift
        for drift in drifts
        if is_large(drift, kind)
        and (drift.start_s, drift.end_s) not in rejected
        and not any(change.start_s < drift.end_s and drift.start_s < change.end_s for change in st_changes)
    ]
    if large:
        drift = max(large, key=lambda drift: drift.size)
        text = (
            f"{FINDING_NAMES['drift']}: {100 * drift.size:.0f} % of its size in {duration(drift.end_s - drift.start_s)}"
        )
        seen = (drift.start_s, drift.end_s) in _strips(verdicts, "drift", confirmed=True)
        yield Finding("drift", drift.start_s, drift.end_s, text + f"; {len(large):,} in all" * (len(large) > 1), seen)


def _fibrillation_burden(ranked: list[Episode], cycles: Cycles, kind: str) -> str:
    total_s = sum(map(_length_s, ranked))
    covered_s = float(cycles.end_s[-1] - cycles.start_s[0]) if len(cycles) else 0.0
    burden = f"{share(total_s, max(covered_s, total_s))} of the time"
    longest = extent(replace(ranked[0], cycles=0), kind)
    return f"{burden}, {longest}" if len(ranked) == 1 else f"{burden}; longest of {len(ranked):,}: {longest}"


def _rates(
    cycles: Cycles, interval_s: NDArray[np.float64], kind: str, verdicts: Sequence[Verdict]
) -> Iterator[Finding]:
    for index, name in enumerate(("slowest_rate", "fastest_rate")):
        left_s = without_spans(interval_s, cycles.anchor_s, _strips(verdicts, name, confirmed=False))
        if extremes := slowest_and_fastest(cycles.anchor_s, left_s):
            rate_hz, start_s, end_s = extremes[index]
            middle_s = (start_s + end_s) / 2
            seen = any(first_s < middle_s < last_s for first_s, last_s in _strips(verdicts, name, confirmed=True))
            yield Finding(name, start_s, end_s, f"{FINDING_NAMES[name]}: {rate(rate_hz, kind)}", seen)


def _burden(name: str, cycles: Cycles, kind: str, verdicts: Sequence[Verdict]) -> Iterator[Finding]:
    """The strip is one that was confirmed and still shows such a cycle, or else the one that shows most of them."""
    counted = counted_in(name, cycles)
    if not (count := int(counted.sum())):
        return
    noisy = int(cycles.flagged.sum()) - count if name == "flagged_burden" else 0  # every other count includes these
    text = f"{FINDING_NAMES[name]}: {count + noisy:,}, {share(count + noisy, len(cycles))} of all"
    text += f"; {noisy:,} of them in poor signal" if noisy else ""
    for start_s, end_s in _strips(verdicts, name, confirmed=True):
        if counted[slice(*np.searchsorted(cycles.anchor_s, (start_s, end_s)))].any():
            yield Finding(name, start_s, end_s, text, reviewed=True)
            return
    # Runs have findings of their own, so the example is of cycles that come after a usual one.
    weight = np.where(np.append(False, counted[:-1]), 0, counted * (1 + cycles.confidence.astype(float)))
    for span_s in _strips(verdicts, name, confirmed=False):
        weight[slice(*np.searchsorted(cycles.anchor_s, span_s))] *= 1e-3
    firsts, total = np.flatnonzero(counted), np.append(0, np.cumsum(weight))
    stops = np.minimum(np.searchsorted(cycles.anchor_s, cycles.anchor_s[firsts] + _STRIP_S), firsts + _STRIP_CYCLES)
    best = (total[stops] - total[firsts]).argmax()
    rows = firsts[best] + np.flatnonzero(counted[firsts[best] : stops[best]])
    yield Finding(name, float(cycles.start_s[rows[0]]), float(cycles.end_s[rows[-1]]), text)


def _strips(verdicts: Sequence[Verdict], name: str, confirmed: bool) -> list[tuple[float, float]]:
    return [(each.start_s, each.end_s) for each in verdicts if each.kind == name and each.confirmed == confirmed]


def _finding(name: str, episode: Episode, figures: str, title: str = "") -> Finding:
    """An episode that has a name goes by it, and what another channel showed of it comes last."""
    title = episode_title(episode.kind, episode.name) if episode.name else title or FINDING_NAMES[name]
    text = f"{title}: {figures}" + f"; {episode.evidence}" * bool(episode.evidence)
    return Finding(name, episode.start_s, episode.end_s, text, episode.reviewed, episode.channel)


def _length_s(episode: Episode) -> float:
    return episode.end_s - episode.start_s
