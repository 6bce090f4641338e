"""The beats and rhythms of a recording of any length: anchored, labelled and warped, block by block."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.choosing.time_scale import find_time_scale
from wsfapp.core.heart.anchored_warp import CYCLE_SAMPLES, Frame
from wsfapp.core.heart.block import slowed
from wsfapp.core.heart.block_beats import FEWEST_BEATS, BlockBeats
from wsfapp.core.heart.cautions import Faults, cautions, faults_of
from wsfapp.core.heart.clustering import GroupPool, Groups, group_beats
from wsfapp.core.heart.ecg.evidence import IN_TACHYARRHYTHMIA
from wsfapp.core.heart.ecg.reading import read_ecg
from wsfapp.core.heart.poor_signal import joined, poor_spans, with_noise
from wsfapp.core.heart.pulse.reading import read_pulses
from wsfapp.core.heart.seams import SAME_BEAT_S, Stretch, read_stretches
from wsfapp.core.heart.witness import hear_witnesses, pulse_channels
from wsfapp.core.model.cycles import REASON_DTYPE, Span
from wsfapp.core.model.episodes import Rhythm
from wsfapp.core.model.errors import AnalysisError
from wsfapp.core.model.kinds import Anchoring
from wsfapp.core.model.progress import Progress
from wsfapp.core.model.recording import Channel
from wsfapp.core.model.settings import Settings
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.numeric.series import Floats, Indices, inside, overlapping
from wsfapp.core.rhythm.merging import merged
from wsfapp.core.warping.entropy import svd_entropy

_READERS = {"qrs": read_ecg, "upstroke": read_pulses}
_SHORTEST_S = 2.0
_SLOWEST_HZ = 10.0  # a pulse sampled more slowly has no upstroke left
_ENTROPY_BEATS = 128


@dataclass(frozen=True)
class Beats:
    """What is kept of each of P beats once its block is let go. Times count from the recording's start."""

    anchor_s: Floats
    interval_s: Floats
    label: NDArray[np.str_]
    reason: NDArray[np.str_]
    confidence: Floats
    traits: Floats
    evidence: NDArray[np.object_]
    data_matrix: NDArray[np.float32]


@dataclass(frozen=True)
class Gathered:
    """All that was found between two times. In a ventricular fibrillation there may be rhythms and no beats."""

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
    rhythms: tuple[Rhythm, ...] = ()


@dataclass(frozen=True)
class _Part:
    """What is kept of one stretch, in slowed time."""

    spans: list[Span]
    rhythms: list[Rhythm]
    faults: Faults
    beats: Beats | None = None
    groups: tuple[Groups, Indices] | None = None
    entropy: tuple[float, ...] = ()


def gather_beats(
    channels: Sequence[Channel],
    settings: Settings,
    anchoring: Anchoring,
    progress: Progress,
    beside: Sequence[Channel] = (),
) -> Gathered:
    """A heart of another size is analysed as if it were slowed to ours. Raises `AnalysisError` if there is none.

    A pressure or PPG among the channels `beside` an ECG is heard as a witness.
    """
    start_s, end_s = _span_s(channels, settings)
    scale = settings.time_scale or find_time_scale(channels, start_s, end_s, anchoring.mark, settings.fundamental_hz)
    _check_length(channels, end_s - start_s, scale)
    period_s = scale / settings.fundamental_hz if settings.fundamental_hz else None
    read = partial(_READERS[anchoring.mark], anchoring=anchoring, period_s=period_s)
    keep = partial(_part_of, frame=Frame(anchoring), leads=len(channels), iterations=settings.iterations)
    parts, groups, taken_s = [], GroupPool(), -math.inf
    for part in read_stretches(slowed(channels, scale), (scale * start_s, scale * end_s), read, keep, progress):
        if part.beats and part.groups:
            # A beat that the last block placed just before the seam may lie just after it in this one.
            fresh = slice(int(part.beats.anchor_s[0] < taken_s + SAME_BEAT_S), None)
            taken_s = part.beats.anchor_s[-1]
            groups.add(part.groups[0], part.groups[1][fresh])
            part = replace(part, beats=Beats(*(getattr(part.beats, f.name)[fresh] for f in fields(Beats))), groups=None)
        parts.append(part)
    spans = [Span(span.start_s / scale, span.end_s / scale, span.reason) for part in parts for span in part.spans]
    rhythms = _whole_rhythms([rhythm for part in parts for rhythm in part.rhythms], scale)
    beats = _all_beats([part.beats for part in parts if part.beats], len(channels), scale)
    if len(beats.anchor_s) < FEWEST_BEATS and not rhythms:
        raise AnalysisError(_why_no_beats(spans))
    entropy = next((part.entropy for part in parts if part.entropy), ())
    warnings = cautions(channels, [part.faults for part in parts], beats.interval_s, scale)
    gathered = Gathered(
        start_s, end_s, beats, groups, entropy, joined(spans), warnings, Frame(anchoring, scale), scale, rhythms
    )
    witnesses = pulse_channels(beside) if anchoring.mark == "qrs" and scale == 1 else []
    return _witnessed(gathered, witnesses) if witnesses else gathered


def _witnessed(gathered: Gathered, witnesses: Sequence[Channel]) -> Gathered:
    """What the pulse refutes becomes poor signal, and so do the beats in it."""
    beats = gathered.beats
    heard = hear_witnesses(witnesses, beats.anchor_s, beats.interval_s, beats.label, gathered.rhythms, gathered.spans)
    refuted_s = heard.refuted_s + np.array([SAME_BEAT_S, -SAME_BEAT_S]) / 2  # the beats at its ends stand
    doubted, interval_s = inside(beats.anchor_s, refuted_s), beats.interval_s.copy()
    # But a beat at an end may be V only for lying there, and its anchor may since have been moved out.
    doubted |= (beats.evidence == IN_TACHYARRHYTHMIA) & inside(beats.anchor_s, heard.refuted_s + np.array([-0.1, 0.1]))
    interval_s[1:][overlapping(np.column_stack([beats.anchor_s[:-1], beats.anchor_s[1:]]), refuted_s)] = np.nan
    beats = replace(
        beats,
        interval_s=interval_s,
        label=np.where(doubted, "Q", beats.label),
        reason=np.where(doubted, "noise", beats.reason).astype(REASON_DTYPE),
        evidence=np.where(doubted, "the pulse goes on undisturbed", beats.evidence),
    )
    spans, warnings = with_noise(gathered.spans, refuted_s), (*gathered.warnings, *heard.warnings)
    return replace(gathered, beats=beats, spans=spans, rhythms=heard.rhythms, warnings=warnings)


def _span_s(channels: Sequence[Channel], settings: Settings) -> tuple[float, float]:
    duration_s = max(channel.duration_s for channel in channels)
    start_s, end_s = settings.start_s or 0.0, min(settings.end_s or math.inf, duration_s)
    if start_s and start_s >= duration_s:
        raise AnalysisError(f"it ends at {duration_s:g} s, before the start that was asked for")
    return start_s, end_s


def _check_length(channels: Sequence[Channel], length_s: float, scale: float) -> None:
    if length_s * scale < _SHORTEST_S:
        raise AnalysisError(f"{length_s:.2g} s is too short to find heartbeats in")
    if (rate_hz := max(channel.sampling_rate_hz for channel in channels)) < _SLOWEST_HZ * scale:
        raise AnalysisError(f"{rate_hz:g} samples a second are too few to show a heartbeat")


def _why_no_beats(spans: Sequence[Span]) -> str:
    reasons = {span.reason for span in spans}
    if reasons == {"missing"}:
        return "all of its samples are missing"
    if reasons and "noise" not in reasons:
        return "the signal is flat"
    return f"it does not hold {FEWEST_BEATS} heartbeats that stand out from the noise"


def _part_of(stretch: Stretch, frame: Frame, leads: int, iterations: int | None) -> _Part:
    block, found = stretch.block, stretch.reading.beats
    part = _Part(poor_spans(stretch), [], faults_of(stretch, leads))
    if not block:
        return part
    for rhythm in stretch.reading.rhythms:
        start_s, end_s = np.clip(
            block.start_s + np.array([rhythm.start_s, rhythm.end_s]), stretch.start_s, stretch.end_s
        )
        part.rhythms.extend([replace(rhythm, start_s=float(start_s), end_s=float(end_s))] * int(end_s > start_s))
    if not found:
        return part
    rows = slice(*np.searchsorted(found.anchor_s + block.start_s, [stretch.start_s - SAME_BEAT_S, stretch.end_s]))
    if rows.stop <= rows.start:
        return part
    passes_s, verdicts = [found.rough_s, found.anchor_s][:iterations], found.verdicts.among(rows)
    beats = Beats(
        passes_s[-1][rows] + block.start_s,
        found.interval_s[rows],
        verdicts.label,
        verdicts.reason.astype(REASON_DTYPE),
        verdicts.confidence.astype(np.float32),
        verdicts.traits,
        verdicts.evidence,
        _cut(found, passes_s[-1], rows, frame) * block.scale[:, None].astype(np.float32),
    )
    sample = spread(len(found.anchor_s), _ENTROPY_BEATS)
    entropy = tuple(svd_entropy(_cut(found, anchor_s, sample, frame)) for anchor_s in passes_s)
    return replace(part, beats=beats, groups=group_beats(found, rows, block.scale), entropy=entropy)


def _cut(found: BlockBeats, anchor_s: Floats, rows: slice | Indices, frame: Frame) -> NDArray[np.float32]:
    start_s, end_s = frame.bounds(anchor_s, found.interval_s)
    return frame.cut(found.wave, start_s[rows], anchor_s[rows], end_s[rows])


def _all_beats(parts: Sequence[Beats], leads: int, scale: float) -> Beats:
    if not parts:
        none, words = np.zeros(0, np.float32), (np.zeros(0, "U1"), np.zeros(0, REASON_DTYPE))
        rows = np.zeros((0, leads, CYCLE_SAMPLES), np.float32)
        return Beats(np.zeros(0), np.zeros(0), *words, none, none[:, None], np.zeros(0, object), rows)
    beats = Beats(*(np.concatenate([getattr(part, column.name) for part in parts]) for column in fields(Beats)))
    return replace(beats, anchor_s=beats.anchor_s / scale, interval_s=beats.interval_s / scale)


def _whole_rhythms(pieces: Sequence[Rhythm], scale: float) -> tuple[Rhythm, ...]:
    """In order of time, with those that a seam has cut in two made whole again."""
    rhythms = []
    for kind in sorted({piece.kind for piece in pieces}):
        whole = merged([piece for piece in pieces if piece.kind == kind], gap_s=1e-6)
        rhythms += [replace(each, start_s=each.start_s / scale, end_s=each.end_s / scale) for each in whole]
    return tuple(sorted(rhythms, key=lambda rhythm: rhythm.start_s))
