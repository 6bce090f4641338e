"""How the user's marks of noise combine with the spans of poor signal that the analysis found."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.cycles import Span
from wsfapp.review.edits.edit import Mark

_JUDGED = ("noise", "clipped")  # the user can overrule these; a flat or missing signal is a fact


def settle(marks: Iterable[Mark]) -> list[Mark]:
    """The same verdicts as marks that do not overlap, in order of time."""
    marks = list(marks)
    edges = np.unique([time_s for mark in marks for time_s in mark[:2]])
    verdict = np.full(len(edges), -1)
    for mark, (first, last) in zip(marks, np.searchsorted(edges, [mark[:2] for mark in marks]), strict=True):
        verdict[first:last] = mark.noise
    turns = np.flatnonzero(np.diff(verdict, prepend=-1))
    return [
        Mark(float(edges[first]), float(edges[last]), bool(verdict[first]))
        for first, last in pairwise(turns)
        if verdict[first] >= 0
    ]


def marked_spans(found: Sequence[Span], settled: Sequence[Mark]) -> tuple[Span, ...]:
    """The analysis's spans where the user has not overruled them, and the user's noise."""
    if not settled:
        return tuple(found)
    spans = [Span(mark.start_s, mark.end_s, "noise") for mark in settled if mark.noise]
    starts_s, ends_s = np.array([mark[:2] for mark in settled]).T
    firsts = np.searchsorted(ends_s, [span.start_s for span in found], side="right")
    lasts = np.searchsorted(starts_s, [span.end_s for span in found])
    for span, first, last in zip(found, firsts.tolist(), lasts.tolist(), strict=True):
        if first >= last or span.reason not in _JUDGED:
            spans.append(span)
            continue
        pieces = zip([span.start_s, *ends_s[first:last]], [*starts_s[first:last], span.end_s], strict=True)
        spans += [Span(float(start_s), float(end_s), span.reason) for start_s, end_s in pieces if start_s < end_s]
    return tuple(sorted(spans, key=lambda span: span.start_s))


def within(times_s: NDArray[np.float64], marks: Iterable[Mark]) -> NDArray[np.bool_]:
    """Which of the rising times lie in one of the marks."""
    inside = np.zeros(len(times_s), bool)
    for first, last in np.searchsorted(times_s, [mark[:2] for mark in marks]):
        inside[first:last] = True
    return inside
