"""How far two readings of one recording agree: on each cycle's label, and on rhythms by the second."""

import json
import math
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.beat_codes import BEAT_CODES, aami_classes
from wsfapp.core.model.episodes import EPISODE_NAMES, Episode, Rhythm
from wsfapp.core.model.errors import WaveShapeError
from wsfapp.core.numeric.series import inside
from wsfapp.formats.annotations import Annotations
from wsfapp.review.edits.matching import MATCH_WINDOW_S, match, unpaired

NO_CYCLE = "none"
"""In place of a label, where only the other reading has a cycle."""
_LEAST_DISPUTE_S = 1.0  # two readers never put a rhythm's ends on the very same sample
# Annotation files draw no line between a run and a tachycardia, and cannot hold what follows from the beats alone.
_IN_ANNOTATIONS = {
    "ventricular_run": "ventricular_tachyarrhythmia",
    "supraventricular_run": "supraventricular_tachycardia",
}
_ALWAYS_ANNOTATED = ("ventricular_tachyarrhythmia", "irregular_rhythm")


@dataclass(frozen=True, eq=False)
class Reading:
    """One reader's cycles and rhythms."""

    time_s: NDArray[np.float64]
    label: NDArray[np.str_]
    rhythms: Sequence[Episode | Rhythm]
    span_s: tuple[float, float]
    """What was read."""
    is_annotation: bool = False

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        cycles, settings = analysis.cycles, analysis.settings
        span_s = settings.start_s or 0.0, settings.end_s or math.inf
        return cls(cycles.anchor_s, cycles.label, analysis.episodes, span_s)

    @classmethod
    def annotated(cls, annotations: Annotations) -> Self:
        time_s = annotations.time_s
        span_s = (time_s[0] - MATCH_WINDOW_S, time_s[-1] + MATCH_WINDOW_S) if len(time_s) else (0.0, math.inf)
        return cls(time_s, annotations.label, annotations.rhythms, span_s, is_annotation=True)

    @property
    def checksum(self) -> int:
        rhythms = [(each.kind, round(each.start_s, 3), round(each.end_s, 3)) for each in self.rhythms]
        return zlib.crc32(self.time_s.tobytes() + self.label.astype("S1").tobytes() + json.dumps(rhythms).encode())


class Disagreement(NamedTuple):
    """About a cycle, with each reader's label; or about a span, in which one has a kind of rhythm and one has none."""

    time_s: float
    first: str
    second: str
    end_s: float | None = None
    """None for a cycle."""


class RhythmAgreement(NamedTuple):
    """The seconds for which each reader has a rhythm, and both have it."""

    first_s: float
    second_s: float
    both_s: float
    kappa: float | None


@dataclass(frozen=True)
class Agreement:
    cycles: int
    """Those that either reader has."""
    kappa: float | None
    """Cohen's. None where both gave one and the same label throughout, so that chance explains all."""
    confusion: dict[str, dict[str, int]]
    """Counts by the first reader's label, then by the second's."""
    disagreements: list[Disagreement]
    rhythms: dict[str, RhythmAgreement]
    """By kind, gravest first."""
    rhythm_disagreements: list[Disagreement]

    def as_json(self) -> dict[str, Any]:
        return {
            "cycles": self.cycles,
            "disagreements": len(self.disagreements),
            "kappa": self.kappa,
            "confusion": self.confusion,
            "rhythms": {kind: each._asdict() for kind, each in self.rhythms.items()},
            "disagreements_s": [round(each.time_s, 6) for each in self.disagreements],
        }


def measure_agreement(first: Reading, second: Reading) -> Agreement:
    """Over the span that both have read. Two reviews are compared by beat code, and annotations by AAMI class."""
    start_s, end_s = max(first.span_s[0], second.span_s[0]), min(first.span_s[1], second.span_s[1])
    if start_s >= end_s:
        raise WaveShapeError("The two readings are of different parts of the recording.")
    time_s, ours, theirs = _paired_labels(first, second, start_s, end_s)
    counts = Counter(zip(ours.tolist(), theirs.tolist(), strict=True))
    used = {label for pair in counts for label in pair}
    labels = [label for label in (*BEAT_CODES, NO_CYCLE) if label in used]
    confusion = {row: {column: counts[row, column] for column in labels} for row in labels}
    differ = np.flatnonzero(ours != theirs)
    disagreements = sorted(map(Disagreement, time_s[differ].tolist(), ours[differ].tolist(), theirs[differ].tolist()))

    last_s = max([time_s.max(initial=start_s), *(each.end_s for each in (*first.rhythms, *second.rhythms))])
    rhythms, disputed = {}, []
    for kind, spans in _rhythm_spans(first, second):
        edges_s = np.unique(np.clip([start_s, last_s, *spans[0].flat, *spans[1].flat], start_s, min(end_s, last_s)))
        seconds, middles_s = np.diff(edges_s), (edges_s[1:] + edges_s[:-1]) / 2
        in_first, in_second = (inside(middles_s, each) for each in spans)
        if in_first.any() or in_second.any():
            first_s, second_s, both_s = (
                round(float(seconds[each].sum()), 3) for each in (in_first, in_second, in_first & in_second)
            )
            rhythms[kind] = RhythmAgreement(first_s, second_s, both_s, _kappa(in_first, in_second, seconds))
        for piece in np.flatnonzero((in_first != in_second) & (seconds >= _LEAST_DISPUTE_S)):
            sides = (kind, "") if in_first[piece] else ("", kind)
            disputed.append(Disagreement(float(edges_s[piece]), *sides, float(edges_s[piece + 1])))
    return Agreement(len(time_s), _kappa(ours, theirs), confusion, disagreements, rhythms, disputed)


def _paired_labels(
    first: Reading, second: Reading, start_s: float, end_s: float
) -> tuple[NDArray[np.float64], NDArray[np.str_], NDArray[np.str_]]:
    """For each cycle that either has in the span: its time, the first's label and the second's."""
    by_class = first.is_annotation or second.is_annotation
    labels = [aami_classes(each.label) if by_class else each.label for each in (first, second)]
    paired, partner = match(first.time_s, second.time_s)
    missed = unpaired(len(second.time_s), partner)
    time_s = np.append(first.time_s, second.time_s[missed])
    ours, theirs = np.full((2, len(time_s)), NO_CYCLE)
    ours[: len(first.time_s)] = labels[0]
    theirs[paired], theirs[len(first.time_s) :] = labels[1][partner], labels[1][missed]
    rhythms_alone = any(each.is_annotation and not len(each.time_s) for each in (first, second))
    counted = (start_s <= time_s) & (time_s <= end_s) & (not rhythms_alone)
    return time_s[counted], ours[counted], theirs[counted]


def _rhythm_spans(first: Reading, second: Reading) -> Iterator[tuple[str, list[NDArray[np.float64]]]]:
    """Each kind that both could have marked, with the (S, 2) spans that each has of it."""
    annotations = [each for each in (first, second) if each.is_annotation]
    merged = _IN_ANNOTATIONS if annotations else {}
    kinds = set(EPISODE_NAMES)
    for each in annotations:
        marked = {merged.get(rhythm.kind, rhythm.kind) for rhythm in each.rhythms}
        kinds &= {*marked, *_ALWAYS_ANNOTATED} if marked else set()
    for kind in (kind for kind in EPISODE_NAMES if kind in kinds):
        sides = (
            [(each.start_s, each.end_s) for each in reading.rhythms if merged.get(each.kind, each.kind) == kind]
            for reading in (first, second)
        )
        yield kind, [np.array(side, float).reshape(-1, 2) for side in sides]


def _kappa(first: NDArray[Any], second: NDArray[Any], weights: NDArray[np.float64] | None = None) -> float | None:
    from sklearn.metrics import cohen_kappa_score

    if len(np.union1d(first, second)) < 2:
        return None
    return round(float(cohen_kappa_score(first, second, sample_weight=weights)), 6)
