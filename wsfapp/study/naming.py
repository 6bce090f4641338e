"""Name clusters after the named wave-shapes of other recordings, by the nearest example."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from wsfapp.core.model.analysis import Analysis, Cluster
from wsfapp.core.model.kinds import anchoring_of
from wsfapp.review.edits.edit import Change
from wsfapp.review.review import Review
from wsfapp.study.shapes import SAMPLES, Shapes, correlations, standardized

# The least correlation at which a shape is near an example. Strides differ far more between people than beats do.
_NEAR, _NEAR_IN_GAIT = 0.85, 0.6
_ANCHOR_SLACK = SAMPLES // 16  # two people's anchors need not lie on the same point of the wave


@dataclass(frozen=True, eq=False)
class Example:
    """The clusters of a track in which a person has named some."""

    kind: str
    channels: tuple[str, ...]
    names: tuple[str, ...]
    """Empty for a cluster that was left without one."""
    shapes: tuple[Shapes, ...]

    @classmethod
    def of(cls, analysis: Analysis) -> "Example | None":
        """None if it has no name to give. Proposals are no examples, or one mistake would breed others."""
        clusters = [cluster for cluster in analysis.clusters if not cluster.name_proposed]
        if not any(cluster.name for cluster in clusters):
            return None
        names, shapes = zip(*((cluster.name, cluster.wave_shape.astype(float)) for cluster in clusters), strict=True)
        return cls(analysis.settings.kind, analysis.settings.channels, names, shapes)


def examples_in(path: Path) -> list[Example]:
    """One for each track of a review file that has a name to give."""
    with Review.open(path, read_only=True) as review:
        return [example for track in review.tracks if (example := Example.of(review.snapshot(track)))]


def proposed_names(analysis: Analysis, examples: Sequence[Example]) -> dict[int, str]:
    """By cluster id, for those that are near a named example and have no name from a person."""
    usable = [example for example in examples if comparable(analysis, example)]
    open_to_names = (cluster for cluster in analysis.clusters if cluster.name_proposed or not cluster.name)
    return {cluster.id: name for cluster in open_to_names if (name := _name(analysis, cluster, usable))}


def propose(review: Review, examples: Sequence[Example]) -> Change | None:
    """On the current track. None where the proposals are what they were."""
    names = proposed_names(review.snapshot(), examples)
    before = {cluster.id: cluster.name for cluster in review.clusters if cluster.name_proposed}
    return None if names == before else review.propose_names(names)


def with_names(analysis: Analysis, examples: Sequence[Example]) -> Analysis:
    names = proposed_names(analysis, examples)
    clusters = (
        replace(cluster, name=names[cluster.id], name_proposed=True) if cluster.id in names else cluster
        for cluster in analysis.clusters
    )
    return replace(analysis, clusters=tuple(clusters))


def comparable(analysis: Analysis, example: Example) -> bool:
    return analysis.settings.kind == example.kind and bool(_paired_channels(analysis, example)[0])


def _name(analysis: Analysis, cluster: Cluster, examples: Sequence[Example]) -> str:
    """The nearest example's name, unless those who gave that name left a nearer shape without one."""
    named, unnamed = [], []
    for example in examples:
        for name, likeness in zip(example.names, _likeness(analysis, cluster, example), strict=True):
            named.append((likeness, name)) if name else unnamed.append((likeness, example.names))
    likeness, name = max(named, default=(0.0, ""))
    rival = max((each for each, beside in unnamed if name in beside), default=0.0)
    return name if likeness >= max(rival, _NEAR_IN_GAIT if analysis.settings.kind == "gait" else _NEAR) else ""


def _likeness(analysis: Analysis, cluster: Cluster, example: Example) -> list[float]:
    """The correlation with each of the example's shapes, at the best circular shift."""
    ours, theirs = _paired_channels(analysis, example)
    others = np.array([standardized(shape[theirs]) for shape in example.shapes])
    by_shift = correlations(standardized(cluster.wave_shape[ours]), others)
    if anchoring_of(analysis.settings):
        by_shift = by_shift[:, np.arange(-_ANCHOR_SLACK, _ANCHOR_SLACK + 1)]
    return list(by_shift.max(axis=1))


def _paired_channels(analysis: Analysis, example: Example) -> tuple[list[int], list[int]]:
    """The places of the channels that have the same name; if none has, as many channels are paired in order."""
    ours, theirs = ([name.casefold() for name in names] for names in (analysis.settings.channels, example.channels))
    if shared := [name for name in ours if name in theirs]:
        return [ours.index(name) for name in shared], [theirs.index(name) for name in shared]
    in_order = list(range(len(ours))) if len(ours) == len(theirs) else []
    return in_order, in_order
