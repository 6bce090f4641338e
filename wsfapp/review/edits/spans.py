"""What the user says of spans of time, and the arithmetic of spans."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.cycles import Span
from wsfapp.core.numeric.series import bridged

NOISE = "noise"
_JUDGED = ("noise", "clipped")  # the user can overrule these; a flat or missing signal is a fact

Bounds = tuple[float, float]


class SpanLabel(NamedTuple):
    """The user's word that a span is, or is not, noise or an episode of some kind. A later one overrules an earlier."""

    kind: str
    start_s: float
    end_s: float
    present: bool = True
    name: str = ""
    channel: str = ""
    """The lead, for a kind of episode that each lead has by itself."""

    @property
    def bounds(self) -> Bounds:
        return self.start_s, self.end_s


def resolve_overlaps(labels: Iterable[SpanLabel]) -> list[SpanLabel]:
    """What the labels come to, as labels that do not overlap, in order of time. Their kinds count as one."""
    labels = list(labels)
    edges = np.unique([time_s for label in labels for time_s in label.bounds])
    first_label: dict[tuple[bool, str], int] = {}
    in_force = np.full(len(edges), -1)
    for index, (label, places) in enumerate(zip(labels, edges.searchsorted([x.bounds for x in labels]), strict=True)):
        in_force[slice(*places)] = first_label.setdefault((label.present, label.name), index)
    transitions = np.flatnonzero(np.diff(in_force, prepend=-1))
    return [
        labels[in_force[first]]._replace(start_s=float(edges[first]), end_s=float(edges[last]))
        for first, last in pairwise(transitions)
        if in_force[first] >= 0
    ]


def joined(spans: Iterable[Bounds]) -> list[Bounds]:
    """Their union, by time."""
    return [(start_s, end_s) for start_s, end_s in bridged(np.array(list(spans), float), 0).tolist()]


def without(spans: Iterable[Bounds], holes: Sequence[Bounds], shortest_s: float = 0) -> list[Bounds]:
    """What is left of the spans, but for pieces of `shortest_s` or less. The holes come in order of time."""
    left = []
    for start_s, end_s in spans:
        inside = [hole for hole in holes if hole[0] < end_s and start_s < hole[1]]
        pieces = zip([start_s, *(hole[1] for hole in inside)], [*(hole[0] for hole in inside), end_s], strict=True)
        left += [piece for piece in pieces if piece[1] - piece[0] > shortest_s or not inside]
    return left


def within(times_s: NDArray[np.float64], labels: Iterable[SpanLabel]) -> NDArray[np.bool_]:
    """Which of the rising times lie in one of the labelled spans."""
    inside = np.zeros(len(times_s), bool)
    for first, last in np.searchsorted(times_s, [label.bounds for label in labels]):
        inside[first:last] = True
    return inside


def poor_signal(found: Sequence[Span], resolved: Sequence[SpanLabel]) -> tuple[Span, ...]:
    """The analysis's spans where the user has not overruled them, and the user's noise."""
    if not resolved:
        return tuple(found)
    spans = [Span(*label.bounds, NOISE) for label in resolved if label.present]
    judged = [label.bounds for label in resolved]
    starts_s, ends_s = np.array(judged).T
    firsts = np.searchsorted(ends_s, [span.start_s for span in found], side="right")
    lasts = np.searchsorted(starts_s, [span.end_s for span in found])
    for span, first, last in zip(found, firsts.tolist(), lasts.tolist(), strict=True):
        if first >= last or span.reason not in _JUDGED:
            spans.append(span)
        else:
            spans += [Span(*piece, span.reason) for piece in without([(span.start_s, span.end_s)], judged[first:last])]
    return tuple(sorted(spans, key=lambda span: span.start_s))
