"""The beats of a recording of any length: anchored, labelled and warped, block by block."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import partial

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.heart.anchored_warp import Frame
from wsfapp.core.heart.block_beats import FEWEST_BEATS, Found
from wsfapp.core.heart.clustering import GroupPool
from wsfapp.core.heart.ecg.reading import find_ecg
from wsfapp.core.heart.poor_signal import joined, poor_spans
from wsfapp.core.heart.pulse.reading import find_pulses
from wsfapp.core.heart.seams import Stretch, stretches
from wsfapp.core.model.cycles import REASON_DTYPE, Span
from wsfapp.core.model.errors import AnalysisError
from wsfapp.core.model.kinds import Anchoring
from wsfapp.core.model.progress import Progress
from wsfapp.core.model.recording import Channel
from wsfapp.core.model.settings import Settings
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.numeric.series import Floats
from wsfapp.core.warping.entropy import svd_entropy

_FINDERS = {"qrs": find_ecg, "upstroke": find_pulses}
_SHORTEST_S = 2.0
_SLOWEST_HZ = 10.0  # a pulse sampled more slowly has no upstroke left
_ENTROPY_BEATS = 128
_MOSTLY_DEAD = 0.5  # of the recording


@dataclass(frozen=True)
class Beats:
    """What is kept of each of P beats once its block is let go. Times count from the recording's start."""

    anchor_s: Floats
    interval_s: Floats
    label: NDArray[np.str_]
    reason: NDArray[np.str_]
    confidence: Floats
    traits: Floats
    data_matrix: NDArray[np.float32]


@dataclass(frozen=True)
class Gathered:
    """All that was found between two times."""

    start_s: float
    end_s: float
    beats: Beats
    groups: GroupPool
    svd_entropy: tuple[float, ...]
    """Of the first block's cycles, cut at their anchors as detected and then as aligned."""
    spans: tuple[Span, ...]
    warnings: tuple[str, ...]
    frame: Frame
    time_scale: float = 1.0
    """How many times quicker than a human one the heart's waves are."""


def gather_beats(
    channels: Sequence[Channel], settings: Settings, anchoring: Anchoring, progress: Progress, jobs: int = 1
) -> Gathered:
    """Raises `AnalysisError` if the channels hold no heartbeats."""
    start_s, end_s = _span_s(channels, settings)
    period_s = 1 / settings.fundamental_hz if settings.fundamental_hz else None
    find = partial(_FINDERS[anchoring.mark], anchoring=anchoring, period_s=period_s)
    frame = Frame(anchoring)
    parts: list[Beats] = []
    entropy: tuple[float, ...] = ()
    groups, dead_s = GroupPool(), np.zeros(len(channels))
    spans: list[Span] = []
    for stretch in stretches(channels, start_s, end_s, find, progress):
        spans += poor_spans(stretch)
        dead_s += stretch.dead_s
        if found := stretch.found:
            passes_s = [found.rough_s, found.anchor_s][: settings.iterations]
            entropy = entropy or tuple(_entropy(found, anchor_s, frame) for anchor_s in passes_s)
            parts.append(_kept(stretch, found, passes_s[-1], frame))
            groups.add(found, stretch.rows, stretch.block.scale)
    if sum(len(part.anchor_s) for part in parts) < FEWEST_BEATS:
        raise AnalysisError(_why_no_beats(spans))
    beats = Beats(*(np.concatenate([getattr(part, column.name) for part in parts]) for column in fields(Beats)))
    dead = [c.name for c, lost_s in zip(channels, dead_s, strict=True) if lost_s > _MOSTLY_DEAD * (end_s - start_s)]
    warnings = tuple(f"Channel {name} is flat or missing for most of the time." for name in dead)
    return Gathered(start_s, end_s, beats, groups, entropy, joined(spans), warnings, frame)


def _span_s(channels: Sequence[Channel], settings: Settings) -> tuple[float, float]:
    duration_s = max(channel.duration_s for channel in channels)
    start_s, end_s = settings.start_s or 0.0, min(settings.end_s or math.inf, duration_s)
    if start_s and start_s >= duration_s:
        raise AnalysisError(f"it ends at {duration_s:g} s, before the start that was asked for")
    if end_s - start_s < _SHORTEST_S:
        raise AnalysisError(f"{end_s - start_s:.2g} s is too short to find heartbeats in")
    if (rate_hz := max(channel.sampling_rate_hz for channel in channels)) < _SLOWEST_HZ:
        raise AnalysisError(f"{rate_hz:g} samples a second are too few to show a heartbeat")
    return start_s, end_s


def _why_no_beats(spans: Sequence[Span]) -> str:
    reasons = {span.reason for span in spans}
    if reasons == {"missing"}:
        return "all of its samples are missing"
    if reasons and "noise" not in reasons:
        return "the signal is flat"
    return f"it does not hold {FEWEST_BEATS} heartbeats that stand out from the noise"


def _cut(found: Found, anchor_s: Floats, rows: slice | NDArray[np.intp], frame: Frame) -> NDArray[np.float32]:
    start_s, end_s = frame.bounds(anchor_s, found.interval_s)
    return frame.cut(found.wave, start_s[rows], anchor_s[rows], end_s[rows])


def _entropy(found: Found, anchor_s: Floats, frame: Frame) -> float:
    return svd_entropy(_cut(found, anchor_s, spread(len(anchor_s), _ENTROPY_BEATS), frame))


def _kept(stretch: Stretch, found: Found, anchor_s: Floats, frame: Frame) -> Beats:
    rows, verdicts = stretch.rows, found.verdicts
    return Beats(
        anchor_s[rows] + stretch.block.start_s,
        found.interval_s[rows],
        verdicts.label[rows],
        verdicts.reason[rows].astype(REASON_DTYPE),
        verdicts.confidence[rows].astype(np.float32),
        verdicts.traits[rows],
        _cut(found, anchor_s, rows, frame) * stretch.block.scale[:, None].astype(np.float32),
    )
