"""The spans of poor signal that are shown to the user."""

from collections.abc import Iterable, Sequence

import numpy as np

from wsfapp.core.heart.damage import FRAME_HZ, SOUND, STATE_NAMES
from wsfapp.core.heart.seams import Stretch
from wsfapp.core.model.cycles import Span
from wsfapp.core.model.spans import bounds_s
from wsfapp.core.numeric.series import Floats, inside, runs

_NOISE = max(STATE_NAMES) + 1
_NAMES = STATE_NAMES | {_NOISE: "noise"}
_TOUCHING_S = 1e-6


def poor_spans(stretch: Stretch) -> list[Span]:
    """Where even the best lead of a stretch is missing, flat, clipped or noisy. With no beats, all but a rhythm is."""
    block, reading = stretch.block, stretch.reading
    if block is None:
        return [Span(stretch.start_s, stretch.end_s, "missing")]
    state = block.state.min(axis=0)
    time_s = (np.arange(len(state)) + 0.5) / FRAME_HZ
    noisy = inside(time_s, reading.noise_s) if reading.beats else ~inside(time_s, bounds_s(reading.rhythms))
    state[noisy & (state == SOUND)] = _NOISE
    spans = []
    for code, name in _NAMES.items():
        times_s = (block.start_s + runs(state == code) / FRAME_HZ).clip(stretch.start_s, stretch.end_s)
        spans += [Span(start_s, end_s, name) for start_s, end_s in times_s.tolist() if end_s - start_s > 0.5 / FRAME_HZ]
    return sorted(spans, key=lambda span: span.start_s)


def with_noise(spans: Sequence[Span], noise_s: Floats) -> tuple[Span, ...]:
    """The spans, and noise wherever the (S, 2) others reach beyond them."""
    known_s = bounds_s(spans)
    edges_s = np.unique(np.concatenate([known_s, noise_s]))
    pieces_s = np.column_stack([edges_s[:-1], edges_s[1:]])
    fresh = inside(pieces_s.mean(axis=1), noise_s) & ~inside(pieces_s.mean(axis=1), known_s)
    added = [Span(start_s, end_s, "noise") for start_s, end_s in pieces_s[fresh].tolist()]
    return joined(sorted([*spans, *added], key=lambda span: span.start_s))


def joined(spans: Iterable[Span]) -> tuple[Span, ...]:
    """Spans in order of time, with those that a seam has cut in two made whole again."""
    whole: list[Span] = []
    for span in spans:
        if whole and whole[-1].reason == span.reason and span.start_s <= whole[-1].end_s + _TOUCHING_S:
            span = Span(whole.pop().start_s, span.end_s, span.reason)
        whole.append(span)
    return tuple(whole)
