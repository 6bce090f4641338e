"""The fetal beats of a whole recording, as an analysis of their own."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from wsfapp.core.heart.anchored_warp import Frame
from wsfapp.core.heart.block import WAVE_HZ
from wsfapp.core.heart.fetal.filters import band
from wsfapp.core.heart.fetal.windows import Window, seams_s, separate, windows_of
from wsfapp.core.model.analysis import Analysis, Ridge, TimeMap
from wsfapp.core.model.cycles import REASON_DTYPE, Span, proposed_cycles
from wsfapp.core.model.errors import AnalysisError
from wsfapp.core.model.kinds import KINDS
from wsfapp.core.model.progress import Progress
from wsfapp.core.model.recording import Channel
from wsfapp.core.model.settings import Settings
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.numeric.series import Floats, running_among
from wsfapp.core.shapes.change_points import between_beats
from wsfapp.core.shapes.cluster import cluster_cycles
from wsfapp.core.shapes.features import shape_features
from wsfapp.core.shapes.jumps import find_jumps
from wsfapp.core.shapes.kmeans import by_falling_size
from wsfapp.core.shapes.remainder import NO_SECOND
from wsfapp.core.shapes.wave_shapes import describe_clusters
from wsfapp.core.warping.entropy import svd_entropy
from wsfapp.core.warping.labels import relative_intervals

TIME_SCALE = 2  # the waves of a fetal heart last half as long as an adult's
_SLOW_PER_MIN, _FAST_PER_MIN = 110.0, 160.0  # the limits of a normal baseline
_TRIED_PARTS = 8  # if none of these holds a fetal heart, the rest is not searched
_SAME_BEAT_S = 0.2
_LONGEST_S = 1.05  # the search gives no longer interval, so beats further apart have a gap between them
_COVERED_S = 0.08
_EARLY = 0.8  # of the usual interval
_ENTROPY_BEATS = 128
_RATE_BEATS = 4  # either side


@dataclass(frozen=True, eq=False)
class _Beats:
    anchor_s: NDArray[np.float64]
    gain: Floats
    """The logarithm of the odds that each beat is seen."""
    covered: NDArray[np.bool_]
    """Whether it falls on a QRS complex of the mother's, which may hide it."""
    rows: NDArray[np.float32]

    def between(self, start_s: float, end_s: float) -> "_Beats":
        own = slice(*self.anchor_s.searchsorted([start_s, end_s]))
        return _Beats(self.anchor_s[own], self.gain[own], self.covered[own], self.rows[own])


def analyse_fetus(channels: Sequence[Channel], settings: Settings, progress: Progress) -> Analysis:
    """`channels` hold both hearts. Raises `AnalysisError` if no second one stands out."""
    anchoring = KINDS["ecg"].anchoring
    assert anchoring
    seams, frame = seams_s(channels, settings), Frame(anchoring)
    beats, searched_s = _all_beats(channels, seams, frame, progress)
    interval_s = _intervals_s(beats.anchor_s)
    start_s, end_s = (at_s.clip(seams[0], seams[-1]) for at_s in frame.bounds(beats.anchor_s, interval_s))
    rate_hz = 1 / running_among(interval_s, np.isfinite(interval_s), _RATE_BEATS)

    pace = relative_intervals(interval_s)
    unseen = beats.gain < 0
    causes = [unseen & ~beats.covered, (pace < _EARLY) & ~unseen & ~np.roll(unseen, 1)]
    label, reason = np.select(causes, ["Q", "S"], "N"), np.select(causes, ["noise", "premature"], "")
    evidence = np.select(
        [*causes, unseen], ["not seen; placed by the rhythm", "early", "under a mother's beat"], ""
    ).astype(object)
    confidence = (1 / (1 + np.exp(-beats.gain.clip(0)))).astype(np.float32)

    progress(0.95, "Clustering")
    kind = replace(KINDS["ecg"], switch_cost=4)  # a fetal shape changes as the fetus turns, and then it lasts
    features = shape_features(beats.rows, np.ones(len(pace)), end_s - start_s, kind)
    cluster = cluster_cycles(features, kind, settings.clusters)
    if settings.clusters is None:
        cluster = by_falling_size(np.select(causes, [-1, -2], cluster))
    times_s = (start_s, beats.anchor_s, end_s)
    cycles = proposed_cycles(times_s, cluster + 1, label, reason.astype(REASON_DTYPE), confidence, evidence)
    clusters = describe_clusters(cycles, beats.rows)
    slowed = frame.time_map(*(TIME_SCALE * at_s for at_s in times_s))
    changes = between_beats(cycles, find_jumps(cycles, beats.rows, "ecg"))
    return Analysis(
        settings=replace(
            fetal_rate_limits(settings),
            fundamental_hz=float(np.median(rate_hz)),
            harmonic=1,
            window_s=(2 * _RATE_BEATS + 1) / float(np.median(rate_hz)),
            iterations=1,
            clusters=len(clusters),
            time_scale=TIME_SCALE,
        ),
        sampling_rate_hz=channels[0].sampling_rate_hz,
        cycles=cycles,
        clusters=clusters,
        data_matrix=beats.rows,
        features=np.column_stack([features, np.log(pace)]).astype(np.float32),
        ridge=Ridge(beats.anchor_s, np.where(np.isfinite(interval_s), rate_hz, np.nan)),
        time_map=TimeMap(slowed.time_s / TIME_SCALE, slowed.phase),
        svd_entropy=(svd_entropy(beats.rows[spread(len(beats.rows), _ENTROPY_BEATS)]),),
        change_points_s=changes.points_s,
        change_point_intervals_s=changes.intervals_s,
        spans=_spans(np.append(seams[0], end_s), np.append(start_s, seams[-1]), searched_s),
    )


def fetal_rate_limits(settings: Settings) -> Settings:
    slow = settings.bradycardia_per_min or min(_SLOW_PER_MIN, 0.8 * (settings.tachycardia_per_min or np.inf))
    fast = settings.tachycardia_per_min or max(_FAST_PER_MIN, 1.2 * slow)
    return replace(settings, bradycardia_per_min=slow, tachycardia_per_min=fast)


def _all_beats(
    channels: Sequence[Channel], seams: NDArray[np.float64], frame: Frame, progress: Progress
) -> tuple[_Beats, Floats]:
    """And the (W, 2) bounds of the windows that had signal."""
    searched_s: list[tuple[float, float]] = []
    count = len(seams) - 1

    @cache
    def search(part: int) -> list[_Beats]:
        progress(0.95 * search.cache_info().currsize / count, "Finding the second heart")
        windows = windows_of(channels, seams, part)
        searched_s.extend((window.start_s, window.end_s) for window in windows)
        return [beats for window in windows if (beats := _window_beats(window, frame))]

    if not any(search(int(part)) for part in spread(count, _TRIED_PARTS)):
        raise AnalysisError(NO_SECOND)
    kept, taken_s = [], -np.inf
    for part in range(count):
        for beats in search(part):
            kept.append(beats.between(max(seams[part] - _SAME_BEAT_S, taken_s + _SAME_BEAT_S), seams[part + 1]))
            taken_s = kept[-1].anchor_s.max(initial=taken_s)
    joined = _Beats(*(np.concatenate([getattr(beats, column.name) for beats in kept]) for column in fields(_Beats)))
    if len(joined.anchor_s) < 2 * _RATE_BEATS:
        raise AnalysisError(NO_SECOND)
    return joined, np.array(searched_s)


def _window_beats(window: Window, frame: Frame) -> _Beats | None:
    hearts = separate(window)
    if hearts.fetus is None:
        return None
    seen = hearts.fetus.seen & (hearts.fetus.places > 1) & (hearts.fetus.places < window.wave.shape[1] - 2)
    anchor_s = hearts.fetus.places[seen] / WAVE_HZ
    # Played at half speed, the fetal heart is cut as an adult's is.
    wave = band(hearts.remainder, *(TIME_SCALE * hz for hz in frame.anchoring.band_hz))
    slowed = fft.irfft(fft.rfft(wave), TIME_SCALE * wave.shape[1]) * (TIME_SCALE * window.scale[:, None])
    start_s, end_s = frame.bounds(anchor_s, _intervals_s(anchor_s))
    rows = frame.cut(slowed, *(TIME_SCALE * at_s for at_s in (start_s, anchor_s, end_s)))
    covered = abs(anchor_s[:, None] - hearts.mother / WAVE_HZ).min(axis=1) < _COVERED_S
    return _Beats(window.start_s + anchor_s.astype(np.float64), hearts.fetus.gain[seen], covered, rows)


def _intervals_s(anchor_s: Floats) -> NDArray[np.float64]:
    interval_s = np.diff(anchor_s, prepend=np.nan)
    return np.where(interval_s < _LONGEST_S, interval_s, np.nan)


def _spans(after_s: Floats, before_s: Floats, searched_s: Floats) -> tuple[Span, ...]:
    """The stretches between cycles: noise where they were searched, and otherwise missing."""
    bounds_s = np.column_stack([after_s, before_s])[before_s - after_s > _LONGEST_S / 2]
    return tuple(
        Span(low_s, high_s, "noise" if (np.diff(np.sign(searched_s - (low_s + high_s) / 2)) > 0).any() else "missing")
        for low_s, high_s in bounds_s.tolist()
    )
