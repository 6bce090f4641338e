"""What a study needs to know of a review, small enough to keep for thousands and worked out without the signal."""

import base64
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.measures.table import Measures
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.beat_codes import aami_classes
from wsfapp.core.model.cycles import UNFLAGGED_LABELS
from wsfapp.core.model.episodes import Finding
from wsfapp.core.model.kinds import anchoring_of
from wsfapp.core.model.settings import Settings
from wsfapp.core.rhythm.episodes import HEART_KINDS
from wsfapp.core.rhythm.findings import FINDING_NAMES, counted_in
from wsfapp.core.rhythm.variability import VARIABILITY_NAMES, measure_variability
from wsfapp.review.errors import RecordingNotFound
from wsfapp.review.review import Review
from wsfapp.review.tracks import Track
from wsfapp.study.agreement import Reading
from wsfapp.study.consensus import settled_from, unsettled_count
from wsfapp.study.shapes import SAMPLES, standardized

# Every heart has a slowest and a fastest rate. They are findings of a study only beyond the limits of these episodes.
_RATE_EPISODES = {"slowest_rate": "bradycardia", "fastest_rate": "tachycardia"}
_DIGITS = 7


@dataclass(frozen=True)
class Summary:
    """Of one track, as the person has left it. Its fields are plain JSON."""

    number: int
    title: str
    kind: str
    channels: Sequence[str]
    component: int
    is_current: bool
    figures: dict[str, Any]
    """Counts and findings, by their columns in the table."""
    measures: dict[str, float | None]
    """Burdens, variability and measures, likewise."""
    titles: dict[str, str]
    """Of the measures, with their units."""
    gravity: Sequence[float]
    """Sorts the gravest first."""
    is_edited: bool
    to_do: str
    """What still needs a person, in words; empty if the review is done."""
    names: Sequence[str]
    """Those that a person has given to clusters, or accepted."""
    proposals: Sequence[str]
    anchored: bool
    shapes: dict[str, str]
    """Packed: under "" the largest regular cluster's wave-shape, and under each name the largest of that name."""
    warnings: Sequence[str]
    checksum: int
    """Of its labels and rhythms."""
    settled_from: dict[str, int]
    """In a consensus, by reader: that of their review when it was begun."""

    def shape(self, name: str = "") -> NDArray[np.float64]:
        """(C, SAMPLES)"""
        return np.frombuffer(base64.b64decode(self.shapes[name]), "<f2").reshape(-1, SAMPLES).astype(float)


def summarize(review: Review, at: Path | None = None) -> list[Summary]:
    """A review by a release that stored no measures needs its recording for them, which may be `at` a new place."""
    if not all(review.snapshot(track).units for track in review.tracks):  # those came with the measures
        with suppress(RecordingNotFound):
            review.locate_recording(at)
    return [_of_track(review, track) for track in review.tracks]


def chosen_track(summaries: Sequence[Summary], asked: Settings, component: int | None) -> Summary | None:
    """Of the tracks that fit, one that a person has worked on, so that a look at another does not change a row."""
    wanted = {name.casefold() for name in asked.channels}

    def has_channels(summary: Summary) -> bool:
        own = {name.casefold() for name in summary.channels}
        return wanted in (set(), own) or (summary.is_edited and wanted < own)

    fitting = [each for each in summaries if asked.kind in ("auto", each.kind) and component in (None, each.component)]
    fitting = list(filter(has_channels, fitting))
    if edited := [each for each in fitting if each.is_edited]:
        fitting = [each for each in edited if (each.kind, each.component) == (edited[0].kind, edited[0].component)]
    return max(fitting, key=lambda each: each.is_current, default=None)


def is_done(review: Review) -> bool:
    """Whether its current track has the status "reviewed". Doubt is slow to weigh, so that comes last."""
    return (
        review.is_edited()
        and not _to_do(review, unsettled_count(review, review.track), 0)
        and not review.doubtful_left()
    )


def counts(analysis: Analysis) -> dict[str, Any]:
    """Its cells in the table of recordings."""
    cycles, classes = analysis.cycles, aami_classes(analysis.cycles.label)
    return {
        "kind": analysis.settings.kind,
        "channels": ", ".join(analysis.settings.channels),
        "cycles": len(cycles),
        "flagged": int(cycles.flagged.sum()),
        "supraventricular": int((classes == "S").sum()),
        "ventricular": int((classes == "V").sum()),
        "clusters": len(analysis.clusters),
    }


def _of_track(review: Review, track: Track) -> Summary:
    analysis, settings = review.snapshot(track), track.settings
    doubtful, finding = review.doubtful_left(track), _gravest(analysis)
    named = [cluster for cluster in analysis.clusters if cluster.name]
    measures = _burdens(analysis) | _measures(analysis)
    figures = counts(analysis) | {
        "gravest_finding": finding.kind if finding else "",
        "gravest_finding_text": finding.text if finding else "",
        "reviewed": int(analysis.cycles.reviewed.sum()),
        "doubtful": doubtful,
        "units": ", ".join(analysis.units),
    }
    is_current = track.number == review.track.number
    names = sorted({cluster.name for cluster in named if not cluster.name_proposed})
    return Summary(
        number=track.number,
        title=track.title,
        kind=settings.kind,
        channels=settings.channels,
        component=settings.component,
        is_current=is_current,
        figures=figures,
        measures={name: _rounded(value) for name, (_, value) in measures.items()},
        titles={name: title for name, (title, _) in measures.items()},
        gravity=_gravity(analysis, finding),
        is_edited=review.is_edited(track),
        to_do=", ".join(_to_do(analysis, unsettled_count(review, track), doubtful)),
        names=names,
        proposals=sorted({cluster.name for cluster in named if cluster.name_proposed}),
        anchored=anchoring_of(settings) is not None,
        shapes=_shapes(analysis),
        warnings=analysis.warnings,
        checksum=Reading.of(analysis).checksum,
        settled_from=settled_from(review, track),
    )


def _to_do(state: Analysis | Review, unsettled: int, doubtful: int) -> list[str]:
    waiting = {
        "disagreement": unsettled,
        "finding": sum(not each.reviewed for each in state.findings),
        "shape": len(np.unique(state.cycles.cluster[~state.cycles.reviewed])),
        "doubtful cycle": doubtful,
        "proposed name": sum(cluster.name_proposed for cluster in state.clusters),
    }
    return [f"{count:,} {noun}{'s' * (count > 1)}" for noun, count in waiting.items() if count]


def _gravest(analysis: Analysis) -> Finding | None:
    listed = {None, *(episode.kind for episode in analysis.episodes)}
    return next((each for each in analysis.findings if _RATE_EPISODES.get(each.kind) in listed), None)


def _gravity(analysis: Analysis, finding: Finding | None) -> tuple[float, float]:
    """The finding's rank; and among equals the larger burden, the more extreme rate or the longer episode."""
    if finding is None:
        return len(FINDING_NAMES), 0.0
    size = finding.end_s - finding.start_s
    if finding.kind.endswith("burden"):
        size = float(counted_in(finding.kind, analysis.cycles).mean())
    elif finding.kind in _RATE_EPISODES:
        size = _seconds_of(analysis, _RATE_EPISODES[finding.kind])
    elif finding.kind.endswith("run"):
        beats = np.ptp(analysis.cycles.anchor_s.searchsorted([finding.start_s, finding.end_s])).item()
        size = beats + 1 / (1 + size)  # of two runs of as many beats, the faster
    return list(FINDING_NAMES).index(finding.kind), -size


def _burdens(analysis: Analysis) -> dict[str, tuple[str, float | None]]:
    """Each with its title. Shares of the cycles, but for that of the time in an irregular rhythm."""
    cycles, kind = analysis.cycles, analysis.settings.kind
    if not len(cycles):
        return {}
    shares = {"flagged_percent": ("Flagged (%)", cycles.flagged.mean())}
    if kind == "ecg":
        shares["ventricular_percent"] = "V (%)", counted_in("ventricular_burden", cycles).mean()
        shares["supraventricular_percent"] = "S (%)", counted_in("supraventricular_burden", cycles).mean()
    if kind in HEART_KINDS:
        share = _seconds_of(analysis, "irregular_rhythm") / (cycles.end_s[-1] - cycles.start_s[0])
        shares["irregular_rhythm_percent"] = "Irregular rhythm (%)", min(share, 1)
    for name in sorted({cluster.name for cluster in analysis.clusters if cluster.name and not cluster.name_proposed}):
        size = sum(cluster.size for cluster in analysis.clusters if cluster.name == name and not cluster.name_proposed)
        shares[f"named_{name}_percent"] = f"Named {name} (%)", size / len(cycles)
    return {name: (title, 100 * share) for name, (title, share) in shares.items()}


def _measures(analysis: Analysis) -> dict[str, tuple[str, float | None]]:
    """The keys of `hrv` and `measures` in the summary, each with its title."""
    variability = measure_variability(analysis.cycles, analysis.spans, analysis.settings, analysis.episodes)
    measures = Measures.of(analysis)
    values = (variability._asdict() if variability else {}) | measures.summary()
    words = VARIABILITY_NAMES | {name: (column.title, column.unit) for name, column in measures.figures.items()}
    titles = {name: f"{title} ({unit})" if unit else title for name, (title, unit) in words.items()}
    return {name: (titles.get(name, name), value) for name, value in values.items()}


def _shapes(analysis: Analysis) -> dict[str, str]:
    shapes: dict[str, str] = {}
    for cluster in sorted(analysis.clusters, key=lambda cluster: (cluster.label in UNFLAGGED_LABELS, cluster.size)):
        if cluster.wave_shape.any():  # a list of intervals has no shapes
            packed = base64.b64encode(standardized(cluster.wave_shape).astype("<f2").tobytes()).decode()
            shapes |= {"": packed, cluster.name: packed}
    return shapes


def _seconds_of(analysis: Analysis, kind: str) -> float:
    return sum(episode.end_s - episode.start_s for episode in analysis.episodes if episode.kind == kind)


def _rounded(value: float | None) -> float | None:
    return float(f"{value:.{_DIGITS}g}") if value is not None and np.isfinite(value) else None
