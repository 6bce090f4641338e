"""The analysis of a list of RR intervals: its beats are given, and are sorted and labelled by their timing alone."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.heart.interval_labels import VERDICT_NAMES, label_by_timing
from wsfapp.core.model.analysis import Analysis, Cluster, Ridge, TimeMap
from wsfapp.core.model.columns import WHY
from wsfapp.core.model.cycles import Cycles, Span, proposed_cycles
from wsfapp.core.model.episodes import Rhythm
from wsfapp.core.model.errors import AnalysisError
from wsfapp.core.model.progress import Progress
from wsfapp.core.model.recording import Recording
from wsfapp.core.model.settings import Settings
from wsfapp.core.numeric.series import Floats, overlapping, running_among
from wsfapp.core.rhythm.rate_limits import rate_limits

KIND = "intervals"
_FEWEST_INTERVALS = 5
_BLANK_SAMPLES = 8  # a row of the data matrix is all zeros, since there is no shape
_RATE_REACH = 4  # the rate at a beat is the median over this many intervals either side
_HUMAN_S, _SHORTEST_HUMAN_S = 0.8, 0.2  # a list whose median interval is shorter is a small animal's
_NO_SIGNAL = (
    "The file holds intervals and no signal, so beats are judged by their timing alone: "
    "a beat that the device missed cannot be told from a pause, nor a ventricular beat from an atrial one."
)


def is_by_timing(recording: Recording, asked: Settings) -> bool:
    """Whether this route applies. The kind `generic` looks for cycles in the tachogram instead."""
    return asked.kind == KIND or (recording.beats_s is not None and asked.kind != "generic")


def by_timing(recording: Recording, asked: Settings, progress: Progress) -> Analysis:
    """Every interval stays exactly as the file gives it."""
    anchor_s = _beats_asked_for(recording, asked)
    gaps_s = np.array(recording.gaps).reshape(-1, 2)
    interval_s = np.diff(anchor_s, prepend=np.nan)
    interval_s[1:][overlapping(np.column_stack([anchor_s[:-1], anchor_s[1:]]), gaps_s)] = np.nan
    known = np.isfinite(interval_s)
    if known.sum() < _FEWEST_INTERVALS:
        raise AnalysisError(f"It has fewer than {_FEWEST_INTERVALS} intervals.")
    median_s = float(np.median(interval_s[known]))
    time_scale = asked.time_scale or (float(round(_HUMAN_S / median_s)) if median_s < _SHORTEST_HUMAN_S else 1.0)

    progress(0.1, "Labelling")
    timing = label_by_timing(interval_s * time_scale)
    start_s, end_s = _bounds_s(anchor_s, known, gaps_s, recording.duration_s)
    cycles = proposed_cycles(
        (start_s, anchor_s, end_s),
        _by_falling_size(timing.verdict),
        timing.label,
        timing.reason,
        timing.confidence,
        timing.evidence,
    )
    clusters = _clusters(cycles, timing.verdict)
    irregular_s = [(float(start_s[first]), float(end_s[stop - 1])) for first, stop in timing.irregular]
    tachogram = recording.channels[0]
    settings = Settings(
        kind=KIND,
        channels=(tachogram.name,),
        start_s=asked.start_s,
        end_s=asked.end_s,
        fundamental_hz=1 / median_s,
        clusters=len(clusters),
        time_scale=time_scale,
        bradycardia_per_min=asked.bradycardia_per_min,
        tachycardia_per_min=asked.tachycardia_per_min,
    )
    progress(1.0, "Done")
    return Analysis(
        settings=rate_limits(settings, time_scale),
        sampling_rate_hz=tachogram.sampling_rate_hz,
        cycles=cycles,
        clusters=clusters,
        data_matrix=np.zeros((len(cycles), 1, _BLANK_SAMPLES), np.float32),
        features=timing.features,
        ridge=Ridge(anchor_s, np.where(known, 1 / running_among(interval_s, known, _RATE_REACH), np.nan)),
        time_map=TimeMap(anchor_s, np.arange(0.5, len(anchor_s), dtype=np.float64)),
        svd_entropy=(),
        change_points_s=np.zeros(0),
        spans=tuple(Span(*gap_s, "missing") for gap_s in recording.gaps if anchor_s[0] < gap_s[0] < anchor_s[-1]),
        rhythms=tuple(Rhythm("irregular_rhythm", *span_s) for span_s in irregular_s),
        warnings=(*recording.warnings, _NO_SIGNAL, *_not_followed(asked)),
        stored={WHY: np.zeros(len(cycles), np.uint32)},
        units=(tachogram.unit,),
        analysed=recording,
    )


def _beats_asked_for(recording: Recording, asked: Settings) -> NDArray[np.float64]:
    if recording.beats_s is None:
        raise AnalysisError("It holds a signal, not a list of intervals; choose another kind.")
    if asked.component != 1:
        raise AnalysisError("A list of intervals has no second oscillation.")
    name = recording.channels[0].name
    if other := next((each for each in asked.channels if each.casefold() != name.casefold()), None):
        raise AnalysisError(f"{recording.title} has no channel named {other!r}; its only channel is {name}.")
    beats_s = recording.beats_s
    return beats_s[(beats_s >= (asked.start_s or 0)) & (beats_s <= (asked.end_s or np.inf))]


def _bounds_s(
    anchor_s: Floats, known: NDArray[np.bool_], gaps_s: Floats, duration_s: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Cycles meet halfway between their beats. None reaches into a gap, or past the ends."""
    middle_s = (anchor_s[1:] + anchor_s[:-1]) / 2
    start_s = np.append(max(2 * anchor_s[0] - middle_s[0], 0), middle_s)
    end_s = np.append(middle_s, min(2 * anchor_s[-1] - middle_s[-1], duration_s))
    after_gap = np.flatnonzero(~known[1:]) + 1
    start_s[after_gap] = gaps_s[np.searchsorted(gaps_s[:, 0], anchor_s[after_gap]) - 1, 1]
    end_s[after_gap - 1] = gaps_s[np.searchsorted(gaps_s[:, 0], anchor_s[after_gap - 1]), 0]
    return start_s, end_s


def _by_falling_size(verdict: NDArray[np.integer]) -> NDArray[np.int32]:
    """The beats of one verdict are a cluster, so that one command labels them all. Cluster 1 is the largest."""
    rank = np.argsort(np.argsort(-np.bincount(verdict), kind="stable"))
    return (rank[verdict] + 1).astype(np.int32)


def _clusters(cycles: Cycles, verdict: NDArray[np.integer]) -> tuple[Cluster, ...]:
    ids, firsts, sizes = np.unique(cycles.cluster, return_index=True, return_counts=True)
    blank = np.zeros((1, _BLANK_SAMPLES), np.float32)
    return tuple(
        Cluster(int(id), int(size), str(cycles.label[first]), blank, blank, VERDICT_NAMES[verdict[first]])
        for id, first, size in zip(ids, firsts, sizes, strict=True)
    )


def _not_followed(asked: Settings) -> list[str]:
    of_a_signal = ("method", "fundamental_hz", "harmonic", "window_s", "ridge_points", "iterations", "clusters")
    idle = [name for name in of_a_signal if getattr(asked, name) != getattr(Settings(), name)]
    if asked.kind not in ("auto", KIND):
        idle.insert(0, "kind")
    return [f"A list of intervals has no signal, so these settings had no effect: {', '.join(idle)}."] if idle else []
