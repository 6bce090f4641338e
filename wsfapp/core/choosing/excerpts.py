"""Short stretches of a channel, and whether they hold a signal at all."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.recording import Channel

Values = NDArray[np.float64]
SpanS = tuple[float, float]

EXCERPT_S = 8.0
FEW, MANY = 7, 40  # excerpts for a first look, and for a second where that shows nothing
_MAX_SAMPLES = 400_000
_MIN_LEVELS = 5
# A trigger or a stimulus rests at one level or two. Between the beats of an ECG lie its P and T waves.
_LEVEL_WIDTH, _RESTING_SHARE = 0.01, 0.9


def excerpts(channel: Channel, span_s: SpanS, most: int = FEW, length_s: float = EXCERPT_S) -> Iterator[Values]:
    """Stretches spread over what was recorded in the span, but for those that are missing or take only a few values."""
    runs = np.clip(np.reshape(channel.recorded, (-1, 2)), channel.index_at(span_s[0]), channel.index_at(span_s[1]))
    ends = np.cumsum(runs[:, 1] - runs[:, 0])
    total = int(ends[-1]) if len(ends) else 0
    length = min(max(round(length_s * channel.sampling_rate_hz), 64), _MAX_SAMPLES, total)
    if length < 16:
        return
    for place in np.linspace(0, total - length, min(most, -(-2 * total // length) - 1)).astype(int).tolist():
        run = int(np.searchsorted(ends, place + length // 2, "right"))
        start = max(int(runs[run, 1] - ends[run]) + place, int(runs[run, 0]))
        values = channel.samples[start : start + length].astype(np.float64)
        values = values[np.isfinite(values)]
        if len(values) > length / 2 and len(np.unique(values[:: len(values) // 2000 + 1])) >= _MIN_LEVELS:
            yield values


def is_flat(channel: Channel, span_s: SpanS) -> bool:
    """Also a digital line, which takes only a few values."""
    return next(excerpts(channel, span_s, MANY), None) is None


def is_switched(channel: Channel, span_s: SpanS) -> bool:
    """Whether a channel is a trigger, a marker or a stimulus that was recorded through an analogue input."""
    return all(map(_rests, excerpts(channel, span_s)))


def _rests(values: Values) -> bool:
    low, usual, high = np.percentile(values, (5, 50, 95))
    width = _LEVEL_WIDTH * np.ptp(values)
    other = low if usual - low > high - usual else high
    return bool(np.mean((np.abs(values - usual) < width) | (np.abs(values - other) < width)) > _RESTING_SHARE)
